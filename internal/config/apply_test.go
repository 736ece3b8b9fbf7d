package config

import (
	"io"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func node(t *testing.T, text string) *yaml.Node {
	t.Helper()
	n := new(yaml.Node)
	must(t, yaml.Unmarshal([]byte(text), n))
	return n
}

func TestApplyLayersOnACopy(t *testing.T) {
	base := Default()
	must(t, base.Apply(node(t, essentials)))
	must(t, base.Validate()) // though no fire.key exists

	radio := base
	must(t, radio.Apply(node(t, "floor: {priority: 9}\ngroups:\n  - id: sip:ems@example.org\n    address: ff15::1\n")))
	if radio.User != base.User || radio.Floor.Priority != 9 || len(radio.Groups) != 1 || radio.Groups[0].KeyFile != "" {
		t.Errorf("%+v", radio)
	}
	for _, want := range []string{`line 4: groups[0].address = "ff15::1"`, "line 3: groups[0].key_file: missing"} {
		if err := radio.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q in: %v", want, err)
		}
	}
	if base.Groups[0].KeyFile != "fire.key" || base.origins["groups[0].address"].Line != 6 {
		t.Errorf("the original changed: %+v", base)
	}
}

func TestRefusedApplyChangesNothing(t *testing.T) {
	s := Default()
	err := s.Apply(node(t, "user: sip:a@b\nfloor:\n  priority: high\n"))
	if err == nil || !strings.HasPrefix(err.Error(), `line 3: floor.priority = "high"`) {
		t.Errorf("got %v", err)
	}
	same(t, s, Default())
}

// The manual has one row for each key, in the order of the table.
func TestManualMatchesTheTable(t *testing.T) {
	_, manual, _ := strings.Cut(read(t, "../../docs/settings.md"), "## Keys")
	var rows []string
	for line := range strings.Lines(manual) {
		if strings.HasPrefix(line, "| `") {
			rows = append(rows, strings.TrimSpace(line))
		}
	}
	keys := Keys()
	for i, k := range keys {
		if k.Default != "" {
			k.Default = "`" + k.Default + "` "
		}
		if want := "| `" + k.Name + "` | " + k.Default + "| " + k.Help + " |"; i >= len(rows) || rows[i] != want {
			t.Fatalf("row %d of the keys in docs/settings.md should be:\n%s", i+1, want)
		}
	}
	if len(rows) > len(keys) {
		t.Errorf("docs/settings.md has rows for no key: %q", rows[len(keys):])
	}
}

func FuzzApply(f *testing.F) {
	f.Add(essentials)
	f.Add(read(f, "testdata/format-1.yaml"))
	f.Add(read(f, "testdata/format-1-pc5.yaml"))
	f.Add("groups: [&g {id: a:b}, *g]\n---\n")
	f.Fuzz(func(t *testing.T, text string) {
		s := Default()
		if s.Apply(parse("", text, new(report))) != nil || s.Validate() != nil {
			return
		}
		must(t, s.WriteJSON(io.Discard))
		var shown strings.Builder
		must(t, s.WriteYAML(&shown))
		again := Default()
		must(t, again.Apply(node(t, shown.String())))
		same(t, again, s)
	})
}

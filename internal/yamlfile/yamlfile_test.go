package yamlfile

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

var readers = map[string]func(*File, *yaml.Node) string{
	"text":     (*File).Text,
	"name":     func(f *File, n *yaml.Node) string { return f.OneOf(n, "message", []string{"Floor Taken"}) },
	"list":     func(f *File, n *yaml.Node) string { return fmt.Sprint(len(f.List(n))) },
	"switch":   func(f *File, n *yaml.Node) string { return fmt.Sprint(f.Switch(n, false)) },
	"whole":    func(f *File, n *yaml.Node) string { return fmt.Sprint(f.Whole(n, 1, 9, 1)) },
	"share":    func(f *File, n *yaml.Node) string { return fmt.Sprint(f.Number(n, "%", 0, 100)) },
	"duration": func(f *File, n *yaml.Node) string { return f.Duration(n, 0, time.Minute).String() },
	"mapping": func(f *File, n *yaml.Node) string {
		return f.Text(f.Mapping(n, "delay", "loss").Without("loss").Get("delay"))
	},
}

func TestValuesAndFaults(t *testing.T) {
	for _, c := range []struct{ reader, text, want, fault string }{
		{"text", `" 007 "`, "007", ""},
		{"text", "*shared", "5s", ""},
		{"text", "~", "", ""},
		{"text", "[a]", "", "write one value here"},
		{"name", "floor_taken", "Floor Taken", ""},
		{"name", "Flor Taken", "", `unknown message "Flor Taken"; did you mean Floor Taken?`},
		{"list", "", "0", ""},
		{"list", "a", "1", ""},
		{"list", "[a, *shared]", "2", ""},
		{"switch", "Yes", "true", ""},
		{"switch", "perhaps", "", "true"},
		{"whole", "9", "9", ""},
		{"whole", "10", "", "from 1 to 9"},
		{"whole", "1.5", "", "from 1 to 9"},
		{"share", "2.5 %", "2.5", ""},
		{"share", "0", "0", ""},
		{"share", "0.1", "", "from 0% to 100%"},
		{"share", "NaN%", "", "from 0% to 100%"},
		{"duration", "40 ms", "40ms", ""},
		{"duration", "40", "", "needs a unit"},
		{"duration", "2m", "", "from 0s to 1m0s"},
		{"mapping", "{Delay: *shared, loss: 1}", "5s", ""},
		{"mapping", "{delay: 1, DELAY: 2}", "", "given twice"},
		{"mapping", "{dely: 1}", "", "did you mean delay?"},
		{"mapping", "delay:1", "", "a space after the colon"},
	} {
		root, err := config.ParseYAML("f.yaml", "first: &shared 5s\nvalue: "+c.text)
		if err != nil {
			t.Fatal(err)
		}
		f := &File{Name: "f.yaml"}
		got := readers[c.reader](f, f.Mapping(root).Get("value"))
		switch fault := fmt.Sprint(f.Err()); {
		case c.fault == "" && (got != c.want || f.Err() != nil):
			t.Errorf("%s %s: got %q, %s; want %q", c.reader, c.text, got, fault, c.want)
		case c.fault != "" && (!strings.HasPrefix(fault, "f.yaml:2: ") || !strings.Contains(fault, c.fault)):
			t.Errorf("%s %s: got %s; want %q at line 2", c.reader, c.text, fault, c.fault)
		}
	}
}

func TestFaultsAreDistinctAndBounded(t *testing.T) {
	f := &File{Name: "f.yaml"}
	for i := range 10 * maxFaults {
		f.Fail(&yaml.Node{Line: 1 + i/2}, "wrong")
	}
	if lines := strings.Split(f.Err().Error(), "\n"); len(lines) != maxFaults || lines[1] != "f.yaml:2: wrong" {
		t.Errorf("got %q", lines)
	}
}

// Any reader may meet any node, and its fault names a line.
func FuzzReaders(f *testing.F) {
	f.Add("a: &x [1, 10%, 5s, {delay: ~}]\nb: *x\n? [c]\n: yes")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := config.ParseYAML("f.yaml", text)
		if err != nil {
			return
		}
		for nodes := []*yaml.Node{root}; len(nodes) > 0; nodes = append(nodes[1:], nodes[0].Content...) {
			file := &File{Name: "f.yaml"}
			for _, read := range readers {
				read(file, nodes[0])
			}
			// No node is both a mapping and a duration.
			if fault := fmt.Sprint(file.Err()); !strings.HasPrefix(fault, "f.yaml:") || strings.HasPrefix(fault, "f.yaml:0:") {
				t.Fatal(fault)
			}
		}
	})
}

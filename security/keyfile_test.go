package security

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
)

const (
	gmkHex   = "00112233445566778899001122334455"
	randHex  = "000102030405060708090a0b0c0d0e0f"
	plainKey = "gmk: " + gmkHex + "\ngmk_id: 0123e567\nrand: " + randHex + "\n"
)

func loadText(t *testing.T, text string) ([]GroupKey, error) {
	path := filepath.Join(t.TempDir(), "fire.key")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return LoadGroupKeys(path)
}

func TestKeyFilesAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"stored sample": string(must(os.ReadFile("testdata/one-key.yaml"))),
		"unquoted":      plainKey,
		"BOM and CRLF":  "\uFEFF" + strings.ReplaceAll(plainKey, "\n", "\r\n"),
		"UTF-16":        "\xff\xfe" + strings.Join(strings.Split(plainKey, ""), "\x00") + "\x00",
		"no-break":      strings.ReplaceAll(plainKey, " ", "\u00a0"),
		"upper case":    strings.ToUpper(strings.Replace(plainKey, "_", "-", 1)),
		"0x":            strings.ReplaceAll(plainKey, ": ", ": 0x"),
		"short ID":      strings.Replace(plainKey, "0123e567", "123e567 # fire", 1),
		"grouped":       strings.Replace(plainKey, "001122", "00:11 22 ", 1),
		"documents":     "---\n" + plainKey + "---\n",
	} {
		if got, err := loadText(t, text); !reflect.DeepEqual(got, []GroupKey{sampleKey}) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
	second := GroupKey{GMK: [16]byte{0xff}, ID: 0xffffffff, RAND: append(bytes.Clone(sampleKey.RAND), 16)}
	keys := must(LoadGroupKeys("testdata/two-keys.yaml"))
	if !reflect.DeepEqual(keys, []GroupKey{sampleKey, second}) {
		t.Fatalf("list: %v", keys)
	}
	s := must(NewGroupSender(second, alice, MCPTT, RandomStream()))
	expect(t, nil, NewGroupReceiver(keys, MCPTT).UnprotectRTP, speech(s, 1))
}

func TestDatedKeys(t *testing.T) {
	change := time.Date(2027, 3, 1, 6, 0, 0, 0, time.UTC)
	old, next := sampleKey, GroupKey{GMK: [16]byte{0xff}, ID: 2, RAND: sampleKey.RAND, Activation: change}
	old.Expiry = change
	if got := must(LoadGroupKeys("testdata/dated-keys.yaml")); !reflect.DeepEqual(got, []GroupKey{next, old}) {
		t.Errorf("stored sample: %v", got)
	}
	if got, err := loadText(t, plainKey+"Expiry: 2027-03-01 07:00 +01:00\n"); !reflect.DeepEqual(got, []GroupKey{old}) {
		t.Errorf("typed: %v, %v", got, err)
	}
}

func TestBadKeyFilesNameCauseAndRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "empty",
		"# nothing\n":                 "empty",
		strings.Repeat("\x00", 99):    "damaged",
		plainKey[:25]:                 "gmk has 20 hex digits",
		plainKey[:38]:                 "gmk_id is missing",
		plainKey[:len(plainKey)-3]:    "rand has 30 hex digits",
		"gmk:" + gmkHex:               "a colon, a space",
		"gmk: *" + gmkHex:             "not valid YAML",
		gmkHex + ": gmk":              "unknown name",
		"gmk: " + gmkHex + "g":        "must be hex",
		"gmk_id: 123456789":           "needs 1 to 8",
		plainKey + "GMK: " + gmkHex:   "line 4: gmk is given twice",
		plainKey + "---\n" + plainKey: "same gmk_id",

		plainKey + "expiry: 01/03/2027":                         "year first",
		plainKey + "expiry: 2027-01-01\nactivation: 2027-01-02": "before activation",
	} {
		_, err := loadText(t, text)
		got := fmt.Sprint(err)
		if !strings.Contains(got, want) || !strings.Contains(got, keyFileRemedy) || strings.Contains(got, gmkHex[:14]) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestSavedKeysLoadWholeOrNotAtAll(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fire.key")
	long := NewGroupKey()
	long.RAND = bytes.Repeat(long.RAND, 2)
	long.Activation, long.Expiry = time.Unix(1800000000, 0).UTC(), time.Unix(1900000000, 0).UTC()
	for _, keys := range [][]GroupKey{{long}, {NewGroupKey(), long}} {
		check(t, SaveGroupKeys(path, keys))
		if SaveGroupKeys(path, nil) == nil || SaveGroupKeys(path, []GroupKey{{}}) == nil {
			t.Error("saved a file that cannot be loaded")
		}
		if got := must(LoadGroupKeys(path)); !reflect.DeepEqual(got, keys) || must(os.Stat(path)).Mode() != 0o600 {
			t.Errorf("loaded %v, want %v with mode 0600", got, keys)
		}
		text := must(os.ReadFile(path))
		for n := range len(text) - 1 {
			if _, err := parseKeys(text[:n]); err == nil {
				t.Errorf("accepted when cut to %d bytes", n)
			}
		}
	}
}

func TestKeyShowsOnlyItsID(t *testing.T) {
	k := sampleKey
	var logged bytes.Buffer
	slog.New(slog.NewJSONHandler(&logged, nil)).Info("", "key", k)
	got := fmt.Sprintf("%v|%#v|%x|%d|%s|%s", k, &k, k, k, must(json.Marshal(k)), must(yaml.Marshal(k)))
	if want := strings.ReplaceAll("K|K|K|K|\"K\"|K\n", "K", "GMK-ID 0123e567"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if !strings.HasSuffix(logged.String(), `"key":"GMK-ID 0123e567"}`+"\n") {
		t.Errorf("logged %s", &logged)
	}
}

func FuzzKeyFile(f *testing.F) {
	f.Add([]byte(plainKey))
	f.Add(must(os.ReadFile("testdata/two-keys.yaml")))
	f.Fuzz(func(t *testing.T, text []byte) {
		keys, err := parseKeys(text)
		if (err == nil) == (len(keys) == 0) || strings.Contains(fmt.Sprint(err), gmkHex[:14]) {
			t.Fatalf("%v, %v", keys, err)
		}
		for _, k := range keys {
			check(t, k.check())
		}
	})
}

package keystore

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const (
	alice      = "sip:alice@example.org"
	userSample = "testdata/user-1.yaml"
	kmsSample  = "testdata/kms-1.yaml"
)

var today = time.Date(2027, 1, 10, 0, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var longHex = regexp.MustCompile(`(?i)[0-9a-f]{16}`)

// refused also fails an error that shows anything like a key.
func refused(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || longHex.MatchString(err.Error()) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func file(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "a.key")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func content(path string) string { return string(must(os.ReadFile(path))) }

func TestFirstFormat(t *testing.T) {
	u, kms := must(LoadUser(userSample)), must(LoadKMS(kmsSample))
	check(t, u.Validate())
	if now := kms.Certificate().PeriodAt(today); u.User != alice || !u.Trusts(kms.Certificate()) || len(u.Sets) != 2 || u.Sets[0].Period != now-1 || u.Sets[1].Period != now {
		t.Errorf("%v", u)
	}
	text := content(userSample)
	for name, saved := range map[string]string{
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":       "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00",
		"marks":        "---\n" + text + "---\n",
	} {
		if got, err := LoadUser(file(t, saved)); !reflect.DeepEqual(got, u) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEveryCutAndChangedDigitIsFound(t *testing.T) {
	for sample, kind := range map[string]Kind{userSample: User, kmsSample: KMS} {
		text := []byte(content(sample))
		for n := range len(text) - 1 {
			_, err := decode(text[:n], kind)
			refused(t, err, "cut short")
			if n > bytes.IndexByte(text, '\n') && text[n] >= '0' && text[n] <= '9' {
				changed := bytes.Clone(text)
				changed[n] ^= 1
				_, err := decode(changed, kind)
				refused(t, err, "")
			}
		}
	}
}

func TestWrongFiles(t *testing.T) {
	user := content(userSample)
	for text, want := range map[string]string{
		content(kmsSample):    "holds a KMS's secret",
		"gmk: 00\n":           "holds a group's keys",
		"":                    "empty",
		user + "---\n" + user: "more text follows",
		strings.Replace(user, "version: 1", "version: 2\nnew: 1", 1): "later release",
		strings.Replace(user, "period: ", "period: x", 1):            "line ",
		strings.Replace(content(kmsSample), "kind: kms", "", 1):      "holds a KMS's secret",
		strings.Replace(user, "ssk: ", "", 1):                        "line ",
	} {
		path := file(t, text)
		_, err := LoadUser(path)
		refused(t, err, want)
		refused(t, must(LoadUser(userSample)).Save(path), want)
		if content(path) != text {
			t.Errorf("%s: the file was replaced", want)
		}
	}
}

func TestIssueOnlyAdds(t *testing.T) {
	kms, before := must(LoadKMS(kmsSample)), must(LoadUser(userSample))
	path, first := file(t, content(userSample)), before.Sets[0].Period
	check(t, os.Chmod(path, 0o644))
	if c := must(Issue(kms, path, Order{First: first + 1, Last: first + 3})); c.Added != 2 || c.Dropped != 0 {
		t.Errorf("%+v", c)
	}
	after := must(LoadUser(path))
	check(t, after.Validate())
	if len(after.Sets) != 4 || !reflect.DeepEqual(after.Sets[:2], before.Sets) || must(os.Stat(path)).Mode() != 0o600 {
		t.Errorf("%v", after)
	}
	text := content(path)
	for _, c := range []struct {
		kms   *mikey.KMS
		order Order
		want  string
	}{
		{kms, Order{User: "sip:bob@example.org"}, "not of sip:bob"},
		{kms, Order{Last: MaxSets}, "shorter time"},
		{must(NewKMS("kms.example.org", DefaultPeriod)), Order{}, "another KMS that is also named"},
		{must(NewKMS("", DefaultPeriod)), Order{}, "a user has one KMS"},
	} {
		_, err := Issue(c.kms, path, c.order)
		refused(t, err, c.want)
	}
	if content(path) != text {
		t.Error("a refused order changed the file")
	}
	if c := must(Issue(kms, path, Order{First: first + 3, Last: first + 3, DropBefore: today})); c.Dropped != 1 || c.Keys.Sets[0].Period != first+1 {
		t.Errorf("%+v", c)
	}
}

func TestKMSStaysOutOfRadioFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	kms := must(NewKMS("", DefaultPeriod))
	for name, text := range map[string]string{"alice/radio.yaml": "", "bob/unit.yml": "user: a:b\ngroups: []\n"} {
		check(t, os.Mkdir(filepath.Dir(name), 0o700))
		check(t, os.WriteFile(name, []byte(text), 0o600))
	}
	check(t, os.Symlink("alice", "link"))
	for _, path := range []string{"alice/kms.key", "alice/new/deep/kms.key", "link/new/kms.key", "bob/kms.key"} {
		refused(t, CreateKMS(path, kms), "radio's folder")
	}
	check(t, CreateKMS("vault/kms.key", kms))
	refused(t, CreateKMS("vault/kms.key", must(NewKMS("", DefaultPeriod))), "exists")
	if !sameKMS(must(LoadKMS("vault/kms.key")).Certificate(), kms.Certificate()) || must(os.Stat("vault/kms.key")).Mode() != 0o600 {
		t.Error("the KMS changed, or lies open")
	}
	check(t, os.Rename("vault/kms.key", "alice/kms.key"))
	refused(t, must(Summarize("alice/kms.key", today)).Verify(nil), "move it off the radio")
}

func TestLifetime(t *testing.T) {
	day := func(n int) time.Time { return today.AddDate(0, 0, n) }
	for _, c := range []struct {
		spans []span
		want  string
	}{
		{[]span{{}}, "[]"},
		{[]span{{day(1), time.Time{}}, {day(-9), day(1)}}, "[]"},
		{[]span{{day(-9), day(1)}, {day(2), day(90)}}, "expire on 2027-01-11"},
		{[]span{{day(-9), day(-5)}, {day(-5), day(0)}}, "expired on 2027-01-10"},
		{[]span{{day(-9), day(-5)}, {day(3), day(90)}}, "before 2027-01-13"},
	} {
		if got := fmt.Sprint(lifetime(c.spans, today, 7*Day, "", "")); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func FuzzKeyFile(f *testing.F) {
	f.Add([]byte(content(userSample)))
	f.Add([]byte(content(kmsSample)))
	f.Fuzz(func(t *testing.T, text []byte) {
		d, err := decode(text, kindOf(text))
		if err != nil {
			refused(t, err, "")
		} else if again := must(decode(must(d.encode("")), d.Kind)); !bytes.Equal(again.Checksum, d.Checksum) {
			t.Error("changed by writing")
		}
	})
}

func BenchmarkLoadUser(b *testing.B) {
	path := filepath.Join(b.TempDir(), UserFileName)
	must(Issue(must(LoadKMS(kmsSample)), path, Order{User: alice, First: 1500, Last: 1513}))
	for b.Loop() {
		must(LoadUser(path))
	}
}

package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const withUserKeys = essentials + "security: {key_file: user.key}\n"

var issued = time.Date(2027, 1, 10, 0, 0, 0, 0, time.UTC)

func beside(file, name string) string { return filepath.Join(filepath.Dir(file), name) }

// issue gives a user keys for 60 days from a new KMS.
func issue(t *testing.T, path, user string, now time.Time) *mikey.KMS {
	t.Helper()
	kms, err := keystore.NewKMS("kms.example.org", keystore.DefaultPeriod)
	must(t, err)
	first, last := keystore.Periods(kms.Certificate(), now, now.Add(60*keystore.Day))
	_, err = keystore.Issue(kms, path, keystore.Order{User: user, First: first, Last: last})
	must(t, err)
	return kms
}

func TestTimeAloneNeverStopsARadio(t *testing.T) {
	file := folder(t, withUserKeys)
	issue(t, beside(file, "user.key"), "sip:alice@example.org", issued)
	key := testKey
	key.Expiry = issued.AddDate(2, 0, 0)
	must(t, security.SaveGroupKeys(beside(file, "fire.key"), []security.GroupKey{key}))
	for now, want := range map[time.Time][]string{
		issued:                    nil,
		issued.AddDate(0, 0, 60):  {`security.key_file = "user.key": the keys expire on 2027-03-`},
		issued.AddDate(1, 0, 0):   {"the keys expired on 2027-03-"},
		issued.AddDate(3, 0, 0):   {`"fire.key": the keys expired on 2029-01-10`, "keys issue"},
		issued.AddDate(0, -11, 0): {"correct the clock"},
		time.Unix(60, 0):          {"the clock is not set"},
	} {
		s, warnings, err := loadAt(now, file, nil)
		must(t, err)
		if s.Security.Keyring == nil || len(warnings) != len(want) {
			t.Fatalf("at %v: keyring %v, warnings %v", now, s.Security.Keyring, warnings)
		}
		for i, w := range warnings {
			if !strings.Contains(w.String(), want[i]) {
				t.Errorf("at %v: got %q, want %q", now, w, want[i])
			}
		}
	}
}

func TestWrongKeyFiles(t *testing.T) {
	file := folder(t, withUserKeys)
	kms := issue(t, beside(file, "user.key"), "sip:alice@example.org", issued)
	issue(t, beside(file, "bob.key"), "sip:bob@example.org", issued)
	issue(t, beside(file, "open.key"), "sip:alice@example.org", issued)
	must(t, os.Chmod(beside(file, "open.key"), 0o644))
	must(t, os.WriteFile(beside(file, "cut.key"), []byte(read(t, beside(file, "user.key"))[:2000]), 0o600))
	mixed, err := keystore.LoadUser(beside(file, "open.key"))
	must(t, err)
	mixed.Certificates[0] = kms.Certificate()
	must(t, mixed.Save(beside(file, "mixed.key")))
	away := filepath.Join(t.TempDir(), "kms.key")
	must(t, keystore.CreateKMS(away, kms))
	must(t, os.Rename(away, beside(file, "kms.key")))
	t.Chdir(filepath.Dir(file))

	for _, c := range []struct {
		set, want string
		refused   bool
	}{
		{"security.key_file=user.key", "kms.key: a KMS's secret lies in this radio's folder", false},
		{"security.key_file=open.key", "chmod 600", false},
		{"security.key_file=lost.key", "no such file or directory; copy the file again", true},
		{"security.key_file=cut.key", "cut short", true},
		{"security.key_file=bob.key", "holds the keys of sip:bob@example.org, but this radio's user is sip:alice@example.org", true},
		{"security.key_file=mixed.key", "was not made for sip:alice@example.org by the KMS", true},
		{"security.key_file=fire.key", "holds a group's keys", true},
		{"security.key_file=kms.key", "holds a KMS's secret", true},
		{"groups.0.key_file=kms.key", "holds a KMS's secret", true},
		{"groups.0.key_file=user.key", "holds a user's keys", true},
		{"capture=user.key", "this is also security.key_file", true},
	} {
		s, warnings, err := loadAt(issued, file, []string{c.set})
		if err == nil {
			err = s.ValidateKeys()
		}
		if got := fmt.Sprint(warnings, err); (err != nil) != c.refused || !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %q", c.set, got, c.want)
		}
	}
	if s := load(t, file, "security.media=none", "security.key_file=lost.key"); s.Security.Keyring != nil {
		t.Error("a keyring for clear voice")
	}
}

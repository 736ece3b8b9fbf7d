package main

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// keyDesk runs commands in a folder of its own, and fails the test if any of
// them printed part of a secret.
type keyDesk struct {
	*testing.T
	printed strings.Builder
}

func newKeyDesk(t *testing.T) *keyDesk {
	t.Chdir(t.TempDir())
	d := &keyDesk{T: t}
	t.Cleanup(func() { keyClock = time.Now })
	t.Cleanup(d.findSecrets)
	return d
}

func (d *keyDesk) ok(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *keyDesk) run(args string, status int, want string) {
	d.Helper()
	var out strings.Builder
	if got := execute(d.Context(), strings.Fields(args), &out, &out); got != status || !strings.Contains(out.String(), want) {
		d.Errorf("%s: status %d, want %d and %q\n%s", args, got, status, want, &out)
	}
	d.printed.WriteString(out.String())
}

var storedSecret = regexp.MustCompile(`\b(?:gmk|pgk|rand|rsk|ssk|z|ksak): "?([0-9a-f]{32,})`)

func (d *keyDesk) findSecrets() {
	files, _ := filepath.Glob("*/*/*.key")
	printed, secrets := d.printed.String(), 0
	for _, file := range files {
		text, err := os.ReadFile(file)
		d.ok(err)
		for _, m := range storedSecret.FindAllStringSubmatch(string(text), -1) {
			secrets++
			b, _ := hex.DecodeString(m[1][:24])
			// YAML errors quote the first seven characters of a value.
			if strings.Contains(strings.ToLower(printed), m[1][:7]) || strings.Contains(printed, base64.StdEncoding.EncodeToString(b)) {
				d.Errorf("a secret of %s was printed", file)
			}
		}
	}
	if secrets == 0 {
		d.Error("found no secrets to look for")
	}
}

func TestKeysOfATrial(t *testing.T) {
	d := newKeyDesk(t)
	const fire = "t/alice/fire.key t/bob/fire.key"
	d.run("init t --radios 2 --groups fire,user", 0, "never copy it to a radio")
	if found := keystore.KMSFilesIn("t/alice"); len(found) > 0 {
		t.Errorf("a radio has %v", found)
	}
	d.run("keys verify t/kms/kms.key t/alice/user.key t/alice/group-user.key "+fire, 0, "ok   t/alice/user.key")
	d.run("keys list t/kms/kms.key t/alice/user.key "+fire, 0, "keys of sip:alice@example.org")
	d.run("keys list --json t/kms/kms.key t/alice/user.key "+fire, 0, `"state":"active"`)
	d.run("keys issue --kms t/kms/kms.key --until 545d t/alice/user.key t/bob/user.key", 0, "2 added")
	d.run("keys issue --kms t/kms/kms.key t/alice/new.key", 1, "--user")
	d.run("keys issue --kms t/kms/kms.key --until 2026-01-01 t/alice/user.key", 2, "before the start")
	d.run("keys issue --kms t/kms/kms.key t/kms/kms.key", 1, "holds a KMS's secret")
	d.run("keys kms t/alice/kms.key", 1, "radio's folder")
	d.run("keys kms t/kms/kms.key", 1, "exists")
	d.run("keys kms t/other/kms.key --period 1s", 2, "from 1h")
	d.run("keys kms t/other/kms.key --period 7d", 0, "new KMS")
	d.run("keys verify t/other/kms.key t/bob/user.key", 1, "does not know")
	d.run("keys group "+fire, 1, "keys rotate")
	d.run("keys rotate --activate 2026-01-05 --drop-expired 30d "+fire, 2, "in the past")
	d.run("keys rotate --activate soon "+fire, 2, "write now")
	d.run("keys rotate --activate 2099-03-01T06:00 --expire 2099-01-01 "+fire, 2, "not after")
	d.run("keys rotate --activate 2099-03-01T06:00 --expire 2d "+fire, 0, "from 2099-03-01T06:00:00Z, until 2099-03-03T06:00:00Z")
	d.run("keys rotate t/alice/fire.key t/alice/group-user.key", 1, "different groups")
	d.run("check --json -c t/alice/radio.yaml", 0, `"max_clock_skew": "10m0s"`)
	d.run("check -c t/alice/radio.yaml --set security.key_file=t/kms/kms.key", 2, "holds a KMS's secret")
	for _, key := range []string{"t/kms/kms.key", "t/alice/user.key", "t/alice/fire.key", "t/alice/group-user.key"} {
		d.run("check -c "+key, 2, "")
		d.run("keys import -o t/alice/new.key "+key, 1, "KmsResponse")
	}

	// Whole, but its certificate is that of another KMS of the same name.
	mixed, err := keystore.LoadUser("t/bob/user.key")
	d.ok(err)
	twin, err := keystore.NewKMS(mixed.Home().URI, 90*keystore.Day)
	d.ok(err)
	mixed.Certificates[0], mixed.Sets = twin.Certificate(), mixed.Sets[1:2]
	d.ok(mixed.Save("t/bob/mixed.key"))
	d.run("check -c t/bob/radio.yaml --set security.key_file=t/bob/mixed.key", 2, "was not made for")
	d.run("keys verify t/bob/mixed.key", 1, "was not made for")

	d.ok(os.Chmod("t/bob/fire.key", 0o644))
	d.run("keys verify "+fire, 1, "chmod 600")
	keyClock = func() time.Time { return time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC) }
	d.run("keys verify t/alice/fire.key", 1, "expired on 2099-03-03")
	d.run("keys rotate --activate now --drop-expired 30d "+fire, 0, "Dropped GMK-ID")
	d.run("keys verify "+fire, 0, "ok")
}

func TestKeysWithAnUnsetClock(t *testing.T) {
	d := newKeyDesk(t)
	keyClock = func() time.Time { return time.Unix(100, 0) }
	d.run("init t --radios 1", 1, "the clock is not set")
	d.run("init t --radios 1 --date 2027-01-10", 0, "Wrote")
	d.run("keys issue --kms t/kms/kms.key t/alice/user.key", 1, "or give a date with --from")
	d.run("keys rotate t/alice/fire.key", 1, "the clock is not set")
	d.run("keys group t/alice/ems.key", 0, "GMK-ID")
	d.run("keys verify t/alice/user.key", 0, "the clock is not set")
	d.run("keys list t/alice/user.key", 0, "unknown")
}

func TestImportGMK(t *testing.T) {
	d := newKeyDesk(t)
	d.run("init t --radios 1", 0, "")
	d.run("keys issue --kms t/kms/kms.key --user sip:gms@example.org --until 1d t/kms/gms.key", 0, "")
	gms, err := keystore.LoadUser("t/kms/gms.key")
	d.ok(err)
	ring, err := gms.Keyring()
	d.ok(err)
	key, err := mikey.NewKey(mikey.GMK, rand.Reader)
	d.ok(err)
	key.Parameters = &mikey.Parameters{Revoked: true, Groups: []string{"sip:fire@example.org"}}
	message, err := ring.Seal("sip:alice@example.org", key, time.Now(), rand.Reader)
	d.ok(err)
	d.ok(os.WriteFile("gmk.bin", message, 0o600))

	const command = "keys import-gmk --user-keys t/alice/user.key --message gmk.bin t/alice/fire.key "
	d.run(command, 2, "--from")
	d.run(command+"--from sip:bob@example.org", 1, "not a message from")
	d.run(command+"--from sip:gms@example.org", 1, "--ignore-status")
	d.run(command+"--from sip:gms@example.org --ignore-status --group sip:ems@example.org", 1, "not for sip:ems")
	for range 2 {
		d.run(command+"--from sip:gms@example.org --ignore-status", 0, "sip:fire@example.org")
	}
	if keys, err := keystore.LoadGroup("t/alice/fire.key"); err != nil || len(keys) != 2 || keys[0].GMK != key.Secret {
		t.Errorf("%v, %v", keys, err)
	}
}

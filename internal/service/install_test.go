package service

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/trial"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(data)
}

func newBoard(t *testing.T) (l *Layout, trialDir string) {
	plan, err := trial.NewPlan(2, []string{"fire"}, trial.Loopback)
	must(t, err)
	trialDir = t.TempDir()
	must(t, plan.Write(trialDir, time.Now()))
	return &Layout{SettingsDir: t.TempDir(), DataDir: t.TempDir(), UID: uint32(os.Getuid()), GID: uint32(os.Getgid())}, trialDir
}

func TestAnInstalledFolderStandsAlone(t *testing.T) {
	l, dir := newBoard(t)
	alice := filepath.Join(dir, "alice")
	must(t, os.WriteFile(filepath.Join(l.SettingsDir, config.FileName), []byte(read(t, "../../configs/deb/radio.yaml")), 0o644))
	for path, text := range map[string]string{alice + "/state/used": "folder", alice + "/state/both": "folder", l.DataDir + "/state/both": "service"} {
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(text), 0o600))
	}
	written, err := l.InstallFolder(alice, false)
	must(t, err)
	must(t, os.RemoveAll(dir))

	s, warnings, err := config.Load(filepath.Join(l.SettingsDir, config.FileName), nil)
	must(t, err)
	if len(warnings) > 0 || len(written) != 4 {
		t.Errorf("wrote %v, with warnings %v", written, warnings)
	}
	if s.StateDir != l.DataDir+"/state" || s.Audio.Output != l.DataDir+"/heard.wav" {
		t.Errorf("the radio writes %v", Outputs(s))
	}
	for _, path := range written {
		if info, err := os.Stat(path); err != nil || info.Mode() != 0o640 {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
	if got := read(t, s.StateDir, "used") + " " + read(t, s.StateDir, "both"); got != "folder service" {
		t.Errorf("the state comes from: %s", got)
	}
}

func TestInstallReplacesOnlyWhenAsked(t *testing.T) {
	l, dir := newBoard(t)
	_, err := l.InstallFolder(dir+"/alice", false)
	must(t, err)
	before := read(t, l.SettingsDir, config.FileName)
	if _, err := l.InstallFolder(dir+"/bob", false); err == nil || read(t, l.SettingsDir, "user.key") != read(t, dir, "alice/user.key") {
		t.Fatalf("bob displaced alice: %v", err)
	}
	_, err = l.InstallKeys([]string{dir + "/bob/user.key"})
	must(t, err)
	if read(t, l.SettingsDir, "user.key") != read(t, dir, "bob/user.key") || read(t, l.SettingsDir, config.FileName) != before {
		t.Error("a key file must replace itself and nothing else")
	}
	_, err = l.InstallFolder(dir+"/bob", true)
	must(t, err)
	if read(t, l.SettingsDir, "radio.yaml.old") != before || !strings.Contains(read(t, l.SettingsDir, config.FileName), "user: sip:bob") {
		t.Error("--replace must install bob and keep alice's settings")
	}
}

func TestARefusedInstallWritesNothing(t *testing.T) {
	l, dir := newBoard(t)
	settings := read(t, dir, "alice", config.FileName)
	folder := func(old, edited string) error {
		must(t, os.WriteFile(filepath.Join(dir, "alice", config.FileName), []byte(strings.Replace(settings, old, edited, 1)), 0o600))
		_, err := l.InstallFolder(dir+"/alice", false)
		return err
	}
	keys := func(paths ...string) error { _, err := l.InstallKeys(paths); return err }
	_, wholeTrial := l.InstallFolder(dir, false)
	for want, err := range map[string]error{
		"one radio's folder":   wholeTrial,
		"lost.key":             folder("fire.key", "lost.key"),
		"move it in there":     folder("fire.key", "../bob/fire.key"),
		"service cannot write": folder("heard.wav", "../heard.wav"),
		"never be on a radio":  keys(dir+"/bob/fire.key", trial.KMSFile(dir)),
		"speech.wav":           keys(dir + "/bob/speech.wav"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if left, _ := os.ReadDir(l.SettingsDir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestSetValueKeepsTheRest(t *testing.T) {
	for _, c := range []struct{ key, text, want string }{
		{"audio.output", "audio:\n\n  output: out # out\n", "audio:\n\n  output: /d/x # out\n"},
		{"audio.output", `audio: {input: "é", output: 'a b'}`, `audio: {input: "é", output: /d/x}`},
		{"audio.output", `audio.output: "a"`, `audio.output: /d/x`},
		{"state_dir", "user: a", "user: a\nstate_dir: /d/x\n"},
		{"state_dir", "state_dir: >-\n  a\n", ""},
		{"state_dir", "{user: a}", ""},
	} {
		if got, err := setValue([]byte(c.text), c.key, "/d/x"); string(got) != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%q became %q, %v", c.text, got, err)
		}
	}
}

package labserver

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestSampleFiles(t *testing.T) {
	c, err := Load("../../../configs/lab-server.yaml", "")
	if err != nil || c.Listen.String() != "127.0.0.1:5060" || len(c.Users) != 3 || c.Users[0].Priority != 15 ||
		c.Groups[0].Chat || !c.Groups[1].Chat || c.Timers.T2 != 30*time.Second || c.OmitCallType {
		t.Errorf("%+v, %v", c, err)
	}
	const pair = "../../../configs/lab-server-pair.yaml"
	c, err = Load(pair, "south")
	if err != nil || c.Listen.Port() != 5070 || c.Peers[0].Name != "north" || c.isLocal(c.Groups[0].Server) || !c.isLocal(c.Users[1].Server) {
		t.Errorf("%+v, %v", c, err)
	}
	if _, err := Load(pair, ""); err == nil || !strings.Contains(err.Error(), "--name") {
		t.Error(err)
	}
}

func TestFaultyFiles(t *testing.T) {
	const good = "version: 1\nusers: [{id: 'sip:a@x'}]\ngroups: [{id: 'sip:g@x', members: ['sip:a@x']}]\n"
	edit := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for text, want := range map[string]string{
		"":                                      "the file is empty",
		"users: []":                             "version: 1",
		"[":                                     "lab.yaml:1: not valid YAML",
		edit("1", "2"):                          "reads version 1",
		edit("members", "membres"):              "membres",
		edit("['sip:a@x']", "['sip:b@x']"):      "not listed under users",
		edit("'sip:a@x'", `"sip:a@x\r\nX: y"`):  "is no ID",
		edit("members", "server: far, members"): "not listed under servers",
		edit("members", "key_file: none.key, members"):          "none.key",
		good + "timers: {t1: 7s}":                               "6s",
		good + "servers: [{name: a, listen: '0.0.0.0:5060'}]":   "one address",
		good + "servers: [{name: a, listen: '192.0.2.1:5060'}]": "needs a password",
	} {
		path := filepath.Join(t.TempDir(), "lab.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("version: 1\nservers: [{name: a, listen: '127.0.0.1:1'}]\nusers: [{id: 'sip:a@x'}]\ngroups: [{id: 'sip:g@x', type: chat}]\ntimers: {t1: 1s}")
	path := filepath.Join(f.TempDir(), "lab.yaml")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "/") {
			t.Skip("it could name a file outside the test's folder")
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if c, err := Load(path, ""); err == nil && (len(c.Users) == 0 || !c.Listen.IsValid()) {
			t.Errorf("%+v", c)
		}
	})
}

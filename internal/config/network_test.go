package config

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func loadBridge(t *testing.T, overrides ...string) (*Settings, []Warning, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"fire.key": "gmk: 000102030405060708090a0b0c0d0e0f\ngmk_id: 0a0b0c0d\nrand: 101112131415161718191a1b1c1d1e1f\n",
		"net.key":  "gmk: 202122232425262728292a2b2c2d2e2f\ngmk_id: 01020304\nrand: 303132333435363738393a3b3c3d3e3f\n",
		"password": "open sesame\n",
		FileName: `user: sip:gw@x.org
radio: {address: 127.0.0.11}
groups:
  - {id: "sip:fire@x.org", address: 239.255.0.1, key_file: fire.key, network_group: "sip:dispatch@x.org", network_key_file: net.key}
network: {server: "127.0.0.1:5060", password_file: password}
`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, FileName), overrides)
}

func TestBridgeSecretsAreReadButNeverShown(t *testing.T) {
	s, _, err := loadBridge(t)
	if err != nil || string(s.Network.Password) != "open sesame" || len(s.Groups[0].Network.Keys) != 1 {
		t.Fatalf("%v: %+v", err, s)
	}
	var shown bytes.Buffer
	if s.WriteYAML(&shown) != nil || s.WriteJSON(&shown) != nil || !strings.Contains(shown.String(), "network_key_fingerprint") {
		t.Fatal(shown.String())
	}
	for _, secret := range []string{"sesame", "2021222324", "3031323334"} {
		if strings.Contains(shown.String(), secret) {
			t.Errorf("%s is shown", secret)
		}
	}
}

func TestClearBackhaulMustBeAskedFor(t *testing.T) {
	if _, _, err := loadBridge(t, "groups.0.network_key_file="); err == nil || !strings.Contains(err.Error(), "network.media") {
		t.Errorf("without a key: %v", err)
	}
	s, warnings, err := loadBridge(t, "network.media=none")
	if err != nil || len(s.Groups[0].Network.Keys) != 0 || len(warnings) != 1 || !strings.Contains(warnings[0].Problem, "in clear") {
		t.Errorf("%v, %v", err, warnings)
	}
}

func TestBridgeSettingsAreRefused(t *testing.T) {
	for override, want := range map[string]string{
		"network.server=127.0.0.1":           "a host and a port",
		"network.server=127.0.0.256:5060":    "a host and a port",
		"network.server=x.org:0":             "a host and a port",
		"network.dead_after=1s":              "twice keep_alive",
		"network.password_file=missing":      "cannot read",
		"network.media_hosts=239.255.0.1":    "addresses of hosts",
		"groups.0.user_ack=true":             "nobody to ask",
		"groups.0.network_group=not a group": "URI",
	} {
		if _, _, err := loadBridge(t, override); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", override, err)
		}
	}
}

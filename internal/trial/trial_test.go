package trial

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

func write(t *testing.T, dir, network string, radios int) []*config.Settings {
	t.Helper()
	plan, err := NewPlan(radios, []string{"fire", "sip:ems@city.example"}, network)
	if err != nil {
		t.Fatal(err)
	}
	if err := plan.Write(dir, time.Now()); err != nil {
		t.Fatal(err)
	}
	var all []*config.Settings
	for _, r := range plan.Radios {
		s, warnings, err := config.Load(filepath.Join(dir, r.Name, config.FileName), nil)
		if err != nil || len(warnings) > 0 {
			t.Fatal(err, warnings)
		}
		all = append(all, s)
	}
	return all
}

func TestRadiosShareKeysAndNothingElse(t *testing.T) {
	all := write(t, t.TempDir(), Loopback, 9)
	seen := map[string]bool{}
	for _, s := range all {
		for _, own := range []string{s.User, s.Radio.Address.String(), s.API.Listen, s.StateDir, s.Audio.Output} {
			if seen[own] {
				t.Errorf("%s is used twice", own)
			}
			seen[own] = true
		}
		if s.Security.Keyring.User() != s.User || len(s.Peers) != len(all)-1 || s != all[0] && s.Peers[all[0].User] != all[0].Radio.Address {
			t.Errorf("%s has the keys of %v and the peers %v", s.User, s.Security.Keyring, s.Peers)
		}
		for i, g := range s.Groups {
			if !reflect.DeepEqual(g.Keys, all[0].Groups[i].Keys) {
				t.Errorf("%s has its own key for %s", s.User, g.ID)
			}
		}
	}
	if !seen["sip:alice@example.org"] || !seen["sip:radio-9@example.org"] || all[0].Groups[1].ID != "sip:ems@city.example" {
		t.Errorf("names: %v, groups %v", seen, all[0].Groups)
	}
	key := all[0].Groups[0].Keys[0].GMK
	if key == all[0].Groups[1].Keys[0].GMK || key == write(t, t.TempDir(), Loopback, 1)[0].Groups[0].Keys[0].GMK {
		t.Error("a key is used again")
	}
}

func TestNetworks(t *testing.T) {
	for network, want := range map[string]string{Loopback: "127.0.0.12", "192.168.50.7/24": "192.168.50.12", "10.0.0.4/30": "10.0.0.6", "fd00::/64": "fd00::c"} {
		if got := write(t, t.TempDir(), network, 2)[1].Radio.Address.String(); got != want {
			t.Errorf("%s: second radio at %s, want %s", network, got, want)
		}
	}
}

func TestRefusedPlans(t *testing.T) {
	for _, c := range []struct {
		radios                int
		groups, network, want string
	}{
		{0, "fire", Loopback, "1 to 200"},
		{201, "fire", Loopback, "1 to 200"},
		{3, "", Loopback, "name 1 to 64"},
		{3, "../fire", Loopback, "write a name"},
		{3, "fire sip:Fire@b", Loopback, "named twice"},
		{3, "fire", "10.0.0.1", "prefix length"},
		{3, "fire", "10.0.0.0/30", "room for 2 radios"},
		{3, "fire", "239.0.0.0/8", "not one for hosts"},
	} {
		if _, err := NewPlan(c.radios, strings.Fields(c.groups), c.network); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "carol"), 0o700); err != nil {
		t.Fatal(err)
	}
	plan, err := NewPlan(3, []string{"fire"}, Loopback)
	if err != nil {
		t.Fatal(err)
	}
	if err := plan.Write(dir, time.Now()); err == nil || !strings.Contains(err.Error(), "carol exists") {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) != 1 || left[0].Name() != "carol" {
		t.Errorf("left behind: %v", left)
	}
}

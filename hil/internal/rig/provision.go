package rig

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// split parts the sidelink's settings, which no scenario has, from the rest.
func split(m yamlfile.Mapping) (rest, sidelink yamlfile.Mapping) {
	for _, e := range m {
		if strings.HasPrefix(e.Name+".", "pc5.") {
			sidelink = append(sidelink, e)
		} else {
			rest = append(rest, e)
		}
	}
	return rest, sidelink
}

// provision works out each station's settings, in memory. From the lowest: base,
// the rig's, the scenario's, and those of the station's entry if the rig makes it.
func (t *Team) provision(base yamlfile.Mapping) error {
	rig := t.session.Rig
	common, commonPC5 := split(rig.settings)
	layered, err := t.plan.Layered(func(i int) []yamlfile.Mapping {
		layers := slices.Concat([]yamlfile.Mapping{base, common}, t.plan.Written(i))
		if own, _ := split(t.entries[i].settings); t.entries[i].ours() {
			layers = append(layers, own)
		}
		return layers
	})
	if err != nil {
		return fmt.Errorf("the settings of %s do not go with the scenario's: %w", rig.Path, err)
	}
	if rig.Groups != nil && len(t.plan.Groups) > len(rig.Groups) {
		return unable("it needs %d groups, and the rig has %d", len(t.plan.Groups), len(rig.Groups))
	}
	// A block of its own keeps the team apart from any other on this machine.
	a, b := byte(1+rand.N(254)), byte(rand.N(256))
	var addresses []netip.Addr
	for i, e := range t.entries {
		addresses = append(addresses, cmp.Or(e.Address, netip.AddrFrom4([4]byte{127, a, b, byte(11 + i)})))
	}
	t.groups = slices.Clone(rig.Groups)
	for i, name := range t.plan.Groups {
		if rig.Groups == nil {
			address := netip.AddrFrom4([4]byte{239, a, b, byte(1 + i)})
			if addresses[0].Is6() {
				address = netip.AddrFrom16([16]byte{0xff, 0x15, 13: a, b, byte(1 + i)})
			}
			t.groups = append(t.groups, Group{ID: scenario.ID(name), Address: address})
		}
	}
	t.settings = layered.Provision(addresses, make([]security.GroupKey, len(t.plan.Groups)), rig.Bearer == config.RadioPC5)
	for i, s := range t.settings {
		s.User, s.Security.KeyFile = cmp.Or(t.entries[i].User, s.User), t.entries[i].KeyFile
		_, ownPC5 := split(t.entries[i].settings)
		if err := errors.Join(s.Apply(commonPC5.Node()), s.Apply(ownPC5.Node())); err != nil {
			return err
		}
		rig.locateModem(&s.Radio.PC5)
		for j := range s.Groups {
			g := &s.Groups[j]
			real := t.groups[slices.IndexFunc(t.plan.Groups, func(name string) bool { return scenario.ID(name) == g.ID })]
			g.ID, g.Address, g.KeyFile, g.PGKFile, g.Keys = real.ID, real.Address, real.KeyFile, real.PGKFile, nil
		}
	}
	return nil
}

// locateModem makes the modem's paths start at the rig file's folder.
func (r *Rig) locateModem(s *config.PC5) {
	if !strings.HasPrefix(s.Modem.Address, "tcp:") {
		s.Modem.Address = r.locate(s.Modem.Address)
	}
	if strings.Contains(s.Modem.Command, "/") {
		s.Modem.Command = r.locate(s.Modem.Command)
	}
	s.Modem.SecretFile = r.locate(s.Modem.SecretFile)
}

// equip gives a station of the rig's its peers, keys and files. It returns a folder of its own.
func (t *Team) equip(i int) (dir string, err error) {
	s, st := t.settings[i], t.plan.Stations[i]
	dir = filepath.Join(t.dir, st.Name)
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.MkdirAll(t.out, 0o755)); err != nil {
		return "", err
	}
	s.Peers = map[string]netip.Addr{}
	for j, other := range t.settings {
		if j != i && (t.plan.KnownPeers || st.Tester) && (t.entries[j].ours() || t.entries[j].Address.IsValid()) {
			s.Peers[other.User] = other.Radio.Address
		}
	}
	s.StateDir, s.Capture = filepath.Join(dir, "state"), filepath.Join(t.out, st.Name+".pcapng")
	if t.session.Groups != nil {
		// Counters under keys that outlast the session must do so too.
		s.StateDir = t.session.locate(filepath.Join("rig-state", t.entries[i].Name))
	}
	if t.session.Bearer == config.RadioPC5 {
		s.Radio.PC5.Capture = filepath.Join(t.out, st.Name+"-pc5.pcapng")
	}
	if t.stopAir != nil {
		s.Radio.PC5.Modem.Address, s.Radio.PC5.Position = t.airSocket(), t.plan.Places[i]
	}
	if s.Security.Media == config.MediaNone {
		return dir, nil
	}
	for j := range s.Groups {
		g := &s.Groups[j]
		if t.session.Groups == nil {
			g.KeyFile = filepath.Join(t.dir, fmt.Sprintf("group-%x.key", g.Address.AsSlice()))
			if _, err := os.Stat(g.KeyFile); err != nil {
				if err := keystore.CreateGroup([]string{g.KeyFile}, security.NewGroupKey()); err != nil {
					return "", err
				}
			}
		} else if g.KeyFile == "" {
			return "", fmt.Errorf("it needs the keys of %s; give that group a key_file in the rig file", g.ID)
		}
	}
	// A radio from outside trusts another KMS, so the rig's would be of no use.
	if s.Security.KeyFile == "" && !slices.ContainsFunc(t.entries, func(e *Entry) bool { return !e.ours() || e.KeyFile != "" }) {
		s.Security.KeyFile, err = t.session.keysOf(s.User)
	}
	return dir, err
}

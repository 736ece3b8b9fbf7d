// Package rig puts a scenario's radios on a real bench: gateways that it starts,
// remote gateways, black boxes, and a tester of its own.
package rig

import (
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// formatVersion is the newest version of the rig file that this release reads.
const formatVersion = 1

const (
	defaultTolerance = 30 * time.Millisecond
	maxGroups        = 8
)

// Rig is one rig file. Its paths are absolute.
type Rig struct {
	Path, Title string
	Bearer      string // config.RadioMulticast or config.RadioPC5
	// Tolerance is how far a time may be from the expected one.
	Tolerance time.Duration
	// Groups are those that the radios already have. Without any, the rig makes groups and keys.
	Groups          []Group
	Radios, Testers []*Entry
	// PartitionCommand cuts and heals paths between radios; nil if the bench cannot.
	PartitionCommand []string
	// settings are for every station, unless a scenario says otherwise.
	settings yamlfile.Mapping
	folder   string
}

// Group is a group that exists on the bench.
type Group struct {
	ID               string
	Address          netip.Addr
	KeyFile, PGKFile string
}

// Load reads a rig file, and opens nothing that it names. Its error gives the line of each fault.
func Load(path string) (*Rig, error) {
	root, err := config.ReadYAML(path)
	if err != nil {
		return nil, err
	}
	return read(path, root)
}

type reader struct {
	yamlfile.File
	*Rig
}

func read(path string, root *yaml.Node) (*Rig, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	r := &reader{yamlfile.File{Name: path}, &Rig{Path: path, Bearer: config.RadioMulticast, Tolerance: defaultTolerance, folder: dir}}
	// The version comes first: a newer file's keys are no faults.
	if n := r.Mapping(root).Get("version"); r.Whole(n, 1, 1<<20, 1) > formatVersion {
		r.Fail(n, "this release reads rig files up to version %d; upgrade sidelink-gw", formatVersion)
		return nil, r.Err()
	}
	top := r.Mapping(root, "version", "title", "bearer", "tolerance", "settings", "groups", "radios", "testers", "partition_command")
	r.Title = r.Text(top.Get("title"))
	if n := top.Get("bearer"); n != nil {
		r.Bearer = r.OneOf(n, "bearer", []string{config.RadioMulticast, config.RadioPC5})
	}
	if n := top.Get("tolerance"); n != nil {
		r.Tolerance = r.Duration(n, time.Millisecond, 10*time.Second)
	}
	r.settings = r.readSettings(top.Get("settings"))
	for _, n := range r.List(top.Get("groups")) {
		r.readGroup(n)
	}
	for _, n := range r.List(top.Get("partition_command")) {
		r.PartitionCommand = append(r.PartitionCommand, r.Text(n))
	}
	if c := r.PartitionCommand; c != nil && strings.Contains(c[0], "/") {
		c[0] = r.locate(c[0])
	}
	radios, testers := r.Mapping(top.Get("radios")), r.Mapping(top.Get("testers"))
	if len(radios) == 0 || len(radios)+len(testers) > tone.Voices {
		r.Fail(root, "a rig has 1 to %d radios and testers; list them, as in `radios: {alice: {kind: started}}`", tone.Voices)
		return nil, r.Err()
	}
	for _, e := range radios {
		r.Radios = append(r.Radios, r.readEntry(e, false))
	}
	for _, e := range testers {
		r.Testers = append(r.Testers, r.readEntry(e, true))
	}
	if r.Err() == nil {
		r.checkTogether(root, slices.Concat(radios, testers))
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return r.Rig, nil
}

func (r *Rig) locate(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(r.folder, name)
}

func (r *reader) readGroup(n *yaml.Node) {
	m := r.Mapping(n, "id", "address", "key_file", "pgk_file")
	g := Group{ID: r.Text(m.Get("id")), KeyFile: r.locate(r.Text(m.Get("key_file"))), PGKFile: r.locate(r.Text(m.Get("pgk_file")))}
	g.Address, _ = netip.ParseAddr(r.Text(m.Get("address")))
	switch {
	case !strings.Contains(g.ID, ":") || !g.Address.IsMulticast():
		r.Fail(n, "give the group an id such as sip:fire@example.org, and a multicast address such as 239.255.0.1")
	case slices.ContainsFunc(r.Groups, func(other Group) bool { return other.ID == g.ID || other.Address == g.Address }):
		r.Fail(n, "an earlier group has this id or address; give each its own")
	case len(r.Groups) == maxGroups:
		r.Fail(n, "a rig has at most %d groups", maxGroups)
	default:
		r.Groups = append(r.Groups, g)
	}
}

// ownKeys are the settings that the rig gives a radio itself.
var ownKeys = []string{"user", "radio", "groups", "peers", "api", "capture", "state_dir", "pc5.capture", "security.key_file", "audio.input", "audio.output"}

// readSettings takes settings as a scenario writes them, and the sidelink's too.
func (r *reader) readSettings(n *yaml.Node) yamlfile.Mapping {
	m := r.Mapping(n)
	if m == nil {
		return nil
	}
	s := config.Default()
	err := s.Apply(m.Without("group").Node())
	if r.AddSettings(n, err); err != nil {
		return nil
	}
	group := r.Mapping(m.Get("group"))
	if err = s.Apply(groupList(group, 1)); err != nil {
		r.AddSettings(n, err)
		return nil
	}
	for _, key := range dotted("", m.Node()) {
		if slices.ContainsFunc(ownKeys, func(own string) bool { return strings.HasPrefix(key+".", own+".") }) ||
			slices.Contains([]string{"group.id", "group.address", "group.key_file", "group.pgk_file"}, key) {
			r.Fail(n, "%s is not for `settings`: the rig sets it, from the keys beside `kind` and from `groups`", key)
		}
	}
	return m
}

// groupList is the settings' `groups`, with the same keys for each of n.
func groupList(keys yamlfile.Mapping, n int) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Content: slices.Repeat([]*yaml.Node{keys.Node()}, n)}
	return yamlfile.Mapping{{Key: &yaml.Node{Kind: yaml.ScalarNode, Value: "groups"}, Value: list}}.Node()
}

// dotted names the values of settings that Apply has taken, as in timers.tfg1.
func dotted(section string, n *yaml.Node) (keys []string) {
	for _, e := range new(yamlfile.File).Mapping(n) {
		if e.Value.Kind == yaml.MappingNode {
			keys = append(keys, dotted(section+e.Name+".", e.Value)...)
		} else {
			keys = append(keys, section+e.Name)
		}
	}
	return keys
}

func (r *Rig) entries() []*Entry { return slices.Concat(r.Radios, r.Testers) }

// SelfContained reports whether the rig makes all of its bench, on loopback or
// the simulated air. It then adds stations as needed, and can run scenarios side by side.
func (r *Rig) SelfContained() bool {
	return len(r.Groups) == 0 && r.PartitionCommand == nil && (r.Bearer != config.RadioPC5 || r.ownAir()) &&
		!slices.ContainsFunc(r.entries(), func(e *Entry) bool { return !e.ours() || e.Address.IsValid() })
}

// ownAir reports whether the sidelink is for the rig to simulate: no station has a modem.
func (r *Rig) ownAir() bool {
	return r.Bearer == config.RadioPC5 && !slices.ContainsFunc(r.entries(), func(e *Entry) bool { return !e.ours() || r.hasModem(e) })
}

func (r *Rig) hasModem(e *Entry) bool {
	keys := slices.Concat(dotted("", r.settings.Node()), dotted("", e.settings.Node()))
	return slices.Contains(keys, "pc5.device.driver") || slices.Contains(keys, "pc5.modem.address")
}

func (r *reader) checkTogether(root *yaml.Node, written yamlfile.Mapping) {
	all := r.entries()
	foreign := slices.ContainsFunc(all, func(e *Entry) bool { return !e.ours() })
	addressed := slices.ContainsFunc(all, func(e *Entry) bool { return e.Address.IsValid() })
	if foreign && len(r.Groups) == 0 {
		r.Fail(root, "a remote radio or a black box has groups already; list them under `groups`, with id, address and key_file")
	}
	for i, e := range all {
		at := written[i].Key
		if addressed && !e.Address.IsValid() && e.ours() {
			r.Fail(at, "%s needs an `address` on the same network as the others", e.Name)
		}
		if r.Bearer == config.RadioPC5 && e.ours() && !r.ownAir() && !r.hasModem(e) {
			r.Fail(at, "%s needs a modem to reach the others; set pc5.device or pc5.modem.address in its settings", e.Name)
		}
		for _, other := range all[:i] {
			for what, same := range map[string]bool{
				"name": e.Name == other.Name, "address": e.Address.IsValid() && e.Address == other.Address, "user": e.User != "" && e.User == other.User,
				"api": e.API != "" && e.API == other.API, "key line": e.Key.Name != "" && e.Key.Name == other.Key.Name,
			} {
				if same {
					r.Fail(at, "%s has the %s of %s; give each its own", e.Name, what, other.Name)
				}
			}
		}
	}
}

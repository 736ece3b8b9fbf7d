// Package scenario reads scenario files and runs them on a Bench. It knows
// radios only by what a user can do to them and what they can be seen to do, so
// one file serves the simulator, live processes and hardware.
package scenario

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// formatVersion is the newest version of the language that this release reads.
const formatVersion = 1

const maxGroups = 8

// Scenario is one file.
type Scenario struct {
	Name, Path     string
	Title, BasedOn string
	// Stations are the radios and then the testers. A station's index is its
	// voice and its number on the link.
	Stations []Station
	Groups   []string
	// KnownPeers gives every radio the others' addresses. Testers always have them.
	KnownPeers bool
	Link       link.Conditions
	Places     map[int]link.Place // by station; the others stand at the origin
	// NeedsSidelink says that it has places or block loss.
	NeedsSidelink bool
	// ExactTiming is why it holds only where messages arrive at once; empty if it holds anywhere.
	ExactTiming string
	// Video says that MCVideo occurs in it, so that its stations need a clip and a screen.
	Video bool
	// inapplicable is why the result of AsVideo says nothing.
	inapplicable string
	root         *yaml.Node
	steps        []step
	layers       [][]yamlfile.Mapping // of settings, by station
}

// Station is a radio under test, or a scripted tester.
type Station struct {
	Name   string
	Tester bool
	// Settings lack what is the bench's to give: see Scenario.Provision.
	Settings config.Settings
	// sidelinkCodec is AMR-WB unless the file names a codec: L16 would fill the carrier.
	sidelinkCodec media.Codec
}

// ID is the identity of a scenario's user or group.
func ID(name string) string { return "sip:" + name + "@example.org" }

// Load reads a scenario file. Its error names the file and line of each fault.
func Load(path string) (*Scenario, error) {
	root, err := config.ReadYAML(path)
	if err != nil {
		return nil, err
	}
	return read(path, root)
}

// Parse is Load for a text that is not on the disk.
func Parse(path, text string) (*Scenario, error) {
	root, err := config.ParseYAML(path, text)
	if err != nil {
		return nil, err
	}
	return read(path, root)
}

// reader turns one file's nodes into a Scenario.
type reader struct {
	yamlfile.File
	*Scenario
	conditions link.Conditions   // as the steps so far leave them
	labels     map[string]string // the message that each stands for
	strangers  []string          // users and groups that only a tester's messages name
	allowed    []*yaml.Node      // the names in video.allow_remote
	as         reading
	service    services // of a step that does not say
}

var (
	baseName  = regexp.MustCompile(`(?i)^.*/|\.ya?ml$`)
	plainName = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,23}$`)
	// reserved words have a meaning where a name could stand.
	reserved = []string{"wait", "link", "anybody", "broadcast", "private"}
)

func read(path string, root *yaml.Node) (*Scenario, error) {
	s, err := readAs(path, root, reading{})
	if err == nil && s.Video { // only the steps tell, and the settings come before them
		return readAs(path, root, reading{video: true})
	}
	return s, err
}

func readAs(path string, root *yaml.Node, as reading) (*Scenario, error) {
	r := &reader{File: yamlfile.File{Name: path}, Scenario: &Scenario{Name: baseName.ReplaceAllString(path, ""), Path: path, root: root}, as: as, service: mcptt}
	r.labels = map[string]string{}
	top := r.Mapping(root, "version", "title", "based_on", "groups", "settings", "radios", "testers", "known_peers", "link", "exact_timing", "service", "mcptt_only", "steps")
	if n := top.Get("version"); r.Whole(n, 1, 1<<20, 1) > formatVersion {
		r.Fail(n, "this release reads scenarios up to version %d; upgrade sidelink-gw", formatVersion)
		return nil, r.Err()
	}
	r.Title, r.BasedOn, r.KnownPeers = r.Text(top.Get("title")), r.Text(top.Get("based_on")), r.Switch(top.Get("known_peers"), true)
	if n := top.Get("service"); as.rerun || n != nil && r.OneOf(n, "service", []string{"mcptt", "mcvideo"}) == "mcvideo" {
		r.service, r.Video = mcvideo, true
	}
	r.needsMCPTT(r.Text(top.Get("mcptt_only")))
	r.readGroups(top.Get("groups"))
	common := r.Mapping(top.Get("settings"))
	r.readStations(top.Get("radios"), common, false)
	if len(r.Stations) == 0 {
		r.Fail(root, "there are no radios; list them, as in `radios: [alice, bob]`")
	}
	r.readStations(top.Get("testers"), common, true)
	for _, n := range r.allowed {
		r.station(n)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	r.conditions = link.Conditions{Delay: time.Millisecond}
	start := r.Mapping(top.Get("link"), append([]string{"places"}, conditionKeys...)...)
	r.readConditions(start)
	r.Link, r.Places = r.conditions, r.readPlaces(start.Get("places"))
	for _, n := range r.List(top.Get("steps")) {
		r.readStep(n)
	}
	if n := top.Get("exact_timing"); n != nil {
		r.ExactTiming = r.Text(n)
		if _, err := config.ParseSwitch(r.ExactTiming); err == nil || r.ExactTiming == "" {
			r.Fail(n, "give the reason, in words, why the scenario needs messages to arrive at once")
		} else if r.NeedsSidelink {
			r.Fail(n, "places and block_loss need the sidelink, where timing is never exact; remove one or the other")
		}
	}
	if r.Err() == nil && !slices.ContainsFunc(r.steps, step.expects) {
		r.Fail(root, "the scenario expects nothing, so it could never fail; add a step such as `- bob: {hears: alice}`")
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return r.Scenario, nil
}

func (r *reader) newName(n *yaml.Node) string {
	name := strings.ToLower(r.Text(n))
	switch {
	case !plainName.MatchString(name) || slices.Contains(reserved, name):
		r.Fail(n, "%.40q cannot be a name; use up to 24 letters, digits and hyphens, and none of %s", name, strings.Join(reserved, ", "))
	case slices.Contains(r.Groups, name) || r.index(name) >= 0:
		r.Fail(n, "the name %s is used twice", name)
	}
	return name
}

func (r *reader) readGroups(n *yaml.Node) {
	for _, item := range r.List(n) {
		if r.Groups = append(r.Groups, r.newName(item)); len(r.Groups) > maxGroups {
			r.Fail(item, "a scenario has at most %d groups", maxGroups)
			return
		}
	}
	if len(r.Groups) == 0 {
		r.Groups = []string{"fire"}
	}
}

// readStations takes a list of names, or a mapping from names to their settings.
func (r *reader) readStations(n *yaml.Node, common yamlfile.Mapping, tester bool) {
	var entries yamlfile.Mapping
	if n != nil && n.Kind == yaml.MappingNode {
		entries = r.Mapping(n)
	} else {
		for _, item := range r.List(n) {
			entries = append(entries, yamlfile.Entry{Key: item})
		}
	}
	for _, e := range entries {
		if len(r.Stations) == tone.Voices {
			r.Fail(e.Key, "a scenario has at most %d radios and testers; for more, see `sim --radios`", tone.Voices)
			return
		}
		name := r.newName(e.Key)
		own := r.Mapping(e.Value)
		r.layers = append(r.layers, []yamlfile.Mapping{common, own})
		r.Stations = append(r.Stations, Station{name, tester, r.readSettings(e.Key, name, common, own), codecOf(common, own)})
	}
}

// codecOf is the codec that the layers name, or else a radio's default.
func codecOf(layers ...yamlfile.Mapping) media.Codec {
	s := config.Default()
	for _, layer := range layers {
		_ = s.Apply(layer.Without("groups", "group").Node()) // readSettings reports the faults
	}
	return s.Audio.Codec
}

// benchKeys are settings that a scenario must leave to the bench.
var benchKeys = []string{"user", "radio", "pc5", "peers", "api", "capture", "state_dir"}

// readSettings lays a station's own settings over the common ones. `groups`
// names those it belongs to, and `group` holds settings for each of them.
func (r *reader) readSettings(at *yaml.Node, name string, layers ...yamlfile.Mapping) config.Settings {
	s := config.Default()
	s.User, s.Radio.Address, s.API.Listen = ID(name), netip.MustParseAddr("127.0.0.1"), ""
	s.Audio.Codec, s.Calls.ProbeAtStart = media.L16, false
	s.Video.Enabled, s.Video.Loop = r.as.video, true
	member := r.Groups
	var groupKeys yamlfile.Mapping
	for _, layer := range layers {
		for _, e := range layer {
			if section, _, _ := strings.Cut(e.Name, "."); slices.Contains(benchKeys, section) {
				r.Fail(e.Key, "%s is set by the bench that runs the scenario; remove it", e.Name)
			}
		}
		if n := layer.Get("groups"); n != nil {
			member = nil
			for _, item := range r.List(n) {
				member = append(member, r.OneOf(item, "group", r.Groups))
			}
		}
		for _, e := range r.Mapping(layer.Get("group")) {
			groupKeys = append(groupKeys.Without(e.Name), e)
		}
		r.nameUsers(layer)
		r.AddSettings(at, s.Apply(layer.Without("groups", "group").Node()))
	}
	list := &yaml.Node{Kind: yaml.SequenceNode, Content: slices.Repeat([]*yaml.Node{groupKeys.Node()}, len(member))}
	r.AddSettings(at, s.Apply(yamlfile.Mapping{{Key: &yaml.Node{Kind: yaml.ScalarNode, Value: "groups"}, Value: list}}.Node()))
	for i := range s.Groups {
		g := &s.Groups[i]
		g.ID, g.Address = ID(member[i]), netip.AddrFrom4([4]byte{239, 255, 0, byte(1 + slices.Index(r.Groups, member[i]))})
		g.Keys = []security.GroupKey{{}}
	}
	if s.Audio.Input != "" || s.Audio.Output != "" {
		r.Fail(at, "audio.input and audio.output are set by the bench that runs the scenario; remove them")
	}
	if v := &s.Video; v.Input != "" || v.Camera != "" || v.Output != "" || v.Player != "" {
		r.Fail(at, "video.input, video.camera, video.output and video.player are set by the bench that runs the scenario; remove them")
	}
	r.Video = r.Video || s.Video.Enabled
	if r.Err() == nil {
		r.AddSettings(at, s.Validate())
	}
	return s
}

func (s *Scenario) index(name string) int {
	return slices.IndexFunc(s.Stations, func(st Station) bool { return st.Name == name })
}

func (s *Scenario) names() (names []string) {
	for _, st := range s.Stations {
		names = append(names, st.Name)
	}
	return names
}

// Provision returns each station's complete settings, given its address and a
// key for each of the scenario's groups.
func (s *Scenario) Provision(addresses []netip.Addr, keys []security.GroupKey, sidelink bool) []*config.Settings {
	var all []*config.Settings
	for i, st := range s.Stations {
		own := st.Settings
		if sidelink {
			own.Radio.Type, own.Audio.Codec = config.RadioPC5, st.sidelinkCodec
			own.FollowBearer()
		}
		own.Radio.Address, own.Groups, own.Peers = addresses[i], slices.Clone(own.Groups), map[string]netip.Addr{}
		for j := range own.Groups {
			k := slices.IndexFunc(s.Groups, func(name string) bool { return ID(name) == own.Groups[j].ID })
			own.Groups[j].Keys = keys[k : k+1]
		}
		for j, other := range s.Stations {
			if j != i && (s.KnownPeers || st.Tester) {
				own.Peers[other.Settings.User] = addresses[j]
			}
		}
		all = append(all, &own)
	}
	return all
}

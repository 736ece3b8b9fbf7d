package scenario

import (
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// step is one line of a scenario. One of its pointers or spans is set.
type step struct {
	line     int
	text     string
	stations []int

	wait    span
	link    *link.Change
	command *gateway.Command
	refused *string // the command must be refused, with this in the reason
	order   *order
	upset   *Upset
	expect  *expectation
}

func (s step) expects() bool { return s.expect != nil || s.refused != nil }

// order is a tester.Order whose values are still as written.
type order struct {
	tester.Order
	speak, show span
	label       string
}

// Upset is something done to a radio from outside. One field is set.
type Upset struct {
	Power string // one of the three below
	// ClockStep moves the wall clock; ClockUnset puts it in 1970.
	ClockStep  time.Duration
	ClockUnset bool
	DriftPPM   *float64
}

// What can be done to a radio's power. Off is a power cut: the radio sends nothing more.
const (
	PowerOff = "power-off"
	PowerOn  = "power-on"
	Restart  = "restart"
)

var verbs = slices.Concat([]string{"do", "send", "octets", "speak", "show", "clock", "drift"}, expectationVerbs)

func (r *reader) readStep(n *yaml.Node) {
	var m yamlfile.Mapping
	if n.Kind == yaml.MappingNode {
		m = r.Mapping(n)
	}
	if len(m) != 1 {
		r.Fail(n, "a step is one line such as `- alice: press`, with a space after the colon; put its details in braces, or indent them further")
		return
	}
	s, body := step{line: n.Line, text: oneLine(n)}, m[0].Value
	switch m[0].Name {
	case "wait":
		s.wait = r.readSpan(body)
	case "link":
		s.link = r.readLink(body)
	default:
		for name := range strings.SplitSeq(m[0].Name, ",") {
			s.stations = append(s.stations, r.station(&yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: n.Line}))
		}
		if !slices.Contains(s.stations, -1) {
			r.readBody(&s, body)
		}
	}
	r.steps = append(r.steps, s)
	r.giveUpFloor(s)
}

func oneLine(n *yaml.Node) string {
	var parts []string
	switch n.Kind {
	case yaml.AliasNode:
		return oneLine(n.Alias)
	case yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			value := oneLine(pair[1])
			if pair[1].Kind == yaml.MappingNode {
				value = "{" + value + "}"
			}
			parts = append(parts, pair[0].Value+": "+value)
		}
		return strings.Join(parts, ", ")
	case yaml.SequenceNode:
		for _, item := range n.Content {
			parts = append(parts, oneLine(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	default:
		return n.Value
	}
}

func (r *reader) station(n *yaml.Node) int { return r.index(r.OneOf(n, "radio", r.names())) }

func (r *reader) readBody(s *step, body *yaml.Node) {
	if body.Kind == yaml.ScalarNode {
		body = &yaml.Node{Kind: yaml.MappingNode, Line: body.Line, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: "do"}, body}}
	}
	m := r.Mapping(body)
	i := slices.IndexFunc(m, func(e yamlfile.Entry) bool { return slices.Contains(verbs, e.Name) })
	if i < 0 {
		if len(m) == 0 {
			r.Fail(body, "the step is empty; use one of %s", strings.Join(verbs, ", "))
		} else {
			r.OneOf(m[0].Key, "key", verbs)
		}
		return
	}
	verb, value := m[i].Name, m[i].Value
	switch verb {
	case "do":
		r.readAction(s, body, value)
	case "send", "octets", "speak", "show":
		s.order = r.readOrder(body, verb)
	case "clock":
		r.Mapping(body, verb)
		if s.upset = (&Upset{ClockUnset: r.Text(value) == "1970"}); !s.upset.ClockUnset {
			const century = 100 * 365 * 24 * time.Hour
			s.upset.ClockStep = r.Duration(value, -century, century)
		}
	case "drift":
		r.Mapping(body, verb)
		s.upset = &Upset{DriftPPM: new(r.Number(value, "ppm", -10000, 10000))}
	default:
		s.expect = r.readExpectation(body, verb)
	}
	for _, i := range s.stations {
		switch st := r.Stations[i]; {
		case !st.Tester && s.order != nil:
			r.Fail(body, "only a tester can be told to %s; to expect a message of %s, write `sends`", verb, st.Name)
		case st.Tester && s.order == nil && (s.expect == nil || !s.expect.perceives()):
			r.Fail(body, "%s is a tester: it takes send, octets, speak, show, hears, hears_no, sees and sees_no", st.Name)
		case s.expect != nil && s.expect.within != nil && s.expect.after.on(&st.Settings.Timers) > s.expect.within.on(&st.Settings.Timers):
			r.Fail(body, "`after` is later than `within`; both count from the previous step")
		}
	}
}

func (r *reader) readAction(s *step, body, value *yaml.Node) {
	names, actions := []string{PowerOff, PowerOn, Restart}, gateway.Actions()
	for _, a := range actions {
		names = append(names, a.Name)
	}
	name := r.OneOf(value, "action", names)
	i := slices.IndexFunc(actions, func(a gateway.Action) bool { return a.Name == name })
	if i < 0 {
		r.Mapping(body, "do")
		s.upset = &Upset{Power: name}
		return
	}
	keys := []string{"do", "refused"}
	for _, o := range actions[i].Options {
		keys = append(keys, o.Name)
	}
	m := r.Mapping(body, keys...)
	s.command = &gateway.Command{Action: name}
	for _, o := range actions[i].Options {
		switch n := m.Get(o.Name); {
		case o.Name == "video":
			s.command.Video = r.readService(body, r.service, nil, nil) == mcvideo
		case n == nil:
		case o.Flag != nil:
			*o.Flag(s.command) = r.Switch(n, false)
		case o.Name == "group":
			s.command.Group = r.OneOf(n, "group", r.Groups)
		case o.Name == "user", o.Name == "to":
			*o.Text(s.command) = r.OneOf(n, "radio", r.names())
		default:
			*o.Text(s.command) = r.Text(n)
		}
	}
	switch name {
	case "push", "pull", "remote-push":
		r.Video = true
	case "queue-position":
		r.needsMCPTT(noFloorControl)
	}
	if err := s.command.Check(); err != nil && r.as.rerun {
		r.needsMCPTT(noPrivateEmergency) // the one thing that Check allows to MCPTT alone
	} else if err != nil && r.Err() == nil {
		r.Fail(body, "%v", err)
	}
	if n := m.Get("refused"); n != nil {
		if on, err := config.ParseSwitch(r.Text(n)); err != nil {
			s.refused = new(r.Text(n))
		} else if on {
			s.refused = new("")
		}
	}
}

func (r *reader) readOrder(body *yaml.Node, verb string) *order {
	m := r.Mapping(body, map[string][]string{
		"send": {"send", "with", "to", "on", "as", "video"}, "octets": {"octets", "on"}, "speak": {"speak", "on", "video"}, "show": {"show", "on"},
	}[verb]...)
	o := &order{speak: r.readSpan(m.Get("speak")), show: r.readSpan(m.Get("show"))}
	o.To = r.Stations[0].Name
	if n := m.Get("to"); n != nil {
		o.To = r.OneOf(n, "radio", r.names())
	}
	if n := m.Get("on"); n != nil {
		o.On = r.OneOf(n, "call", append([]string{tester.OnBroadcast, tester.OnPrivate}, r.Groups...))
	}
	if n := m.Get("octets"); n != nil {
		var err error
		if o.Octets, err = hex.DecodeString(strings.Join(strings.Fields(r.Text(n)), "")); err != nil || len(o.Octets) == 0 {
			r.Fail(n, "write the octets as pairs of hex digits")
		}
	}
	if n := m.Get("send"); n != nil {
		o.Message = r.name(n, "message", messageNames)
		o.With = r.readFields(m.Get("with"), o.Message, ordered)
	}
	if n := m.Get("as"); n != nil {
		o.label = r.readLabel(n, o.Message)
	}
	o.Video = verb == "show" || r.readService(body, r.service, []string{o.Message}, o.With) == mcvideo
	r.Video = r.Video || o.Video
	return o
}

var conditionKeys = []string{"delay", "jitter", "loss", "burst", "duplicate", "reorder", "block_loss"}

// readConditions changes those that m names, and reports whether it named any.
func (r *reader) readConditions(m yamlfile.Mapping) (changed bool) {
	c := &r.conditions
	durations := map[string]*time.Duration{"delay": &c.Delay, "jitter": &c.Jitter}
	shares := map[string]*float64{"loss": &c.Loss, "duplicate": &c.Duplicate, "reorder": &c.Reorder, "block_loss": &c.BlockLoss}
	for _, e := range m {
		switch {
		case durations[e.Name] != nil:
			*durations[e.Name] = r.Duration(e.Value, 0, time.Minute)
		case shares[e.Name] != nil:
			*shares[e.Name] = r.Number(e.Value, "%", 0, 100) / 100
		case e.Name == "burst":
			c.Burst = r.Number(e.Value, "", 1, 1000)
		default:
			continue
		}
		changed = true
	}
	r.NeedsSidelink = r.NeedsSidelink || c.BlockLoss > 0
	return changed
}

// readPlaces takes, for each station, metres east, or east and north.
func (r *reader) readPlaces(n *yaml.Node) (places map[int]link.Place) {
	const farthest = 100000
	for _, e := range r.Mapping(n) {
		var place link.Place
		if items := r.List(e.Value); len(items) == 0 || len(items) > len(place) {
			r.Fail(e.Key, "write metres east, as in 500m, or east and north, as in [300m, -400m]")
		} else {
			for i, item := range items {
				place[i] = r.Number(item, "m", -farthest, farthest)
			}
		}
		if places == nil {
			places, r.NeedsSidelink = map[int]link.Place{}, true
		}
		places[r.station(e.Key)] = place
	}
	return places
}

func (r *reader) readLink(body *yaml.Node) *link.Change {
	if body.Kind == yaml.ScalarNode {
		return &link.Change{Heal: r.OneOf(body, "link change", []string{"heal"}) != ""}
	}
	m := r.Mapping(body, append([]string{"cut", "deaf", "lose", "from", "to", "count", "places"}, conditionKeys...)...)
	for _, rule := range [][3]string{{"from", "cut", "lose"}, {"to", "deaf", "lose"}} {
		if n := m.Get(rule[0]); n != nil && m.Get(rule[1]) == nil && m.Get(rule[2]) == nil {
			r.Fail(n, "`%s` goes only with `%s` or `%s`", rule[0], rule[1], rule[2])
		}
	}
	if n := m.Get("count"); n != nil && m.Get("lose") == nil {
		r.Fail(n, "`count` goes only with `lose`")
	}
	change := &link.Change{Places: r.readPlaces(m.Get("places"))}
	if r.readConditions(m) {
		change.Conditions = new(r.conditions)
	}
	if n := m.Get("cut"); n != nil {
		change.Cut = slices.Concat(r.paths(n, m.Get("from")), r.paths(m.Get("from"), n))
	}
	if n := m.Get("deaf"); n != nil {
		change.Cut = append(change.Cut, r.paths(m.Get("to"), n)...)
	}
	if n := m.Get("lose"); n != nil {
		name := r.name(n, "message", append([]string{link.Speech}, messageNames...))
		r.readService(body, either, []string{name}, nil)
		change.Lose = &link.Rule{Message: name, Paths: r.paths(m.Get("from"), m.Get("to")), Count: r.Whole(m.Get("count"), 1, 1<<20, 0)}
	}
	if change.Conditions == nil && change.Cut == nil && change.Lose == nil && change.Places == nil {
		r.Fail(body, "this changes nothing on the link; write heal, or use cut, deaf, lose, places or %s", strings.Join(conditionKeys, ", "))
	}
	return change
}

// paths joins two lists of stations. One that is absent means everybody not in the other.
func (r *reader) paths(from, to *yaml.Node) (paths []link.Path) {
	var sides [2][]int
	for side, n := range []*yaml.Node{from, to} {
		for _, item := range r.List(n) {
			sides[side] = append(sides[side], r.station(item))
		}
	}
	on := func(side, i int) bool {
		return slices.Contains(sides[side], i) || sides[side] == nil && !slices.Contains(sides[1-side], i)
	}
	for i := range r.Stations {
		for j := range r.Stations {
			if i != j && on(0, i) && on(1, j) {
				paths = append(paths, link.Path{From: i, To: j})
			}
		}
	}
	return paths
}

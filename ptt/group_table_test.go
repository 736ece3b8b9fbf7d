package ptt

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// play gives r one input. A timer's name expires that timer out of turn.
func (r *callRadio) play(t *testing.T, input string) {
	t.Helper()
	var err error
	switch input {
	case "start":
		r.press()
	case "look":
		err = r.Probe(r.clock(), callGroup)
	case "accept":
		err = r.Accept(r.clock(), callKey)
	case "reject":
		err = r.Reject(r.clock(), callKey)
	case "release":
		err = r.Release(r.clock(), callKey)
	case "probe":
		r.hear(&monp.Message{Type: monp.GroupCallProbe, Group: callGroup})
	case "accepted":
		r.hear(&monp.Message{Type: monp.GroupCallAccept, Group: callGroup, CallID: r.current().ID, Sender: "carol"})
	case "accepted-other":
		r.hear(&monp.Message{Type: monp.GroupCallAccept, Group: callGroup, CallID: 7, Sender: "carol"})
	case "call":
		r.hear(announced())
	case "confirm":
		r.hear(announced(func(m *monp.Message) { m.ConfirmMode = true }))
	case "response":
		r.hear(announced(func(m *monp.Message) { m.ProbeResponse = true }))
	case "winner":
		r.hear(announced(func(m *monp.Message) { m.CallID, m.Originator = 0, "carol" }))
	case "loser":
		r.hear(announced(func(m *monp.Message) { m.CallID, m.Originator = 200, "carol" }))
	case "loser-confirm":
		r.hear(announced(func(m *monp.Message) { m.CallID, m.Originator, m.ConfirmMode = 200, "carol", true }))
	case "unusable":
		r.hear(announced(func(m *monp.Message) { m.CallID, m.SDP = 1, "unusable" }))
	case "full":
		r.cfg.MaxGroupCalls = 1
		other := newGroupCall(r.Client, GroupConfig{ID: "other"})
		other.state = groupS3
		r.add(other.key, other)
	case "end":
		r.hear(&monp.Message{Type: monp.GroupCallEmergencyEnd, Group: callGroup, CallID: 100})
		if got := r.current().Type; got != monp.BasicGroupCall {
			t.Errorf("after the END the call is %v", got)
		}
	case "upgrade", "upgrade-confirm":
		r.hear(announced(func(m *monp.Message) {
			m.CallType, m.LastChangeTime, m.LastChanger = monp.EmergencyGroupCall, callEpoch+1, "carol"
			m.ConfirmMode = input != "upgrade"
		}))
	default:
		var n int
		if _, err := fmt.Sscanf(input, "TFG%d", &n); err != nil {
			t.Fatalf("unknown input %q", input)
		}
		a := r.groupAlarms()[n-1]
		if !a.running {
			t.Fatalf("%s is not running", input)
		}
		r.start(a, 0)
		r.Advance(r.clock())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func (r *callRadio) groupAlarms() []*alarm {
	g := r.machine()
	return []*alarm{&g.tfg1, &g.tfg2, &g.tfg3, &g.tfg4, &g.tfg5, &g.tfg6}
}

func TestEveryGroupCallRow(t *testing.T) {
	auto, ask := GroupConfig{}, GroupConfig{UserAck: true}
	rejoin, askRejoin := GroupConfig{Rejoin: true}, GroupConfig{UserAck: true, Rejoin: true}
	running := map[string]string{"S1": "", "S2": "13", "S3": "26", "S4": "4", "S5": "4", "S6": "5", "S7": "1"}
	covered := map[*Transition]bool{}
	for _, c := range []struct {
		group          GroupConfig
		inputs         string
		state, outputs string // after the last input, and caused by it
	}{
		{auto, "start", "S2", "PROBE"},
		{auto, "start start", "S2", ""},
		{auto, "start look", "S2", ""},
		{auto, "start TFG3", "S2", "PROBE"},
		{auto, "start TFG1", "S3", "ANNOUNCEMENT, up originating"},
		{GroupConfig{ConfirmMode: true}, "start TFG1", "S3", "ANNOUNCEMENT+confirm, up originating"},
		{ask, "start confirm", "S3", "up"},
		{auto, "start release", "S7", ""},
		{auto, "start release start", "S2", "PROBE"},
		{auto, "start release call", "S6", ""},
		{auto, "start release TFG1", "S1", ""},

		{auto, "look", "S2", "PROBE"},
		{auto, "look TFG1", "S1", ""},
		{auto, "look start", "S2", "PROBE"},
		{auto, "look start TFG1", "S3", "ANNOUNCEMENT, up originating"},
		{auto, "look response", "S3", "up"},
		{auto, "look confirm", "S3", "up, ACCEPT"},
		{ask, "look response", "S4", "incoming call bob"},
		{ask, "look confirm", "S5", "incoming call bob"},

		{auto, "probe", "S1", ""},
		{auto, "call", "S3", "up"},
		{auto, "confirm", "S3", "up, ACCEPT"},
		{auto, "winner", "S3", "up"},
		{auto, "unusable", "S1", "unusable call bob"},
		{auto, "unusable unusable", "S1", ""},
		{ask, "call", "S4", "incoming call bob"},
		{ask, "call call", "S4", ""},
		{ask, "call accept", "S3", "up"},
		{ask, "call start", "S3", "up"},
		{ask, "call reject", "S6", ""},
		{ask, "call release", "S6", ""},
		{ask, "call TFG4", "S6", "missed call bob"},
		{ask, "confirm", "S5", "incoming call bob"},
		{ask, "confirm accept", "S3", "up, ACCEPT"},
		{ask, "confirm start", "S3", "up, ACCEPT"},
		{ask, "confirm reject", "S6", ""},
		{ask, "confirm release", "S6", ""},
		{ask, "confirm TFG4", "S6", "missed call bob"},

		{auto, "call start", "S3", ""},
		{auto, "confirm TFG2", "S3", "ANNOUNCEMENT"},
		{auto, "call probe TFG2", "S3", "ANNOUNCEMENT+response"},
		{auto, "call probe TFG2 TFG2", "S3", "ANNOUNCEMENT"},
		{auto, "call probe call TFG2", "S3", "ANNOUNCEMENT+response"},
		{auto, "call probe response TFG2", "S3", "ANNOUNCEMENT"},
		{auto, "call probe winner TFG2", "S3", "ANNOUNCEMENT+response"},
		{auto, "call upgrade", "S3", "type changed carol"},
		{auto, "call upgrade call", "S3", ""},
		{auto, "call winner", "S3", "down, up, merged carol"},
		{auto, "call loser", "S3", ""},
		{auto, "call unusable", "S3", "unusable call bob"},
		{auto, "start TFG1 accepted", "S3", "accepted by carol"},
		{auto, "start TFG1 accepted-other", "S3", ""},
		{auto, "call accepted", "S3", ""},
		{auto, "full call", "S1", "too many calls bob"},
		{auto, "full look call", "S2", "too many calls bob"},
		{auto, "full upgrade", "S3", "up"},
		{ask, "upgrade end", "S4", ""},
		{ask, "upgrade reject end", "S6", ""},
		{ask, "upgrade-confirm end", "S5", ""},
		{rejoin, "call release upgrade", "S3", "up"},
		{rejoin, "call release loser", "S3", "up"},
		{auto, "call release", "S6", "down"},
		{auto, "call TFG6", "S6", "down, call expired bob"},

		{rejoin, "call release call", "S6", ""},
		{auto, "call release probe", "S6", ""},
		{auto, "start TFG1 release start", "S3", "up"},
		{auto, "call release TFG5", "S1", ""},
		{auto, "call TFG6 call", "S6", ""},
		{auto, "call TFG6 call start", "S3", "up"},
		{auto, "call TFG6 start", "S2", "PROBE"},
		{rejoin, "call TFG6 call", "S3", "up"},
		{rejoin, "call TFG6 call release call", "S6", ""},
		{askRejoin, "call accept TFG6 call", "S3", "up"},
		{askRejoin, "call accept TFG6 loser", "S4", "incoming call carol"},
		{askRejoin, "call accept TFG6 loser-confirm", "S5", "incoming call carol"},
	} {
		r := newCallRadio("alice", 1, c.group)
		var before int
		for input := range strings.FieldsSeq(c.inputs) {
			r.outputs, before = nil, len(r.taken)
			r.play(t, input)
		}
		for _, tr := range r.taken[before:] {
			covered[tr] = true
		}
		if strings.HasSuffix(c.inputs, "TFG2") { // shows what the quiet inputs before it did
			for _, tr := range r.taken {
				covered[tr] = true
			}
		}
		timers := ""
		for i, a := range r.groupAlarms() {
			if a.running {
				timers += fmt.Sprint(i + 1)
			}
		}
		state, outputs := r.current().State, strings.Join(r.outputs, ", ")
		if state != c.state || outputs != c.outputs || timers != running[c.state] || r.up != (c.state == "S3") {
			t.Errorf("%+v, %s: got %s %q with TFG[%s], want %s %q", c.group, c.inputs, state, outputs, timers, c.state, c.outputs)
		}
	}
	for _, tr := range groupTable.transitions {
		if !covered[tr] {
			t.Errorf("no case checks %v", *tr)
		}
	}
}

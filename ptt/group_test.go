package ptt

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

func TestNewCallTimingAndContent(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	if err := r.StartCall(r.clock(), callGroup, monp.EmergencyGroupCall); err != nil {
		t.Fatal(err)
	}
	r.runUntil(sec)
	if want := []time.Duration{0, 40 * msec, 80 * msec, 120 * msec, 150 * msec}; !slices.Equal(r.sentAt, want) {
		t.Fatalf("sent at %v, want %v", r.sentAt, want)
	}
	want := announced(func(m *monp.Message) {
		m.CallID, m.CallType = r.current().ID, monp.EmergencyGroupCall
		m.Originator, m.LastChanger, m.SDP = "alice", "alice", "offer of alice"
	})
	if !reflect.DeepEqual(r.sent[4], want) {
		t.Errorf("announced %+v, want %+v", r.sent[4], want)
	}
}

func TestStartDuringProbeWaitsFullTFG1(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	r.play(t, "look")
	r.runUntil(100 * msec)
	r.press()
	r.runUntil(sec)
	if at := r.sentAt[len(r.sentAt)-1]; at != 250*msec || !r.up {
		t.Errorf("last message at %v, media up %v", at, r.up)
	}
}

func TestAnnouncedValuesAreRepeated(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	change := func(typ monp.CallType, at int64, by string) *monp.Message {
		return announced(func(m *monp.Message) {
			m.CallID, m.RefreshInterval, m.CallType, m.LastChangeTime, m.LastChanger = 0, 5000, typ, callEpoch+at, by
		})
	}
	repeats := func(want *monp.Message) {
		t.Helper()
		r.play(t, "TFG2")
		if got := r.sent[len(r.sent)-1]; !reflect.DeepEqual(got, want) {
			t.Errorf("repeated %+v, want %+v", got, want)
		}
	}
	raised, lowered := change(monp.EmergencyGroupCall, 5, "carol"), change(monp.BasicGroupCall, 9, "carol")
	r.hear(raised)
	repeats(raised)
	r.hear(lowered)
	r.hear(raised)
	repeats(lowered)

	r.play(t, "release")
	peril := change(monp.ImminentPerilGroupCall, 12, "erin")
	r.hear(peril)
	r.press()
	repeats(peril)
}

func TestAcceptNamesTheAnnouncedCall(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	r.hear(announced(func(m *monp.Message) { m.ConfirmMode, m.CallType = true, monp.EmergencyGroupCall }))
	want := &monp.Message{Type: monp.GroupCallAccept, CallID: 100, CallType: monp.EmergencyGroupCall, Group: callGroup, Sender: "alice"}
	if !reflect.DeepEqual(r.sent[0], want) {
		t.Errorf("sent %+v, want %+v", r.sent[0], want)
	}
}

func TestMergeFromBothSides(t *testing.T) {
	call := func(typ monp.CallType, start int64, id uint16, user string) *monp.Message {
		return announced(func(m *monp.Message) {
			m.CallType, m.StartTime, m.CallID, m.Originator, m.SDP = typ, callEpoch+start, id, user, "offer of "+user
		})
	}
	const basic, peril, emergency = monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall
	for name, c := range map[string]struct{ winner, loser *monp.Message }{
		"emergency over peril": {call(emergency, 0, 9, "z"), call(peril, -5, 1, "a")},
		"peril over basic":     {call(peril, 0, 9, "z"), call(basic, -5, 1, "a")},
		"earlier start":        {call(basic, -1, 9, "z"), call(basic, 0, 1, "a")},
		"lower ID, even zero":  {call(basic, 0, 0, "z"), call(basic, 0, 1, "a")},
		"same ID":              {call(basic, 0, 1, "a"), call(basic, 0, 1, "z")},
	} {
		for _, order := range [][]*monp.Message{{c.winner, c.loser}, {c.loser, c.winner}} {
			r := newCallRadio("alice", 1, GroupConfig{})
			r.hear(order[0])
			r.hear(order[1])
			r.play(t, "TFG2")
			if !reflect.DeepEqual(r.sent[0], c.winner) {
				t.Errorf("%s, first in the call of %s: announces %+v", name, order[0].Originator, r.sent[0])
			}
		}
	}
}

func TestRefreshGaps(t *testing.T) {
	for interval, mean := range map[uint16]time.Duration{0: sec, 1: sec, 10000: 10 * sec, 65535: 65535 * msec} {
		r := newCallRadio("alice", 1, GroupConfig{})
		r.hear(announced(func(m *monp.Message) { m.RefreshInterval = interval }))
		r.runUntil(200 * mean)
		var gaps []time.Duration
		for i := 1; i < len(r.sentAt); i++ {
			gaps = append(gaps, r.sentAt[i]-r.sentAt[i-1])
		}
		lo, hi := slices.Min(gaps), slices.Max(gaps)
		if lo < mean*2/3 || lo > mean*3/4 || hi > mean*4/3 || hi < mean*5/4 {
			t.Errorf("interval %d: gaps from %v to %v", interval, lo, hi)
		}
		if got := time.Duration(r.sent[0].RefreshInterval) * msec; got != mean {
			t.Errorf("interval %d is passed on as %v", interval, got)
		}
	}
}

func TestCallDurationWithWrongClocks(t *testing.T) {
	const limit = 65535 * sec
	for name, c := range map[string]struct {
		skew, start int64
		untrusted   bool
		want        time.Duration
		warns       bool
	}{
		"clocks agree":       {skew: 100, start: callEpoch, want: limit - 100*sec},
		"last second":        {skew: 65534, start: callEpoch, want: sec},
		"looks just over":    {skew: 65535, start: callEpoch, want: limit, warns: true},
		"untrusted":          {skew: 100, start: callEpoch, untrusted: true, want: limit},
		"we are in 1970":     {skew: -callEpoch, start: callEpoch, want: limit},
		"we are a day slow":  {skew: -86400, start: callEpoch, want: limit},
		"caller is in 1970":  {start: 0, want: limit, warns: true},
		"largest start time": {start: 1<<40 - 1, want: limit},
		"centuries apart":    {skew: math.MaxInt64 / 2, start: 0, want: limit, warns: true},
	} {
		for _, step := range []int64{0, 3600, -3600} {
			r := newCallRadio("alice", 1, GroupConfig{})
			r.skew, r.untrusted = c.skew, c.untrusted
			r.hear(announced(func(m *monp.Message) { m.StartTime, m.RefreshInterval = c.start, 65535 }))
			r.skew += step
			r.runUntil(c.want - 1)
			lasted := r.up
			r.runUntil(c.want)
			if warned := slices.Contains(r.outputs, "clock disagrees bob"); !lasted || r.up || warned != c.warns {
				t.Errorf("%s, clock stepped %d s: lasted %v, still up %v, warned %v", name, step, lasted, r.up, warned)
			}
		}
	}
}

func TestIgnoringLastsWhileTheCallIsHeard(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	r.hear(announced())
	r.play(t, "release")
	r.runUntil(20 * sec)
	r.hear(announced())
	if r.Deadline() != 50*sec {
		t.Errorf("TFG5 ends at %v", r.Deadline())
	}
}

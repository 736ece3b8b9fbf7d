package ptt

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

const (
	callGroup = "sip:fire@example.org"
	callEpoch = 1_800_000_000
)

var callKey = groupKey(callGroup)

// callRadio is a Client with its own virtual clock and a host that records.
type callRadio struct {
	*Client
	mono      time.Duration
	skew      int64
	untrusted bool
	up        bool
	outputs   []string
	sent      []*monp.Message
	sentAt    []time.Duration
	taken     []*Transition
	transmit  func(*monp.Message)
}

func newCallRadio(user string, seed uint64, group GroupConfig, changes ...func(*Config)) *callRadio {
	group.ID = callGroup
	cfg := Config{User: user, Groups: []GroupConfig{group}, Rand: rand.New(rand.NewPCG(seed, 1))}
	for _, change := range changes {
		change(&cfg)
	}
	r := &callRadio{}
	r.Client = NewClient(cfg, r)
	return r
}

func (r *callRadio) Send(_ CallKey, m *monp.Message) {
	name := strings.TrimPrefix(m.Type.String(), "GROUP CALL ")
	if m.ConfirmMode {
		name += "+confirm"
	}
	if m.ProbeResponse {
		name += "+response"
	}
	r.outputs, r.sent, r.sentAt = append(r.outputs, name), append(r.sent, m), append(r.sentAt, r.mono)
	if r.transmit != nil {
		r.transmit(m)
	}
}

func (r *callRadio) Offer(CallKey) string                { return "offer of " + r.cfg.User }
func (r *callRadio) Usable(_ CallKey, sdp string) bool   { return sdp != "unusable" }
func (r *callRadio) Transition(_ CallKey, t *Transition) { r.taken = append(r.taken, t) }
func (r *callRadio) Notify(n Notice)                     { r.outputs = append(r.outputs, n.Kind.String()+" "+n.User) }

func (r *callRadio) Location() []byte { return nil }

func (r *callRadio) Answer(_ CallKey, offer string) (string, monp.Reason, bool) {
	return "answer of " + r.cfg.User, monp.ReasonMediaFailure, offer != "unusable"
}

func (r *callRadio) MediaUp(c Call) {
	if r.up || !c.Established {
		panic("MediaUp out of turn")
	}
	r.up = true
	if c.Originating {
		r.outputs = append(r.outputs, "up originating")
	} else {
		r.outputs = append(r.outputs, "up")
	}
}

func (r *callRadio) MediaDown(CallKey) {
	if !r.up {
		panic("MediaDown out of turn")
	}
	r.up, r.outputs = false, append(r.outputs, "down")
}

func (r *callRadio) clock() Time {
	return Time{r.mono, callEpoch + r.skew + int64(r.mono/time.Second), !r.untrusted}
}

func (r *callRadio) runUntil(end time.Duration) {
	for r.Deadline() <= end {
		r.mono = r.Deadline()
		r.Advance(r.clock())
	}
	r.mono = end
}

func (r *callRadio) hear(m *monp.Message) { r.Receive(r.clock(), m) }

func (r *callRadio) press() {
	if err := r.StartCall(r.clock(), callGroup, monp.BasicGroupCall); err != nil {
		panic(err)
	}
}

func (r *callRadio) machine() *groupCall { return r.machines[callKey].(*groupCall) }

func (r *callRadio) current() Call {
	call, _ := r.machine().call()
	return call
}

// announced is a call of bob's that began at callEpoch.
func announced(changes ...func(*monp.Message)) *monp.Message {
	m := &monp.Message{
		Type: monp.GroupCallAnnouncement, Group: callGroup, CallID: 100, CallType: monp.BasicGroupCall,
		RefreshInterval: 10000, StartTime: callEpoch, LastChangeTime: callEpoch,
		Originator: "bob", LastChanger: "bob", SDP: "offer of bob",
	}
	for _, change := range changes {
		change(m)
	}
	return m
}

func TestClientRefusesBadCommands(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	now := r.clock()
	for i, c := range []struct{ got, want error }{
		{r.Probe(now, "other"), ErrUnknownGroup},
		{r.StartCall(now, "other", monp.BasicGroupCall), ErrUnknownGroup},
		{r.StartCall(now, callGroup, monp.BroadcastGroupCall), ErrCallType},
		{r.Accept(now, callKey), ErrNoCall},
		{r.Reject(now, callKey), ErrNoCall},
		{r.Release(now, callKey), ErrNoCall},
		{r.Release(now, groupKey("other")), ErrNoCall},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("command %d: got %v, want %v", i, c.got, c.want)
		}
	}
	if len(r.outputs) > 0 || r.Calls() != nil || r.Deadline() != Never {
		t.Errorf("refused commands had an effect: %v, %v", r.outputs, r.Calls())
	}
}

func TestClientKeepsToItsServiceAndGroups(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{}, func(c *Config) {
		c.Service = monp.MCVideo
		c.Groups = append(c.Groups, GroupConfig{ID: "second"}, GroupConfig{ID: "second"})
	})
	r.hear(announced())
	r.hear(announced(func(m *monp.Message) { m.Service, m.Group = monp.MCVideo, "other" }))
	r.hear(announced(func(m *monp.Message) { m.Service, m.CallType = monp.MCVideo, monp.PrivateCall }))
	if calls := r.Calls(); calls != nil {
		t.Fatalf("joined %v", calls)
	}
	r.hear(announced(func(m *monp.Message) { m.Service, m.Group = monp.MCVideo, "second" }))
	r.press()
	calls := r.Calls()
	if len(calls) != 2 || calls[0].State != "S2" || calls[1].State != "S3" || r.Deadline() != 40*msec {
		t.Errorf("calls %v, deadline %v", calls, r.Deadline())
	}
	if r.sent[0].Service != monp.MCVideo {
		t.Errorf("probed as %v", r.sent[0].Service)
	}
}

func TestLateAdvanceSendsNoBurst(t *testing.T) {
	r := newCallRadio("alice", 1, GroupConfig{})
	r.hear(announced())
	r.mono = time.Hour
	r.Advance(r.clock())
	if len(r.sent) != 1 {
		t.Errorf("sent %v", r.outputs)
	}
}

func TestTransitionsAreUnique(t *testing.T) {
	seen := map[Transition]bool{}
	for _, tr := range Transitions() {
		if seen[*tr] {
			t.Errorf("%v is listed twice", *tr)
		}
		seen[*tr] = true
	}
	if want := (Transition{"group call", "S2", "TFG1 expires", "S3"}); !seen[want] {
		t.Errorf("%v is missing", want)
	}
}

func TestTimerAndCounterRanges(t *testing.T) {
	for i, row := range TimerTable() {
		var ts Timers
		if row.Timer != Timer(i) || row.Min <= 0 || ts.Get(row.Timer) != row.Default || ts.Set(row.Timer, row.Default) != nil {
			t.Errorf("bad row %+v", row)
		}
		if ts.Set(row.Timer, row.Max) != nil || ts.Set(row.Timer, row.Min-1) == nil ||
			ts.Set(row.Timer, row.Max+1) == nil || ts.Get(row.Timer) != row.Max {
			t.Errorf("%v does not keep to its range", row.Timer)
		}
	}
	for i, row := range CounterTable() {
		var ts Timers
		if row.Counter != Counter(i) || ts.Limit(row.Counter) != row.Default || ts.SetLimit(row.Counter, row.Max) != nil ||
			ts.SetLimit(row.Counter, row.Min-1) == nil || ts.SetLimit(row.Counter, row.Max+1) == nil || ts.Limit(row.Counter) != row.Max {
			t.Errorf("%v does not keep to its range", row.Counter)
		}
	}
}

func BenchmarkClientDeadline(b *testing.B) {
	r := newCallRadio("alice", 1, GroupConfig{}, func(c *Config) {
		for i := range 100 {
			c.Groups = append(c.Groups, GroupConfig{ID: fmt.Sprint(i)})
		}
	})
	for _, g := range r.cfg.Groups {
		if err := r.Probe(r.clock(), g.ID); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportAllocs()
	for b.Loop() {
		r.Deadline()
	}
}

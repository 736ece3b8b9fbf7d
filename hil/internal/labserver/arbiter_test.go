package labserver

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// bench drives an arbiter in virtual time.
type bench struct {
	*arbiter
	t       *testing.T
	now     time.Time
	sent    []string
	a, b, c *party
}

func newBench(t *testing.T) *bench {
	var config Config
	config.setDefaults()
	x := &bench{t: t, now: time.Unix(1, 0), arbiter: &arbiter{timers: config.Timers, preemptive: 10}}
	x.inactive = func() { x.sent = append(x.sent, "inactive") }
	x.a, x.b, x.c = x.party("a"), x.party("b"), x.party("c")
	x.start(x.now, []*party{x.a, x.b, x.c}, nil)
	x.expect("a:Idle b:Idle c:Idle")
	return x
}

func (x *bench) party(name string) *party {
	return &party{user: name, queueing: true, ceiling: 20, send: func(m floor.Message) {
		text := name + ":" + strings.ReplaceAll(strings.TrimPrefix(m.Type.String(), "Floor "), "Queue Position Info", "Queued")
		if n := int(m.Cause) + int(m.QueuePosition); n != 0 {
			text += fmt.Sprint(n)
		}
		x.sent = append(x.sent, text)
	}}
}

func (x *bench) expect(want string) {
	x.t.Helper()
	if got := strings.Join(x.sent, " "); got != want {
		x.t.Fatalf("sent %q, want %q", got, want)
	}
	x.sent = nil
}

func (x *bench) do(p *party, t floor.Type, priority uint8, want string) {
	x.t.Helper()
	x.receive(x.now, p, floor.Message{Type: t, Priority: priority})
	x.expect(want)
}

func (x *bench) pass(d time.Duration) {
	x.now = x.now.Add(d)
	for due := x.deadline(); !due.IsZero() && !due.After(x.now); due = x.deadline() {
		x.tick(due)
	}
}

func TestQueueIsByPriorityThenArrival(t *testing.T) {
	x := newBench(t)
	x.do(x.a, floor.Request, 1, "a:Granted b:Taken c:Taken")
	x.do(x.b, floor.Request, 1, "b:Queued1")
	x.do(x.c, floor.Request, 1, "c:Queued2")
	x.do(x.b, floor.Request, 1, "b:Queued1")
	x.do(x.c, floor.Request, 9, "c:Queued1 b:Queued2")
	x.do(x.a, floor.Release, 0, "c:Granted a:Taken b:Taken b:Queued1")
	x.pass(3 * time.Second)
	x.expect("c:Granted c:Granted") // T20, up to C20
	x.do(x.b, floor.Release, 0, "b:Taken")
	x.do(x.b, floor.QueuePositionRequest, 0, "b:Queued254")
	x.pass(time.Second)
	x.expect("a:Idle b:Idle c:Idle") // T1
}

func TestPreemptionWaitsForTheGraceAtMost(t *testing.T) {
	x := newBench(t)
	x.b.ceiling = 9
	x.do(x.a, floor.Request, 1, "a:Granted b:Taken c:Taken")
	x.do(x.b, floor.Request, 200, "b:Queued1") // held to what it negotiated
	x.do(x.c, floor.Request, 10, "a:Revoke4 c:Queued1 b:Queued2")
	if !x.media(x.now, x.a) {
		t.Error("speech in the grace time is dropped")
	}
	x.pass(timerT3)
	x.expect("a:Revoke4 a:Revoke4 c:Granted a:Taken b:Taken b:Queued1")
	x.a.rank = emergencyRank
	x.do(x.a, floor.Request, 0, "c:Revoke4 a:Queued1 b:Queued2")
	x.leave(x.now, x.c)
	x.expect("a:Granted b:Taken b:Queued1")
	x.b.ceiling = 255
	x.do(x.b, floor.Request, 255, "b:Queued1")
}

func TestDenials(t *testing.T) {
	x := newBench(t)
	x.b.queueing, x.c.listener = false, true
	x.do(x.c, floor.Request, 0, "c:Deny5")
	x.do(x.a, floor.Request, 0, "a:Granted b:Taken c:Taken")
	x.do(x.b, floor.Request, 0, "b:Deny1")
	for n := range maxQueue {
		x.do(x.party("q"), floor.Request, 0, fmt.Sprint("q:Queued", n+1))
	}
	x.do(x.party("q"), floor.Request, 0, "q:Deny7")
}

func TestLongTurnStraySpeechAndInactivity(t *testing.T) {
	x := newBench(t)
	x.do(x.a, floor.Request, 0, "a:Granted b:Taken c:Taken")
	for range 25 {
		if x.media(x.now, x.b) {
			t.Fatal("speech without the floor is forwarded")
		}
		x.pass(20 * time.Millisecond)
	}
	x.expect("b:Revoke3")
	for range 30 {
		x.media(x.now, x.a)
		x.pass(time.Second)
	}
	x.expect("a:Revoke2")
	x.do(x.a, floor.Release, 0, "a:Idle b:Idle c:Idle")
	x.pass(time.Minute)
	x.expect(strings.Repeat("a:Idle b:Idle c:Idle ", counterC7-1) + "inactive")
}

package gateway

import (
	"crypto/rand"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv/flood"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// flooded is alice and bob within range of a flood.
type flooded struct {
	*rig
	alice, bob *node
	source     *flood.Source
}

func newFlooded(t *testing.T, speech []int16, changes ...func(*config.Settings)) *flooded {
	f := &flooded{rig: newRig(t)}
	changes = append(changes, keyed)
	f.alice, f.bob = f.add("alice", speech, changes...), f.add("bob", nil, changes...)
	g := f.alice.groups[0]
	target := flood.Target{Group: g.ID, Audio: g.call.audio, Floor: g.call.control, KeyID: f.key.ID}
	carol := testKeyrings()["sip:carol@x.org"]
	sealed := sure(carol.Seal(f.bob.settings.User, sure(mikey.NewKey(mikey.PCK, rand.Reader)), f.time().Wall, rand.Reader))
	target.Setups = []flood.Setup{{Caller: carol.User(), Callee: f.bob.settings.User, To: f.bob.settings.Radio.Address, KeyMgmt: sealed}}
	var from []netip.Addr
	for i := range 1000 {
		from = append(from, netip.AddrFrom4([4]byte{127, 9, byte(i >> 8), byte(i)}))
	}
	f.source = flood.New(target, from, 1)
	f.bob.jobTime = 200 * ms // a slow board, and few real signature checks for the test
	return f
}

// flood sends so many datagrams a second. Each radio misses a tenth, so that they do not stay in step by chance.
func (f *flooded) flood(d time.Duration, rate int) {
	const tick = 10 * ms
	for range d / tick {
		for i := range rate / int(time.Second/tick) {
			d := sure(f.source.Next(f.time().Wall))
			for j, n := range f.nodes {
				if n.ports[d.Dst] > 0 && (i+j)%10 != 0 {
					n.Receive(f.time(), d)
				}
			}
		}
		f.run(tick)
	}
}

// begin floods until both radios have noticed.
func (f *flooded) begin() { f.flood(150*ms, flood.Rate) }

// keepUp floods at a rate that is quick to test, and still twice what a radio believes.
func (f *flooded) keepUp(d time.Duration) { f.flood(d, 600) }

func TestTalkerIsHeardThroughFloodAndTablesStayBounded(t *testing.T) {
	t.Parallel()
	speech := noise(1, 200*ms)
	f := newFlooded(t, speech)
	f.flood(400*ms, flood.Rate)
	sent, events := len(f.sent), len(f.alice.events)
	f.alice.press()
	f.flood(400*ms, flood.Rate)
	f.alice.release()
	for _, e := range f.alice.events[events:] {
		if e.Kind == event.CallEnded || e.Kind == event.AlertRaised {
			t.Fatalf("the flood still moves the radio: %v", e)
		}
	}
	if n := len(f.sent) - sent; n > 150 {
		t.Errorf("the radios sent %d datagrams in 400 ms", n)
	}
	for _, n := range f.nodes {
		status, listens := n.status(), 0
		for _, count := range n.ports {
			listens += count
		}
		for name, size := range map[string][2]int{
			"calls": {len(status.Calls), 1 + 4 + 64}, "alerts": {len(status.Alerts), 64}, "peers": {len(status.Peers), maxPeers + 1},
			"sessions": {len(n.sessions), 1}, "legs": {len(n.legs), 64}, "ports": {listens, 6 + 2}, "causes": {len(status.Drops), 20},
			"set-ups": {len(n.door.pending), maxOpenings}, "addresses": {len(n.door.addresses), maxLimited}, "jobs": {len(n.worker.queues[jobVerify]), maxOpenings},
		} {
			if size[0] > size[1] {
				t.Errorf("%s has %d %s, over %d", status.User, size[0], name, size[1])
			}
		}
	}
	f.run(time.Second)
	f.bob.wantHeard(speech)
	for _, cause := range []DropCause{DropAuth, DropKeyRefused, DropRateLimited, DropFlood, DropOversized} {
		if f.bob.status().Drops[cause] == 0 {
			t.Errorf("nothing was dropped for %s", cause)
		}
	}
}

func TestPressOutlastsTheStartOfFlood(t *testing.T) {
	t.Parallel()
	speech := noise(1, 1500*ms)
	f := newFlooded(t, speech)
	f.alice.press()
	f.run(300 * ms)
	f.begin()
	f.keepUp(1500 * ms)
	f.alice.release()
	f.keepUp(500 * ms)
	heard := withoutSilence(f.bob.heard)
	f.bob.heard = heard[max(len(heard)-len(speech)/2, 0):]
	f.bob.wantHeard(speech[len(speech)/2:])
}

func TestRadiosJoinDuringFloodAndMergeAfterIt(t *testing.T) {
	t.Parallel()
	speech := noise(1, 200*ms)
	f := newFlooded(t, speech, func(s *config.Settings) { s.Groups[0].UserAck = true })
	f.begin()
	carol := f.add("carol", nil)
	f.begin()
	f.bob.do(Command{Action: "accept", Type: "basic"})
	f.alice.press()
	f.keepUp(500 * ms)
	f.alice.release()
	f.run(time.Minute)
	f.bob.wantHeard(speech)
	carol.wantHeard(speech)
	want, _ := f.alice.client.Call(f.alice.groups[0].callKey())
	for _, n := range f.nodes {
		if got, _ := n.client.Call(want.Key); !got.Established || got.StartTime != want.StartTime || got.ID != want.ID {
			t.Errorf("%s is in %+v, not %+v", n.settings.User, got, want)
		}
	}
}

func TestBroadcastAndKnownUsersAlertGetThroughFlood(t *testing.T) {
	t.Parallel()
	f := newFlooded(t, noise(1, 2*time.Second), func(s *config.Settings) { _ = s.Timers.Set(ptt.TFB2, 500*ms) })
	f.flood(500*ms, flood.Rate) // alerts are a small part of it
	f.alice.do(Command{Action: "press", Type: "broadcast"})
	f.alice.do(Command{Action: "alert"})
	f.keepUp(time.Second)
	if e := f.bob.last(event.ListenStarted); e.Broadcast == nil || e.User != f.alice.settings.User {
		t.Errorf("bob hears %v", e)
	}
	if e := f.bob.last(event.AlertRaised); e.User != f.alice.settings.User {
		t.Errorf("the last alert is %v", e)
	}
}

func TestForgedAlertsOfKnownUserAreAnsweredRarely(t *testing.T) {
	r := newRig(t)
	bob := r.add("bob", nil, keyed)
	for i := range 2000 {
		m := monp.Message{Type: monp.GroupEmergencyAlert, Group: "sip:fire@x.org", Originator: "sip:alice@x.org", Sender: "sip:alice@x.org", Organization: "x.org"}
		if i%2 == 1 {
			m.Type = monp.GroupEmergencyAlertCancel
		}
		bob.inject(monp.Port, sure(m.Append(nil)))
	}
	if len(r.sent) > 300 {
		t.Errorf("bob sent %d datagrams", len(r.sent))
	}
}

func TestEventsHoldNoOversizedMessage(t *testing.T) {
	r := newRig(t)
	bob := r.add("bob", nil)
	m := &monp.Message{Type: monp.GroupCallProbe, Group: strings.Repeat("x", maxDatagram)}
	d := radio.Datagram{Dst: bob.groups[0].signalling, Payload: sure(m.Append(nil))}
	bob.Receive(r.time(), d)
	bob.ReceiveParsed(r.time(), d, m)
	if len(bob.all(event.Received)) > 0 || bob.status().Drops[DropOversized] != 2 {
		t.Errorf("drops %v", bob.status().Drops)
	}
}

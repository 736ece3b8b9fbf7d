package loop

import (
	"math"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemtest"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

func (f *field) resyncs() (sum uint64) {
	for _, n := range f.nodes {
		sum += n.Report().Resyncs
	}
	return sum
}

// steady fails the test if the radios part or change their timing within some time.
func (f *field) steady(subframes int) {
	f.t.Helper()
	before := f.resyncs()
	for range subframes / 250 {
		f.run(250)
		f.together()
	}
	if n := f.resyncs() - before; n != 0 {
		f.t.Fatal(n, "changes of timing")
	}
}

// divide keeps some radios from hearing the rest.
func (f *field) divide(these func(*modemtest.Radio) bool) {
	f.Hears = func(b *modemtest.Burst, to *modemtest.Radio) bool { return these(b.From) == these(to) }
}

func TestALoneRadioListensAndThenSendsSLSS(t *testing.T) {
	f := newField(t, 1)
	n := f.add(0)
	if f.run(leastSearch - 1); n.Report().State != modemlink.Searching || len(n.radio.Sent) != 0 {
		t.Fatal("it must listen first")
	}
	f.run(leastSearch + 4000)
	r := n.Report()
	if r.State != modemlink.Alone || r.SLSSID < 168 || r.SLSSID > 335 || len(n.radio.Sent) < 60 || len(n.radio.Sent) > 100 || len(n.user.Syncs) != len(n.radio.Sent) {
		t.Fatalf("%d bursts, %d told; %+v", len(n.radio.Sent), len(n.user.Syncs), r)
	}
	for _, b := range n.radio.Sent {
		if b.Sync.ID != r.SLSSID || b.Sync.MIB.PRBs != 6 || b.Sync.MIB.InCoverage || math.Abs(math.Remainder(b.At+n.clock()-float64(b.Sync.MIB.Index*subframe), lte.Cycle*subframe)) > 0.01 {
			t.Fatalf("%+v at %.0f", b.Sync, b.At)
		}
	}
}

func TestANewcomerJoinsWithoutMovingTheGroup(t *testing.T) {
	f, a, b := pair(t)
	c := f.add(-3000)
	f.run(300)
	f.steady(5000)
	if f.resyncs() != 0 || a.Report().OffsetHz != 0 || a.sync.slot == b.sync.slot || c.radio.Searches > 5300/3 {
		t.Errorf("%+v; %d subframes searched", a.Report(), c.radio.Searches)
	}
	f.talk(c)
}

func TestRadiosSwitchedOnTogether(t *testing.T) {
	for seed := range uint64(6) {
		f := newField(t, seed)
		f.add(-3000)
		f.add(0)
		f.add(3000)
		f.run(1600)
		f.steady(500)
		f.talk(f.nodes[seed%3])
	}
}

func TestTwoGroupsThatMeetConverge(t *testing.T) {
	for seed := range uint64(6) {
		f := newField(t, seed)
		f.divide(func(r *modemtest.Radio) bool { return r.OffsetHz > 0 })
		a, b := f.add(-3000), f.add(3000)
		f.run(1100)
		switch seed % 3 {
		case 1: // the same ID
			b.sync.id, b.sync.reference = a.sync.id, a.sync.reference
		case 2: // each sends its SLSS while the other does
			b.radio.Start += math.Remainder(b.clock()-a.clock()+float64((a.sync.slot-b.sync.slot)*subframe), lte.SyncPeriod*subframe)
		}
		f.run(100)
		f.add(-1000)
		f.add(1000)
		f.run(400)
		lowest := min(a.Report().SLSSID, b.Report().SLSSID)
		f.Hears = nil
		f.run(1500)
		if f.steady(1000); f.resyncs() != 2 || a.Report().SLSSID != lowest {
			t.Fatalf("seed %d: %d changes of timing, ID %d for %d", seed, f.resyncs(), a.Report().SLSSID, lowest)
		}
		f.talk(b)
	}
}

func TestTimingSpreadsAlongAChain(t *testing.T) {
	f := newField(t, 4)
	f.Hears = func(b *modemtest.Burst, to *modemtest.Radio) bool {
		return math.Abs(b.From.OffsetHz-to.OffsetHz) < 1500
	}
	for i := range 5 {
		f.add(float64(1000*i - 2000))
	}
	f.run(3000)
	f.steady(2000)
}

func TestTheGroupOutlastsItsFirstRadio(t *testing.T) {
	f, a, b := pair(t)
	f.Delay = 3 // each hears the other late, and must not run away
	c := f.add(-3000)
	f.run(400)
	c.sync.slot = b.sync.slot
	f.remove(a)
	if f.steady(8000); b.sync.slot == c.sync.slot {
		t.Error("they still send SLSS at the same time")
	}
	f.talk(b)
	f.remove(c)
	if f.run(silence + 10); b.Report().State != modemlink.Alone {
		t.Errorf("%+v", b.Report())
	}
}

func TestRadiosThatDriftedApartRejoin(t *testing.T) {
	for _, hz := range []float64{-3000, 3000} {
		f := newField(t, 1)
		f.frequencyHz = 0
		a := f.add(0)
		f.run(1100)
		b := f.add(hz)
		f.run(400)
		f.divide(func(r *modemtest.Radio) bool { return r == a.radio })
		f.run(5000)
		f.Hears = nil
		f.run(1000)
		if f.steady(1000); f.resyncs() != 1 {
			t.Error(f.resyncs(), "changes of timing")
		}
		f.talk(b)
	}
}

func TestTheTimingHoldsWhileNothingIsHeard(t *testing.T) {
	f, a, _ := pair(t)
	f.divide(func(r *modemtest.Radio) bool { return r == a.radio })
	f.run(20_000)
	f.Hears = nil
	f.run(200)
	if f.together(); f.resyncs() != 0 {
		t.Error("they drifted apart")
	}
}

func TestFrequencyIsTracked(t *testing.T) {
	f, a, b := pair(t)
	for range 20 { // an oscillator that warms up
		b.radio.OffsetHz += 100
		f.run(100)
	}
	f.run(500)
	f.together()
	b.radio.OffsetHz -= 2500 // more than tracking hears
	f.run(1000)
	f.together()
	if last := b.radio.Sent[len(b.radio.Sent)-1]; math.Abs(last.Hz-a.radio.OffsetHz) > 50 {
		t.Errorf("it sends %.0f Hz off", last.Hz)
	}
}

func TestDataKeepsTheTimingWhenSLSSIsLost(t *testing.T) {
	f, a, b := pair(t)
	b.frequencyHz = 0
	f.Hears = func(b *modemtest.Burst, _ *modemtest.Radio) bool { return b.Sync == nil || b.From != a.radio }
	a.user.Talk = 1000
	f.steady(5000)
}

func TestAReceiverFollowsWhoeverIsThere(t *testing.T) {
	f := newField(t, 2)
	n := f.addWith(500, device.Traits{Ahead: 4})
	for range 3 {
		if f.run(silence + 100); n.Report().State != modemlink.Searching || n.Report().CanSend {
			t.Fatalf("%+v", n.Report())
		}
		talker := f.add(-2000)
		f.run(1300)
		n.user.Talk = 3 // its device would refuse
		f.talk(talker)
		f.remove(talker)
	}
}

// beacon sends the SLSS of another make of radio, so many times, 10 ms off a radio's timing.
func (f *field) beacon(n *node, s phy.Sync, times int) {
	at := n.radio.Now() + float64(subframe*(lte.SyncPeriod+10-n.index%lte.SyncPeriod))
	for i := range times {
		sync := s
		sync.MIB.Index += i * lte.SyncPeriod
		f.Put(&modemtest.Burst{At: at + float64(i*lte.SyncPeriod*subframe), Sync: &sync})
	}
	f.run((times + 2) * lte.SyncPeriod)
}

func TestWhichSyncSourcesAreTaken(t *testing.T) {
	mib := lte.MIB{PRBs: 6, Index: 38}
	for _, c := range []struct {
		name     string
		sync     phy.Sync
		times    int
		id       int // 0 for no change
		stranger bool
	}{
		{"in coverage", phy.Sync{ID: 160, MIB: lte.MIB{PRBs: 6, Index: 38, InCoverage: true}}, 2, 160, false},
		{"a cell's timing at second hand", phy.Sync{ID: 160, MIB: mib}, 2, 328, false},
		{"heard only once", phy.Sync{ID: 160, MIB: mib}, 1, 0, false},
		{"a higher ID", phy.Sync{ID: 335, MIB: mib}, 5, 0, false},
		{"no such ID", phy.Sync{ID: -1, MIB: mib}, 5, 0, false},
		{"another bandwidth", phy.Sync{ID: 1, MIB: lte.MIB{PRBs: 25, Index: 38}}, 5, 0, true},
		{"another sync offset", phy.Sync{ID: 1, MIB: lte.MIB{PRBs: 6, Index: 5}}, 5, 0, true},
	} {
		f := newField(t, 1)
		n := f.add(0)
		f.run(1100)
		own := n.Report().SLSSID
		f.beacon(n, c.sync, c.times)
		r := n.Report()
		if taken := c.id != 0; taken && r.SLSSID != c.id || !taken && r.SLSSID != own || taken != (r.State == modemlink.Synced) || c.stranger != (r.Detail != "") {
			t.Errorf("%s: %+v", c.name, r)
		}
	}
}

func TestAChangeOfTimingDropsTheOldGrants(t *testing.T) {
	f, a, _ := pair(t)
	f.until(a, 20)
	if err := a.Grant(lte.Grant{Start: a.Count() + 60, SCI: lte.SCI{PRBs: 6}}); err != nil {
		t.Fatal(err)
	}
	before := len(a.radio.Sent)
	a.adopt(phy.Sync{ID: 168, MIB: lte.MIB{Index: 38}}, 7*subframe+100)
	if f.run(200); slices.ContainsFunc(a.radio.Sent[before:], func(b *modemtest.Burst) bool { return b.Sync == nil }) {
		t.Error("an SCI went out at the old timing")
	}
}

func TestRadiosInACallStillFindABetterTiming(t *testing.T) {
	f, a, b := pair(t)
	a.user.Talk, b.user.Talk = 1000, 1000
	f.beacon(a, phy.Sync{ID: 7, MIB: lte.MIB{PRBs: 6, Index: 38, InCoverage: true}}, 12)
	f.run(1000 + silence)
	if f.together(); a.Report().SLSSID != 7 {
		t.Errorf("%+v", a.Report())
	}
}

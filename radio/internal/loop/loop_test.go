package loop

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemtest"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const subframe = modemtest.Subframe

// field is some radios on one air, in virtual time.
type field struct {
	modemtest.Air
	t       testing.TB
	rand    *rand.Rand
	carrier lte.Carrier
	now     float64
	// frequencyHz is what the radios are told.
	frequencyHz float64
	nodes       []*node
}

type node struct {
	*Loop
	radio *modemtest.Radio
	user  *modemtest.Gateway
	// Its answers take as long as the protocol allows.
	answers [2][]modemlink.Message
}

func newField(t testing.TB, seed uint64) *field {
	return &field{t: t, rand: rand.New(rand.NewPCG(seed, 0)), carrier: lte.DefaultCarrier(6), frequencyHz: 793e6}
}

// add switches a radio on. One oscillator, at 793 MHz, makes its frequency error and its drift.
func (f *field) add(offsetHz float64) *node {
	return f.addWith(offsetHz, device.Traits{CanSend: true, Ahead: 4})
}

func (f *field) addWith(offsetHz float64, traits device.Traits) *node {
	n := &node{
		radio: &modemtest.Radio{Air: &f.Air, Start: f.now + f.rand.Float64()*subframe, OffsetHz: offsetHz, DriftPPM: offsetHz / 793, Is: traits},
		user:  modemtest.NewGateway(f.carrier, f.rand.Uint64()),
	}
	n.Loop = New(Config{Pool: n.user.Pool, Layer: n.radio, Device: n.radio, FrequencyHz: f.frequencyHz, Rand: rand.New(rand.NewPCG(f.rand.Uint64(), 0))})
	n.Attach(n.user)
	n.Filter(modemtest.Filter())
	f.nodes = append(f.nodes, n)
	return n
}

func (f *field) remove(n *node) {
	f.nodes = slices.DeleteFunc(f.nodes, func(o *node) bool { return o == n })
}

func (f *field) run(subframes int) {
	f.t.Helper()
	for range subframes {
		f.now += subframe
		for _, n := range f.nodes {
			for n.radio.Now() < f.now {
				if err := n.step(); err != nil {
					f.t.Fatal(err)
				}
			}
		}
	}
}

func (n *node) step() error {
	before, err := n.user.Tick.Count, n.Receive()
	if err != nil {
		return err
	}
	for _, m := range n.answers[0] {
		if m.Kind == modemlink.KindGrant {
			err = errors.Join(err, n.Grant(m.Grant))
		} else {
			err = errors.Join(err, n.Block(m.Block))
		}
	}
	err = errors.Join(err, n.Transmit())
	n.Process()
	if n.gateway != nil && n.user.Tick.Count <= before {
		return errors.New("Count did not rise")
	}
	n.answers, n.user.Answers = [2][]modemlink.Message{n.answers[1], n.user.Answers}, nil
	return err
}

// clock is by how many samples a radio's cycle began before the air's time 0.
func (n *node) clock() float64 {
	return float64(n.index*subframe) - (n.radio.Now() - float64(n.radio.Position-n.start))
}

// together fails the test unless all radios are Synced on one ID, timing and frequency.
func (f *field) together() {
	f.t.Helper()
	first := f.nodes[0]
	for i, n := range f.nodes {
		r := n.Report()
		samples := math.Remainder(n.clock()-first.clock(), lte.Cycle*subframe)
		hz := n.radio.OffsetHz + r.OffsetHz - first.radio.OffsetHz - first.Report().OffsetHz
		if r.State != modemlink.Synced || r.SLSSID%outOfCoverage != first.Report().SLSSID%outOfCoverage || math.Abs(samples) > 7 || math.Abs(hz) > 100 {
			f.t.Fatalf("radio %d is %.1f samples and %.0f Hz from the first: %+v against %+v", i, samples, hz, r, first.Report())
		}
	}
}

// talk has one radio talk for five periods, and all others hear every block once.
func (f *field) talk(talker *node) {
	f.t.Helper()
	for _, n := range f.nodes {
		n.user.Heard = nil
	}
	talker.user.Sent, talker.user.Talk = nil, 5
	f.run(7 * f.carrier.Period)
	for _, n := range f.nodes {
		if n != talker {
			n.user.Expect(f.t, talker.user.Sent)
		} else if len(n.user.Heard) > 0 {
			f.t.Fatal("a radio heard itself")
		}
	}
}

// pair returns two radios that are in sync. The first has the timing.
func pair(t testing.TB) (f *field, a, b *node) {
	f = newField(t, 1)
	a = f.add(0)
	f.run(1100)
	b = f.add(2000)
	f.run(400)
	f.together()
	return f, a, b
}

// until runs until a radio has just had the given subframe of a period.
func (f *field) until(n *node, inPeriod int) {
	for f.run(1); n.pool.InPeriod(n.index) != inPeriod; {
		f.run(1)
	}
}

func TestBlocksOnOtherCarriers(t *testing.T) {
	long := lte.DefaultCarrier(6)
	long.Period, long.Offset, long.SyncOffsets = 160, 37, [2]int{3, 30}
	long.ControlSubframes, long.DataOffset, long.DataSubframes = 0b1010_0110_0000_0000, 20, 0xff_0fff_fff3
	for _, c := range []lte.Carrier{lte.DefaultCarrier(6), long} {
		f := newField(t, 3)
		f.carrier = c
		a, b := f.add(-3000), f.add(3000)
		f.run(2000)
		f.talk(a)
		f.talk(b)
		for _, burst := range append(a.radio.Sent[len(a.radio.Sent)-50:], b.radio.Sent[len(b.radio.Sent)-50:]...) {
			if index := int(modulo(int64(math.Round((burst.At+a.clock())/subframe)), lte.Cycle)); c.IsSync(index) != (burst.Sync != nil) {
				t.Fatalf("in subframe %d: %+v", index, burst)
			}
		}
		if r := a.Report(); r.SCIs != 5 || r.Late != 0 {
			t.Errorf("five SCIs were sent twice each: %+v", r)
		}
	}
}

func TestEachBlockIsReportedOnce(t *testing.T) {
	for _, needs := range []int{1, 3, 5} {
		f, a, b := pair(t)
		b.radio.Needs, a.user.Talk = needs, 10
		f.run(480)
		if len(b.user.Heard) != 20 {
			t.Fatalf("%d reports of 20 blocks", len(b.user.Heard))
		}
		for i, r := range b.user.Heard {
			// Up to two copies of a period's second block fall in sync subframes.
			whole := r.Copies == needs && slices.Equal(r.Data, a.user.Sent[i])
			failed := r.Data == nil && r.Copies < needs && r.Copies >= lte.Copies-2*r.Number
			if !whole && !failed || r.Number != i%2 || r.SNR != 10 || r.Power != -40 || b.pool.InPeriod(r.Index) != int(r.Count-r.Start) {
				t.Fatalf("with %d copies needed: %+v", needs, r)
			}
		}
	}
}

func TestWhatIsNotReported(t *testing.T) {
	f, a, b := pair(t)
	b.Filter(modemlink.Filter{})
	a.user.Talk = 2
	f.run(160)
	b.Filter(modemtest.Filter())
	f.Hears = func(burst *modemtest.Burst, _ *modemtest.Radio) bool { return burst.Data == nil }
	a.user.Talk = 2
	f.run(160)
	if len(b.user.Heard) != 0 || b.Report().SCIs != 4 {
		t.Errorf("blocks of another group, or with no energy: %v, %+v", b.user.Heard, b.Report())
	}
}

func TestSCIsFromTheAirAreCheckedAndBounded(t *testing.T) {
	f, a, _ := pair(t)
	good := lte.SCI{PRBs: 2, TRPT: 8, Destination: modemtest.Group}
	hear := func(controls ...phy.Control) {
		f.until(a, 39)
		for i := range controls {
			f.Put(&modemtest.Burst{At: a.radio.Now(), Control: &controls[i]})
		}
		f.run(3)
	}
	hear(phy.Control{SCI: good, PRB: 6}, phy.Control{SCI: good, PRB: -1}, phy.Control{SCI: lte.SCI{PRBs: 2, TRPT: 107}},
		phy.Control{SCI: lte.SCI{PRBs: 7}}, phy.Control{SCI: lte.SCI{PRBs: 2, MCS: 21}}, phy.Control{SCI: lte.SCI{PRBs: 2, FirstPRB: 5}})
	if r := a.Report(); r.SCIs != 0 {
		t.Fatalf("%+v", r)
	}
	var many []phy.Control
	for good.TRPT = range maxFollowed + 3 {
		many = append(many, phy.Control{SCI: good})
	}
	hear(many...)
	hear(many[:maxFollowed]...)
	if r := a.Report(); r.Unfollowed != 3 || r.SCIs != 2*maxFollowed+3 {
		t.Errorf("%+v", r)
	}
}

func TestLostSamples(t *testing.T) {
	f, a, b := pair(t)
	b.radio.Needs, a.user.Talk = 5, 1
	for len(b.receiver.followed) == 0 || b.receiver.followed[0].copies == 0 {
		f.run(1)
	}
	before, clock := b.Count(), f.now
	b.radio.Position += 200*subframe + 777
	f.run(300)
	if r := b.Report(); r.Overflows != 1 || r.Resyncs != 0 || math.Abs(float64(b.Count()-before)-(f.now-clock)/subframe) > 1 {
		t.Errorf("Count rose by %d in 300 ms: %+v", b.Count()-before, r)
	}
	if len(b.user.Heard) != 1 || b.user.Heard[0].Data != nil {
		t.Errorf("the block that was cut short: %+v", b.user.Heard)
	}
	b.radio.Needs = 1
	f.talk(a)
	b.radio.Position -= 5
	if err := b.Receive(); !errors.Is(err, errTime) {
		t.Error("a device that went back in time:", err)
	}
}

func TestNothingIsSentWithoutAGateway(t *testing.T) {
	f, a, _ := pair(t)
	a.user.Talk = 100
	f.run(100)
	f.until(a, 2)
	a.Attach(nil)
	before := len(a.radio.Sent)
	if f.run(3000); len(a.radio.Sent) != before {
		t.Fatal("it went on sending")
	}
	a.user.Talk = 0
	a.Attach(a.user)
	f.run(400)
	if later := a.radio.Sent[before:]; len(later) == 0 || slices.ContainsFunc(later, func(b *modemtest.Burst) bool { return b.Sync == nil }) {
		t.Error("with a new gateway it must send SLSS, and nothing of the old one's")
	}
}

func TestWhatTheGatewayAsksForIsChecked(t *testing.T) {
	f, a, b := pair(t)
	f.until(a, 20)
	good := lte.Grant{Start: a.Count() + 20, SCI: lte.SCI{PRBs: 6, MCS: 7, TRPT: 8, Destination: modemtest.Group}}
	for i, spoil := range []func(*lte.Grant){
		func(g *lte.Grant) { g.Resource = 24 }, func(g *lte.Grant) { g.Resource = -1 }, func(g *lte.Grant) { g.TRPT = 106 },
		func(g *lte.Grant) { g.FirstPRB = 1 }, func(g *lte.Grant) { g.MCS, g.PRBs = 6, 1 }, func(g *lte.Grant) { g.Start = math.MaxInt64 },
	} {
		g := good
		if spoil(&g); a.Grant(g) == nil {
			t.Errorf("bad grant %d was taken", i)
		}
	}
	data := make([]byte, 89)
	for _, start := range []int64{good.Start + 1, good.Start - 40, math.MinInt64} {
		g := good
		g.Start = start
		if err := errors.Join(a.Grant(g), a.Block(lte.Block{Grant: g, Data: data})); err != nil {
			t.Error(err)
		}
	}
	if a.Grant(good) != nil || a.Block(lte.Block{Grant: good, Data: data[1:]}) == nil || a.Block(lte.Block{Grant: good, Number: 2, Data: data}) == nil {
		t.Error("a good grant and two bad blocks")
	}
	// A block that misses its first copy still has three.
	f.until(a, 4)
	if err := a.Block(lte.Block{Grant: good, Data: data}); err != nil {
		t.Error(err)
	}
	f.run(40)
	if b.user.Expect(t, [][]byte{data}); a.Report().Late != 7 {
		t.Errorf("three grants and four blocks were late: %+v", a.Report())
	}

	good.Start += 80
	var grants, blocks int
	for g := good; g.Resource < 24 && a.Grant(g) == nil; g.Resource++ {
		grants++
	}
	for blocks < 1000 && a.Block(lte.Block{Grant: good, Data: data}) == nil {
		blocks++
	}
	if f.run(120); grants != maxGrants || blocks != maxBlocks || len(a.sender.grants)+len(a.sender.blocks) != 0 {
		t.Errorf("it took %d grants and %d blocks, and has %d left", grants, blocks, len(a.sender.grants)+len(a.sender.blocks))
	}
}

// FuzzInput mixes frames from the gateway with SCIs and sync subframes from the air.
func FuzzInput(f *testing.F) {
	f.Add([]byte{0, 40, 0, 0, 6, 8, 7, 0, 1, 40, 0, 0, 6, 8, 7, 0, 2, 0, 1, 0, 2, 9, 3, 0, 3, 0, 38, 0, 6, 0, 0, 0, 3, 0, 78, 0, 6, 0, 0, 9, 4, 200, 0, 0, 0, 0, 0, 0})
	f.Fuzz(func(t *testing.T, script []byte) {
		field := newField(t, 1)
		n := field.add(0)
		n.sync.searchUntil = 0
		field.until(n, 0)
		for b := range slices.Chunk(script[:min(len(script), 800)/8*8], 8) {
			sci := lte.SCI{FirstPRB: int(b[3]), PRBs: int(b[4]), TRPT: int(b[5]), MCS: int(b[6]), Destination: modemtest.Group}
			g := lte.Grant{Start: n.Count() - int64(n.pool.InPeriod(n.index)) + int64(int8(b[1])), Resource: int(b[2]), SCI: sci}
			switch b[0] % 5 {
			case 0:
				_ = n.Grant(g)
			case 1:
				_ = n.Block(lte.Block{Grant: g, Number: int(b[7] >> 5), Data: make([]byte, lte.BlockSize(g.MCS, g.PRBs))})
			case 2:
				field.Put(&modemtest.Burst{At: n.radio.Now(), Control: &phy.Control{SCI: sci, PRB: int(b[2])}})
			case 3:
				sync := phy.Sync{ID: int(b[1]), MIB: lte.MIB{PRBs: int(b[4]), Index: int(b[3])<<8 | int(b[2]), InCoverage: b[5]&1 != 0}}
				field.Put(&modemtest.Burst{At: n.radio.Now() + 8*float64(b[6]), Sync: &sync})
			case 4:
				n.radio.Position += 37 * int64(b[1])
			}
			field.run(int(b[7]&31) + 1)
		}
		if r := n.receiver; len(r.followed)+len(r.idle) != maxFollowed || len(n.sender.grants) > maxGrants || len(n.sender.blocks) > maxBlocks {
			t.Error("a table is out of bounds")
		}
	})
}

package sim

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

const (
	subframe = time.Millisecond
	// transit is the longest way of a message: it just misses a period of 40
	// subframes and the modem's lead of 6, and is decoded at the next period's end.
	transit = (40 + 6 + 40) * subframe
	// longestQueued is above the time for which layer 2 keeps anything.
	longestQueued = 4 * time.Second
)

// sidelink carries a world's datagrams through pc5 over the simulated air.
type sidelink struct {
	world *world
	air   *air.Air
	dice  *rand.Rand
	// first is the count of the subframe at time 0, so that runs begin anywhere in a period.
	first   int64
	ticking *flight // on the agenda while running
	running bool
	busy    []*station
	byIP    map[netip.Addr]*station
	// tap sees each transport block as layer 2 makes it; it may be nil.
	tap func(time.Time, radio.Datagram)
}

// useSidelink must come before the world has nodes.
func (w *world) useSidelink(seed uint64) error {
	model := air.DefaultConfig()
	model.Seed, model.BlockLoss = seed, w.link.BlockLoss
	settings := config.Default()
	w.tune(&settings)
	a, err := air.New(settings.Radio.PC5.Carrier, model)
	s := &sidelink{world: w, air: a, dice: rand.New(rand.NewPCG(seed, 4)), byIP: map[netip.Addr]*station{}}
	s.first, s.ticking = s.dice.Int64N(10240), &flight{act: s.tick}
	w.sidelink = s
	return err
}

func (w *world) tune(s *config.Settings) {
	s.Radio.Type, s.Radio.PC5.Carrier.PRBs = config.RadioPC5, cmp.Or(w.prbs, s.Radio.PC5.Carrier.PRBs)
	s.FollowBearer()
}

// wake lets subframes pass again. While all are idle none is played.
func (s *sidelink) wake() {
	if !s.running {
		s.running = true
		s.world.schedule(s.world.now.Truncate(subframe)+subframe, nil, s.ticking)
	}
}

func (s *sidelink) tick() {
	tick := s.air.Step(s.first + int64(s.world.now/subframe))
	s.busy = slices.DeleteFunc(s.busy, func(st *station) bool {
		if st.busy = st.stack != nil; st.busy {
			st.stack.Tick(tick, st)
			st.busy = !st.stack.Idle()
		}
		return !st.busy
	})
	if s.running = false; len(s.busy) > 0 || !s.air.Idle() {
		s.wake()
	}
}

// station is a node's layer 2 and modem.
type station struct {
	*sidelink
	node  *node
	place link.Place
	stack *pc5.Stack // nil while the power is off
	radio *air.Radio
	busy  bool
	sent  []*parcel
}

// parcel is a datagram given to layer 2. The link's rules judge it at that
// moment, as on the plain link, and act on whatever of it the air lets through.
type parcel struct {
	*flight
	at      time.Duration
	delay   time.Duration
	delays  map[int][]time.Duration // by receiver; nil if all get it once, after delay
	reached []*station
}

func (s *sidelink) add(n *node) *station {
	s.world.tune(n.settings)
	st := &station{sidelink: s, node: n}
	s.byIP[n.settings.Radio.Address] = st
	return st
}

func (st *station) powerOn() (err error) {
	c := st.node.settings.PC5Config()
	c.Rand = st.dice
	if st.stack, err = pc5.New(c); err == nil {
		st.radio, err = st.air.Join(st.place, st)
	}
	return err
}

func (st *station) powerOff() {
	if st.radio != nil {
		st.radio.Leave()
	}
	st.stack, st.radio = nil, nil
}

func (st *station) move(to link.Place) error {
	if st.place = to; st.radio == nil {
		return nil
	}
	return st.radio.Move(to)
}

func (st *station) send(f *flight) error {
	w := st.world
	if err := st.stack.Send(f.Datagram); err != nil {
		return err
	}
	p := &parcel{flight: f, at: w.now, delay: w.link.Delay}
	if !w.link.Perfect() {
		p.delays = map[int][]time.Duration{}
		w.carry(f, func(to *node, delay time.Duration) { p.delays[to.index] = append(p.delays[to.index], delay) })
	}
	for len(st.sent) > 0 && w.now-st.sent[0].at > longestQueued {
		st.sent = st.sent[1:]
	}
	if st.sent = append(st.sent, p); !st.busy {
		st.busy, st.sidelink.busy = true, append(st.sidelink.busy, st)
	}
	st.wake()
	return nil
}

func (st *station) Grant(g pc5.Grant) { st.radio.Grant(g) }

func (st *station) Block(b pc5.Block) {
	if st.radio.Block(b); st.tap != nil {
		// Layer 2 fills a block when its first copy is the modem's lead ahead.
		const lead, cycle = 6, 10240
		at := st.world.now + lead*subframe
		st.tap(epoch.Add(at), pc5.CaptureBlock(int((st.first+int64(at/subframe))%cycle), b.Data))
	}
}

func (st *station) Wants(destination uint8) bool { return st.stack.Wants(destination) }

func (st *station) Receive(r *pc5.Reception) {
	st.stack.Receive(r, func(d radio.Datagram) {
		w, p := st.world, st.byIP[d.Src.Addr()].find(d, st)
		if p == nil {
			return
		}
		if p.delays == nil {
			w.schedule(w.now+p.delay, st.node, p.flight)
		}
		for _, delay := range p.delays[st.node.index] {
			w.schedule(w.now+delay, st.node, p.flight)
		}
	})
}

// find gives the parcel that a datagram was. Repeats of a message are alike:
// of those that can still be on their way, the oldest arrives first.
func (st *station) find(d radio.Datagram, at *station) (found *parcel) {
	for _, p := range slices.Backward(st.sent) {
		if found != nil && st.world.now-p.at > transit {
			break
		}
		if p.Dst == d.Dst && bytes.Equal(p.Payload, d.Payload) && !slices.Contains(p.reached, at) {
			if found = p; p.Class != radio.Signalling {
				return p // numbered, so never alike
			}
		}
	}
	if found != nil {
		found.reached = append(found.reached, at)
	}
	return found
}

// Package sim runs the gateway's own core in virtual time. A seed and a
// scenario repeat a run exactly.
package sim

import (
	"container/heap"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// epoch is what a right clock shows when a run begins.
var epoch = time.Date(2027, time.January, 1, 12, 0, 0, 0, time.UTC)

// world is the clock, the link and the nodes of one run.
type world struct {
	now       time.Duration
	random    *rand.Rand
	secrets   rand.ChaCha8
	link      *link.Model
	sidelink  *sidelink // nil for the plain link
	prbs      int       // of the sidelink; 0 for the default
	nodes     []*node
	listeners map[netip.AddrPort][]*node // replaced, never changed in place
	agenda    agenda
	serial    uint64
	// tap sees each datagram as it is sent; it may be nil.
	tap             func(time.Time, radio.Datagram)
	sent, delivered int
	// files keeps the journals of nodes that have an Emit; it may be nil.
	files *output
}

func newWorld(seed uint64, conditions link.Conditions) *world {
	return &world{
		random:    rand.New(rand.NewPCG(seed, 1)),
		secrets:   *rand.NewChaCha8([32]byte(binary.BigEndian.AppendUint64(make([]byte, 24), seed))),
		link:      link.New(conditions, rand.New(rand.NewPCG(seed, 2))),
		listeners: map[netip.AddrPort][]*node{},
	}
}

// newKey comes from the seed, as do SSRCs: a simulation's captures are no secret.
func (w *world) newKey() security.GroupKey {
	key := security.GroupKey{ID: w.random.Uint32() >> 4}
	for range 2 {
		key.RAND = binary.BigEndian.AppendUint64(key.RAND, w.random.Uint64())
	}
	binary.BigEndian.PutUint64(key.GMK[:], w.random.Uint64())
	return key
}

func (w *world) newStream() security.Stream {
	return security.Stream{SSRC: w.random.Uint32(), Seq: uint16(w.random.UintN(1 << 15))}
}

func address(i int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 0, byte((i + 11) >> 8), byte(i + 11)})
}

// flight is a datagram on its way, shared by all who receive it.
type flight struct {
	radio.Datagram
	from    *node
	message *monp.Message // if it is well-formed signalling
	act     func()        // in place of a datagram: the end of a node's job, or of a subframe
}

// item is a node's timer, a datagram for one node, or one for all its listeners.
type item struct {
	at     time.Duration
	serial uint64
	node   *node
	flight *flight
}

type agenda []item

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(any)     {} // schedule has appended it, which spares an allocation
func (a *agenda) Pop() any     { *a = (*a)[:len(*a)-1]; return nil }

func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].serial < a[j].serial
}

func (w *world) schedule(at time.Duration, n *node, f *flight) {
	w.serial++
	w.agenda = append(w.agenda, item{at, w.serial, n, f})
	heap.Push(&w.agenda, nil)
}

func (w *world) send(from *node, d radio.Datagram) error {
	d.Src, d.Payload = netip.AddrPortFrom(from.settings.Radio.Address, d.Dst.Port()), slices.Clone(d.Payload)
	if w.sent++; w.tap != nil {
		w.tap(epoch.Add(w.now), d)
	}
	f := &flight{Datagram: d, from: from}
	if d.Dst.Port() == monp.Port {
		f.message, _ = monp.Parse(d.Payload)
	}
	switch {
	case from.station != nil:
		return from.station.send(f)
	case w.link.Perfect():
		w.schedule(w.now+w.link.Delay, nil, f)
	default:
		w.carry(f, func(to *node, delay time.Duration) { w.schedule(w.now+delay, to, f) })
	}
	return nil
}

// carry calls deliver for each copy that the link lets through.
func (w *world) carry(f *flight, deliver func(to *node, delay time.Duration)) {
	for _, to := range w.nodes {
		if to != f.from && (f.Dst.Addr().IsMulticast() || f.Dst.Addr() == to.settings.Radio.Address) {
			w.link.Carry(link.Path{From: f.from.index, To: to.index}, &f.Datagram, func(delay time.Duration) { deliver(to, delay) })
		}
	}
}

func (w *world) changeLink(c link.Change) (err error) {
	if w.link.Apply(c); w.sidelink == nil {
		return nil
	}
	w.sidelink.air.SetBlockLoss(w.link.BlockLoss)
	for i, place := range c.Places {
		err = errors.Join(err, w.nodes[i].station.move(place))
	}
	return err
}

// step takes the next item if it is due by until, or else moves the clock there.
func (w *world) step(until time.Duration) bool {
	if len(w.agenda) == 0 || w.agenda[0].at > until {
		w.now = max(w.now, until)
		return false
	}
	it := w.agenda[0]
	heap.Pop(&w.agenda)
	w.now = max(w.now, it.at)
	switch {
	case it.flight == nil:
		it.node.wake(it.at)
	case it.flight.act != nil:
		it.flight.act()
	case it.node == nil:
		for _, to := range w.listeners[it.flight.Dst] {
			if to != it.flight.from {
				to.receive(it.flight)
			}
		}
	case it.node.ports[it.flight.Dst] > 0:
		it.node.receive(it.flight)
	}
	return true
}

func (w *world) runUntil(t time.Duration) {
	for w.step(t) {
	}
}

func (w *world) run(d time.Duration) { w.runUntil(w.now + d) }

// close frees the nodes' codecs.
func (w *world) close() {
	for _, n := range w.nodes {
		n.powerOff()
	}
}

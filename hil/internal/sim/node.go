package sim

import (
	"errors"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// logic is what a gateway.Core and a tester.Tester have in common.
type logic interface {
	Start(gateway.Time) error
	Stop(gateway.Time)
	Receive(gateway.Time, radio.Datagram)
	Advance(gateway.Time)
	Deadline() time.Duration
}

// node is a radio or a tester with its own clocks.
type node struct {
	world   *world
	logic   logic // nil while the power is off
	core    *gateway.Core
	station *station // nil on the plain link
	// armed is the deadline, by the node's clock, that is on the agenda for armedAt.
	armed, armedAt time.Duration
	// The monotonic clock showed mono at the world's time since, and runs fast by drift.
	since, mono time.Duration
	drift       float64
	boot        time.Time // the wall clock at monotonic 0

	index    int
	settings *config.Settings
	env      gateway.Env
	scripted bool
	ports    map[netip.AddrPort]int
	// jobTime is how long each step of public-key cryptography takes here.
	jobTime time.Duration
	// overhear sees each datagram that arrives; it may be nil.
	overhear func(*flight)
}

var errOff = errors.New("the radio is switched off")

// add makes a node whose power is off. env needs only what the caller cares to see.
func (w *world) add(settings *config.Settings, env gateway.Env) *node {
	n := &node{world: w, index: len(w.nodes), settings: settings, env: env, ports: map[netip.AddrPort]int{}, boot: epoch}
	n.env.Network, n.env.NewStream = n, w.newStream
	n.env.Work, n.env.Secrets = n.work, &w.secrets
	n.env.Rand = rand.New(rand.NewPCG(w.random.Uint64(), 0))
	if env.Emit != nil && w.files != nil {
		env.Emit = w.files.journal(n, env.Emit)
	}
	// A power cut is silent, although Stop is called to free the codecs.
	if env.Emit != nil {
		n.env.Emit = func(e *event.Event) {
			if n.logic != nil || e.Kind == event.Stopped {
				env.Emit(e)
			}
		}
	}
	if env.Speaker != nil {
		n.env.Speaker = func(f *media.Frame) {
			if n.logic != nil {
				env.Speaker(f)
			}
		}
	}
	if w.sidelink != nil {
		n.station = w.sidelink.add(n)
	}
	w.nodes = append(w.nodes, n)
	return n
}

func (n *node) time() gateway.Time {
	elapsed := n.world.now - n.since
	if n.drift != 0 {
		elapsed += time.Duration(float64(elapsed) * n.drift)
	}
	return gateway.Time{Mono: n.mono + elapsed, Wall: n.boot.Add(n.mono + elapsed)}
}

func (n *node) powerOn() error {
	if n.logic != nil {
		return nil
	}
	if n.station != nil {
		if err := n.station.powerOn(); err != nil {
			return err
		}
	}
	n.boot, n.since, n.mono, n.armed = n.time().Wall, n.world.now, 0, ptt.Never
	if n.scripted {
		n.logic = tester.New(n.settings, n.env)
	} else {
		n.core = gateway.NewCore(n.settings, n.env)
		n.logic = n.core
	}
	defer n.rearm()
	return n.logic.Start(n.time())
}

func (n *node) powerOff() {
	if stopping := n.logic; stopping != nil {
		n.logic, n.core = nil, nil
		stopping.Stop(n.time())
	}
	for port := range n.ports {
		n.ports[port] = 1
		n.Ignore(port)
	}
	if n.station != nil {
		n.station.powerOff()
	}
}

func (n *node) upset(u scenario.Upset) error {
	now := n.time()
	switch {
	case u.DriftPPM != nil:
		n.since, n.mono, n.drift, n.armed = n.world.now, now.Mono, *u.DriftPPM/1e6, ptt.Never
	case u.ClockUnset:
		n.boot = time.Unix(0, 0).UTC().Add(-now.Mono)
	case u.Power == scenario.PowerOff, u.Power == scenario.Restart:
		n.powerOff()
	}
	n.boot = n.boot.Add(u.ClockStep)
	if u.Power == scenario.PowerOn || u.Power == scenario.Restart {
		return n.powerOn()
	}
	if n.logic != nil {
		n.logic.Advance(n.time())
		n.rearm()
	}
	return nil
}

func (n *node) do(cmd gateway.Command) error {
	if n.core == nil {
		return errOff
	}
	defer n.rearm()
	return n.core.Do(n.time(), cmd)
}

func (n *node) status() gateway.Status {
	defer n.rearm()
	return n.core.Status(n.time())
}

func (n *node) receive(f *flight) {
	if n.world.delivered++; n.overhear != nil {
		n.overhear(f)
	}
	if f.message != nil && n.core != nil {
		n.core.ReceiveParsed(n.time(), f.Datagram, f.message)
	} else {
		n.logic.Receive(n.time(), f.Datagram)
	}
	n.rearm()
}

func (n *node) work(job gateway.Job) {
	core := n.core
	n.world.schedule(n.world.now+n.jobTime, n, &flight{act: func() {
		if n.core == core && core != nil { // a power cut ends the job
			core.Complete(n.time(), job())
			n.rearm()
		}
	}})
}

func (n *node) wake(at time.Duration) {
	if n.logic != nil && n.armed != ptt.Never && at == n.armedAt {
		n.armed = ptt.Never
		n.logic.Advance(n.time())
		n.rearm()
	}
}

// rearm only ever brings the timer forward: each packet pushes some deadline
// back, and one needless wake-up is cheaper than following them all.
func (n *node) rearm() {
	deadline := n.logic.Deadline()
	if deadline >= n.armed {
		return
	}
	wait := deadline - n.mono
	if n.drift != 0 {
		wait = time.Duration(math.Ceil(float64(wait)/(1+n.drift))) + 1
	}
	n.armed, n.armedAt = deadline, max(n.since+wait, n.world.now)
	n.world.schedule(n.armedAt, n, nil)
}

func (n *node) Listen(port netip.AddrPort) error {
	if n.station != nil {
		if err := n.station.stack.Listen(port); err != nil {
			return err
		}
	}
	if n.ports[port]++; n.ports[port] == 1 {
		n.world.listeners[port] = append(n.world.listeners[port], n)
	}
	return nil
}

func (n *node) Ignore(port netip.AddrPort) {
	if n.station != nil {
		n.station.stack.Ignore(port)
	}
	if n.ports[port]--; n.ports[port] <= 0 {
		delete(n.ports, port)
		n.world.listeners[port] = slices.DeleteFunc(slices.Clone(n.world.listeners[port]), func(other *node) bool { return other == n })
	}
}

// Queued lets the core hold video back while the sidelink is behind.
func (n *node) Queued(class radio.Class) int {
	if n.station == nil || n.station.stack == nil {
		return 0
	}
	return n.station.stack.Queued(class)
}

func (n *node) Send(d radio.Datagram) error {
	if n.logic == nil {
		return nil
	}
	return n.world.send(n, d)
}

package bridge

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const ms = time.Millisecond

// rig runs real cores, with SRTP and L16, and a model of a server, in virtual time.
type rig struct {
	*testing.T
	now    time.Duration
	seed   uint64
	key    security.GroupKey
	nodes  []*node
	due    []task
	server *server
	// The speech packets put on the air, and all datagrams.
	speech, datagrams int
}

type task struct {
	at  time.Duration
	run func()
}

type node struct {
	*gateway.Core
	rig      *rig
	settings config.Settings
	events   []*event.Event
	heard    []int16
	link     *link // of a bridge
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, key: security.NewGroupKey()}
	r.server = &server{rig: r, calls: map[string]*serverCall{}}
	return r
}

func (r *rig) time() gateway.Time {
	return gateway.Time{Mono: r.now, Wall: time.Unix(1_800_000_000, 0).Add(r.now)}
}

func (r *rig) after(d time.Duration, f func()) {
	i := len(r.due)
	for i > 0 && r.due[i-1].at > r.now+d {
		i--
	}
	r.due = slices.Insert(r.due, i, task{r.now + d, f})
}

func (r *rig) run(d time.Duration) {
	for end := r.now + d; ; {
		next := ptt.Never
		if len(r.due) > 0 {
			next = r.due[0].at
		}
		for _, n := range r.nodes {
			next = min(next, n.Deadline())
		}
		if next > end {
			r.now = end
			return
		}
		r.now = max(r.now, next)
		for _, n := range r.nodes {
			n.Advance(r.time())
		}
		if len(r.due) > 0 && r.due[0].at <= r.now {
			first := r.due[0]
			r.due = r.due[1:]
			first.run()
		}
	}
}

const fire, dispatch = "sip:fire@x.org", "sip:dispatch@x.org"

func (r *rig) radio(name string, speech []int16, changes ...func(*config.Settings)) *node {
	n := &node{rig: r, settings: config.Default()}
	s, g := &n.settings, config.DefaultGroup()
	g.ID, g.Address, g.Keys = fire, netip.MustParseAddr("239.255.0.1"), []security.GroupKey{r.key}
	s.User, s.Groups, s.Audio.Codec = "sip:"+name+"@x.org", []config.Group{g}, media.L16
	s.Radio.Address = netip.AddrFrom4([4]byte{127, 0, 0, byte(11 + len(r.nodes))})
	for _, change := range changes {
		change(s)
	}
	random := rand.New(rand.NewPCG(r.seed, uint64(len(r.nodes))))
	n.Core = gateway.NewCore(s, gateway.Env{
		Network: n, Recording: speech, Rand: random,
		Emit:      func(e *event.Event) { n.events = append(n.events, e) },
		Speaker:   func(f *media.Frame) { n.heard = append(n.heard, f[:]...) },
		NewStream: func() security.Stream { return security.Stream{SSRC: random.Uint32(), Seq: uint16(random.Uint32())} },
	})
	if s.Groups[0].Network.ID != "" {
		n.link = r.server.join(s.User)
		n.Attach(func(core *gateway.Core) gateway.Relay {
			b := New(s, core, n.link)
			n.link.on = b.Handlers(func(f func(time.Duration)) { core.Input(r.time(), f) })
			return b
		})
	}
	r.nodes = append(r.nodes, n)
	if err := n.Start(r.time()); err != nil {
		r.Fatal(err)
	}
	return n
}

func bridged(s *config.Settings) { s.Groups[0].Network.ID = dispatch }

func priority(p uint8) func(*config.Settings) {
	return func(s *config.Settings) { s.Floor.Priority = p }
}

func (*node) Listen(netip.AddrPort) error { return nil }
func (*node) Ignore(netip.AddrPort)       {}

func (n *node) Send(d radio.Datagram) error {
	r := n.rig
	d.Src, d.Payload = netip.AddrPortFrom(n.settings.Radio.Address, d.Dst.Port()), slices.Clone(d.Payload)
	if r.datagrams++; d.Class == radio.Speech {
		r.speech++
	}
	for _, to := range r.nodes {
		if to != n {
			r.after(ms, func() { to.Receive(r.time(), d) })
		}
	}
	return nil
}

func (n *node) do(action, callType string) {
	n.rig.Helper()
	if err := n.Do(n.rig.time(), gateway.Command{Action: action, Type: callType}); err != nil {
		n.rig.Fatal(err)
	}
}

// talk holds the button for d, and lets everything settle.
func (n *node) talk(callType string, d time.Duration) {
	n.do("press", callType)
	n.rig.run(d)
	n.do("release", "")
	n.rig.run(time.Second)
}

func (n *node) status() gateway.Status { return n.Status(n.rig.time()) }

// wantCalls checks the types of the radio's established calls.
func (n *node) wantCalls(want ...string) {
	n.rig.Helper()
	var got []string
	for _, call := range n.status().Calls {
		if call.Established {
			got = append(got, call.Type)
		}
	}
	if !slices.Equal(got, want) {
		n.rig.Fatalf("%s is in the calls %q, not %q", n.settings.User, got, want)
	}
}

func (n *node) all(kind event.Kind) []*event.Event {
	return slices.DeleteFunc(slices.Clone(n.events), func(e *event.Event) bool { return e.Kind != kind })
}

// noise is loud throughout, and different for each seed.
func noise(seed uint64, d time.Duration) []int16 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]int16, d*media.SampleRate/time.Second)
	for i := range samples {
		samples[i] = int16(1000 + random.IntN(20000))
	}
	return samples
}

func sound(samples []int16) []int16 {
	return slices.DeleteFunc(slices.Clone(samples), func(s int16) bool { return s == 0 })
}

// wantSound fails unless the samples are these sounds, each once.
func (r *rig) wantSound(who string, samples []int16, want ...[]int16) {
	r.Helper()
	if got, want := sound(samples), slices.Concat(want...); !slices.Equal(got, want) {
		r.Fatalf("%s heard %d frames of sound that are not the %d expected", who, len(got)/media.FrameSamples, len(want)/media.FrameSamples)
	}
}

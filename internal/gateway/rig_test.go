package gateway

import (
	crand "crypto/rand"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const ms = time.Millisecond

// rig runs cores in virtual time on a link of 1 ms.
type rig struct {
	t      testing.TB
	now    time.Duration
	key    security.GroupKey
	nodes  []*node
	added  uint64 // nodes, those that left included
	flight []flying
	sent   []radio.Datagram
	// extra adds to a datagram's delay; a negative result loses it.
	extra func(d radio.Datagram, to *node) time.Duration
}

type flying struct {
	at time.Duration
	to *node
	radio.Datagram
	job Job // in place of a datagram
}

type node struct {
	*Core
	rig     *rig
	ports   map[netip.AddrPort]int
	events  []*event.Event
	heard   []int16
	playAt  []time.Duration // of each frame
	jobTime time.Duration
	jobs    int
}

func newRig(t testing.TB) *rig { return &rig{t: t, key: security.NewGroupKey()} }

func (r *rig) time() Time { return Time{r.now, time.Unix(1_800_000_000, 0).Add(r.now)} }

func (r *rig) group(name string, last byte) config.Group {
	g := config.DefaultGroup()
	g.ID, g.Address, g.Keys = "sip:"+name+"@x.org", netip.AddrFrom4([4]byte{239, 255, 0, last}), []security.GroupKey{r.key}
	return g
}

// add starts a radio of the group fire that uses L16.
func (r *rig) add(name string, speech []int16, changes ...func(*config.Settings)) *node {
	settings := config.Default()
	settings.User = "sip:" + name + "@x.org"
	settings.Radio.Address = netip.AddrFrom4([4]byte{127, 0, 0, byte(11 + len(r.nodes))})
	settings.Groups = []config.Group{r.group("fire", 1)}
	settings.Audio.Codec = media.L16
	for _, change := range changes {
		change(&settings)
	}
	n := &node{rig: r, ports: map[netip.AddrPort]int{}}
	n.Core = NewCore(&settings, Env{
		Network:   n,
		Emit:      func(e *event.Event) { n.events = append(n.events, e) },
		Speaker:   func(f *media.Frame) { n.heard, n.playAt = append(n.heard, f[:]...), append(n.playAt, r.now) },
		Recording: speech,
		Rand:      rand.New(rand.NewPCG(1, r.added)),
		NewStream: security.RandomStream,
		Secrets:   crand.Reader,
		Work: func(job Job) {
			n.jobs++
			r.flight = append(r.flight, flying{at: r.now + n.jobTime, to: n, job: job})
		},
	})
	r.nodes, r.added = append(r.nodes, n), r.added+1
	if err := n.Start(r.time()); err != nil {
		r.t.Fatal(err)
	}
	return n
}

func (n *node) Listen(port netip.AddrPort) error { n.ports[port]++; return nil }
func (n *node) Ignore(port netip.AddrPort)       { n.ports[port]-- }

func (n *node) Send(d radio.Datagram) error {
	r := n.rig
	d.Src, d.Payload = netip.AddrPortFrom(n.settings.Radio.Address, d.Dst.Port()), slices.Clone(d.Payload)
	r.sent = append(r.sent, d)
	for _, to := range r.nodes {
		var extra time.Duration
		if r.extra != nil {
			extra = r.extra(d, to)
		}
		if to != n && extra >= 0 {
			r.flight = append(r.flight, flying{at: r.now + ms + extra, to: to, Datagram: d})
		}
	}
	return nil
}

func (r *rig) run(d time.Duration) {
	for end := r.now + d; ; {
		slices.SortStableFunc(r.flight, func(a, b flying) int { return int(a.at - b.at) })
		next := ptt.Never
		if len(r.flight) > 0 {
			next = r.flight[0].at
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
		if len(r.flight) > 0 && r.flight[0].at <= r.now {
			f := r.flight[0]
			r.flight = r.flight[1:]
			if f.job != nil {
				f.to.Complete(r.time(), f.job())
			} else if f.to.ports[f.Dst] > 0 {
				f.to.Receive(r.time(), f.Datagram)
			}
		}
	}
}

func (n *node) do(cmd Command) {
	n.rig.t.Helper()
	if err := n.Do(n.rig.time(), cmd); err != nil {
		n.rig.t.Fatal(err)
	}
}

// speak pushes frames as a card does whose clock is off by some parts in a million.
func (n *node) speak(source Source, samples []int16, ppm int) {
	for frame := range slices.Chunk(samples, media.FrameSamples) {
		n.rig.run(media.FrameDuration - media.FrameDuration*time.Duration(ppm)/1e6)
		n.Capture(n.rig.time(), source, (*media.Frame)(frame))
	}
}

func (n *node) press()   { n.do(Command{Action: "press"}) }
func (n *node) release() { n.do(Command{Action: "release"}) }

// talk holds the button for d, and lets everything settle.
func (n *node) talk(d time.Duration) {
	n.press()
	n.rig.run(d)
	n.release()
	n.rig.run(time.Second)
}

func (n *node) all(kind event.Kind) (found []*event.Event) {
	for _, e := range n.events {
		if e.Kind == kind {
			found = append(found, e)
		}
	}
	return found
}

func (n *node) last(kind event.Kind) *event.Event {
	n.rig.t.Helper()
	found := n.all(kind)
	if len(found) == 0 {
		n.rig.t.Fatalf("%s had no %s event", n.settings.User, kind)
	}
	return found[len(found)-1]
}

func (n *node) status() Status { return n.Status(n.rig.time()) }

// noise is loud throughout, and different for each seed.
func noise(seed uint64, d time.Duration) []int16 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]int16, d*media.SampleRate/time.Second)
	for i := range samples {
		samples[i] = int16(1000 + random.IntN(20000))
	}
	return samples
}

func withoutSilence(samples []int16) []int16 {
	return slices.DeleteFunc(slices.Clone(samples), func(s int16) bool { return s == 0 })
}

// wantHeard fails unless the radio's speaker gave these sounds, and only these.
func (n *node) wantHeard(want ...[]int16) {
	n.rig.t.Helper()
	if got, want := withoutSilence(n.heard), slices.Concat(want...); !slices.Equal(got, want) {
		n.rig.t.Fatalf("%s heard %d samples of sound that are not the %d expected", n.settings.User, len(got), len(want))
	}
}

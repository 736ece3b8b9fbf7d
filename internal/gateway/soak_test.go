package gateway

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// day is alice and bob, who are never restarted, and a third radio that comes and goes.
type day struct {
	*rig
	alice, bob *node
	random     *rand.Rand
	visitors   int
}

func newDay(t testing.TB) *day {
	d := &day{rig: newRig(t), random: rand.New(rand.NewPCG(1, 1))}
	d.alice, d.bob = d.add("alice", nil, keyed), d.add("bob", nil, keyed)
	d.alice.env.SoundCard, d.bob.env.Clocked = true, true
	return d
}

// minute has faults for 35 s. Then the link is clean, and it returns the delay of alice's speech.
func (d *day) minute() time.Duration {
	end := d.now + time.Minute
	loss, jitter := d.random.IntN(40), time.Duration(1+d.random.IntN(80))*ms
	d.extra = func(radio.Datagram, *node) time.Duration {
		if d.random.IntN(100) < loss {
			return -1
		}
		return time.Duration(d.random.Int64N(int64(jitter)))
	}
	d.visitors++
	visitor := d.add(fmt.Sprint("visitor", d.visitors), noise(1, time.Second), func(s *config.Settings) {
		s.Radio.Address = netip.AddrFrom4([4]byte{127, 1, byte(d.visitors >> 8), byte(d.visitors)})
	})
	// Some of these are refused in the state that loss has left, as a user's would be.
	try := func(n *node, cmd Command) { _ = n.Do(d.time(), cmd); d.run(time.Second) }
	for range 8 {
		try(visitor, []Command{
			{Action: "press"}, {Action: "release"}, {Action: "alert"}, {Action: "press", Type: "emergency"}, {Action: "broadcast"}, {Action: "hangup"},
		}[d.random.IntN(6)])
	}
	d.nodes = d.nodes[:2] // the battery is pulled
	d.flight = slices.DeleteFunc(d.flight, func(f flying) bool { return f.to == visitor })
	if d.visitors%10 == 0 {
		try(d.alice, Command{Action: "private", User: "bob"})
	}
	d.run(end - 25*time.Second - d.now)
	d.extra = nil
	for _, n := range d.nodes {
		try(n, Command{Action: "hangup", User: d.other(n).settings.User})
		try(n, Command{Action: "call"})
	}
	d.run(10 * time.Second)
	d.alice.press()
	d.alice.speak(OwnSource, silence(time.Second), 200)
	delay := delayOfMark(d.alice, d.bob, 200)
	d.alice.release()
	d.run(end - d.now)
	d.sent = nil
	for _, n := range d.nodes {
		n.events, n.heard, n.playAt = nil, nil, nil
	}
	return delay
}

func (d *day) other(n *node) *node {
	if n == d.alice {
		return d.bob
	}
	return d.alice
}

// BenchmarkDay reports the live heap and the median delay in the 6th, 18th and 24th of 24 simulated hours.
func BenchmarkDay(b *testing.B) {
	for b.Loop() {
		d := newDay(b)
		for hour := 1; hour <= 24; hour++ {
			delays := make([]time.Duration, 60)
			for i := range delays {
				delays[i] = d.minute()
			}
			if hour == 6 || hour == 18 || hour == 24 {
				var memory runtime.MemStats
				runtime.GC()
				runtime.GC()
				runtime.ReadMemStats(&memory)
				slices.Sort(delays)
				b.ReportMetric(float64(memory.HeapAlloc)/1000, fmt.Sprintf("hour%d-heap-kB", hour))
				b.ReportMetric(delays[len(delays)/2].Seconds()*1000, fmt.Sprintf("hour%d-delay-ms", hour))
			}
		}
		runtime.KeepAlive(d)
	}
}

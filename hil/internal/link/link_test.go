package link

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

func TestFaultsOccurAsOftenAsAskedFor(t *testing.T) {
	const n = 200000
	c := Conditions{Delay: time.Millisecond, Jitter: 4 * time.Millisecond, Loss: 0.1, Burst: 5, Duplicate: 0.02, Reorder: 0.03}
	m := New(c, rand.New(rand.NewPCG(1, 1)))
	var lost, bursts, copies, held float64
	wasLost := false
	for range n {
		before := copies
		m.Carry(Path{0, 1}, &radio.Datagram{}, func(d time.Duration) {
			if copies++; d >= reorderDelay {
				held, d = held+1, d-reorderDelay
			}
			if d < c.Delay || d >= c.Delay+c.Jitter {
				t.Fatalf("a delay of %v", d)
			}
		})
		if copies == before {
			if lost++; !wasLost {
				bursts++
			}
		}
		wasLost = copies == before
	}
	for name, pair := range map[string][2]float64{
		"loss": {lost / n, c.Loss}, "burst": {lost / bursts, c.Burst}, "duplicate": {copies/(n-lost) - 1, c.Duplicate}, "reorder": {held / copies, c.Reorder},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 0.06 {
			t.Errorf("%s is %.3f, want %.3f", name, pair[0], pair[1])
		}
	}
}

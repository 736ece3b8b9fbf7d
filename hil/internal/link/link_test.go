package link

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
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

func arrives(m *Model, path Path, d *radio.Datagram) (arrived bool) {
	m.Carry(path, d, func(time.Duration) { arrived = true })
	return arrived
}

func TestCutIsOneWayUntilHealed(t *testing.T) {
	m, d := New(Conditions{}, nil), &radio.Datagram{}
	m.Apply(Change{Cut: []Path{{0, 1}}})
	if arrives(m, Path{0, 1}, d) || !arrives(m, Path{1, 0}, d) || !arrives(m, Path{0, 2}, d) || m.Perfect() {
		t.Error("the cut is not of 0 to 1 alone")
	}
	if m.Apply(Change{Heal: true}); !arrives(m, Path{0, 1}, d) || !m.Perfect() {
		t.Error("the cut outlasts healing")
	}
}

func TestRuleLosesOneNameOnEachPath(t *testing.T) {
	octets, err := (&monp.Message{Type: monp.GroupCallProbe, Group: "sip:fire@example.org"}).Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	probe := &radio.Datagram{Dst: netip.AddrPortFrom(netip.IPv4Unspecified(), monp.Port), Payload: octets}
	speech := &radio.Datagram{Payload: append([]byte{0x80, 96}, make([]byte, 30)...)}
	m, paths := New(Conditions{}, nil), []Path{{0, 1}, {0, 2}}
	m.Apply(Change{Lose: &Rule{Message: "GROUP CALL PROBE", Paths: paths, Count: 2}})
	if !arrives(m, paths[0], speech) || !arrives(m, Path{1, 0}, probe) {
		t.Error("lost what the rule does not name")
	}
	m.Apply(Change{Lose: &Rule{Message: Speech, Paths: paths}})
	for _, path := range paths {
		for n := range 4 {
			if arrives(m, path, probe) != (n >= 2) || arrives(m, path, speech) {
				t.Errorf("%v, datagram %d: want two probes and all speech lost", path, n)
			}
		}
	}
	if m.Apply(Change{Heal: true}); !arrives(m, paths[0], speech) {
		t.Error("the rule outlasts healing")
	}
}

func TestHeavyLossKeepsItsShareInBursts(t *testing.T) {
	const n = 50000
	for _, loss := range []float64{0, 0.5, 0.9, 1} {
		m, lost := New(Conditions{Loss: loss, Burst: 2}, rand.New(rand.NewPCG(1, 1))), 0.0
		for range n {
			if !arrives(m, Path{0, 1}, &radio.Datagram{}) {
				lost++
			}
		}
		if math.Abs(lost/n-loss) > 0.01 {
			t.Errorf("lost %.3f, want %g", lost/n, loss)
		}
	}
}

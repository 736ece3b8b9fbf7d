package air

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type listener struct {
	*Radio
	heard []lte.Reception
}

func (l *listener) Wants(destination uint8) bool { return destination == 1 }
func (l *listener) Receive(r *lte.Reception)     { l.heard = append(l.heard, *r) }

func (l *listener) good() (n int) {
	for _, r := range l.heard {
		if r.Data != nil {
			n++
		}
	}
	return n
}

// field puts radios at some metres east.
func field(config Config, east ...float64) (a *Air, radios []*listener) {
	a = must(New(lte.DefaultCarrier(25), config))
	for _, x := range east {
		l := new(listener)
		l.Radio, radios = must(a.Join([2]float64{x}, l)), append(radios, l)
	}
	return a, radios
}

// T-RPTs with k = 2, by their subframes.
const trpt01, trpt02, trpt23, trpt67 = 8, 9, 13, 35

func voice(resource, firstPRB, trpt int) lte.Grant {
	return lte.Grant{Resource: resource, SCI: lte.SCI{FirstPRB: firstPRB, PRBs: 6, TRPT: trpt, MCS: 7, Destination: 1}}
}

// play has each radio send one block in each period under its grant, if it has one.
func play(a *Air, periods, block int, radios []*listener, grants ...lte.Grant) {
	for range periods {
		start := a.now + 1
		for i, g := range grants {
			g.Start = start
			radios[i].Grant(g)
			radios[i].Block(lte.Block{Grant: g, Number: block, Data: bytes.Repeat([]byte{byte(i)}, lte.BlockSize(g.MCS, g.PRBs))})
		}
		for count := start; count < start+40; count++ {
			a.Step(count)
		}
	}
}

// knee is the SNR at which one in ten fails.
func (c curve) knee() float64 {
	low, high := c[0].snr, c[len(c)-1].snr
	for range 20 {
		if middle := (low + high) / 2; c.at(middle) > 0.1 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// distanceFor works the link budget out by hand, for 6 PRBs.
func distanceFor(snr float64) float64 {
	return math.Pow(10, (23-10*math.Log10(72)-30.4+132.2-9-snr)/35)
}

func TestErrorsFollowTheLinkBudgetAndTheCurves(t *testing.T) {
	const blocks = 2000
	four := blockErrors[7][3]
	for _, snr := range []float64{four.knee() - 0.4, four.knee(), four.knee() + 3, 20} {
		a, r := field(DefaultConfig(), 0, distanceFor(snr))
		play(a, blocks, 0, r, voice(0, 0, trpt01))
		// The SCI has the power of six PRBs on one, and two tries.
		want := (1 - four.at(snr)) * (1 - math.Pow(sciCurve.at(snr+7.8), 2))
		if got := float64(r[1].good()) / blocks; math.Abs(got-want) > 0.03 || math.Abs(float64(r[1].heard[0].SNR)-snr) > 0.01 {
			t.Errorf("at %.1f dB: %.3f arrived at %.1f dB, want %.3f", snr, got, r[1].heard[0].SNR, want)
		}
		if first := r[1].heard[0]; snr == 20 && (first.Copies != 1 || first.Count != 8) || snr < four.knee() && first.Copies != 4 {
			t.Errorf("at %.1f dB: %+v", snr, first)
		}
		if !a.Idle() || len(r[0].heard) > 0 {
			t.Error("a grant is left, or the sender heard itself")
		}
	}
}

func TestCurvesFallWithSNRAndCopies(t *testing.T) {
	curves := []curve{sciCurve}
	for _, row := range blockErrors {
		curves = append(curves, row[:]...)
	}
	for _, c := range curves {
		rising := slices.IsSortedFunc(c, func(a, b point) int { return int(math.Copysign(1, a.snr-b.snr)) })
		if !rising || len(c) < 2 || c[0].errors < 0.99 || c[len(c)-1].errors != 0 {
			t.Fatalf("%v does not run from 1 to 0", c)
		}
	}
	knee := func(mcs, copies int) float64 {
		return blockErrors[mcs][copies].knee()
	}
	for mcs := range blockErrors {
		for n := range lte.Copies {
			if n > 0 && knee(mcs, n) >= knee(mcs, n-1) || mcs >= 4 && knee(mcs, n) <= knee(mcs-4, n) {
				t.Errorf("MCS %d with %d copies needs %.1f dB", mcs, n+1, knee(mcs, n))
			}
		}
	}
}

func TestHalfDuplex(t *testing.T) {
	for name, c := range map[string]struct {
		other lte.Grant
		want  int
	}{
		"other subframes":        {voice(2, 10, trpt23), 10},
		"half the subframes":     {voice(1, 10, trpt02), 10},
		"the same for data":      {voice(2, 10, trpt01), 0},
		"the same for the SCI":   {voice(56, 10, trpt23), 0},
		"and in the other order": {voice(49, 10, trpt23), 0},
	} {
		a, r := field(DefaultConfig(), 0, 0, 0)
		if play(a, 10, 0, r, voice(0, 0, trpt01), c.other); len(r[1].heard) != c.want || r[1].good() != c.want || r[2].good() != 20 {
			t.Errorf("%s: the other sender got %d of 10, and a third radio %d of 20", name, r[1].good(), r[2].good())
		}
	}
}

func TestInterferenceGoesByOverlapAndDistance(t *testing.T) {
	for _, c := range []struct {
		firstPRB       int
		distance, sinr float64
	}{{6, 100, 27.2}, {5, 100, 4.8}, {0, 100, -3}, {0, 200, 7.5}, {0, 50, -13.5}} {
		a, r := field(DefaultConfig(), -100, c.distance, 0)
		other := voice(2, c.firstPRB, trpt01)
		other.Destination = 2
		play(a, 1, 0, r, voice(0, 0, trpt01), other)
		if len(r[2].heard) != 1 {
			t.Fatalf("%+v: got %d blocks, want the wanted one", c, len(r[2].heard))
		}
		if got := r[2].heard[0]; math.Abs(float64(got.SNR)-c.sinr) > 0.1 || c.sinr > 0 && got.Data == nil || c.sinr < -10 && got.Data != nil {
			t.Errorf("%+v: got %.1f dB and %d octets", c, got.SNR, len(got.Data))
		}
	}
}

func TestOnePRBYieldsOneSCI(t *testing.T) {
	a, r := field(DefaultConfig(), 20, 100, 0)
	if play(a, 10, 0, r, voice(0, 0, trpt01), voice(0, 10, trpt23)); r[2].good() != 10 || r[2].heard[0].Data[0] != 0 {
		t.Errorf("got %d blocks, want the nearer radio's 10", r[2].good())
	}
}

func TestSyncSubframesAreLeftOut(t *testing.T) {
	config := DefaultConfig()
	config.BlockLoss = 1
	a, r := field(config, 0, 0)
	// The second block is in the subframes 30, 31, 38 and 39.
	if play(a, 1, 1, r, voice(0, 0, trpt67)); len(r[1].heard) != 1 || r[1].heard[0].Copies != 2 || r[1].heard[0].Data != nil {
		t.Errorf("got %+v", r[1].heard)
	}
}

func TestBlockLossIsForEachReceiverAndRepeats(t *testing.T) {
	lost := func(seed uint64) (first, both int) {
		config := DefaultConfig()
		config.BlockLoss, config.Seed = 0.1, seed
		a, r := field(config, 0, 0, 0)
		play(a, 5000, 0, r, voice(0, 0, trpt01))
		for i, got := range r[1].heard {
			if got.Data == nil && r[2].heard[i].Data == nil {
				both++
			}
		}
		return 5000 - r[1].good(), both
	}
	first, both := lost(1)
	again, _ := lost(1)
	if other, _ := lost(2); first < 440 || first > 560 || both < 30 || both > 70 || again != first || other == first {
		t.Errorf("of 5000, one lost %d and both %d; again %d, and with another seed %d", first, both, again, other)
	}
}

func TestARadioThatLeavesFallsSilent(t *testing.T) {
	a, r := field(DefaultConfig(), 0, 0)
	g := voice(0, 0, trpt01)
	r[0].Grant(g)
	r[0].Block(lte.Block{Grant: g, Data: make([]byte, 89)})
	for count := range int64(40) {
		if a.Step(count); count == 7 {
			r[0].Leave()
		}
	}
	if len(r[1].heard) > 0 || !a.Idle() {
		t.Errorf("got %+v", r[1].heard)
	}
}

// Gateways are not trusted: no grant or block may crash the air, or stay in it.
func FuzzGrantsAndBlocks(f *testing.F) {
	f.Add(int64(40), 0, 0, 6, trpt01, 7, 0, uint16(89))
	f.Add(int64(math.MaxInt64), -1, 24, 50, 106, 28, 9, uint16(0))
	f.Fuzz(func(t *testing.T, start int64, resource, first, prbs, trpt, mcs, number int, size uint16) {
		a, r := field(DefaultConfig(), 0, 0)
		a.Step(10)
		g := lte.Grant{Start: start, Resource: resource, SCI: lte.SCI{FirstPRB: first, PRBs: prbs, TRPT: trpt, MCS: mcs, Destination: 1}}
		for range 2 * maxGrants {
			r[0].Grant(g)
			r[0].Block(lte.Block{Grant: g, Number: number, Data: make([]byte, size)})
		}
		held := len(a.grants)
		for count := int64(11); count < 100; count++ {
			a.Step(count)
		}
		if held > maxGrants || !a.Idle() {
			t.Errorf("%d grants were held, and %d still are", held, len(a.grants))
		}
	})
}

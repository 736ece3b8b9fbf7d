package phy_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy/trial"
)

// send returns a subframe and the block in it.
func send(t *testing.T, r *phy.Radio, tx phy.Transmission) ([]complex64, []byte) {
	samples, block := make([]complex64, phy.SubframeSamples(r.PRBs)), make([]byte, lte.BlockSize(tx.MCS, tx.PRBs))
	for i := range block {
		block[i] = byte(37*i + 5)
	}
	block[len(block)-1] = octetSum(block[:len(block)-1])
	if err := r.SendData(samples, tx, block); err != nil {
		t.Fatal(err)
	}
	return samples, block
}

func delayed(samples []complex64, by int) []complex64 {
	out := make([]complex64, len(samples))
	copy(out[max(by, 0):], samples[max(-by, 0):])
	return out
}

func near(t *testing.T, what string, got float32, want, within float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= within) {
		t.Errorf("%s is %.2f, want %.2f ± %g", what, got, want, within)
	}
}

func TestPowerSNRFrequencyAndDelayAreMeasured(t *testing.T) {
	r, air := newRadio(25), trial.NewAir(1)
	for _, c := range []struct {
		prbs, mcs, delay int
		hz, snr          float64
	}{{6, 0, 0, 0, 10}, {6, 0, 16, 900, 10}, {25, 0, -16, -900, 8}, {12, 11, 7, 300, 25}, {3, 0, -5, -450, 15}} {
		tx := phy.Transmission{SCI: lte.SCI{FirstPRB: 25 - c.prbs, PRBs: c.prbs, MCS: c.mcs, Destination: 77}, J: c.prbs}
		samples, block := send(t, r, tx)
		var sum float32
		for _, x := range samples {
			sum += real(x)*real(x) + imag(x)*imag(x)
		}
		near(t, "the power sent", sum/float32(len(samples)), phy.SendPower*13/14, phy.SendPower/30)
		samples = delayed(samples, c.delay)
		phy.Shift(samples, 5000+c.hz)
		air.AddNoise(samples, c.prbs, c.snr)
		r.Demodulate(samples, 5000)
		got, q, _ := r.ReceiveData(r.NewBuffer(), tx)
		if !bytes.Equal(got, block) {
			t.Errorf("%+v was not received", c)
		}
		near(t, "the power", q.Power, 10*math.Log10(phy.SendPower/float64(12*c.prbs)), 0.7)
		near(t, "the SNR", q.SNR, c.snr, 1.5)
		near(t, "the offset", q.OffsetHz, c.hz, 40)
		near(t, "the delay", q.Delay, float64(c.delay), 0.6)
	}
}

// An echo of 2 µs at −4 dB makes notches 500 kHz apart, which an average over all subcarriers would miss.
func TestEchoIsEqualised(t *testing.T) {
	r, tx := newRadio(25), phy.Transmission{SCI: lte.SCI{PRBs: 25, MCS: 11}}
	samples, block := send(t, r, tx)
	for i, x := range delayed(samples, 15) {
		samples[i] += x * 0.63i
	}
	trial.NewAir(2).AddNoise(samples, 25, 28)
	r.Demodulate(samples, 0)
	if got, q, _ := r.ReceiveData(r.NewBuffer(), tx); !bytes.Equal(got, block) {
		t.Errorf("not received: %+v", q)
	}
}

func TestCopiesAddUpAndSilenceDoesNot(t *testing.T) {
	r, air := newRadio(6), trial.NewAir(3)
	tx, buffer := phy.Transmission{SCI: lte.SCI{PRBs: 6, MCS: 7}}, r.NewBuffer()
	other, _ := send(t, r, phy.Transmission{SCI: lte.SCI{PRBs: 6, MCS: 7, Destination: 1}})
	noise, wild := make([]complex64, len(other)), slices.Repeat([]complex64{complex(float32(math.NaN()), float32(math.Inf(1)))}, len(other))
	air.AddNoise(noise, 6, 0)
	var got, block []byte
	for ; tx.Copy < lte.Copies; tx.Copy++ {
		for i, samples := range [][]complex64{make([]complex64, len(other)), other, noise, wild} {
			r.Demodulate(samples, 0)
			if _, _, o := r.ReceiveData(buffer, tx); o != phy.Silent || buffer.Copies() != tx.Copy {
				t.Fatalf("silence %d before copy %d: outcome %d", i, tx.Copy, o)
			}
		}
		var samples []complex64
		samples, block = send(t, r, tx)
		air.AddNoise(samples, 6, 3)
		r.Demodulate(samples, 0)
		if got, _, _ = r.ReceiveData(buffer, tx); tx.Copy == 0 && bytes.Equal(got, block) {
			t.Fatal("one copy was enough, so this shows nothing")
		}
	}
	if !bytes.Equal(got, block) {
		t.Error("four copies were not enough")
	}
}

func TestControlsOfSendersNearAndFarAreFound(t *testing.T) {
	r, air := newRadio(25), trial.NewAir(4)
	sum, samples := make([]complex64, 7680), make([]complex64, 7680)
	prbs, sci := []int{0, 11, 24}, lte.SCI{FirstPRB: 4, PRBs: 6, TRPT: 56, MCS: 7}
	for i, prb := range prbs {
		sci.Destination = uint8(prb)
		if err := r.SendControl(samples, prb, sci); err != nil {
			t.Fatal(err)
		}
		phy.Shift(samples, float64(300*(i-1)))
		for k, x := range delayed(samples, 8*i) {
			sum[k] += x * complex(float32(1+2*i*i), 0)
		}
	}
	air.AddNoise(sum, 1, 12)
	r.Demodulate(sum, 0)
	found := r.FindControl(nil, lte.Band{Num: 13, End: 24}.PRBs())
	if !slices.EqualFunc(found, prbs, func(c phy.Control, prb int) bool { return c.PRB == prb && int(c.Destination) == prb && c.TRPT == 56 }) {
		t.Errorf("found %+v", found)
	}
}

func TestSearchFindsAnyTimingAndFrequency(t *testing.T) {
	air := trial.NewAir(5)
	for _, prbs := range []int{6, 25} {
		r := newRadio(prbs)
		for hz := -6000.0; hz <= 6000; hz += 2000 {
			if lost := air.Syncs(r, prbs, 5, hz, 3); lost != 0 {
				t.Errorf("%d PRBs, %g Hz: %d of 3 missed", prbs, hz, lost)
			}
		}
	}
}

// The search's blocks meet where a subframe begins 109 samples into one of ours. The subframe before is 20 dB louder.
func TestSearchReportsOnceAcrossItsBlocks(t *testing.T) {
	const n, first = 1920, 1 << 40
	r := newRadio(6)
	loud, _ := send(t, r, phy.Transmission{SCI: lte.SCI{PRBs: 6}})
	for at := n + 100; at < n+130; at++ {
		stream := make([]complex64, 5*n)
		for i, x := range loud {
			stream[at-n+i] = 10 * x
		}
		if err := r.SendSync(stream[at:at+n], 335, lte.MIB{PRBs: 6, Index: 10239}); err != nil {
			t.Fatal(err)
		}
		var positions []int64
		for from := 0; from < len(stream); from += n {
			if s, ok := r.Search(stream[from:from+n], first+int64(from), 0); ok {
				positions = append(positions, s.Position-first)
			}
		}
		if !slices.Equal(positions, []int64{int64(at)}) {
			t.Errorf("sent at %d, found at %v", at, positions)
		}
	}
}

func TestCheckSyncKnowsItsID(t *testing.T) {
	r, samples, mib := newRadio(6), make([]complex64, 1920), lte.MIB{PRBs: 6, Index: 5173, InCoverage: true}
	if err := r.SendSync(samples, 201, mib); err != nil {
		t.Fatal(err)
	}
	phy.Shift(samples, 1700) // beyond what the DMRS alone can tell
	r.Demodulate(delayed(samples, 3), 0)
	for id := -1; id <= 336; id++ {
		s, ok := r.CheckSync(id)
		if ok != (id == 201) || ok && s.MIB != mib {
			t.Errorf("ID %d: %+v, %v", id, s, ok)
		}
		if ok {
			near(t, "the offset", s.OffsetHz, 1700, 30)
			near(t, "the delay", s.Delay, 3, 0.2)
		}
	}
}

func TestWhatCannotBeSentIsRefused(t *testing.T) {
	r, out := newRadio(25), make([]complex64, 7680)
	data := func(sci lte.SCI, number, size int) error {
		return r.SendData(out, phy.Transmission{SCI: sci, Copy: number}, make([]byte, size))
	}
	for i, err := range []error{
		r.SendSync(out, 336, lte.MIB{PRBs: 25}), r.SendSync(out, 0, lte.MIB{PRBs: 50}), r.SendSync(out, 0, lte.MIB{PRBs: 25, Index: lte.Cycle}),
		r.SendControl(out, 25, lte.SCI{PRBs: 1}), r.SendControl(out, 0, lte.SCI{PRBs: 7}), r.SendControl(out, 0, lte.SCI{PRBs: 1, TRPT: 106}),
		data(lte.SCI{PRBs: 6, MCS: 7}, 0, 88), data(lte.SCI{PRBs: 6, MCS: 7}, 4, 89), data(lte.SCI{FirstPRB: 20, PRBs: 6, MCS: 7}, 0, 89),
		data(lte.SCI{PRBs: 1, MCS: 6}, 0, 41), data(lte.SCI{PRBs: 1, MCS: 21}, 0, 0),
	} {
		if err == nil {
			t.Errorf("case %d was sent", i)
		}
	}
}

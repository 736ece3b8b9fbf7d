// Package trial counts a physical layer's errors in white noise, for the tests and the published curves.
package trial

import (
	"bytes"
	"math"
	"math/rand/v2"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// Air is a seeded channel.
type Air struct {
	*rand.Rand
	noise []complex64 // of power 1
}

// NewAir draws its noise once. Each subframe takes a stretch from a random place, at a random phase.
func NewAir(seed uint64) *Air {
	a := &Air{rand.New(rand.NewPCG(seed, 0)), make([]complex64, 1<<21)}
	for i := range a.noise {
		a.noise[i] = complex64(complex(a.NormFloat64()/math.Sqrt2, a.NormFloat64()/math.Sqrt2))
	}
	return a
}

// Block returns random octets, the first of them not zero, as in a MAC PDU.
func (a *Air) Block(size int) []byte {
	block := make([]byte, size)
	for i := range block {
		block[i] = byte(a.Uint32())
	}
	block[0] |= 0x10
	return block
}

// Pass gives a subframe what a tracking receiver is left with, 100 Hz and one
// sample of error, and noise for an SNR in dB on each subcarrier of a signal of so many PRBs.
func (a *Air) Pass(subframe []complex64, prbs int, snr float64) {
	phy.Shift(subframe, 100)
	copy(subframe[1:], subframe)
	a.AddNoise(subframe, prbs, snr)
}

// AddNoise adds only the noise.
func (a *Air) AddNoise(subframe []complex64, prbs int, snr float64) {
	// The noise spreads over all bins of the DFT, and the signal over its subcarriers.
	level := math.Sqrt(phy.SendPower / float64(12*prbs) * float64(len(subframe)/15) / math.Pow(10, snr/10))
	sin, cos := math.Sincos(2 * math.Pi * a.Float64())
	s, c := float32(level*sin), float32(level*cos)
	for i, x := range a.noise[a.IntN(len(a.noise)-len(subframe)):][:len(subframe)] {
		subframe[i] += complex(real(x)*c-imag(x)*s, real(x)*s+imag(x)*c)
	}
}

// Blocks sends random blocks to random destinations under a known grant, and
// counts those not yet received after each copy. It panics if the grant cannot be sent.
func (a *Air) Blocks(l phy.Layer, carrier int, sci lte.SCI, snr float64, count int) (lost [lte.Copies]int) {
	samples, buffer := make([]complex64, phy.SubframeSamples(carrier)), l.NewBuffer()
	for range count {
		sci.Destination = uint8(a.Uint32())
		block := a.Block(lte.BlockSize(sci.MCS, sci.PRBs))
		buffer.Reset()
		for t := (phy.Transmission{SCI: sci, J: a.IntN(10)}); t.Copy < lte.Copies; t.Copy, t.J = t.Copy+1, t.J+2 {
			must(l.SendData(samples, t, block))
			a.Pass(samples, sci.PRBs, snr)
			l.Demodulate(samples, 0)
			if got, _, _ := l.ReceiveData(buffer, t); bytes.Equal(got, block) {
				break
			}
			lost[t.Copy]++
		}
	}
	return lost
}

// Controls sends single copies of random SCIs, and counts those that FindControl misses.
func (a *Air) Controls(l phy.Layer, carrier int, snr float64, count int) (lost int) {
	samples := make([]complex64, phy.SubframeSamples(carrier))
	for range count {
		prb := a.IntN(carrier)
		sci := lte.SCI{FirstPRB: a.IntN(carrier - 5), PRBs: 1 + a.IntN(6), TRPT: a.IntN(lte.Patterns), MCS: a.IntN(lte.MaxMCS + 1), Destination: uint8(a.Uint32())}
		must(l.SendControl(samples, prb, sci))
		a.Pass(samples, 1, snr)
		l.Demodulate(samples, 0)
		if found := l.FindControl(nil, []int{prb}); len(found) != 1 || found[0].SCI != sci {
			lost++
		}
	}
	return lost
}

// Syncs sends single sync subframes of random ID and timing, and counts those
// that Search does not report rightly: to 1 µs and 300 Hz.
func (a *Air) Syncs(l phy.Layer, carrier int, snr, offsetHz float64, count int) (lost int) {
	n := phy.SubframeSamples(carrier)
	stream := make([]complex64, 5*n)
	for range count {
		id, mib, at := a.IntN(336), lte.MIB{PRBs: carrier, Index: a.IntN(lte.Cycle)}, n/2+a.IntN(n)
		clear(stream)
		must(l.SendSync(stream[at:at+n], id, mib))
		phy.Shift(stream[at:at+n], offsetHz)
		lost++
		for from := 0; from < len(stream); from += n {
			a.AddNoise(stream[from:from+n], 6, snr)
			s, ok := l.Search(stream[from:from+n], int64(from), 0)
			late := math.Abs(float64(s.Position-int64(at))+float64(s.Delay)) / float64(n) * 1000
			if ok && s.ID == id && s.MIB == mib && late < 1 && math.Abs(float64(s.OffsetHz)-offsetHz) < 300 {
				lost--
			}
		}
	}
	return lost
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

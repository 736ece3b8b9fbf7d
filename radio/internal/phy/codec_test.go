package phy_test

import (
	"math"
	"math/cmplx"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// plainCodec stands in for srsRAN, with a textbook DFT and codes that only repeat.
type plainCodec struct{}

func newRadio(prbs int) *phy.Radio {
	return phy.New(phy.Format{PRBs: prbs, FFT: phy.SubframeSamples(prbs) / 15}, plainCodec{})
}

func (plainCodec) Plan(size int, inverse, _ bool) phy.DFT {
	roots, turn := make([]complex64, size), -2*math.Pi/float64(size)
	if inverse {
		turn = -turn
	}
	for i := range roots {
		roots[i] = complex64(cmplx.Rect(1, turn*float64(i)))
	}
	in, out := make([]complex64, size), make([]complex64, size)
	return phy.DFT{In: in, Out: out, Run: func() { dft(out, in, roots, 1) }}
}

// dft splits by the smallest factor of a size that has none above 5.
func dft(out, in, roots []complex64, stride int) {
	n, p := len(out), 2
	if n == 1 {
		out[0] = in[0]
		return
	}
	for n%p != 0 {
		p++
	}
	m := n / p
	for i := range p {
		dft(out[i*m:][:m], in[i*stride:], roots, stride*p)
	}
	for k := range m {
		var sums [5]complex64
		for i := range p {
			for j := range p {
				sums[j] += out[i*m+k] * roots[i*(j*m+k)%n*stride]
			}
		}
		for j := range p {
			out[j*m+k] = sums[j]
		}
	}
}

func (plainCodec) BaseSequence(out []complex64, group int) {
	for k := range out {
		out[k] = complex64(cmplx.Rect(1, float64((group+1)*k*k)))
	}
}

func check(word uint64) uint64 { return (word + 1) * 0x9e3779b97f4a7c15 >> 48 }

func (plainCodec) EncodeWord(coded []byte, word uint64, bits int) {
	for i := range coded {
		coded[i] = byte((word<<16 | check(word)) >> (i % (bits + 16)) & 1)
	}
}

func (plainCodec) DecodeWord(soft []int16, bits int) (word uint64, crc uint16, ok bool) {
	for bit := range bits + 16 {
		sum := 0
		for i := bit; i < len(soft); i += bits + 16 {
			sum += int(soft[i])
		}
		if sum > 0 {
			word |= 1 << bit
		}
	}
	return word >> 16, uint16(word), check(word>>16) == word&0xffff
}

func (plainCodec) BlockSize(mcs, prbs int) int { return lte.BlockSize(mcs, prbs) }

// A block's last octet must be the sum of the others; each redundancy version starts 20 bits further on.
func (plainCodec) EncodeBlock(coded, block []byte, _, rv int) {
	for i := range coded {
		at := (i + 20*rv) % (8 * len(block))
		coded[i] = block[at/8] >> (at % 8) & 1
	}
}

func (plainCodec) Combine(sum, soft []int16, size, _, rv int) {
	for i, x := range soft {
		sum[(i+20*rv)%(8*size)] += x
	}
}

func (plainCodec) DecodeBlock(block []byte, sum []int16) bool {
	clear(block)
	for at, x := range sum[:8*len(block)] {
		if x > 0 {
			block[at/8] |= 1 << (at % 8)
		}
	}
	return block[len(block)-1] == octetSum(block[:len(block)-1])
}

func octetSum(b []byte) (sum byte) {
	for _, x := range b {
		sum += x
	}
	return sum
}

func (plainCodec) Close() {}

package phy

import (
	"math"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// FindControl implements Layer.
func (r *Radio) FindControl(found []Control, prbs []int) []Control {
	c := r.controlChannel(0)
	for _, prb := range prbs {
		if word, _, q, ok := r.control(c, prb, lte.SCILength(r.PRBs)); ok {
			if sci, err := lte.UnpackSCI(word, r.PRBs); err == nil {
				found = append(found, Control{sci, prb, q})
			}
		}
	}
	return found
}

// control decodes an SCI of either format, if the gate finds its reference signal.
func (r *Radio) control(c channel, prb, bits int) (word uint64, crc uint16, q Quality, ok bool) {
	c.first = perPRB * prb
	if !r.fits(prb, c.width/perPRB) || r.correlate(&r.heard, c) < c.lax() {
		return 0, 0, q, false
	}
	q = r.estimate(c, 0)
	if soft := r.demap(&r.heard, c); soft != nil {
		word, crc, ok = r.codec.DecodeWord(soft, bits)
	}
	return word, crc, q, ok
}

// NewBuffer implements Layer.
func (r *Radio) NewBuffer() *Buffer { return &Buffer{soft: make([]int16, SoftSize(len(r.block)))} }

// ReceiveData implements Layer.
func (r *Radio) ReceiveData(b *Buffer, t Transmission) ([]byte, Quality, Outcome) {
	if !r.valid(t) {
		return nil, Quality{}, Silent
	}
	c := r.dataChannel(t.allocation(), t.J)
	gate := c.strict()
	if b.copies > 0 {
		gate = c.lax() // the block is known to have been sent
	}
	if r.correlate(&r.heard, c) < gate {
		return nil, Quality{}, Silent
	}
	q := r.estimate(c, 0)
	soft := r.demap(&r.heard, c)
	if soft == nil {
		return nil, Quality{}, Silent
	}
	block := r.block[:lte.BlockSize(t.MCS, t.PRBs)]
	r.combine(b, soft, len(block), c.order, t.Copy)
	if !r.codec.DecodeBlock(block, b.soft) {
		return nil, q, Failed
	}
	return block, q, Decoded
}

func (r *Radio) combine(b *Buffer, soft []int16, size, order, number int) {
	if b.copies == 0 {
		clear(b.soft[:SoftSize(size)])
	}
	b.copies++
	r.codec.Combine(b.soft, soft, size, order, versions[number])
}

// A soft bit is a log-likelihood ratio in sixteenths. The limit keeps the sum of all its repeats within 16 bits.
const softUnit, softLimit = 16, 500

// demap follows estimate and undoes put, with an MMSE equaliser. The soft bits
// are weighted by the SNR, so that copies add up rightly, and the guard's are
// zero. It returns nil if all are, since zeros pass a CRC.
func (r *Radio) demap(g *received, c channel) []int16 {
	weights := r.mean[:c.width]
	var loss float32 // the equaliser's mean square error
	for k, h := range r.response[:c.width] {
		by := 1 / (power(h) + r.noise)
		weights[k], loss = complex(real(h)*by, -imag(h)*by), loss+r.noise*by/float32(c.width)
	}
	// Scaled so, the output is the bit's ratio where it is near the boundary.
	gain := float32(2 * math.Sqrt2 * softUnit)
	if c.order == 4 {
		gain = 4 * qam * softUnit
	}
	gain /= loss
	edge := 2 * qam * (1 - loss) * gain // between the inner and outer points of 16QAM
	gain /= sqrt(float32(c.width))

	soft, mask := r.soft[:c.codedBits()], gold(r.scrambling, c.codedBits(), c.seed)
	clear(soft)
	dft, stride := r.widths[c.width/perPRB].undo, (len(c.data)+1)*c.order
	var seen int16
	for column, l := range c.data {
		turn := scale(r.unturn(l), -gain)
		multiply(dft.In, r.symbol(g, l)[c.first:][:c.width], weights)
		dft.Run()
		at := column * c.order
		for _, x := range dft.Out {
			x = mul(x, turn)
			i, q := quantise(real(x), mask[0]), quantise(imag(x), mask[1])
			soft[at], soft[at+1], seen = i, q, seen|i|q
			if c.order == 4 {
				soft[at+2], soft[at+3] = quantise(abs(real(x))-edge, mask[2]), quantise(abs(imag(x))-edge, mask[3])
			}
			at, mask = at+stride, mask[c.order:]
		}
	}
	if seen == 0 {
		return nil
	}
	return soft
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// quantise also descrambles. A value beyond 32 bits comes out as some soft bit or other.
func quantise(x float32, flip byte) int16 {
	return int16(max(-softLimit, min(softLimit, int32(x)))) * (1 - 2*int16(flip))
}

package phy

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

var (
	errSync    = errors.New("the SLSS ID must be from 0 to 335, and the MIB-SL must have this carrier's width and a subframe of the cycle")
	errControl = errors.New("the SCI, or the PRB to send it on, does not fit the carrier")
	errData    = errors.New("the block must have the size of an MCS and PRBs that can be granted, and be copy 0 to 3")
)

const mibBits, mibBitsV2X = 40, 48

// SendSync implements Layer.
func (r *Radio) SendSync(out []complex64, id int, mib lte.MIB) error {
	if id < 0 || id >= 2*idsPerRoot || mib.PRBs != r.PRBs || mib.Index < 0 || mib.Index >= lte.Cycle {
		return errSync
	}
	var word uint64
	for _, b := range mib.Pack() {
		word = word<<8 | uint64(b)
	}
	c := r.syncChannel(id)
	r.codec.EncodeWord(r.coded[:c.codedBits()], word, mibBits)
	r.put(c)
	level := sqrt(SendPower / syncWidth)
	for k := range syncWidth {
		at := r.syncFirst() + k
		p, s := scale(psss[id/idsPerRoot][k], level), complex(float32(ssss[id][k])*level, 0)
		r.sent[1][at], r.sent[2][at], r.sent[11][at], r.sent[12][at] = p, p, s, s
	}
	r.modulate(out)
	return nil
}

// SendControl implements Layer.
func (r *Radio) SendControl(out []complex64, prb int, sci lte.SCI) error {
	if !r.fits(prb, 1) || !r.fits(sci.FirstPRB, sci.PRBs) || lte.Pattern(sci.TRPT) == 0 || lte.BlockSize(sci.MCS, sci.PRBs) == 0 {
		return errControl
	}
	c := r.controlChannel(0)
	c.first = perPRB * prb
	r.codec.EncodeWord(r.coded[:c.codedBits()], lte.PackSCI(sci, r.PRBs), lte.SCILength(r.PRBs))
	r.put(c)
	r.modulate(out)
	return nil
}

// SendData implements Layer.
func (r *Radio) SendData(out []complex64, t Transmission, block []byte) error {
	if !r.valid(t) || !lte.Grantable(t.MCS, t.PRBs) || len(block) != lte.BlockSize(t.MCS, t.PRBs) {
		return errData
	}
	c := r.dataChannel(t.allocation(), t.J)
	r.codec.EncodeBlock(r.coded[:c.codedBits()], block, c.order, versions[t.Copy])
	r.put(c)
	r.modulate(out)
	return nil
}

func (r *Radio) valid(t Transmission) bool {
	return r.fits(t.FirstPRB, t.PRBs) && lte.BlockSize(t.MCS, t.PRBs) > 0 && t.J >= 0 && t.Copy >= 0 && t.Copy < lte.Copies
}

// qam is the smallest amplitude of 16QAM: 1/√10.
const qam = 0.31622777

// put interleaves, scrambles, modulates and precodes the coded bits, and lays
// them and the reference signals on the sent grid (TS 36.212 5.4.2, TS 36.211 9.3).
func (r *Radio) put(c channel) {
	level := sqrt(SendPower / float32(c.width))
	for d, l := range c.dmrs {
		for k, x := range r.reference[d][:c.width] {
			r.sent[l][c.first+k] = scale(x, level)
		}
	}
	level /= sqrt(float32(c.width))
	amplitudes := [4]float32{level * qam, -level * qam, 3 * level * qam, -3 * level * qam}
	if c.order == 2 {
		amplitudes = [4]float32{level / sqrt(2), -level / sqrt(2)}
	}
	dft, mask := r.widths[c.width/perPRB].precode, gold(r.scrambling, c.codedBits(), c.seed)
	for column, l := range c.data {
		for k := range dft.In {
			bits := r.coded[(k*(len(c.data)+1)+column)*c.order:]
			i, q := bits[0]^mask[0], bits[1]^mask[1]
			if c.order == 4 {
				i, q = i|(bits[2]^mask[2])<<1, q|(bits[3]^mask[3])<<1
			}
			dft.In[k], mask = complex(amplitudes[i&3], amplitudes[q&3]), mask[c.order:]
		}
		dft.Run()
		copy(r.sent[l][c.first:], dft.Out)
	}
}

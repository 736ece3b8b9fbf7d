package phy

import "github.com/sidelink-gw/sidelink-gw/radio/internal/lte"

// beacon is a sync subframe of either mode, with its MIB-SL not yet unpacked.
type beacon struct {
	Sync
	word uint64
}

func (b beacon) unpack() (Sync, bool) {
	w := b.word
	mib, err := lte.UnpackMIB([5]byte{byte(w >> 32), byte(w >> 24), byte(w >> 16), byte(w >> 8), byte(w)})
	b.MIB = mib
	return b.Sync, err == nil
}

var psssLayout = layout{dmrs: []int{1, 2}}

func (r *Radio) syncFirst() int { return (perPRB*r.PRBs - syncWidth) / 2 }

// CheckSync implements Layer.
func (r *Radio) CheckSync(id int) (Sync, bool) {
	if id < 0 || id >= 2*idsPerRoot {
		return Sync{}, false
	}
	if b, ok := r.readSync(&r.heard, id, id+1); ok {
		return b.unpack()
	}
	return Sync{}, false
}

// readSync reads a sync subframe whose ID is in a range that shares a PSSS.
func (r *Radio) readSync(g *received, from, to int) (b beacon, ok bool) {
	// The share of the SSSS symbols that the best ID must explain. Noise gives each ID 1/62.
	const match = 0.12
	c := channel{layout: psssLayout, first: r.syncFirst(), width: syncWidth}
	copy(r.reference[0], psss[from/idsPerRoot][:])
	copy(r.reference[1], psss[from/idsPerRoot][:])
	if r.correlate(g, c) < c.strict() {
		return b, false
	}
	coarseHz := r.estimate(c, 0).OffsetHz

	// Both SSSS symbols, against the channel that PSSS has shown.
	var first, second, both [syncWidth]complex64
	var energy, best float32
	eleventh, twelfth := r.symbol(g, 11)[c.first:], r.symbol(g, 12)[c.first:]
	back := mulConj(r.unturn(12), r.unturn(11))
	for k, h := range r.response[:syncWidth] {
		h = scale(h, 1/sqrt(r.energy))
		first[k], second[k] = mulConj(eleventh[k], h), mulConj(twelfth[k], h)
		both[k] = first[k] + mul(second[k], back)
		energy += power(both[k])
	}
	table := ssss
	if r.V2X {
		table = ssssV2X
	}
	for id := from; id < to; id++ {
		if p := power(despread(&both, &table[id])); p > best {
			b.ID, best = id, p
		}
	}
	if best <= match*syncWidth*energy {
		return b, false
	}

	// The DMRS give the frequency finely, but only modulo 2 kHz. The pairs of sync symbols settle which.
	turn := mulConj(despread(&second, &table[b.ID]), despread(&first, &table[b.ID]))
	guessHz := (float64(coarseHz) + frequency(turn, r.seconds(11, 12), float64(coarseHz))) / 2
	c = r.syncChannel(b.ID)
	if r.correlate(g, c) < c.lax() {
		return b, false
	}
	b.Quality = r.estimate(c, guessHz)
	if soft := r.demap(g, c); soft != nil {
		b.word, _, ok = r.codec.DecodeWord(soft, r.mibBits())
	}
	return b, ok
}

func (r *Radio) mibBits() int {
	if r.V2X {
		return mibBitsV2X
	}
	return mibBits
}

func despread(x *[syncWidth]complex64, signs *[syncWidth]int8) (sum complex64) {
	for k, sign := range signs {
		sum += scale(x[k], float32(sign))
	}
	return sum
}

package phy

import "math"

const goldStep = 28 // bits that the registers can advance at once

// gold fills out, which has goldStep to spare, with n bits of the pseudo-random sequence (TS 36.211 7.2).
func gold(out []byte, n int, seed uint32) []byte {
	x1, x2 := uint32(1), seed
	advance := func(by uint) {
		mask := uint32(1)<<by - 1
		x1 = x1>>by | (x1^x1>>3)&mask<<(31-by)
		x2 = x2>>by | (x2^x2>>1^x2>>2^x2>>3)&mask<<(31-by)
	}
	for range 1600 / 25 {
		advance(25)
	}
	for at := 0; at < n; at += goldStep {
		word, part := x1^x2, out[at:at+goldStep]
		for i := range part {
			part[i], word = byte(word&1), word>>1
		}
		advance(goldStep)
	}
	return out[:n]
}

var twelfths = func() (t [12]complex64) {
	for i := range t {
		t[i] = complex64(unit(2 * math.Pi * float64(i) / 12))
	}
	return t
}()

// setReference makes the DMRS of a channel's d-th reference symbol (TS 36.211 5.5.1).
func (r *Radio) setReference(d, prbs, group, shift int, negate bool) {
	w, out := r.widths[prbs], r.reference[d][:perPRB*prbs]
	if n := len(w.roots); n == 0 {
		copy(out, w.tables[group])
	} else {
		q := (2*n*(group+1) + 31) / 62
		for m, at, step := 0, 0, 0; m < len(out); m++ { // at is q·m(m+1)/2 mod n
			out[m] = w.roots[at]
			if step += q; step >= n {
				step -= n
			}
			if at += step; at >= n {
				at -= n
			}
		}
	}
	turn := 0
	if negate {
		turn = 6
	}
	for k := range out {
		out[k], turn = mul(out[k], twelfths[turn]), (turn+shift)%12
	}
}

// The three channels. Each also sets the reference signals (TS 36.211 9.8).

func (r *Radio) syncChannel(id int) channel {
	for d := range r.sync.dmrs {
		r.setReference(d, 6, id/16%30, id/2%8, id&d&1 != 0)
	}
	return channel{r.sync, perPRB*r.PRBs/2 - 36, 72, 2, uint32(id)}
}

// controlChannel is on PRB 0, and can be moved. Only V2X has a shift.
func (r *Radio) controlChannel(shift int) channel {
	prbs, group := 1, 0
	if r.V2X {
		prbs, group = 2, 8
	}
	for d := range r.shared.dmrs {
		r.setReference(d, prbs, group, shift, false)
	}
	return channel{r.shared, 0, perPRB * prbs, 2, 510}
}

// Allocation is where and how a block is sent, in either mode.
type Allocation struct {
	FirstPRB, PRBs, MCS int
	ID                  int // the SCI 0's group destination ID, or the SCI 1's CRC
}

func (t Transmission) allocation() Allocation {
	return Allocation{t.FirstPRB, t.PRBs, t.MCS, int(t.Destination)}
}

func (r *Radio) dataChannel(a Allocation, j int) channel {
	j %= 10
	count, base := len(r.shared.dmrs), a.ID
	if r.V2X {
		base /= 16
	}
	hops := gold(r.scrambling, 8*count*(j+1), uint32(a.ID/30))[8*count*j:]
	for d := range count {
		hop := 0
		for i, bit := range hops[8*d : 8*d+8] {
			hop |= int(bit) << i
		}
		r.setReference(d, a.PRBs, (hop+base)%30, a.ID/2%8, a.ID&d&1 != 0)
	}
	order := 2
	if a.MCS > 10 {
		order = 4
	}
	return channel{r.shared, perPRB * a.FirstPRB, perPRB * a.PRBs, order, uint32(a.ID<<14 + j<<9 + 510)}
}

// versions are the redundancy versions of a block's copies.
var versions = [...]int{0, 2, 3, 1}

const (
	syncWidth  = 62  // subcarriers of PSSS and SSSS
	idsPerRoot = 168 // SLSS IDs that share a PSSS
)

// psss is the two primary sync signals (TS 36.211 9.7.1).
var psss = func() (s [2][syncWidth]complex64) {
	for i, root := range []int{26, 37} {
		for k := range syncWidth {
			n := k + k/31
			s[i][k] = complex64(unit(-math.Pi * float64(root*n*(n+1)) / 63))
		}
	}
	return s
}()

// ssss is the secondary sync signals by ID: LTE's of subframe 0, and for V2X
// those of subframe 5 (TS 36.211 9.7.2, 6.11.2.1).
var ssss, ssssV2X = func() (first, second *[2 * idsPerRoot][syncWidth]int8) {
	sequence := func(taps ...int) (s [31]int8) {
		x := [31]int8{4: 1}
		for i := range x {
			if i >= 5 {
				for _, tap := range taps {
					x[i] ^= x[i-5+tap]
				}
			}
			s[i] = 1 - 2*x[i]
		}
		return s
	}
	s, c, z := sequence(0, 2), sequence(0, 3), sequence(0, 1, 2, 4)
	first, second = new([2 * idsPerRoot][syncWidth]int8), new([2 * idsPerRoot][syncWidth]int8)
	for id := range first {
		n1, n2 := id%idsPerRoot, id/idsPerRoot
		q := (n1 + n1/30*(n1/30+1)/2) / 30
		m := n1 + q*(q+1)/2
		m0 := m % 31
		m1 := (m0 + m/31 + 1) % 31
		fill := func(out *[syncWidth]int8, even, odd int) {
			for n := range 31 {
				out[2*n] = s[(n+even)%31] * c[(n+n2)%31]
				out[2*n+1] = s[(n+odd)%31] * c[(n+n2+3)%31] * z[(n+even%8)%31]
			}
		}
		fill(&first[id], m0, m1)
		fill(&second[id], m1, m0)
	}
	return first, second
}()

package sakke

import (
	"math/big"
	"slices"
	"sync"
)

// line is one step of Miller's algorithm (RFC 6508 3.2). At the point Q its
// value is (slope·Qx + offset) + i·Qy.
type line struct {
	slope, offset element
	tangent       bool
}

// millerDigits is q − 1 in non-adjacent form, from below its top digit down. It
// needs a third fewer additions than binary, and the vertical lines by which the
// two differ lie in the prime field, so the pairing is the same.
var millerDigits = sync.OnceValue(func() (digits []int8) {
	for n := new(big.Int).Sub(bigQ, big.NewInt(1)); n.BitLen() > 1; n.Rsh(n, 1) {
		digit := int8(n.Bit(0)) * (1 - 2*int8(n.Bit(1)))
		n.Sub(n, big.NewInt(int64(digit)))
		digits = append(digits, digit)
	}
	slices.Reverse(digits)
	return digits
})

// pairingTable pairs one point with any other. It takes about 360 KiB.
type pairingTable []line

// newPairingTable reports false if r's order is not q.
func newPairingTable(r affine) (pairingTable, bool) {
	steps := len(millerDigits())
	for _, digit := range millerDigits() {
		if digit != 0 {
			steps++
		}
	}
	lines := make(pairingTable, 0, steps)
	c, regular := r, true
	step := func(rise, run, otherX element, tangent bool) {
		regular = regular && !run.isZero()
		slope := mul(rise, invert(run))
		offset := sub(mul(slope, c.x), c.y)
		lines = append(lines, line{slope, offset, tangent})
		x := sub(mul(slope, slope), add(c.x, otherX))
		c = affine{x, sub(offset, mul(slope, x))}
	}
	opposite := neg(r.y)
	for _, digit := range millerDigits() {
		rise := sub(mul(c.x, c.x), one)
		step(add(add(rise, rise), rise), add(c.y, c.y), c.x, true)
		switch digit {
		case 1:
			step(sub(c.y, r.y), sub(c.x, r.x), r.x, false)
		case -1:
			step(sub(c.y, opposite), sub(c.x, r.x), r.x, false)
		}
	}
	return lines, regular && equal(c.x, r.x) && equal(c.y, opposite)
}

func (lines pairingTable) pair(q affine) element {
	v := quadratic{re: one}
	for i := range lines {
		l := &lines[i]
		if l.tangent {
			v = v.square()
		}
		v = v.mul(quadratic{add(mul(l.slope, q.x), l.offset), q.y})
	}
	return v.square().square().ratio()
}

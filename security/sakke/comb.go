package sakke

import (
	"crypto/subtle"
	"math/big"
	"math/bits"

	"filippo.io/bigmod"
)

// A fixed base is multiplied by signed combs (Hamburg, 2012): a scalar becomes
// 1029 digits of ±1, which take 147 table entries and 20 doublings. Every entry
// of a comb is read each time, so the addresses tell nothing of the scalar.
const (
	combs   = 7
	teeth   = 7
	spacing = 21
	entries = 1 << (teeth - 1) // the top tooth gives the sign
)

var (
	allDigits = scalarOf(new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), combs*teeth*spacing), big.NewInt(1)))
	oneHalf   = scalarOf(new(big.Int).ModInverse(big.NewInt(2), bigQ))
)

func scalarOf(n *big.Int) *bigmod.Nat {
	return must(bigmod.NewNat().SetBytes(new(big.Int).Mod(n, bigQ).Bytes(), modQ))
}

// walk tells, for the scalar k, when to double and which entries to add.
func walk(k *bigmod.Nat, double func(), add func(comb int, entry, negative uint)) {
	// Reading each bit b of (k + 2^1029 − 1)/2 as 2b − 1 gives k again.
	var digits [limbs + 1]uint
	copy(digits[:], bigmod.NewNat().ExpandFor(modQ).Add(k, modQ).Add(allDigits, modQ).Mul(oneHalf, modQ).Bits())
	for offset := spacing - 1; offset >= 0; offset-- {
		for comb := range combs {
			var picked uint
			for tooth := range teeth {
				at := (comb*teeth+tooth)*spacing + offset
				picked |= (digits[at/bits.UintSize] >> (at % bits.UintSize) & 1) << tooth
			}
			negative := picked>>(teeth-1) ^ 1
			add(comb, (picked^-negative)%entries, negative)
		}
		if offset > 0 {
			double()
		}
	}
}

// multiples lists the entries of all combs for a base in any group.
func multiples[T any](base T, double, negate func(T) T, add func(a, b T) T) []T {
	all := make([]T, 0, combs*entries)
	for range combs {
		var doubled [teeth]T
		var first T // all teeth negative but the top one
		for tooth := range teeth {
			switch tooth {
			case 0:
				first = negate(base)
			case teeth - 1:
				first = add(first, base)
			default:
				first = add(first, negate(base))
			}
			doubled[tooth] = double(base)
			for range spacing {
				base = double(base)
			}
		}
		start := len(all)
		all = append(all, first)
		for entry := 1; entry < entries; entry++ {
			all = append(all, add(all[start+entry&(entry-1)], doubled[bits.TrailingZeros(uint(entry))]))
		}
	}
	return all
}

type column [entries]element

func (c *column) pick(entry uint) (e element) {
	// Eight limbs at a time stay in registers throughout the scan.
	for at := 0; at < limbs; at += 8 {
		var l0, l1, l2, l3, l4, l5, l6, l7 uint
		for i := range c {
			mask, l := -uint(subtle.ConstantTimeEq(int32(i), int32(entry))), (*[8]uint)(c[i][at:])
			l0, l1, l2, l3 = l0|l[0]&mask, l1|l[1]&mask, l2|l[2]&mask, l3|l[3]&mask
			l4, l5, l6, l7 = l4|l[4]&mask, l5|l[5]&mask, l6|l[6]&mask, l7|l[7]&mask
		}
		*(*[8]uint)(e[at:]) = [8]uint{l0, l1, l2, l3, l4, l5, l6, l7}
	}
	return e
}

// pointTable multiplies one point. It takes 168 KiB.
type pointTable [combs]struct{ sum, difference, t2 column }

func newPointTable(base edwards) *pointTable {
	points := multiples(base, edwards.double, edwards.neg, edwards.add)
	scale := make([]element, len(points))
	for i := range points {
		scale[i] = points[i].z
	}
	invertAll(scale)
	t := new(pointTable)
	for i, point := range points {
		n, comb, entry := point.addend(), &t[i/entries], i%entries
		comb.sum[entry], comb.difference[entry], comb.t2[entry] = mul(n.sum, scale[i]), mul(n.difference, scale[i]), mul(n.t2, scale[i])
	}
	return t
}

func (t *pointTable) times(k *bigmod.Nat) edwards {
	result := identity
	walk(k, func() { result = result.double() }, func(comb int, entry, negative uint) {
		n := addend{t[comb].sum.pick(entry), t[comb].difference.pick(entry), t[comb].t2.pick(entry)}
		opposite := addend{n.difference, n.sum, neg(n.t2)}
		n.sum.assign(negative, &opposite.sum)
		n.difference.assign(negative, &opposite.difference)
		n.t2.assign(negative, &opposite.t2)
		result = result.addScaled(n, result.z)
	})
	return result
}

// powerTable raises one pairing value. An entry t stands for 1 + it.
type powerTable [combs]column

func newPowerTable(base element) *powerTable {
	values := multiples(quadratic{one, base}, quadratic.square, quadratic.conjugate, quadratic.mul)
	scale := make([]element, len(values))
	for i := range values {
		scale[i] = values[i].re
	}
	invertAll(scale)
	t := new(powerTable)
	for i := range values {
		t[i/entries][i%entries] = mul(values[i].im, scale[i])
	}
	return t
}

func (t *powerTable) power(k *bigmod.Nat) element {
	v := quadratic{re: one}
	walk(k, func() { v = v.square() }, func(comb int, entry, negative uint) {
		im := t[comb].pick(entry)
		im.assign(negative, new(neg(im)))
		v = quadratic{sub(v.re, mul(v.im, im)), add(v.im, mul(v.re, im))}
	})
	return v.ratio()
}

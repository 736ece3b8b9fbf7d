package sakke

import (
	"crypto/rand"
	"math/big"
	"math/bits"

	"filippo.io/bigmod"
)

const (
	elementSize = 128 // octets, leading zeros included (RFC 6508 4)
	limbs       = 8 * elementSize / bits.UintSize
)

// element is a number modulo p, in bigmod's limbs. It is a plain value so that
// tables can be scanned and selected from, which bigmod does not offer.
type element [limbs]uint

func parseElement(b []byte) (element, error) {
	n, err := bigmod.NewNat().SetBytes(b, modP)
	if err != nil {
		return element{}, err
	}
	return element(n.Bits()), nil
}

func (x element) bytes() []byte {
	n := bigmod.NewNat().ExpandFor(modP)
	copy(n.Bits(), x[:])
	return n.Bytes(modP)
}

func mul(a, b element) element {
	x, y := bigmod.NewNat().ExpandFor(modP), bigmod.NewNat().ExpandFor(modP)
	copy(x.Bits(), a[:])
	copy(y.Bits(), b[:])
	return element(x.Mul(y, modP).Bits())
}

func add(a, b element) element {
	var reduced element
	var carry, borrow uint
	for i := range a {
		a[i], carry = bits.Add(a[i], b[i], carry)
	}
	for i := range a {
		reduced[i], borrow = bits.Sub(a[i], prime[i], borrow)
	}
	a.assign(carry|(borrow^1), &reduced)
	return a
}

func sub(a, b element) element {
	var carry, borrow uint
	for i := range a {
		a[i], borrow = bits.Sub(a[i], b[i], borrow)
	}
	for i := range a {
		a[i], carry = bits.Add(a[i], prime[i]&-borrow, carry)
	}
	return a
}

func neg(a element) element { return sub(element{}, a) }

// assign sets x to y if on is 1, and leaves it if on is 0.
func (x *element) assign(on uint, y *element) {
	mask := -on
	for i := range x {
		x[i] ^= mask & (x[i] ^ y[i])
	}
}

func equal(a, b element) bool {
	var difference uint
	for i := range a {
		difference |= a[i] ^ b[i]
	}
	return difference == 0
}

func (x element) isZero() bool { return equal(x, element{}) }

// invert returns 1/a, or 0 for 0. A constant-time power would cost half an
// encapsulation, so Euclid's algorithm runs on a times a fresh random factor:
// that product, and so the time, is independent of any a but 0.
func invert(a element) element {
	blind := randomElement()
	n := new(big.Int).SetBytes(mul(a, blind).bytes())
	if n.ModInverse(n, bigP) == nil {
		return element{}
	}
	return mul(must(parseElement(n.FillBytes(make([]byte, elementSize)))), blind)
}

func randomElement() element {
	b := make([]byte, elementSize)
	for {
		_, _ = rand.Read(b) // documented never to fail
		if e, err := parseElement(b); err == nil && !e.isZero() {
			return e
		}
	}
}

// invertAll inverts each element for the price of one inversion. If one is 0, all become 0.
func invertAll(all []element) {
	before := make([]element, len(all))
	product := one
	for i, e := range all {
		before[i], product = product, mul(product, e)
	}
	product = invert(product)
	for i := len(all) - 1; i >= 0; i-- {
		all[i], product = mul(product, before[i]), mul(product, all[i])
	}
}

// quadratic is re + i·im with i² = −1. Pairing values count only up to a factor
// modulo p (RFC 6508 2.1), so the conjugate serves as the inverse.
type quadratic struct{ re, im element }

func (a quadratic) mul(b quadratic) quadratic {
	re, im := mul(a.re, b.re), mul(a.im, b.im)
	return quadratic{sub(re, im), sub(mul(add(a.re, a.im), add(b.re, b.im)), add(re, im))}
}

func (a quadratic) square() quadratic {
	product := mul(a.re, a.im)
	return quadratic{mul(add(a.re, a.im), sub(a.re, a.im)), add(product, product)}
}

func (a quadratic) conjugate() quadratic { return quadratic{a.re, neg(a.im)} }

// ratio is the one element that stands for a pairing value.
func (a quadratic) ratio() element { return mul(a.im, invert(a.re)) }

package sakke

import (
	"errors"
	"math/big"
	"slices"
	"sync"
)

// affine is a point of y² = x³ − 3x, as it is sent and stored.
type affine struct{ x, y element }

var errNotOnCurve = errors.New("not an uncompressed point of the curve")

func parsePoint(b []byte) (affine, error) {
	if len(b) != PointSize || b[0] != 4 {
		return affine{}, errNotOnCurve
	}
	x, errX := parseElement(b[1 : 1+elementSize])
	y, errY := parseElement(b[1+elementSize:])
	// A point with y = 0 has order 2, and would divide by zero further on.
	if errX != nil || errY != nil || y.isZero() || !equal(mul(y, y), mul(x, sub(mul(x, x), element{3}))) {
		return affine{}, errNotOnCurve
	}
	return affine{x, y}, nil
}

func (a affine) bytes() []byte { return slices.Concat([]byte{4}, a.x.bytes(), a.y.bytes()) }

// edwards is a point of the equivalent curve −X² + Y² = 1 + X²Y², in extended
// coordinates (Hisil, Wong, Carter and Dawson, 2008). Among points of odd order
// its addition has no special case, so nothing branches on a secret.
type edwards struct{ x, y, z, t element }

var identity = edwards{y: one, z: one}

// birational gives s and k of the map X = kx/y, Y = (x − s)/(x + s), where
// s² = −3 and k² = −2s. As p is 3 modulo 4, exactly one root s has such a k.
var birational = sync.OnceValues(func() (s, k element) {
	root := new(big.Int).ModSqrt(big.NewInt(-3), bigP)
	square := new(big.Int).Mul(root, big.NewInt(-2))
	if big.Jacobi(square, bigP) < 0 {
		root.Sub(bigP, root)
		square.Neg(square)
	}
	fixed := func(n *big.Int) element { return must(parseElement(n.FillBytes(make([]byte, elementSize)))) }
	return fixed(root), fixed(square.ModSqrt(square, bigP))
})

func (a affine) edwards() edwards {
	s, k := birational()
	kx, above, below := mul(k, a.x), sub(a.x, s), add(a.x, s)
	return edwards{mul(kx, below), mul(above, a.y), mul(a.y, below), mul(kx, above)}
}

// affine turns the identity, which has no such form, into (0, 0).
func (e edwards) affine() affine {
	s, k := birational()
	common := mul(mul(s, add(e.z, e.y)), invert(mul(sub(e.z, e.y), e.x)))
	return affine{mul(common, e.x), mul(mul(common, k), e.z)}
}

func (e edwards) isIdentity() bool { return e.x.isZero() && equal(e.y, e.z) && !e.z.isZero() }

func (e edwards) neg() edwards { return edwards{neg(e.x), e.y, e.z, neg(e.t)} }

func (e edwards) double() edwards {
	xx, yy, zz, xy := mul(e.x, e.x), mul(e.y, e.y), mul(e.z, e.z), mul(e.x, e.y)
	g := sub(yy, xx)
	return complete(add(xy, xy), sub(g, add(zz, zz)), g, neg(add(xx, yy)))
}

// addend is a point made ready to be added: Y + X, Y − X and 2T.
type addend struct{ sum, difference, t2 element }

func (e edwards) addend() addend { return addend{add(e.y, e.x), sub(e.y, e.x), add(e.t, e.t)} }

func (e edwards) add(other edwards) edwards { return e.addScaled(other.addend(), mul(e.z, other.z)) }

// addScaled adds n, given the product of the two points' Z.
func (e edwards) addScaled(n addend, zz element) edwards {
	a, b := mul(sub(e.y, e.x), n.difference), mul(add(e.y, e.x), n.sum)
	c, d := mul(e.t, n.t2), add(zz, zz)
	return complete(sub(b, a), sub(d, c), add(d, c), add(b, a))
}

// complete makes the point (e/g, h/f).
func complete(e, f, g, h element) edwards { return edwards{mul(e, f), mul(g, h), mul(f, g), mul(e, h)} }

package eccsi

import (
	"crypto/elliptic"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/big"

	"filippo.io/bigmod"
	"filippo.io/nistec"
)

var (
	order         = must(bigmod.NewModulus(elliptic.P256().Params().N.Bytes())) // q
	orderMinusTwo = new(big.Int).Sub(elliptic.P256().Params().N, big.NewInt(2)).Bytes()
	generator     = nistec.NewP256Point().SetGenerator().Bytes()

	errNotOnCurve = errors.New("not an uncompressed point of P-256")
	errStuck      = errors.New("eccsi: the source of randomness is stuck")
)

// maxDraws ends the search for a random value, each try of which fails once in 2^32.
const maxDraws = 16

func parseScalar(b []byte) (*bigmod.Nat, bool) {
	n, err := bigmod.NewNat().SetBytes(b, order)
	return n, err == nil && n.IsZero() == 0
}

func randomScalar(random io.Reader) (*bigmod.Nat, error) {
	b := make([]byte, ScalarSize)
	for range maxDraws {
		if _, err := io.ReadFull(random, b); err != nil {
			return nil, fmt.Errorf("eccsi: no randomness: %w", err)
		}
		if n, ok := parseScalar(b); ok {
			return n, nil
		}
	}
	return nil, errStuck
}

// reduce takes any 32 octets modulo q.
func reduce(b []byte) *bigmod.Nat { return must(bigmod.NewNat().SetOverflowingBytes(b, order)) }

// invert uses Fermat's little theorem, because Euclid's algorithm leaks its input through time.
func invert(n *bigmod.Nat) *bigmod.Nat { return bigmod.NewNat().Exp(n, orderMinusTwo, order) }

// parsePoint refuses the compressed form and infinity, both of which nistec reads.
func parsePoint(b []byte) (*nistec.P256Point, error) {
	point, err := nistec.NewP256Point().SetBytes(b)
	if err != nil || len(b) != PointSize {
		return nil, errNotOnCurve
	}
	return point, nil
}

func timesG(k *bigmod.Nat) *nistec.P256Point {
	return must(nistec.NewP256Point().ScalarBaseMult(k.Bytes(order)))
}

func times(p *nistec.P256Point, k *bigmod.Nat) *nistec.P256Point {
	return must(nistec.NewP256Point().ScalarMult(p, k.Bytes(order)))
}

func hash(parts ...[]byte) []byte {
	h := sha256.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// must is for calls that fail only on a length or a zero already ruled out.
func must[T any](v T, err error) T {
	if err != nil {
		panic("eccsi: " + err.Error())
	}
	return v
}

// Package sakke is Sakai-Kasahara key encryption (RFC 6508) with parameter set 1
// of RFC 6509: anyone who knows a KMS's public key can send a 16-octet secret to
// an identity, and the holder of that identity's receiver secret key recovers it.
//
// A KMS holds a [MasterKey]. A sender makes a [Recipient] for each identity, and
// a receiver one [ReceiverKey]. Both precompute tables, so keep them; all types
// are safe for concurrent use.
//
// No branch or memory address depends on a secret. The one exception is
// inversion, which works on a value blinded afresh from crypto/rand.
package sakke

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"

	"filippo.io/bigmod"
)

// Sizes in octets.
const (
	SecretSize       = 16                // the shared secret value
	PointSize        = 1 + 2*elementSize // a public key or receiver secret key
	EncapsulatedSize = PointSize + SecretSize
)

// ErrDecapsulation means that the data was altered, or made for another identity or KMS.
var ErrDecapsulation = errors.New("sakke: the data was altered, or is for another identity or KMS")

var errIdentity = errors.New("sakke: the identity must be a number from 2 to q - 1 that has a key under this KMS")

// MasterKey is the KMS's secret z.
type MasterKey struct {
	z      *bigmod.Nat
	public *PublicKey
}

// GenerateMasterKey draws a new key from random, normally crypto/rand.Reader.
func GenerateMasterKey(random io.Reader) (*MasterKey, error) {
	b := make([]byte, elementSize)
	for range 128 {
		if _, err := io.ReadFull(random, b); err != nil {
			return nil, fmt.Errorf("sakke: no randomness: %w", err)
		}
		b[0] &= 0x3f // q has 1022 bits
		if key, err := NewMasterKey(b); err == nil {
			return key, nil
		}
	}
	return nil, errors.New("sakke: the source of randomness is stuck")
}

// NewMasterKey reads z as a big-endian number of up to 128 octets.
func NewMasterKey(secret []byte) (*MasterKey, error) {
	z, ok := parseScalar(secret)
	if !ok {
		return nil, errors.New("sakke: the master secret must be a number from 2 to q - 1")
	}
	return &MasterKey{z, &PublicKey{generatorTable().times(z).affine()}}, nil
}

func parseScalar(b []byte) (*bigmod.Nat, bool) {
	n, err := bigmod.NewNat().SetBytes(b, modQ)
	return n, err == nil && n.IsZero()|n.IsOne() == 0
}

// Bytes returns the secret in 128 octets.
func (k *MasterKey) Bytes() []byte { return k.z.Bytes(modQ) }

// PublicKey returns Z.
func (k *MasterKey) PublicKey() *PublicKey { return k.public }

// Format keeps the secret out of whatever fmt prints.
func (MasterKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "SAKKE master key") }

// Issue returns an identity's receiver secret key (RFC 6508 6.1.1).
func (k *MasterKey) Issue(id []byte) ([]byte, error) {
	sum, ok := parseScalar(id)
	if !ok || sum.Add(k.z, modQ).IsZero() == 1 {
		return nil, errIdentity
	}
	inverse := bigmod.NewNat().Exp(sum, new(big.Int).Sub(bigQ, big.NewInt(2)).Bytes(), modQ)
	return generatorTable().times(inverse).affine().bytes(), nil
}

// PublicKey is the KMS's public key Z.
type PublicKey struct{ point affine }

// NewPublicKey reads an uncompressed point. Its order is checked by
// [NewRecipient] and [NewReceiverKey], where that costs little.
func NewPublicKey(b []byte) (*PublicKey, error) {
	point, err := parsePoint(b)
	if err != nil {
		return nil, fmt.Errorf("sakke: the KMS public key is %w", err)
	}
	return &PublicKey{point}, nil
}

// Bytes returns the uncompressed point.
func (k *PublicKey) Bytes() []byte { return k.point.bytes() }

// Recipient encapsulates for one identity. It takes 168 KiB.
type Recipient struct {
	id    []byte
	point edwards // [b]P + Z
	table *pointTable
}

// NewRecipient prepares to send to id, at the cost of about eight encapsulations.
func NewRecipient(kms *PublicKey, id []byte) (*Recipient, error) {
	b, ok := parseScalar(id)
	if !ok {
		return nil, errIdentity
	}
	point := generatorTable().times(b).add(kms.point.edwards())
	if point.isIdentity() {
		return nil, errIdentity
	}
	table := newPointTable(point)
	// The digits of 0 add up to an odd multiple of q, which only a point of order q survives.
	if !table.times(bigmod.NewNat().ExpandFor(modQ)).isIdentity() {
		return nil, errors.New("sakke: the KMS public key is not a point of order q")
	}
	return &Recipient{slices.Clone(id), point, table}, nil
}

// Encapsulate returns the data that carries secret (RFC 6508 6.2.1). It adds no
// randomness, so each secret must be drawn afresh.
func (r *Recipient) Encapsulate(secret [SecretSize]byte) []byte {
	k := r.exponent(secret)
	hint := mask(secret, pairingGTable().power(k))
	return append(r.table.times(k).affine().bytes(), hint[:]...)
}

// modWide, 2^1024, holds a hash before it is reduced.
var modWide = must(bigmod.NewModulus(new(big.Int).Lsh(big.NewInt(1), 8*elementSize).Bytes()))

func (r *Recipient) exponent(secret [SecretSize]byte) *bigmod.Nat {
	wide := must(bigmod.NewNat().SetBytes(hashToRange(slices.Concat(secret[:], r.id), elementSize/sha256.Size), modWide))
	return bigmod.NewNat().Mod(wide, modQ)
}

// mask hides a secret under a pairing value, or uncovers it.
func mask(secret [SecretSize]byte, w element) [SecretSize]byte {
	subtle.XORBytes(secret[:], secret[:], hashToRange(w.bytes(), 1)[sha256.Size-SecretSize:])
	return secret
}

// hashToRange is HashToIntegerRange (RFC 6508 5.1) before its final reduction.
func hashToRange(s []byte, blocks int) (out []byte) {
	a := sha256.Sum256(s)
	var h [sha256.Size]byte
	for range blocks {
		h = sha256.Sum256(h[:])
		v := sha256.Sum256(slices.Concat(h[:], a[:]))
		out = append(out, v[:]...)
	}
	return out
}

// ReceiverKey decapsulates for one identity. It takes about 530 KiB.
type ReceiverKey struct {
	self *Recipient
	// lines give the secret key away; behind a pointer, fmt does not print them.
	lines *pairingTable
}

// NewReceiverKey validates a receiver secret key (RFC 6508 6.1.2) and prepares
// it, at the cost of about eight decapsulations.
func NewReceiverKey(kms *PublicKey, id, rsk []byte) (*ReceiverKey, error) {
	point, err := parsePoint(rsk)
	if err != nil {
		return nil, fmt.Errorf("sakke: the receiver secret key is %w", err)
	}
	self, err := NewRecipient(kms, id)
	if err != nil {
		return nil, err
	}
	// The pairing is symmetric, so the fixed point can be the one that Miller's algorithm walks.
	lines, ok := newPairingTable(point)
	if !ok || !equal(lines.pair(self.point.affine()), pairingG) {
		return nil, errors.New("sakke: the receiver secret key belongs to another identity or KMS")
	}
	return &ReceiverKey{self, &lines}, nil
}

// Format keeps the secret out of whatever fmt prints.
func (ReceiverKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "SAKKE receiver key") }

// Decapsulate recovers the secret (RFC 6508 6.2.2), or returns [ErrDecapsulation].
func (k *ReceiverKey) Decapsulate(data []byte) (secret [SecretSize]byte, err error) {
	if len(data) != EncapsulatedSize {
		return secret, ErrDecapsulation
	}
	point, err := parsePoint(data[:PointSize])
	if err != nil {
		return secret, ErrDecapsulation
	}
	found := mask([SecretSize]byte(data[PointSize:]), k.lines.pair(point))
	if subtle.ConstantTimeCompare(k.self.table.times(k.self.exponent(found)).affine().bytes(), data[:PointSize]) != 1 {
		return secret, ErrDecapsulation
	}
	return found, nil
}

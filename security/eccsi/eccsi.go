// Package eccsi is identity-based signing (RFC 6507) on P-256 with SHA-256:
// anyone who knows a KMS's public key can verify the signature of any identity,
// with no certificate for the signer.
//
// A KMS holds a [MasterKey] and issues each identity the values that make a
// [SigningKey]. A verifier needs only the [PublicKey]. All types are safe for
// concurrent use, and no branch or memory address depends on a secret in use.
package eccsi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"filippo.io/bigmod"
	"filippo.io/nistec"
)

// Sizes in octets.
const (
	ScalarSize    = 32               // KSAK or SSK
	PointSize     = 1 + 2*ScalarSize // KPAK or PVT
	SignatureSize = 2*ScalarSize + PointSize
)

// ErrSignature means that the message or signature was altered, or is from another identity or KMS.
var ErrSignature = errors.New("eccsi: the message was altered, or signed by another identity or under another KMS")

// MasterKey is the KMS's secret authentication key, KSAK.
type MasterKey struct {
	ksak   *bigmod.Nat
	public *PublicKey
}

// GenerateMasterKey draws a new key from random, normally crypto/rand.Reader.
func GenerateMasterKey(random io.Reader) (*MasterKey, error) {
	ksak, err := randomScalar(random)
	if err != nil {
		return nil, err
	}
	return NewMasterKey(ksak.Bytes(order))
}

// NewMasterKey reads KSAK as a big-endian number of up to 32 octets.
func NewMasterKey(secret []byte) (*MasterKey, error) {
	ksak, ok := parseScalar(secret)
	if !ok {
		return nil, errors.New("eccsi: the master secret must be a number from 1 to q - 1")
	}
	kpak := timesG(ksak)
	return &MasterKey{ksak, &PublicKey{kpak, kpak.Bytes()}}, nil
}

// Bytes returns the secret in 32 octets.
func (k *MasterKey) Bytes() []byte { return k.ksak.Bytes(order) }

// PublicKey returns KPAK.
func (k *MasterKey) PublicKey() *PublicKey { return k.public }

// Format keeps the secret out of whatever fmt prints.
func (MasterKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "ECCSI master key") }

// Issue returns a secret signing key and public validation token for id (RFC 6507 5.1.1).
func (k *MasterKey) Issue(id []byte, random io.Reader) (ssk, pvt []byte, err error) {
	for range maxDraws {
		v, err := randomScalar(random)
		if err != nil {
			return nil, nil, err
		}
		pvt = timesG(v).Bytes()
		hs := reduce(k.public.hs(id, pvt))
		if secret := v.Mul(hs, order).Add(k.ksak, order); hs.IsZero()|secret.IsZero() == 0 {
			return secret.Bytes(order), pvt, nil
		}
	}
	return nil, nil, errStuck
}

// PublicKey is the KMS's public authentication key, KPAK.
type PublicKey struct {
	point   *nistec.P256Point
	encoded []byte
}

// NewPublicKey reads an uncompressed point.
func NewPublicKey(b []byte) (*PublicKey, error) {
	point, err := parsePoint(b)
	if err != nil {
		return nil, fmt.Errorf("eccsi: the KMS public key is %w", err)
	}
	return &PublicKey{point, slices.Clone(b)}, nil
}

// Bytes returns the uncompressed point.
func (k *PublicKey) Bytes() []byte { return slices.Clone(k.encoded) }

func (k *PublicKey) hs(id, pvt []byte) []byte { return hash(generator, k.encoded, id, pvt) }

// signer returns Y = [HS]PVT + KPAK, the point that belongs to a signer's SSK.
func (k *PublicKey) signer(hs []byte, pvt *nistec.P256Point) *nistec.P256Point {
	y := times(pvt, reduce(hs))
	return y.Add(y, k.point)
}

// Verify checks that id signed message (RFC 6507 5.2.2), or returns [ErrSignature].
// Anyone can turn a valid signature into a second valid one by negating s, so
// a signature cannot serve to recognise a replay.
func (k *PublicKey) Verify(id, message, signature []byte) error {
	if len(signature) != SignatureSize {
		return ErrSignature
	}
	r, token := signature[:ScalarSize], signature[2*ScalarSize:]
	s, ok := parseScalar(signature[ScalarSize : 2*ScalarSize])
	pvt, err := parsePoint(token)
	if !ok || err != nil || reduce(r).IsZero() == 1 {
		return ErrSignature
	}
	// J = [s]([HE]G + [r]Y), multiplied out to save one multiplication of a point.
	hs := k.hs(id, token)
	j := timesG(reduce(hash(hs, r, message)).Mul(s, order))
	j.Add(j, times(k.signer(hs, pvt), reduce(r).Mul(s, order)))
	if x, err := j.BytesX(); err != nil || !bytes.Equal(x, r) {
		return ErrSignature
	}
	return nil
}

// SigningKey signs for one identity.
type SigningKey struct {
	ssk     *bigmod.Nat
	hs, pvt []byte
}

// NewSigningKey validates what the KMS issued to id (RFC 6507 5.1.2).
func NewSigningKey(kms *PublicKey, id, ssk, pvt []byte) (*SigningKey, error) {
	secret, ok := parseScalar(ssk)
	if !ok {
		return nil, errors.New("eccsi: the secret signing key must be a number from 1 to q - 1")
	}
	token, err := parsePoint(pvt)
	if err != nil {
		return nil, fmt.Errorf("eccsi: the public validation token is %w", err)
	}
	hs := kms.hs(id, pvt)
	if timesG(secret).Equal(kms.signer(hs, token)) != 1 {
		return nil, errors.New("eccsi: the secret signing key belongs to another identity or KMS")
	}
	return &SigningKey{secret, hs, slices.Clone(pvt)}, nil
}

// Format keeps the secret out of whatever fmt prints.
func (SigningKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "ECCSI signing key") }

// Sign returns r, s and PVT (RFC 6507 5.2.1). The ephemeral j is the first 32
// octets of random that are in range. Use crypto/rand.Reader: a j that is
// guessed, or used for two messages, gives the signing key away.
func (k *SigningKey) Sign(message []byte, random io.Reader) ([]byte, error) {
	for range maxDraws {
		j, err := randomScalar(random)
		if err != nil {
			return nil, err
		}
		r := must(timesG(j).BytesX())
		divisor := reduce(r).Mul(k.ssk, order).Add(reduce(hash(k.hs, r, message)), order)
		if divisor.IsZero() == 0 {
			return slices.Concat(r, invert(divisor).Mul(j, order).Bytes(order), k.pvt), nil
		}
	}
	return nil, errStuck
}

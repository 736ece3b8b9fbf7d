package mikey

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"io"
	mrand "math/rand/v2"
	"reflect"
	"sync"
	"testing"
	"time"
)

const (
	alice, bob, carol = "sip:alice@example.org", "sip:bob@example.org", "sip:carol@example.org"
	thirtyDays        = 30 * 24 * 3600
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func second[T any](_ T, err error) error { return err }

func unhex(s string) []byte { return must(hex.DecodeString(s)) }

func seeded(seed byte) *mrand.ChaCha8 { return mrand.NewChaCha8([32]byte{seed}) }

func wantError(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got error %v, want %v", err, want)
	}
}

var (
	home      = sync.OnceValue(func() *KMS { return must(NewKMS("kms.example.org", thirtyDays, seeded(1))) })
	aliceRing = sync.OnceValue(func() *Keyring { return enrol(home(), alice, noon) })
	bobRing   = sync.OnceValue(func() *Keyring { return enrol(home(), bob, noon) })
)

func issue(kms *KMS, user string, at time.Time) KeySet {
	return must(kms.Issue(user, kms.Certificate().PeriodAt(at), rand.Reader))
}

// enrol gives user a key set for each of the times.
func enrol(kms *KMS, user string, times ...time.Time) *Keyring {
	var sets []KeySet
	for _, at := range times {
		sets = append(sets, issue(kms, user, at))
	}
	return must(NewKeyring(user, []Certificate{kms.Certificate()}, sets))
}

func newKey(purpose Purpose) Key { return must(NewKey(purpose, rand.Reader)) }

func receive(k *Keyring, wire []byte, from string, now time.Time) (Key, error) {
	m, err := Parse(wire)
	if err != nil {
		return Key{}, err
	}
	v, err := k.Verify(m, from, now)
	if err != nil {
		return Key{}, err
	}
	return k.Open(v)
}

func wantKey(t testing.TB, got, want Key) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		type open Key
		t.Errorf("got  %+v %+v\nwant %+v %+v", open(got), got.Parameters, open(want), want.Parameters)
	}
}

// forge has alice sign a message to bob after change has altered it.
func forge(key Key, change func(*Message)) []byte {
	m := must(Parse(must(aliceRing().Seal(bob, key, noon, rand.Reader))))
	change(m)
	return sign(aliceRing(), m.signed(), rand.Reader)
}

func sign(k *Keyring, signed []byte, random io.Reader) []byte {
	return append(bytes.Clone(signed), must(must(k.sets[0].signer()).Sign(signed, random))...)
}

package security

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

// GroupKey is a group master key with the values delivered beside it. Printed,
// logged or marshalled, it shows its ID alone; [SaveGroupKeys] stores it.
type GroupKey struct {
	GMK  [16]byte // the secret
	ID   uint32   // GMK-ID
	RAND []byte   // MIKEY RAND, 16 octets or more
	// The key is for sending from Activation until Expiry. A zero time sets no bound.
	Activation, Expiry time.Time
}

// idMask covers a key ID below its purpose tag (TS 33.180 5.2.3). A GMK's tag is 0.
const idMask = 1<<28 - 1

// NewGroupKey returns a fresh random key.
func NewGroupKey() GroupKey {
	k := GroupKey{ID: randomUint32() & idMask, RAND: make([]byte, minRANDLen)}
	fillRandom(k.GMK[:])
	fillRandom(k.RAND)
	return k
}

// String names the key by its ID.
func (k GroupKey) String() string { return fmt.Sprintf("GMK-ID %08x", k.ID) }

// Format prints String whatever the verb.
func (k GroupKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secret out of JSON, YAML and logs.
func (k GroupKey) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

func (k GroupKey) check() error {
	if len(k.RAND) < minRANDLen {
		return fmt.Errorf("%v: rand has %d octets and needs %d or more", k, len(k.RAND), minRANDLen)
	}
	return nil
}

// fillRandom cannot fail: crypto/rand ends the program sooner than return an error.
func fillRandom(b []byte) { _, _ = rand.Read(b) }

func randomUint32() uint32 {
	var b [4]byte
	fillRandom(b[:])
	return binary.BigEndian.Uint32(b[:])
}

package mikey

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
)

// Purpose is the top four bits of a key ID (TS 33.180 5.2.3).
type Purpose uint8

// The purpose tags.
const (
	GMK   Purpose = iota // group master key
	PCK                  // private call key
	CSK                  // client-server key
	SPK                  // signalling protection key
	MKFC                 // multicast key for floor control
	MSCCK                // MBMS subchannel control key
	MuSiK                // multicast signalling key
)

// String returns the 3GPP abbreviation.
func (p Purpose) String() string {
	if p > MuSiK {
		return fmt.Sprintf("purpose %d", uint8(p))
	}
	return [...]string{"GMK", "PCK", "CSK", "SPK", "MKFC", "MSCCK", "MuSiK"}[p]
}

const (
	purposeShift = 28
	idMask       = 1<<purposeShift - 1

	minRAND, maxRAND = 16, 255

	fcUserSalt = 0x50 // TS 33.180 F.1.3
	fcDPCK     = 0x53
)

// Key is what an I_MESSAGE delivers. Printed or marshalled, it shows its ID alone.
type Key struct {
	Secret [16]byte
	ID     uint32 // with its purpose tag; for a GMK the GMK-ID, not a GUK-ID
	RAND   []byte // 16 to 255 octets, an input to every SRTP key
	// CarriesROC means that a security policy in the message asks for the rollover
	// counter in every SRTP packet (RFC 4771 mode 3). Without a policy, group
	// media carries it and private media does not.
	CarriesROC bool
	Parameters *Parameters // nil if the message has none
}

// NewKey draws a key, its ID and its RAND.
func NewKey(purpose Purpose, random io.Reader) (Key, error) {
	if purpose > MuSiK {
		return Key{}, fmt.Errorf("no key has %v", purpose)
	}
	var b [16 + 4 + minRAND]byte
	if err := fill(random, b[:]); err != nil {
		return Key{}, err
	}
	id := uint32(purpose)<<purposeShift | binary.BigEndian.Uint32(b[16:])&idMask
	return Key{Secret: [16]byte(b[:]), ID: id, RAND: append([]byte(nil), b[20:]...)}, nil
}

// Purpose returns the tag of the key's ID.
func (k Key) Purpose() Purpose { return Purpose(k.ID >> purposeShift) }

// String names the key by its ID.
func (k Key) String() string { return fmt.Sprintf("%v-ID %08x", k.Purpose(), k.ID) }

// Format prints String whatever the verb.
func (k Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secret out of JSON, YAML and logs.
func (k Key) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// saltedID turns a GMK-ID into user's GUK-ID, or back. Other IDs are sent as they are.
func (k Key) saltedID(user string) uint32 {
	if k.Purpose() != GMK {
		return k.ID
	}
	return k.ID ^ binary.BigEndian.Uint32(k.derive(fcUserSalt, []byte(user))[sha256.Size-4:])&idMask
}

// dpck returns the key that protects the key parameters.
func (k Key) dpck(csbID uint32) []byte {
	return k.derive(fcDPCK, binary.BigEndian.AppendUint32(nil, csbID))[sha256.Size-16:]
}

func (k Key) derive(fc byte, parameter []byte) []byte {
	mac := hmac.New(sha256.New, k.Secret[:])
	mac.Write(kdfInput(fc, parameter))
	return mac.Sum(nil)
}

// kdfInput is FC, then each parameter followed by its length (TS 33.180 F.1).
func kdfInput(fc byte, parameters ...[]byte) []byte {
	s := []byte{fc}
	for _, p := range parameters {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	return s
}

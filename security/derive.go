package security

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"

	"github.com/pion/srtp/v3"
)

const (
	fcUserSalt = 0x50 // TS 33.180 F.1.3

	// Constants that start a MIKEY PRF label (RFC 3830).
	labelMasterKey  = 0x2ad01c64
	labelMasterSalt = 0x39a2c14b
)

// master is an SRTP master key and salt.
type master struct {
	key  [keyLen]byte
	salt [saltLen]byte
}

// deriver computes what follows from one traffic generating key. It keeps its
// keyed hash and buffers because forged packets make it run at line rate.
type deriver struct {
	mac   hash.Hash
	label []byte // constant, CS ID, CSB ID, RAND
	sum   []byte
	text  []byte
}

func newDeriver(tgk []byte, csID byte, rand []byte) *deriver {
	label := append([]byte{4: csID, 8: 0}, rand...)
	return &deriver{mac: hmac.New(sha256.New, tgk), label: label}
}

// hmac returns the HMAC of a then b, valid until the next call.
func (d *deriver) hmac(a, b []byte) []byte {
	d.mac.Reset()
	d.mac.Write(a)
	d.mac.Write(b)
	d.sum = d.mac.Sum(d.sum[:0])
	return d.sum
}

// prf returns the first block of PRF-HMAC-SHA-256, which is all that SRTP needs.
func (d *deriver) prf(label []byte) []byte { return d.hmac(d.hmac(label, nil), label) }

// master derives the keys of the sender whose GUK-ID is csbID (TS 33.180 7.4.2).
func (d *deriver) master(csbID uint32) (m master) {
	binary.BigEndian.PutUint32(d.label[5:], csbID)
	binary.BigEndian.PutUint32(d.label, labelMasterKey)
	copy(m.key[:], d.prf(d.label))
	binary.BigEndian.PutUint32(d.label, labelMasterSalt)
	copy(m.salt[:], d.prf(d.label))
	return m
}

// mki returns the identifier on the packets that user sends.
func (d *deriver) mki(gmkID uint32, user string) mki {
	d.text = append(append(d.text[:0], fcUserSalt), user...)
	d.text = binary.BigEndian.AppendUint16(d.text, uint16(len(user)))
	userSalt := binary.BigEndian.Uint32(d.hmac(d.text, nil)[sha256.Size-4:]) & idMask
	return mki{gmkID, gmkID ^ userSalt}
}

// mki is the 8-octet master key identifier of group media.
type mki struct{ gmkID, gukID uint32 }

func readMKI(b []byte) mki {
	return mki{binary.BigEndian.Uint32(b), binary.BigEndian.Uint32(b[4:])}
}

// newContext applies the default group profile: AES-128-GCM with the rollover
// counter in every packet (RFC 4771 mode 3), so that a late joiner can decrypt.
func newContext(m master, id mki) (*srtp.Context, error) {
	wire := binary.BigEndian.AppendUint64(nil, uint64(id.gmkID)<<32|uint64(id.gukID))
	return srtp.CreateContext(m.key[:], m.salt[:], srtp.ProtectionProfileAeadAes128Gcm,
		srtp.MasterKeyIndicator(wire), srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
}

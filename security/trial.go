package security

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
)

// sessionLabels select the session key and salt of each protocol (RFC 3711).
var sessionLabels = [...]struct{ key, salt byte }{protoRTP: {0, 2}, protoRTCP: {3, 5}}

// trial checks the tag of a packet from an unknown sender (RFC 7714) at a
// fraction of the cost of a pion context. It only screens: a packet that
// passes is verified again by pion.
type trial struct {
	master          master
	key, salt, iv   [aes.BlockSize]byte
	rtcpAssociated  [rtcpHeaderLen + rtcpIndexLen]byte
	discardedOutput []byte
}

func (t *trial) verifies(m master, p *packet) bool {
	t.master = m
	kdf, err := aes.NewCipher(t.master.key[:])
	if err != nil {
		return false
	}
	t.derive(kdf, &t.key, sessionLabels[p.proto].key)
	t.derive(kdf, &t.salt, sessionLabels[p.proto].salt)
	block, err := aes.NewCipher(t.key[:])
	if err != nil {
		return false
	}
	gcm, err := cipher.NewGCM(block)
	if err != nil {
		return false
	}

	// Two zero octets, the SSRC and a 48-bit index, under the session salt.
	iv := t.iv[:saltLen]
	binary.BigEndian.PutUint64(iv[4:], p.index)
	iv[0], iv[1] = 0, 0
	binary.BigEndian.PutUint32(iv[2:], p.ssrc)
	subtle.XORBytes(iv, iv, t.salt[:saltLen])

	end := len(p.wire) - (trailerLen - tagLen)
	associated := p.wire[:p.headerLen]
	if p.proto == protoRTCP {
		copy(t.rtcpAssociated[:], associated)
		copy(t.rtcpAssociated[rtcpHeaderLen:], p.wire[end:])
		associated = t.rtcpAssociated[:]
	}
	if cap(t.discardedOutput) < end {
		t.discardedOutput = make([]byte, 0, end)
	}
	_, err = gcm.Open(t.discardedOutput, iv, p.wire[p.headerLen:end], associated)
	return err == nil
}

// derive is the AES-CM key derivation with rate 0, for one block.
func (t *trial) derive(kdf cipher.Block, out *[aes.BlockSize]byte, label byte) {
	clear(out[copy(out[:], t.master.salt[:]):])
	out[7] ^= label
	kdf.Encrypt(out[:], out[:])
}

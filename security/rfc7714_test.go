package security

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

type rfc7714Vectors struct {
	Key       octets `json:"session_key"`
	Salt      octets `json:"session_salt"`
	RTP, RTCP struct {
		ROC, Index       uint32
		Plain, Protected octets
	}
	KDF struct {
		MasterKey  octets `json:"master_key"`
		MasterSalt octets `json:"master_salt"`
		Key        octets `json:"session_key"`
		Salt       octets `json:"session_salt"`
	} `json:"rfc3711_kdf"`
}

func readRFC7714(t *testing.T) (v rfc7714Vectors) {
	check(t, json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/rfc7714_srtp_gcm.json"))), &v))
	return v
}

// longSalt supplies the octets by which RFC 3711's example salt is longer than AES-GCM's.
type longSalt struct {
	cipher.Block
	rest []byte
}

func (b longSalt) Encrypt(dst, src []byte) {
	in := slices.Clone(src)
	subtle.XORBytes(in[saltLen:], in[saltLen:], b.rest)
	b.Block.Encrypt(dst, in)
}

func deriveSessionKeys(m master, restOfSalt []byte, proto protocol) (key, salt []byte) {
	t, kdf := trial{master: m}, longSalt{must(aes.NewCipher(m.key[:])), restOfSalt}
	t.derive(kdf, &t.key, sessionLabels[proto].key)
	t.derive(kdf, &t.salt, sessionLabels[proto].salt)
	return t.key[:], t.salt[:saltLen+len(restOfSalt)]
}

func TestSessionKeysOfRFC3711(t *testing.T) {
	v := readRFC7714(t).KDF
	key, salt := deriveSessionKeys(master{[keyLen]byte(v.MasterKey), [saltLen]byte(v.MasterSalt)}, v.MasterSalt[saltLen:], protoRTP)
	if !bytes.Equal(key, v.Key) || !bytes.Equal(salt, v.Salt) {
		t.Errorf("got %x %x, want %x %x", key, salt, v.Key, v.Salt)
	}
}

// The RFC's packets start from session keys, which no master key is known to give.
// So a plain model must reproduce them, and we must match the model under our own session keys.
func TestPacketsOfRFC7714(t *testing.T) {
	v := readRFC7714(t)
	be32 := func(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
	seal := func(key, salt, ssrcAndIndex, plain, associated []byte) []byte {
		iv := append([]byte{0, 0}, ssrcAndIndex...)
		subtle.XORBytes(iv, iv, salt)
		return must(cipher.NewGCM(must(aes.NewCipher(key)))).Seal(nil, iv, plain, associated)
	}
	modelRTP := func(key, salt []byte) []byte {
		header, payload := v.RTP.Plain[:12], v.RTP.Plain[12:]
		return slices.Concat(header, seal(key, salt, slices.Concat(header[8:], be32(v.RTP.ROC), header[2:4]), payload, header))
	}
	modelRTCP := func(key, salt []byte) []byte {
		header, payload, index := v.RTCP.Plain[:8], v.RTCP.Plain[8:], be32(1<<31|v.RTCP.Index)
		return slices.Concat(header, seal(key, salt, slices.Concat(header[4:], octets{0, 0}, be32(v.RTCP.Index)), payload, slices.Concat(header, index)), index)
	}
	if !bytes.Equal(modelRTP(v.Key, v.Salt), v.RTP.Protected) || !bytes.Equal(modelRTCP(v.Key, v.Salt), v.RTCP.Protected) {
		t.Fatal("the model does not give the RFC's packets")
	}

	d := newDeriver(sampleKey.GMK[:], MCPTT.groupCSID(), sampleKey.RAND)
	id := d.mki(sampleKey.ID, alice)
	m := d.master(id.gukID)
	want := slices.Concat(modelRTP(deriveSessionKeys(m, nil, protoRTP)), be32(id.gmkID), be32(id.gukID), be32(v.RTP.ROC))
	if got, err := sender(alice, Stream{SSRC: v.RTP.Plain[8:].number(), ROC: v.RTP.ROC}).ProtectRTP(nil, v.RTP.Plain); !bytes.Equal(got, want) {
		t.Errorf("SRTP: %v\ngot  %x\nwant %x", err, got, want)
	}
	expect(t, nil, receiver().UnprotectRTP, want)
	want = slices.Concat(modelRTCP(deriveSessionKeys(m, nil, protoRTCP)), be32(id.gmkID), be32(id.gukID))
	if got, err := sender(alice, Stream{SSRC: v.RTCP.Plain[4:].number(), RTCPIndex: v.RTCP.Index - 1}).ProtectRTCP(nil, v.RTCP.Plain); !bytes.Equal(got, want) {
		t.Errorf("SRTCP: %v\ngot  %x\nwant %x", err, got, want)
	}
	expect(t, nil, receiver().UnprotectRTCP, want)
}

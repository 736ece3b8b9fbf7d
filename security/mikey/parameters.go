package mikey

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"time"
)

// Parameters say how a key may be used (TS 33.180 E.6). They travel encrypted
// under that key, with times in whole seconds. Honouring them is up to the caller.
type Parameters struct {
	// Revoked means that the lowest status bit is clear. Alea's published example
	// of a GMK has status 0, and so reads as revoked.
	Revoked bool
	// A zero Activation is received as the message's time. A zero Expiry means never.
	Activation, Expiry time.Time
	Text               string
	Groups             []string // the IDs of up to 255 groups; only for a GMK
}

const (
	wrapperType       = 0x43 // as Streamwide sends it; receivers ignore it
	wrapperAESGCM     = 1
	ivSize, tagSize   = 16, 16
	wrapperAssociated = 32 // all before the IEI
	minWrapper        = wrapperAssociated + 3 + tagSize

	statusNotRevoked = 1
	groupIEI         = 0x7b // as Alea sends it; receivers ignore it
	maxGroups        = 255
)

func (p *Parameters) check(purpose Purpose) error {
	for _, t := range []time.Time{p.Activation, p.Expiry} {
		if !t.IsZero() && (t.Unix() < 1 || t.Unix() >= 1<<40) {
			return fmt.Errorf("key parameters cannot hold the time %v; it must be after the start of 1970 and fit 40 bits", t)
		}
	}
	if len(p.Groups) > 0 && purpose != GMK {
		return fmt.Errorf("only a GMK has groups, and this is a %v", purpose)
	}
	if len(p.Groups) > maxGroups {
		return fmt.Errorf("the key has %d groups and the limit is %d", len(p.Groups), maxGroups)
	}
	return nil
}

func (p *Parameters) bytes(purpose Purpose) []byte {
	var status uint32
	if !p.Revoked {
		status = statusNotRevoked
	}
	b := binary.BigEndian.AppendUint32([]byte{byte(purpose)}, status)
	b = appendCounted(appendSeconds(appendSeconds(b, p.Activation), p.Expiry), []byte(p.Text))
	if purpose != GMK {
		return b
	}
	list := []byte{byte(len(p.Groups))}
	for _, group := range p.Groups {
		list = appendCounted(append(list, groupIEI), []byte(group))
	}
	return appendCounted(b, list)
}

// parseParameters ignores what follows the fields it knows, which later releases extend.
func parseParameters(b []byte, purpose Purpose) (*Parameters, error) {
	r := &reader{data: b}
	r.expect("key type", 1, uint64(purpose))
	p := &Parameters{Revoked: r.number("status", 4)&statusNotRevoked == 0}
	p.Activation, p.Expiry = readSeconds(r, "activation"), readSeconds(r, "expiry")
	p.Text = string(r.counted("text", 2))
	if purpose == GMK && r.more() {
		r.within("group list", func(r *reader) {
			if !r.more() {
				return
			}
			for range r.octet("group count") {
				r.octet("group IEI")
				p.Groups = append(p.Groups, string(r.counted("group ID", 2)))
			}
		})
	}
	if r.err != nil {
		return nil, fmt.Errorf("%w (in the decrypted key parameters)", r.err)
	}
	return p, nil
}

func appendSeconds(b []byte, t time.Time) []byte {
	var seconds [8]byte
	if !t.IsZero() {
		binary.BigEndian.PutUint64(seconds[:], uint64(t.Unix()))
	}
	return append(b, seconds[3:]...)
}

func readSeconds(r *reader, name string) time.Time {
	if seconds := r.number(name, 5); seconds != 0 {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return time.Time{}
}

func (k Key) parameterCipher(csbID uint32) (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.dpck(csbID))
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithNonceSize(block, ivSize)
}

// wrap makes the protected payload that holds key parameters (TS 33.180 E.6.1).
func (k Key) wrap(plain []byte, csbID uint32, at time.Time, random io.Reader) ([]byte, error) {
	iv := make([]byte, ivSize)
	if err := fill(random, iv); err != nil {
		return nil, err
	}
	gcm, err := k.parameterCipher(csbID)
	if err != nil {
		return nil, err
	}
	var payloadIDAndSequence [5]byte
	b := slices.Concat(appendSeconds([]byte{wrapperType}, at), payloadIDAndSequence[:], []byte{wrapperAESGCM}, iv)
	b = binary.BigEndian.AppendUint32(b, csbID)
	sealed := gcm.Seal(nil, iv, plain, b)
	return appendCounted(append(b, 0), sealed), nil
}

func (k Key) unwrap(wrapper []byte, csbID uint32) ([]byte, error) {
	r := &reader{data: wrapper}
	r.take("type, time, payload ID and sequence", 11)
	r.expect("algorithm", 1, wrapperAESGCM)
	iv := r.take("IV", ivSize)
	r.expect("key ID", 4, uint64(csbID))
	r.octet("IEI")
	sealed := r.counted("ciphertext", 2)
	if r.end("wrapper"); r.err != nil {
		return nil, fmt.Errorf("%w (in the key parameters)", r.err)
	}
	gcm, err := k.parameterCipher(csbID)
	if err != nil {
		return nil, err
	}
	plain, err := gcm.Open(nil, iv, sealed, wrapper[:wrapperAssociated])
	if err != nil {
		return nil, fmt.Errorf("%w: its parameters fail their integrity check", ErrDecryption)
	}
	return plain, nil
}

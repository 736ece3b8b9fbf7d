package mikey

import (
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

// Seal returns an I_MESSAGE, dated at, that gives key to the user to. It names
// both users openly, and depends on nothing but the keyring and the arguments.
func (k *Keyring) Seal(to string, key Key, at time.Time, random io.Reader) ([]byte, error) {
	return k.seal(to, key, at, random, false)
}

// SealWithCopy is Seal with a SAKKE-to-self extension (TS 33.180 E.5), by which
// the sender's own keys open the message too; see [Keyring.VerifySent].
func (k *Keyring) SealWithCopy(to string, key Key, at time.Time, random io.Reader) ([]byte, error) {
	return k.seal(to, key, at, random, true)
}

func (k *Keyring) seal(to string, key Key, at time.Time, random io.Reader, toSelf bool) ([]byte, error) {
	if len(key.RAND) < minRAND || len(key.RAND) > maxRAND {
		return nil, fmt.Errorf("%v: RAND has %d octets and needs %d to %d", key, len(key.RAND), minRAND, maxRAND)
	}
	set, err := k.setAt(at, k.authorities...)
	if err != nil {
		return nil, err
	}
	signer, err := set.signer()
	if err != nil {
		return nil, err
	}
	theirs := k.kmsOf(to, set.kms)
	recipient, err := k.recipient(theirs, to, at)
	if err != nil {
		return nil, err
	}
	m := Message{
		CSBID:     key.saltedID(to),
		RAND:      key.RAND,
		Initiator: Identity{URI: k.user, KMS: set.kms.URI},
		Responder: Identity{URI: to, KMS: theirs.URI},
		time:      toNTP(at),
		sakke:     recipient.Encapsulate(key.Secret),
	}
	if key.CarriesROC {
		m.policies = []policy{rocPolicy}
	}
	if toSelf {
		self, err := k.recipient(set.kms, k.user, at)
		if err != nil {
			return nil, err
		}
		m.toSelf = self.Encapsulate(key.Secret)
	}
	if p := key.Parameters; p != nil {
		if err := p.check(key.Purpose()); err != nil {
			return nil, fmt.Errorf("%v: %w", key, err)
		}
		if m.parameters, err = key.wrap(p.bytes(key.Purpose()), m.CSBID, at, random); err != nil {
			return nil, err
		}
	}
	signed := m.signed()
	if size := len(signed) + eccsi.SignatureSize; size > maxMessage {
		return nil, fmt.Errorf("%v: the message needs %d octets and the limit is %d; shorten the text or the list of groups", key, size, maxMessage)
	}
	signature, err := signer.Sign(signed, random)
	if err != nil {
		return nil, err
	}
	return append(signed, signature...), nil
}

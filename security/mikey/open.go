package mikey

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

// Verified is a message whose signature is good. It may still be old or replayed.
type Verified struct {
	From string    // who signed it
	Time time.Time // when, by the signer's clock

	message  *Message
	at       time.Time
	to       string
	ownKMS   string
	ownSAKKE []byte
}

// Verify checks that m is for the keyring's user and was signed by from under a
// trusted KMS. If m names its sender openly, from may be empty. The time now
// serves only as in [Message.Time].
func (k *Keyring) Verify(m *Message, from string, now time.Time) (*Verified, error) {
	v, err := k.verify(m, from, k.user, now)
	if err != nil {
		return nil, err
	}
	v.ownKMS, v.ownSAKKE = v.message.Responder.KMS, v.message.sakke
	return v, nil
}

// VerifySent is Verify for a message that the keyring's user sent with a
// SAKKE-to-self extension. If m names its recipient openly, to may be empty.
func (k *Keyring) VerifySent(m *Message, to string, now time.Time) (*Verified, error) {
	v, err := k.verify(m, k.user, to, now)
	if err != nil {
		return nil, err
	}
	if v.message.toSelf == nil {
		return nil, fmt.Errorf("%w: the message has no copy of the key for its sender", ErrWrongRecipient)
	}
	v.ownKMS, v.ownSAKKE = v.message.Initiator.KMS, v.message.toSelf
	return v, nil
}

func (k *Keyring) verify(m *Message, from, to string, now time.Time) (*Verified, error) {
	m, err := Parse(m.raw) // a copy that only the signed octets decide
	if err != nil {
		return nil, err
	}
	at := m.Time(now)
	signerKMS, err := k.authority(m.Initiator.KMS)
	if err != nil {
		return nil, err
	}
	recipientKMS, err := k.authority(m.Responder.KMS)
	if err != nil {
		return nil, err
	}
	if to, err = m.Responder.resolve(to, recipientKMS, at); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrWrongRecipient, err)
	}
	if from, err = m.Initiator.resolve(from, signerKMS, at); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrWrongSender, err)
	}
	if !k.vouchesFor(signerKMS, from) {
		return nil, fmt.Errorf("%w: KMS %q does not serve the domain of %q", ErrWrongSender, signerKMS.URI, from)
	}
	uid, end := signerKMS.UID(from, signerKMS.PeriodAt(at)), len(m.raw)-eccsi.SignatureSize
	if signerKMS.auth.Verify(uid[:], m.raw[:end], m.raw[end:]) != nil {
		return nil, fmt.Errorf("%w: the message was altered, or %q has keys from another KMS named %q", ErrSignature, from, signerKMS.URI)
	}
	return &Verified{From: from, Time: at, message: m, at: at, to: to}, nil
}

// resolve returns the identity's URI, which must be want unless that is empty.
func (i Identity) resolve(want string, kms *authority, at time.Time) (string, error) {
	if i.UID == nil {
		if want != "" && want != i.URI {
			return "", fmt.Errorf("the message names %q, not %q", i.URI, want)
		}
		return i.URI, nil
	}
	if want == "" {
		return "", errors.New("the message hides the user's ID, so it must be given")
	}
	if uid := kms.UID(want, kms.PeriodAt(at)); !bytes.Equal(uid[:], i.UID) {
		return "", fmt.Errorf("the message hides the user's ID, and it is not %q", want)
	}
	return want, nil
}

// Open decrypts the key of a verified message, with the key set for the
// message's time. The caller checks the key's purpose and its parameters.
func (k *Keyring) Open(v *Verified) (Key, error) {
	if v == nil || v.message == nil {
		return Key{}, fmt.Errorf("%w: the message has not been verified", ErrSignature)
	}
	m := v.message
	roc, err := carriesROC(m.policies)
	if err != nil {
		return Key{}, err
	}
	kms, err := k.authority(v.ownKMS)
	if err != nil {
		return Key{}, err
	}
	set, err := k.setAt(v.at, kms)
	if err != nil {
		return Key{}, err
	}
	receiver, err := k.receivers.get(set, set.receiver)
	if err != nil {
		return Key{}, err
	}
	key := Key{ID: m.CSBID, RAND: bytes.Clone(m.RAND), CarriesROC: roc}
	if key.Secret, err = receiver.Decapsulate(v.ownSAKKE); err != nil {
		return Key{}, fmt.Errorf("%w: %w", ErrDecryption, err)
	}
	key.ID = key.saltedID(v.to)
	// Streamwide's old releases put a short form of their own in this extension.
	if len(m.parameters) < minWrapper {
		return key, nil
	}
	plain, err := key.unwrap(m.parameters, m.CSBID)
	if err != nil {
		return Key{}, err
	}
	if key.Parameters, err = parseParameters(plain, key.Purpose()); err != nil {
		return Key{}, err
	}
	if key.Parameters.Activation.IsZero() {
		key.Parameters.Activation = v.at.Truncate(time.Second)
	}
	return key, nil
}

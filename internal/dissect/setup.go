package dissect

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// progress is how far an I_MESSAGE got. Of several holders' attempts, the furthest counts.
type progress uint8

const (
	unchecked progress = iota
	invalid
	valid
	opened
)

func (p progress) signature() string {
	return [...]string{unchecked: "unchecked", invalid: "invalid", valid: "valid", opened: "valid"}[p]
}

// outcome is what the keys make of an I_MESSAGE.
type outcome struct {
	progress progress
	closed   closure
	key      security.PrivateKey
}

// privateCall is what opens the packets under one PCK-ID, or why nothing does.
type privateCall struct {
	outcome
	openers []opener
}

// setup returns the fields of an SDP's I_MESSAGE, and takes its key if it can.
func (k *Keys) setup(at time.Time, m *monp.Message, raw []byte) []codec.Field {
	message, err := mikey.Parse(raw)
	if err != nil {
		return []codec.Field{text("mikey_error", err.Error())}
	}
	fields := clearFields(message, at)
	if k == nil || m.Type != monp.PrivateCallSetupRequest {
		return append(fields, text("mikey_signature", unchecked.signature()))
	}
	// Set-ups are sent again and again, and SAKKE is slow.
	digest := sha256.Sum256(fmt.Appendf(nil, "%q%q%s", m.Caller, m.Callee, raw))
	o, ok := k.setups.get(digest)
	if !ok {
		o = k.examine(message, m, at)
		o.closed.reason = clip(o.closed.reason)
		k.setups.put(digest, o)
	}
	k.adopt(message.CSBID, o, security.Service(m.Service))
	fields = append(fields, text("mikey_signature", o.progress.signature()), flag("decrypted", o.progress == opened))
	if o.progress != opened {
		k.closed.add(o.closed.reason)
		fields = append(fields, text("closed", o.closed.code))
	}
	return fields
}

func clearFields(m *mikey.Message, at time.Time) []codec.Field {
	return []codec.Field{
		text("mikey_key_id", fmt.Sprintf("%08x", m.CSBID)),
		text("mikey_time", m.Time(at).UTC().Format(timeLayout)),
		text("mikey_rand", hex.EncodeToString(m.RAND)),
		text("mikey_from", m.Initiator.String()), text("mikey_from_kms", m.Initiator.KMS),
		text("mikey_to", m.Responder.String()), text("mikey_to_kms", m.Responder.KMS),
	}
}

// adopt notes a call's key. A copy of its set-up, sound or damaged, changes nothing.
func (k *Keys) adopt(id uint32, o outcome, service security.Service) {
	old, known := k.calls.get(id)
	if id>>28 != purposePCK || known && o.progress <= old.progress && (o.progress != opened || o.key.PCK == old.key.PCK) {
		return
	}
	call := privateCall{outcome: o}
	if o.progress == opened {
		for _, from := range []security.Role{security.Initiator, security.Responder} {
			call.openers = append(call.openers, newOpener(func() *security.Receiver {
				return security.NewPrivateReceiver(o.key, service, from)
			}))
		}
	}
	k.calls.put(id, call)
}

func (k *Keys) examine(message *mikey.Message, m *monp.Message, at time.Time) outcome {
	best := outcome{closed: noUserKey(m)}
	for i, h := range k.holders {
		o := k.examineAs(h, message, m, at)
		// "Not the callee" says less than whatever stopped the callee's own keys.
		if i == 0 || o.progress > best.progress || o.progress == best.progress && best.closed.code == closedNoUserKey {
			best = o
		}
		if best.progress == opened {
			break
		}
	}
	return best
}

func noUserKey(m *monp.Message) closure {
	return closure{closedNoUserKey, fmt.Sprintf("the call's key is encrypted to %s: add that user's key file, or the KMS's, with --key", m.Callee)}
}

func (k *Keys) examineAs(h *holder, message *mikey.Message, m *monp.Message, at time.Time) outcome {
	refuse := func(p progress, code string, err error) outcome {
		return outcome{progress: p, closed: closure{code, fmt.Sprintf("the set-up from %s to %s: %v", m.Caller, m.Callee, err)}}
	}
	// Checking a signature takes only a certificate, so any user's file will do.
	var sets []mikey.KeySet
	if h.user == m.Callee {
		sets = h.sets // they tell which KMS is the callee's own
	}
	public, err := mikey.NewKeyring(m.Callee, k.trusted(h), sets)
	if err != nil {
		return refuse(unchecked, closedBadSetup, err)
	}
	verified, err := public.Verify(message, m.Caller, at)
	switch {
	case errors.Is(err, mikey.ErrSignature):
		return refuse(invalid, closedBadSignature, errors.New("the signature fails: the message was altered, or the keys given are of another KMS with the same URI"))
	case errors.Is(err, mikey.ErrUnknownKMS):
		return refuse(unchecked, closedUnknownKMS, fmt.Errorf("it needs the certificates of %s and %s: add a key file that has them with --key", message.Initiator.KMS, message.Responder.KMS))
	case err != nil:
		return refuse(unchecked, closedBadSetup, err)
	case h.kms == nil && h.user != m.Callee && h.user != m.Caller, h.kms != nil && h.certificates[0].URI != message.Responder.KMS:
		return outcome{progress: valid, closed: noUserKey(m)}
	}
	key, err := k.decapsulate(h, message, m, verified.Time)
	switch {
	case errors.Is(err, mikey.ErrWrongRecipient):
		return outcome{progress: valid, closed: noUserKey(m)}
	case errors.Is(err, mikey.ErrNoKeySet):
		return refuse(valid, closedNoKeySet, fmt.Errorf("%w; the KMS's file opens calls of any date", err))
	case err != nil:
		return refuse(valid, closedBadSetup, err)
	case key.Purpose() != mikey.PCK:
		return refuse(valid, closedBadSetup, errors.New("it carries no private call key"))
	}
	return outcome{progress: opened, key: security.PrivateKey{PCK: key.Secret, ID: key.ID, RAND: key.RAND, CarriesROC: key.CarriesROC}}
}

// keyringName is whose keys a keyring has. Only a KMS's are for one period.
type keyringName struct {
	holder *holder
	user   string
	period uint64
}

func (k *Keys) decapsulate(h *holder, message *mikey.Message, m *monp.Message, sent time.Time) (mikey.Key, error) {
	name := keyringName{holder: h, user: h.user}
	if h.kms != nil {
		name.user, name.period = m.Callee, h.certificates[0].PeriodAt(sent)
	}
	ring, ok := k.keyrings.get(name)
	if !ok {
		sets := h.sets
		if h.kms != nil {
			set, err := h.kms.Issue(name.user, name.period, rand.Reader)
			if err != nil {
				return mikey.Key{}, err
			}
			sets = []mikey.KeySet{set}
		}
		var err error
		if ring, err = mikey.NewKeyring(name.user, k.trusted(h), sets); err != nil {
			return mikey.Key{}, err
		}
		k.keyrings.put(name, ring)
	}
	verify, peer := ring.Verify, m.Caller
	if name.user != m.Callee { // a caller may have added a copy for itself (TS 33.180 E.5)
		verify, peer = ring.VerifySent, m.Callee
	}
	verified, err := verify(message, peer, sent)
	if err != nil {
		return mikey.Key{}, err
	}
	return ring.Open(verified)
}

package dissect

import (
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/security"
)

// closure says why something stayed closed: a word for scripts, and a sentence.
type closure struct{ code, reason string }

// The values of the field "closed".
const (
	closedNoGroupKey   = "no_group_key"
	closedNoSetup      = "no_setup"
	closedNoUserKey    = "no_user_key"
	closedNoKeySet     = "no_key_set"
	closedUnknownKMS   = "unknown_kms"
	closedBadSignature = "bad_signature"
	closedBadSetup     = "bad_setup"
	closedBadTag       = "bad_tag"
)

// opener is one key that a packet may be under.
type opener struct {
	receiver *security.Receiver
	// afresh makes a receiver that has seen nothing, and so takes a repeat.
	afresh func() *security.Receiver
}

func newOpener(afresh func() *security.Receiver) opener { return opener{afresh(), afresh} }

// attempt is what the keys make of a packet.
type attempt struct {
	protection protection // unprotected if it names no key that is known
	opened     bool
	repeated   bool
	// plain is valid until the next attempt. A repeat of speech may lack it.
	plain  []byte
	closed closure
}

// open tries every key that the end of b could name.
func (k *Keys) open(b []byte) (a attempt) {
	keyID := func(fromEnd int) uint32 { return be.Uint32(b[len(b)-fromEnd:]) }
	if k == nil || len(b) < rtcpHeaderSize+tagSize+keyIDSize {
		return a
	}
	groupAt, private := groupMKISize, []protection{privateKey}
	if !isRTCP(b) {
		groupAt, private = groupMKISize+rocSize, []protection{privateKey, privateKeyAndROC}
	}
	// A GMK-ID typed by hand may be as plain as silence, so it proves nothing until a tag does.
	if a = k.try(k.groups[keyID(groupAt)], b); a.opened {
		a.protection = groupKey
		return a
	}
	for _, p := range private {
		id := keyID(p.trailerSize() - tagSize)
		call, ok := k.calls.get(id)
		if !ok {
			continue
		}
		a = k.try(call.openers, b)
		a.protection, a.closed = p, call.closed
		if call.openers != nil {
			a.closed = closure{closedBadTag, fmt.Sprintf(
				"the tag fails under PCK-ID %08x: the packet was altered, or the capture lacks a long stretch of the call", id)}
		}
		break
	}
	return a
}

func (k *Keys) try(openers []opener, b []byte) attempt {
	unprotect := (*security.Receiver).UnprotectRTP
	if isRTCP(b) {
		unprotect = (*security.Receiver).UnprotectRTCP
	}
	for _, o := range openers {
		plain, err := unprotect(o.receiver, k.buffer, b)
		repeated := errors.Is(err, security.ErrReplay)
		if repeated {
			plain, err = unprotect(o.afresh(), k.buffer, b)
		}
		if err == nil {
			k.buffer = plain[:0]
			k.recent.put(sha256.Sum256(b), struct{}{})
			return attempt{opened: true, repeated: repeated, plain: plain}
		}
		// A private call's packets lack the rollover counter, which a new
		// receiver cannot guess once the sequence number has wrapped.
		if repeated && !isRTCP(b) {
			if _, same := k.recent.get(sha256.Sum256(b)); same {
				return attempt{opened: true, repeated: true}
			}
		}
	}
	return attempt{}
}

// explain says why a packet that names no private call's key stayed closed.
func (k *Keys) explain(mki []byte) closure {
	id := be.Uint32(mki)
	switch {
	case len(mki) == keyIDSize && purpose(mki) == purposePCK:
		return closure{closedNoSetup, fmt.Sprintf(
			"PCK-ID %08x: no PRIVATE CALL SETUP REQUEST that carries this key came before; start the capture before the call", id)}
	case len(mki) == keyIDSize:
		return closure{closedNoGroupKey, fmt.Sprintf("key ID %08x: only an MKI of 8 octets can be opened in a group call", id)}
	case k.groups[id] == nil:
		return closure{closedNoGroupKey, fmt.Sprintf("no key with GMK-ID %08x was given: add the group's key file with --key", id)}
	}
	return closure{closedBadTag, fmt.Sprintf(
		"the tag fails under GMK-ID %08x: the packet was altered, or its sender has another gmk or rand under that ID", id)}
}

// verdict adds to an encrypted packet's message what became of it.
func (k *Keys) verdict(m *Message, a attempt, mki []byte) {
	if k == nil {
		return
	}
	m.Fields = append(m.Fields, flag("decrypted", a.opened))
	switch {
	case a.repeated:
		m.Fields = append(m.Fields, flag("repeated", true))
	case !a.opened:
		if a.protection == unprotected {
			a.closed = k.explain(mki)
		}
		k.closed.add(a.closed.reason)
		m.Fields = append(m.Fields, text("closed", a.closed.code))
	}
}

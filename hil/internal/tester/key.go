package tester

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// privateKey is the key of the tester's private call.
type privateKey struct {
	security.PrivateKey
	role   security.Role
	theirs *security.Receiver
}

func (t *Tester) newPrivateKey(k mikey.Key, role, peer security.Role) *privateKey {
	key := security.PrivateKey{PCK: k.Secret, ID: k.ID, RAND: k.RAND, CarriesROC: k.CarriesROC}
	return &privateKey{key, role, security.NewPrivateReceiver(key, t.keyService(), peer)}
}

// sealOffer puts a new key in a set-up request.
func (t *Tester) sealOffer(m *monp.Message) error {
	ring := t.settings.Security.Keyring
	if ring == nil {
		return errors.New("the tester has no keys for a private call")
	}
	key, err := mikey.NewKey(mikey.PCK, t.env.Secrets)
	if err != nil {
		return err
	}
	message, err := ring.Seal(m.Callee, key, t.now.Wall, t.env.Secrets)
	if err != nil {
		return err
	}
	port := t.settings.Calls.PrivatePort
	t.sealed, m.SDP = t.newPrivateKey(key, security.Initiator, security.Responder), t.ownSDP(t.settings.Radio.Address, port, port+2, false, nil, message...)
	return nil
}

// followKey takes the key of a call's first set-up request. If that cannot be
// opened, the tester hears nothing of the call, and the script's steps say so.
func (t *Tester) followKey(m *monp.Message, ours bool) {
	ring := t.settings.Security.Keyring
	switch {
	case t.private.key != nil || ring == nil:
	case ours:
		t.private.key, t.sealed = t.sealed, nil
	default:
		if key, err := t.openOffer(ring, m); err == nil {
			t.private.key = t.newPrivateKey(key, security.Responder, security.Initiator)
		}
	}
}

func (t *Tester) openOffer(ring *mikey.Keyring, m *monp.Message) (mikey.Key, error) {
	session, err := sdp.Parse(m.SDP)
	if err != nil {
		return mikey.Key{}, err
	}
	message, err := mikey.Parse(session.KeyMgmt)
	if err != nil {
		return mikey.Key{}, err
	}
	verified, err := ring.Verify(message, m.Caller, t.now.Wall)
	if err != nil {
		return mikey.Key{}, err
	}
	return ring.Open(verified)
}

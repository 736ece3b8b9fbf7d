package gateway

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// legKey is the key of a private call. It is empty with clear media.
type legKey struct {
	key     *security.PrivateKey
	role    security.Role // ours
	keys    *security.Receiver
	keyMgmt []byte // the I_MESSAGE
	// sealing stands for the job that makes our key, while that is wanted.
	sealing *int
	fresh   bool // the key is made, and its offer is being written
}

func (l *leg) setKey(key *security.PrivateKey, service security.Service, role security.Role, keyMgmt []byte) {
	peer := security.Initiator + security.Responder - role
	l.legKey = legKey{key: key, role: role, keys: security.NewPrivateReceiver(*key, service, peer), keyMgmt: keyMgmt}
}

// maySeal gives the reasons against a new call that are known at once.
func (c *Core) maySeal() error {
	switch {
	case !c.protected():
		return nil
	case c.keyring == nil:
		return errNoUserKeys
	case c.clockUnset():
		return errClockUnsetKeys
	}
	return c.keyFault
}

// seal makes a new key for a call to the leg's peer (TS 33.180 7.2.3), and then lets the call go out.
func (c *Core) seal(l *leg) {
	ticket, ring, peer, now, secrets := new(int), c.keyring, l.peer, c.now.Wall, c.env.Secrets
	l.legKey = legKey{sealing: ticket}
	c.queue(jobSeal, queued{leg: l, Job: func() func() {
		var message []byte
		key, err := mikey.NewKey(mikey.PCK, secrets)
		if err == nil {
			message, err = ring.Seal(peer, key, now, secrets)
		}
		return func() {
			switch {
			case l.sealing != ticket:
			case err != nil:
				c.emit(&event.Event{Kind: event.Warning, Peer: peer, Cause: "private call", Detail: fmt.Sprintf("cannot make the call's key: %v", err)})
				_ = c.client.Release(c.callTime(), privateKey(peer)) // it may have ended already
			default:
				l.setKey(privateKeyOf(key), c.keyService(), security.Initiator, message)
				l.fresh = true
				c.client.OfferReady(c.callTime(), privateKey(peer))
				l.fresh = false
			}
		}
	}})
}

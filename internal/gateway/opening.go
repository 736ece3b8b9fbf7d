package gateway

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// A new private call's set-up reaches call control only after its key has been
// verified and opened (TS 24.379 11.2.2.4.3.2), so a forged one neither rings
// nor disturbs a call.

const (
	maxOpenings    = 16
	maxSeenSetups  = 4096
	maxOpeningsPer = 2 // from one address
)

var (
	setupsPerAddress = rate{100 * time.Millisecond, 10}
	setupsInAll      = rate{5 * time.Millisecond, 50}
	opensPerCaller   = rate{500 * time.Millisecond, 5}
)

var (
	errNoKeyOffered   = errors.New("its offer has no key, and security.media is required")
	errKeyNotWanted   = errors.New("the caller encrypts, and our security.media is none")
	errKeyChanged     = errors.New("the peer wants another key in mid-call")
	errReplayedSetup  = errors.New("its key was used before: the set-up is a replay")
	errTooManySetups  = errors.New("private call set-ups come faster than their keys may be checked")
	errNoUserKeys     = errors.New("this radio has no keys for private calls: issue them with `sidelink-gw keys`, and name them in security.key_file")
	errClockUnsetKeys = errors.New("the clock is not set, and a private call's key is made for a date: set it by NTP, GPS or hand")
)

// opening is a set-up whose key is being checked.
type opening struct {
	source   netip.Addr
	setup    monp.Message
	released bool // the caller gave up meanwhile
	// established says whether we were in a call with the caller when it came.
	established bool
	keyMgmt     []byte
	// The result: one or the other.
	key *security.PrivateKey
	err error
}

// doorman holds what limits and remembers the set-ups of others.
type doorman struct {
	pending   []*opening
	admitted  *opening // while call control has it
	inAll     time.Duration
	addresses limiter[netip.Addr]
	callers   limiter[string]
	seen      map[setupID]bool
	order     []setupID // of seen, the oldest first
}

// setupID stands for a caller and its key. The signature will not do: each has a twin that also verifies.
type setupID [16]byte

// remember reports whether a set-up is new.
func (d *doorman) remember(caller string, m *mikey.Message) bool {
	sum := sha256.Sum256(fmt.Appendf(nil, "%08x %x %s", m.CSBID, m.RAND, caller))
	id := setupID(sum[:])
	if d.seen[id] {
		return false
	}
	if d.seen == nil {
		d.seen = map[setupID]bool{}
	}
	if len(d.order) == maxSeenSetups {
		delete(d.seen, d.order[0])
		d.order = d.order[1:]
	}
	d.seen[id], d.order = true, append(d.order, id)
	return true
}

// holdForKey takes the messages that must wait for a key, and reports whether m is one.
func (c *Core) holdForKey(source netip.Addr, peer string, m *monp.Message) bool {
	d := &c.door
	fromSource := 0
	for _, o := range d.pending {
		if o.source != source {
			continue
		}
		fromSource++
		if o.setup.Caller == peer && o.setup.CallID == m.CallID {
			if m.Type == monp.PrivateCallRelease {
				o.released = true
				d.pending = slices.DeleteFunc(d.pending, func(other *opening) bool { return other == o })
				c.worker.withdraw(func(job queued) bool { return job.opening == o })
			}
			return true
		}
	}
	call, known := c.client.Call(privateKey(peer))
	if m.Type != monp.PrivateCallSetupRequest || m.Caller != peer || known && call.ID == m.CallID {
		return false
	}
	if len(d.pending) == maxOpenings || fromSource == maxOpeningsPer ||
		!d.addresses.allows(source, setupsPerAddress, c.timerNow) || !setupsInAll.take(&d.inAll, c.timerNow) {
		c.drop(DropRateLimited, errTooManySetups)
		return true
	}
	o := &opening{source: source, setup: *m, established: call.Established}
	o.setup.Location = slices.Clone(m.Location)
	d.pending = append(d.pending, o)
	c.verify(o)
	return true
}

func keyMgmtOf(text string) []byte {
	if session, err := sdp.Parse(text); err == nil {
		return session.KeyMgmt
	}
	return nil
}

func (c *Core) verify(o *opening) {
	o.keyMgmt = keyMgmtOf(o.setup.SDP)
	ring, now := c.keyring, c.now.Wall
	message, err := mikey.Parse(o.keyMgmt)
	switch {
	case len(o.keyMgmt) == 0:
		err = errNoKeyOffered
	case ring == nil:
		err = errNoUserKeys
	}
	if err != nil {
		c.admit(o, err)
		return
	}
	c.queue(jobVerify, queued{opening: o, Job: func() func() {
		verified, err := ring.Verify(message, o.setup.Caller, now)
		return func() {
			if err == nil {
				err = c.checkTime(verified.Time)
			}
			switch {
			case o.released:
			case err != nil:
				c.admit(o, err)
			case !c.door.remember(o.setup.Caller, message):
				c.admit(o, errReplayedSetup)
			case !c.door.callers.allows(o.setup.Caller, opensPerCaller, c.timerNow):
				c.admit(o, errTooManySetups)
			default:
				c.queue(jobOpen, queued{opening: o, Job: c.openKey(o, ring, verified)})
			}
		}
	}})
}

// checkTime lets a radio without a clock be called, and says what that costs.
func (c *Core) checkTime(made time.Time) error {
	skew, limit := c.now.Wall.Sub(made).Abs(), c.settings.Security.MaxSkew
	switch {
	case c.clockUnset():
		c.warn("clock", errors.New("the clock is not set, so an old private call could be replayed to us: set it by NTP, GPS or hand"))
	case skew > limit:
		return fmt.Errorf("it is dated %v from our clock, beyond security.max_clock_skew (%v): set both clocks, or it is a replay", skew.Round(time.Second), limit)
	}
	return nil
}

func (c *Core) openKey(o *opening, ring *mikey.Keyring, verified *mikey.Verified) Job {
	return func() func() {
		key, err := ring.Open(verified)
		if err == nil && key.Purpose() != mikey.PCK {
			err = fmt.Errorf("its key %08x is not a private call key", key.ID)
		}
		return func() {
			if err == nil {
				o.key = privateKeyOf(key)
			}
			c.admit(o, err)
		}
	}
}

func privateKeyOf(k mikey.Key) *security.PrivateKey {
	return &security.PrivateKey{PCK: k.Secret, ID: k.ID, RAND: k.RAND, CarriesROC: k.CarriesROC}
}

// admit passes a set-up on to call control, to be answered or rejected.
func (c *Core) admit(o *opening, err error) {
	c.door.pending = slices.DeleteFunc(c.door.pending, func(other *opening) bool { return other == o })
	peer := o.setup.Caller
	call, _ := c.client.Call(privateKey(peer))
	if err != nil {
		o.err = fmt.Errorf("refused a private call from %s: %w", event.Name(peer), err)
		c.drop(DropKeyRefused, o.err)
	}
	// A bad set-up must not end a call. Nor must a good one that crossed ours, which was answered meanwhile.
	if o.released || err != nil && call.Live() || call.Established && call.Originating && !o.established {
		return
	}
	c.door.admitted = o
	c.passPrivate(o.source, peer, &o.setup)
	c.door.admitted = nil
}

// keyAnswer gives the leg the key of the offer that is being answered.
func (c *Core) keyAnswer(l *leg, offer string) error {
	o := c.door.admitted
	switch {
	case !c.protected() && len(keyMgmtOf(offer)) > 0:
		return errKeyNotWanted
	case !c.protected():
	case o != nil && o.err != nil:
		return o.err
	case o != nil:
		l.setKey(o.key, c.keyService(), security.Responder, o.keyMgmt)
	default: // an upgrade keeps the call's key
		if offered := keyMgmtOf(offer); len(offered) > 0 && !bytes.Equal(offered, l.keyMgmt) {
			return errKeyChanged
		}
	}
	return nil
}

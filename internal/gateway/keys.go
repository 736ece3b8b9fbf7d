package gateway

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const (
	// expiryGrace keeps an expired key for receiving, as the sender's clock may be behind ours.
	expiryGrace = time.Hour
	// prepareEvery is how often, in seconds, the user's key set of the period is made ready.
	prepareEvery = 600
)

// groupKeys are the keys of one group as the clock stands.
type groupKeys struct {
	held []security.GroupKey
	// sending points to chosen, or is nil if all have expired.
	sending  *security.GroupKey
	chosen   security.GroupKey
	accepted []uint32
	reviewed bool
	// keys outlives calls, and so do its replay windows. Nil with clear media.
	keys *security.Receiver
}

// KeyStatus says which key a group is sent under.
type KeyStatus struct {
	Group  string    `json:"group"`
	ID     string    `json:"gmk_id,omitempty"` // absent if all have expired
	Expiry time.Time `json:"expiry,omitzero"`
}

// SetKeys takes the keys from settings that were read again. Calls go on.
func (c *Core) SetKeys(now Time, fresh *config.Settings) {
	c.begin(now)
	defer c.finish()
	if !c.protected() {
		return
	}
	c.keyring, c.keyFault, c.preparedAt = fresh.Security.Keyring, nil, 0
	for _, service := range c.services {
		for _, g := range service.groups {
			i := slices.IndexFunc(fresh.Groups, func(other config.Group) bool { return other.ID == g.ID })
			g.held = fresh.Groups[i].Keys
			service.reviewGroup(g, true)
		}
	}
	c.reviewKeys()
	c.emit(&event.Event{Kind: event.KeysReloaded})
}

// checkReload says why settings that were read again cannot give this radio its keys.
func checkReload(running, fresh *config.Settings) error {
	if fresh.User != running.User || fresh.Security.Media != running.Security.Media {
		return errors.New("user or security.media has changed, which takes a restart")
	}
	for _, g := range running.Groups {
		if !slices.ContainsFunc(fresh.Groups, func(other config.Group) bool { return other.ID == g.ID }) {
			return fmt.Errorf("the settings no longer list %s, which takes a restart", g.ID)
		}
	}
	return nil
}

// checkKeyring refuses to give up user keys that work for ones that do not. It is slow.
func checkKeyring(running, fresh *mikey.Keyring, now time.Time) error {
	switch {
	case running == nil || running.Prepare(now) != nil:
		return nil
	case fresh == nil:
		return errors.New("the settings no longer have security.key_file, which takes a restart")
	}
	if err := fresh.Prepare(now); err != nil {
		return fmt.Errorf("security.key_file: %w", err)
	}
	return nil
}

// reviewKeys runs at the first input of each second, and so before anything is sent.
func (c *Core) reviewKeys() {
	unix := c.now.Wall.Unix()
	c.reviewedAt = unix
	for _, service := range c.services {
		for _, g := range service.groups {
			service.reviewGroup(g, false)
		}
	}
	if ring, now := c.keyring, c.now.Wall; ring != nil && !c.clockUnset() && unix/prepareEvery != c.preparedAt && len(c.worker.queues[jobPrepare]) == 0 {
		c.preparedAt = unix / prepareEvery
		c.queue(jobPrepare, queued{Job: func() func() {
			err := ring.Prepare(now)
			return func() {
				if ring != c.keyring {
					return
				}
				if c.keyFault = err; err != nil {
					c.warn("keys", fmt.Errorf("private calls will fail: %w", err))
				}
			}
		}})
	}
}

func (c *Core) reviewGroup(g *group, reloaded bool) {
	now := c.now.Wall
	usable := func(k security.GroupKey) bool { return k.Expiry.IsZero() || now.Before(k.Expiry.Add(expiryGrace)) }
	ids := make([]uint32, 0, 16) // on the stack, since this runs on the speech path
	for _, k := range g.held {
		if usable(k) {
			ids = append(ids, k.ID)
		}
	}
	if reloaded || !slices.Equal(ids, g.accepted) {
		g.accepted = append(g.accepted[:0], ids...)
		g.keys.SetKeys(slices.DeleteFunc(slices.Clone(g.held), func(k security.GroupKey) bool { return !usable(k) }))
	}
	was := g.sending
	key, found := c.chooseKey(g.held)
	same := found && was != nil && was.ID == key.ID && was.GMK == key.GMK && slices.Equal(was.RAND, key.RAND)
	first := !g.reviewed
	g.reviewed = true
	if g.sending = nil; found {
		g.chosen, g.sending = key, &g.chosen
	}
	switch {
	case same, !found && was == nil && !first:
		return
	case c.isVideo(): // MCPTT tells of the same keys
	case !found:
		c.emit(&event.Event{Kind: event.Warning, Group: g.ID, Cause: "keys", Detail: errKeysExpired(g).Error()})
	case !first:
		c.emit(&event.Event{Kind: event.KeyChanged, Group: g.ID, Detail: key.String()})
	}
	for _, s := range c.sessions {
		if s.group == g {
			s.followKey()
		}
	}
}

// chooseKey leans to the future when the clock cannot tell: peers accept a key from the moment they have it.
func (c *Core) chooseKey(keys []security.GroupKey) (security.GroupKey, bool) {
	now := c.now.Wall
	if key, found := security.SendingKey(keys, now); found && !c.clockUnset() {
		return key, true
	}
	var best security.GroupKey
	found := false
	for _, k := range keys {
		// With no clock the last to become active; otherwise the next.
		better := k.Activation.After(best.Activation) == c.clockUnset() && !k.Activation.Equal(best.Activation)
		if (k.Expiry.IsZero() || now.Before(k.Expiry)) && (!found || better) {
			best, found = k, true
		}
	}
	return best, found
}

func errKeysExpired(g *group) error {
	return fmt.Errorf("every key of %s has expired, so nothing can be sent: check the clock, or rotate the keys and send SIGHUP", event.Name(g.ID))
}

// followKey moves a group's call to the key in force. The SSRC and its indexes run on.
func (s *session) followKey() {
	c, key := s.core, s.group.sending
	follow := func(protect **security.Sender, stream security.Stream) (err error) {
		switch {
		case key == nil:
		case *protect == nil:
			*protect, err = security.NewGroupSender(*key, c.settings.User, c.keyService(), stream)
		default:
			err = (*protect).Rekey(*key)
		}
		return err
	}
	err := follow(&s.protect, s.stream)
	if v := s.video; v != nil {
		err = errors.Join(err, follow(&v.protect, v.stream))
	}
	if s.keyless = key == nil || err != nil; s.keyless && c.mic.session == s {
		c.unsettled = true
	}
	if err != nil {
		c.warn("keys", err)
	}
}

func (c *Core) keyStatus() (groups []KeyStatus, private string) {
	if !c.protected() {
		return nil, ""
	}
	for _, g := range c.groups {
		status := KeyStatus{Group: g.ID}
		if k := g.sending; k != nil {
			status.ID, status.Expiry = fmt.Sprintf("%08x", k.ID), k.Expiry
		}
		groups = append(groups, status)
	}
	if fault := c.maySeal(); fault != nil {
		return groups, fault.Error()
	}
	return groups, ""
}

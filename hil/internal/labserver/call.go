package labserver

import (
	"errors"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// call is a group call at its controlling function, or one user's part of it at
// a participating function that relays between that user and another server.
type call struct {
	s      *Server
	group  *group
	name   string // the user part of the MCPTT session identity
	format sdp.Format
	legs   []*leg
	stream security.Stream
	ended  bool

	// At a participating function.
	originating, terminating bool
	relayed                  mcinfo.Info // what the request that began it said
	early                    [][]byte    // floor messages for a leg that is not yet up
	changing                 *request    // a re-INVITE that waits for the controlling function

	// At the controlling function.
	initiator        *leg // nil once it has left
	caller           string
	raiser           string // who last changed the type
	broadcast, alert bool
	understated      bool // the initiator asked for less than the group's state
	floor            *arbiter
	floorTimer, tng1 timer
	floorDue         time.Time
	sender           *security.Sender
	keyID            uint32
}

func (s *Server) newCall(g *group, name string, offer *sdp.Session) *call {
	return &call{s: s, group: g, name: name, format: usable(offer)[0], stream: security.RandomStream()}
}

func (c *call) isRelay() bool { return c.originating || c.terminating }

func (c *call) add(l *leg, id string) {
	l.user, l.send = id, l.sendFloor
	l.listener = slices.Contains(c.group.Listeners, id) || c.broadcast && id != c.caller
	c.legs = append(c.legs, l)
	c.s.calls[c] = true
}

func (c *call) legOf(id string) *leg {
	for _, l := range c.legs {
		if l.user == id {
			return l
		}
	}
	return nil
}

// control is the controlling function's answer to an entry (TS 24.379 10.1.1.4, 10.1.2.4).
func (s *Server) control(e entry) *refusal {
	g, c := e.group, e.group.call
	member := slices.Contains(g.Members, e.user)
	switch {
	case e.rejoin != "" && (c == nil || c.name != e.rejoin):
		return callGone
	case e.info.SessionType == mcinfo.Chat && !g.Chat && e.rejoin == "":
		return isPrearranged
	case e.info.SessionType == mcinfo.Prearranged && g.Chat && e.rejoin == "":
		return isChat
	case !member && (g.Chat || c != nil):
		return mayNotJoin
	case !member || c == nil && !g.Chat && slices.Contains(g.Listeners, e.user):
		return mayNotInitiate
	case !g.Chat && !g.affiliated(e.user):
		return notAffiliated
	case c != nil:
		return c.admit(e)
	}
	c = s.newCall(g, callPrefix+token(), e.offer)
	c.caller, c.broadcast = e.user, g.Broadcast || e.info.Broadcast == mcinfo.True
	l, fault := c.enter(e)
	if fault != nil {
		return fault
	}
	g.call, c.initiator, g.Unaffiliated = c, l, without(g.Unaffiliated, e.user)
	_, c.understated = c.raise(l, &e.info, true)
	if g.Chat {
		c.establish("")
		return nil
	}
	for _, id := range g.Members {
		if id != e.user && g.affiliated(id) {
			c.inviteMember(id)
		}
	}
	if len(g.Required) > 0 {
		c.tng1.start(s, s.config.Timers.TNG1, c.review)
	}
	c.review()
	return nil
}

// admit lets a user into a call that exists: a join, a rejoin, or a call that crossed another.
func (c *call) admit(e entry) *refusal {
	old := c.legOf(e.user)
	l, fault := c.enter(e)
	if fault != nil {
		return fault
	}
	c.group.Unaffiliated = without(c.group.Unaffiliated, e.user)
	if old != nil {
		if c.initiator == old {
			c.initiator = l
		}
		l.rank = old.rank
		c.remove(old, noCause)
	}
	changed, understated := c.raise(l, &e.info, true)
	if l == c.initiator && c.floor == nil {
		c.review()
		return nil
	}
	var a answer
	if understated {
		a.warning = warnInfo
	} else if !c.group.Chat && e.rejoin == "" {
		a.warning = warnExists
	}
	l.accept(a)
	if understated {
		l.inform(c.info(l.user, true))
	}
	if changed {
		c.announce(l)
	}
	c.joined(l)
	return nil
}

func (c *call) lateEntry(id string) {
	old := c.legOf(id)
	if c.group.Chat || old != nil && (old.up || old.asked != nil) {
		return
	}
	if old != nil { // an invitation to where the user was before
		c.remove(old, noCause)
	}
	c.inviteMember(id)
	c.review()
}

func (c *call) inviteMember(id string) {
	l := &leg{call: c, format: c.format}
	c.add(l, id)
	fault := c.s.reach(l, c.info(id, false), nil, func(_ *sip.Response, fault *refusal) {
		if fault != nil {
			c.s.log.Info("not joined", "group", c.group.ID, "user", id, "why", fault.Error())
			c.drop(l, noCause)
			return
		}
		l.up = true
		if l.told != c.callType() { // it changed while the invitation was out
			l.reinvite(c.info(id, true))
		}
		c.joined(l)
	})
	if l.told = c.callType(); fault != nil {
		c.legs = without(c.legs, l)
	}
}

func (c *call) joined(l *leg) {
	c.s.log.Info("joined", "group", c.group.ID, "user", l.user)
	if c.floor == nil {
		c.review()
		return
	}
	c.floor.join(&l.party)
}

// absent lists the required members that are not in the call.
func (c *call) absent() []string {
	return slices.DeleteFunc(slices.Clone(c.group.Required), func(id string) bool {
		l := c.legOf(id)
		return !c.group.affiliated(id) || l != nil && (l.up || l == c.initiator)
	})
}

// review decides, after each change of the legs, whether the call begins or ends.
func (c *call) review() {
	g := c.group
	if c.floor != nil {
		if len(c.legs) == 0 || !g.Chat && len(c.legs) == 1 {
			c.release(mcpc.CauseAlone)
		} else if c.initiator == nil && (g.EndsWithInitiator || c.broadcast) {
			c.release(noCause)
		}
		return
	}
	absent := c.absent()
	switch {
	case c.initiator == nil:
		c.release(noCause)
	case c.tng1.t != nil && slices.ContainsFunc(absent, func(id string) bool { return c.legOf(id) != nil }):
	case len(absent) > 0 && g.AbandonWithoutRequired:
		c.end(abandoned, mcpc.CauseTooFewAffiliated)
	case len(c.legs) == 1:
		c.end(nobodyAnswers, mcpc.CauseAlone)
	case !slices.ContainsFunc(c.legs, func(l *leg) bool { return l.up }):
	case len(absent) > 0:
		c.establish(warnProceeded)
		c.initiator.inform(&mcinfo.Info{RequestURI: c.caller, CallingGroup: g.ID, NonAcknowledged: absent})
	default:
		c.establish("")
	}
}

// establish answers the initiator and opens the floor.
func (c *call) establish(warning string) {
	c.tng1.stop()
	l := c.initiator
	var talker *party
	if l.asked.ImplicitRequest && !l.listener {
		talker = &l.party
	}
	if c.understated && warning == "" {
		warning = warnInfo
	}
	c.s.log.Info("call", "group", c.group.ID, "from", l.user, "type", c.callType().String())
	l.accept(answer{talker != nil, talker != nil, warning})
	if c.understated {
		l.inform(c.info(l.user, true))
	}
	if l.session != nil && (c.group.emergency || c.group.peril) {
		l.reinvite(c.info(l.user, false))
	}
	c.floor = &arbiter{timers: c.s.config.Timers, preemptive: c.s.config.PreemptivePriority, indicator: c.indicator()}
	c.floor.inactive = func() {
		if !c.group.Chat {
			c.release(mcpc.CauseInactivity)
		}
	}
	var parties []*party
	for _, l := range c.legs {
		if l.up {
			parties = append(parties, &l.party)
		}
	}
	c.floor.start(time.Now(), parties, talker)
	c.rearm()
}

// rearm makes the floor's timer run no later than its deadline.
func (c *call) rearm() {
	if c.floor == nil || c.ended {
		return
	}
	due := c.floor.deadline()
	if due.IsZero() || c.floorTimer.t != nil && !c.floorDue.After(due) {
		return
	}
	c.floorDue = due
	c.floorTimer.start(c.s, time.Until(due), func() {
		c.floor.tick(time.Now())
		c.rearm()
	})
}

func (c *call) remove(l *leg, cause mcpc.ReasonCause) {
	c.legs = without(c.legs, l)
	if l.up {
		c.s.log.Info("left", "group", c.group.ID, "user", l.user)
	}
	l.close(unreachable, cause)
	if c.initiator == l {
		c.initiator = nil
	}
	if c.floor != nil {
		c.floor.leave(time.Now(), &l.party)
		c.rearm()
	}
}

// drop takes a leg out of the call, which may end with it.
func (c *call) drop(l *leg, cause mcpc.ReasonCause) {
	switch {
	case !slices.Contains(c.legs, l):
	case c.isRelay():
		c.release(cause)
	default:
		c.remove(l, cause)
		c.review()
	}
}

func (c *call) release(cause mcpc.ReasonCause) { c.end(unreachable, cause) }

// end closes every leg. why is for an INVITE that has no answer yet.
func (c *call) end(why *refusal, cause mcpc.ReasonCause) {
	if c.floor != nil {
		c.s.log.Info("released", "group", c.group.ID)
	}
	if c.changing != nil {
		c.changing.refuse(callGone)
	}
	legs := c.legs
	c.ended, c.legs = true, nil
	c.floorTimer.stop()
	c.tng1.stop()
	delete(c.s.calls, c)
	if c.group.call == c {
		c.group.call = nil
	}
	for _, l := range legs {
		l.close(why, cause)
	}
}

// protect makes SRTCP of a floor message, under the key that the group's ID derives from the GMK.
func (c *call) protect(packet []byte) (_ []byte, err error) {
	key, ok := security.SendingKey(c.group.Keys, time.Now())
	switch {
	case !ok:
		return nil, errors.New("no key of the group is active; renew its key file")
	case c.sender == nil:
		c.sender, err = security.NewGroupSender(key, c.group.ID, security.MCPTT, c.stream)
	case key.ID != c.keyID:
		err = c.sender.Rekey(key)
	}
	if err != nil {
		return nil, err
	}
	c.keyID = key.ID
	return c.sender.ProtectRTCP(nil, packet)
}

// indicator is 0 in a normal call, whose messages need none.
func (c *call) indicator() floor.Indicator {
	var bits floor.Indicator
	for callType, bit := range map[mcpc.CallType]floor.Indicator{
		mcpc.Broadcast: floor.Broadcast, mcpc.Emergency: floor.Emergency,
		mcpc.ImminentPeril: floor.ImminentPeril, mcpc.TemporaryGroup: floor.TemporaryGroup,
	} {
		if c.callType()&callType != 0 {
			bits |= bit
		}
	}
	return bits
}

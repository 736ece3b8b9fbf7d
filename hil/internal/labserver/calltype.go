package labserver

import (
	"cmp"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
)

// The ranks of a party.
const (
	perilRank = 1 + iota
	emergencyRank
)

// info describes the call to a member. With explicit, a state that does not hold is said to be false.
func (c *call) info(to string, explicit bool) *mcinfo.Info {
	g := c.group
	flag := func(set bool) mcinfo.Flag {
		if !set && !explicit {
			return mcinfo.Absent
		}
		return mcinfo.FlagOf(set)
	}
	info := &mcinfo.Info{
		SessionType: mcinfo.Prearranged, RequestURI: to, CallingUser: cmp.Or(c.raiser, c.caller), CallingGroup: g.ID,
		Emergency: flag(g.emergency), ImminentPeril: flag(g.peril),
	}
	if g.Chat {
		info.SessionType = mcinfo.Chat
	}
	if g.emergency {
		info.Alert, info.ImminentPeril = mcinfo.FlagOf(c.alert), mcinfo.Absent
	}
	info.Broadcast = flag(c.broadcast)
	return info
}

func (c *call) callType() mcpc.CallType {
	info := &c.relayed
	if !c.isRelay() {
		info = c.info("", false)
	}
	var bits mcpc.CallType
	for bit, set := range map[mcpc.CallType]bool{
		mcpc.Broadcast:      info.Broadcast == mcinfo.True || c.group.Broadcast,
		mcpc.Emergency:      info.Emergency == mcinfo.True,
		mcpc.ImminentPeril:  info.ImminentPeril == mcinfo.True,
		mcpc.TemporaryGroup: c.group.Temporary,
	} {
		if set {
			bits |= bit
		}
	}
	return cmp.Or(bits, mcpc.Normal)
}

// raise applies a user's indications to the group. It reports whether the state
// changed, and whether the user is wrong about it. A user who is
// entering the call cancels nothing.
func (c *call) raise(l *leg, info *mcinfo.Info, entering bool) (changed, understated bool) {
	g, before, alerted := c.group, c.callType(), c.alert
	if !entering {
		g.cancel(info)
	}
	switch {
	case info.Emergency == mcinfo.True:
		g.emergency, g.peril, l.rank = true, false, emergencyRank
		if info.Alert != mcinfo.Absent {
			c.alert = info.Alert == mcinfo.True
		}
	case info.ImminentPeril == mcinfo.True:
		g.peril, l.rank = !g.emergency, perilRank
	}
	if changed = before != c.callType() || alerted != c.alert; changed {
		c.raiser = l.user
	}
	understated = g.emergency && info.Emergency != mcinfo.True ||
		g.peril && info.ImminentPeril != mcinfo.True || entering && c.broadcast != (info.Broadcast == mcinfo.True)
	return changed, understated
}

func (g *group) cancel(info *mcinfo.Info) {
	g.emergency = g.emergency && info.Emergency != mcinfo.False
	g.peril = g.peril && info.ImminentPeril != mcinfo.False
}

// announce tells the floor server, and every member but one, the call's new type.
func (c *call) announce(except *leg) {
	c.s.log.Info("call type", "group", c.group.ID, "type", c.callType().String())
	for _, l := range c.legs {
		if l.rank == emergencyRank && !c.group.emergency || !c.group.emergency && !c.group.peril {
			l.rank = 0
		}
		if l != except && l.up {
			l.reinvite(c.info(l.user, true))
		}
	}
	if c.floor == nil {
		c.understated = true
		return
	}
	// After a cancellation the indicator stays, to say that the call is normal again.
	c.floor.indicator = cmp.Or(c.indicator(), floor.Normal)
}

// change answers a re-INVITE that raises or cancels an emergency or imminent peril.
func (c *call) change(l *leg, r *request) {
	d, info := l.signalling(), r.body.Info
	changed, understated := c.raise(l, info, false)
	understated = understated && (info.Emergency != mcinfo.Absent || info.ImminentPeril != mcinfo.Absent)
	implicit := r.body.SDP != nil && r.body.SDP.ImplicitRequest && c.floor != nil && l.rank > 0 && changed
	if implicit {
		d.description.ImplicitRequest = true
		d.description.Revision++
	}
	var warning []sip.Header
	if understated {
		warning = c.s.warning(warnInfo)
	}
	d.accept(r, warning...)
	d.settle()
	if understated {
		l.inform(c.info(l.user, true))
	}
	if changed {
		c.announce(l)
	}
	if implicit {
		c.floor.request(time.Now(), &l.party, l.ceiling)
		c.rearm()
	}
}

// message cancels a group's emergency or imminent peril from outside a call.
func (s *Server) message(r *request) *refusal {
	u, fault := s.sender(r)
	info := r.body.Info
	if fault != nil {
		return fault
	}
	if info == nil || info.Emergency != mcinfo.False && info.ImminentPeril != mcinfo.False {
		return malformed("the only MESSAGE served has mcptt-info with emergency-ind or imminentperil-ind false")
	}
	g := s.groups[info.RequestURI]
	if g == nil || !s.config.isLocal(g.Server) {
		return unknownGroup
	}
	if !slices.Contains(g.Members, u.ID) {
		return notAffiliated
	}
	emergency, peril := g.emergency, g.peril
	g.cancel(info)
	r.ok()
	if g.call != nil && (emergency != g.emergency || peril != g.peril) {
		g.call.raiser = u.ID
		g.call.announce(nil)
	}
	return nil
}

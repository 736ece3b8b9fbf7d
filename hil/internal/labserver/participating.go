package labserver

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

// invite takes an INVITE outside a dialog, from a client or from another server.
func (s *Server) invite(r *request) *refusal {
	if r.Contact() == nil || r.From().Params.GetOr("tag", "") == "" {
		return malformed("an INVITE needs a Contact and a From tag")
	}
	name, fromServer := r.Recipient.User, mcsip.Header(r, "P-Asserted-Service") != ""
	var u *user
	var fault *refusal
	if !fromServer {
		if u, fault = s.sender(r); fault != nil {
			return fault
		}
	}
	if fault = checkMedia(r.body.SDP, r.from); fault != nil {
		return fault
	}
	if fault = s.checkInterval(r); fault != nil {
		return fault
	}
	// The PSI is a setting of the client, so any that starts as ours does is taken.
	if r.body.Info == nil && !fromServer && strings.HasPrefix(name, "pre") {
		return s.preEstablish(r, u)
	}
	e := entry{offer: r.body.SDP, invite: r}
	if strings.HasPrefix(name, callPrefix) {
		e.rejoin = name
	} else if r.body.Info == nil {
		return malformed("a call needs an mcptt-info body; a pre-established session is set up at " + s.PreEstablishedURI())
	}
	if r.body.Info != nil {
		e.info = *r.body.Info
	}
	switch {
	case !fromServer:
		e.user = u.ID
		return s.originate(e)
	case name == terminatingUser:
		return s.terminate(e)
	}
	u, e.group = s.users[e.info.CallingUser], s.groups[e.info.RequestURI]
	switch {
	case u == nil || !s.isFrom(r, u.Server):
		return notAPeer
	case e.group == nil || !s.config.isLocal(e.group.Server):
		return unknownGroup
	}
	e.user = u.ID
	return s.control(e)
}

// originate is the originating participating function (TS 24.379 10.1.1.3.1).
func (s *Server) originate(e entry) *refusal {
	e.group = s.groups[e.info.RequestURI]
	for c := range s.calls {
		if e.group == nil && c.name == e.rejoin {
			e.group = c.group
		}
	}
	switch kind := e.info.SessionType; {
	case e.group == nil && e.rejoin != "":
		return callGone
	case e.rejoin == "" && kind != mcinfo.Prearranged && kind != mcinfo.Chat:
		return &refusal{Status: 403, Reason: "Forbidden", Warning: "100 function not allowed due to the session-type being neither prearranged nor chat"}
	case e.group == nil:
		return unknownGroup
	case s.config.isLocal(e.group.Server):
		return s.control(e)
	}
	c := s.newCall(e.group, cmp.Or(e.rejoin, callPrefix+token()), e.offer)
	c.originating, c.relayed = true, e.info
	c.relayed.RequestURI, c.relayed.CallingUser, c.relayed.AccessToken = e.group.ID, e.user, ""
	in, fault := c.beginRelay(e)
	if fault != nil {
		return fault
	}
	out := &leg{call: c}
	if !out.openPort() {
		c.end(full, noCause)
		return nil
	}
	c.add(out, e.user)
	offer := out.port.describe(in.format)
	offer.Queueing, offer.Priority = in.queueing, in.ceiling
	offer.ImplicitRequest, offer.Granted = e.offer.ImplicitRequest, e.offer.Granted
	to := s.peer(e.group.Server)
	out.dial(to, peerURI(cmp.Or(e.rejoin, controllingUser), to), offer, &c.relayed, c.relayAnswer(in, out))
	return nil
}

// terminate is the terminating participating function (TS 24.379 10.1.1.3.2).
func (s *Server) terminate(e entry) *refusal {
	u, g := s.users[e.info.RequestURI], s.groups[e.info.CallingGroup]
	switch {
	case g == nil || !s.isFrom(e.invite, g.Server):
		return notAPeer
	case u == nil || !s.config.isLocal(u.Server):
		return unknownUser
	case u.binding == nil:
		return unreachable
	}
	e.user, e.group = u.ID, g
	c := s.newCall(g, callName(e.invite.Contact()), e.offer)
	c.terminating, c.relayed = true, e.info
	in, fault := c.beginRelay(e)
	if fault != nil {
		return fault
	}
	out := &leg{call: c, format: c.format}
	c.add(out, u.ID)
	if fault := s.reach(out, &c.relayed, e.offer, c.relayAnswer(in, out)); fault != nil {
		c.legs = without(c.legs, out)
		c.end(fault, noCause)
	}
	return nil
}

// callName keeps the controlling function's name for a call, so that a rejoin finds its way back.
func callName(focus *sip.ContactHeader) string {
	if focus != nil && strings.HasPrefix(focus.Address.User, callPrefix) {
		if _, err := mcsip.ParseURI("sip:" + focus.Address.User + "@x"); err == nil && len(focus.Address.User) <= 64 {
			return focus.Address.User
		}
	}
	return callPrefix + token()
}

func peerURI(name string, to hop) sip.Uri {
	return sip.Uri{Scheme: "sip", User: name, Host: to.addr.Addr().String(), Port: int(to.addr.Port())}
}

// beginRelay ends any former relay of the user in the group, which bounds their number.
func (c *call) beginRelay(e entry) (*leg, *refusal) {
	in, fault := c.enter(e)
	for old := range c.s.calls {
		if fault == nil && old != c && old.group == c.group && old.legOf(e.user) != nil {
			old.release(noCause)
		}
	}
	return in, fault
}

// reach invites a member: through its own server, by Connect, or by INVITE.
// limit, unless nil, has the floor parameters that the controlling function offers.
func (s *Server) reach(l *leg, info *mcinfo.Info, limit *sdp.Session, done func(*sip.Response, *refusal)) *refusal {
	u, c := s.users[l.user], l.call
	var to hop
	var target sip.Uri
	switch {
	case !s.config.isLocal(u.Server):
		to = s.peer(u.Server)
		target = peerURI(terminatingUser, to)
	case u.binding == nil:
		return unreachable
	case u.session.canCarry(c.format):
		u.session.take(l)
		l.negotiate(l.port.remote)
		u.session.connect("", func(fault *refusal) { done(nil, fault) })
		return nil
	default:
		to, target = u.binding.hop, u.binding.contact
	}
	if !l.openPort() {
		return full
	}
	offer := l.port.describe(c.format)
	offer.Queueing, offer.Priority = !c.group.NoQueueing, cmp.Or(u.Priority, 99)
	if limit != nil {
		offer.Queueing, offer.Priority = limit.Queueing, limit.Priority
	}
	l.dial(to, target, offer, info, done)
	return nil
}

// outward is a relay's leg to the controlling function.
func (c *call) outward() *leg {
	if c.originating {
		return c.legs[1]
	}
	return c.legs[0]
}

func (c *call) other(l *leg) *leg { return c.legs[1-slices.Index(c.legs, l)] }

func (c *call) relayAnswer(in, out *leg) func(*sip.Response, *refusal) {
	return func(res *sip.Response, fault *refusal) {
		if fault != nil {
			c.end(fault, noCause)
			return
		}
		var a answer
		if c.originating {
			got := out.port.remote
			a = answer{got.ImplicitRequest, got.Granted, mcsip.WarningText(res)}
			if c.name = callName(res.Contact()); in.dialog != nil {
				in.dialog.contact.Address.User = c.name
			}
		}
		out.up, in.queueing, in.ceiling = true, in.queueing && out.queueing, min(in.ceiling, out.ceiling)
		in.accept(a)
		for _, packet := range c.early {
			in.port.sendControl(packet)
		}
		c.early = nil
	}
}

// relayControl passes floor control on as it is, protected or not.
func (c *call) relayControl(from *leg, packet []byte) {
	if to := c.other(from); to.up {
		to.port.sendControl(packet)
	} else if to.asked != nil && len(c.early) < maxEarly {
		c.early = append(c.early, bytes.Clone(packet))
	}
}

// relayChange passes on a re-INVITE with mcptt-info, and brings back its outcome.
func (c *call) relayChange(from *leg, r *request) {
	to, info := c.other(from), r.body.Info
	if from == c.outward() {
		from.dialog.accept(r)
		to.reinvite(info)
		return
	}
	d := to.dialog
	if d.description.ImplicitRequest = r.body.SDP != nil && r.body.SDP.ImplicitRequest; d.description.ImplicitRequest {
		d.description.Revision++
	}
	c.changing = r
	d.send(&outgoing{sip.INVITE, []sip.Header{resourcePriority(info)}, info, func(res *sip.Response) {
		c.changing = nil
		switch d.settle(); {
		case res == nil:
			r.refuse(unreachable)
			d.fail()
		case res.IsSuccess():
			from.signalling().accept(r, c.s.warning(mcsip.WarningText(res))...)
		default:
			r.refuse(mcsip.RefusalOf(res))
		}
	}})
}

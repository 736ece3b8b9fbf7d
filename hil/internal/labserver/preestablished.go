package labserver

import (
	"cmp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const counterC55, counterC56 = 3, 3

// preSession is a pre-established session at the participating function
// (TS 24.380 9.3.2). It is "in use" while it has a leg, and "call releasing"
// while it repeats a Disconnect.
type preSession struct {
	s      *Server
	user   *user
	name   string
	dialog *dialog
	port   *port
	ssrc   uint32
	leg    *leg

	repeat    timer          // T55 or T56
	releasing bool           // it is T56
	answered  func(*refusal) // of an incoming call's Connect
}

func (s *Server) preEstablish(r *request, u *user) *refusal {
	if u.session != nil {
		u.session.end()
	}
	p := &preSession{s: s, user: u, name: sessionPrefix + token(), port: s.openPort(), ssrc: security.RandomStream().SSRC}
	if p.port == nil {
		return full
	}
	offer := r.body.SDP
	p.port.remote, p.port.onControl = offer, p.control
	p.port.onRTP = func(packet []byte) {
		if p.leg != nil {
			p.leg.speech(packet)
		}
	}
	u.session, p.dialog = p, s.answerDialog(p, r, p.name, false)
	// A Connect names no format, so the session has only one.
	p.dialog.description = p.port.describe(usable(offer)[0])
	p.dialog.description.Queueing, p.dialog.description.Priority = offer.Queueing, min(offer.Priority, cmp.Or(u.Priority, 255))
	p.dialog.accept(r)
	s.log.Info("pre-established session", "user", u.ID)
	return nil
}

func (p *preSession) format() sdp.Format { return p.dialog.description.Audio.Formats[0] }

func (p *preSession) canCarry(f sdp.Format) bool {
	return p != nil && p.leg == nil && !p.releasing && p.format().OctetAlign == f.OctetAlign
}

func (p *preSession) take(l *leg) {
	p.repeat.stop()
	p.leg, p.releasing = l, false
	l.session, l.port, l.format = p, p.port, p.format()
}

// refer starts, joins or leaves a call over a pre-established session (TS 24.379 10.1.1.3.1.2).
func (s *Server) refer(r *request) *refusal {
	u, fault := s.sender(r)
	if fault != nil {
		return fault
	}
	p := u.session
	if p == nil || r.Recipient.User != p.name {
		return &refusal{Status: 404, Reason: "Not Found", Warning: "the user has no pre-established session with this URI"}
	}
	accept := func() { r.ok(sip.NewHeader("Refer-Sub", "false")) }
	target := cmp.Or(mcsip.Header(r, "Refer-To"), mcsip.Header(r, "r"))
	if strings.Contains(strings.ToUpper(target), "METHOD=BYE") {
		accept()
		// Before its Connect a client cannot know the call's name.
		if l := p.leg; l != nil && (!l.up || !strings.Contains(target, callPrefix) || strings.Contains(target, l.call.name)) {
			p.free()
			l.lost()
		}
		return nil
	}
	if !strings.Contains(target, "cid:") {
		return malformed("Refer-To must be a cid: URL, or a session identity with method=BYE")
	}
	id, body, err := mcsip.ParseResourceList(mcsip.Header(r, "Content-Type"), r.Body())
	if err != nil {
		return malformed(err.Error())
	}
	if body.Info == nil {
		return malformed("the resource list's entry needs an mcptt-info body")
	}
	if p.leg != nil {
		return busy
	}
	offer := *p.port.remote
	offer.Audio.Formats = []sdp.Format{p.format()}
	if offer.Granted = false; body.SDP != nil {
		offer.ImplicitRequest = body.SDP.ImplicitRequest
		offer.Priority = cmp.Or(body.SDP.Priority, offer.Priority)
	}
	e := entry{user: u.ID, info: *body.Info, offer: &offer, session: p}
	if name, _, _ := strings.Cut(strings.TrimPrefix(id, "sip:"), "@"); strings.HasPrefix(name, callPrefix) && s.groups[id] == nil {
		e.rejoin = name
	} else {
		e.info.RequestURI = id
	}
	if fault := s.originate(e); fault != nil {
		return fault
	}
	accept()
	return nil
}

func (p *preSession) message(t mcpc.Type, c *call) mcpc.Message {
	uri := p.s.uri(c.name, "UDP")
	m := mcpc.Message{
		Type: t, AckRequired: true, SSRC: cmp.Or(p.port.remote.FloorSSRC, p.ssrc), SessionType: mcpc.Prearranged, Session: uri.String(),
	}
	if c.group.Chat {
		m.SessionType = mcpc.Chat
	}
	return m
}

// connect confirms the client's own call or, with answered, offers it one.
func (p *preSession) connect(warning string, answered func(*refusal)) {
	l := p.leg
	c := l.call
	m := p.message(mcpc.Connect, c)
	m.Present = mcpc.HasStreams | mcpc.HasAnswerState
	m.Group, m.AudioStream, m.ControlStream, m.Warning, m.AnswerState = c.group.ID, 1, 2, warning[:min(len(warning), 255)], mcpc.Confirmed
	if !p.s.config.OmitCallType {
		m.Present, m.CallType = m.Present|mcpc.HasCallType, c.callType()
	}
	if p.answered = answered; answered != nil {
		if m.Inviting = cmp.Or(c.relayed.CallingUser, c.raiser, c.caller); len(m.Inviting) > maxURI {
			m.Inviting = mcpc.Anonymous
		}
	}
	p.send(m, counterC55, func() {
		p.free()
		l.lost()
	})
}

// disconnect ends l's call, unless the client has left it already.
func (p *preSession) disconnect(l *leg, cause mcpc.ReasonCause) {
	if p.leg != l {
		return
	}
	p.free()
	m := p.message(mcpc.Disconnect, l.call)
	if cause != noCause {
		m.Present, m.Cause = mcpc.HasCause, cause
	}
	p.releasing = true
	p.send(m, counterC56, func() { p.releasing = false })
}

func (p *preSession) free() {
	p.repeat.stop()
	p.leg, p.answered = nil, nil
}

// send sends m up to count times, until it is acknowledged.
func (p *preSession) send(m mcpc.Message, count int, giveUp func()) {
	if packet, err := m.Append(nil); err == nil { // its texts are bounded
		p.port.sendControl(packet)
	}
	wait := p.s.config.Timers.T55
	if m.Type == mcpc.Disconnect {
		wait = p.s.config.Timers.T56
	}
	p.repeat.start(p.s, wait, func() {
		if count == 1 {
			giveUp()
		} else {
			p.send(m, count-1, giveUp)
		}
	})
}

func (p *preSession) control(packet []byte) {
	messages, err := mcpc.Parse(packet)
	if err != nil && p.leg != nil {
		p.leg.control(packet)
	}
	for _, m := range messages {
		if m.Type != mcpc.Acknowledge || p.repeat.t == nil {
			continue
		}
		p.repeat.stop()
		answered := p.answered
		p.answered = nil
		switch {
		case p.releasing:
			p.releasing = false
		case m.Reason == mcpc.Accepted && answered != nil:
			answered(nil)
		case m.Reason == mcpc.Accepted:
		case answered == nil:
			p.leg.lost()
		case m.Reason == mcpc.Busy:
			answered(busy)
		default:
			answered(declined)
		}
	}
}

func (p *preSession) modified(r *request) *refusal {
	if offer := r.body.SDP; offer != nil {
		if fault := checkMedia(offer, r.from); fault != nil {
			return fault
		}
		if _, ok := matching(offer, p.format()); !ok {
			return otherFormat
		}
		p.port.remote = offer
	}
	if p.leg != nil {
		return p.leg.modified(r)
	}
	if r.body.Info != nil {
		return callGone
	}
	p.dialog.accept(r)
	return nil
}

func (p *preSession) informed(*mcinfo.Info) {}

func (p *preSession) lost() { p.end() }

// end releases the session, and any call on it.
func (p *preSession) end() {
	l := p.leg
	p.free()
	p.user.session = nil
	p.dialog.hangUp()
	p.port.close()
	if l != nil {
		l.lost()
	}
}

package labserver

import (
	"cmp"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

// noCause leaves the Reason Cause out of a Disconnect.
const noCause = mcpc.ReasonCause(0xFFFF)

// leg is one user's part in a call, toward the client or toward another
// server. It runs on a dialog of its own, or on a pre-established session.
type leg struct {
	party
	call    *call
	port    *port
	dialog  *dialog
	session *preSession
	format  sdp.Format
	asked   *sdp.Session  // the floor parameters that the leg came in with; nil if we invited it
	invite  *request      // until it is answered
	up      bool          // answered
	told    mcpc.CallType // in its invitation

	complained bool
}

// entry is a request to enter a call, by INVITE or by REFER.
type entry struct {
	user    string
	group   *group
	info    mcinfo.Info
	offer   *sdp.Session
	rejoin  string // the call's name, if the request is for that call alone
	invite  *request
	session *preSession
}

// enter makes the leg of an entry.
func (c *call) enter(e entry) (*leg, *refusal) {
	l := &leg{call: c, asked: e.offer, invite: e.invite, session: e.session}
	var ok bool
	if l.format, ok = matching(e.offer, c.format); !ok {
		return nil, otherFormat
	}
	if e.session != nil {
		e.session.take(l)
	} else {
		if !l.openPort() {
			return nil, full
		}
		l.port.remote = e.offer
		l.dialog = c.s.answerDialog(l, e.invite, c.name, !c.terminating)
		gone := func() {
			c.s.locked(func() {
				if l.invite != nil || e.invite.tx.Err() == sip.ErrTransactionCanceled { //nolint:errorlint // sipgo does not wrap it
					l.invite = nil
					l.dialog.forget()
					l.lost()
				}
			})
		}
		if !e.invite.tx.OnCancel(func(*sip.Request) { go gone() }) {
			go gone()
		}
	}
	c.add(l, e.user)
	l.negotiate(e.offer)
	return l, nil
}

func (l *leg) openPort() bool {
	if l.port = l.call.s.openPort(); l.port != nil {
		l.port.onRTP, l.port.onControl = l.speech, l.control
	}
	return l.port != nil
}

// negotiate settles the floor parameters with the peer's (TS 24.380 14.3).
func (l *leg) negotiate(peer *sdp.Session) {
	l.queueing = peer.Queueing && !l.call.group.NoQueueing
	limit := l.call.s.users[l.user].Priority
	l.ceiling = min(cmp.Or(peer.Priority, limit), cmp.Or(limit, 255))
}

// answer is how the server accepts an entry.
type answer struct {
	implicit, granted bool
	warning           string
}

func (l *leg) accept(a answer) {
	l.up = true
	if l.session != nil {
		l.session.connect(a.warning, nil)
		return
	}
	d, c := l.dialog, l.call
	d.description = l.port.describe(l.format)
	d.description.Queueing = l.queueing
	d.description.ImplicitRequest, d.description.Granted = a.implicit, a.granted && l.asked.Granted
	if l.asked.Priority != 0 {
		d.description.Priority = l.ceiling
	}
	d.accept(l.invite, append(c.s.warning(a.warning), sip.NewHeader("P-Asserted-Identity", "<"+c.group.ID+">"))...)
	l.invite = nil
	d.settle()
}

// settle takes out of our SDP what holds for one offer and answer only.
func (d *dialog) settle() {
	if s := &d.description; s.ImplicitRequest || s.Granted {
		s.ImplicitRequest, s.Granted = false, false
		s.Revision++
	}
}

// dial sends an INVITE for a new leg. done gets the response if it is a usable
// 2xx, and a refusal otherwise; it is not called once the leg is closed.
func (l *leg) dial(to hop, target sip.Uri, offer sdp.Session, info *mcinfo.Info, done func(*sip.Response, *refusal)) {
	c := l.call
	d := c.s.newDialog(l, to, c.name, !c.originating)
	l.dialog, d.description, d.target = d, offer, target
	from, callee := c.group.ID, l.user
	if c.originating {
		from, callee = callee, from
	}
	_, _ = sip.ParseUri(from, &d.local), sip.ParseUri(callee, &d.remote) // Validate has read them
	headers := append(mcsip.AcceptContact(), sip.NewHeader("P-Asserted-Service", mcsip.Service),
		sip.NewHeader("P-Asserted-Identity", "<"+from+">"), resourcePriority(info))
	if !c.originating {
		headers = append(headers, sip.NewHeader("Answer-Mode", "Auto"))
	}
	d.send(&outgoing{sip.INVITE, headers, info, func(res *sip.Response) {
		d.settle()
		if res == nil || !res.IsSuccess() {
			d.forget()
			if res == nil {
				done(nil, unreachable)
			} else {
				done(nil, mcsip.RefusalOf(res))
			}
			return
		}
		body, _ := mcsip.BodyOf(res) // a bad one has no SDP
		fault := checkMedia(body.SDP, to)
		if fault == nil {
			fault = l.useMedia(body.SDP)
		}
		if fault != nil {
			done(nil, fault)
			return
		}
		l.negotiate(body.SDP)
		done(res, nil)
		l.port.takeEarly()
	}})
}

func (l *leg) useMedia(d *sdp.Session) *refusal {
	format, ok := matching(d, l.call.format)
	if !ok {
		return otherFormat
	}
	l.format, l.port.remote = format, d
	return nil
}

func resourcePriority(info *mcinfo.Info) sip.Header {
	return mcsip.ResourcePriority(info.Emergency == mcinfo.True, info.ImminentPeril == mcinfo.True)
}

// close ends the leg toward its peer. why refuses an INVITE that is still open.
func (l *leg) close(why *refusal, cause mcpc.ReasonCause) {
	switch {
	case l.session != nil:
		l.session.disconnect(l, cause)
		return
	case l.invite != nil:
		l.invite.refuse(why)
		l.invite = nil
		l.dialog.forget()
	default:
		l.dialog.hangUp()
	}
	l.port.close()
}

// signalling is the dialog in which the leg's re-INVITEs and INFOs go.
func (l *leg) signalling() *dialog {
	if l.session != nil {
		return l.session.dialog
	}
	return l.dialog
}

func (l *leg) reinvite(info *mcinfo.Info) {
	l.signalling().send(&outgoing{method: sip.INVITE, headers: []sip.Header{resourcePriority(info)}, info: info})
}

func (l *leg) inform(info *mcinfo.Info) {
	headers := []sip.Header{sip.NewHeader("Info-Package", mcsip.InfoPackage), sip.NewHeader("Content-Disposition", "Info-Package")}
	l.signalling().send(&outgoing{method: sip.INFO, headers: headers, info: info})
}

func (l *leg) lost() { l.call.drop(l, noCause) }

func (l *leg) informed(info *mcinfo.Info) {
	if c := l.call; c.isRelay() && l == c.outward() {
		c.other(l).inform(info)
	}
}

func (l *leg) modified(r *request) *refusal {
	if offer := r.body.SDP; offer != nil {
		if fault := checkMedia(offer, r.from); fault != nil {
			return fault
		}
		if fault := l.useMedia(offer); fault != nil {
			return fault
		}
	}
	switch c := l.call; {
	case r.body.Info == nil || !r.IsInvite():
		l.signalling().accept(r)
	case !l.up || c.changing != nil:
		return pending
	case c.isRelay():
		c.relayChange(l, r)
	default:
		c.change(l, r)
	}
	return nil
}

func (l *leg) speech(packet []byte) {
	c := l.call
	if !l.up || c.floor != nil && !c.floor.media(time.Now(), &l.party) {
		return
	}
	for _, to := range c.legs {
		if to == l || !to.up {
			continue
		}
		// SRTP authenticates the payload type, so only clear speech can be given the receiver's.
		if packet[1]&0x7F != to.format.PayloadType && len(c.group.Keys) == 0 {
			packet[1] = packet[1]&0x80 | to.format.PayloadType
		}
		to.port.sendRTP(packet)
	}
	c.rearm()
}

func (l *leg) control(packet []byte) {
	c := l.call
	switch {
	case c.isRelay():
		c.relayControl(l, packet)
		return
	case !l.up:
		return
	case c.group.receiver != nil:
		var err error
		if packet, err = c.group.receiver.UnprotectRTCP(nil, packet); err != nil {
			l.complain(err)
			return
		}
	}
	messages, err := floor.Parse(packet)
	if err != nil && packet[1] == rtcpApp {
		l.complain(err)
	}
	for _, m := range messages {
		if slices.Contains(c.floor.parties, &l.party) {
			c.floor.receive(time.Now(), &l.party, m)
		}
	}
	c.rearm()
}

// complain logs the first floor message of a leg that cannot be read.
func (l *leg) complain(err error) {
	if !l.complained {
		l.complained = true
		l.call.s.log.Warn("floor message dropped; server and clients need the same key file, or none",
			"group", l.call.group.ID, "user", l.user, "error", err)
	}
}

// sendFloor sends a floor message; in a group with keys, protected or not at all.
func (l *leg) sendFloor(m floor.Message) {
	c := l.call
	m.SSRC = c.stream.SSRC
	if l.port.remote != nil && c.group.receiver == nil {
		m.SSRC = cmp.Or(l.port.remote.FloorSSRC, m.SSRC)
	}
	if c.group.receiver != nil {
		m.Present &^= floor.HasPartySSRC // under SRTP the talker picks its SSRC, as only it knows which it has used
	}
	packet, err := m.Append(nil)
	if err == nil && c.group.receiver != nil {
		packet, err = c.protect(packet)
	}
	if err != nil {
		c.s.log.Warn("floor message not sent", "group", c.group.ID, "error", err)
		return
	}
	if m.Type != floor.Idle && m.Type != floor.Taken {
		c.s.log.Info(m.Type.String(), "group", c.group.ID, "user", l.user)
	}
	l.port.sendControl(packet)
}

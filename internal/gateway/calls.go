package gateway

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// callHost is the core as call control sees it.
type callHost struct{ *Core }

func (h callHost) Send(to ptt.CallKey, m *monp.Message) {
	m.DecimalIEI = h.settings.Calls.DecimalIEI
	octets, err := m.Append(nil)
	if err != nil {
		h.drop(DropSendFailed, err)
		return
	}
	var address netip.AddrPort
	switch to.Kind {
	case ptt.PrivateCall:
		address = netip.AddrPortFrom(h.leg(to.Target).address, monp.Port)
	case ptt.VideoPush:
		peer, _ := h.addressOf(to.Target) // without one, the bearer refuses
		address = netip.AddrPortFrom(peer, monp.Port)
	default:
		address = h.groupByID(to.Target).signalling
	}
	pppp := uint8(ppppSignalling)
	if call, _ := h.client.Call(to); isEmergency(call.Type) || m.Type >= monp.GroupEmergencyAlert && m.Type <= monp.GroupEmergencyAlertCancelAck {
		pppp = ppppUrgent
	}
	h.send(address, radio.Signalling, pppp, octets)
	h.emitMessage(event.Sent, m.Type.String(), address, octets)
}

func isEmergency(t monp.CallType) bool {
	return t == monp.EmergencyGroupCall || t == monp.EmergencyPrivateCall
}

func (h callHost) Offer(key ptt.CallKey) string {
	var text string
	var err error
	plan := h.ownPlan()
	switch g := h.groupByID(key.Target); key.Kind {
	case ptt.GroupCall:
		plan.queueing = g.Queueing
		text, err = h.describe(g.call, plan, nil)
	case ptt.BroadcastCall:
		text, err = h.describe(g.broadcast, plan, nil)
	case ptt.PrivateCall:
		text, err = h.offerPrivate(h.leg(key.Target))
	}
	if err != nil {
		h.warn("sdp", err)
	}
	return text
}

func (h callHost) Usable(key ptt.CallKey, text string) bool {
	var err error
	if key.Kind == ptt.PrivateCall {
		err = h.planPrivate(h.leg(key.Target), text)
	} else {
		_, err = h.planGroup(h.groupByID(key.Target), text)
	}
	if err != nil {
		h.drop(DropUnusableSDP, err)
	}
	return err == nil
}

func (h callHost) Answer(key ptt.CallKey, offer string) (string, monp.Reason, bool) {
	answer, reason, err := h.answerPrivate(h.leg(key.Target), offer)
	if o := h.door.admitted; err != nil && (o == nil || o.err == nil) {
		h.warn("private call", err)
	}
	return answer, reason, err == nil
}

func (h callHost) Location() []byte { return h.position.Element() }

func (h callHost) MediaUp(call ptt.Call) {
	if err := h.openSession(call); err != nil {
		h.warn("media", err)
	}
}

func (h callHost) MediaDown(key ptt.CallKey) {
	if s := h.session(key); s != nil {
		h.closeSession(s)
	}
	if key.Kind == ptt.PrivateCall {
		h.closeLeg(h.leg(key.Target))
	}
}

func (h callHost) Transition(key ptt.CallKey, t *ptt.Transition) {
	h.unsettled = true
	h.emitTransition(key, t)
}

// noticeEvents are the notices that become an event of their own.
var noticeEvents = map[ptt.NoticeKind]event.Kind{
	ptt.IncomingCall: event.CallIncoming, ptt.AcceptedBy: event.CallAccepted, ptt.Merged: event.CallMerged,
	ptt.MissedCall: event.CallMissed, ptt.TypeChanged: event.CallTypeChanged, ptt.CallExpired: event.CallExpired,
	ptt.Ringing: event.CallRinging, ptt.Rejected: event.CallRejected, ptt.Refused: event.CallRefused,
	ptt.NoAnswer: event.CallUnanswered, ptt.PeerLocated: event.PeerLocated,
	ptt.AlertRaised: event.AlertRaised, ptt.AlertMoved: event.AlertMoved, ptt.AlertCancelled: event.AlertCancelled,
	ptt.AlertLapsed: event.AlertLapsed, ptt.AlertAcknowledged: event.AlertAcknowledged, ptt.CancelAcknowledged: event.CancelAcknowledged,
	ptt.PushRequested: event.PushRequested, ptt.PushRefused: event.PushRefused, ptt.PushTrying: event.PushTrying,
	ptt.PushSucceeded: event.PushSucceeded, ptt.PushFailed: event.PushFailed, ptt.PushUnanswered: event.PushUnanswered,
}

func (h callHost) Notify(n ptt.Notice) {
	e := callEvent(noticeEvents[n.Kind], n.Key)
	e.User = n.User
	if n.Type != 0 {
		e.CallType = n.Type.String()
	}
	if len(n.Location) > 0 {
		e.Location = geo.FromElement(n.Location)
	}
	switch n.Kind {
	case ptt.TypeChanged:
		if s := h.session(n.Key); s != nil {
			s.call.Type = n.Type
			s.floor.SetCallType(n.Type, n.User == h.settings.User)
		}
	case ptt.PushRequested:
		h.remote, h.unsettled = &remotePush{requester: n.Key.Target, recipient: n.Recipient, reason: monp.ReasonFailed}, true
		e.Detail = n.Recipient.Target
	case ptt.Rejected, ptt.Refused, ptt.PushRefused, ptt.PushFailed:
		if r := h.remote; r != nil && r.recipient == n.Key {
			r.reason = n.Reason
		}
		e.Cause = n.Reason.String()
		if o := h.door.admitted; n.Kind == ptt.Refused && o != nil && o.err != nil {
			e.Detail = errors.Unwrap(o.err).Error()
		}
	case ptt.ClockDisagrees:
		h.warn("clock", fmt.Errorf("%s's call began at a time that our clock cannot explain: set both radios' clocks", event.Name(n.User)))
	case ptt.TooManyCalls:
		h.warn("calls", fmt.Errorf("not joining %s's call on %s: leave another call, or raise calls.max_group_calls", event.Name(n.User), n.Key.Target))
	case ptt.NotPermitted:
		e.Kind = event.NotPermitted
	default:
	}
	if e.Kind != "" {
		h.emit(e)
	}
}

// callEvent starts an event about one call.
func callEvent(kind event.Kind, key ptt.CallKey) *event.Event {
	if key.Kind == ptt.PrivateCall || key.Kind == ptt.VideoPush {
		return &event.Event{Kind: kind, Peer: key.Target}
	}
	e := &event.Event{Kind: kind, Group: key.Target}
	if key.Kind == ptt.BroadcastCall {
		e.Broadcast = &key.ID
	}
	return e
}

func (c *Core) emitTransition(key ptt.CallKey, t *ptt.Transition) {
	if c.env.Emit != nil {
		e := callEvent(event.Transition, key)
		e.Machine, e.From, e.Trigger, e.To = t.Machine, t.From, t.Trigger, t.To
		c.emit(e)
	}
}

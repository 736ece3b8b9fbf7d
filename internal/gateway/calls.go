package gateway

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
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
	address := h.groupByID(to.Target).signalling
	h.send(address, radio.Signalling, ppppSignalling, octets)
	h.emitMessage(event.Sent, m.Type.String(), address, octets)
}

func (h callHost) Offer(key ptt.CallKey) string {
	text, err := h.describe(h.groupByID(key.Target))
	if err != nil {
		h.warn("sdp", err)
	}
	return text
}

func (h callHost) Usable(key ptt.CallKey, text string) bool {
	_, err := h.planMedia(h.groupByID(key.Target), text)
	if err != nil {
		h.drop(DropUnusableSDP, err)
	}
	return err == nil
}

func (h callHost) MediaUp(call ptt.Call) {
	if err := h.openSession(call); err != nil {
		h.warn("media", err)
	}
}

func (h callHost) MediaDown(key ptt.CallKey) {
	if s := h.session(key); s != nil {
		h.closeSession(s)
	}
}

func (h callHost) Transition(key ptt.CallKey, t *ptt.Transition) {
	h.unsettled = true
	h.emitTransition(key, t)
}

func (h callHost) Notify(n ptt.Notice) {
	e := callEvent("", n.Key)
	e.User, e.CallType = n.User, n.Type.String()
	switch n.Kind {
	case ptt.IncomingCall:
		e.Kind = event.CallIncoming
	case ptt.AcceptedBy:
		e.Kind = event.CallAccepted
	case ptt.Merged:
		e.Kind = event.CallMerged
	case ptt.MissedCall:
		e.Kind = event.CallMissed
	case ptt.TypeChanged:
		e.Kind = event.CallTypeChanged
		if s := h.session(n.Key); s != nil {
			s.call.Type = n.Type
			s.floor.SetCallType(n.Type)
		}
	case ptt.ClockDisagrees:
		h.warn("clock", fmt.Errorf("%s's call began at a time that our clock cannot explain: set both radios' clocks", event.Name(n.User)))
		return
	default:
		return
	}
	h.emit(e)
}

// callEvent starts an event about one call.
func callEvent(kind event.Kind, key ptt.CallKey) *event.Event {
	return &event.Event{Kind: kind, Group: key.Target}
}

func (c *Core) emitTransition(key ptt.CallKey, t *ptt.Transition) {
	e := callEvent(event.Transition, key)
	e.Machine, e.From, e.Trigger, e.To = t.Machine, t.From, t.Trigger, t.To
	c.emit(e)
}

// call finds a call in any state but start-stop.
func (c *Core) call(key ptt.CallKey) (ptt.Call, bool) {
	for _, call := range c.client.Calls() {
		if call.Key == key {
			return call, true
		}
	}
	return ptt.Call{}, false
}

// settingUp reports whether a call that the user asked for may still come up.
func settingUp(call ptt.Call) bool { return call.State == "S2" }

package onnet

import (
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

var floorEvents = map[floor.Type]FloorEvent{
	floor.Granted: Granted, floor.Taken: Taken, floor.Idle: Idle, floor.Deny: Denied, floor.Revoke: Revoked, floor.QueuePositionInfo: Queued,
}

// schedule follows the floor participant's deadline. One that moved later is
// left to fire early, since each packet moves T103.
func (k *call) schedule() {
	at := k.floor.Deadline()
	if at == ptt.Never || k.floorTimer.t != nil && k.alarmAt <= at {
		return
	}
	k.alarmAt = at
	k.c.after(&k.floorTimer, at-k.c.now(), func() {
		k.floor.Advance(k.c.now())
		k.schedule()
	})
}

func (t Type) indicator() (i floor.Indicator) {
	for bit, set := range map[floor.Indicator]bool{
		floor.Emergency: t.Emergency, floor.ImminentPeril: t.ImminentPeril, floor.Broadcast: t.Broadcast, floor.TemporaryGroup: t.Temporary,
	} {
		if set {
			i |= bit
		}
	}
	return i
}

// Send is for the floor participant.
func (k *call) Send(m *floor.Message) {
	media, g := k.dialog.media, k.group
	m.SSRC = media.controlSSRC()
	if len(g.Keys) > 0 {
		if g.control == nil {
			g.control = &stream{Stream: k.c.cfg.Streams()}
		}
		m.SSRC = g.control.SSRC // one of the server's choosing could repeat a nonce
	}
	if m.Indicator = k.Type.indicator(); m.Indicator != 0 && m.Type != floor.Ack {
		m.Present |= floor.HasIndicator
	}
	plain, err := m.Append(nil)
	packet := plain
	if err == nil && len(g.Keys) > 0 {
		if err = g.control.key(g.Keys, k.c.cfg.User); err == nil {
			packet, err = g.control.sender.ProtectRTCP(nil, plain)
		}
	}
	if err != nil {
		k.unsent = err // the request will time out; its denial says why
		return
	}
	k.unsent = nil
	media.sendControl("MCPT", m.Type.String(), plain, packet)
}

// Notify is for the floor participant.
func (k *call) Notify(m *floor.Message) {
	e := Floor{Event: floorEvents[m.Type], Group: k.Group, Talker: mcsip.SafeText(m.GrantedParty), Priority: m.Priority,
		Position: m.QueuePosition, Cause: m.Cause, Phrase: mcsip.SafeText(m.Phrase)}
	switch {
	case m.Type == floor.Deny && k.unsent != nil:
		e.Phrase = k.unsent.Error()
	case m.Type == floor.Taken:
		e.SSRC = m.PartySSRC
	case m.Type == floor.Granted && m.Present&floor.HasPartySSRC != 0:
		k.dialog.media.ssrc = m.PartySSRC
	}
	post(&k.c.events, k.c.cfg.On.Floor, e)
}

func (k *call) receiveFloor(m *floor.Message) {
	if m.Present&floor.HasIndicator != 0 {
		t := k.Type
		t.Temporary = t.Temporary || m.Indicator&floor.TemporaryGroup != 0
		t.Broadcast = t.Broadcast || m.Indicator&floor.Broadcast != 0
		if !k.stated {
			t.Emergency, t.ImminentPeril = m.Indicator&floor.Emergency != 0, m.Indicator&floor.ImminentPeril != 0
		}
		if t = t.settled(); t != k.Type {
			k.Type = t
			k.emit(Changed, nil)
		}
	}
	k.floor.Receive(k.c.now(), m)
	k.schedule()
}

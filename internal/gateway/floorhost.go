package gateway

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// floorHost is a session as its floor participant sees it.
type floorHost struct{ *session }

func (h floorHost) SendFloor(m *floor.Message) {
	octets, err := m.Append(nil)
	if err != nil {
		h.core.drop(DropSendFailed, err)
		return
	}
	if h.transmit(true, octets) {
		h.core.emitMessage(event.Sent, m.Type.String(), h.remote.control, octets)
	}
}

func (h floorHost) FloorTransition(t *ptt.Transition) { h.core.emitTransition(h.call.Key, t) }

func (h floorHost) FloorNotify(n ptt.FloorNotice) {
	c := h.core
	c.unsettled = true
	e := h.event("")
	e.User = n.User
	switch n.Kind {
	case ptt.FloorGranted:
		e.Kind, e.Delay = event.FloorGranted, c.now.Mono-c.mic.askedAt
		if p := h.port(); p.holds(h.session) {
			e.Delay = c.now.Mono - p.askedAt.Mono
		}
		if h.shown = (talker{}); h.video == nil {
			h.endBurst()
		}
	case ptt.FloorDenied:
		e.Kind, e.Cause = event.FloorDenied, denyCause(n.Cause)
		if h.video != nil && n.Cause == 1 {
			e.Cause = "transmission limit reached"
		}
	case ptt.FloorTalkerGone:
		if h.followSender(h.name(n.User), false); h.burst.ssrc == n.SSRC {
			h.endBurst()
		}
		h.shown = talker{}
		return
	case ptt.FloorQueuedAt:
		e.Kind, e.Position = event.FloorQueued, n.Position
	case ptt.FloorWarning:
		e.Kind = event.FloorWarning
	case ptt.FloorRevoked:
		e.Kind, e.Cause = event.FloorLost, "pre-empted"
	case ptt.FloorTimeUp:
		e.Kind, e.Cause = event.FloorLost, "talk limit"
	case ptt.FloorYielded:
		e.Kind, e.Cause = event.FloorLost, "second talker"
	case ptt.FloorGaveUp:
		e.Kind, e.Cause = event.FloorDenied, noAnswer
	case ptt.FloorTalker:
		e.Kind, e.User = event.FloorTaken, h.name(n.User)
		if h.video == nil || h.burst.ssrc == n.SSRC {
			h.setTalker(n.SSRC, n.User)
		}
		if h.video != nil {
			h.followSender(e.User, true)
		}
		shown := talker{n.SSRC, e.User}
		if h.shown == shown {
			return // the key had already given away the name
		}
		h.shown = shown
	case ptt.FloorIdle:
		e.Kind, h.shown = event.FloorIdle, talker{}
		h.endBurst()
	case ptt.FloorSecondTalker:
		e.Kind = event.SecondTalker
	default:
		return
	}
	c.emit(e)
	if e.Kind == event.FloorDenied || e.Kind == event.FloorLost {
		c.mic.refused(h.session)
		h.port().lost(h.session)
	}
}

const noAnswer = "no answer from the talker"

// denyCause words the two causes of a Floor Deny that occur off-network.
func denyCause(cause uint16) string {
	switch cause {
	case 1:
		return "another radio is talking"
	case 7:
		return "queue full"
	}
	return fmt.Sprintf("cause %d", cause)
}

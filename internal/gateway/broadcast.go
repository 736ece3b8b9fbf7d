package gateway

import (
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// A group's call and its broadcasts share an address, and may share ports. The
// SSRC tells them apart: a broadcast has only one, its originator's.

// knownSSRC is an SSRC or none; 0 is a legal SSRC.
type knownSSRC struct {
	ssrc uint32
	set  bool
}

func (k knownSSRC) is(ssrc uint32) bool { return k.set && k.ssrc == ssrc }

func (p *packet) marksBroadcast() bool {
	return p.floor != nil && p.floor[0].Indicator&floor.Broadcast != 0
}

// deliver gives a group's packet to the one call that it belongs to, if that is up.
func (c *Core) deliver(g *group, p *packet) bool {
	var call *session
	broadcasts := false
	for _, s := range c.sessions {
		switch {
		case s.group != g || !s.local.has(p):
		case s.call.Key.Kind == ptt.GroupCall:
			call = s
		case s.source.is(p.ssrc), p.to == s.local.video && !s.call.Originating && s.fromOriginator(p):
			s.receive(p)
			return true
		default:
			broadcasts = true
		}
	}
	if broadcasts {
		for _, s := range slices.Backward(c.sessions) {
			if s.group == g && s.local.has(p) && s.beginsBroadcast(p, call) {
				s.source = knownSSRC{p.ssrc, true}
				s.receive(p)
				return true
			}
		}
	}
	if p.marksBroadcast() {
		g.broadcaster = knownSSRC{p.ssrc, true}
	}
	if call == nil || g.broadcaster.is(p.ssrc) {
		return false
	}
	call.receive(p)
	return true
}

// beginsBroadcast reports whether p is the first we hear of a broadcast's
// originator. rival is the group call on the same ports, or nil.
func (s *session) beginsBroadcast(p *packet, rival *session) bool {
	if s.call.Key.Kind != ptt.BroadcastCall || s.call.Originating || s.source.set || p.to == s.local.video {
		return false
	}
	if p.floor != nil {
		return p.floor[0].UserID == s.call.Originator && (rival == nil || p.marksBroadcast())
	}
	if rival != nil {
		if _, talker, taken := rival.floor.Talker(); taken && talker == p.ssrc {
			return false
		}
	}
	return s.fromOriginator(p)
}

func (s *session) fromOriginator(p *packet) bool {
	if s.keys != nil {
		return s.keys.MadeBy(p.origin, s.call.Originator)
	}
	// Only its originator announces a broadcast, so that address is known.
	return s.core.peers.heard.addresses[s.call.Originator] == p.from.Addr()
}

func (c *Core) heardBroadcast(g *group, id uint16) {
	if s := c.session(ptt.CallKey{Kind: ptt.BroadcastCall, Target: g.ID, ID: id}); s != nil {
		s.announced = c.timerNow
	}
}

// onAir reports whether a broadcast is still announced. One whose END was lost
// lasts for TFB1, and must not keep the group from talking that long.
func (s *session) onAir() bool {
	const margin = 500 * time.Millisecond
	return s.core.timerNow-s.announced < 2*s.core.settings.Timers.Get(ptt.TFB2)+margin
}

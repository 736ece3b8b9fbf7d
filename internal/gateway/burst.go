package gateway

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// burst is the talk burst that a session is receiving: one talker at a time.
type burst struct {
	open    bool
	ssrc    uint32
	user    string
	packets int
	// Once the floor has moved on, the burst stays open until closeAt, since
	// floor messages can overtake the last speech.
	ending  bool
	closeAt time.Duration
	// played and concealed count the frames that reached the speaker.
	played, concealed int
}

func (s *session) receiveSpeech(p *packet) {
	c, packet := s.core, p.clear
	s.origin = p.origin
	if packet[1]&0x7f != s.format.PayloadType {
		c.drop(DropPayloadType, media.ErrPayloadType)
		return
	}
	ssrc, marker := p.ssrc, packet[1]&0x80 != 0
	if !s.floor.Media(c.timerNow, ssrc, marker) {
		return
	}
	if b := &s.burst; !b.open || b.ssrc != ssrc || b.ending {
		user, talker, taken := s.floor.Talker()
		current := taken && talker == ssrc
		switch {
		case current && b.open && b.ssrc == ssrc && !marker && !c.env.Clocked:
			b.ending = false // the talker was only out of range
		case current:
			s.closeBurst()
			*b = burst{open: true, ssrc: ssrc, user: s.name(user)}
		case !b.open || b.ssrc != ssrc:
			return // the late end of a burst that another has replaced
		}
	}
	s.burst.packets++
	s.port().heard(s, packet)
	c.speaker.offer(s, packet)
}

// name fills in a talker whose floor message we missed, where only one user
// can talk or the key of the packet in hand shows the call's originator.
func (s *session) name(user string) string {
	switch {
	case user != "":
		return user
	case s.call.Key.Kind == ptt.PrivateCall:
		return s.call.Key.Target
	case s.call.Key.Kind == ptt.BroadcastCall, s.keys != nil && s.keys.MadeBy(s.origin, s.call.Originator):
		return s.call.Originator
	}
	return ""
}

// setTalker notes who has the floor. The name can come after the first speech.
func (s *session) setTalker(ssrc uint32, user string) {
	if s.burst.ssrc != ssrc {
		s.endBurst()
	} else if user != "" {
		s.burst.user = user
	}
}

func (s *session) endBurst() {
	if b := &s.burst; b.open && !b.ending {
		b.ending, b.closeAt = true, s.core.timerNow+s.core.settings.Timers.Get(ptt.XT203)
		if s.audible() && s.core.env.Clocked {
			s.receiver.End() // or it would make up frames for ever
		}
	}
}

func (s *session) audible() bool { return s.core.speaker.playing == s }

func (s *session) burstDeadline() time.Duration {
	deadline := ptt.Never
	if s.audible() {
		deadline = s.receiver.Deadline()
	}
	if s.burst.ending && deadline == ptt.Never {
		return s.burst.closeAt
	}
	return deadline
}

func (s *session) advanceBurst() {
	c := s.core
	if s.audible() {
		c.speaker.play(c.timerNow)
	}
	if s.burst.ending && c.timerNow >= s.burst.closeAt && (!s.audible() || s.receiver.Deadline() == ptt.Never) {
		s.closeBurst()
	}
}

func (s *session) closeBurst() {
	b := &s.burst
	if !b.open {
		return
	}
	e := s.event(event.ListenEnded)
	e.User, e.Burst = b.user, &event.Burst{SSRC: b.ssrc, Packets: b.packets}
	if s.audible() {
		stats := s.receiver.Stats()
		e.Burst.Jitter, e.Burst.Buffer = stats.Jitter, stats.Delay
		s.core.speaker.drain()
	}
	e.Burst.Frames, e.Burst.Lost = b.played, b.concealed
	*b = burst{}
	s.core.emit(e)
}

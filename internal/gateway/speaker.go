package gateway

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// speaker plays one call at a time. The others' speech is not decoded.
type speaker struct {
	core    *Core
	playing *session
	last    ptt.CallKey // of the latest private call to be played
	frame   media.Frame
}

// rank orders the calls that want the speaker: emergency, private, the selected
// group. In each class voice goes before a video's sound, which may run for an
// hour. Among equals the first keeps it.
func (p *speaker) rank(s *session) (rank int) {
	switch {
	case isEmergency(s.call.Type):
		rank = 6
	case s.group == nil:
		rank = 4
	case s.group == s.core.selected:
		rank = 2
	}
	if !s.core.isVideo() {
		rank++
	}
	return rank
}

// offer passes a packet of s's open burst on, if s has or wins the speaker.
func (p *speaker) offer(s *session, packet []byte) {
	c := p.core
	if c.env.Speaker == nil || !p.claim(s) {
		return
	}
	if err := s.receiver.Push(c.timerNow, packet); err != nil {
		c.drop(causeOf(err), err)
	}
}

func (p *speaker) claim(s *session) bool {
	switch old := p.playing; {
	case old == s:
		return true
	case old == nil:
	case s.burst.ending:
		return false
	case old.burst.ending && old.receiver.Buffered() == 0, p.rank(s) > p.rank(old):
		p.release()
	default:
		return false
	}
	if s.receiver == nil {
		audio := &p.core.settings.Audio
		receiver, err := media.NewReceiver(s.format, media.ReceiverOptions{MinDelay: audio.MinDelay, MaxDelay: audio.MaxDelay, Clocked: p.core.env.Clocked})
		if err != nil {
			p.core.warn("decoder", err)
			return false
		}
		s.receiver = receiver
	}
	if p.playing = s; s.group == nil {
		p.last = s.call.Key
	}
	return true
}

// play passes on the frames that are due by the given time.
func (p *speaker) play(due time.Duration) {
	s := p.playing
	for {
		info, ok := s.receiver.Pull(due, &p.frame)
		if !ok {
			return
		}
		p.core.env.Speaker(&p.frame)
		b := &s.burst
		if b.played+b.concealed == 0 {
			e := s.event(event.ListenStarted)
			e.User = b.user
			s.core.emit(e)
		}
		if info.Kind == media.Concealed {
			b.concealed++
		} else {
			b.played++
		}
	}
}

// drain plays what is buffered at once, and frees the speaker.
func (p *speaker) drain() {
	receiver := p.playing.receiver
	receiver.End()
	for due := receiver.Deadline(); due != ptt.Never && receiver.Buffered() > 0; due = receiver.Deadline() {
		p.play(due)
	}
	p.release()
}

func (p *speaker) release() {
	p.playing.receiver.Reset()
	p.playing = nil
}

package gateway

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const (
	// maxFeeds is the most senders that transmission control allows in one call.
	maxFeeds = 8
	// speechLag is what speech takes beside the jitter buffer: its frame, and the codec's delay.
	speechLag = media.FrameDuration + 6*time.Millisecond
)

var errTooManyFeeds = errors.New("more than 8 video streams in one call")

// Picture is one frame of a sender's video, whole and decodable after those before it.
type Picture struct {
	Group, Peer, User string
	SSRC              uint32
	// Frame is nil at the end of the stream.
	Frame *h264.Frame
}

// feed is one sender's video in one call.
type feed struct {
	ssrc     uint32
	user     string
	from     netip.Addr
	receiver *h264.Receiver
	shown    bool
	askAt    time.Duration // when to look for its user's name again
	// closeAt is put off by each packet, unless the sender is known to have stopped.
	closeAt time.Duration
	ending  bool
}

func (s *session) receiveVideo(p *packet) {
	c, v := s.core, s.video
	if p.clear[1]&0x7f != s.videoType {
		c.drop(DropPayloadType, media.ErrPayloadType)
		return
	}
	v.control.Video(c.timerNow, p.ssrc)
	i := slices.IndexFunc(v.feeds, func(f *feed) bool { return f.ssrc == p.ssrc })
	if i < 0 {
		if i = len(v.feeds); i == maxFeeds {
			c.drop(DropVideo, errTooManyFeeds)
			return
		}
		v.feeds = append(v.feeds, &feed{ssrc: p.ssrc, from: p.from.Addr(), receiver: h264.NewReceiver()})
	}
	f := v.feeds[i]
	if f.user == "" && c.timerNow >= f.askAt {
		f.askAt = c.timerNow + 100*time.Millisecond
		s.origin = p.origin
		f.user = s.name(s.senderOf(f))
	}
	if !f.ending {
		f.closeAt = c.timerNow + c.settings.Timers.Get(ptt.T203)
	}
	// Pictures wait as long as the speech that goes with them.
	delay := c.settings.Audio.MinDelay
	if s.audible() {
		delay = s.receiver.Stats().Delay
	}
	f.receiver.SetDelay(delay + speechLag)
	if err := f.receiver.Push(c.timerNow, p.clear); err != nil {
		c.drop(DropVideo, err)
	}
}

// senderOf goes by the address for a sender whose transmission began before we joined.
func (s *session) senderOf(f *feed) string {
	for _, t := range s.video.control.Transmitters() {
		if t.VideoSSRC == f.ssrc && t.User != "" {
			return t.User
		}
	}
	return s.core.userAt(f.from)
}

// followSender notes that a user began or stopped. The last packets may still be on their way.
func (s *session) followSender(user string, sending bool) {
	c := s.core
	for _, f := range s.video.feeds {
		switch {
		case f.user != user || user == "" || f.ending != sending:
		case sending:
			f.closeAt = c.timerNow // the same SSRC begins a new stream
		default:
			f.ending, f.closeAt = true, c.timerNow+c.settings.Timers.Get(ptt.XT203)+c.settings.Audio.MaxDelay
		}
	}
}

func (s *session) screenDeadline() time.Duration {
	deadline := ptt.Never
	for _, f := range s.video.feeds {
		deadline = min(deadline, f.closeAt, f.receiver.Deadline())
	}
	return deadline
}

func (s *session) advanceScreen() {
	now := s.core.timerNow
	s.video.feeds = slices.DeleteFunc(s.video.feeds, func(f *feed) bool {
		if s.show(f, now); f.closeAt <= now {
			s.closeFeed(f)
		}
		return f.closeAt <= now
	})
}

func (s *session) show(f *feed, due time.Duration) {
	for frame, ok := f.receiver.Pull(due); ok; frame, ok = f.receiver.Pull(due) {
		if !f.shown {
			f.shown = true
			e := s.event(event.VideoStarted)
			e.User = f.user
			s.core.emit(e)
		}
		s.display(f, frame)
	}
}

func (s *session) display(f *feed, frame *h264.Frame) {
	if screen := s.core.env.Screen; screen != nil {
		p := &Picture{Group: s.call.Key.Target, User: f.user, SSRC: f.ssrc, Frame: frame}
		if s.group == nil {
			p.Group, p.Peer = "", p.Group
		}
		screen(p)
	}
}

func (s *session) closeFeed(f *feed) {
	f.receiver.End()
	for due := f.receiver.Deadline(); due != ptt.Never; due = f.receiver.Deadline() {
		s.show(f, due)
	}
	if !f.shown {
		return // stray packets are not worth an event each
	}
	s.display(f, nil)
	stats, e := f.receiver.Stats(), s.event(event.VideoEnded)
	e.User, e.Burst = f.user, &event.Burst{SSRC: f.ssrc, Packets: stats.Packets, Frames: stats.Frames, Lost: stats.Skipped}
	s.core.emit(e)
}

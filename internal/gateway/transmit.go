package gateway

import (
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// pressState follows one press from the button to the Floor Release.
type pressState uint8

const (
	pressIdle     pressState = iota
	pressHeld                // capturing
	pressTail                // let go: the frame being spoken is still to come
	pressDraining            // capture is over; the backlog is going out
)

// transmitter carries speech from the microphone to the call that was pressed.
// What is said while it waits for the floor is kept and sent late, in order.
type transmitter struct {
	core   *Core
	button bool // stays down when a press is refused
	state  pressState
	target ptt.CallKey
	owner  uint64
	source Source
	live   liveInput
	// session is nil while the call is being set up, and in mid-merge.
	session *session
	askedAt time.Duration
	// nextFrame is when the frame now being spoken is complete, or a live microphone is given up.
	nextFrame time.Duration
	position  int // in the recording
	backlog   backlog
	peak      int // the loudest sample that is still silence
	frame     media.Frame
	sending   bool
	sent      event.Burst
}

func newTransmitter(c *Core) transmitter {
	return transmitter{core: c, peak: silencePeak(c.settings.Audio.SilenceLevel)}
}

var errStillPressed = errors.New("PTT is still pressed: release it first")

// hurry ends a burst that was let go, sending at once what it has left.
func (t *transmitter) hurry() {
	if t.state == pressTail && !t.live.on {
		t.capture(t.nextFrame - media.FrameDuration)
	}
	for t.sending && t.backlog.count > 0 {
		t.sendOldest()
	}
	t.giveUp()
}

// press starts to talk on a call; setUp starts that call if there is none.
func (t *transmitter) press(target ptt.CallKey, source Source, setUp func() error) error {
	c := t.core
	switch {
	case t.button && t.state != pressIdle && t.target == target && t.source == source:
		return nil
	case t.button:
		return errStillPressed
	case c.isVideo() && !c.hasCamera():
		return errNoCamera
	case source == OwnSource && c.micFault != nil && !c.isVideo():
		return fmt.Errorf("there is no microphone: %w", c.micFault)
	case t.state != pressIdle && (t.target != target || t.source != source):
		t.hurry()
	}
	resumed := t.state != pressIdle
	t.button, t.state, t.target, t.position = true, pressHeld, target, 0
	c.emit(callEvent(event.Pressed, target))
	if t.source, t.live.on = source, source != OwnSource || c.env.SoundCard && c.micFault == nil; t.live.on {
		t.live.heardAt, t.nextFrame = c.timerNow, c.timerNow+deadAfter
	} else if !resumed {
		t.nextFrame = c.timerNow + media.FrameDuration
	}
	if resumed {
		return nil
	}
	t.askedAt, t.live.pressedAt = c.now.Mono, c.timerNow
	t.sent = event.Burst{}
	var err error
	if t.session = c.session(target); t.session != nil {
		err = t.session.floor.Press(c.timerNow)
	} else {
		err = setUp()
	}
	if err != nil {
		t.abort()
		t.release()
	}
	c.unsettled = true
	return err
}

func (t *transmitter) release() {
	if !t.button {
		return
	}
	t.button = false
	t.core.emit(callEvent(event.Released, t.target))
	switch {
	case t.state == pressIdle:
	case t.sending, (t.backlog.count > 0 || t.fromCard() && !t.core.isVideo()) && !t.queued():
		t.state = pressTail
		if t.live.on {
			t.live.tail, t.live.releasedAt, t.nextFrame = streamTail, t.core.timerNow, t.tailDeadline()
		}
	default:
		t.giveUp()
	}
}

func (t *transmitter) queued() bool {
	return t.session != nil && t.session.floor.State() == ptt.FloorQueued
}

// waits reports whether what is said now is not kept. Speech with video begins at the grant, as the pictures do.
func (t *transmitter) waits() bool { return t.queued() || !t.sending && t.core.isVideo() }

// attach tells a new session whether the user is waiting to talk on it.
func (t *transmitter) attach(s *session) bool {
	// The ID of a broadcast is drawn only as the press starts it.
	if key := s.call.Key; t.session == nil && s.call.Originating && key.Kind == t.target.Kind && key.Target == t.target.Target {
		t.target = key
	}
	if t.state == pressIdle || t.target != s.call.Key {
		return false
	}
	t.session = s
	return true
}

// detach keeps the press alive, because a merge opens the call again at once.
func (t *transmitter) detach(s *session) {
	if t.session == s {
		t.endTalk()
		t.session, t.askedAt = nil, t.core.now.Mono
	}
}

// refused ends a press whose floor was denied or taken away.
func (t *transmitter) refused(s *session) {
	if t.session == s {
		t.abort()
	}
}

// settle follows the call and the floor.
func (t *transmitter) settle() {
	switch {
	case t.state == pressIdle:
	case t.session == nil:
		if call, ok := t.core.client.Call(t.target); !ok || !call.Connecting {
			e := callEvent(event.FloorLost, t.target)
			e.Cause = "no call"
			t.core.emit(e)
			t.abort()
		}
	case t.session.keyless:
		e := t.session.event(event.FloorLost)
		e.Cause = "no key"
		t.core.emit(e)
		t.giveUp()
	case t.queued() && t.state != pressHeld:
		t.giveUp()
	case !t.sending && t.session.floor.State() == ptt.FloorPermission:
		t.beginTalk()
	}
}

func (t *transmitter) deadline() time.Duration {
	if t.state == pressIdle {
		return ptt.Never
	}
	return t.nextFrame
}

// advance takes one frame in and sends one out, so a backlog keeps real time.
func (t *transmitter) advance() {
	for t.deadline() <= t.core.timerNow {
		if t.live.on {
			t.starve()
			continue
		}
		spokenAt := t.nextFrame - media.FrameDuration
		t.nextFrame += media.FrameDuration
		if t.state != pressDraining {
			t.capture(spokenAt)
		}
		if t.state == pressTail {
			t.state = pressDraining
		}
		t.sendOldest()
		if t.state == pressDraining && t.backlog.count == 0 {
			t.giveUp()
		}
	}
}

func (t *transmitter) capture(spokenAt time.Duration) {
	// Like a person, a recording waits for its turn in the queue.
	if t.waits() {
		return
	}
	n := copy(t.frame[:], t.core.env.Recording[t.position:])
	clear(t.frame[n:])
	t.position += n
	t.keep(&t.frame, spokenAt)
}

func (t *transmitter) keep(frame *media.Frame, spokenAt time.Duration) {
	if !t.sending && t.backlog.count == 0 && silent(frame, t.peak) {
		return
	}
	slot, overflow := t.backlog.push()
	slot.samples, slot.at = *frame, spokenAt
	if overflow {
		t.sent.Lost++
	}
}

func (t *transmitter) beginTalk() {
	c, s := t.core, t.session
	if s.sender == nil {
		sender, err := media.NewSender(s.format, s.stream.SSRC, s.stream.Seq, c.env.Rand.Uint32())
		if err != nil {
			c.warn("encoder", err)
			t.giveUp()
			return
		}
		s.sender = sender
	}
	s.sender.Begin(c.timerNow)
	s.numbers.Begin()
	t.sending, t.sent.SSRC = true, s.stream.SSRC
	if s.video != nil {
		if c.startCamera(s); !t.live.on {
			t.nextFrame = c.timerNow + media.FrameDuration
		}
	}
	t.sendOldest()
}

func (t *transmitter) sendOldest() {
	if !t.sending || t.backlog.count == 0 {
		return
	}
	frame := t.backlog.pop()
	if t.sent.Frames == 0 {
		e := t.session.event(event.TalkStarted)
		e.Delay = t.core.now.Mono - frame.at
		t.core.emit(e)
	}
	t.encode(&frame.samples)
}

func (t *transmitter) encode(frame *media.Frame) {
	t.sent.Frames++
	t.sendPacket(t.session.sender.Encode(frame))
}

func (t *transmitter) sendPacket(packet []byte) {
	if packet == nil {
		return
	}
	if t.session.port().spoken(t.session, packet); t.session.transmit(false, packet) {
		t.sent.Packets++
		t.session.floor.Sending(t.core.timerNow)
	}
}

// giveUp ends the press from our side: the codec's tail, then the floor.
func (t *transmitter) giveUp() {
	s := t.session
	if t.sending && t.sent.Frames > 0 {
		for range s.format.Codec.TailFrames() {
			t.encode(&media.Frame{})
		}
		t.sendPacket(s.sender.Flush())
	}
	t.abort()
	if s != nil {
		s.floor.Release(t.core.timerNow)
	}
}

// abort ends the press without touching the floor.
func (t *transmitter) abort() {
	t.sent.Lost += t.backlog.count
	t.endTalk()
	t.state, t.session, t.backlog.count = pressIdle, nil, 0
}

func (t *transmitter) endTalk() {
	if !t.sending {
		return
	}
	t.core.stopCamera()
	e := t.session.event(event.TalkEnded)
	e.Burst = new(t.sent)
	t.core.emit(e)
	t.sending, t.sent = false, event.Burst{}
}

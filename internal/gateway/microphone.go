package gateway

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// Source names a microphone. A press sends the speech of one.
type Source uint64

// OwnSource is the radio's own: its sound card, or else its recording. Any other
// number is that of a stream, such as a browser's.
const OwnSource Source = 0

const (
	// streamTail is how many frames of a stream are still taken after a release:
	// the one being spoken, and one on its way.
	streamTail = 2
	// deadAfter without a frame ends a press.
	deadAfter = 3 * time.Second
	// tailLimit is the same after a release, when only the last frames are
	// missing. A card is given its own latency on top.
	tailLimit = 200 * time.Millisecond
	// stalledAfter without a frame is a gap, and no longer jitter.
	stalledAfter = 200 * time.Millisecond
)

// livePace lets a microphone run 1 % fast. Of what piled up in a stall it passes
// 200 ms, since sending all would delay the rest of the burst.
var livePace = rate{media.FrameDuration * 99 / 100, 10}

// liveInput is the state of a press whose frames are pushed to us.
type liveInput struct {
	on      bool
	heardAt time.Duration
	pace    time.Duration
	tail    int
	// A card's frames count by when they were spoken, not by when they come.
	pressedAt, releasedAt time.Duration
	// cardLag is the greatest age of the card's recent frames, pressed or not.
	cardLag time.Duration
}

// Capture takes 20 ms from a microphone, whose clock paces the speech. A card
// calls it all the time; only the frames of a press from that source are used.
func (c *Core) Capture(now Time, source Source, frame *media.Frame) { c.capture(now, source, frame, 0) }

// CaptureCard is Capture for a frame of the radio's own card, whose last sample
// was spoken age ago. A press sends what was spoken between it and its release.
func (c *Core) CaptureCard(now Time, frame *media.Frame, age time.Duration) {
	for _, service := range c.services {
		l := &service.mic.live
		l.cardLag = max(age, l.cardLag-time.Millisecond)
	}
	c.capture(now, OwnSource, frame, age)
}

func (c *Core) capture(now Time, source Source, frame *media.Frame, age time.Duration) {
	for _, service := range c.services {
		t := &service.mic
		if !t.takes(source) {
			continue
		}
		if c.begin(now); t.takes(source) {
			t.captureLive(frame, age)
		}
		c.finish()
	}
}

func (t *transmitter) takes(source Source) bool {
	return t.state != pressIdle && t.live.on && t.source == source
}

// SetMicrophone says why the radio's own microphone does not work, or with nil
// that it does. A press that is using it ends, and new ones are refused.
func (c *Core) SetMicrophone(now Time, fault error) {
	c.begin(now)
	defer c.finish()
	c.micFault = fault
	for _, service := range c.services {
		if t := &service.mic; fault != nil && t.state != pressIdle && t.source == OwnSource {
			t.lose()
		}
	}
}

func (t *transmitter) fromCard() bool { return t.live.on && t.source == OwnSource }

func (t *transmitter) tailDeadline() time.Duration {
	if t.fromCard() {
		return t.core.timerNow + tailLimit + t.live.cardLag
	}
	return t.core.timerNow + tailLimit
}

// endsTail reports whether a frame that began at spokenAt is the last of a press.
// From a card that is the first to begin after the release, since an age can read low.
func (t *transmitter) endsTail(spokenAt time.Duration) bool {
	if t.fromCard() {
		return spokenAt > t.live.releasedAt
	}
	t.live.tail--
	return t.live.tail <= 0
}

func (t *transmitter) captureLive(frame *media.Frame, age time.Duration) {
	c, l := t.core, &t.live
	now := c.timerNow
	spokenTo := now - age
	if gap := spokenTo - l.heardAt; gap > stalledAfter && t.sending {
		c.warn("microphone", fmt.Errorf("the microphone stalled for %v; that speech is left out", gap.Round(10*time.Millisecond)))
		t.sendPacket(t.session.sender.Flush())
		t.session.sender.Begin(now)
	}
	l.heardAt = max(l.heardAt, spokenTo)
	if t.nextFrame = now + deadAfter; t.state != pressHeld {
		t.nextFrame = t.tailDeadline()
	}
	if spokenTo < l.pressedAt {
		return
	}
	if !livePace.take(&l.pace, spokenTo) {
		t.sent.Lost++
		return
	}
	// A pause works off what waited for the floor.
	if t.state != pressDraining && !t.waits() && (t.backlog.count == 0 || !t.sending || !silent(frame, t.peak)) {
		t.keep(frame, spokenTo-media.FrameDuration)
	}
	if t.state == pressTail && t.endsTail(spokenTo-media.FrameDuration) {
		t.state = pressDraining
	}
	t.sendOldest()
	if t.state == pressDraining && t.backlog.count == 0 {
		t.giveUp()
	}
}

// starve runs when a live microphone has sent nothing in time.
func (t *transmitter) starve() {
	if t.state == pressHeld {
		t.lose()
		return
	}
	// A stream may end with its press: our own clock sends the rest.
	t.live.on, t.state = false, pressDraining
}

func (t *transmitter) lose() {
	if t.core.isVideo() { // the pictures go on, with silence
		t.live.on, t.nextFrame = false, t.core.timerNow+media.FrameDuration
		return
	}
	e := callEvent(event.FloorLost, t.target)
	e.Cause = "no microphone"
	t.core.emit(e)
	t.giveUp()
}

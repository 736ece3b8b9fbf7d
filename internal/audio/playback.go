package audio

import (
	"encoding/binary"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// fastestPace holds back a device without a clock, such as ALSA's null. It is
// 2,000 ppm fast, so that a real card's own clock always decides.
const fastestPace = media.FrameDuration * 998 / 1000

// Playback is an open speaker. Only Close may be called from a second goroutine.
type Playback struct {
	child     *child
	gain      gain
	resampler *media.Resampler
	// depth is how many frames lie between Write and the speaker: the card's
	// buffer, the one that aplay holds and the one in the pipe.
	depth   int
	due     time.Time // of the next frame, at the fastest pace
	sounded bool      // the last frame, whose end the resampler holds, was not all zeros
	samples []int16
	raw     []byte
}

// OpenPlayback opens a card for playing. A card that is listed but cannot be
// opened shows as an error of one of the first Writes.
func OpenPlayback(name string, o Options) (*Playback, error) {
	resampler, err := media.NewResampler(media.SampleRate, o.rate())
	if err != nil {
		return nil, err
	}
	child, err := startChild("aplay", name, o.rate(), o.buffer())
	if err != nil {
		return nil, err
	}
	return &Playback{child: child, gain: newGain(o.Gain), resampler: resampler, depth: frames(o.buffer()) + 2}, nil
}

// frames rounds up.
func frames(d time.Duration) int { return int((d + media.FrameDuration - 1) / media.FrameDuration) }

// Write plays a frame. Once the card's buffer is full, the card's clock paces the calls.
func (p *Playback) Write(frame *media.Frame) error {
	if err := p.awaitRoom(); err != nil {
		return err
	}
	return p.put(*frame)
}

func (p *Playback) awaitRoom() error {
	if earliest := time.Now().Add(-time.Duration(p.depth-1) * media.FrameDuration); p.due.Before(earliest) {
		p.due = earliest
	}
	time.Sleep(time.Until(p.due))
	p.due = p.due.Add(fastestPace)
	p.child.allow()
	if err := awaitEmpty(p.child.pipe); err != nil {
		return p.child.explain(err)
	}
	return nil
}

func (p *Playback) put(frame media.Frame) error {
	p.gain.apply(&frame)
	sounds := frame != media.Frame{}
	p.resampler.SetRough(!sounds && !p.sounded) // silence needs no filter
	p.sounded = sounds
	p.samples, p.raw = p.resampler.Append(p.samples[:0], frame[:]), p.raw[:0]
	for _, sample := range p.samples {
		p.raw = binary.LittleEndian.AppendUint16(p.raw, uint16(sample))
	}
	if _, err := p.child.pipe.Write(p.raw); err != nil {
		return p.child.explain(err)
	}
	return nil
}

func (p *Playback) silence(count int) error {
	for range count {
		if err := p.Write(&media.Frame{}); err != nil {
			return err
		}
	}
	return nil
}

// Drain returns when all that was written has been played. That proves the card to work.
func (p *Playback) Drain() error {
	err := p.silence(p.depth + 1)
	p.child.moving = err == nil
	return err
}

// Close frees the card at once, and ends a Write that is waiting.
func (p *Playback) Close() error {
	p.child.kill()
	return nil
}

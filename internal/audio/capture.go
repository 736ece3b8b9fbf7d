package audio

import (
	"encoding/binary"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// captureBuffer adds no delay: arecord takes each period as it is complete.
	captureBuffer = 160 * time.Millisecond
	pipeSize      = 64 << 10 // Linux's default
)

// Capture is an open microphone. Only Close may be called from a second goroutine.
type Capture struct {
	child     *child
	options   Options
	gain      gain
	resampler *media.Resampler
	raw       []byte
	odd       int // octets of half a sample at the start of raw
	samples   []int16
	ready     []int16 // at 16 kHz, from next on
	next      int
	clock     cardClock
	// wanted, unless nil, says whether more than the meter will hear the next samples.
	wanted func() bool
}

// OpenCapture starts to record from a card. A card that is listed but cannot be
// opened shows as an error of the first Read.
func OpenCapture(name string, o Options) (*Capture, error) {
	resampler, err := media.NewResampler(o.rate(), media.SampleRate)
	if err != nil {
		return nil, err
	}
	child, err := startChild("arecord", name, o.rate(), captureBuffer)
	if err != nil {
		return nil, err
	}
	return &Capture{child: child, options: o, gain: newGain(o.Gain), resampler: resampler, raw: make([]byte, pipeSize)}, nil
}

// Read waits for the next frame, and tells how long ago its last sample was spoken.
func (c *Capture) Read(frame *media.Frame) (age time.Duration, err error) {
	for len(c.ready)-c.next < media.FrameSamples {
		if err := c.fill(); err != nil {
			return 0, err
		}
	}
	c.next += copy(frame[:], c.ready[c.next:])
	c.gain.apply(frame)
	behind := time.Duration(len(c.ready)-c.next) * time.Second / media.SampleRate
	return time.Since(c.clock.newest) + behind + c.options.Latency, nil
}

// fill empties the pipe, so that what lies behind a frame gives its age.
func (c *Capture) fill() error {
	c.child.allow()
	n, err := c.child.pipe.Read(c.raw[c.odd:])
	if err != nil {
		return c.child.explain(err)
	}
	c.child.moving = true
	c.clock.advance(time.Now(), time.Duration(n)*time.Second/time.Duration(2*c.options.rate()))
	n += c.odd
	c.samples = c.samples[:0]
	for i := 0; i+1 < n; i += 2 {
		c.samples = append(c.samples, int16(binary.LittleEndian.Uint16(c.raw[i:])))
	}
	c.odd = copy(c.raw, c.raw[n&^1:n])
	c.resampler.SetRough(c.wanted != nil && !c.wanted())
	c.ready, c.next = c.resampler.Append(c.ready[:copy(c.ready, c.ready[c.next:])], c.samples), 0
	return nil
}

// Close frees the card, and ends a Read that is waiting.
func (c *Capture) Close() error {
	c.child.kill()
	return nil
}

package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// paceWindow is how many writes give the card's pace. In their second, a
	// drift of 200 ppm is 0.2 ms.
	paceWindow = 50
	// resamplerDelay is what media.Resampler holds back of a recording.
	resamplerDelay = 2 * time.Millisecond
)

// Cards speak to a radio and listen to it. Both directions run without a
// break, so that their delay stays what it was when it was calibrated.
type Cards struct {
	entry    *Entry
	wiring   Wiring
	taps     Taps
	ctx      context.Context // its cause is the first fault
	stop     context.CancelCauseFunc
	running  sync.WaitGroup
	flowing  chan struct{} // one for each direction that works
	unsteady atomic.Int64
	close    func() error

	mu    sync.Mutex
	rest  []int16 // of the speech
	began chan time.Time
}

var errCardsClosed = errors.New("the sound cards are closed")

func cardFault(direction string, err error) error {
	return fmt.Errorf("its `%s` card: %w", direction, err)
}

// OpenCards opens an entry's cards without its key line, and returns once sound flows.
func OpenCards(ctx context.Context, e *Entry, taps Taps) (*Cards, error) {
	w, err := openWiring(&Entry{Name: e.Name, Speak: e.Speak, Listen: e.Listen})
	if err != nil {
		return nil, err
	}
	return NewCards(ctx, e, w, taps)
}

// NewCards is OpenCards on devices that are open. They are closed with it, or after an error.
func NewCards(ctx context.Context, e *Entry, w Wiring, taps Taps) (*Cards, error) {
	c := startCards(e, w, taps)
	if err := c.await(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func startCards(e *Entry, w Wiring, taps Taps) *Cards {
	w.Key = nil
	c := &Cards{entry: e, wiring: w, taps: taps, flowing: make(chan struct{}, 2), close: sync.OnceValue(w.close)}
	c.ctx, c.stop = context.WithCancelCause(context.Background())
	run := func(wired bool, direction string, move func() error) {
		if !wired {
			c.flowing <- struct{}{}
			return
		}
		c.running.Go(func() {
			err := cardFault(direction, move())
			if c.stop(err); errors.Is(context.Cause(c.ctx), err) && taps.Fault != nil {
				taps.Fault(err)
			}
		})
	}
	run(w.Speak != nil, "speak", c.play)
	run(w.Listen != nil, "listen", c.record)
	return c
}

func (c *Cards) await(ctx context.Context) error {
	for range cap(c.flowing) {
		select {
		case <-c.flowing:
		case <-c.ctx.Done():
			return context.Cause(c.ctx)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (c *Cards) record() error {
	behind := media.FrameDuration
	if c.entry.Listen.Rate != media.SampleRate {
		behind += resamplerDelay
	}
	var frame media.Frame
	for n := 0; c.ctx.Err() == nil; n++ {
		age, err := c.wiring.Listen.Read(&frame)
		if err != nil {
			return err
		}
		if at := time.Now().Add(-age - behind); c.taps.Heard != nil {
			c.taps.Heard(at, &frame)
		}
		if n == 0 {
			c.flowing <- struct{}{}
		}
	}
	return errCardsClosed
}

// play dates each frame by its number and the more punctual of the recent
// writes, which the card's clock paces. So one late wake-up dates nothing wrongly.
func (c *Cards) play() error {
	// More than the buffer, aplay and the pipe hold may pass between two writes only if the card ran dry.
	dry := max(c.entry.Speak.Buffer, audio.DefaultBuffer) + 2*media.FrameDuration
	filled := int(2 * dry / media.FrameDuration)
	var lateness [paceWindow]time.Duration
	start, last := time.Now(), time.Time{}
	for n, steady := 0, 0; c.ctx.Err() == nil; n++ {
		var frame media.Frame
		c.mu.Lock()
		began := c.began
		c.rest, c.began = c.rest[copy(frame[:], c.rest):], nil
		c.mu.Unlock()
		if err := c.wiring.Speak.Write(&frame); err != nil {
			return err
		}
		now, due := time.Now(), start.Add(time.Duration(n)*media.FrameDuration)
		if steady++; now.Sub(last) > dry {
			steady = 0
		}
		if steady < filled+paceWindow {
			c.unsteady.Add(1)
		}
		last, lateness[n%paceWindow] = now, now.Sub(due)
		if n == filled+paceWindow {
			c.flowing <- struct{}{}
		}
		if began != nil {
			began <- due.Add(slices.Sorted(slices.Values(lateness[:]))[paceWindow/4] + c.entry.RoundTrip)
		}
	}
	return errCardsClosed
}

// Unsteady grows for as long as the playing card's times cannot be trusted:
// from when the rig let it run dry, until its pace is known again.
func (c *Cards) Unsteady() int64 { return c.unsteady.Load() }

// Speak starts Taps.Speech, and tells when its first sample reaches the
// microphone. That time is zero without a card to speak through.
func (c *Cards) Speak(ctx context.Context) (time.Time, error) {
	if c.wiring.Speak == nil {
		return time.Time{}, nil
	}
	began := make(chan time.Time, 1)
	c.mu.Lock()
	c.rest, c.began = c.taps.Speech, began
	c.mu.Unlock()
	select {
	case at := <-began:
		return at, nil
	case <-c.ctx.Done():
		return time.Time{}, context.Cause(c.ctx)
	case <-ctx.Done():
		c.Hush()
		return time.Time{}, ctx.Err()
	}
}

// Hush ends the speech. What is in the card's buffer is still played.
func (c *Cards) Hush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rest = nil
}

// Close frees the cards. It must not be called from a tap.
func (c *Cards) Close() error {
	c.stop(errCardsClosed)
	err := c.close()
	c.running.Wait()
	return err
}

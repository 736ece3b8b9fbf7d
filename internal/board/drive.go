package board

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

const (
	// speechGap is how long a frame counts as speech that goes on. It bridges the frames of one packet.
	speechGap = 100 * time.Millisecond
	// amplifierHang keeps the amplifier from clicking between a cue and speech, or in a quick reply.
	amplifierHang = time.Second
	// retryInterval is the wait before driving a line again that failed.
	retryInterval = 100 * time.Millisecond
)

// state is what the outputs follow.
type state struct {
	pressed, talking, faulty bool
	squelch                  bool
	playing                  bool      // the sound card is sounding
	heardAt, playedAt        time.Time // the last frame of speech; the end of the card's last sound
}

// update changes the state, and never waits for a line or the radio.
func (b *Board) update(change func(*state)) {
	b.mu.Lock()
	change(&b.state)
	b.mu.Unlock()
	wake(b.changed)
}

func wake(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Heard tells the board that a frame of speech went to the speaker. It does not block.
func (b *Board) Heard() { b.update(func(s *state) { s.heardAt = time.Now() }) }

// SetPlaying tells the board whether the sound card has sound, cues included. It does not block.
func (b *Board) SetPlaying(playing bool) {
	b.update(func(s *state) {
		if s.playing && !playing {
			s.playedAt = time.Now()
		}
		s.playing = playing
	})
}

// drive is the only writer of the outputs. It never calls into the radio's core,
// so the key drops on time even if that hangs.
func (b *Board) drive(ctx context.Context) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-b.changed:
		case <-timer.C:
		}
		now, next := time.Now(), time.Hour
		for _, deadline := range b.setOutputs(now) {
			if deadline.After(now) {
				next = min(next, deadline.Sub(now))
			}
		}
		timer.Reset(next)
	}
}

// setOutputs returns the times at which they may have to change unprompted.
func (b *Board) setOutputs(now time.Time) []time.Time {
	b.mu.Lock()
	s := b.state
	b.mu.Unlock()
	heardUntil := s.heardAt.Add(speechGap)
	// Only sound that really leaves the card counts, so a card that fails keys no empty carrier.
	soundUntil := s.playedAt
	if s.playing {
		soundUntil = now.Add(time.Hour)
	}
	was := b.port
	deadlines := append(b.port.step(now, soundUntil, s.squelch), heardUntil, soundUntil.Add(amplifierHang))

	var faults error
	for _, o := range b.outputs {
		var active bool
		switch o.wire.Key {
		case config.WireKey:
			active = b.port.key
		case config.WireMute:
			active = !s.pressed && !s.talking
		case config.WireAmplifier:
			active = now.Before(soundUntil.Add(amplifierHang))
		case config.WireTransmitLED:
			active = s.talking
		case config.WireReceiveLED:
			active = now.Before(heardUntil)
		case config.WireFaultLED:
			active = s.faulty || b.port.limited || faults != nil
		}
		faults = errors.Join(faults, o.Set(active))
	}
	if faults != nil {
		b.radio.Warn("board", faults)
		deadlines = append(deadlines, now.Add(retryInterval))
	}
	if b.port.limited && !was.limited {
		b.radio.Warn(config.WireKey, fmt.Errorf("the legacy radio was keyed for %v, which is legacy.key_limit; it stays off until the group falls silent", b.port.KeyLimit))
	}
	if b.port.press != was.press {
		b.squelchPress.Store(b.port.press)
		wake(b.squelchChanged)
	}
	return deadlines
}

// pressForSquelch makes the calls into the radio that drive must not wait for.
func (b *Board) pressForSquelch(ctx context.Context) {
	for pressed := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-b.squelchChanged:
		}
		if now := b.squelchPress.Load(); now != pressed {
			pressed = now
			b.talk(config.WireSquelch, pressed)
		}
	}
}

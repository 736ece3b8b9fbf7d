package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

const (
	// settle lets a radio finish its probing, or a floor fall idle.
	settle = 700 * time.Millisecond
	// longestDelay is the greatest mouth-to-ear delay that can be measured.
	longestDelay = 3 * time.Second
	// dither keeps presses from locking to a frame or a sidelink period.
	dither = 160 * time.Millisecond
	// joinAfter is how far into the speech a late listener joins, beyond the delay of the path.
	joinAfter = 300 * time.Millisecond
	// longestSetUp is how long PTT is held for a new call's signal to speak.
	longestSetUp = 2 * time.Second
	releaseLimit = 5 * time.Second
	// Noise in the rig's times may take a delay this far below zero.
	belowZero = -2 * time.Millisecond
)

const (
	noteEnvelope = "the waveform did not survive, so the speech was found by its envelope, and a beep can hide a loss"
	noteEarly    = "the speech began before the signal to speak; --lead starts it later"
)

var errUnsteady = errors.New("the rig's sound card keeps running dry: this machine is too busy to measure on")

// press is one press, and what both radios made of it.
type press struct {
	rig.Press
	// speech is when the speech began, after the lead.
	speech           time.Time
	talker, listener *take
	// refused is the radio's reason for not taking the press.
	refused error
}

// talk presses, runs hold, releases, and records for a tail more.
func (s *session) talk(ctx context.Context, tail time.Duration, hold func(*press) error) (*press, error) {
	if err := sleep(ctx, rand.N(dither)); err != nil { //nolint:gosec // not a secret
		return nil, err
	}
	s.talker.cut()
	s.listener.cut()
	s.used = true
	p, unsteady := &press{}, s.talker.unsteady()
	var err error
	if p.Press, err = s.talker.radio.Press(ctx); err == nil {
		p.speech = cmp.Or(p.Spoken, p.Keyed).Add(s.Lead)
		err = hold(p)
	} else if refusal, ok := errors.AsType[*scenario.Refusal](err); ok {
		p.refused, err = fmt.Errorf("%s refused the press: %w", s.Talker.Name, refusal), nil
	}
	letGo, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseLimit)
	defer cancel()
	if err = errors.Join(err, s.talker.radio.Release(letGo)); err != nil {
		return nil, err
	}
	if s.talker.unsteady() != unsteady && s.hears() {
		err = errUnsteady
	}
	err = cmp.Or(sleep(ctx, tail), err)
	p.talker, p.listener = s.talker.cut(), s.listener.cut()
	return p, err
}

// hears reports whether a measurement of the speech is open that needs its time.
func (s *session) hears() bool {
	return s.open[mouthToEar] != nil || s.open[lostStart] != nil || s.open[lostEnd] != nil
}

func (s *session) untilSpoken(ctx context.Context) func(*press) error {
	return func(p *press) error { return sleep(ctx, time.Until(p.speech.Add(s.Speech.Length()))) }
}

// warmUp starts the call with a burst that is not counted, and learns how long to listen.
func (s *session) warmUp(ctx context.Context) error {
	fmt.Fprintln(s.Progress, "starting the call, with a burst that is not counted")
	p, err := s.talk(ctx, longestDelay, s.untilSpoken(ctx))
	if err != nil && !errors.Is(err, errUnsteady) {
		return err
	}
	s.tail = longestDelay
	if m, err := s.Speech.locate(p.listener.samples); err == nil {
		s.tail = settle + min(max(p.listener.delay(m, p.speech), 0), longestDelay)
	} else if !s.hears() && s.open[lateEntry] == nil {
		s.tail = settle
	}
	return nil
}

func (s *session) burst(ctx context.Context) (trial, error) {
	p, err := s.talk(ctx, s.tail, s.untilSpoken(ctx))
	if err != nil {
		return trial{}, err
	}
	t := s.newTrial(p)
	permit := s.permit(p, p.talker)
	if t.results[access] = permit; permit.miss == nil && p.Keyed.Add(permit.value).After(p.speech) {
		t.notes = append(t.notes, noteEarly)
	}
	if !s.hears() {
		return t, nil
	}
	m, miss := s.find(p, p.listener.samples, &t)
	if miss != nil {
		t.results[mouthToEar], t.results[lostStart], t.results[lostEnd] = result{miss: miss}, result{miss: miss}, result{miss: miss}
		return t, nil
	}
	delay := p.listener.delay(m, p.speech)
	if delay < belowZero {
		return t, fmt.Errorf("%s heard the speech %v before it was spoken: %s's `round_trip` is too long; find it with --calibrate", s.Listener.Name, -delay, s.Talker.Name)
	}
	s.tail = max(s.tail, min(delay, longestDelay)+settle/2)
	t.results[mouthToEar] = result{value: max(delay, 0)}
	t.results[lostStart] = result{value: duration(m.first)}
	t.results[lostEnd] = result{value: duration(len(s.Speech.samples) - m.last)}
	return t, nil
}

func (s *session) newTrial(p *press) trial {
	return trial{results: map[kpi]result{}, sounds: map[string][]int16{s.Talker.Name: p.talker.samples, s.Listener.Name: p.listener.samples}}
}

func (s *session) find(p *press, heard []int16, t *trial) (match, error) {
	m, err := s.Speech.locate(heard)
	if m.byEnvelope {
		t.notes = append(t.notes, noteEnvelope)
	}
	return m, cmp.Or(p.refused, err)
}

// permit is the time from a press to the signal to speak.
func (s *session) permit(p *press, t *take) result {
	if p.refused != nil {
		return result{miss: p.refused}
	}
	if s.Talker.Kind == rig.BlackBox {
		from := t.since(p.Keyed)
		if onset, ok := findTone(t.samples[from:], s.PermitTone); ok && s.PermitTone > 0 {
			if wait := t.timeOf(from + onset).Sub(p.Keyed); wait >= belowZero {
				return result{value: max(wait, 0)}
			}
			return result{miss: fmt.Errorf("%s's tone sounded before it was keyed", s.Talker.Name)}
		}
		return result{miss: fmt.Errorf("%s played no tone of %v Hz", s.Talker.Name, s.PermitTone)}
	}
	// Both times are the gateway's own, which leaves the way to its API out.
	pressed, wasPressed := t.find(event.Pressed)
	answer, answered := t.find(event.FloorGranted, event.FloorDenied, event.FloorLost)
	switch {
	case !wasPressed || !answered:
		return result{miss: fmt.Errorf("%s did not get the floor", s.Talker.Name)}
	case answer.Kind != event.FloorGranted:
		return result{miss: fmt.Errorf("%s did not get the floor: %s", s.Talker.Name, answer.Cause)}
	}
	return result{value: answer.Mono - pressed.Mono}
}

// hangUp takes a refusal to mean that there is no call to leave.
func hangUp(ctx context.Context, st *station) error {
	err := st.radio.Do(ctx, gateway.Command{Action: "hangup"})
	if _, refused := errors.AsType[*scenario.Refusal](err); refused {
		return nil
	}
	return err
}

func (s *session) lateEntry(ctx context.Context) (trial, error) {
	if err := hangUp(ctx, s.listener); err != nil {
		return trial{}, err
	}
	var asked, answered time.Time
	p, err := s.talk(ctx, s.tail, func(p *press) error {
		wait := joinAfter + min(s.tail-settle, joinAfter) + rand.N(dither) //nolint:gosec // not a secret
		if err := sleep(ctx, time.Until(p.speech.Add(wait))); err != nil {
			return err
		}
		asked = time.Now()
		err := s.listener.radio.Do(ctx, gateway.Command{Action: "call"})
		answered = time.Now()
		if refusal, ok := errors.AsType[*scenario.Refusal](err); ok {
			p.refused, err = fmt.Errorf("%s refused to join: %w", s.Listener.Name, refusal), nil
		}
		return cmp.Or(err, s.untilSpoken(ctx)(p))
	})
	if err != nil {
		return trial{}, err
	}
	// The command's own transition dates it without the way to the API.
	joined := asked
	for _, e := range p.listener.events {
		if e.Kind == event.Transition && !e.at.Before(asked) {
			if joined = e.at; joined.After(answered) {
				joined = answered
			}
			break
		}
	}
	t := s.newTrial(p)
	m, miss := s.find(p, p.listener.samples, &t)
	if miss != nil {
		t.results[lateEntry] = result{miss: miss}
		return t, nil
	}
	wait := p.listener.timeOf(m.audible + m.anchors[0].lag).Sub(joined)
	if t.results[lateEntry] = (result{value: max(wait, 0)}); wait < -duration(block) {
		t.results[lateEntry] = result{miss: fmt.Errorf("%s played the call before it was told to join", s.Listener.Name)}
	}
	return t, nil
}

func (s *session) newCall(ctx context.Context) (trial, error) {
	if err := s.endCall(ctx); err != nil {
		return trial{}, err
	}
	p, err := s.talk(ctx, settle, func(p *press) error {
		for time.Since(p.Keyed) < longestSetUp && s.permit(p, s.talker.peek()).miss != nil {
			if err := sleep(ctx, 200*time.Millisecond); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return trial{}, err
	}
	t := s.newTrial(p)
	t.results[endToEnd] = s.permit(p, p.talker)
	if _, started := p.talker.find(event.CallStarted); !started && t.results[endToEnd].miss == nil && s.Talker.Kind != rig.BlackBox {
		return t, fmt.Errorf("%s found a call in progress instead of setting one up: take every other radio out of the group", s.Talker.Name)
	}
	return t, nil
}

// endCall opens the radios anew. To hang up is not enough: until TFG5 runs out
// a radio remembers the call, and a press takes it up again.
func (s *session) endCall(ctx context.Context) error {
	if !s.used {
		return nil
	}
	if err := s.close(); err != nil {
		return err
	}
	return s.start(ctx)
}

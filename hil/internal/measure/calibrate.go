package measure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
)

const (
	calibrations = 5
	// steadyWithin is how far calibrations may differ.
	steadyWithin = 2 * time.Millisecond
	// longestRoundTrip is that of a rig file.
	longestRoundTrip = time.Second
)

// Loop is the talker's `speak` card with the `listen` card that a cable joins
// it to in a calibration: the listener's, or else its own.
func (b *Bench) Loop() (*rig.Entry, error) {
	loop := &rig.Entry{Name: b.Talker.Name, Kind: rig.BlackBox, Speak: b.Talker.Speak, Listen: b.Listener.Listen}
	if loop.Listen.Name == "" {
		loop.Listen = b.Talker.Listen
	}
	if loop.Speak.Name == "" || loop.Listen.Name == "" {
		return nil, fmt.Errorf("a calibration needs a `speak` card at %s, and a `listen` card at %[1]s or %s", b.Talker.Name, b.Listener.Name)
	}
	return loop, nil
}

// Calibrate finds the time from writing a sample to the date that it gets when
// it is recorded, through a cable in place of the radios. It keys nothing.
func Calibrate(ctx context.Context, speech *Speech, open func(context.Context, rig.Taps) (*rig.Cards, error)) (_ time.Duration, err error) {
	var st station
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	cards, err := open(ctx, rig.Taps{Speech: speech.samples, Heard: st.heard, Fault: fail})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, cards.Close()) }()
	var delays []time.Duration
	for tries := 0; len(delays) < calibrations; tries++ {
		if tries == 3*calibrations {
			return 0, errUnsteady
		}
		st.cut()
		unsteady := cards.Unsteady()
		spoken, err := cards.Speak(ctx)
		if err != nil || sleep(ctx, speech.Length()+longestRoundTrip) != nil {
			return 0, errors.Join(err, context.Cause(ctx))
		}
		if cards.Unsteady() != unsteady {
			continue
		}
		heard := st.cut()
		m, err := speech.locate(heard.samples)
		if err != nil {
			return 0, errors.New("the speech did not come back: join the `speak` card's output to the `listen` card's input, and check their levels with alsamixer")
		}
		delays = append(delays, heard.delay(m, spoken))
	}
	if slices.Sort(delays); delays[calibrations-2]-delays[1] > steadyWithin {
		return 0, fmt.Errorf("the cards' delay is not steady (%v): name the card itself, not a sound server", delays)
	}
	delay := middle(delays).Round(10 * time.Microsecond)
	if delay <= 0 || delay > longestRoundTrip {
		return 0, fmt.Errorf("the cards' delay reads %v, which cannot be: name the card itself, not a sound server", delay)
	}
	return delay, nil
}

// NeedsCalibration reports whether a measurement that is asked for depends on when the speech was spoken.
func (o *Options) NeedsCalibration() bool {
	return o.wants(mouthToEar) || o.wants(lostStart) || o.wants(lostEnd)
}

func (o *Options) wants(k kpi) bool { return len(o.Only) == 0 || slices.Contains(o.Only, kpis[k].name) }

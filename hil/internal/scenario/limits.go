package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Unable is a bench's reason for not performing or observing a step, which is then skipped.
type Unable struct{ Reason string }

func (u *Unable) Error() string { return u.Reason }

// ErrUntimed is a bench's answer to an action that was done, but at a moment that it does not know.
var ErrUntimed = errors.New("an operator did it, at an unknown moment")

// Limited is a Bench that cannot see everything.
type Limited interface {
	Bench
	// Blind says why an expectation cannot be judged on a station, or returns "".
	// verb is its key in the file, and names its messages, events, states or talker.
	Blind(station int, verb string, names []string) string
}

// SkippedStep is a step that was neither passed nor failed.
type SkippedStep struct {
	Line   int    `json:"line"`
	Step   string `json:"step"`
	Reason string `json:"reason"`
}

func (s SkippedStep) String() string {
	return fmt.Sprintf("line %d, `%s`: %s", s.Line, s.Step, s.Reason)
}

// errCutShort ends a run whose remaining steps depend on one that was skipped.
var errCutShort = errors.New("the remaining steps were not run")

// attempt takes a step as far as the bench can. The run goes on after an
// expectation that it cannot observe, and ends at an action that it cannot perform.
func (r *run) attempt(s step) error {
	skip := func(reason string) { r.skipped = append(r.skipped, SkippedStep{s.line, s.text, reason}) }
	if bench, ok := r.bench.(Limited); ok && s.expect != nil {
		first := s.stations[0]
		s.stations = slices.DeleteFunc(slices.Clone(s.stations), func(station int) bool {
			reason := bench.Blind(station, s.expect.verb, s.expect.names)
			if reason != "" {
				skip(reason)
			}
			return reason != ""
		})
		if len(s.stations) == 0 {
			return r.passOver(s, first)
		}
	}
	err := r.take(s)
	unable, isUnable := errors.AsType[*Unable](err)
	_, failed := errors.AsType[*failure](err)
	switch {
	case isUnable:
		skip(unable.Reason)
		return errCutShort
	case errors.Is(err, ErrUntimed):
		if s.refused != nil {
			skip("a refusal cannot be seen when an operator acts")
		}
		r.moment, r.untimed = r.bench.Now(), s.line
		return nil
	case failed && r.untimed > 0:
		// The radio may be right, and the rig early or late.
		skip(fmt.Sprintf("no verdict, since the moment of line %d is unknown: %v", r.untimed, err))
		return errCutShort
	case err != nil:
	case s.upset != nil && (s.upset.Power == PowerOn || s.upset.Power == Restart):
		r.moment = r.bench.Now() // a real radio takes time to start
	case s.expect != nil && !s.expect.forbids():
		r.untimed = 0
	}
	return err
}

func (e *expectation) forbids() bool { return e.verb == "silent" || strings.HasSuffix(e.verb, "_no") }

// passOver lets the time go by that an unobserved expectation would have taken.
func (r *run) passOver(s step, station int) error {
	e, timers := s.expect, r.bench.Timers(station)
	if e.label != "" {
		return errCutShort
	}
	if e.since != "" {
		r.moment = r.sentAs[e.since].At
	}
	switch {
	case e.forbids():
		r.moment += r.window(station, 0, nil, e.lasting).latest
	case e.verb == "hears":
		const setUp = 300 * time.Millisecond // the longest access time of TS 22.179
		r.moment, r.untimed = r.moment+setUp+r.bench.Transit()+max(e.lasting.on(timers), setUp), s.line
	default:
		r.moment += e.after.on(timers) + time.Duration(e.times-1)*e.every.on(timers)
		if e.after == nil || e.within != nil {
			r.untimed = s.line
		}
	}
	_, err := r.until(r.moment, func() bool { return false })
	return err
}

// noteSkipped keeps a run with a skipped step from passing.
func (r *run) noteSkipped(result *Result, err error) {
	if result.SkippedSteps = r.skipped; len(r.skipped) == 0 || err != nil && !errors.Is(err, errCutShort) {
		return
	}
	result.Outcome, result.Passed, result.Fault = Skipped, false, nil
	if last := r.skipped[len(r.skipped)-1]; err != nil {
		result.Reason = fmt.Sprintf("stopped after %d of %d steps, at %v", result.Steps, len(r.steps), last)
	} else {
		result.Reason = fmt.Sprintf("nothing failed, but %d of its checks could not be made; the first is %v", len(r.skipped), r.skipped[0])
	}
}

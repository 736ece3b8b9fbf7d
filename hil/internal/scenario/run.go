package scenario

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// maxObservations bounds the memory of one run: hours of speech among a few radios.
const maxObservations = 4 << 20

// Result is what came of one scenario. Its JSON form is part of the interface.
type Result struct {
	Scenario string        `json:"scenario"`
	Title    string        `json:"title,omitempty"`
	BasedOn  string        `json:"based_on,omitempty"`
	Outcome  Outcome       `json:"outcome"`
	Passed   bool          `json:"passed"`
	Duration time.Duration `json:"duration_ns"`
	Steps    int           `json:"steps"` // carried out, a failed one included
	Messages int           `json:"messages"`
	Reason   string        `json:"reason,omitempty"` // for which it was skipped
	Fault    *Fault        `json:"fault,omitempty"`
	Ladder   Ladder        `json:"-"`
	// SkippedSteps are those that the bench could not perform or observe.
	SkippedSteps []SkippedStep `json:"skipped_steps,omitempty"`
}

// Fault is the step at which a scenario stopped.
type Fault struct {
	File     string        `json:"file"`
	Line     int           `json:"line"`
	Step     string        `json:"step"`
	Expected string        `json:"expected,omitempty"`
	Got      string        `json:"got"`
	At       time.Duration `json:"at_ns"`
}

// run is one scenario on one bench.
type run struct {
	*Scenario
	ctx   context.Context
	bench Bench
	log   []Observation
	notes []Rung
	// moment is when the previous step happened. Time windows count from it.
	moment time.Duration
	// cursors say, for each station, where in the log each kind of expectation goes on.
	cursors  []cursors
	states   stateBook
	labelled map[string][]codec.Field
	sentAs   map[string]Observation // by label
	// underWay is where in the log a tester's last message is, while it may still be travelling; or -1.
	underWay int
	previous step
	skipped  []SkippedStep
	// untimed is the line of a step whose moment is unknown, until an expectation is met; or 0.
	untimed int
}

type cursors struct{ messages, events, speech, pictures int }

// Skip gives the result of a scenario that says nothing on a bearer or for its service, and whether it is one.
func (s *Scenario) Skip(sidelink bool) (Result, bool) {
	result := Result{Scenario: s.Name, Title: s.Title, BasedOn: s.BasedOn, Outcome: Skipped}
	switch {
	case s.inapplicable != "":
		result.Reason = "it is for MCPTT only: " + s.inapplicable
	case sidelink && s.ExactTiming != "":
		result.Reason = "it needs exact timing: " + s.ExactTiming
	case !sidelink && s.NeedsSidelink:
		result.Reason = "it has places or block loss, which need the sidelink"
	}
	return result, result.Reason != ""
}

// Run carries out the steps in order, up to the first that fails.
func (s *Scenario) Run(ctx context.Context, bench Bench) Result {
	r := &run{Scenario: s, underWay: -1, sentAs: map[string]Observation{}, ctx: ctx, bench: bench, moment: bench.Now(), cursors: make([]cursors, len(s.Stations)), labelled: map[string][]codec.Field{}}
	result := Result{Scenario: s.Name, Title: s.Title, BasedOn: s.BasedOn}
	var err error
	for _, step := range s.steps {
		result.Steps++
		if err = r.attempt(step); err != nil {
			result.Fault = &Fault{File: s.Path, Line: step.line, Step: step.text, Got: err.Error(), At: r.moment}
			if f, ok := errors.AsType[*failure](err); ok {
				result.Fault.Expected, result.Fault.Got = f.expected, f.got
			}
			break
		}
		r.previous = step
	}
	_ = r.observe(0) // only for the ladder
	result.Outcome, result.Passed, result.Duration, result.Ladder = outcomeOf(ctx, err), err == nil, bench.Now(), r.ladder()
	result.Messages = len(result.Ladder.Rungs) - len(r.notes)
	r.noteSkipped(&result, err)
	return result
}

// observe adds what has been seen to the log, waiting for something at most until a time.
func (r *run) observe(until time.Duration) error {
	seen, err := r.bench.Wait(r.ctx, until)
	if len(r.log)+len(seen) > maxObservations {
		return fmt.Errorf("more than %d events and frames of speech: split the scenario", maxObservations)
	}
	for _, o := range seen {
		r.states.note(o)
	}
	r.log = append(r.log, seen...)
	return errors.Join(err, r.ctx.Err())
}

// until watches until done holds or the time has passed, and reports whether it held.
func (r *run) until(end time.Duration, done func() bool) (bool, error) {
	for !done() {
		late, count := r.bench.Now() >= end, len(r.log)
		if err := r.observe(end); err != nil || late && len(r.log) == count {
			return false, err
		}
		if last := len(r.log) - 1; last >= count && r.log[last].At > end {
			return done(), nil
		}
	}
	return true, nil
}

func (r *run) take(s step) error {
	// What the last step caused must be in the log before a state or a silence is judged.
	if err := r.observe(0); err != nil {
		return err
	}
	if err := r.letArrive(s); err != nil {
		return err
	}
	if s.expect != nil {
		began, latest := r.moment, time.Duration(0)
		for _, station := range s.stations {
			at, err := r.check(s.expect, station, began)
			if err != nil {
				return err
			}
			latest = max(latest, at)
		}
		r.moment = latest
		return nil
	}
	if s.wait != nil {
		r.moment += s.wait.on(r.bench.Timers(0))
		_, err := r.until(r.moment, func() bool { return false })
		r.forget()
		return err
	}
	if s.order != nil {
		if err := r.awaitArrival(s.stations[0]); err != nil {
			return err
		}
	}
	// Testers' steps in a row are one moment, although a slow bearer spreads them out.
	if s.order == nil || r.previous.order == nil || r.bench.Transit() == 0 {
		r.forget()
	}
	r.moment = r.bench.Now()
	if s.order == nil || s.order.Message == "" {
		r.notes = append(r.notes, Rung{At: r.moment, From: -1, Message: s.text, seq: len(r.log)})
	}
	if s.link != nil {
		return r.bench.ChangeLink(*s.link)
	}
	var untimed error
	for _, station := range s.stations {
		if err := r.act(s, station); errors.Is(err, ErrUntimed) {
			untimed = err
		} else if err != nil {
			return err
		}
	}
	return untimed
}

// letArrive ends a tester's step, on a slow bearer, when its message has arrived.
// Otherwise another tester's could overtake it, and windows would open too soon.
func (r *run) letArrive(next step) error {
	if r.underWay < 0 || r.bench.Transit() == 0 {
		return nil
	}
	from, sent := r.underWay, r.log[r.underWay]
	if next.order != nil && slices.Equal(next.stations, []int{sent.Station}) {
		return nil // one sender's queue keeps the order
	}
	if r.underWay = -1; next.command != nil || next.upset != nil || next.link != nil {
		return nil // these come before the arrival on any bearer
	}
	_, err := r.until(sent.At+r.bench.Tolerance()+r.bench.Transit(), func() bool {
		reached := map[int]bool{sent.Station: true}
		for _, o := range r.log[from:] {
			if o.Event != nil && o.Event.Kind == event.Received && slices.Equal(o.Event.Octets, sent.Event.Octets) {
				reached[o.Station], r.moment = true, o.At
			}
		}
		return len(reached) == len(r.Stations)
	})
	return err
}

// awaitArrival lets the messages that were just expected reach a tester, whose
// answer takes its fields from them. One that is lost costs the longest it could take.
func (r *run) awaitArrival(tester int) error {
	for station, c := range r.cursors {
		if c.messages == 0 || r.Stations[station].Tester {
			continue
		}
		// On a slow bearer the last may have overtaken those before it.
		for i := c.messages - 1; i == c.messages-1 || i >= 0 && r.bench.Transit() > 0 && r.bench.Now()-r.log[i].At < r.bench.Transit()+r.bench.Tolerance(); i-- {
			sent := r.log[i]
			if sent.Station != station || sent.Event == nil || sent.Event.Kind != event.Sent {
				continue
			}
			if _, err := r.until(sent.At+r.bench.Tolerance()+r.bench.Transit(), func() bool {
				return slices.ContainsFunc(r.log[i+1:], func(o Observation) bool {
					return o.Station == tester && o.Event != nil && slices.Equal(o.Event.Octets, sent.Event.Octets)
				})
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// forget keeps later expectations from being met by what happened before now.
func (r *run) forget() {
	for i := range r.cursors {
		r.cursors[i] = cursors{len(r.log), len(r.log), len(r.log), len(r.log)}
	}
}

func (r *run) act(s step, station int) error {
	switch {
	case s.upset != nil:
		return r.bench.Upset(station, *s.upset)
	case s.order != nil:
		return r.give(s.order, station)
	}
	cmd := *s.command
	cmd.Group, cmd.User, cmd.To = r.identity(cmd.Group), r.identity(cmd.User), r.identity(cmd.To)
	err := r.bench.Do(station, cmd)
	refusal, refused := errors.AsType[*Refusal](err)
	switch name := r.Stations[station].Name; {
	case err != nil && !refused:
		return err
	case s.refused == nil && refused:
		return &failure{name + " to carry out " + cmd.Action, "it refused: " + refusal.Reason}
	case s.refused != nil && !refused:
		return &failure{name + " to refuse " + cmd.Action, "it did not"}
	case refused && !strings.Contains(refusal.Reason, *s.refused):
		return &failure{fmt.Sprintf("a refusal that says %q", *s.refused), "the reason was: " + refusal.Reason}
	}
	return nil
}

func (r *run) give(o *order, station int) error {
	order := o.Order
	order.With, order.To, order.On = r.resolve(o.With), r.identity(o.To), r.identity(o.On)
	order.Speak, order.Show = o.speak.on(r.bench.Timers(0)), o.show.on(r.bench.Timers(0))
	if err := r.bench.Order(station, order); err != nil {
		return err
	}
	from := len(r.log)
	err := r.observe(0)
	for i, seen := range r.log[from:] {
		if seen.Station == station && seen.Event != nil && seen.Event.Kind == event.Sent {
			if r.underWay = from + i; o.label != "" {
				r.labelled[o.label], r.sentAs[o.label] = fieldsOf(seen.Event), seen
			}
		}
	}
	return err
}

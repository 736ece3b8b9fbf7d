package scenario

import (
	"context"
	"errors"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Bench is where a scenario's stations are, ready and idle. Stations go by
// their index, and times count from the start of the scenario.
type Bench interface {
	// ID gives the identity on the air of one of the scenario's users or groups.
	ID(name string) string
	// Timers gives the values that a station runs with.
	Timers(station int) *ptt.Timers
	// Tolerance is how far a time may be from the expected one.
	Tolerance() time.Duration
	// Transit is the longest that the bearer takes for a message, or 0 if Tolerance covers that.
	Transit() time.Duration
	Now() time.Duration
	// Wait returns what has been observed since the last call. If that is
	// nothing, it first waits for something, at most until the given time.
	Wait(ctx context.Context, until time.Duration) ([]Observation, error)

	// Do returns a *Refusal if the radio would not carry the command out.
	Do(station int, cmd gateway.Command) error
	Order(station int, o tester.Order) error
	Upset(station int, u Upset) error
	ChangeLink(c link.Change) error
}

// Observation is an event of a station or, without one, 20 ms of a voice at its
// speaker, or a picture on its screen. Voice is the station that either came from.
type Observation struct {
	At      time.Duration
	Station int
	Event   *event.Event
	Voice   int
	Picture bool
}

// Refusal is a radio's reason for not carrying out a command.
type Refusal struct{ Reason string }

func (r *Refusal) Error() string { return r.Reason }

// Outcome is the verdict on a scenario.
type Outcome string

// The outcomes.
const (
	Passed  Outcome = "passed"
	Failed  Outcome = "failed"
	Errored Outcome = "error" // the bench, not a radio, is at fault
	Aborted Outcome = "aborted"
	Skipped Outcome = "skipped" // the bench could not run it, or not all of it
)

// failure is a step that went otherwise than the scenario says.
type failure struct{ expected, got string }

func (f *failure) Error() string { return "expected " + f.expected + ", but " + f.got }

func outcomeOf(ctx context.Context, err error) Outcome {
	switch _, failed := errors.AsType[*failure](err); {
	case err == nil:
		return Passed
	case ctx.Err() != nil:
		return Aborted
	case failed:
		return Failed
	}
	return Errored
}

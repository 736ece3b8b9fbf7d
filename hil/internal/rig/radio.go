package rig

import (
	"context"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// Radio is any kind of radio on a bench. Its times are by the rig's clock.
// What it cannot do it answers with a *scenario.Unable, and what the radio
// will not do with a *scenario.Refusal. Any other error is the rig's.
type Radio interface {
	// Press keys the radio and speaks Taps.Speech from its start, until Release.
	Press(ctx context.Context) (Press, error)
	Release(ctx context.Context) error
	// Do carries out any command, a press or release included. After one that
	// the operator carried out, it returns scenario.ErrUntimed.
	Do(ctx context.Context, cmd gateway.Command) error
	// Close releases PTT, whatever went before, and frees the radio.
	Close() error
}

// Press is when a radio was keyed, and when the first sample reached its microphone.
type Press struct{ Keyed, Spoken time.Time }

// Taps join a radio to whoever uses it. The functions are called from other
// goroutines and must not block. Any field may be nil.
type Taps struct {
	// Speech is what the radio's user says at each press, at 16 kHz.
	Speech []int16
	// Heard gets each frame at the speaker, with the time of its first sample. It may not keep the frame.
	Heard func(at time.Time, frame *media.Frame)
	// Event gets a gateway's events. A black box has none.
	Event func(at time.Time, e *event.Event)
	// Fault says that the rig has lost the radio, its line or its card.
	Fault func(error)
	// Ask has the operator do something, and returns when that is done. It is nil if nobody attends.
	Ask func(ctx context.Context, text string) error
}

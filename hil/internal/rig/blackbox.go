package rig

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// longestKey frees the channel from a rig that hangs.
	longestKey = 5 * time.Minute
	// lastPrompt is how long a teardown waits for the operator to let go.
	lastPrompt = 10 * time.Second
)

// Wiring is the devices that join the rig to a radio. Any may be nil.
type Wiring struct {
	Key interface {
		Set(active bool) error
		Close() error
	}
	Speak interface {
		Write(*media.Frame) error
		Close() error
	}
	Listen interface {
		Read(*media.Frame) (age time.Duration, err error)
		Close() error
	}
}

// openWiring takes the key line first, so that one left active by a crash goes idle whatever fails next.
func openWiring(e *Entry) (w Wiring, err error) {
	if e.Key.Name != "" {
		line, err := board.OpenOutput(e.Key)
		if err != nil {
			return w, fmt.Errorf("its key line %s: %w", e.Key.Name, err)
		}
		w.Key = line
	}
	if e.Speak.Name != "" {
		card, err := audio.OpenPlayback(e.Speak.Name, e.Speak.Options)
		if err != nil {
			return Wiring{}, errors.Join(cardFault("speak", err), w.close())
		}
		w.Speak = card
	}
	if e.Listen.Name != "" {
		card, err := audio.OpenCapture(e.Listen.Name, e.Listen.Options)
		if err != nil {
			return Wiring{}, errors.Join(cardFault("listen", err), w.close())
		}
		w.Listen = card
	}
	return w, nil
}

func (w Wiring) close() (err error) {
	for _, device := range []interface{ Close() error }{w.Key, w.Speak, w.Listen} {
		if device != nil {
			err = errors.Join(err, device.Close())
		}
	}
	return err
}

// blackBox is a radio of which the rig has at most a key line, audio and an operator.
type blackBox struct {
	entry *Entry
	taps  Taps
	*Cards

	mu       sync.Mutex
	wiring   Wiring // Key is nil once closed
	fault    error
	watchdog *time.Timer
	byHand   bool // the operator holds PTT
}

// OpenBlackBox claims a black box's line and cards, and returns once sound flows.
func OpenBlackBox(ctx context.Context, e *Entry, taps Taps) (Radio, error) {
	w, err := openWiring(e)
	if err != nil {
		return nil, err
	}
	return NewBlackBox(ctx, e, w, taps)
}

// NewBlackBox is OpenBlackBox on devices that are open. They are closed with it, or after an error.
func NewBlackBox(ctx context.Context, e *Entry, w Wiring, taps Taps) (Radio, error) {
	b := &blackBox{entry: e, taps: taps, wiring: Wiring{Key: w.Key}}
	taps.Fault = b.fail
	b.Cards = startCards(e, w, taps)
	if err := b.await(ctx); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// fail unkeys before it tells anyone.
func (b *blackBox) fail(err error) {
	b.mu.Lock()
	b.fault = err
	b.mu.Unlock()
	if _, stuck := b.key(false); stuck != nil {
		err = errors.Join(err, stuck)
	}
	if b.taps.Fault != nil {
		b.taps.Fault(err)
	}
}

// key drives the line, and gives the middle of the time that this took.
func (b *blackBox) key(active bool) (time.Time, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if active && b.fault != nil {
		return time.Time{}, b.fault
	}
	if b.wiring.Key == nil {
		return time.Time{}, nil
	}
	if b.watchdog != nil {
		b.watchdog.Stop()
	}
	before := time.Now()
	if err := b.wiring.Key.Set(active); err != nil {
		return before, fmt.Errorf("%s's key line: %w", b.entry.Name, errors.Join(err, b.wiring.Key.Set(false)))
	}
	at := before.Add(time.Since(before) / 2)
	if active {
		b.watchdog = time.AfterFunc(longestKey, func() { b.fail(fmt.Errorf("%s was keyed for %v, so the rig let go", b.entry.Name, longestKey)) })
	}
	return at, nil
}

func (b *blackBox) Press(ctx context.Context) (p Press, err error) {
	if b.entry.Key.Name == "" {
		return p, &scenario.Unable{Reason: b.entry.Name + " has no key line, and a press by hand cannot be timed"}
	}
	if err = ctx.Err(); err != nil {
		return p, err
	}
	if p.Keyed, err = b.key(true); err != nil {
		return p, err
	}
	if p.Spoken, err = b.Speak(ctx); err != nil {
		_, stuck := b.key(false)
		return p, errors.Join(err, stuck)
	}
	return p, nil
}

// Release unkeys even after ctx has ended.
func (b *blackBox) Release(ctx context.Context) error {
	_, err := b.key(false)
	b.Hush()
	if err != nil || !b.heldByHand() {
		return err
	}
	err = b.ask(ctx, gateway.Command{Action: "release"})
	b.holdByHand(!errors.Is(err, scenario.ErrUntimed))
	return err
}

func (b *blackBox) heldByHand() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.byHand
}

func (b *blackBox) holdByHand(held bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.byHand = held
}

func (b *blackBox) Do(ctx context.Context, cmd gateway.Command) error {
	switch {
	case cmd.Action == "release" && !cmd.Video:
		return b.Release(ctx)
	case cmd.Action != "press":
		return b.ask(ctx, cmd)
	case b.entry.Key.Name != "" && options(cmd) == "":
		_, err := b.Press(ctx)
		return err
	}
	// A line cannot choose a group, a user or a type of call.
	err := b.ask(ctx, cmd)
	if _, unable := errors.AsType[*scenario.Unable](err); !unable && !cmd.Video {
		b.holdByHand(true) // even if the prompt was cut short: the button may be down
	}
	if errors.Is(err, scenario.ErrUntimed) && !cmd.Video {
		if _, err := b.Speak(ctx); err != nil {
			return err
		}
	}
	return err
}

func (b *blackBox) ask(ctx context.Context, cmd gateway.Command) error {
	name, text, details := b.entry.Name, b.entry.Prompts[cmd.Action], options(cmd)
	switch {
	case text == "":
		return &scenario.Unable{Reason: fmt.Sprintf("%s is a black box with no wire or prompt for %s%s", name, cmd.Action, details)}
	case cmd.Action == "press" && b.entry.Prompts["release"] == "":
		return &scenario.Unable{Reason: name + " has a prompt for press, but none for release"}
	case b.taps.Ask == nil:
		return &scenario.Unable{Reason: fmt.Sprintf("%s%s on %s needs an operator, and nobody attends", cmd.Action, details, name)}
	}
	if err := b.taps.Ask(ctx, name+": "+text+details); err != nil {
		return err
	}
	return scenario.ErrUntimed
}

// options words a command's options, as in " (type emergency)".
func options(cmd gateway.Command) string {
	var given []string
	for _, action := range gateway.Actions() {
		for _, o := range action.Options {
			switch {
			case action.Name != cmd.Action:
			case o.Text != nil && *o.Text(&cmd) != "":
				given = append(given, o.Name+" "+*o.Text(&cmd))
			case o.Flag != nil && *o.Flag(&cmd):
				given = append(given, o.Name)
			}
		}
	}
	if given == nil {
		return ""
	}
	return " (" + strings.Join(given, ", ") + ")"
}

// Close gives up the line before it waits for any card or person.
func (b *blackBox) Close() error {
	_, err := b.key(false)
	b.mu.Lock()
	err = errors.Join(err, b.wiring.close())
	b.wiring.Key, b.fault = nil, errors.New(b.entry.Name+" is closed")
	b.mu.Unlock()
	err = errors.Join(err, b.Cards.Close())
	ctx, cancel := context.WithTimeout(context.Background(), lastPrompt)
	defer cancel()
	if b.Release(ctx); b.heldByHand() { //nolint:errcheck // the state says what came of it
		b.holdByHand(false)
		err = errors.Join(err, fmt.Errorf("%s may still be keyed by hand: let go of its PTT", b.entry.Name))
	}
	return err
}

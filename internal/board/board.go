package board

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// refreshInterval catches the faults that come with no event.
const refreshInterval = time.Second

// Radio is the part of gateway.Radio that a board uses. Warn must not block.
type Radio interface {
	Do(gateway.Command) error
	Status() (gateway.Status, error)
	Warn(topic string, err error)
}

// Board is all the lines of one radio.
type Board struct {
	settings *config.Settings
	radio    Radio
	inputs   []*control
	outputs  []*Output
	port     port // only drive uses it

	mu             sync.Mutex
	state          state
	changed        chan struct{}
	squelchPress   atomic.Bool
	squelchChanged chan struct{}

	ctx              context.Context
	cancel           context.CancelFunc
	driving, running sync.WaitGroup
	idle             func() error
}

// control is an input with its job.
type control struct {
	*Input
	wire config.Wire
	// ignored is set for a button that was active at the start, until it is let go.
	ignored atomic.Bool
}

// Open claims the lines of the settings, which must name at least one. The
// outputs go idle first, even if another line then turns out to be missing.
func Open(settings *config.Settings) (*Board, error) {
	chips, err := Lines()
	if err != nil {
		return nil, err
	}
	return chips.open(settings)
}

func (chips Chips) open(settings *config.Settings) (*Board, error) {
	b := &Board{settings: settings, port: port{Legacy: settings.Legacy}, changed: make(chan struct{}, 1), squelchChanged: make(chan struct{}, 1)}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	b.idle = sync.OnceValue(b.closeOutputs)
	if err := chips.check(slices.Concat(settings.Outputs(), settings.Inputs())); err != nil {
		_ = chips.idle(settings.Outputs()) // its faults are among those of check
		return nil, err
	}
	var err error
	if b.outputs, err = chips.openOutputs(settings.Outputs()); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	for _, w := range settings.Inputs() {
		in, err := chips.openInput(w.Line)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", w.Setting(), err), b.Close())
		}
		b.inputs = append(b.inputs, &control{Input: in, wire: w})
	}
	return b, nil
}

// Start joins the lines to a radio that is running, and to its events.
func (b *Board) Start(radio Radio, events <-chan *event.Event) {
	b.radio = radio
	ctx := b.ctx
	held, moved := make(chan bool), make(chan struct{}, 1)
	isSwitch := b.settings.Board.Selector.Mode != config.SelectorStep
	if isSwitch && len(b.settings.Board.Selector.Lines) > 0 {
		b.selectPosition()
	}
	for _, in := range b.inputs {
		switch key := in.wire.Key; {
		case key == config.WirePTT:
			b.watchButton(in, func(down bool) { b.talk(key, down) })
		case key == config.WireSquelch:
			b.watchButton(in, func(open bool) { b.update(func(s *state) { s.squelch = open }) })
		case key == config.WireEmergency:
			b.watchButton(in, func(down bool) {
				select {
				case held <- down:
				case <-ctx.Done():
				}
			})
		case isSwitch:
			b.watch(in, in.Read().Active, func(bool) { wake(moved) })
		default:
			b.watchButton(in, func(down bool) {
				if down {
					b.selectNext()
				}
			})
		}
	}
	b.running.Go(func() { b.timeHolds(ctx, held) })
	b.running.Go(func() { b.followSwitch(ctx, moved) })
	b.running.Go(func() { b.pressForSquelch(ctx) })
	b.running.Go(func() { b.follow(ctx, events) })
	b.driving.Go(func() { b.drive(ctx) })
}

func (b *Board) watch(in *control, active bool, changed func(bool)) {
	b.running.Go(func() { in.Watch(b.ctx, active, b.settings.Board.Debounce, changed) })
}

// watchButton ignores one that is active already: it is jammed, or its polarity is wrong.
func (b *Board) watchButton(in *control, changed func(bool)) {
	active := in.Read().Active
	if in.ignored.Store(active); active {
		b.radio.Warn(in.wire.Key, fmt.Errorf("%s is active at the start, and is ignored until it is let go; if nothing holds it, check %[2]s.active and %[2]s.bias", in.wire.Name, in.wire.Key))
	}
	b.watch(in, active, func(active bool) {
		if !in.ignored.Swap(false) {
			changed(active)
		}
	})
}

// follow takes each event only as a reason to read the status, so a missed one leaves no lamp wrong.
func (b *Board) follow(ctx context.Context, events <-chan *event.Event) {
	refresh := time.NewTicker(refreshInterval)
	defer refresh.Stop()
	for {
		status, err := b.radio.Status()
		faulty := err == nil && (!status.Link.Up || status.MicrophoneFault != "" ||
			slices.ContainsFunc(status.Keys, func(k gateway.KeyStatus) bool { return k.ID == "" }))
		for _, in := range b.inputs {
			fault := in.Read().Fault
			if fault != nil {
				b.radio.Warn(in.wire.Key, fault)
			}
			faulty = faulty || fault != nil || in.ignored.Load()
		}
		b.update(func(s *state) { s.pressed, s.talking, s.faulty = status.Pressed, status.Talking, faulty })
		select {
		case <-ctx.Done():
			return
		case <-refresh.C:
		case _, open := <-events:
			if !open {
				events = nil
			}
		}
	}
}

// Inputs reads every input, for the radio's status.
func (b *Board) Inputs() []gateway.InputStatus {
	var list []gateway.InputStatus
	for _, in := range b.inputs {
		r := in.Read()
		status := gateway.InputStatus{Name: in.wire.Key, Line: in.wire.Name, High: r.High, Active: r.Active, Ignored: in.ignored.Load()}
		if r.Fault != nil {
			status.Fault = r.Fault.Error()
		}
		list = append(list, status)
	}
	return list
}

// Idle drives the outputs idle for good, and stops acting on the inputs. It
// does not wait for the radio, so it comes first in a shutdown that may hang.
func (b *Board) Idle() error { return b.idle() }

func (b *Board) closeOutputs() (err error) {
	b.cancel()
	b.driving.Wait()
	for _, o := range b.outputs {
		err = errors.Join(err, o.Close())
	}
	return err
}

// Close is Idle, and then gives up the inputs.
func (b *Board) Close() error {
	err := b.Idle()
	b.running.Wait()
	for _, in := range b.inputs {
		in.Close()
	}
	return err
}

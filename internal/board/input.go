package board

import (
	"context"
	"fmt"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// pollInterval bounds each wait for an edge. periph cannot interrupt one
// reliably, and reading the level afterwards makes good an edge that was lost.
const pollInterval = 100 * time.Millisecond

// Input is one input line. Read may be called while Watch runs.
type Input struct {
	line config.Line
	pin  pin

	mu     sync.Mutex
	fault  error
	closed bool
}

// Reading is an input at one moment, without debounce.
type Reading struct {
	High, Active bool
	Fault        error // the line has stopped working, and counts as inactive
}

// OpenInput claims a line and sets its bias.
func OpenInput(line config.Line) (*Input, error) {
	chips, err := Lines()
	if err != nil {
		return nil, err
	}
	return chips.openInput(line)
}

func (chips Chips) openInput(l config.Line) (*Input, error) {
	line, err := chips.find(l.Name)
	if err != nil {
		return nil, err
	}
	in := &Input{line: l, pin: line.pin}
	if err := in.configure(); err != nil {
		line.pin.Close()
		return nil, line.refused(l.Name, err)
	}
	return in, nil
}

func (in *Input) configure() error {
	pull := gpio.PullDown
	switch bias := in.line.Bias; {
	case bias == config.BiasNone:
		pull = gpio.Float
	case bias == config.BiasUp, bias != config.BiasDown && in.line.ActiveLow:
		pull = gpio.PullUp
	}
	return in.pin.In(pull, gpio.BothEdges)
}

// Read takes the line's level.
func (in *Input) Read() Reading {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.fault != nil {
		return Reading{Fault: in.fault}
	}
	high := bool(in.pin.Read())
	return Reading{High: high, Active: high != in.line.ActiveLow}
}

// Watch reports each change from the given state until ctx ends. Going active is
// reported at the first edge; going inactive, once the line has been still for
// the debounce time. Edges only say when to look, so stale ones do no harm.
func (in *Input) Watch(ctx context.Context, active bool, debounce time.Duration, changed func(active bool)) {
	for ctx.Err() == nil {
		now := in.Read().Active
		if active && !now && (in.wait(ctx, debounce) || in.Read().Active) {
			continue
		}
		if now != active && ctx.Err() == nil {
			active = now
			changed(active)
		}
		in.wait(ctx, pollInterval)
	}
}

// wait says whether an edge came in time.
func (in *Input) wait(ctx context.Context, limit time.Duration) bool {
	start := time.Now()
	edge := in.pin.WaitForEdge(limit)
	left := limit - time.Since(start)
	failed := !edge && left > 0
	in.mu.Lock()
	// periph hides errors, and reads a chip that is gone as low. Only In tells.
	if in.fault = nil; failed {
		if err := in.configure(); err != nil {
			in.fault = fmt.Errorf("%s has stopped working: %w; check its chip and restart the radio", in.line.Name, err)
		}
	}
	in.mu.Unlock()
	if failed {
		select {
		case <-ctx.Done():
		case <-time.After(left):
		}
	}
	return edge
}

// Close gives the line up. Watch must have returned.
func (in *Input) Close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.closed {
		in.pin.Close()
	}
	in.closed, in.fault = true, fmt.Errorf("%s is closed", in.line.Name)
}

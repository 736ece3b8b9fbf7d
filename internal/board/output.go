package board

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// Output is one output line. It is not safe for concurrent use.
type Output struct {
	wire config.Wire
	pin  pin // nil once closed
	// The state is remembered: an output cannot be read.
	active, known bool
}

// OpenOutput claims a line and drives it inactive.
func OpenOutput(line config.Line) (*Output, error) {
	chips, err := Lines()
	if err != nil {
		return nil, err
	}
	return chips.openOutput(config.Wire{Line: line})
}

func (chips Chips) openOutput(w config.Wire) (*Output, error) {
	line, err := chips.find(w.Name)
	if err != nil {
		return nil, err
	}
	o := &Output{wire: w, pin: line.pin}
	if err := o.Set(w.IdleActive); err != nil {
		line.pin.Close()
		return nil, line.refused(w.Name, errors.Unwrap(err))
	}
	return o, nil
}

// Set drives the line. After a failure the next call tries again.
func (o *Output) Set(active bool) error {
	if o.pin == nil {
		return fmt.Errorf("%s is closed", o.wire.Name)
	}
	if o.known && o.active == active {
		return nil
	}
	err := o.pin.Out(gpio.Level(active != o.wire.ActiveLow))
	if o.active, o.known = active, err == nil; err != nil {
		return fmt.Errorf("cannot drive %s: %w", o.wire.Name, err)
	}
	return nil
}

// Close drives the line idle and gives it up.
func (o *Output) Close() error {
	if o.pin == nil {
		return nil
	}
	err := o.Set(o.wire.IdleActive)
	o.pin.Close()
	o.pin = nil
	return err
}

// Idle drives each of the lines idle and gives it up. One that fails does not keep it from the rest.
func Idle(wires []config.Wire) error {
	if len(wires) == 0 {
		return nil
	}
	chips, err := Lines()
	if err != nil {
		return err
	}
	return chips.idle(wires)
}

func (chips Chips) idle(wires []config.Wire) error {
	outputs, err := chips.openOutputs(wires)
	for _, o := range outputs {
		err = errors.Join(err, o.Close())
	}
	return err
}

// openOutputs returns all that it could open, even with an error.
func (chips Chips) openOutputs(wires []config.Wire) (outputs []*Output, faults error) {
	for _, w := range wires {
		if o, err := chips.openOutput(w); err != nil {
			faults = errors.Join(faults, fmt.Errorf("%s: %w", w.Setting(), err))
		} else {
			outputs = append(outputs, o)
		}
	}
	return outputs, faults
}

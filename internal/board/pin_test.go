package board

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// fakePin is a line as periph's gpioioctl shows it, with that driver's habits:
// an output keeps its level when it is given up, a read turns it into an input,
// and a chip that is gone reads low and ends every wait at once.
type fakePin struct {
	edges chan struct{}

	mu      sync.Mutex
	outside *gpio.Level // what drives it from outside; nil if nothing does
	pull    gpio.Pull
	output  bool
	level   gpio.Level
	writes  []gpio.Level
	claimed bool
	gone    bool
	reads   int
}

var errGone = errors.New("no such device")

func newChip(name, label, prefix string, lines int) Chip {
	chip := Chip{Name: name, Label: label}
	for i := range lines {
		chip.Lines = append(chip.Lines, Line{Name: fmt.Sprint(prefix, i), pin: &fakePin{edges: make(chan struct{}, 16)}})
	}
	return chip
}

func (p *fakePin) with(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *fakePin) In(pull gpio.Pull, _ gpio.Edge) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.gone {
		return errGone
	}
	p.pull, p.output, p.claimed = pull, false, true
	return nil
}

func (p *fakePin) Read() gpio.Level {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reads++; p.output {
		panic("an output was read, which makes it an input")
	}
	switch {
	case p.gone:
		return gpio.Low
	case p.outside != nil:
		return *p.outside
	}
	return p.pull == gpio.PullUp
}

func (p *fakePin) WaitForEdge(limit time.Duration) bool {
	if limit <= 0 {
		panic("periph's drivers disagree on what this limit means")
	}
	var gone bool
	if p.with(func() { gone = p.gone }); gone {
		return false
	}
	select {
	case <-p.edges:
		return true
	case <-time.After(limit):
		return false
	}
}

func (p *fakePin) Out(level gpio.Level) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.gone {
		return errGone
	}
	p.output, p.claimed, p.level, p.writes = true, true, level, append(p.writes, level)
	return nil
}

func (p *fakePin) Close() { p.with(func() { p.claimed = false }) }

func (p *fakePin) edge() {
	select {
	case p.edges <- struct{}{}:
	default:
	}
}

// connect closes a contact to a rail, and open lets the line go.
func (p *fakePin) connect(level gpio.Level) { p.with(func() { p.outside = &level }); p.edge() }
func (p *fakePin) open()                    { p.with(func() { p.outside = nil }); p.edge() }

func (p *fakePin) high() (high bool) {
	p.with(func() { high = bool(p.level) })
	return high
}

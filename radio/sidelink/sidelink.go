// Package sidelink is the radio.Bearer for LTE sidelink. It runs layer 2, and
// talks to a physical layer in another process: sidelink-modem, which it can
// start and supervise, or the simulated air.
package sidelink

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// Device is the modem's radio front end: its Driver (uhd, zmq, file or channel)
// with Args, FrequencyHz, TxGain and RxGain in dB, ClockSource, TimeSource and
// SendDelayNs. A uhd device sends nothing unless Transmit is set.
type Device = modemlink.Device

// CheckDevice says why a modem would refuse one of srsRAN's devices on a carrier. It touches none.
func CheckDevice(d Device, prbs int) (err error) {
	if d.Driver == device.UHD || d.Driver == device.ZMQ || d.Driver == device.File {
		_, err = device.PlanRF(d, 1000*phy.SubframeSamples(prbs))
	}
	return err
}

// Config describes one radio's sidelink.
type Config struct {
	PC5 pc5.Config
	// Name tells this radio from others in the physical layer's log.
	Name string
	// Address is where a physical layer listens: the path of a Unix socket, or
	// tcp:HOST:PORT with a Secret. If it is empty, Command is started instead,
	// and started again whenever it ends or stalls.
	Address string
	Secret  []byte
	Command string
	Device  Device
	// Position is in metres east and north, for the simulated air.
	Position [2]float64
	// Capture sees each block and MIB-SL, as pc5.CaptureBlock frames them. It
	// must not block or call the Bearer, and may be nil.
	Capture func(sent bool, frame radio.Datagram)
}

// Stepper is a radio.Handler that can follow a physical layer which does not
// keep real time. Its methods are called in order with Link and Datagram.
type Stepper interface {
	// Step moves the handler's clock on, which from then on stands still between steps.
	Step(time.Duration)
	// RealTime lets the clock run again.
	RealTime()
}

// Bearer is a radio.Bearer whose datagrams hold at most pc5.MaxPayload octets.
type Bearer struct {
	config Config
	// stallLimit is how long the physical layer may be silent.
	stallLimit time.Duration

	mu      sync.Mutex
	stack   *pc5.Stack
	conn    *modemlink.Conn // nil while there is none
	filter  modemlink.Filter
	link    radio.LinkState
	health  health
	closing bool
	// flushed is closed once Close has seen the queue go out, or the link go down.
	flushed chan struct{}
	// sendingUntil is the Count at which the last grant's period ends.
	sendingUntil int64

	handler radio.Handler
	stop    context.CancelFunc
	running sync.WaitGroup
}

// New checks the Config, and connects nothing until Start.
func New(config Config) (*Bearer, error) {
	stack, err := pc5.New(config.PC5)
	switch {
	case err != nil:
	case config.Address != "":
		_, _, err = modemlink.Split(config.Address)
	case config.Command == "":
		err = errors.New("the sidelink needs a modem's address, or the command that starts one")
	}
	if err != nil {
		return nil, err
	}
	return &Bearer{config: config, stack: stack, stallLimit: 2 * time.Second, health: health{fault: "the modem is starting"}}, nil
}

// Start is that of radio.Bearer. The first call to Link comes when the first attempt has settled.
func (b *Bearer) Start(h radio.Handler) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closing:
		return radio.ErrClosed
	case b.handler != nil:
		return rules.ErrStarted
	}
	var ctx context.Context
	ctx, b.stop = context.WithCancel(context.Background())
	b.handler = h
	b.running.Go(func() { b.supervise(ctx) })
	return nil
}

// Listen is that of radio.Bearer.
func (b *Bearer) Listen(a netip.AddrPort) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closing {
		return radio.ErrClosed
	}
	defer b.sendFilter()
	return b.stack.Listen(a)
}

// Ignore is that of radio.Bearer.
func (b *Bearer) Ignore(a netip.AddrPort) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.stack.Ignore(a)
	b.sendFilter()
}

func (b *Bearer) sendFilter() {
	if b.conn == nil {
		return
	}
	var filter modemlink.Filter
	for destination := range 256 {
		if b.stack.Wants(uint8(destination)) {
			filter.Add(uint8(destination))
		}
	}
	if filter != b.filter {
		b.filter = filter
		b.post(&modemlink.Message{Kind: modemlink.KindFilter, Filter: filter})
	}
}

// post needs no error: a connection that cannot send also ends its reader.
func (b *Bearer) post(m *modemlink.Message) { _ = b.conn.Send(m) }

// Send is that of radio.Bearer.
func (b *Bearer) Send(d radio.Datagram) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closing:
		return radio.ErrClosed
	case !b.link.Up:
		return radio.ErrDown
	}
	return b.stack.Send(d)
}

// Queued is the number of octets of a class that wait to be sent.
func (b *Bearer) Queued(class radio.Class) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.stack.Queued(class)
}

// Close gives what is queued, such as a Floor Release, up to two seconds to go
// out. It then ends a modem that it started, and closes a Cipher that can be closed.
func (b *Bearer) Close() error {
	b.mu.Lock()
	stop, flushed := b.stop, make(chan struct{})
	first := !b.closing
	wait := first && b.link.Up
	if b.closing = true; wait {
		b.flushed = flushed
	}
	b.mu.Unlock()
	if wait {
		limit := time.NewTimer(2 * time.Second)
		defer limit.Stop()
		select {
		case <-flushed:
		case <-limit.C:
		}
	}
	if stop != nil {
		stop()
	}
	b.running.Wait()
	if cipher, ok := b.config.PC5.Cipher.(io.Closer); ok && first {
		return cipher.Close()
	}
	return nil
}

func (b *Bearer) endFlush() {
	if b.flushed != nil {
		close(b.flushed)
		b.flushed = nil
	}
}

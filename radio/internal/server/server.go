// Package server runs the modem's loop for a gateway: it takes the connections,
// opens and reopens the device, and reports.
package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const (
	// maxConnections may be open at once, most of them yet to send their Setup.
	maxConnections = 16
	// closeLimit is how long a device may take to close at the end. A zmq one whose peer has gone never does.
	closeLimit = 3 * time.Second
)

// Hardware is what the loop runs on.
type Hardware interface {
	// Check refuses settings that can never work, and opens nothing.
	Check(ctx context.Context, d modemlink.Device, prbs int) (stepped bool, err error)
	Open(ctx context.Context, d modemlink.Device, prbs int) (device.Device, error)
	NewLayer(prbs int) (phy.Layer, error)
}

// wish is the part of a Setup that the device and the loop depend on.
type wish struct {
	carrier lte.Carrier
	device  modemlink.Device
}

type server struct {
	hardware Hardware
	program  string
	log      *slog.Logger
	// arrived wakes the runner for a new gateway.
	arrived chan struct{}

	mu      sync.Mutex
	session *session
	wish    wish
	stopRun context.CancelFunc // ends the work on the last wish
	report  modemlink.Report
	// What the runner is doing, and how often that has changed, for the watch on stalls.
	phase    phase
	progress uint64
}

// Serve serves one gateway at a time until ctx ends, and closes l.
func Serve(ctx context.Context, l net.Listener, hardware Hardware, program string, log *slog.Logger) error {
	s := &server{hardware: hardware, program: program, log: log, arrived: make(chan struct{}, 1), stopRun: func() {}}
	inner, cancel := context.WithCancel(ctx)
	context.AfterFunc(inner, func() { _ = l.Close() })
	ran := make(chan struct{})
	go func() {
		defer close(ran)
		(&runner{server: s, layers: map[int]phy.Layer{}}).run(inner)
	}()
	var connections sync.WaitGroup
	defer func() {
		cancel()
		_ = l.Close()
		connections.Wait()
		select {
		case <-ran:
		case <-time.After(closeLimit):
		}
	}()
	seats := make(chan struct{}, maxConnections)
	for {
		c, err := l.Accept()
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			return err
		}
		select {
		case seats <- struct{}{}:
			connections.Go(func() {
				s.serve(inner, c)
				<-seats
			})
		default:
			_ = c.Close()
		}
	}
}

func (s *server) serve(ctx context.Context, c net.Conn) {
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	limitSilence(c)
	conn, setup, err := modemlink.Greet(c)
	if err != nil {
		s.log.Debug("a connection was not taken", "error", err)
		return
	}
	stepped, err := s.hardware.Check(ctx, setup.Device, setup.Carrier.PRBs)
	g := newSession(conn, setup, stepped)
	if err == nil {
		err = s.admit(g)
	}
	if err != nil {
		s.log.Warn("refused a gateway", "name", g.name, "reason", err)
		conn.Refuse(err.Error())
		return
	}
	s.log.Info("a gateway has connected", "name", g.name, "driver", setup.Device.Driver, "prbs", setup.Carrier.PRBs)
	var reporting sync.WaitGroup
	reporting.Go(func() { s.keepReporting(g) })
	err = g.read()
	g.end()
	reporting.Wait()
	s.log.Info("the gateway has gone, and nothing more is sent", "name", g.name, "reason", err)
}

// admit makes g the gateway. One of the same name gives way: it is that gateway before a restart or a broken cable.
func (s *server) admit(g *session) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.session; old != nil && !old.ended() {
		if old.name != g.name {
			return fmt.Errorf("this modem serves %q, and takes one gateway at a time", old.name)
		}
		old.end()
	}
	if s.session = g; g.wish != s.wish {
		s.stopRun()
		s.wish = g.wish
		s.report = modemlink.Report{State: modemlink.NoDevice, Detail: "opening the device", Counters: s.report.Counters}
	}
	_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindHello, Hello: &modemlink.Hello{Version: modemlink.Version, Program: s.program, Stepped: g.stepped}})
	g.tell(s.report)
	wake(s.arrived)
	return nil
}

func wake(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

package sidelink

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// maxBehind is how many ticks may have piled up and still be acted on. Older
// ones would only put floor messages into blocks that come too late.
const maxBehind = 3

// heartbeat is the subframes between Acks, without which a modem falls silent.
const heartbeat = 100

// session is one connection to a physical layer.
type session struct {
	*Bearer
	conn    *modemlink.Conn
	stepped bool
	// alive counts the signs of life, for the watchdog.
	alive atomic.Uint64

	ticks []lte.Tick // read, and not yet acted on
	tick  lte.Tick   // the last that was
	acked int64
	heard []radio.Datagram
	spare []byte // holds the payloads of heard
}

var (
	errStalled = errors.New("it has stalled")
	errGone    = errors.New("it closed the connection")
)

// serve runs a connection to its end, and says why that came.
func (b *Bearer) serve(ctx context.Context, conn *modemlink.Conn) error {
	s := &session{Bearer: b, conn: conn}
	ctx, cancel := context.WithCancelCause(ctx)
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		cancel(s.watch(ctx))
		conn.Close()
	}()
	err := s.run()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errGone
	}
	cancel(err)
	<-watched
	b.mu.Lock()
	b.conn, b.sendingUntil = nil, 0
	b.stack.Reset()
	b.endFlush()
	b.mu.Unlock()
	if stepper, ok := b.handler.(Stepper); ok && s.stepped {
		stepper.RealTime()
	}
	return context.Cause(ctx)
}

// watch counts its own rounds, not the time, so that a suspended machine does not look like a stalled modem.
func (s *session) watch(ctx context.Context) error {
	const rounds = 4
	ticker := time.NewTicker(s.stallLimit / rounds)
	defer ticker.Stop()
	for last, quiet := uint64(0), 0; quiet < rounds; quiet++ {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		if now := s.alive.Load(); now != last {
			last, quiet = now, -1
		}
	}
	return errStalled
}

func (s *session) run() error {
	c := &s.config
	setup := &modemlink.Setup{Version: modemlink.Version, Name: c.Name, Carrier: c.PC5.Carrier, Device: c.Device, Position: c.Position}
	m := &modemlink.Message{Kind: modemlink.KindSetup, Setup: setup}
	if err := s.conn.Send(m); err != nil {
		return err
	}
	switch err := s.conn.Read(m); {
	case err != nil:
		return err
	case m.Kind == modemlink.KindRefusal:
		return fmt.Errorf("it refuses these settings: %s", m.Refusal)
	case m.Kind != modemlink.KindHello || m.Hello.Version != modemlink.Version:
		return modemlink.ErrProtocol
	}
	s.stepped = m.Hello.Stepped
	s.mu.Lock()
	s.Bearer.conn, s.filter = s.conn, modemlink.Filter{}
	s.health = health{program: m.Hello.Program, stepped: s.stepped, connections: s.health.connections + 1}
	s.sendFilter()
	s.mu.Unlock()
	for {
		if err := s.conn.Read(m); err != nil {
			return err
		}
		s.handle(m)
		if len(s.ticks) > 0 && (s.stepped || !s.conn.Buffered()) {
			s.advance()
		}
	}
}

func (s *session) handle(m *modemlink.Message) {
	switch m.Kind {
	case modemlink.KindTick:
		s.alive.Add(1)
		if len(s.ticks) == maxBehind {
			s.ticks = slices.Delete(s.ticks, 0, 1)
		}
		s.ticks = append(s.ticks, m.Tick)
	case modemlink.KindReport:
		// A working device must also tick. In lockstep another node may hold it up.
		if m.Report.State == modemlink.NoDevice || s.stepped {
			s.alive.Add(1)
		}
		s.mu.Lock()
		s.health.report = m.Report
		s.mu.Unlock()
		s.tellLink()
	case modemlink.KindReception:
		s.receive(&m.Reception)
	case modemlink.KindSync:
		if mib, err := lte.UnpackMIB(m.Sync.MIB); err == nil && s.config.Capture != nil {
			s.config.Capture(m.Sync.Sent, pc5.CaptureMIB(mib.Index%lte.Cycle, m.Sync.MIB))
		}
	default:
	}
}

func (s *session) advance() {
	for _, t := range s.ticks {
		if stepper, ok := s.handler.(Stepper); ok && s.stepped {
			const longest = 1000 // subframes; the first Count may be anything
			steps := t.Count - s.tick.Count
			if steps < 1 || steps > longest || s.tick == (lte.Tick{}) {
				steps = 1
			}
			stepper.Step(time.Duration(steps) * time.Millisecond)
		}
		s.tick = t
		s.mu.Lock()
		s.health.count = t.Count
		s.stack.Tick(t, s)
		if s.stepped || s.acked == 0 || t.Count-s.acked >= heartbeat {
			s.acked = t.Count
			s.post(&modemlink.Message{Kind: modemlink.KindAck, Ack: t.Count})
		}
		if s.flushed != nil && s.stack.Idle() && t.Count >= s.sendingUntil {
			s.endFlush()
		}
		s.mu.Unlock()
	}
	s.ticks = s.ticks[:0]
}

// Grant and Block make a session the stack's pc5.PHY.
func (s *session) Grant(g lte.Grant) {
	s.sendingUntil = g.Start + int64(s.config.PC5.Carrier.Period+s.tick.Lead)
	s.post(&modemlink.Message{Kind: modemlink.KindGrant, Grant: g})
}

func (s *session) Block(b lte.Block) {
	s.post(&modemlink.Message{Kind: modemlink.KindBlock, Block: b})
	if s.config.Capture != nil {
		s.config.Capture(true, pc5.CaptureBlock((s.tick.Index+s.tick.Lead)%lte.Cycle, b.Data))
	}
}

// receive calls the handler outside the lock, since the handler's own lock is held around Send.
func (s *session) receive(r *lte.Reception) {
	if r.Data != nil && s.config.Capture != nil {
		s.config.Capture(false, pc5.CaptureBlock(r.Index, r.Data))
	}
	s.heard, s.spare = s.heard[:0], s.spare[:0]
	s.mu.Lock()
	s.health.note(r)
	s.stack.Receive(r, func(d radio.Datagram) {
		s.spare = append(s.spare, d.Payload...)
		d.Payload = slices.Clip(s.spare[len(s.spare)-len(d.Payload):])
		s.heard = append(s.heard, d)
	})
	closing := s.closing
	s.mu.Unlock()
	for i := 0; i < len(s.heard) && !closing; i++ {
		s.handler.Datagram(s.heard[i])
	}
}

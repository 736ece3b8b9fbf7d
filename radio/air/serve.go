package air

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

const (
	// maxGateways counts connections, greeted or not.
	maxGateways = 128
	// reportEvery is in subframes.
	reportEvery = 200
	// answerTime is the least that a gateway gets to answer a tick, even when the air is catching up.
	answerTime = (lead - 1) * time.Millisecond
	// maxBehind is how many subframes the air catches up; after a longer stall it leaves them out.
	maxBehind = 200
	// slssID is the first of those for timing that does not come from a cell.
	slssID = 168
)

// Serve is the physical layer of every gateway that connects, in real time,
// until ctx ends. The address is the path of a Unix socket, or tcp:HOST:PORT
// with a shared secret. If ready is not nil, it is called once Serve listens.
//
// The first gateway chooses the carrier. While any is connected, one with another carrier is refused.
func Serve(ctx context.Context, address string, secret []byte, config Config, ready func()) error {
	if err := config.Validate(); err != nil {
		return err
	}
	listener, err := modemlink.Listen(address, secret)
	if err != nil {
		return fmt.Errorf("the air cannot listen: %w", err)
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := &server{config: config}
	running.Go(func() { s.pace(ctx) })
	running.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	if ready != nil {
		ready()
	}
	places := make(chan struct{}, maxGateways)
	for {
		c, err := listener.Accept()
		if ctx.Err() != nil {
			if err == nil {
				_ = c.Close()
			}
			return nil
		}
		if err != nil {
			return fmt.Errorf("the air cannot accept gateways: %w", err)
		}
		select {
		case places <- struct{}{}:
			running.Go(func() {
				s.serve(ctx, c)
				<-places
			})
		default:
			_ = c.Close()
		}
	}
}

type server struct {
	config Config

	mu       sync.Mutex
	air      *Air
	gateways []*gateway
	count    int64
}

// gateway is a connected one. A failed Send ends its Read, so no caller need look.
type gateway struct {
	conn   *modemlink.Conn
	radio  *Radio
	filter modemlink.Filter
}

func (g *gateway) Wants(destination uint8) bool { return g.filter.Has(destination) }

func (g *gateway) Receive(r *lte.Reception) {
	_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindReception, Reception: *r})
}

func (s *server) serve(ctx context.Context, c net.Conn) {
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	conn, setup, err := modemlink.Greet(c)
	if err != nil {
		return
	}
	g := &gateway{conn: conn}
	if err := s.join(g, setup); err != nil {
		conn.Refuse(err.Error())
		return
	}
	defer conn.Close()
	defer s.leave(g)
	var m modemlink.Message
	for conn.Read(&m) == nil {
		s.mu.Lock()
		switch m.Kind {
		case modemlink.KindFilter:
			g.filter = m.Filter
		case modemlink.KindGrant:
			g.radio.Grant(m.Grant)
		case modemlink.KindBlock:
			g.radio.Block(m.Block)
		default:
		}
		s.mu.Unlock()
	}
}

func (s *server) join(g *gateway, setup *modemlink.Setup) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.gateways) == 0 {
		if s.air, err = New(setup.Carrier, s.config); err != nil {
			return err
		}
		s.air.Step(s.count)
	} else if setup.Carrier != s.air.pool.Carrier {
		return errors.New("the radios on this air have another carrier: give all the same bandwidth, period and pools")
	}
	if g.radio, err = s.air.Join(setup.Position, g); err != nil {
		return err
	}
	s.gateways = append(s.gateways, g)
	_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindHello, Hello: &modemlink.Hello{Version: modemlink.Version, Program: "simulated air"}})
	s.report()
	return nil
}

func (s *server) leave(g *gateway) {
	s.mu.Lock()
	defer s.mu.Unlock()
	g.radio.Leave()
	s.gateways = slices.DeleteFunc(s.gateways, func(other *gateway) bool { return other == g })
	s.report()
}

// pace plays one subframe each millisecond.
func (s *server) pace(ctx context.Context) {
	start := time.Now()
	var ticked [lead]time.Duration
	for count := int64(1); ctx.Err() == nil; count++ {
		due := max(time.Duration(count)*time.Millisecond, ticked[count%lead]+answerTime)
		time.Sleep(due - time.Since(start))
		now := time.Since(start)
		if now.Milliseconds()-count > maxBehind {
			count = now.Milliseconds()
		}
		s.step(count)
		ticked[count%lead] = now
	}
}

func (s *server) step(count int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.count = count; len(s.gateways) == 0 {
		return
	}
	if count%lte.SyncPeriod == int64(s.air.pool.SyncOffsets[0]) {
		s.announce()
	}
	tick := modemlink.Message{Kind: modemlink.KindTick, Tick: s.air.Step(count)}
	for _, g := range s.gateways {
		_ = g.conn.Send(&tick)
	}
	if count%reportEvery == 0 {
		s.report()
	}
}

// announce gives each radio that is sending the MIB-SL that its modem would send, for captures.
func (s *server) announce() {
	mib := lte.MIB{PRBs: s.air.pool.PRBs, Index: int(s.count % lte.Cycle)}.Pack()
	for _, g := range s.gateways {
		if g.radio.sentAt > s.count-lte.SyncPeriod {
			_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindSync, Sync: lte.Sync{Sent: true, ID: slssID, MIB: mib}})
		}
	}
}

func (s *server) report() {
	// A sync subframe has 6 PRBs, and is found from about 0 dB.
	const syncSubcarriers = 6 * subcarriers
	for _, g := range s.gateways {
		report := &modemlink.Report{State: modemlink.Alone, CanSend: true, SLSSID: slssID}
		report.SCIs, report.Late = g.radio.counters.scis, g.radio.counters.late
		if slices.ContainsFunc(s.gateways, func(other *gateway) bool {
			return other != g && s.air.power/syncSubcarriers*s.air.gain(other.radio, g.radio) >= s.air.noise
		}) {
			report.State = modemlink.Synced
		}
		_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindReport, Report: report})
	}
}

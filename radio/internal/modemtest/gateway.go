// Package modemtest has what the modem's tests share: a scripted gateway, and a
// physical layer and devices that need no srsRAN.
package modemtest

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

// Group is the SCI destination of the tests.
const Group = 0xef

// Gateway talks in blocks of random octets when told to, and keeps what it hears.
type Gateway struct {
	Pool *lte.Pool
	Rand *rand.Rand
	// SCI is that of its grants, but for the T-RPT and the first PRB, which are drawn.
	SCI lte.SCI
	// Talk is the number of periods that it has yet to talk in.
	Talk int

	Sent   [][]byte
	Heard  []lte.Reception
	Syncs  []lte.Sync
	Tick   lte.Tick
	Report modemlink.Report
	States []modemlink.State
	// Answers are its grants and blocks, for the caller to take.
	Answers []modemlink.Message
}

// NewGateway grants as for speech: 89 octets, twice in 40 ms.
func NewGateway(c lte.Carrier, seed uint64) *Gateway {
	pool, err := lte.NewPool(c)
	if err != nil {
		panic(err)
	}
	return &Gateway{Pool: pool, Rand: rand.New(rand.NewPCG(seed, 2)), SCI: lte.SCI{PRBs: 6, MCS: 7, Destination: Group}}
}

// Filter lets Group through.
func Filter() (f modemlink.Filter) {
	f.Add(Group)
	return f
}

// Send takes a message from the modem.
func (g *Gateway) Send(m *modemlink.Message) error {
	switch m.Kind {
	case modemlink.KindTick:
		if g.Tick = m.Tick; g.Talk > 0 && g.Pool.InPeriod((m.Tick.Index+m.Tick.Lead)%lte.Cycle) == 0 {
			g.Talk--
			g.grant(m.Tick.Count + int64(m.Tick.Lead))
		}
	case modemlink.KindReception:
		r := m.Reception
		r.Data = slices.Clone(r.Data)
		g.Heard = append(g.Heard, r)
	case modemlink.KindSync:
		g.Syncs = append(g.Syncs, m.Sync)
	case modemlink.KindReport:
		if m.Report.State != g.Report.State {
			g.States = append(g.States, m.Report.State)
		}
		g.Report = *m.Report
	default:
	}
	return nil
}

func (g *Gateway) grant(start int64) {
	const firstOfTwo, patternsOfTwo = 8, 28
	grant := lte.Grant{Start: start, Resource: g.Rand.IntN(g.Pool.Resources()), SCI: g.SCI}
	grant.TRPT, grant.FirstPRB = firstOfTwo+g.Rand.IntN(patternsOfTwo), g.Rand.IntN(g.Pool.PRBs-grant.PRBs+1)
	g.Answers = append(g.Answers, modemlink.Message{Kind: modemlink.KindGrant, Grant: grant})
	for number := range len(g.Pool.Occasions(nil, grant.TRPT)) / lte.Copies {
		data := make([]byte, lte.BlockSize(grant.MCS, grant.PRBs))
		for i := range data {
			data[i] = byte(g.Rand.Uint32())
		}
		g.Sent = append(g.Sent, data)
		g.Answers = append(g.Answers, modemlink.Message{Kind: modemlink.KindBlock, Block: lte.Block{Grant: grant, Number: number, Data: data}})
	}
}

// Expect fails a test unless exactly these blocks were heard, in order.
func (g *Gateway) Expect(t testing.TB, blocks [][]byte) {
	t.Helper()
	if len(blocks) == 0 || len(g.Heard) != len(blocks) {
		t.Fatalf("%d blocks were reported, of %d sent; %+v", len(g.Heard), len(blocks), g.Report)
	}
	for i, r := range g.Heard {
		if !slices.Equal(r.Data, blocks[i]) {
			t.Fatalf("block %d is %+v, want %x", i, r, blocks[i])
		}
	}
}

// Client is a Gateway on a socket.
type Client struct {
	Conn *modemlink.Conn

	mu      sync.Mutex
	changed *sync.Cond
	state   State
}

// State is what a Client knows.
type State struct {
	*Gateway
	Hello   *modemlink.Hello
	Refusal string
	Reports int
	Closed  bool
	// Mute holds its Acks back.
	Mute bool
}

// Connect sends a Setup and the Filter, and answers the modem until the test ends.
func Connect(t testing.TB, address string, secret []byte, setup modemlink.Setup) *Client {
	t.Helper()
	conn, err := modemlink.Dial(t.Context(), address, secret)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	setup.Version = modemlink.Version
	c := &Client{Conn: conn, state: State{Gateway: NewGateway(setup.Carrier, uint64(len(setup.Name)))}}
	c.changed = sync.NewCond(&c.mu)
	// Here and in read, a failure to send shows in the next read.
	_ = conn.Send(&modemlink.Message{Kind: modemlink.KindSetup, Setup: &setup})
	go c.read()
	return c
}

func (c *Client) read() {
	var m modemlink.Message
	for err := error(nil); err == nil; {
		err = c.Conn.Read(&m)
		c.Do(func(s *State) {
			if s.Closed = err != nil; s.Closed {
				return
			}
			_ = s.Send(&m)
			for i := range s.Answers {
				_ = c.Conn.Send(&s.Answers[i])
			}
			switch s.Answers = nil; {
			case m.Kind == modemlink.KindHello:
				s.Hello = m.Hello
				_ = c.Conn.Send(&modemlink.Message{Kind: modemlink.KindFilter, Filter: Filter()})
			case m.Kind == modemlink.KindRefusal:
				s.Refusal = m.Refusal
			case m.Kind == modemlink.KindReport:
				s.Reports++
			case m.Kind == modemlink.KindTick && s.Hello.Stepped && !s.Mute:
				_ = c.Conn.Send(&modemlink.Message{Kind: modemlink.KindAck, Ack: m.Tick.Count})
			}
		})
	}
}

// Do has the state to itself.
func (c *Client) Do(do func(s *State)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.changed.Broadcast()
	do(&c.state)
}

// Await waits until a condition holds, and fails the test after a minute.
func (c *Client) Await(t testing.TB, what string, holds func(s *State) bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	context.AfterFunc(ctx, func() { c.Do(func(*State) {}) })
	c.mu.Lock()
	defer c.mu.Unlock()
	for s := &c.state; !holds(s); c.changed.Wait() {
		if ctx.Err() != nil || s.Closed {
			t.Fatalf("no %s: closed %v, refusal %q, %+v, %+v", what, s.Closed, s.Refusal, s.Tick, s.Report)
		}
	}
}

// Pass waits for a number of subframes.
func (c *Client) Pass(t testing.TB, subframes int64) {
	t.Helper()
	var until int64
	c.Do(func(s *State) { until = s.Tick.Count + subframes })
	c.Await(t, "ticks", func(s *State) bool { return s.Tick.Count >= until })
}

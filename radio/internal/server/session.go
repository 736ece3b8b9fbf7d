package server

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

// maxInbox frames may wait for the loop. More are dropped, and counted as late.
const maxInbox = 256

// session is one gateway's connection.
type session struct {
	conn    *modemlink.Conn
	name    string
	wish    wish
	stepped bool

	inbox   chan modemlink.Message
	dropped atomic.Uint64
	// The filter outlasts a loop, so it is kept apart from the inbox.
	filter atomic.Pointer[modemlink.Filter]
	ack    atomic.Int64
	acked  chan struct{}

	gone chan struct{}
	once sync.Once

	told modemlink.State // under the server's lock
}

func newSession(conn *modemlink.Conn, setup *modemlink.Setup, stepped bool) *session {
	const maxName = 100
	return &session{
		conn: conn, name: setup.Name[:min(len(setup.Name), maxName)], wish: wish{setup.Carrier, setup.Device}, stepped: stepped,
		inbox: make(chan modemlink.Message, maxInbox), acked: make(chan struct{}, 1), gone: make(chan struct{}),
	}
}

// read never waits for the loop, so it sees the connection's end at once.
func (g *session) read() error {
	var m modemlink.Message
	for {
		if err := g.conn.Read(&m); err != nil {
			return err
		}
		switch m.Kind {
		case modemlink.KindAck:
			g.ack.Store(m.Ack)
			wake(g.acked)
		case modemlink.KindFilter:
			filter := m.Filter
			g.filter.Store(&filter)
		case modemlink.KindGrant, modemlink.KindBlock:
			m.Block.Data = slices.Clone(m.Block.Data)
			select {
			case g.inbox <- m:
			default:
				g.dropped.Add(1)
			}
		default:
			return modemlink.ErrProtocol
		}
	}
}

func (g *session) end() {
	g.once.Do(func() { close(g.gone) })
	g.conn.Close()
}

func (g *session) ended() bool {
	select {
	case <-g.gone:
		return true
	default:
		return false
	}
}

// tell is called with the server's lock held.
func (g *session) tell(r modemlink.Report) {
	g.told = r.State
	_ = g.conn.Send(&modemlink.Message{Kind: modemlink.KindReport, Report: &r}) // read sees a failure
}

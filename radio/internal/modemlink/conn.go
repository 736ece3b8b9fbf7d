package modemlink

import (
	"errors"
	"net"
	"sync"
)

// maxBacklog is what may wait for a peer that does not read: two seconds or more of any traffic.
const maxBacklog = 1 << 20

var errBacklog = errors.New("the peer has stopped reading")

// Conn is one end of a connection. Read is for one goroutine; the rest is for any.
type Conn struct {
	*Reader
	conn net.Conn

	mu      sync.Mutex
	wake    *sync.Cond
	pending []byte
	err     error
	done    chan struct{}
}

// NewConn takes over c.
func NewConn(c net.Conn) *Conn {
	conn := &Conn{Reader: NewReader(c), conn: c, done: make(chan struct{})}
	conn.wake = sync.NewCond(&conn.mu)
	go conn.write()
	return conn
}

// Send queues m and never waits, so a 1 ms loop may call it. A peer that falls
// too far behind is cut off, which also ends Read.
func (c *Conn) Send(m *Message) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err == nil && len(c.pending) > maxBacklog {
		c.fail(errBacklog)
	}
	if c.err != nil {
		return c.err
	}
	c.pending, err = m.Append(c.pending)
	c.wake.Signal()
	return err
}

func (c *Conn) fail(err error) {
	if c.err == nil {
		c.err = err
		c.wake.Signal()
	}
	// TLS would first try to say goodbye to the peer that is not reading.
	raw := c.conn
	if wrapped, ok := raw.(interface{ NetConn() net.Conn }); ok {
		raw = wrapped.NetConn()
	}
	_ = raw.Close()
}

func (c *Conn) write() {
	defer close(c.done)
	var batch []byte
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.err == nil {
		if len(c.pending) == 0 {
			c.wake.Wait()
			continue
		}
		batch, c.pending = c.pending, batch[:0]
		c.mu.Unlock()
		_, err := c.conn.Write(batch)
		if c.mu.Lock(); err != nil {
			c.fail(err)
		}
	}
}

// Refuse answers a Setup with a reason, in place of any Send, and closes.
func (c *Conn) Refuse(reason string) {
	if frame, err := (&Message{Kind: KindRefusal, Refusal: reason[:min(len(reason), maxBody)]}).Append(nil); err == nil {
		_, _ = c.conn.Write(frame) // a fresh socket has room for it
	}
	c.Close()
}

// Close drops what is still queued.
func (c *Conn) Close() {
	c.mu.Lock()
	c.fail(net.ErrClosed)
	c.mu.Unlock()
	<-c.done
}

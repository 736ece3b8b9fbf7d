// Package memory is a radio link within one process. It needs no socket and no
// privilege, and delivers in order and at once.
package memory

import (
	"fmt"
	"net/netip"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

// queueLength is how many datagrams may wait for one radio's handler.
const queueLength = 256

// Link is a medium that radios share. A radio that falls 256 datagrams behind
// loses the newer ones, as it would on a socket.
type Link struct {
	mu      sync.Mutex // also guards the bearers
	started map[netip.Addr]*bearer
}

// NewLink returns a link with no radios.
func NewLink() *Link { return &Link{started: map[netip.Addr]*bearer{}} }

// Attach returns the bearer of a radio with the given unicast address. Its
// Start fails while another radio on the link uses that address.
func (l *Link) Attach(address netip.Addr) radio.Bearer {
	return &bearer{link: l, address: address.Unmap().WithZone(""), listens: rules.Listens{}}
}

type bearer struct {
	link    *Link
	address netip.Addr
	listens rules.Listens
	queue   chan radio.Datagram // nil until started
	spare   [][]byte            // payload buffers to use again
	closed  bool
	running sync.WaitGroup
}

func (b *bearer) Start(h radio.Handler) error {
	b.link.mu.Lock()
	defer b.link.mu.Unlock()
	switch {
	case b.closed:
		return radio.ErrClosed
	case b.queue != nil:
		return rules.ErrStarted
	case !b.address.IsValid() || b.address.IsUnspecified() || b.address.IsMulticast():
		return fmt.Errorf("a radio needs a unicast address, not %v", b.address)
	case b.link.started[b.address] != nil:
		return fmt.Errorf("another radio already uses %v: give each radio its own address", b.address)
	}
	b.link.started[b.address] = b
	b.queue = make(chan radio.Datagram, queueLength)
	b.running.Go(func() { b.deliver(h) })
	return nil
}

func (b *bearer) deliver(h radio.Handler) {
	h.Link(radio.LinkState{Up: true, Detail: b.address.String() + " in memory"})
	for d := range b.queue {
		b.link.mu.Lock()
		wanted := !b.closed && b.listens[d.Dst] > 0
		b.link.mu.Unlock()
		if wanted {
			h.Datagram(d)
		}
		b.link.mu.Lock()
		b.spare = append(b.spare, d.Payload)
		b.link.mu.Unlock()
	}
}

func (b *bearer) Listen(a netip.AddrPort) error {
	b.link.mu.Lock()
	defer b.link.mu.Unlock()
	if b.closed {
		return radio.ErrClosed
	}
	return b.listens.Add(b.address, rules.Plain(a))
}

func (b *bearer) Ignore(a netip.AddrPort) {
	b.link.mu.Lock()
	defer b.link.mu.Unlock()
	b.listens.Remove(rules.Plain(a))
}

func (b *bearer) Send(d radio.Datagram) error {
	d, err := rules.Outgoing(b.address, d)
	if err != nil {
		return err
	}
	b.link.mu.Lock()
	defer b.link.mu.Unlock()
	if b.closed {
		return radio.ErrClosed
	}
	if b.queue == nil {
		return radio.ErrDown
	}
	for _, peer := range b.link.started {
		if peer != b && peer.listens[d.Dst] > 0 && len(peer.queue) < queueLength {
			peer.enqueue(d)
		}
	}
	return nil
}

func (b *bearer) enqueue(d radio.Datagram) {
	var buf []byte
	if n := len(b.spare); n > 0 {
		buf, b.spare = b.spare[n-1][:0], b.spare[:n-1]
	}
	buf = append(buf, d.Payload...)
	d.Payload = buf
	b.queue <- d
}

func (b *bearer) Close() error {
	b.link.mu.Lock()
	if !b.closed && b.queue != nil {
		delete(b.link.started, b.address)
		close(b.queue)
	}
	b.closed = true
	b.link.mu.Unlock()
	b.running.Wait()
	return nil
}

// Package multicast carries a radio's datagrams over IPv4 or IPv6 on one network
// interface. It needs no privilege and no route, and follows an interface that
// comes late, goes down or is made anew.
package multicast

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

// maxSendOnly bounds the sockets kept only because we sent from their port: an
// SDP from the air chooses the ports.
const maxSendOnly = 32

// loopbackBroadcast can be bound, but its datagrams bear another source, so a
// radio there would hear itself.
var loopbackBroadcast = netip.AddrFrom4([4]byte{127, 255, 255, 255})

// Config says where a radio is on the network.
type Config struct {
	// Address is the radio's own. It picks the interface, and need not exist
	// yet. With 127.x.y.z nothing leaves the machine.
	Address netip.Addr
	// Interface names the interface that must own Address, as does an IPv6
	// zone. It is needed only when several own it.
	Interface string
}

// Bearer is a [radio.Bearer] on UDP sockets.
type Bearer struct {
	address netip.Addr
	ifname  string
	recheck chan struct{}
	done    chan struct{}
	running sync.WaitGroup

	mu      sync.Mutex
	handler radio.Handler // nil until started
	closed  bool
	release func() // gives up the claim on the address
	link    link   // zero while down
	listens rules.Listens
	sockets map[netip.AddrPort]*socket // by bound address
	sends   uint64                     // orders sockets by last use
}

var _ radio.Bearer = (*Bearer)(nil)

// New checks c. It opens nothing.
func New(c Config) (*Bearer, error) {
	a, name := c.Address.Unmap().WithZone(""), c.Interface
	if zone := c.Address.Zone(); zone != "" {
		if name != "" && name != zone {
			return nil, fmt.Errorf("address %v names another interface than %s: keep one of the two", c.Address, name)
		}
		name = zone
	}
	if len(name) >= unix.IFNAMSIZ || strings.ContainsAny(name, "/ \t\n") {
		return nil, fmt.Errorf("%q cannot be the name of an interface: use one such as eth0, or name none", name)
	}
	if !a.IsValid() {
		return nil, errors.New("a radio needs an address: use that of its interface, or one such as 127.0.0.11")
	}
	if a == netip.IPv6Loopback() {
		return nil, errors.New("the IPv6 loopback address carries no multicast: use an address such as 127.0.0.11")
	}
	if !a.IsGlobalUnicast() && !a.IsLinkLocalUnicast() && !a.IsLoopback() || a == loopbackBroadcast {
		return nil, fmt.Errorf("a radio needs a unicast address, not %v: use that of its interface, or one such as 127.0.0.11", a)
	}
	if a.IsLoopback() && name != "" && name != loopbackName {
		return nil, fmt.Errorf("loopback address %v cannot be used on %s: use that interface's address, or name no interface", a, name)
	}
	return &Bearer{
		address: a, ifname: name,
		recheck: make(chan struct{}, 1), done: make(chan struct{}),
		listens: rules.Listens{}, sockets: map[netip.AddrPort]*socket{},
	}, nil
}

// Start implements [radio.Bearer]. It fails if another radio on this machine
// uses the same address.
func (b *Bearer) Start(h radio.Handler) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return radio.ErrClosed
	}
	if b.handler != nil {
		return rules.ErrStarted
	}
	name := b.address.String()
	if b.address.IsLinkLocalUnicast() && b.ifname != "" {
		name += "%" + b.ifname
	}
	release, err := claim(name)
	if err != nil {
		return err
	}
	// Subscribe before looking, so that no change falls between the two.
	w := newWatcher()
	b.handler = h
	l, down := findLink(b.address, b.ifname)
	err = b.attach(l)
	if errors.Is(down, errNoAlias) {
		err = down
	}
	if err != nil && !linkLost(err) {
		b.detach()
		b.handler = nil
		w.close()
		release()
		return err
	}
	b.release = release
	b.running.Go(func() { b.follow(w, h) })
	return nil
}

// Listen implements [radio.Bearer].
func (b *Bearer) Listen(a netip.AddrPort) error {
	a = rules.Plain(a)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return radio.ErrClosed
	}
	if err := b.listens.Add(b.address, a); err != nil || !b.link.up() {
		return err
	}
	_, err := b.open(a)
	if linkLost(err) {
		b.wake()
		return nil
	}
	if err != nil {
		b.listens.Remove(a)
	}
	return err
}

// Ignore implements [radio.Bearer].
func (b *Bearer) Ignore(a netip.AddrPort) {
	a = rules.Plain(a)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.listens.Remove(a) {
		b.drop(a)
	}
}

// Send implements [radio.Bearer]. When the interface's queue is full the
// datagram is lost, and the error says so.
func (b *Bearer) Send(d radio.Datagram) error {
	d, err := rules.Outgoing(b.address, d)
	if err != nil {
		return err
	}
	if to := d.Dst.Addr(); !to.IsMulticast() && to.IsLoopback() != b.address.IsLoopback() {
		return fmt.Errorf("cannot send to %v from %v: loopback addresses reach only each other", d.Dst, b.address)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return radio.ErrClosed
	}
	if !b.link.up() {
		return radio.ErrDown
	}
	if b.sockets[d.Src] == nil {
		b.evict()
	}
	s, err := b.open(d.Src)
	if err != nil {
		return err
	}
	b.sends++
	s.lastSend = b.sends
	return s.send(d)
}

// Close implements [radio.Bearer].
func (b *Bearer) Close() error {
	b.mu.Lock()
	if !b.closed {
		b.closed = true
		close(b.done)
		b.detach()
		if b.release != nil {
			b.release()
		}
	}
	b.mu.Unlock()
	b.running.Wait()
	return nil
}

// attach moves to link l, which may be down, and opens what is missing there.
func (b *Bearer) attach(l link) error {
	if l != b.link {
		b.detach()
		b.link = l
	}
	if !l.up() {
		return nil
	}
	var first error
	var at netip.AddrPort
	for a := range b.listens {
		// The lowest address speaks for all, so that a retry reports the same.
		if _, err := b.open(a); err != nil && (first == nil || a.Compare(at) < 0) {
			first, at = err, a
		}
	}
	return first
}

func (b *Bearer) detach() {
	for a := range b.sockets {
		b.drop(a)
	}
	b.link = link{}
}

// open returns the socket bound to a, opening it if need be.
func (b *Bearer) open(a netip.AddrPort) (*socket, error) {
	if s := b.sockets[a]; s != nil {
		return s, nil
	}
	s, err := openSocket(a, b.address, b.link)
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("cannot open %v: %w: stop the radio or program that holds it, or use another address or port", a, err)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open %v on %s: %w", a, b.link.name, err)
	}
	b.sockets[a] = s
	h := b.handler
	b.running.Go(func() {
		s.receive(func(d radio.Datagram) {
			if b.wants(s, d) {
				h.Datagram(d)
			}
		})
	})
	return s, nil
}

// wants drops our own datagrams by their source: multicast loop stays on for
// the other radios of this machine, and on loopback cannot be switched off.
func (b *Bearer) wants(s *socket, d radio.Datagram) bool {
	if d.Src.Addr() == b.address {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.sockets[d.Dst] == s && b.listens[d.Dst] > 0
}

func (b *Bearer) drop(a netip.AddrPort) {
	if s := b.sockets[a]; s != nil {
		s.close()
		delete(b.sockets, a)
	}
}

// evict makes room for one more send-only socket.
func (b *Bearer) evict() {
	var oldest *socket
	n := 0
	for a, s := range b.sockets {
		if b.listens[a] == 0 {
			n++
			if oldest == nil || s.lastSend < oldest.lastSend {
				oldest = s
			}
		}
	}
	if n >= maxSendOnly {
		b.drop(oldest.bound)
	}
}

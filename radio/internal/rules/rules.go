// Package rules holds what every kind of bearer must do alike.
package rules

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// TTL is the time to live and hop limit of every datagram (TS 24.379 10.2.1).
const TTL = 255

// ErrStarted is returned by a second Start.
var ErrStarted = errors.New("the radio link is already started")

// TOS returns the IPv4 type of service or IPv6 traffic class for c. The code
// points are those of RFC 4594.
func TOS(c radio.Class) uint8 {
	switch c {
	case radio.Speech:
		return 46 << 2 // EF
	case radio.Video:
		return 34 << 2 // AF41
	default:
		return 40 << 2 // CS5
	}
}

// Plain drops the zone and any IPv4-in-IPv6 mapping, so that addresses compare.
func Plain(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap().WithZone(""), a.Port())
}

// Outgoing checks a datagram that the radio at own sends, and fills in its source.
func Outgoing(own netip.Addr, d radio.Datagram) (radio.Datagram, error) {
	d.Dst = Plain(d.Dst)
	if err := reachable(own, d.Dst); err != nil {
		return d, fmt.Errorf("cannot send to %v: %w", d.Dst, err)
	}
	if len(d.Payload) > radio.MaxPayload {
		return d, fmt.Errorf("cannot send %d octets: a datagram holds at most %d", len(d.Payload), radio.MaxPayload)
	}
	port := d.Src.Port()
	if port == 0 {
		port = d.Dst.Port()
	}
	d.Src = netip.AddrPortFrom(own, port)
	return d, nil
}

func reachable(own netip.Addr, a netip.AddrPort) error {
	switch {
	case !a.IsValid() || a.Addr().IsUnspecified() || a.Port() == 0:
		return errors.New("an address and a port are needed")
	case a.Addr().Is4() != own.Is4():
		return fmt.Errorf("the radio's address %v is of the other IP version", own)
	}
	return nil
}

// Listens counts the Listen calls for each plain address.
type Listens map[netip.AddrPort]int

// Add counts a Listen by the radio at own, or says why it is refused.
func (l Listens) Add(own netip.Addr, a netip.AddrPort) error {
	if err := reachable(own, a); err != nil {
		return fmt.Errorf("cannot listen to %v: %w", a, err)
	}
	if !a.Addr().IsMulticast() && a.Addr() != own {
		return fmt.Errorf("cannot listen to %v: it is neither a multicast group nor the radio's address %v", a, own)
	}
	if l[a] == 0 && len(l) >= radio.MaxListens {
		return fmt.Errorf("cannot listen to %v: the limit of %d addresses and ports is reached", a, radio.MaxListens)
	}
	l[a]++
	return nil
}

// Remove undoes one Add and reports whether it was the last.
func (l Listens) Remove(a netip.AddrPort) bool {
	n := l[a]
	if n > 1 {
		l[a]--
	} else {
		delete(l, a)
	}
	return n == 1
}

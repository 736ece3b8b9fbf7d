package gateway

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// maxMediaPacket is above any lawful packet: 12 frames of L16 take 7,720 octets.
const maxMediaPacket = 8192

var errOversized = errors.New("a media packet of more than 8192 octets")

// Receive takes a datagram from the bearer.
func (c *Core) Receive(now Time, d radio.Datagram) {
	c.begin(now)
	if d.Dst.Port() == monp.Port {
		c.receiveSignalling(d)
	} else {
		c.receiveMedia(d)
	}
	c.finish()
}

func (c *Core) receiveSignalling(d radio.Datagram) {
	m, err := monp.Parse(d.Payload)
	if err != nil {
		c.drop(causeOf(err), err)
		return
	}
	c.emitMessage(event.Received, m.Type.String(), d.Src, d.Payload)
	if m.Service == monp.MCPTT {
		c.client.Receive(c.callTime(), m)
	}
}

func (c *Core) receiveMedia(d radio.Datagram) {
	if s := c.sessionAt(d.Dst); s != nil {
		if clear, ok := c.unprotect(s.keys, d.Dst == s.control, d.Payload); ok {
			s.receive(d.Src, d.Dst, clear)
		}
		return
	}
	for _, g := range c.groups {
		if d.Dst != g.audio && d.Dst != g.floor {
			continue
		}
		if clear, ok := c.unprotect(g.keys, d.Dst == g.floor, d.Payload); ok {
			c.keepEarly(g, d.Src, d.Dst, clear)
		}
	}
}

// unprotect returns a packet in clear, valid until the next call. Only
// settings that ask for clear media leave keys nil.
func (c *Core) unprotect(keys *security.Receiver, control bool, packet []byte) ([]byte, bool) {
	var clear []byte
	var err error
	switch {
	case len(packet) > maxMediaPacket:
		err = errOversized
	case keys == nil:
		return packet, true
	case control:
		clear, err = keys.UnprotectRTCP(c.clear[:0], packet)
	default:
		clear, err = keys.UnprotectRTP(c.clear[:0], packet)
	}
	if err != nil {
		c.drop(causeOf(err), err)
		return nil, false
	}
	c.clear = clear
	return clear, true
}

func (c *Core) emitMessage(kind event.Kind, name string, peer netip.AddrPort, octets []byte) {
	c.emit(&event.Event{Kind: kind, Message: name, Address: peer.String(), Octets: slices.Clone(octets)})
}

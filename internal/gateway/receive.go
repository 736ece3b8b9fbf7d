package gateway

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const (
	// maxDatagram is above any lawful one: 12 frames of L16 take 7,720 octets.
	// It also bounds what events and calls keep of a message.
	maxDatagram     = 8192
	rtpHeaderLength = 12
)

var (
	errOversized = errors.New("a datagram of more than 8192 octets")
	errNotRTP    = errors.New("not an RTP packet")
)

// packet is a verified media packet: speech, or else floor messages.
type packet struct {
	from, to netip.AddrPort
	clear    []byte
	ssrc     uint32
	origin   security.Origin
	floor    []floor.Message
}

// Receive takes a datagram from the bearer.
func (c *Core) Receive(now Time, d radio.Datagram) {
	c.begin(now)
	if d.Dst.Port() != monp.Port {
		service := c
		if v := c.of(monp.MCVideo); v != nil && v.listensOn(d.Dst) {
			service = v
		}
		service.receiveMedia(&d)
	} else if m, err := monp.Parse(d.Payload); err != nil {
		c.drop(causeOf(err), err)
	} else {
		c.receiveSignalling(&d, m)
	}
	c.finish()
}

// ReceiveParsed is Receive for call signalling that the caller has parsed, so
// that a simulator does so once for all its radios. It does not change m.
func (c *Core) ReceiveParsed(now Time, d radio.Datagram, m *monp.Message) {
	c.begin(now)
	c.receiveSignalling(&d, m)
	c.finish()
}

func (c *Core) receiveSignalling(d *radio.Datagram, m *monp.Message) {
	if m.Service != c.service {
		if other := c.of(m.Service); other != nil {
			other.receiveSignalling(d, m)
		}
		return
	}
	if len(d.Payload) > maxDatagram {
		c.drop(DropOversized, errOversized)
		return
	}
	g := c.groupByID(m.Group)
	if g != nil && !c.believes(g, m) {
		return
	}
	c.emitMessage(event.Received, m.Type.String(), d.Src, d.Payload)
	if m.Type.IsVideoPush() {
		c.receivePush(d.Src.Addr(), m)
		return
	}
	if m.Caller != "" {
		c.receivePrivate(d.Src.Addr(), m)
		return
	}
	if g != nil {
		c.learnFromSignalling(d.Src.Addr(), m)
		c.client.Receive(c.callTime(), m)
		if m.Type == monp.GroupCallBroadcast {
			c.heardBroadcast(g, m.CallID)
		}
	}
}

func (c *Core) receiveMedia(d *radio.Datagram) {
	var p packet
	for _, g := range c.groups {
		if g.Address == d.Dst.Addr() {
			if c.open(&p, g.keys, d) && !c.deliver(g, &p) {
				c.keepEarly(g, &p)
			}
			return
		}
	}
	c.receivePrivateMedia(d)
}

// open verifies and reads a packet, which is valid until the next call.
func (c *Core) open(p *packet, keys *security.Receiver, d *radio.Datagram) bool {
	p.from, p.to, p.clear = d.Src, d.Dst, d.Payload
	control := len(p.clear) > 1 && p.clear[1] >= 192 && p.clear[1] <= 223 // RFC 5761 4
	err := c.unprotect(p, keys, control)
	switch {
	case err != nil:
	case control:
		if p.floor, err = floor.Parse(p.clear); err == nil {
			p.ssrc = p.floor[0].SSRC
		}
	case len(p.clear) < rtpHeaderLength || p.clear[0]>>6 != 2:
		err = errNotRTP
	default:
		p.ssrc = binary.BigEndian.Uint32(p.clear[8:])
	}
	if err != nil {
		c.drop(causeOf(err), err)
	}
	return err == nil
}

func (c *Core) unprotect(p *packet, keys *security.Receiver, control bool) (err error) {
	switch {
	case len(p.clear) > maxDatagram:
		return errOversized
	case c.clearMedia:
		return nil
	case keys == nil:
		return security.ErrUnknownKey
	case control:
		p.clear, err = keys.UnprotectRTCP(c.clear[:0], p.clear)
	default:
		p.clear, err = keys.UnprotectRTP(c.clear[:0], p.clear)
	}
	if err == nil {
		c.clear, p.origin = p.clear, keys.Origin()
	}
	return err
}

func (c *Core) emitMessage(kind event.Kind, name string, peer netip.AddrPort, octets []byte) {
	if c.env.Emit != nil {
		c.emit(&event.Event{Kind: kind, Message: name, Address: peer.String(), Octets: slices.Clone(octets)})
	}
}

package capture

import (
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

// Link types, from the tcpdump.org registry.
const (
	linkNull     = 0
	linkEthernet = 1
	linkOldRaw   = 12
	linkRaw      = 101
	linkLoop     = 108
	linkSLL      = 113
	linkIPv4     = 228
	linkIPv6     = 229
	linkSLL2     = 276
)

// stripLink returns the IP packet in a frame, if it holds one, and whether the
// link type is one we read.
func stripLink(link uint16, b []byte) (packet []byte, known bool) {
	var typeAt, header int
	switch link {
	case linkRaw, linkOldRaw, linkIPv4, linkIPv6:
		return b, true
	case linkNull, linkLoop:
		return b[min(4, len(b)):], true // the family's number differs by system; the IP version tells
	case linkEthernet:
		typeAt, header = 12, 14
	case linkSLL:
		typeAt, header = 14, 16
	case linkSLL2:
		typeAt, header = 0, 20
	default:
		return nil, false
	}
	for len(b) >= header {
		switch be.Uint16(b[typeAt:]) {
		case 0x0800, 0x86dd:
			return b[header:], true
		case 0x8100, 0x88a8, 0x9100: // VLAN tags
			b, typeAt, header = b[header:], 2, 4
		default:
			return nil, true
		}
	}
	return nil, true
}

// ipPacket is an IP packet or fragment that may hold UDP.
type ipPacket struct {
	src, dst netip.Addr
	tos      uint8
	next     uint8 // the protocol that body begins with
	body     []byte
	cut      bool // by the snapshot length
	id       uint32
	offset   int
	more     bool
}

func parseIPv4(b []byte) (p ipPacket, ok bool) {
	header, total := int(b[0]&15)*4, int(be.Uint16(b[2:]))
	if header < udpip.V4Header || header > min(total, len(b)) || b[9] != udpip.UDP {
		return p, false
	}
	flags := be.Uint16(b[6:])
	return ipPacket{
		src: netip.AddrFrom4([4]byte(b[12:])), dst: netip.AddrFrom4([4]byte(b[16:])),
		tos: b[1], next: udpip.UDP, body: b[header:min(total, len(b))], cut: total > len(b),
		id: uint32(be.Uint16(b[4:])), offset: int(flags&0x1fff) * 8, more: flags&0x2000 != 0,
	}, true
}

func parseIPv6(b []byte) (p ipPacket, ok bool) {
	const fragmentHeader = 44
	total := udpip.V6Header + int(be.Uint16(b[4:]))
	p = ipPacket{
		src: netip.AddrFrom16([16]byte(b[8:])), dst: netip.AddrFrom16([16]byte(b[24:])),
		tos: b[0]<<4 | b[1]>>4, cut: total > len(b),
	}
	p.next, p.body = skipExtensions(b[6], b[udpip.V6Header:min(total, len(b))])
	if p.next == fragmentHeader && len(p.body) >= 8 {
		flags := be.Uint16(p.body[2:])
		p.id, p.offset, p.more = be.Uint32(p.body[4:]), int(flags&^7), flags&1 != 0
		p.next, p.body = p.body[0], p.body[8:]
	}
	return p, p.next == udpip.UDP || isExtension(p.next)
}

// isExtension is true of the hop-by-hop, routing and destination options headers.
func isExtension(next uint8) bool { return next == 0 || next == 43 || next == 60 }

func skipExtensions(next uint8, b []byte) (uint8, []byte) {
	for isExtension(next) && len(b) >= 8 && len(b) >= 8+8*int(b[1]) {
		next, b = b[0], b[8+8*int(b[1]):]
	}
	return next, b
}

// datagram returns the UDP datagram that the IP packet b holds or completes.
func (r *Reader) datagram(f frame, b []byte) (d radio.Datagram, ok bool) {
	var p ipPacket
	if len(b) >= udpip.V4Header && b[0]>>4 == 4 {
		p, ok = parseIPv4(b)
	} else if len(b) >= udpip.V6Header && b[0]>>4 == 6 {
		p, ok = parseIPv6(b)
	}
	if ok && (p.more || p.offset > 0) {
		p.body, ok = r.fragments.add(f, p)
	}
	next, udp := skipExtensions(p.next, p.body)
	if !ok || next != udpip.UDP {
		return d, false
	}
	if len(udp) < udpip.UDPHeader || be.Uint16(udp[4:]) < udpip.UDPHeader || int(be.Uint16(udp[4:])) > len(udp) {
		r.incomplete++
		return d, false
	}
	d.Src, d.Dst = netip.AddrPortFrom(p.src, be.Uint16(udp)), netip.AddrPortFrom(p.dst, be.Uint16(udp[2:]))
	d.Payload = udp[udpip.UDPHeader:be.Uint16(udp[4:])]
	switch p.tos &^ 3 { // without the ECN bits
	case rules.TOS(radio.Speech):
		d.Class = radio.Speech
	case rules.TOS(radio.Video):
		d.Class = radio.Video
	}
	return d, true
}

// Package udpip lays a datagram out as an IP packet, for the links and files
// that have no IP stack beneath them.
package udpip

import (
	"encoding/binary"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

// Lengths of the headers, with no options, and UDP's protocol number.
const (
	V4Header  = 20
	V6Header  = 40
	UDPHeader = 8
	UDP       = 17
)

var be = binary.BigEndian

// Append adds d as one packet. Its addresses must be of one IP version and have
// no zone, and its payload must fit.
func Append(b []byte, d *radio.Datagram) []byte {
	start, length, tos := len(b), UDPHeader+len(d.Payload), rules.TOS(d.Class)
	if d.Src.Addr().Is4() {
		b = be.AppendUint16(append(b, 0x45, tos), uint16(V4Header+length))
		b = append(b, 0, 0, 0x40 /* don't fragment */, 0, rules.TTL, UDP, 0, 0)
	} else {
		b = be.AppendUint16(append(b, 0x60|tos>>4, tos<<4, 0, 0), uint16(length))
		b = append(b, UDP, rules.TTL)
	}
	addresses := len(b)
	b, _ = d.Src.Addr().AppendBinary(b) // never fails
	b, _ = d.Dst.Addr().AppendBinary(b)
	udp := len(b)
	if d.Src.Addr().Is4() {
		be.PutUint16(b[start+10:], checksum(0, b[start:]))
	}
	b = be.AppendUint16(be.AppendUint16(be.AppendUint16(b, d.Src.Port()), d.Dst.Port()), uint16(length))
	b = append(append(b, 0, 0), d.Payload...)
	sum := checksum(uint32(UDP+length), b[addresses:])
	if sum == 0 {
		sum = 0xffff // zero means "no checksum" (RFC 768)
	}
	be.PutUint16(b[udp+6:], sum)
	return b
}

// Parse reads a whole packet with no options and right checksums. The payload is a part of b.
func Parse(b []byte) (d radio.Datagram, ok bool) {
	var addresses, header, total int
	switch {
	case len(b) >= V4Header && b[0] == 0x45 && b[9] == UDP && be.Uint16(b[6:])&0x3fff == 0 && checksum(0, b[:V4Header]) == 0:
		addresses, header, total = 12, V4Header, int(be.Uint16(b[2:]))
	case len(b) >= V6Header && b[0]>>4 == 6 && b[6] == UDP:
		addresses, header, total = 8, V6Header, V6Header+int(be.Uint16(b[4:]))
	default:
		return d, false
	}
	if total < header+UDPHeader || total > len(b) || int(be.Uint16(b[header+4:])) != total-header {
		return d, false
	}
	udp := b[header:total]
	if optional := header == V4Header && be.Uint16(udp[6:]) == 0; !optional && checksum(uint32(UDP+len(udp)), b[addresses:total]) != 0 {
		return d, false
	}
	middle := (addresses + header) / 2
	src, _ := netip.AddrFromSlice(b[addresses:middle])
	dst, _ := netip.AddrFromSlice(b[middle:header])
	return radio.Datagram{Src: netip.AddrPortFrom(src, be.Uint16(udp)), Dst: netip.AddrPortFrom(dst, be.Uint16(udp[2:])), Payload: udp[UDPHeader:]}, true
}

// checksum is the Internet checksum of RFC 1071, begun at sum.
func checksum(sum uint32, b []byte) uint16 {
	for ; len(b) >= 2; b = b[2:] {
		sum += uint32(be.Uint16(b))
	}
	if len(b) == 1 {
		sum += uint32(b[0]) << 8
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}

package pc5

import (
	"errors"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

const (
	// pdcpHeader is SDU type, PGK index, PTK identity and SN: all 0 for IP without ciphering (TS 36.323 6.2.10).
	pdcpHeader = 5
	// MaxPayload is the longest UDP payload: there is no IP fragmentation.
	MaxPayload = maxSDU - pdcpHeader - 48
)

var errIP = errors.New("not an intact UDP packet")

// ipCodec keeps gopacket's layers from packet to packet, which spares their allocation.
type ipCodec struct {
	v4       layers.IPv4
	v6       layers.IPv6
	udp      layers.UDP
	src, dst [16]byte
	buffer   gopacket.SerializeBuffer
}

func (c *ipCodec) append(b []byte, d *radio.Datagram) ([]byte, error) {
	if c.buffer == nil {
		c.buffer = gopacket.NewSerializeBuffer()
	}
	c.src, c.dst = d.Src.Addr().As16(), d.Dst.Addr().As16()
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	if tos := rules.TOS(d.Class); d.Src.Addr().Is4() {
		c.v4 = layers.IPv4{Version: 4, TOS: tos, Flags: layers.IPv4DontFragment, TTL: rules.TTL, Protocol: layers.IPProtocolUDP, SrcIP: c.src[12:], DstIP: c.dst[12:]}
		ip = &c.v4
	} else {
		c.v6 = layers.IPv6{Version: 6, TrafficClass: tos, HopLimit: rules.TTL, NextHeader: layers.IPProtocolUDP, SrcIP: c.src[:], DstIP: c.dst[:]}
		ip = &c.v6
	}
	c.udp.SrcPort, c.udp.DstPort = layers.UDPPort(d.Src.Port()), layers.UDPPort(d.Dst.Port())
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := errors.Join(c.udp.SetNetworkLayerForChecksum(ip), c.buffer.Clear()); err != nil {
		return b, err
	}
	payload, err := c.buffer.AppendBytes(len(d.Payload))
	if copy(payload, d.Payload); err == nil {
		err = c.udp.SerializeTo(c.buffer, options)
	}
	if err == nil && c.udp.Checksum == 0 { // which would mean "none" (RFC 768)
		c.buffer.Bytes()[6], c.buffer.Bytes()[7] = 0xff, 0xff
	}
	if err == nil {
		err = ip.SerializeTo(c.buffer, options)
	}
	return append(b, c.buffer.Bytes()...), err
}

// parse checks the checksums: they are all that shows a wrong key, or segments of two packets joined.
func (c *ipCodec) parse(b []byte) (d radio.Datagram, err error) {
	var src, dst, body []byte
	switch udp := byte(layers.IPProtocolUDP); {
	case len(b) >= 20 && b[0] == 0x45 && b[9] == udp && checksum(0, b[:20]) == 0xffff && c.v4.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		if c.v4.Flags&layers.IPv4MoreFragments != 0 || c.v4.FragOffset != 0 {
			return d, errIP
		}
		src, dst, body = c.v4.SrcIP, c.v4.DstIP, c.v4.Payload
	case len(b) >= 40 && b[0]>>4 == 6 && b[6] == udp && c.v6.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		src, dst, body = c.v6.SrcIP, c.v6.DstIP, c.v6.Payload
	default:
		return d, errIP
	}
	if c.udp.DecodeFromBytes(body, gopacket.NilDecodeFeedback) != nil || int(c.udp.Length) != len(body) {
		return d, errIP
	}
	pseudo := checksum(checksum(uint32(layers.IPProtocolUDP)+uint32(len(body)), src), dst)
	if optional := len(src) == 4 && c.udp.Checksum == 0; !optional && checksum(pseudo, body) != 0xffff {
		return d, errIP
	}
	from, _ := netip.AddrFromSlice(src)
	to, _ := netip.AddrFromSlice(dst)
	d.Src, d.Dst = netip.AddrPortFrom(from, uint16(c.udp.SrcPort)), netip.AddrPortFrom(to, uint16(c.udp.DstPort))
	d.Payload = c.udp.Payload
	return d, nil
}

// checksum adds b to a ones' complement sum (RFC 1071).
func checksum(sum uint32, b []byte) uint32 {
	for i, octet := range b {
		sum += uint32(octet) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return sum
}

// Package capture writes a radio's datagrams to a pcapng file, and reads UDP
// datagrams from the pcap and pcapng files of tcpdump and Wireshark.
package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

const (
	ipv4Header  = 20
	ipv6Header  = 40
	udpHeader   = 8
	protocolUDP = 17
)

var be = binary.BigEndian

// Writer writes pcapng. It is not safe for concurrent use.
type Writer struct {
	ng     *pcapgo.NgWriter
	packet []byte
}

// NewWriter writes the file's header to w, which is then a valid, empty capture.
func NewWriter(w io.Writer) (*Writer, error) {
	ng, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: "radio", LinkType: layers.LinkTypeRaw, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "sidelink-gw"}})
	if err == nil {
		err = ng.Flush()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the capture: %w", err)
	}
	return &Writer{ng: ng}, nil
}

// Write adds d as one IP packet, with TTL 255 and the DSCP of its class. The
// PPPP is not stored. A source without a port gets that of the destination.
func (w *Writer) Write(at time.Time, d radio.Datagram) error {
	d.Src, d.Dst = rules.Plain(d.Src), rules.Plain(d.Dst)
	src, dst := d.Src.Addr(), d.Dst.Addr()
	if !src.IsValid() || src.BitLen() != dst.BitLen() {
		return fmt.Errorf("cannot capture a datagram from %v to %v: two addresses of one IP version are needed", d.Src, d.Dst)
	}
	length := udpHeader + len(d.Payload)
	if length > 0xffff || src.Is4() && len(d.Payload) > radio.MaxPayload {
		return fmt.Errorf("cannot capture %d octets: too long for a UDP datagram", len(d.Payload))
	}
	// The headers are laid out here because package layers allocates for each packet.
	p, tos := w.packet[:0], rules.TOS(d.Class)
	if src.Is4() {
		p = be.AppendUint16(append(p, 0x45, tos), uint16(ipv4Header+length))
		p = append(p, 0, 0, 0x40 /* don't fragment */, 0, rules.TTL, protocolUDP, 0, 0)
	} else {
		p = be.AppendUint16(append(p, 0x60|tos>>4, tos<<4, 0, 0), uint16(length))
		p = append(p, protocolUDP, rules.TTL)
	}
	addresses := len(p)
	p, _ = src.AppendBinary(p) // never fails
	p, _ = dst.AppendBinary(p)
	udp := len(p)
	if src.Is4() {
		be.PutUint16(p[10:], checksum(0, p))
	}
	port := d.Src.Port()
	if port == 0 {
		port = d.Dst.Port()
	}
	p = be.AppendUint16(be.AppendUint16(be.AppendUint16(p, port), d.Dst.Port()), uint16(length))
	p = append(append(p, 0, 0), d.Payload...)
	sum := checksum(uint32(protocolUDP+length), p[addresses:])
	if sum == 0 {
		sum = 0xffff // zero means "no checksum" (RFC 768)
	}
	be.PutUint16(p[udp+6:], sum)
	w.packet = p
	return w.ng.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(p), Length: len(p)}, p)
}

// Flush writes out what is buffered. Call it before closing the file.
func (w *Writer) Flush() error { return w.ng.Flush() }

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

// Package capture writes a radio's datagrams to a pcapng file, and reads UDP
// datagrams from the pcap and pcapng files of tcpdump and Wireshark.
package capture

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

var be, le = binary.BigEndian, binary.LittleEndian

// Writer writes pcapng. It is not safe for concurrent use.
type Writer struct {
	out           *bufio.Writer
	packet, block []byte
}

// NewWriter writes the file's header to w, which is then a valid, empty capture.
func NewWriter(w io.Writer) (*Writer, error) {
	const optionName, optionApplication, unknownLength, endOfOptions = 2, 4, 1<<64 - 1, 0
	section := le.AppendUint64(appendWords(nil, byteOrderMagic, 1 /* version 1.0 */), unknownLength)
	section = appendOption(appendOption(section, optionApplication, "sidelink-gw"), endOfOptions, "")
	link := appendOption(appendWords(nil, linkRaw, 0 /* no snapshot length */), optionName, "radio")
	link = appendOption(appendOption(link, optionResolution, "\x09"), endOfOptions, "")
	if _, err := w.Write(appendBlock(appendBlock(nil, blockSection, section, nil), blockInterface, link, nil)); err != nil {
		return nil, fmt.Errorf("cannot start the capture: %w", err)
	}
	return &Writer{out: bufio.NewWriter(w)}, nil
}

// Write adds d as one IP packet, with TTL 255 and the DSCP of its class. The
// PPPP is not stored. A source without a port gets that of the destination.
func (w *Writer) Write(at time.Time, d radio.Datagram) error {
	d.Src, d.Dst = rules.Plain(d.Src), rules.Plain(d.Dst)
	src, dst := d.Src.Addr(), d.Dst.Addr()
	if !src.IsValid() || src.BitLen() != dst.BitLen() {
		return fmt.Errorf("cannot capture a datagram from %v to %v: two addresses of one IP version are needed", d.Src, d.Dst)
	}
	if udpip.UDPHeader+len(d.Payload) > 0xffff || src.Is4() && len(d.Payload) > radio.MaxPayload {
		return fmt.Errorf("cannot capture %d octets: too long for a UDP datagram", len(d.Payload))
	}
	if d.Src.Port() == 0 {
		d.Src = netip.AddrPortFrom(src, d.Dst.Port())
	}
	w.packet = udpip.Append(w.packet[:0], &d)
	stamp, length := uint64(at.UnixNano()), uint32(len(w.packet))
	var head [20]byte
	w.block = appendBlock(w.block[:0], blockEnhanced, appendWords(head[:0], 0, uint32(stamp>>32), uint32(stamp), length, length), w.packet)
	_, err := w.out.Write(w.block)
	return err
}

// Flush writes out what is buffered. Call it before closing the file.
func (w *Writer) Flush() error { return w.out.Flush() }

func appendBlock(b []byte, kind uint32, head, data []byte) []byte {
	length := uint32(12 + len(head) + (len(data)+3)&^3)
	b = append(append(appendWords(b, kind, length), head...), data...)
	return appendWords(pad(b), length)
}

func appendOption(b []byte, code uint16, value string) []byte {
	return pad(append(le.AppendUint16(le.AppendUint16(b, code), uint16(len(value))), value...))
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = le.AppendUint32(b, word)
	}
	return b
}

func pad(b []byte) []byte { return append(b, "\x00\x00\x00"[:-len(b)&3]...) }

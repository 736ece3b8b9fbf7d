// Package rtcpapp frames the RTCP APP packets that carry media plane control
// (TS 24.380 8.1), and the fields inside them.
//
//	octet 0      1     2-3         4-7    8-11   12...
//	0x80|subtype 204   words - 1   SSRC   name   fields
//
// A field is an ID, a length, the value, and zeros up to a multiple of four octets.
package rtcpapp

import (
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

const (
	// AckBit in a subtype asks for an acknowledgement.
	AckBit = 0x10
	// MaxPackets is the most packets read from one datagram.
	MaxPackets = 32

	version2    = 0x80
	paddingBit  = 0x20
	subtypeMask = 0x1F
	typeAPP     = 204
	headerSize  = 12
	maxSize     = 4 << 16
	firstLongID = 192 // from here on a field's length takes two octets
)

// Packet is one APP packet. Body points into the datagram.
type Packet struct {
	Offset  int // in the datagram
	Name    int // an index into the names given to Split
	Subtype uint8
	SSRC    uint32
	Body    []byte
}

// Split returns the APP packets of a datagram that bear one of names, at least
// one, and steps over all other RTCP.
func Split(datagram []byte, names ...string) ([]Packet, error) {
	if len(datagram) == 0 {
		return nil, wire.At("header", 0, wire.Errorf(codec.Empty, "the datagram has no octets"))
	}
	var packets []Packet
	for r := (wire.Reader{Data: datagram}); r.Left() > 0; {
		start := r.Offset
		b, err := next(&r)
		if err != nil {
			return nil, err
		}
		if b[1] != typeAPP {
			continue
		}
		if len(b) < headerSize {
			return nil, wire.At("length", start+2, wire.Errorf(codec.Truncated, "%d octets, the header alone needs %d", len(b), headerSize))
		}
		name := slices.Index(names, string(b[8:headerSize]))
		if name < 0 {
			continue
		}
		if len(packets) == MaxPackets {
			return nil, wire.At("header", start, wire.Errorf(codec.TooLong, "more than %d messages in a datagram", MaxPackets))
		}
		body := b[headerSize:]
		if b[0]&paddingBit != 0 { // 3GPP never pads, but RFC 3550 allows it
			body = body[:max(0, len(body)-int(b[len(b)-1]))]
		}
		packets = append(packets, Packet{start, name, b[0] & subtypeMask, binary.BigEndian.Uint32(b[4:]), body})
	}
	if len(packets) == 0 {
		return nil, wire.At("name", 0, wire.Errorf(codec.OtherProtocol, "no RTCP APP packet named %s", strings.Join(names, " or ")))
	}
	return packets, nil
}

// next returns one whole RTCP packet.
func next(r *wire.Reader) ([]byte, error) {
	start := r.Offset
	if version := r.Data[start] >> 6; version != 2 {
		return nil, wire.At("version", start, wire.Errorf(codec.OtherProtocol, "%d, RTCP has 2", version))
	}
	header, err := r.Bytes(4)
	if err != nil {
		return nil, wire.At("header", start, err)
	}
	if _, err := r.Bytes(4 * int(binary.BigEndian.Uint16(header[2:]))); err != nil {
		return nil, wire.At("length", start+2, err)
	}
	return r.Data[start:r.Offset], nil
}

// Fields yields the ID and value of each field, and stops at one that runs
// past the end of the packet.
func (p Packet) Fields() iter.Seq2[uint8, []byte] {
	return func(yield func(uint8, []byte) bool) {
		for r := (wire.Reader{Data: p.Body}); r.Left() > 0; r.Offset += Padding(r.Offset) {
			id := r.Data[r.Offset]
			r.Offset++
			value, err := r.Prefixed(lengthSize(id))
			if err != nil || !yield(id, value) {
				return
			}
		}
	}
}

// Padding returns how many octets bring n to a multiple of four.
func Padding(n int) int { return -n & 3 }

func lengthSize(id uint8) int {
	if id >= firstLongID {
		return 2
	}
	return 1
}

// Builder appends one packet to a buffer. The first error sticks.
type Builder struct {
	b     []byte
	start int
	err   error
}

// Begin starts a packet at the end of b. The name has four octets.
func Begin(b []byte, name string, subtype uint8, ssrc uint32) *Builder {
	out := binary.BigEndian.AppendUint32(append(b, version2|subtype, typeAPP, 0, 0), ssrc)
	return &Builder{b: append(out, name...), start: len(b)}
}

// Field adds a field; name is for the error.
func (w *Builder) Field(name string, id uint8, value []byte) {
	out, err := wire.AppendPrefixed(append(w.b, id), lengthSize(id), value)
	if err != nil {
		w.Fail(name, err)
		return
	}
	w.b = append(out, make([]byte, Padding(len(out)-w.start))...)
}

// Fail makes End return err, placed where the next field would start.
func (w *Builder) Fail(name string, err *codec.Error) {
	if w.err == nil {
		w.err = wire.At(name, len(w.b)-w.start, err)
	}
}

// End returns the buffer with the finished packet, or without it on an error.
func (w *Builder) End() ([]byte, error) {
	size := len(w.b) - w.start
	if size > maxSize {
		w.Fail("length", wire.Errorf(codec.TooLong, "%d octets, at most %d fit", size, maxSize))
	}
	if w.err != nil {
		return w.b[:w.start], w.err
	}
	binary.BigEndian.PutUint16(w.b[w.start+2:], uint16(size/4-1))
	return w.b, nil
}

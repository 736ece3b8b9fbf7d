package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"time"
)

const (
	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockPacket    = 2 // obsolete
	blockSimple    = 3
	blockEnhanced  = 6

	byteOrderMagic = 0x1a2b3c4d

	optionResolution = 9
	optionOffset     = 14

	maxBlock      = maxFrame + 1<<16 // room for options
	maxInterfaces = 4096
)

// ngReader reads pcapng, one checked block at a time.
type ngReader struct {
	in    *bufio.Reader
	order binary.ByteOrder
	block []byte
	links []ngLink // by interface
	snap  uint32   // of the first interface, which simple packets belong to
}

// ngLink is an interface's link type and clock.
type ngLink struct {
	kind      uint16
	perSecond uint64
	offset    int64 // seconds
}

func (l ngLink) time(stamp uint64) time.Time {
	hi, lo := bits.Mul64(stamp%l.perSecond, 1e9)
	ns, _ := bits.Div64(hi, lo, l.perSecond)
	return time.Unix(int64(stamp/l.perSecond)+l.offset, int64(ns)).UTC()
}

func openPcapng(in *bufio.Reader) (func() (frame, error), error) {
	r := &ngReader{in: in, order: binary.LittleEndian}
	_, b, err := r.readBlock()
	if err == nil {
		err = r.beginSection(b)
	}
	return r.next, err
}

func (r *ngReader) next() (frame, error) {
	for {
		kind, b, err := r.readBlock()
		switch {
		case err != nil:
		case kind == blockSection:
			err = r.beginSection(b)
		case kind == blockInterface:
			err = r.addInterface(b)
		case b != nil:
			return r.packet(kind, b)
		}
		if err != nil {
			return frame{}, err
		}
	}
}

// readBlock returns a whole block, or none if it is of a type that is passed over.
func (r *ngReader) readBlock() (kind uint32, b []byte, err error) {
	head, err := r.in.Peek(12)
	if err != nil {
		if len(head) > 0 {
			err = torn(err)
		}
		return 0, nil, err
	}
	if kind = r.order.Uint32(head); kind == blockSection {
		if r.order = binary.LittleEndian; be.Uint32(head[8:]) == byteOrderMagic {
			r.order = binary.BigEndian
		}
	}
	length, least := r.order.Uint32(head[4:]), leastLength(kind)
	if length < max(least, 12) || length%4 != 0 || least > 0 && length > maxBlock {
		return 0, nil, fmt.Errorf("a block of type %d has the impossible length %d", kind, length)
	}
	if least == 0 {
		_, err := io.CopyN(io.Discard, r.in, int64(length))
		return kind, nil, torn(err)
	}
	r.block = slices.Grow(r.block[:0], int(length))[:length]
	if _, err := io.ReadFull(r.in, r.block); err != nil {
		return 0, nil, torn(err)
	}
	if r.order.Uint32(r.block[length-4:]) != length {
		return 0, nil, errors.New("the two lengths of a block differ")
	}
	return kind, r.block, nil
}

func (r *ngReader) beginSection(b []byte) error {
	if r.order.Uint32(b[8:]) != byteOrderMagic || r.order.Uint16(b[12:]) != 1 {
		return errors.New("a section is not of pcapng version 1")
	}
	r.links = r.links[:0]
	return nil
}

func (r *ngReader) packet(kind uint32, b []byte) (f frame, err error) {
	var id, captured uint32
	switch kind {
	case blockSimple:
		if captured = r.order.Uint32(b[8:]); r.snap != 0 {
			captured = min(captured, r.snap)
		}
	case blockPacket:
		id, captured = uint32(r.order.Uint16(b[8:])), r.order.Uint32(b[20:])
	default:
		id, captured = r.order.Uint32(b[8:]), r.order.Uint32(b[20:])
	}
	room := b[leastLength(kind)-4 : len(b)-4]
	if captured > uint32(len(room)) {
		return f, fmt.Errorf("a packet of %d octets is in a block with room for %d", captured, len(room))
	}
	if id >= uint32(len(r.links)) {
		return f, fmt.Errorf("a packet is from interface %d, which is not described", id)
	}
	f = frame{link: r.links[id].kind, iface: int(id), data: room[:captured]}
	if kind != blockSimple { // which has no time stamp
		f.at = r.links[id].time(uint64(r.order.Uint32(b[12:]))<<32 | uint64(r.order.Uint32(b[16:])))
	}
	return f, nil
}

// leastLength is 0 for the blocks that are passed over.
func leastLength(kind uint32) uint32 {
	switch kind {
	case blockSection:
		return 28
	case blockInterface:
		return 20
	case blockSimple:
		return 16
	case blockPacket, blockEnhanced:
		return 32
	}
	return 0
}

// addInterface reads only the options that time stamps depend on.
func (r *ngReader) addInterface(b []byte) error {
	if len(r.links) == maxInterfaces {
		return fmt.Errorf("it has more than %d interfaces", maxInterfaces)
	}
	if len(r.links) == 0 {
		r.snap = r.order.Uint32(b[12:])
	}
	l := ngLink{kind: r.order.Uint16(b[8:]), perSecond: 1e6}
	for options := b[16 : len(b)-4]; len(options) > 0; {
		code, n := r.order.Uint16(options), int(r.order.Uint16(options[2:]))
		size := 4 + (n+3)&^3
		switch {
		case size > len(options):
			return errors.New("an interface's option is longer than its block")
		case code == optionOffset && n == 8:
			l.offset = int64(r.order.Uint64(options[4:]))
		case code == optionResolution && n == 1:
			// A power of ten, or with the top bit of two, that must fit in 64 bits.
			switch power := options[4]; {
			case power <= 19:
				l.perSecond = uint64(math.Pow10(int(power)))
			case power >= 0x80 && power < 0x80+64:
				l.perSecond = 1 << (power - 0x80)
			default:
				return fmt.Errorf("an interface has the impossible time resolution %#x", power)
			}
		}
		options = options[size:]
	}
	r.links = append(r.links, l)
	return nil
}

func torn(err error) error {
	if errors.Is(err, io.EOF) {
		return ErrTruncated
	}
	return err
}

package capture

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
)

const (
	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockPacket    = 2 // obsolete
	blockSimple    = 3
	blockEnhanced  = 6

	optionResolution = 9
	optionOffset     = 14

	maxBlock      = maxFrame + 1<<16 // room for options
	maxInterfaces = 4096
)

// ngGuard stands between a pcapng file and pcapgo, which allocates whatever a
// length asks for, divides by whatever time resolution it is given, and takes a
// torn end for a clean one. It passes on whole, checked blocks, one at a time.
type ngGuard struct {
	in     *bufio.Reader
	order  binary.ByteOrder
	block  []byte
	unread []byte
	err    error     // why no block follows, which pcapgo may report as a clean end
	links  []ngLink  // by interface
	at     time.Time // of the last packet; zero if it has no time stamp
	snap   uint32    // of the first interface, which simple packets belong to
}

// ngLink is what pcapgo gets wrong about an interface: it keeps eight bits of
// the link type, and misreads whole seconds and binary fractions of them.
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
	g := &ngGuard{in: in, order: binary.LittleEndian}
	r, err := pcapgo.NewNgReader(g, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, cmp.Or(g.err, err)
	}
	return func() (frame, error) {
		data, info, err := r.ZeroCopyReadPacketData()
		if err != nil {
			return frame{}, cmp.Or(g.err, err)
		}
		return frame{at: g.at, link: g.links[info.InterfaceIndex].kind, iface: info.InterfaceIndex, data: data}, nil
	}, nil
}

func (g *ngGuard) Read(p []byte) (int, error) {
	for len(g.unread) == 0 {
		if g.err == nil {
			g.err = g.next()
		}
		if g.err != nil {
			return 0, g.err
		}
	}
	n := copy(p, g.unread)
	g.unread = g.unread[n:]
	return n, nil
}

func (g *ngGuard) next() error {
	head, err := g.in.Peek(12)
	if err != nil {
		if len(head) == 0 {
			return err
		}
		return torn(err)
	}
	kind := g.order.Uint32(head)
	if kind == blockSection {
		g.order, g.links = binary.LittleEndian, g.links[:0]
		if head[8] == 0x1a { // pcapgo checks the rest of the byte-order magic
			g.order = binary.BigEndian
		}
	}
	length, least := g.order.Uint32(head[4:]), leastLength(kind)
	if length < max(least, 12) || length%4 != 0 || least > 0 && length > maxBlock {
		return fmt.Errorf("a block of type %d has the impossible length %d", kind, length)
	}
	if least == 0 {
		_, err := io.CopyN(io.Discard, g.in, int64(length))
		return torn(err)
	}
	b := slices.Grow(g.block[:0], int(length))[:length]
	g.block = b
	if _, err := io.ReadFull(g.in, b); err != nil {
		return torn(err)
	}
	if g.order.Uint32(b[length-4:]) != length {
		return errors.New("the two lengths of a block differ")
	}
	switch kind {
	case blockSection:
		b = g.seal(b[:24])
	case blockInterface:
		b, err = g.checkInterface(b)
	case blockSimple:
		captured := g.order.Uint32(b[8:])
		if g.snap != 0 {
			captured = min(captured, g.snap)
		}
		g.order.PutUint32(b[8:], captured)
		g.at = time.Time{}
		err = fits(captured, length-least)
	default:
		err = fits(g.order.Uint32(b[20:]), length-least)
		id := g.order.Uint32(b[8:])
		if kind == blockPacket {
			id = uint32(g.order.Uint16(b[8:]))
		}
		if id >= uint32(len(g.links)) {
			return fmt.Errorf("a packet is from interface %d, which is not described", id)
		}
		g.at = g.links[id].time(uint64(g.order.Uint32(b[12:]))<<32 | uint64(g.order.Uint32(b[16:])))
	}
	if err == nil {
		g.unread = b
	}
	return err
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

// checkInterface notes the options that time stamps depend on, and passes none on.
func (g *ngGuard) checkInterface(b []byte) ([]byte, error) {
	if len(g.links) == maxInterfaces {
		return nil, fmt.Errorf("it has more than %d interfaces", maxInterfaces)
	}
	if len(g.links) == 0 {
		g.snap = g.order.Uint32(b[12:])
	}
	l := ngLink{kind: g.order.Uint16(b[8:]), perSecond: 1e6}
	g.order.PutUint32(b[12:], 0)
	for options := b[16 : len(b)-4]; len(options) > 0; {
		code, n := g.order.Uint16(options), int(g.order.Uint16(options[2:]))
		size := 4 + (n+3)&^3
		switch {
		case size > len(options):
			return nil, errors.New("an interface's option is longer than its block")
		case code == optionOffset && n == 8:
			l.offset = int64(g.order.Uint64(options[4:]))
		case code == optionResolution && n == 1:
			// A power of ten, or with the top bit of two, that must fit in 64 bits.
			switch r := options[4]; {
			case r <= 19:
				l.perSecond = uint64(math.Pow10(int(r)))
			case r >= 0x80 && r < 0x80+64:
				l.perSecond = 1 << (r - 0x80)
			default:
				return nil, fmt.Errorf("an interface has the impossible time resolution %#x", r)
			}
		}
		options = options[size:]
	}
	g.links = append(g.links, l)
	return g.seal(b[:16]), nil
}

// seal ends a block that was shortened.
func (g *ngGuard) seal(b []byte) []byte {
	b = append(b, 0, 0, 0, 0)
	g.order.PutUint32(b[4:], uint32(len(b)))
	g.order.PutUint32(b[len(b)-4:], uint32(len(b)))
	return b
}

func fits(captured, room uint32) error {
	if captured > room {
		return fmt.Errorf("a packet of %d octets is in a block with room for %d", captured, room)
	}
	return nil
}

func torn(err error) error {
	if errors.Is(err, io.EOF) {
		return ErrTruncated
	}
	return err
}

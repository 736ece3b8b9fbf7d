package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// maxFrame is the longest frame read: the default snapshot length of tcpdump.
const maxFrame = 262144

// ErrTruncated means that a capture ends in the middle of a record, as after a
// power cut or while it is being written. All that came before it was read.
var ErrTruncated = errors.New("the capture is cut short in the middle of a record")

var errFormat = errors.New("not a pcap or pcapng capture")

// frame is a captured packet; data is valid until the next is read.
type frame struct {
	at    time.Time
	link  uint16
	iface int
	data  []byte
}

// Reader reads the UDP datagrams of a capture in bounded memory, and passes over
// everything else. It does not verify checksums, which a capture made on the
// sending machine often lacks.
type Reader struct {
	read       func() (frame, error)
	err        error
	frames     int
	known      bool   // a frame had a link type that we read
	link       uint16 // of the last frame
	fragments  reassembler
	incomplete int
}

// NewReader reads pcap or pcapng, plain or gzipped, with Ethernet (also VLAN),
// Linux cooked (both versions), raw IP or BSD loopback frames.
func NewReader(r io.Reader) (*Reader, error) {
	in := bufio.NewReader(r)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, describe(err, 0)
		}
		in = bufio.NewReader(unzipped)
	}
	magic, err := in.Peek(4)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%w: it holds only %d octets", errFormat, len(magic))
	}
	if err != nil {
		return nil, describe(err, 0)
	}
	var read func() (frame, error)
	switch be.Uint32(magic) {
	case blockSection:
		read, err = openPcapng(in)
	case magicMicro, magicNano:
		read, err = openPcap(in, binary.BigEndian)
	case 0xd4c3b2a1, 0x4d3cb2a1:
		read, err = openPcap(in, binary.LittleEndian)
	default:
		return nil, fmt.Errorf("%w: it begins with % x", errFormat, magic)
	}
	if err != nil {
		return nil, describe(err, 0)
	}
	return &Reader{read: read}, nil
}

// Next returns the next datagram, whose payload the caller may keep, and when it
// was captured. A fragmented one has the time of the fragment that completed
// it. Class comes from the DSCP. After the last it returns io.EOF or
// [ErrTruncated]; any error is final.
func (r *Reader) Next() (time.Time, radio.Datagram, error) {
	for r.err == nil {
		f, err := r.read()
		if err != nil {
			r.finish(err)
			break
		}
		r.frames++
		packet, known := stripLink(f.link, f.data)
		r.known, r.link = r.known || known, f.link
		if d, ok := r.datagram(f, packet); ok {
			d.Payload = bytes.Clone(d.Payload)
			return f.at, d, nil
		}
	}
	return time.Time{}, radio.Datagram{}, r.err
}

// Incomplete returns how many UDP datagrams were passed over so far because the
// snapshot length cut them, or fragments were missing or at odds.
func (r *Reader) Incomplete() int { return r.incomplete + r.fragments.abandoned }

func (r *Reader) finish(err error) {
	r.incomplete += len(r.fragments.pending)
	r.fragments.pending = nil
	switch {
	case !errors.Is(err, io.EOF):
		r.err = describe(err, r.frames)
	case r.frames > 0 && !r.known:
		r.err = fmt.Errorf("the capture has link type %d: only Ethernet, Linux cooked, raw IP and loopback captures can be read", r.link)
	default:
		r.err = io.EOF
	}
}

func describe(err error, frames int) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, ErrTruncated) {
		return fmt.Errorf("%w, after %d frames", ErrTruncated, frames)
	}
	return fmt.Errorf("cannot read the capture after %d frames: %w", frames, err)
}

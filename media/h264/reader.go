package h264

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Reader cuts an Annex B byte stream into frames as it arrives. It holds little
// more than one frame.
type Reader struct {
	from    io.Reader
	err     error  // of from, or final
	buffer  []byte // from the start of an access unit
	scanned int    // no start code begins before this that has not been seen
	begun   bool   // the stream's first start code has been seen
	picture bool   // the access unit has a slice
	keyed   bool   // a keyframe has been returned
	framer  framer
}

// NewReader reads from a stream that begins with a start code.
func NewReader(from io.Reader) *Reader { return &Reader{from: from} }

// Next returns the next frame in decoding order, as soon as the one after it
// begins or the stream ends; then io.EOF. Frames before the first keyframe are
// left out. Time is zero, as the stream has no timestamps. An error is final.
func (r *Reader) Next() (*Frame, error) {
	for {
		data, err := r.accessUnit()
		if err != nil {
			return nil, err
		}
		var frame *Frame
		units, err := split(data)
		if err == nil {
			frame, err = r.framer.frame(units)
		}
		if err != nil && (r.keyed || !errors.Is(err, errUndecodable)) {
			return nil, r.fail(err)
		}
		if frame != nil && (r.keyed || frame.Key) {
			r.keyed = true
			return frame, nil
		}
	}
}

func (r *Reader) fail(err error) error {
	r.buffer, r.scanned, r.err = nil, 0, err
	return err
}

// accessUnit's result is valid until the next call.
func (r *Reader) accessUnit() ([]byte, error) {
	const readSize = 32 << 10
	for {
		end, err := r.scan()
		if err != nil {
			return nil, r.fail(err)
		}
		if end == 0 && errors.Is(r.err, io.EOF) && r.begun {
			end = len(r.buffer)
		}
		switch {
		case end > 0:
			data := r.buffer[:end]
			r.buffer, r.scanned, r.picture = r.buffer[end:], 0, false
			return data, nil
		case r.err != nil:
			return nil, r.err
		case len(r.buffer) > MaxFrameSize+len(startCode)+1:
			return nil, r.fail(errOversized)
		}
		r.buffer = slices.Grow(r.buffer, readSize)
		n, err := r.from.Read(r.buffer[len(r.buffer) : len(r.buffer)+readSize])
		r.buffer, r.err = r.buffer[:len(r.buffer)+n], err
	}
}

// scan returns where the next access unit begins (H.264 7.4.1.2.3), or 0.
func (r *Reader) scan() (int, error) {
	code := startCode[1:]
	if !r.begun {
		rest := bytes.TrimLeft(r.buffer, "\x00")
		zeros := len(r.buffer) - len(rest)
		if len(rest) > 0 && (rest[0] != 1 || zeros < 2) || zeros > 1024 {
			return 0, fmt.Errorf("%w: it begins with %+q and not with a start code", errNotH264, r.buffer[:min(len(r.buffer), 24)])
		}
		r.begun = len(rest) > 0
	}
	for {
		i := bytes.Index(r.buffer[r.scanned:], code)
		if i < 0 {
			r.scanned = max(r.scanned, len(r.buffer)-len(code))
			return 0, nil
		}
		r.scanned += i
		unit := r.buffer[r.scanned+len(code):]
		if len(unit) < 2 {
			return 0, nil
		}
		if !validHeader(unit[0]) {
			return 0, fmt.Errorf("%w: a start code is followed by %#02x, which suggests H.265 or MPEG-2", errNotH264, unit[0])
		}
		t := unit[0] & typeMask
		if r.picture && (opensPicture(unit) || t >= nalSEI && t <= nalDelimiter || t == 15) {
			return r.scanned, nil
		}
		r.picture = r.picture || hasSliceHeader(unit[0])
		r.scanned += len(code)
	}
}

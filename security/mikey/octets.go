package mikey

import (
	"encoding/binary"
	"fmt"
)

// reader takes fields off a message. It keeps its first error, and returns nothing from then on.
type reader struct {
	data      []byte
	at, field int // where the next field starts, and where the last one did
	err       error
}

func (r *reader) more() bool { return r.err == nil && r.at < len(r.data) }

// fail blames the field read last.
func (r *reader) fail(name, problem string) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s at offset %d: %s", ErrMalformed, name, r.field, problem)
	}
}

func (r *reader) take(name string, n int) []byte {
	r.field = r.at
	if left := len(r.data) - r.at; n > left {
		r.fail(name, fmt.Sprintf("needs %d octets and %d are left", n, left))
	}
	if r.err != nil {
		return nil
	}
	r.at += n
	return r.data[r.field:r.at:r.at]
}

func (r *reader) number(name string, size int) (n uint64) {
	for _, b := range r.take(name, size) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (r *reader) octet(name string) byte { return byte(r.number(name, 1)) }

func (r *reader) expect(name string, size int, want uint64) {
	if got := r.number(name, size); got != want {
		r.fail(name, fmt.Sprintf("is %d and must be %d", got, want))
	}
}

// counted reads a length of size octets, then that many octets.
func (r *reader) counted(name string, size int) []byte {
	return r.take(name, int(r.number(name+" length", size)))
}

// within has read go through a field with a two-octet length, to its end.
func (r *reader) within(name string, read func(*reader)) {
	r.counted(name, 2)
	if r.err == nil {
		inner := &reader{data: r.data[:r.at], at: r.field}
		read(inner)
		inner.end(name)
		r.err = inner.err
	}
}

func (r *reader) end(name string) {
	if r.more() {
		r.field = r.at
		r.fail("end of "+name, fmt.Sprintf("%d octets too many", len(r.data)-r.at))
	}
}

// appendCounted appends a two-octet length and value. A value too long for it
// makes the message too long as well, which is refused as a whole.
func appendCounted(b, value []byte) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(value))), value...)
}

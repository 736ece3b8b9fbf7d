// Package wire has the parts from which the codecs build their tables: a
// bounds-checked reader, and the text form of a message's values.
package wire

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

// Errorf returns an error to which the caller adds field and offset with [At].
func Errorf(cause codec.Cause, format string, args ...any) *codec.Error {
	return &codec.Error{Cause: cause, Detail: fmt.Sprintf(format, args...)}
}

// At places err in a message.
func At(field string, offset int, err *codec.Error) error {
	err.Field, err.Offset = field, offset
	return err
}

// Reader reads big-endian values and never past the end of Data.
type Reader struct {
	Data   []byte
	Offset int
}

// Left returns the number of unread octets.
func (r *Reader) Left() int { return len(r.Data) - r.Offset }

// Bytes returns the next n octets without copying them.
func (r *Reader) Bytes(n int) ([]byte, *codec.Error) {
	if n > r.Left() {
		return nil, Errorf(codec.Truncated, "needs %d octets, %d left", n, r.Left())
	}
	r.Offset += n
	return r.Data[r.Offset-n : r.Offset], nil
}

// Uint reads an integer of size octets.
func (r *Reader) Uint(size int) (uint64, *codec.Error) {
	b, err := r.Bytes(size)
	return Uint(b), err
}

// Prefixed reads a length of size octets, then that many octets.
func (r *Reader) Prefixed(size int) ([]byte, *codec.Error) {
	n, err := r.Uint(size)
	if err != nil {
		return nil, err
	}
	return r.Bytes(int(n))
}

// Uint returns the integer that fills b.
func Uint(b []byte) uint64 {
	var v uint64
	for _, octet := range b {
		v = v<<8 | uint64(octet)
	}
	return v
}

// AppendUint appends v in size octets.
func AppendUint(b []byte, size int, v uint64) []byte {
	for i := size - 1; i >= 0; i-- {
		b = append(b, byte(v>>(8*i)))
	}
	return b
}

// AppendPrefixed appends a length of size octets, then value.
func AppendPrefixed[T string | []byte](b []byte, size int, value T) ([]byte, *codec.Error) {
	if limit := 1<<(8*size) - 1; len(value) > limit {
		return b, Errorf(codec.TooLong, "%d octets, at most %d fit", len(value), limit)
	}
	return append(AppendUint(b, size, uint64(len(value))), value...), nil
}

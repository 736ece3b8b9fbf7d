package wire

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

// Value is the text form of one value in a message of type M. Set accepts
// what Get returns, and changes nothing when it fails.
type Value[M any] struct {
	Name string
	Kind codec.FieldKind
	Get  func(*M) string
	Set  func(*M, string) error
}

// Field returns the value as m has it.
func (v Value[M]) Field(m *M) codec.Field {
	return codec.Field{Name: v.Name, Value: v.Get(m), Kind: v.Kind}
}

// Integer is any type that holds a number from the wire.
type Integer interface {
	~uint8 | ~uint16 | ~uint32 | ~int64
}

// ParseUint reads a decimal or 0x-prefixed number of at most size octets.
func ParseUint(s string, size int) (uint64, error) {
	digits, base := s, 10
	if rest, ok := strings.CutPrefix(s, "0x"); ok {
		digits, base = rest, 16
	}
	n, err := strconv.ParseUint(digits, base, 8*size)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to %d", s, uint64(1)<<(8*size)-1)
	}
	return n, nil
}

// Number is an integer of size octets.
func Number[M any, T Integer](name string, size int, at func(*M) *T) Value[M] {
	return Value[M]{name, codec.Number,
		func(m *M) string { return strconv.FormatInt(int64(*at(m)), 10) },
		func(m *M, s string) error {
			n, err := ParseUint(s, size)
			if err == nil {
				*at(m) = T(n)
			}
			return err
		}}
}

// Text is a string.
func Text[M any](name string, at func(*M) *string) Value[M] {
	return Value[M]{name, codec.Text,
		func(m *M) string { return *at(m) },
		func(m *M, s string) error { *at(m) = s; return nil }}
}

// Flag is a boolean.
func Flag[M any](name string, at func(*M) *bool) Value[M] {
	return Value[M]{name, codec.Flag,
		func(m *M) string { return strconv.FormatBool(*at(m)) },
		func(m *M, s string) error {
			on, err := strconv.ParseBool(s)
			if err != nil {
				return fmt.Errorf("%q is neither true nor false", s)
			}
			*at(m) = on
			return nil
		}}
}

// Enum is a code with a name.
func Enum[M any, T ~uint8](name string, names Names, at func(*M) *T) Value[M] {
	return Value[M]{name, codec.Text,
		func(m *M) string { return names.Of(uint8(*at(m))) },
		func(m *M, s string) error {
			code, err := names.Code(s)
			if err == nil {
				*at(m) = T(code)
			}
			return err
		}}
}

// Names lists the names of codes by value; a reserved code has none.
type Names []string

// Has reports whether code is defined.
func (n Names) Has(code uint8) bool { return int(code) < len(n) && n[code] != "" }

// Of returns the name of code.
func (n Names) Of(code uint8) string {
	if !n.Has(code) {
		return fmt.Sprintf("reserved (%d)", code)
	}
	return n[code]
}

// Code returns the code with the given name.
func (n Names) Code(name string) (uint8, error) {
	for code, known := range n {
		if known != "" && SameName(known, name) {
			return uint8(code), nil
		}
	}
	defined := slices.DeleteFunc(slices.Clone(n), func(s string) bool { return s == "" })
	return 0, fmt.Errorf("%q is not one of: %s", name, strings.Join(defined, ", "))
}

var separators = strings.NewReplacer("_", " ", "-", " ")

// SameName compares names whatever their case, and whether their words are
// joined by spaces, hyphens or underscores.
func SameName(a, b string) bool {
	return strings.EqualFold(separators.Replace(a), separators.Replace(b))
}

// Items splits the value of a list field.
func Items(list string) []string {
	if list == "" {
		return nil
	}
	items := strings.Split(list, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

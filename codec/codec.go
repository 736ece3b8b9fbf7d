// Package codec holds what the wire formats in its subpackages share: the
// error for a malformed message, and the named values of a decoded one.
package codec

import "fmt"

// Cause says why a message is malformed. Receivers count drops by it.
type Cause uint8

// The causes.
const (
	Empty         Cause = iota + 1 // no octets at all
	UnknownType                    // a message type that 3GPP does not define
	Truncated                      // an element, or its length, runs past the end
	ReservedValue                  // a value that 3GPP reserves
	InvalidValue                   // a value that makes no sense in its place
	MissingValue                   // a mandatory value is absent or empty
	TooLong                        // more than the format or a stated limit allows
	OtherProtocol                  // a message of a protocol this parser does not read
)

var causeNames = [...]string{
	Empty: "empty", UnknownType: "unknown_type", Truncated: "truncated", ReservedValue: "reserved_value",
	InvalidValue: "invalid_value", MissingValue: "missing_value", TooLong: "too_long", OtherProtocol: "other_protocol",
}

// String returns the cause in snake_case, fit for the name of a counter.
func (c Cause) String() string {
	if c == 0 || int(c) >= len(causeNames) {
		return fmt.Sprintf("cause_%d", uint8(c))
	}
	return causeNames[c]
}

// Error describes a message that cannot be decoded or encoded.
type Error struct {
	Field  string // the element at fault, in snake_case
	Offset int    // where it starts, in octets from the start of the input or message
	Cause  Cause
	Detail string // the sizes or values involved
}

// Error names the field, the offset and the cause.
func (e *Error) Error() string {
	return fmt.Sprintf("%s at offset %d: %s: %s", e.Field, e.Offset, e.Cause, e.Detail)
}

// FieldKind says how to read the value of a [Field].
type FieldKind uint8

// The kinds of field.
const (
	Text   FieldKind = iota // any octets
	Number                  // a decimal integer
	Flag                    // "true" or "false"
	List                    // items separated by commas
)

// Field is one named value of a message, for display and matching. Text is as
// the peer sent it, so quote it before it reaches a terminal.
type Field struct {
	Name  string // snake_case
	Value string
	Kind  FieldKind
}

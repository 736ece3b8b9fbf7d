package monp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// A carrier octet precedes each message of a service other than MCPTT.
const (
	mcdataCarrier  = 0x15
	mcvideoCarrier = 0x16
)

const typeField = "message_type"

// Parse decodes the message that fills one UDP payload, and keeps no reference
// to b. Unknown and repeated optional elements are skipped, and a damaged one
// ends the message. An error is a [*codec.Error].
func Parse(b []byte) (*Message, error) {
	r, m := &wire.Reader{Data: b}, new(Message)
	if err := m.readType(r); err != nil {
		return nil, err
	}
	elements := m.Type.layout().elements
	for i := range elements {
		e, start := &elements[i], r.Offset
		if e.optional() {
			if err := m.readOptional(r, elements[i:]); err != nil {
				return nil, err
			}
			break
		}
		if err := e.read(r, m); err != nil {
			return nil, wire.At(e.name(), start, err)
		}
	}
	return m, nil
}

func (m *Message) readType(r *wire.Reader) error {
	if r.Left() == 0 {
		return wire.At(typeField, 0, wire.Errorf(codec.Empty, "the datagram has no octets"))
	}
	switch first := r.Data[0]; {
	case first == mcdataCarrier:
		return wire.At(typeField, 0, wire.Errorf(codec.OtherProtocol, "MCData is not supported"))
	case first == mcvideoCarrier:
		m.Service = MCVideo
		r.Offset++
	case first >= 0x80: // TS 36.579-1 5.5.14 shows MCVideo messages without their carrier
		m.Service = MCVideo
	}
	start := r.Offset
	octet, err := r.Uint(1)
	if err != nil {
		return wire.At(typeField, start, err)
	}
	var ok bool
	if m.Type, ok = typeOf(m.Service, byte(octet)); !ok {
		return wire.At(typeField, start, wire.Errorf(codec.UnknownType, "0x%02x is no %s message", octet, m.Service))
	}
	return nil
}

// readOptional takes elements in any order. Only a reserved value fails it.
func (m *Message) readOptional(r *wire.Reader, elements []element) error {
	var repeats *Message
	for r.Left() > 0 {
		start, iei := r.Offset, r.Data[r.Offset]
		r.Offset++
		i := slices.IndexFunc(elements, func(e element) bool { return iei != 0 && (iei == e.iei || iei == e.decimalIEI) })
		var err *codec.Error
		switch {
		case i < 0:
			err = skipUnknown(r, iei)
		case elements[i].present(m):
			if repeats == nil {
				repeats = new(Message)
			}
			err = elements[i].read(r, repeats)
		default:
			m.DecimalIEI = m.DecimalIEI || iei == elements[i].decimalIEI
			if err = elements[i].read(r, m); err != nil && err.Cause == codec.ReservedValue {
				return wire.At(elements[i].name(), start, err)
			}
		}
		if err != nil {
			break
		}
	}
	return nil
}

// skipUnknown tells an element's format from its IEI, in the manner of TS 24.007.
func skipUnknown(r *wire.Reader, iei byte) (err *codec.Error) {
	switch {
	case iei >= 0x80: // the IEI is all there is
	case iei >= 0x78:
		_, err = r.Prefixed(2)
	default:
		_, err = r.Prefixed(1)
	}
	return err
}

// Append appends the encoded message to b. It refuses what a receiver would
// have to discard, returning b as it was and a [*codec.Error].
func (m *Message) Append(b []byte) ([]byte, error) {
	l := m.Type.layout()
	if m.Service > MCVideo || l.octets[m.Service] == 0 {
		return b, wire.At(typeField, 0, wire.Errorf(codec.UnknownType, "%s has no %s", m.Service, m.Type))
	}
	out := b
	if m.Service == MCVideo {
		out = append(out, mcvideoCarrier)
	}
	out = append(out, l.octets[m.Service])
	for i := range l.elements {
		e, start := &l.elements[i], len(out)-len(b)
		switch {
		case !e.optional():
		case !e.present(m):
			continue
		case m.DecimalIEI && e.decimalIEI != 0:
			out = append(out, e.decimalIEI)
		default:
			out = append(out, e.iei)
		}
		var err *codec.Error
		if out, err = e.write(out, m); err != nil {
			return b, wire.At(e.name(), start, err)
		}
	}
	return out, nil
}

// Fields returns the message's values in wire order. An absent element is left
// out, unless it is a flag, which then reads "false".
func (m *Message) Fields() []codec.Field {
	var fields []codec.Field
	for _, e := range m.Type.layout().elements {
		for _, v := range e.values {
			if !e.optional() || e.present(m) || v.Kind == codec.Flag {
				fields = append(fields, v.Field(m))
			}
		}
	}
	return fields
}

// Set sets one value from the text that [Message.Fields] gives for it. Type
// must be set first.
func (m *Message) Set(name, value string) error {
	for _, e := range m.Type.layout().elements {
		for _, v := range e.values {
			if v.Name != name {
				continue
			}
			if err := v.Set(m, value); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			return nil
		}
	}
	return fmt.Errorf("%s has no field %q; it has %s", m.Type, name, strings.Join(m.Type.FieldNames(), ", "))
}

// FieldNames returns the names of all the values a message of type t can have.
func (t Type) FieldNames() []string {
	var names []string
	for _, e := range t.layout().elements {
		for _, v := range e.values {
			names = append(names, v.Name)
		}
	}
	return names
}

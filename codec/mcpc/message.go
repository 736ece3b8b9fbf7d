package mcpc

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/rtcpapp"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

const (
	appName    = "MCPC"
	headerSize = 12
)

// Parse decodes the MCPC messages in a datagram, from 1 to 32 of them, and keeps
// no reference to it. It skips other RTCP packets, unknown subtypes, and unknown,
// malformed or repeated fields, but refuses a message that lacks its mandatory
// field. An error is a [*codec.Error], and comes with no messages; its cause is
// [codec.OtherProtocol] for floor control, which shares the port.
func Parse(datagram []byte) ([]Message, error) {
	packets, err := rtcpapp.Split(datagram, appName)
	if err != nil {
		return nil, err
	}
	var messages []Message
	for _, p := range packets {
		m := Message{Type: Type(p.Subtype &^ rtcpapp.AckBit), SSRC: p.SSRC}
		if m.Type > Acknowledge {
			continue
		}
		m.AckRequired = m.Type != Acknowledge && p.Subtype&rtcpapp.AckBit != 0
		if !m.readFields(p) {
			return nil, wire.At(layouts[m.Type][0].name, p.Offset+headerSize,
				wire.Errorf(codec.InvalidValue, "%s needs this field, which is absent or malformed", m.Type))
		}
		messages = append(messages, m)
	}
	if len(messages) == 0 {
		return nil, wire.At("subtype", packets[0].Offset, wire.Errorf(codec.UnknownType, "%d is no MCPC message", packets[0].Subtype))
	}
	return messages, nil
}

// readFields reports whether it found the mandatory field.
func (m *Message) readFields(p rtcpapp.Packet) bool {
	layout := layouts[m.Type]
	var seen uint16
	for id, b := range p.Fields() {
		n := slices.IndexFunc(layout, func(f field) bool { return f.id == id })
		if n >= 0 && seen&(1<<n) == 0 && layout[n].read(b, m) {
			seen |= 1 << n
		}
	}
	m.CallType &^= reservedBits
	return seen&1 != 0
}

// Append appends the encoded message to b, with those of its fields that its
// type can carry. On failure it returns the contents of b unchanged and a [*codec.Error].
func (m *Message) Append(b []byte) ([]byte, error) {
	if m.Type > Acknowledge {
		return b, wire.At("subtype", 0, wire.Errorf(codec.UnknownType, "%d is no MCPC message", m.Type))
	}
	subtype := uint8(m.Type)
	if m.AckRequired {
		if m.Type == Acknowledge {
			return b, wire.At("ack_required", 0, wire.Errorf(codec.InvalidValue, "%s cannot ask for an acknowledgement", m.Type))
		}
		subtype |= rtcpapp.AckBit
	}
	w := rtcpapp.Begin(b, appName, subtype, m.SSRC)
	for n, f := range layouts[m.Type] {
		switch {
		case f.has(m):
			w.Field(f.name, f.id, f.write(m))
		case n == 0:
			w.Fail(f.name, wire.Errorf(codec.InvalidValue, "%s needs this field", m.Type))
		}
	}
	if m.CallType&reservedBits != 0 {
		w.Fail("call_type", wire.Errorf(codec.ReservedValue, "0x%04x has some of the bits F to P", uint16(m.CallType)))
	}
	return w.End()
}

// Fields returns the sender's SSRC and the values that are present, in sending
// order. Codes and causes are given in words.
func (m *Message) Fields() []codec.Field {
	out := []codec.Field{number("ssrc", m.SSRC)}
	if m.AckRequired {
		out = append(out, codec.Field{Name: "ack_required", Value: "true", Kind: codec.Flag})
	}
	if m.Type > Acknowledge {
		return out
	}
	for _, f := range layouts[m.Type] {
		if f.has(m) {
			out = append(out, f.show(m)...)
		}
	}
	return out
}

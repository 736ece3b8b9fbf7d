package floor

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/rtcpapp"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

const maxOther = 32

// layout says whether a message may ask for an acknowledgement, and which fields it
// usually has, in sending order. Any other field may still follow them.
type layout struct {
	ack   bool
	usual []uint8
}

var layouts = func() map[Type]layout {
	all := maps.Clone(floorLayouts)
	maps.Copy(all, videoLayouts)
	return all
}()

var floorLayouts = map[Type]layout{
	Request:                 {false, []uint8{idPriority, idUserID, idTrack, idIndicator}},
	Granted:                 {true, []uint8{idDuration, idPartySSRC, idPriority, idUserID, idQueueSize, idTrack, idIndicator}},
	Taken:                   {true, []uint8{idPartySSRC, idGrantedParty, idPermission, idUserID, idSequence, idTrack, idIndicator}},
	Deny:                    {true, []uint8{idCause, idUserID, idTrack, idIndicator}},
	Release:                 {true, []uint8{idUserID, idTrack, idIndicator}},
	Idle:                    {true, []uint8{idSequence, idTrack, idIndicator}},
	Revoke:                  {false, []uint8{idCause, idTrack, idIndicator}},
	QueuePositionRequest:    {false, []uint8{idUserID, idTrack}},
	QueuePositionInfo:       {true, []uint8{idUserID, idPartySSRC, idQueuedUserID, idQueueInfo, idTrack, idIndicator}},
	Ack:                     {false, []uint8{idSource, idAcknowledged, idTrack}},
	UnicastMediaFlowControl: {true, nil},
	QueuedFloorRequests:     {true, []uint8{idTrack}},
	ReleaseMultiTalker:      {false, []uint8{idUserID, idPartySSRC, idIndicator}},
}

// order returns every field ID, the usual ones of t first.
func (t Type) order() []uint8 {
	ids := append(make([]uint8, 0, len(t.fields())), layouts[t].usual...)
	for id := range uint8(len(t.fields())) {
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Parse decodes the messages in a datagram, from 1 to 32 of them, and keeps no
// reference to it. It skips other RTCP packets, unknown subtypes, and malformed
// or repeated fields. An error is a [*codec.Error], and comes with no messages.
func Parse(datagram []byte) ([]Message, error) {
	packets, err := rtcpapp.Split(datagram, appNames...)
	if err != nil {
		return nil, err
	}
	var messages []Message
	for _, p := range packets {
		t := Type(p.Name*typesPerName) + Type(p.Subtype&^rtcpapp.AckBit)
		if l, ok := layouts[t]; ok {
			messages = append(messages, Message{Type: t, AckRequired: l.ack && p.Subtype&rtcpapp.AckBit != 0, SSRC: p.SSRC})
			messages[len(messages)-1].readFields(p)
		}
	}
	if len(messages) == 0 {
		p := packets[0]
		return nil, wire.At("subtype", p.Offset, wire.Errorf(codec.UnknownType, "%d is no %s message", p.Subtype, [...]string{"floor control", "MCV0", "MCV1", "MCV2"}[p.Name]))
	}
	return messages, nil
}

func (m *Message) readFields(p rtcpapp.Packet) {
	var queue queueReader
	fields := m.Type.fields()
	for id, b := range p.Fields() {
		switch id = m.Type.currentID(id); {
		case int(id) >= len(fields):
			if len(m.Other) < maxOther {
				m.Other = append(m.Other, RawField{id, bytes.Clone(b)})
			}
		case queue.take(id, b):
		case !fields[id].present(m) && fields[id].read(b, m):
			m.Present |= fields[id].bit
			if id == idQueueSize {
				queue.left = int(wire.Uint(b))
			}
		}
	}
	queue.endEntry()
	m.Queue = queue.entries
}

// Append appends the encoded message to b. On failure it returns the contents
// of b unchanged and a [*codec.Error].
func (m *Message) Append(b []byte) ([]byte, error) {
	l, ok := layouts[m.Type]
	if !ok {
		return b, wire.At("subtype", 0, wire.Errorf(codec.UnknownType, "%d is no floor control message", m.Type))
	}
	subtype, fields := uint8(m.Type%typesPerName), m.Type.fields()
	if m.AckRequired {
		if !l.ack {
			return b, wire.At(ackValue.Name, 0, wire.Errorf(codec.InvalidValue, "%s cannot ask for an acknowledgement", m.Type))
		}
		subtype |= rtcpapp.AckBit
	}
	w := rtcpapp.Begin(b, appNames[m.Type/typesPerName], subtype, m.SSRC)
	for _, id := range m.Type.order() {
		f := &fields[id]
		if !f.present(m) {
			continue
		}
		if f.bit == HasAcknowledged && !floorNames.Has(uint8(m.Acknowledged)) {
			w.Fail(f.name(), wire.Errorf(codec.ReservedValue, "%d is no floor control message", m.Acknowledged))
		}
		if id == idMessageName && len(m.MessageName) != nameSize {
			w.Fail(f.name(), wire.Errorf(codec.InvalidValue, "%q is not %d octets, as MCV1 is", m.MessageName, nameSize))
		}
		w.Field(f.name(), id, f.write(m))
		if id == idQueueSize {
			writeEntries(w, m.Queue)
		}
	}
	writeOther(w, m.Type, m.Other)
	return w.End()
}

func writeOther(w *rtcpapp.Builder, t Type, other []RawField) {
	if len(other) > maxOther {
		w.Fail(otherValue.Name, wire.Errorf(codec.TooLong, "%d fields, the limit is %d", len(other), maxOther))
	}
	for _, f := range other {
		if id := t.currentID(f.ID); int(id) < len(t.fields()) {
			w.Fail(otherValue.Name, wire.Errorf(codec.InvalidValue, "ID %d is %s; set that instead", f.ID, t.fields()[id].name()))
		}
		w.Field(otherValue.Name, f.ID, f.Value)
	}
}

var (
	ssrcValue = wire.Number("ssrc", 4, func(m *Message) *uint32 { return &m.SSRC })
	ackValue  = wire.Flag("ack_required", func(m *Message) *bool { return &m.AckRequired })
)

// Fields returns the sender's SSRC and the values that are present, in sending order.
func (m *Message) Fields() []codec.Field {
	out := []codec.Field{ssrcValue.Field(m)}
	if m.AckRequired {
		out = append(out, ackValue.Field(m))
	}
	fields := m.Type.fields()
	for _, id := range m.Type.order() {
		if !fields[id].present(m) {
			continue
		}
		for _, v := range fields[id].values {
			if f := v.Field(m); f.Value != "" || f.Kind == codec.List {
				out = append(out, f)
			}
		}
	}
	if len(m.Other) > 0 {
		out = append(out, otherValue.Field(m))
	}
	return out
}

// Set sets one value from the text that [Message.Fields] gives for it, and
// marks it present. Since a peer may put any field in any message, Set also
// takes the field names of the other types of its protocol.
func (m *Message) Set(name, text string) error {
	v, bit, ok := m.Type.findValue(name)
	if !ok {
		return fmt.Errorf("%s has no field %q; it has %s", m.Type, name, strings.Join(m.Type.FieldNames(), ", "))
	}
	if err := v.Set(m, text); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	m.Present |= bit
	return nil
}

func (t Type) findValue(name string) (value, FieldSet, bool) {
	header := field{values: []value{ssrcValue, ackValue, otherValue}}
	for _, f := range append([]field{header}, t.fields()...) {
		for _, v := range f.values {
			if v.Name == name {
				return v, f.bit, true
			}
		}
	}
	return value{}, 0, false
}

// FieldNames returns the names of the values that belong in a message of type t.
func (t Type) FieldNames() []string {
	l, ok := layouts[t]
	if !ok {
		return nil
	}
	names := []string{ssrcValue.Name}
	if l.ack {
		names = append(names, ackValue.Name)
	}
	for _, id := range l.usual {
		for _, v := range t.fields()[id].values {
			names = append(names, v.Name)
		}
	}
	return append(names, otherValue.Name)
}

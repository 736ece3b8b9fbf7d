package mcpc

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

// field is the coding of one field (TS 24.380 8.3.3).
type field struct {
	id    uint8
	name  string
	has   func(*Message) bool
	read  func([]byte, *Message) bool // false if malformed, with the message untouched
	write func(*Message) []byte
	show  func(*Message) []codec.Field
}

// layouts lists each message's fields in sending order. The first is mandatory.
var layouts = [...][]field{
	Connect: {
		session,
		text(3, "group", func(m *Message) *string { return &m.Group }),
		streams,
		text(2, "warning", func(m *Message) *string { return &m.Warning }),
		code(4, "answer_state", HasAnswerState, codec.Text, func(m *Message) *AnswerState { return &m.AnswerState }),
		text(5, "inviting_user", func(m *Message) *string { return &m.Inviting }),
		text(8, "invited_user", func(m *Message) *string { return &m.Invited }),
		iMessage,
		code(7, "call_type", HasCallType, codec.List, func(m *Message) *CallType { return &m.CallType }),
	},
	Disconnect:  {session, code(7, "reason_cause", HasCause, codec.Text, func(m *Message) *ReasonCause { return &m.Cause })},
	Acknowledge: {code(6, "reason_code", 0, codec.Text, func(m *Message) *ReasonCode { return &m.Reason })},
}

func text(id uint8, name string, at func(*Message) *string) field {
	return field{
		id: id, name: name,
		has:   func(m *Message) bool { return *at(m) != "" },
		read:  func(b []byte, m *Message) bool { *at(m) = string(b); return len(b) > 0 },
		write: func(m *Message) []byte { return []byte(*at(m)) },
		show:  func(m *Message) []codec.Field { return []codec.Field{{Name: name, Value: *at(m), Kind: codec.Text}} },
	}
}

// code is a 16-bit value that has words. With no bit it is always present.
func code[T interface {
	~uint16
	fmt.Stringer
}](id uint8, name string, bit FieldSet, kind codec.FieldKind, at func(*Message) *T) field {
	return field{
		id: id, name: name,
		has: func(m *Message) bool { return m.Present&bit == bit },
		read: func(b []byte, m *Message) bool {
			if len(b) != 2 {
				return false
			}
			*at(m) = T(binary.BigEndian.Uint16(b))
			m.Present |= bit
			return true
		},
		write: func(m *Message) []byte { return binary.BigEndian.AppendUint16(nil, uint16(*at(m))) },
		show: func(m *Message) []codec.Field {
			return []codec.Field{{Name: name, Value: (*at(m)).String(), Kind: kind}}
		},
	}
}

func number(name string, n uint32) codec.Field {
	return codec.Field{Name: name, Value: strconv.FormatUint(uint64(n), 10), Kind: codec.Number}
}

var session = field{
	id: 1, name: "session",
	has: func(m *Message) bool { return m.Session != "" },
	read: func(b []byte, m *Message) bool {
		if len(b) < 2 {
			return false
		}
		m.SessionType, m.Session = SessionType(b[0]), string(b[1:])
		return true
	},
	write: func(m *Message) []byte { return append([]byte{byte(m.SessionType)}, m.Session...) },
	show: func(m *Message) []codec.Field {
		return []codec.Field{
			{Name: "session_type", Value: m.SessionType.String(), Kind: codec.Text},
			{Name: "session", Value: m.Session, Kind: codec.Text},
		}
	},
}

var streams = field{
	id: 0, name: "media_streams",
	has: func(m *Message) bool { return m.Present&HasStreams != 0 },
	read: func(b []byte, m *Message) bool {
		if len(b) != 2 {
			return false
		}
		m.AudioStream, m.ControlStream = b[0], b[1]
		m.Present |= HasStreams
		return true
	},
	write: func(m *Message) []byte { return []byte{m.AudioStream, m.ControlStream} },
	show: func(m *Message) []codec.Field {
		return []codec.Field{number("audio_stream", uint32(m.AudioStream)), number("control_stream", uint32(m.ControlStream))}
	},
}

var iMessage = field{
	id: 192, name: "pck_i_message",
	has: func(m *Message) bool { return len(m.IMessage) > 0 },
	read: func(b []byte, m *Message) bool {
		if len(b) > 0 {
			m.IMessage = bytes.Clone(b)
		}
		return len(b) > 0
	},
	write: func(m *Message) []byte { return m.IMessage },
	show: func(m *Message) []codec.Field {
		return []codec.Field{{Name: "pck_i_message", Value: hex.EncodeToString(m.IMessage), Kind: codec.Text}}
	},
}

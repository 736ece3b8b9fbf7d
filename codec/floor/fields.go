package floor

import (
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/rtcpapp"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// Field IDs.
const (
	idPriority = iota
	idDuration
	idCause
	idQueueInfo
	idGrantedParty
	idPermission
	idUserID
	idQueueSize
	idSequence
	idQueuedUserID
	idSource
	idTrack
	idAcknowledged
	idIndicator
	idPartySSRC
	fieldCount
)

// fields returns the codings of t's protocol, by ID.
func (t Type) fields() []field {
	if t.IsVideo() {
		return videoFields
	}
	return floorFields[:]
}

// currentID maps the IDs that are read but never sent: those of the first
// Release 13 texts of floor control, and the second ID of the Video SSRC.
func (t Type) currentID(id uint8) uint8 {
	switch {
	case t.IsVideo() && id == idVideoSSRCDecimal:
		return idVideoSSRC
	case t.IsVideo():
	case id >= 102 && id <= 106:
		return id - 102
	case id >= 108 && id <= 116:
		return id - 103
	}
	return id
}

type value = wire.Value[Message]

// field is the coding of one field's value.
type field struct {
	bit    FieldSet // 0 for a string
	values []value
	read   func([]byte, *Message) bool // false if malformed, with the message untouched
	write  func(*Message) []byte
}

func (f *field) name() string { return f.values[0].Name }

func (f *field) present(m *Message) bool {
	switch f.bit {
	case 0:
		return f.values[0].Get(m) != ""
	case HasQueue:
		return m.Present&HasQueue != 0 || len(m.Queue) > 0
	}
	return m.Present&f.bit != 0
}

var floorFields = [fieldCount]field{
	idPriority:     number("priority", HasPriority, 1, 1, func(m *Message) *uint8 { return &m.Priority }),
	idDuration:     number("duration", HasDuration, 2, 0, func(m *Message) *uint16 { return &m.Duration }),
	idCause:        cause,
	idQueueInfo:    queueInfo,
	idGrantedParty: text("granted_party", func(m *Message) *string { return &m.GrantedParty }),
	idPermission:   number("permission", HasPermission, 2, 0, func(m *Message) *uint16 { return &m.Permission }),
	idUserID:       text("user_id", func(m *Message) *string { return &m.UserID }),
	idQueueSize:    queueSize,
	idSequence:     number("sequence", HasSequence, 2, 0, func(m *Message) *uint16 { return &m.Sequence }),
	idQueuedUserID: text("queued_user_id", func(m *Message) *string { return &m.QueuedUserID }),
	idSource:       number("source", HasSource, 2, 0, func(m *Message) *uint16 { return &m.Source }),
	idTrack:        track,
	idAcknowledged: acknowledged(),
	idIndicator:    indicator(),
	idPartySSRC:    number("party_ssrc", HasPartySSRC, 4, 2, func(m *Message) *uint32 { return &m.PartySSRC }),
}

// number is an integer of size octets followed by spare ones.
func number[T wire.Integer](name string, bit FieldSet, size, spare int, at func(*Message) *T) field {
	return field{
		bit:    bit,
		values: []value{wire.Number(name, size, at)},
		read: func(b []byte, m *Message) bool {
			if len(b) != size+spare {
				return false
			}
			*at(m) = T(wire.Uint(b[:size]))
			return true
		},
		write: func(m *Message) []byte {
			return wire.AppendUint(nil, size+spare, uint64(*at(m))<<(8*spare))
		},
	}
}

func text(name string, at func(*Message) *string) field {
	return field{
		values: []value{wire.Text(name, at)},
		read:   func(b []byte, m *Message) bool { *at(m) = string(b); return len(b) > 0 },
		write:  func(m *Message) []byte { return []byte(*at(m)) },
	}
}

var cause = field{
	bit: HasCause,
	values: []value{
		wire.Number("cause", 2, func(m *Message) *uint16 { return &m.Cause }),
		wire.Text("phrase", func(m *Message) *string { return &m.Phrase }),
	},
	read: func(b []byte, m *Message) bool {
		if len(b) < 2 {
			return false
		}
		m.Cause, m.Phrase = binary.BigEndian.Uint16(b), string(b[2:])
		return true
	},
	write: func(m *Message) []byte { return append(binary.BigEndian.AppendUint16(nil, m.Cause), m.Phrase...) },
}

var queueInfo = field{
	bit: HasQueueInfo,
	values: []value{
		wire.Number("queue_position", 1, func(m *Message) *uint8 { return &m.QueuePosition }),
		wire.Number("queue_priority", 1, func(m *Message) *uint8 { return &m.QueuePriority }),
	},
	read: func(b []byte, m *Message) bool {
		if len(b) != 2 {
			return false
		}
		m.QueuePosition, m.QueuePriority = b[0], b[1]
		return true
	},
	write: func(m *Message) []byte { return []byte{m.QueuePosition, m.QueuePriority} },
}

var floorNames = typeNames[:mcv0]

func acknowledged() field {
	at := func(m *Message) *Type { return &m.Acknowledged }
	f := number("acknowledged", HasAcknowledged, 1, 1, at)
	f.values = []value{wire.Enum("acknowledged", floorNames, at)}
	read := f.read
	f.read = func(b []byte, m *Message) bool {
		return len(b) == 2 && floorNames.Has(b[0]&^rtcpapp.AckBit) && read([]byte{b[0] &^ rtcpapp.AckBit, 0}, m)
	}
	return f
}

func indicator() field {
	f := number("indicator", HasIndicator, 2, 0, func(m *Message) *Indicator { return &m.Indicator })
	f.values = []value{{
		Name: "indicator", Kind: codec.List,
		Get: func(m *Message) string { return m.Indicator.String() },
		Set: func(m *Message, list string) error {
			var bits Indicator
			for _, item := range wire.Items(list) {
				if n, err := wire.ParseUint(item, 2); err == nil {
					bits |= Indicator(n)
					continue
				}
				n, err := indicatorNames.Code(item)
				if err != nil {
					return err
				}
				bits |= Normal >> n
			}
			m.Indicator = bits
			return nil
		},
	}}
	return f
}

// track is the queueing capability, the length of the participant type, that
// type padded to four octets, and 32-bit references.
var track = field{
	bit: HasTrack,
	values: []value{
		wire.Flag("track_queueing", func(m *Message) *bool { return &m.Track.Queueing }),
		wire.Text("track_participant_type", func(m *Message) *string { return &m.Track.ParticipantType }),
		list("track_references", func(m *Message) *[]uint32 { return &m.Track.References },
			func(ref uint32) string { return strconv.FormatUint(uint64(ref), 10) },
			func(s string) (uint32, error) { n, err := wire.ParseUint(s, 4); return uint32(n), err }),
	},
	read: func(b []byte, m *Message) bool {
		if len(b) < 2 {
			return false
		}
		n := int(b[1])
		refs := 2 + n + rtcpapp.Padding(n)
		if refs > len(b) || (len(b)-refs)%4 != 0 {
			return false
		}
		m.Track = Track{Queueing: b[0] == 1, ParticipantType: string(b[2 : 2+n])}
		for ref := range slices.Chunk(b[refs:], 4) {
			m.Track.References = append(m.Track.References, binary.BigEndian.Uint32(ref))
		}
		return true
	},
	write: func(m *Message) []byte {
		n := len(m.Track.ParticipantType)
		b := append([]byte{0, byte(n)}, m.Track.ParticipantType...)
		if m.Track.Queueing {
			b[0] = 1
		}
		b = append(b, make([]byte, rtcpapp.Padding(n))...)
		for _, ref := range m.Track.References {
			b = binary.BigEndian.AppendUint32(b, ref)
		}
		return b
	},
}

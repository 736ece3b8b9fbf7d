package monp

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

type value = wire.Value[Message]

// element is one information element in the formats of TS 24.379 annex I.
// read and write handle what follows the IEI.
type element struct {
	values []value
	read   func(*wire.Reader, *Message) *codec.Error
	write  func([]byte, *Message) ([]byte, *codec.Error)

	// The rest is for optional elements.
	iei, decimalIEI byte
	present         func(*Message) bool
}

func (e *element) name() string   { return e.values[0].Name }
func (e *element) optional() bool { return e.iei != 0 }

var (
	callID          = number("call_id", 2, func(m *Message) *uint16 { return &m.CallID })
	refreshInterval = number("refresh_interval", 2, func(m *Message) *uint16 { return &m.RefreshInterval })
	startTime       = number("start_time", 5, func(m *Message) *int64 { return &m.StartTime })
	lastChangeTime  = number("last_change_time", 5, func(m *Message) *int64 { return &m.LastChangeTime })

	groupCallType     = callType(BasicGroupCall, EmergencyGroupCall, ImminentPerilGroupCall)
	broadcastCallType = callType(BroadcastGroupCall)
	privateCallType   = callType(PrivateCall, EmergencyPrivateCall)

	commencement = enum("commencement", commencementNames, func(m *Message) *Commencement { return &m.Commencement })
	reason       = enum("reason", reasonNames, func(m *Message) *Reason { return &m.Reason })
	result       = enum("result", resultNames, func(m *Message) *Result { return &m.Result })
	sourceType   = enum("source_type", sourceTypeNames, func(m *Message) *SourceType { return &m.SourceType })

	group                 = text("group", func(m *Message) *string { return &m.Group })
	originator            = text("originator", func(m *Message) *string { return &m.Originator })
	lastChanger           = text("last_changer", func(m *Message) *string { return &m.LastChanger })
	sender                = text("sender", func(m *Message) *string { return &m.Sender })
	caller                = text("caller", func(m *Message) *string { return &m.Caller })
	callee                = text("callee", func(m *Message) *string { return &m.Callee })
	organization          = text("organization", func(m *Message) *string { return &m.Organization })
	sdp                   = text("sdp", func(m *Message) *string { return &m.SDP })
	requester             = text("requester", func(m *Message) *string { return &m.Requester })
	pushOriginator        = text("push_originator", func(m *Message) *string { return &m.PushOriginator })
	recipientUser         = text("recipient_user", func(m *Message) *string { return &m.RecipientUser })
	recipientGroup        = text("recipient_group", func(m *Message) *string { return &m.RecipientGroup })
	source                = text("source", func(m *Message) *string { return &m.Source })
	notifier              = text("notifier", func(m *Message) *string { return &m.Notifier })
	notificationRecipient = text("notification_recipient", func(m *Message) *string { return &m.NotificationRecipient })

	confirmMode   = flag("confirm_mode", 0x80, 80, func(m *Message) *bool { return &m.ConfirmMode })
	probeResponse = flag("probe_response", 0x81, 81, func(m *Message) *bool { return &m.ProbeResponse })
)

// location stays opaque: no octet layout is known for it, and an alert must
// not be lost over a position that cannot be understood.
var location = element{
	iei:     0x78,
	present: func(m *Message) bool { return len(m.Location) > 0 },
	values: []value{{
		Name: "location",
		Get:  func(m *Message) string { return hex.EncodeToString(m.Location) },
		Set: func(m *Message, s string) error {
			b, err := hex.DecodeString(s)
			if err != nil {
				return fmt.Errorf("%q is not pairs of hex digits", s)
			}
			m.Location = b
			return nil
		},
	}},
	read: func(r *wire.Reader, m *Message) *codec.Error {
		b, err := r.Prefixed(2)
		if len(b) > 0 {
			m.Location = bytes.Clone(b)
		}
		return err
	},
	write: func(b []byte, m *Message) ([]byte, *codec.Error) { return wire.AppendPrefixed(b, 2, m.Location) },
}

// videoInformation is no regular TLV-E: the source type precedes the length (TS 24.281 17.2.17).
var videoInformation = element{
	iei:     0x79,
	present: func(m *Message) bool { return m.Source != "" },
	values:  slices.Concat(sourceType.values, source.values),
	read: func(r *wire.Reader, m *Message) *codec.Error {
		if err := sourceType.read(r, m); err != nil {
			return err
		}
		err := source.read(r, m)
		if err != nil {
			m.SourceType = 0
		}
		return err
	},
	write: func(b []byte, m *Message) ([]byte, *codec.Error) {
		b, err := sourceType.write(b, m)
		if err != nil {
			return b, err
		}
		return source.write(b, m)
	},
}

// number is an integer in format V.
func number[T wire.Integer](name string, size int, at func(*Message) *T) element {
	return element{
		values: []value{wire.Number(name, size, at)},
		read: func(r *wire.Reader, m *Message) *codec.Error {
			n, err := r.Uint(size)
			*at(m) = T(n)
			return err
		},
		write: func(b []byte, m *Message) ([]byte, *codec.Error) {
			n := uint64(*at(m))
			if n>>(8*size) != 0 {
				return b, wire.Errorf(codec.InvalidValue, "%d does not fit %d unsigned octets", *at(m), size)
			}
			return wire.AppendUint(b, size, n), nil
		},
	}
}

// enum is a one-octet code in format V.
func enum[T ~uint8](name string, names wire.Names, at func(*Message) *T) element {
	e := number(name, 1, at)
	e.values = []value{wire.Enum(name, names, at)}
	return checked(e, func(m *Message) *codec.Error {
		if code := uint8(*at(m)); !names.Has(code) {
			return wire.Errorf(codec.ReservedValue, "%d is not defined", code)
		}
		return nil
	})
}

func callType(allowed ...CallType) element {
	e := enum("call_type", callTypeNames, func(m *Message) *CallType { return &m.CallType })
	return checked(e, func(m *Message) *codec.Error {
		if m.Service == MCVideo && m.CallType == EmergencyPrivateCall {
			return wire.Errorf(codec.ReservedValue, "%d has no known meaning in MCVideo", m.CallType)
		}
		if callTypeNames.Has(uint8(m.CallType)) && !slices.Contains(allowed, m.CallType) {
			return wire.Errorf(codec.InvalidValue, "this message cannot carry call type %q", m.CallType)
		}
		return nil
	})
}

// checked applies one rule to e in both directions.
func checked(e element, check func(*Message) *codec.Error) element {
	read, write := e.read, e.write
	e.read = func(r *wire.Reader, m *Message) *codec.Error {
		if err := read(r, m); err != nil {
			return err
		}
		return check(m)
	}
	e.write = func(b []byte, m *Message) ([]byte, *codec.Error) {
		if err := check(m); err != nil {
			return b, err
		}
		return write(b, m)
	}
	return e
}

// text is a string of at least one octet in format LV-E.
func text(name string, at func(*Message) *string) element {
	e := element{
		values: []value{wire.Text(name, at)},
		read: func(r *wire.Reader, m *Message) *codec.Error {
			b, err := r.Prefixed(2)
			*at(m) = string(b)
			return err
		},
		write: func(b []byte, m *Message) ([]byte, *codec.Error) { return wire.AppendPrefixed(b, 2, *at(m)) },
	}
	return checked(e, func(m *Message) *codec.Error {
		if *at(m) == "" {
			return wire.Errorf(codec.MissingValue, "needs at least one octet")
		}
		return nil
	})
}

// lenient accepts an empty text, though it is still never sent.
func lenient(e element) element {
	read := e.read
	e.read = func(r *wire.Reader, m *Message) *codec.Error {
		if err := read(r, m); err != nil && err.Cause != codec.MissingValue {
			return err
		}
		return nil
	}
	return e
}

// optionalText turns a text into format TLV-E.
func optionalText(iei byte, e element) element {
	get := e.values[0].Get
	e.iei = iei
	e.present = func(m *Message) bool { return get(m) != "" }
	return lenient(e)
}

// optionalReason is the reason in format TV.
func optionalReason() element {
	v := reason.values[0]
	v.Set = func(m *Message, s string) error {
		err := reason.values[0].Set(m, s)
		m.HasReason = m.HasReason || err == nil
		return err
	}
	return element{
		iei:     0x20,
		present: func(m *Message) bool { return m.HasReason },
		values:  []value{v},
		write:   reason.write,
		read: func(r *wire.Reader, m *Message) *codec.Error {
			err := reason.read(r, m)
			m.HasReason = err == nil
			return err
		},
	}
}

// flag is an element in format T.
func flag(name string, iei, decimalIEI byte, at func(*Message) *bool) element {
	return element{
		iei:        iei,
		decimalIEI: decimalIEI,
		present:    func(m *Message) bool { return *at(m) },
		values:     []value{wire.Flag(name, at)},
		read:       func(_ *wire.Reader, m *Message) *codec.Error { *at(m) = true; return nil },
		write:      func(b []byte, _ *Message) ([]byte, *codec.Error) { return b, nil },
	}
}

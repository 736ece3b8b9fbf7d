package dissect

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

// Malformed describes a datagram that could not be dissected, so that it can
// take its place among the messages.
func Malformed(payload []byte, err error) Message {
	fields := []codec.Field{text("error", err.Error())}
	if e, ok := errors.AsType[*codec.Error](err); ok {
		fields = append(fields, text("field", e.Field), number("offset", e.Offset), text("fault", e.Cause.String()))
	}
	return Message{Name: "malformed", Fields: append(fields, text("hex", hex.EncodeToString(payload)))}
}

// A Record is a message, with when and where it was captured if it was.
type Record struct {
	Time                time.Time
	Source, Destination netip.AddrPort
	Message
}

const timeLayout = "2006-01-02T15:04:05.000000Z"

// AppendLine appends r as one line. Text that is not a plain word is quoted and
// escaped, so nothing from the air can forge a line or drive a terminal.
func (r Record) AppendLine(b []byte) []byte {
	if r.Source.IsValid() {
		b = append(r.Time.UTC().AppendFormat(b, timeLayout), ' ')
		b = append(r.Source.AppendTo(b), " > "...)
		b = append(r.Destination.AppendTo(b), ' ')
	}
	b = append(b, r.Name...)
	for _, f := range r.Fields {
		if f.Kind == codec.Flag {
			if f.Value == "true" {
				b = append(append(b, ' '), f.Name...)
			}
			continue
		}
		value := strconv.Quote(f.Value)
		if f.Value != "" && len(value) == len(f.Value)+2 && !strings.Contains(value, " ") {
			value = f.Value
		}
		b = append(b, " "+f.Name+"="+value...)
	}
	return append(b, '\n')
}

// recordKeys mean the same in every object. A field of such a name, as floor
// control's Source, is led by its protocol.
var recordKeys = []string{"message", "time", "source", "destination", "protocol"}

// AppendJSON appends r as one flat JSON object on a line of its own.
func (r Record) AppendJSON(b []byte) []byte {
	b = appendString(append(b, `{"message":`...), r.Name)
	if r.Source.IsValid() {
		b = appendString(append(b, `,"time":`...), r.Time.UTC().Format(timeLayout))
		b = appendString(append(b, `,"source":`...), r.Source.String())
		b = appendString(append(b, `,"destination":`...), r.Destination.String())
	}
	if r.Protocol != "" {
		b = appendString(append(b, `,"protocol":`...), r.Protocol)
	}
	for _, f := range r.Fields {
		if slices.Contains(recordKeys, f.Name) {
			f.Name = r.Protocol + "_" + f.Name
		}
		b = appendValue(append(appendString(append(b, ','), f.Name), ':'), f)
	}
	return append(b, "}\n"...)
}

func appendValue(b []byte, f codec.Field) []byte {
	switch f.Kind {
	case codec.Number, codec.Flag:
		return append(b, f.Value...)
	case codec.List:
		b = append(b, '[')
		if f.Value != "" {
			for i, item := range strings.Split(f.Value, ",") {
				if i > 0 {
					b = append(b, ',')
				}
				b = appendString(b, item)
			}
		}
		return append(b, ']')
	default:
		return appendString(b, f.Value)
	}
}

func appendString(b []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string cannot fail
	return append(b, quoted...)
}

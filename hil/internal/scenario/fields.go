package scenario

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// Values of a field that are not compared as text.
const (
	anyValue = "any"
	noValue  = "absent"
)

var messageNames = func() (names []string) {
	for t := monp.GroupCallProbe; len(t.FieldNames()) > 0; t++ {
		names = append(names, t.String())
	}
	for _, t := range floor.Types() {
		names = append(names, t.String())
	}
	return names
}()

// eventFields are the fields of an event that a scenario may name.
var eventFields = []string{"group", "peer", "call_type", "user", "cause", "detail", "position", "count", "location"}

// identityFields hold a user or a group.
var identityFields = []string{
	"group", "peer", "user", "originator", "sender", "last_changer", "caller", "callee", "user_id", "queued_user_id", "granted_party",
	"requester", "push_originator", "recipient_user", "recipient_group", "notifier", "notification_recipient",
}

// draft is a message to try values on.
type draft interface {
	Set(name, value string) error
	Fields() []codec.Field
}

// blank returns an empty message and its fields, or for an event only the fields.
func blank(message string) (m draft, fields []string) {
	if message == "" {
		return nil, eventFields
	}
	if t, ok := monp.ParseType(message); ok {
		return &monp.Message{Type: t}, t.FieldNames()
	}
	t, _ := floor.ParseType(message)
	fields = t.FieldNames()
	if t == floor.Taken {
		fields = append(fields, "priority") // of a talker's claim
	}
	return &floor.Message{Type: t}, fields
}

var relativeTime = regexp.MustCompile(`^(now|(now)?[+-]\d+)$`)

// purpose says whether fields are for a tester to send or for a radio to match.
type purpose bool

const ordered, expected purpose = false, true

// readFields reads the `with` of a message, or of an event if message is empty.
// It refuses a value that nothing could match, which would make sends_no pass unseen.
func (r *reader) readFields(n *yaml.Node, message string, use purpose) (fields []codec.Field) {
	trial, names := blank(message)
	for _, e := range r.Mapping(n) {
		var items []string
		for _, item := range r.List(e.Value) {
			items = append(items, r.Text(item))
		}
		if r.as.rerun && e.Name == "indicator" {
			items = slices.DeleteFunc(items, func(bit string) bool { return bit == floor.Queueing.String() })
		}
		f := codec.Field{Name: r.OneOf(e.Key, "field", names), Value: strings.Join(items, ",")}
		if message != "" && f.Name == "location" && strings.HasPrefix(f.Value, "geo:") {
			f.Value = hex.EncodeToString([]byte(f.Value))
		}
		label, refers := strings.CutPrefix(f.Value, "$")
		switch {
		case f.Name == "":
		case refers:
			source, known := r.labels[label]
			if _, has := blank(source); !known {
				r.Fail(e.Value, "no earlier step has `as: %s`", label)
			} else if source != "" && !slices.Contains(has, f.Name) {
				r.Fail(e.Value, "$%s is a %s, which has no field %s", label, source, f.Name)
			}
		case f.Value == anyValue, f.Value == noValue:
			if use == ordered {
				r.Fail(e.Value, "%s is only for expectations; give the tester a value to send", f.Value)
			}
		case strings.HasSuffix(f.Name, "_time") && relativeTime.MatchString(f.Value):
			if use == expected {
				r.Fail(e.Value, "only a tester's message takes a relative time; write the seconds, any or a $label")
			}
		case slices.Contains(identityFields, f.Name) && use == expected:
			// A full ID may be anybody's.
			if !strings.ContainsAny(f.Value, ":@") && !slices.Contains(r.strangers, f.Value) {
				r.OneOf(e.Value, "radio or group", slices.Concat(r.names(), r.Groups))
			}
		case trial == nil && f.Name == "call_type":
			if err := new(monp.Message{Type: monp.GroupCallAnnouncement}).Set(f.Name, f.Value); err != nil {
				r.Fail(e.Value, "%v", err)
			}
		case trial != nil:
			if err := trial.Set(f.Name, f.Value); err != nil {
				r.Fail(e.Value, "%v", err)
			} else if slices.Contains(identityFields, f.Name) {
				r.strangers = append(r.strangers, f.Value)
			} else if usual, ok := valueOf(trial.Fields(), f.Name); ok && use == expected {
				f.Value = usual // as decode spells it: 0x10 is 16, and a list has one order
			}
		}
		fields = append(fields, f)
	}
	return fields
}

func (r *reader) readLabel(n *yaml.Node, message string) string {
	r.labels[r.Text(n)] = strings.TrimPrefix(message, link.Speech)
	return r.Text(n)
}

// readable is a field's value for a person: a location that is a geo URI as its text.
func readable(f codec.Field) string {
	if text, err := hex.DecodeString(f.Value); f.Name == "location" && err == nil && bytes.HasPrefix(text, []byte("geo:")) {
		return event.Printable(string(text))
	}
	return event.Printable(f.Value)
}

// fieldsOf lists the values of a message that was sent, or else of the event itself.
func fieldsOf(e *event.Event) (fields []codec.Field) {
	if e.Kind == event.Sent || e.Kind == event.Received {
		port := uint16(0)
		if _, ok := monp.ParseType(e.Message); ok {
			port = monp.Port
		}
		if messages, _ := dissect.Datagram(e.Octets, port); len(messages) > 0 {
			return messages[0].Fields
		}
		return nil
	}
	var values map[string]json.RawMessage
	text, _ := json.Marshal(e) // an event always has a JSON form, which is an object
	_ = json.Unmarshal(text, &values)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		f := codec.Field{Name: name, Value: string(bytes.Trim(values[name], `"`))}
		if name == "location" {
			f.Value = e.Location.String()
		}
		if slices.Contains(eventFields, name) {
			fields = append(fields, f)
		}
	}
	return fields
}

func valueOf(fields []codec.Field, name string) (string, bool) {
	for _, f := range fields {
		if f.Name == name {
			return f.Value, true
		}
	}
	return "", false
}

// resolve puts identities in place of names, and earlier values in place of labels.
func (r *run) resolve(written []codec.Field) []codec.Field {
	fields := slices.Clone(written)
	for i, f := range fields {
		if label, ok := strings.CutPrefix(f.Value, "$"); ok {
			fields[i].Value, _ = valueOf(r.labelled[label], f.Name)
		} else {
			fields[i].Value = r.identity(f.Value)
		}
	}
	return fields
}

func (r *run) identity(text string) string {
	if name := strings.ToLower(text); r.index(name) >= 0 || slices.Contains(r.Groups, name) {
		return r.bench.ID(name)
	}
	return text
}

// mismatch returns the first field that is not as wanted, in words, or "".
func mismatch(got, want []codec.Field) string {
	for _, w := range want {
		value, present := valueOf(got, w.Name)
		switch {
		case w.Value == noValue && !present, w.Value == anyValue && present:
		case w.Value == "false" && !present: // a floor message lists only the flags that are set
		case !present:
			return w.Name + " is absent"
		case yamlfile.Same(value, w.Value):
		case (w.Name == "detail" || w.Name == "sdp") && strings.Contains(value, w.Value):
		default:
			return w.Name + " is " + readable(codec.Field{Name: w.Name, Value: value})
		}
	}
	return ""
}

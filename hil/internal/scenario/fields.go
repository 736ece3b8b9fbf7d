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
	for t := monp.GroupCallProbe; t <= monp.NotifyVideoPush; t++ {
		names = append(names, t.String())
	}
	for t := floor.Request; t <= floor.ReleaseMultiTalker; t++ {
		if t.FieldNames() != nil {
			names = append(names, t.String())
		}
	}
	return names
}()

// eventFields are the fields of an event that a scenario may name.
var eventFields = []string{"group", "peer", "call_type", "user", "cause", "detail", "position", "count", "location"}

// blank returns a way to try values on an empty message, and that message's fields.
func blank(message string) (set func(name, value string) error, fields []string) {
	if t, ok := monp.ParseType(message); ok {
		return (&monp.Message{Type: t}).Set, t.FieldNames()
	}
	t, _ := floor.ParseType(message)
	fields = t.FieldNames()
	if t == floor.Taken {
		fields = append(fields, "priority") // of a talker's claim
	}
	return (&floor.Message{Type: t}).Set, fields
}

var relativeTime = regexp.MustCompile(`^(now|(now)?[+-]\d+)$`)

// readFields reads the `with` of a message, or of an event if message is empty.
func (r *reader) readFields(n *yaml.Node, message string) (fields []codec.Field) {
	set, names := func(string, string) error { return nil }, eventFields
	if message != "" {
		set, names = blank(message)
	}
	for _, e := range r.Mapping(n) {
		var items []string
		for _, item := range r.List(e.Value) {
			items = append(items, r.Text(item))
		}
		f := codec.Field{Name: r.OneOf(e.Key, "field", names), Value: strings.Join(items, ",")}
		if message != "" && f.Name == "location" && strings.HasPrefix(f.Value, "geo:") {
			f.Value = hex.EncodeToString([]byte(f.Value))
		}
		label, refers := strings.CutPrefix(f.Value, "$")
		switch {
		case f.Name == "":
		case refers && !slices.Contains(r.labels, label):
			r.Fail(e.Value, "no earlier step has `as: %s`", label)
		case refers, f.Value == anyValue, f.Value == noValue, strings.HasSuffix(f.Name, "_time") && relativeTime.MatchString(f.Value):
		default:
			if err := set(f.Name, f.Value); err != nil {
				r.Fail(e.Value, "%v", err)
			}
		}
		fields = append(fields, f)
	}
	return fields
}

func (r *reader) readLabel(n *yaml.Node) string {
	if n != nil {
		r.labels = append(r.labels, r.Text(n))
	}
	return r.Text(n)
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
		case !present:
			return w.Name + " is absent"
		case yamlfile.Same(value, w.Value):
		case (w.Name == "detail" || w.Name == "sdp") && strings.Contains(value, w.Value):
		default:
			return w.Name + " is " + event.Printable(value)
		}
	}
	return ""
}

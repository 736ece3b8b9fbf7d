package floor

import (
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// list is the text form of a slice.
func list[T any](name string, at func(*Message) *[]T, format func(T) string, parse func(string) (T, error)) value {
	return value{
		Name: name, Kind: codec.List,
		Get: func(m *Message) string {
			var items []string
			for _, item := range *at(m) {
				items = append(items, format(item))
			}
			return strings.Join(items, ",")
		},
		Set: func(m *Message, s string) error {
			var items []T
			for _, text := range wire.Items(s) {
				item, err := parse(text)
				if err != nil {
					return err
				}
				items = append(items, item)
			}
			*at(m) = items
			return nil
		},
	}
}

var queueValue = list("queue", func(m *Message) *[]QueueEntry { return &m.Queue }, formatEntry, parseEntry)

const entryFormat = "%s ssrc=%d position=%d priority=%d"

// formatEntry escapes whatever in an ID could pass for a separator.
func formatEntry(e QueueEntry) string {
	return fmt.Sprintf(entryFormat, url.PathEscape(e.UserID), e.SSRC, e.Position, e.Priority)
}

func parseEntry(s string) (e QueueEntry, err error) {
	if _, err = fmt.Sscanf(s+"\n", entryFormat+"\n", &e.UserID, &e.SSRC, &e.Position, &e.Priority); err == nil {
		e.UserID, err = url.PathUnescape(e.UserID)
	}
	if err != nil {
		return e, fmt.Errorf("%q is not of the form USER ssrc=N position=N priority=N: %w", s, err)
	}
	return e, nil
}

var otherValue = list("other_fields", func(m *Message) *[]RawField { return &m.Other },
	func(f RawField) string { return fmt.Sprintf("%d:%x", f.ID, f.Value) }, parseRawField)

func parseRawField(s string) (RawField, error) {
	number, digits, found := strings.Cut(s, ":")
	id, idErr := wire.ParseUint(number, 1)
	b, err := hex.DecodeString(digits)
	if !found || idErr != nil || err != nil {
		return RawField{}, fmt.Errorf("%q is not of the form ID:HEX", s)
	}
	return RawField{uint8(id), b}, nil
}

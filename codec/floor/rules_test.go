package floor_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// granted frames fields as a Floor Granted.
func granted(fields string) string {
	return fmt.Sprintf("81cc%04x111111114d435054 %s", len(octets(fields))/4+2, fields)
}

func expectFault(t *testing.T, what string, err error, field string, offset int, cause codec.Cause) {
	t.Helper()
	if e, ok := errors.AsType[*codec.Error](err); !ok || e.Field != field || e.Offset != offset || e.Cause != cause {
		t.Errorf("%s: got %v, want %s at offset %d: %s", what, err, field, offset, cause)
	}
}

func expectSame(t *testing.T, what string, wire, like []byte) {
	t.Helper()
	got, err := floor.Parse(wire)
	want, wantErr := floor.Parse(like)
	if err != nil || wantErr != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s: %x gave %+v, %v; want %+v, %v", what, wire, got, err, want, wantErr)
	}
}

func TestDiscarded(t *testing.T) {
	for _, c := range []struct {
		hex, field string
		offset     int
		cause      codec.Cause
	}{
		{"", "header", 0, codec.Empty},
		{"41cc0002111111114d435054", "version", 0, codec.OtherProtocol},
		{"81cc0002111111114d435043", "name", 0, codec.OtherProtocol},
		{"80c9000111111111", "name", 0, codec.OtherProtocol},
		{"81cc000111111111", "length", 2, codec.Truncated},
		{"87cc0002111111114d435054", "subtype", 0, codec.UnknownType},
		{granted("") + "81cc0003111111114d435054", "length", 14, codec.Truncated},
		{strings.Repeat(granted(""), 33), "header", 32 * 12, codec.TooLong},
	} {
		messages, err := floor.Parse(octets(c.hex))
		expectFault(t, c.hex, err, c.field, c.offset, c.cause)
		if messages != nil {
			t.Errorf("%s: an error came with %+v", c.hex, messages)
		}
	}
}

func TestTolerated(t *testing.T) {
	const priority, entry = "00020500", "0e06333333330000 09" + hexCarl + "03020103"
	for _, c := range [][3]string{
		{"other RTCP", "80c9000111111111 81cc0002111111114d435043" + granted(priority), granted(priority)},
		{"unknown subtype", "87cc0002111111114d435054" + granted(priority), granted(priority)},
		{"ack bit where none belongs", "90cc0002111111114d435054", "80cc0002111111114d435054"},
		{"RTCP padding", "a1cc0004111111114d435054" + priority + "01020004", granted(priority)},
		{"any order", granted("0d028000 06" + hexBob + priority), granted(priority + "06" + hexBob + "0d028000")},
		{"repeated field", granted(priority + "00020900"), granted(priority)},
		{"spare octets", granted("000205ff 0e0622222222ffff"), granted(priority + "0e06222222220000")},
		{"wrong sizes", granted("00010900 02010100 03010100 07010100 0b010000 0b020009 0c010100 0e04222222220000 06000000" + priority), granted(priority)},
		{"acknowledged type with its ack bit", granted("0c021400"), granted("0c020400")},
		{"reserved acknowledged type", granted("0c020700"), granted("")},
		{"old IDs", granted("66020500 6702001e 68020001 69020105 6a016100 6c020001 6d016200 6e020000 6f020007 70016300 71020002 72020100 73020400 74028000"),
			granted("00020500 0102001e 02020001 03020105 04016100 05020001 06016200 07020000 08020007 09016300 0a020002 0b020100 0c020400 0d028000")},
		{"queue shorter than announced", granted("0702ffff" + entry), granted("07020001" + entry)},
		{"entry that names nobody", granted("07020002 0e06222222220000 03020101" + entry), granted("07020001" + entry)},
		{"grantee after the queue", granted("07020001" + entry + "0e06222222220000"), granted("0e06222222220000 07020001" + entry)},
		{"entries without an SSRC", granted("07020002 09" + hexBob + "09" + hexCarl),
			granted("07020002 0e06000000000000 09" + hexBob + "0e06000000000000 09" + hexCarl)},
		{"queue over the limit", granted("0702012c" + strings.Repeat(entry, 300)), granted("070200fd" + strings.Repeat(entry, 253))},
		{"unknown fields over the limit", granted(strings.Repeat("3001aa00", 40) + priority), granted(strings.Repeat("3001aa00", 32) + priority)},
	} {
		expectSame(t, c[0], octets(c[1]), octets(c[2]))
	}
}

func TestUnknownFieldsAreCarried(t *testing.T) {
	wire := octets(granted("00020500 18028000 c00002aabb000000"))
	want := []floor.RawField{{ID: 24, Value: []byte{0x80, 0}}, {ID: 192, Value: []byte{0xaa, 0xbb}}}
	messages, err := floor.Parse(wire)
	if err != nil || !reflect.DeepEqual(messages[0].Other, want) {
		t.Fatalf("%+v, %v", messages, err)
	}
	if got, err := messages[0].Append(nil); !bytes.Equal(got, wire) {
		t.Errorf("%x, %v", got, err)
	}
}

func TestSeveralMessagesInADatagram(t *testing.T) {
	var wire []byte
	var want []floor.Message
	for _, s := range samples {
		wire, want = append(wire, octets(s.hex)...), append(want, s.value)
	}
	if got, err := floor.Parse(wire); !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestCutAndOverlongMessages(t *testing.T) {
	for _, s := range samples {
		wire := octets(s.hex)
		for n := 1; n < len(wire); n++ {
			field, offset := "length", 2
			if n < 4 {
				field, offset = "header", 0
			}
			_, err := floor.Parse(wire[:n])
			expectFault(t, fmt.Sprintf("%s cut to %d", s.name, n), err, field, offset, codec.Truncated)
		}
		for _, length := range [][]byte{{0, wire[3] + 1}, {0xff, 0xff}} {
			_, err := floor.Parse(slices.Concat(wire[:2], length, wire[4:]))
			expectFault(t, s.name+" overlong", err, "length", 2, codec.Truncated)
		}
		// A field that runs past the end costs only itself and those after it.
		at := 12
		for _, word := range strings.Fields(s.hex)[1:] {
			before := bytes.Clone(wire[:at])
			before[3] = byte(at/4 - 1)
			for _, length := range []int{len(wire) - at - 1, 0xff} {
				overlong := bytes.Clone(wire)
				overlong[at+1] = byte(length)
				expectSame(t, s.name+" with an overlong field", overlong, before)
			}
			at += len(word) / 2
		}
	}
}

func TestNeverSent(t *testing.T) {
	long := strings.Repeat("x", 256)
	for _, c := range []struct {
		m      floor.Message
		field  string
		offset int
		cause  codec.Cause
	}{
		{floor.Message{Type: 7}, "subtype", 0, codec.UnknownType},
		{floor.Message{Type: floor.Request, AckRequired: true}, "ack_required", 0, codec.InvalidValue},
		{floor.Message{UserID: long}, "user_id", 12, codec.TooLong},
		{floor.Message{Present: floor.HasCause, Phrase: long[2:]}, "cause", 12, codec.TooLong},
		{floor.Message{Present: floor.HasAcknowledged, Acknowledged: 7}, "acknowledged", 12, codec.ReservedValue},
		{floor.Message{Queue: make([]floor.QueueEntry, 1)}, "queue", 16, codec.MissingValue},
		{floor.Message{Queue: make([]floor.QueueEntry, 254)}, "queue", 16, codec.TooLong},
		{floor.Message{Other: []floor.RawField{{ID: 102}}}, "other_fields", 12, codec.InvalidValue},
		{floor.Message{Other: make([]floor.RawField, 33)}, "other_fields", 12, codec.TooLong},
		{floor.Message{Other: slices.Repeat([]floor.RawField{{ID: 192, Value: make([]byte, 65533)}}, 4)}, "length", 12 + 4<<16, codec.TooLong},
	} {
		got, err := c.m.Append([]byte("kept"))
		expectFault(t, c.field, err, c.field, c.offset, c.cause)
		if string(got) != "kept" {
			t.Errorf("%s left %q", c.field, got)
		}
	}
}

func TestSetExplainsItsRefusal(t *testing.T) {
	for _, c := range [][3]string{
		{"priority", "256", "0 to 255"}, {"indicator", "loud", "normal, broadcast"}, {"ack_required", "maybe", "true nor false"},
		{"queue", "bob", "USER ssrc=N"}, {"other_fields", "24", "ID:HEX"}, {"colour", "red", "it has ssrc, priority"},
	} {
		var m floor.Message
		if err := m.Set(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) || !reflect.DeepEqual(m, floor.Message{}) {
			t.Errorf("%s=%s: %v, leaving %+v", c[0], c[1], err, m)
		}
	}
}

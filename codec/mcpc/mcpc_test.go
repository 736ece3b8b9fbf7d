package mcpc

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

func octets(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const s1 = "010d037369703a733140782e6f726700"

var examples = []struct {
	hex  string
	want Message
}{
	{"90cc0012aaaaaaaa4d435043" + s1 + "030c7369703a673140782e6f72670000 00020102 04020001 050f7369703a616c69636540782e6f7267000000 07022000",
		Message{
			Type: Connect, AckRequired: true, SSRC: 0xAAAAAAAA, Present: HasStreams | HasAnswerState | HasCallType,
			SessionType: Prearranged, Session: "sip:s1@x.org", Group: "sip:g1@x.org", AudioStream: 1, ControlStream: 2,
			AnswerState: Confirmed, Inviting: "sip:alice@x.org", CallType: Emergency,
		}},
	{"82cc0003222222224d435043 06020000", Message{Type: Acknowledge, SSRC: 0x22222222}},
	{"91cc0007aaaaaaaa4d435043" + s1 + "07020004", Message{
		Type: Disconnect, AckRequired: true, SSRC: 0xAAAAAAAA, Present: HasCause,
		SessionType: Prearranged, Session: "sip:s1@x.org", Cause: CauseInactivity,
	}},
	{"90cc0009aaaaaaaa4d435043 010d017369703a733240782e6f726700 c00006010203040506000000", Message{
		Type: Connect, AckRequired: true, SSRC: 0xAAAAAAAA, SessionType: Private, Session: "sip:s2@x.org", IMessage: []byte{1, 2, 3, 4, 5, 6},
	}},
	{"80cc0009aaaaaaaa4d435043" + s1 + "0203313131000000 08026162", Message{
		SSRC: 0xAAAAAAAA, SessionType: Prearranged, Session: "sip:s1@x.org", Warning: "111", Invited: "ab",
	}},
}

func TestExamplesBothWays(t *testing.T) {
	for _, e := range examples {
		b := octets(t, e.hex)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(got, []Message{e.want}) {
			t.Errorf("%s: read %+v, %v", e.hex, got, err)
		}
		if got, err := e.want.Append(nil); err != nil || !bytes.Equal(got, b) {
			t.Errorf("%s: wrote %x, %v", e.hex, got, err)
		}
	}
}

func TestField7IsReadByMessageType(t *testing.T) {
	for _, c := range []struct{ subtype, value, name, want string }{
		{"80", "8000", "call_type", "normal"},
		{"80", "4000", "call_type", "broadcast"},
		{"80", "2000", "call_type", "emergency"},
		{"80", "1000", "call_type", "imminent peril"},
		{"80", "0800", "call_type", "temporary group"},
		{"80", "6fff", "call_type", "broadcast,emergency,temporary group"},
		{"81", "0005", "reason_cause", "one or no participant"},
		{"81", "2000", "reason_cause", "reserved (8192)"},
	} {
		// Field 7 comes first here: the order is free.
		got, err := Parse(octets(t, c.subtype+"cc0007aaaaaaaa4d435043 0702"+c.value+s1))
		if err != nil {
			t.Fatal(err)
		}
		if f := got[0].Fields(); len(f) != 4 || f[3].Name != c.name || f[3].Value != c.want {
			t.Errorf("%+v: %v", c, f)
		}
	}
}

func TestCallTypeCanBeLeftOut(t *testing.T) {
	m := Message{SessionType: Prearranged, Session: "sip:s1@x.org", CallType: Emergency}
	if b, err := m.Append(nil); err != nil || !bytes.Equal(b, octets(t, "80cc0006000000004d435043"+s1)) {
		t.Errorf("wrote %x, %v", b, err)
	}
}

func TestPrivacy(t *testing.T) {
	for id, want := range map[string]bool{Anonymous: true, "anonymous@anonymous.invalid": true, "sip:alice@x.org": false} {
		if (&Message{Inviting: id}).IsAnonymous() != want {
			t.Errorf("%s: want %v", id, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	is := func(err error, field string, cause codec.Cause) bool {
		var e *codec.Error
		return errors.As(err, &e) && e.Field == field && e.Cause == cause
	}
	for _, c := range []struct {
		hex, field string
		cause      codec.Cause
	}{
		{"85cc0003aaaaaaaa4d435054 08020008", "name", codec.OtherProtocol},
		{"83cc0002aaaaaaaa4d435043", "subtype", codec.UnknownType},
		{"80cc0003aaaaaaaa4d435043 07022000", "session", codec.InvalidValue},
		{"82cc0003aaaaaaaa4d435043 06010000", "reason_code", codec.InvalidValue},
		{"80cc0009aaaaaaaa4d435043", "length", codec.Truncated},
	} {
		if _, err := Parse(octets(t, c.hex)); !is(err, c.field, c.cause) {
			t.Errorf("%s: %v", c.hex, err)
		}
	}
	for _, c := range []struct {
		m     Message
		field string
		cause codec.Cause
	}{
		{Message{Type: 3}, "subtype", codec.UnknownType},
		{Message{Type: Disconnect}, "session", codec.InvalidValue},
		{Message{Type: Acknowledge, AckRequired: true}, "ack_required", codec.InvalidValue},
		{Message{Session: strings.Repeat("s", 255)}, "session", codec.TooLong},
		{Message{Session: "s", IMessage: make([]byte, 1<<16)}, "pck_i_message", codec.TooLong},
		{Message{Session: "s", Present: HasCallType, CallType: 1}, "call_type", codec.ReservedValue},
	} {
		if b, err := c.m.Append([]byte{9}); !is(err, c.field, c.cause) || len(b) != 1 {
			t.Errorf("%s: %d octets, %v", c.field, len(b), err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(octets(f, e.hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		messages, _ := Parse(b)
		for _, m := range messages {
			m.Fields()
			out, err := m.Append(nil)
			if err != nil {
				t.Fatal(err)
			}
			if again, err := Parse(out); err != nil || !reflect.DeepEqual(again, []Message{m}) {
				t.Fatalf("%+v came back as %+v, %v", m, again, err)
			}
		}
	})
}

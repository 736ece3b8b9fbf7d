package monp_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

func expectFault(t *testing.T, what string, err error, field string, offset int, cause codec.Cause) {
	t.Helper()
	if e, ok := errors.AsType[*codec.Error](err); !ok || e.Field != field || e.Offset != offset || e.Cause != cause {
		t.Errorf("%s: got %v, want %s at offset %d: %s", what, err, field, offset, cause)
	}
}

func expectSame(t *testing.T, what string, wire, like []byte) {
	t.Helper()
	got, err := monp.Parse(wire)
	want, wantErr := monp.Parse(like)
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
		{"", "message_type", 0, codec.Empty},
		{"15 01", "message_type", 0, codec.OtherProtocol},
		{"16", "message_type", 1, codec.Truncated},
		{"16 01" + hexG, "message_type", 1, codec.UnknownType},
		{"16 16 81" + hexG, "message_type", 1, codec.UnknownType},
		{"03 1234 00" + hexG + hexB, "call_type", 3, codec.ReservedValue},
		{"03 1234 07" + hexG + hexB, "call_type", 3, codec.ReservedValue},
		{"16 88 1234 00 06" + hexA + hexB + hexSDP, "call_type", 5, codec.ReservedValue},
		{"08 1234 02 05" + hexA + hexB + hexSDP, "commencement", 3, codec.ReservedValue},
		{"0b 1234 05" + hexA + hexB, "reason", 3, codec.ReservedValue},
		{"16 96 1234 02" + hexB + hexA, "result", 4, codec.ReservedValue},
		{"16 96" + notify + "2005", "reason", 23, codec.ReservedValue},
		{"16 93" + push + "7902" + hexB, "source_type", 31, codec.ReservedValue},
		{"02 1234 05" + announcement[7:], "call_type", 3, codec.InvalidValue},
		{"06 1234 01" + hexA + hexG + hexSDP, "call_type", 3, codec.InvalidValue},
		{"08 1234 00 01" + hexA + hexB + hexSDP, "call_type", 4, codec.InvalidValue},
		{"01 0000", "group", 1, codec.MissingValue},
		{"0a 1234" + hexA + hexB + "0000", "sdp", 21, codec.MissingValue},
	} {
		_, err := monp.Parse(octets(c.hex))
		expectFault(t, c.hex, err, c.field, c.offset, c.cause)
	}
	for first := range 256 {
		if first == 0 || first > 0x16 && first < 0x81 || first > 0x96 {
			_, err := monp.Parse(append([]byte{byte(first)}, octets(hexG)...))
			expectFault(t, fmt.Sprint("type ", first), err, "message_type", 0, codec.UnknownType)
		}
	}
}

func TestTolerated(t *testing.T) {
	for _, c := range []struct{ rule, message, tail, like string }{
		{"unknown T", "02" + announcement, "9f 81", "81"},
		{"unknown TLV-E", "02" + announcement, "7c00028080 81", "81"},
		{"location where none belongs", "02" + announcement, "78000180 81", "81"},
		{"unknown TLV", "02" + announcement, "21028080 81", "81"},
		{"IEI 0", "02" + announcement, "000180 81", "81"},
		{"0x50 outside an announcement", "11" + alert, "500178 780001aa", "780001aa"},
		{"repeated flag", "02" + announcement, "80 80 81", "80 81"},
		{"repeated location", "11" + alert, "780001aa 780001bb", "780001aa"},
		{"repeated reason", "96" + notify, "2000 2002 7a" + hexC, "7a" + hexC + "2000"},
		{"repeated video information", "93" + push, "7900" + hexB + "7901" + hexG, "7900" + hexB},
		{"any order", "96" + notify, "2002 7b" + hexG + "7a" + hexC, "7a" + hexC + "7b" + hexG + "2002"},
		{"damaged unknown element", "02" + announcement, "80 21ff 81", "80"},
		{"empty location", "11" + alert, "780000", ""},
		{"empty recipient", "96" + notify, "7a0000 2002", "2002"},
		{"empty source", "93" + push, "79010000", ""},
		{"SDP after a reject", "0b 1234 02" + hexA + hexB, hexSDP, ""},
	} {
		expectSame(t, c.rule, octets(c.message+c.tail), octets(c.message+c.like))
	}
	for _, wire := range []string{"11" + hexG + hexA + "0000", "07 1234" + hexG + hexSDP, "07 1234" + hexG + "0000"} {
		if m, err := monp.Parse(octets(wire)); err != nil || m.Group != g {
			t.Errorf("%s: %+v, %v", wire, m, err)
		}
	}
}

func TestDecimalIEI(t *testing.T) {
	wire := octets("02" + announcement + "50 51")
	m, err := monp.Parse(wire)
	if err != nil || !m.ConfirmMode || !m.ProbeResponse || !m.DecimalIEI {
		t.Fatalf("%+v, %v", m, err)
	}
	if got, err := m.Append(nil); !bytes.Equal(got, wire) {
		t.Errorf("%x, %v", got, err)
	}
}

func TestCutAndOverlongElements(t *testing.T) {
	for _, s := range samples() {
		wire, at, names := s.wire(), len(s.header)/2, s.value.Type.FieldNames()
		for i, word := range strings.Fields(s.mandatory) {
			size := len(word) / 2
			for n := at; n < at+size; n++ {
				_, err := monp.Parse(wire[:n])
				expectFault(t, fmt.Sprintf("%s cut to %d", s.name, n), err, names[i], at, codec.Truncated)
			}
			if isLVE := size > 2 && int(wire[at+1]) == size-2; isLVE {
				for _, length := range []int{len(wire) - at - 1, 0xffff} {
					_, err := monp.Parse(slices.Concat(wire[:at], []byte{byte(length >> 8), byte(length)}, wire[at+2:]))
					expectFault(t, fmt.Sprintf("%s with length %d", s.name, length), err, names[i], at, codec.Truncated)
				}
			}
			at += size
		}
		for _, word := range strings.Fields(s.optional) {
			size := len(word) / 2
			for n := at; n < at+size; n++ {
				expectSame(t, s.name+" cut", wire[:n], wire[:at])
			}
			if size > 2 {
				overlong := bytes.Clone(wire)
				overlong[at+bytes.LastIndexByte(wire[at:at+3], 0)] = 0xff
				expectSame(t, s.name+" overlong", overlong, wire[:at])
			}
			at += size
		}
	}
}

func TestNeverSent(t *testing.T) {
	for _, c := range []struct {
		m      monp.Message
		field  string
		offset int
		cause  codec.Cause
	}{
		{monp.Message{}, "message_type", 0, codec.UnknownType},
		{monp.Message{Type: 200}, "message_type", 0, codec.UnknownType},
		{monp.Message{Type: monp.GroupCallProbe, Service: 2}, "message_type", 0, codec.UnknownType},
		{monp.Message{Type: monp.NotifyVideoPush}, "message_type", 0, codec.UnknownType},
		{monp.Message{Type: monp.PrivateCallEmergencyCancel, Service: monp.MCVideo}, "message_type", 0, codec.UnknownType},
		{monp.Message{Type: monp.GroupCallProbe}, "group", 1, codec.MissingValue},
		{monp.Message{Type: monp.GroupCallProbe, Group: strings.Repeat("g", 1<<16)}, "group", 1, codec.TooLong},
		{monp.Message{Type: monp.GroupEmergencyAlert, Group: g, Originator: a}, "organization", 19, codec.MissingValue},
		{monp.Message{Type: monp.GroupCallAccept}, "call_type", 3, codec.ReservedValue},
		{monp.Message{Type: monp.GroupCallAccept, CallType: monp.PrivateCall}, "call_type", 3, codec.InvalidValue},
		{monp.Message{Type: monp.PrivateCallReject, Reason: 5}, "reason", 3, codec.ReservedValue},
		{monp.Message{Type: monp.GroupCallEmergencyEnd, LastChangeTime: 1 << 40}, "last_change_time", 3, codec.InvalidValue},
		{monp.Message{Type: monp.GroupCallEmergencyEnd, LastChangeTime: -1}, "last_change_time", 3, codec.InvalidValue},
	} {
		got, err := c.m.Append([]byte("kept"))
		expectFault(t, c.m.Type.String(), err, c.field, c.offset, c.cause)
		if string(got) != "kept" {
			t.Errorf("%s left %q", c.m.Type, got)
		}
	}
}

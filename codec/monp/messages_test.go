package monp_test

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

const (
	a, b, c, g = "sip:a@x", "sip:b@x", "sip:c@x", "sip:g@x"
	sdp        = "v=0\r\n"
	id         = 0x1234
	start      = 1700000000

	// The same in format LV-E.
	hexA   = " 00077369703a614078"
	hexB   = " 00077369703a624078"
	hexC   = " 00077369703a634078"
	hexG   = " 00077369703a674078"
	hexSDP = " 0005763d300d0a"
	hexOrg = " 00034f7267"

	announcement = "1234 01 2710 006553f100 006553f13c" + hexG + hexSDP + hexA + hexB
	notify       = "1234 01" + hexB + hexA
	push         = "1234" + hexA + hexB + hexC
	alert        = hexG + hexA + hexOrg
)

func octets(digits string) []byte {
	out, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(err)
	}
	return out
}

var (
	ended   = monp.Message{CallID: id, LastChangeTime: start + 60, LastChanger: b, Group: g, Originator: a}
	private = monp.Message{CallID: id, Caller: a, Callee: b}
	alerted = monp.Message{Group: g, Originator: a, Sender: b}
)

// messages has a word in hex for each element.
var messages = []struct {
	name                string
	mcptt, mcvideo      string // the type octet, if the service has the message
	mandatory, optional string
	value               monp.Message
}{
	{"GROUP CALL PROBE", "01", "81", hexG, "", monp.Message{Group: g}},
	{"GROUP CALL ANNOUNCEMENT", "02", "82", announcement, "80 81", monp.Message{
		CallID: id, CallType: monp.BasicGroupCall, RefreshInterval: 10000, StartTime: start, LastChangeTime: start + 60,
		Group: g, SDP: sdp, Originator: a, LastChanger: b, ConfirmMode: true, ProbeResponse: true}},
	{"GROUP CALL ACCEPT", "03", "83", "1234 04" + hexG + hexB, "", monp.Message{CallID: id, CallType: monp.ImminentPerilGroupCall, Group: g, Sender: b}},
	{"GROUP CALL EMERGENCY END", "04", "84", "1234 006553f13c" + hexB + hexG + hexA, "", ended},
	{"GROUP CALL IMMINENT PERIL END", "05", "85", "1234 006553f13c" + hexB + hexG + hexA, "", ended},
	{"GROUP CALL BROADCAST", "06", "86", "1234 02" + hexA + hexG + hexSDP, "", monp.Message{
		CallID: id, CallType: monp.BroadcastGroupCall, Originator: a, Group: g, SDP: sdp}},
	{"GROUP CALL BROADCAST END", "07", "87", "1234" + hexG + hexA, "", monp.Message{CallID: id, Group: g, Originator: a}},
	{"PRIVATE CALL SETUP REQUEST", "08", "88", "1234 01 05" + hexA + hexB + hexSDP, "780002aabb", monp.Message{
		CallID: id, Commencement: monp.Manual, CallType: monp.PrivateCall, Caller: a, Callee: b, SDP: sdp, Location: []byte{0xaa, 0xbb}}},
	{"PRIVATE CALL RINGING", "09", "89", "1234" + hexA + hexB, "", private},
	{"PRIVATE CALL ACCEPT", "0a", "8a", "1234" + hexA + hexB + hexSDP, "", monp.Message{CallID: id, Caller: a, Callee: b, SDP: sdp}},
	{"PRIVATE CALL REJECT", "0b", "8b", "1234 02" + hexA + hexB, "", monp.Message{CallID: id, Reason: monp.ReasonBusy, Caller: a, Callee: b}},
	{"PRIVATE CALL RELEASE", "0c", "8c", "1234" + hexA + hexB, "", private},
	{"PRIVATE CALL RELEASE ACK", "0d", "8d", "1234" + hexA + hexB, "", private},
	{"PRIVATE CALL ACCEPT ACK", "0e", "8e", "1234" + hexA + hexB, "", private},
	{"PRIVATE CALL EMERGENCY CANCEL", "0f", "", "1234" + hexA + hexB, "", private},
	{"PRIVATE CALL EMERGENCY CANCEL ACK", "10", "", "1234" + hexA + hexB, "", private},
	{"GROUP EMERGENCY ALERT", "11", "8f", alert, "780002aabb", monp.Message{Group: g, Originator: a, Organization: "Org", Location: []byte{0xaa, 0xbb}}},
	{"GROUP EMERGENCY ALERT ACK", "12", "90", hexG + hexA + hexB, "", alerted},
	{"GROUP EMERGENCY ALERT CANCEL", "13", "91", hexG + hexA + hexB, "", alerted},
	{"GROUP EMERGENCY ALERT CANCEL ACK", "14", "92", hexG + hexA + hexB, "", alerted},
	{"PRIVATE REMOTE VIDEO PUSH REQUEST", "", "93", push, "790000077369703a624078", monp.Message{
		CallID: id, Requester: a, PushOriginator: b, RecipientUser: c, SourceType: monp.SourceUser, Source: b}},
	{"GROUP REMOTE VIDEO PUSH REQUEST", "", "94", "1234" + hexA + hexB + hexG, "790100077369703a674078", monp.Message{
		CallID: id, Requester: a, PushOriginator: b, RecipientGroup: g, SourceType: monp.SourceGroup, Source: g}},
	{"VIDEO PUSH TRYING RESPONSE", "", "95", "1234", "", monp.Message{CallID: id}},
	{"NOTIFY VIDEO PUSH", "", "96", notify, "7a00077369703a634078 7b00077369703a674078 2002", monp.Message{
		CallID: id, Result: monp.Failure, Notifier: b, NotificationRecipient: a,
		RecipientUser: c, RecipientGroup: g, Reason: monp.ReasonBusy, HasReason: true}},
}

// sample is one row of messages in one service.
type sample struct {
	name, header, mandatory, optional string
	value                             monp.Message
}

func (s sample) wire() []byte { return octets(s.header + s.mandatory + s.optional) }

func samples() []sample {
	var all []sample
	for _, m := range messages {
		m.value.Type, _ = monp.ParseType(m.name)
		if m.mcptt != "" {
			all = append(all, sample{m.name, m.mcptt, m.mandatory, m.optional, m.value})
		}
		if m.value.Service = monp.MCVideo; m.mcvideo != "" {
			all = append(all, sample{m.name, "16" + m.mcvideo, m.mandatory, m.optional, m.value})
		}
	}
	return all
}

func TestEveryMessageBothWays(t *testing.T) {
	var count [2]int
	for _, s := range samples() {
		count[s.value.Service]++
		if got, err := s.value.Append([]byte{0xee}); err != nil || !bytes.Equal(got, append([]byte{0xee}, s.wire()...)) {
			t.Errorf("%s: encoded %x, %v; want ee%x", s.name, got, err, s.wire())
		}
		for _, wire := range [][]byte{s.wire(), bytes.TrimPrefix(s.wire(), []byte{0x16})} {
			got, err := monp.Parse(wire)
			clear(wire) // the message must not point into it
			if err != nil || !reflect.DeepEqual(*got, s.value) || got.Type.String() != s.name {
				t.Errorf("%s: decoded %+v, %v; want %+v", s.name, got, err, s.value)
			}
		}
	}
	if count != [2]int{20, 22} {
		t.Errorf("messages by service: %v", count)
	}
}

func TestCodesOnTheWire(t *testing.T) {
	for wire, want := range map[string]string{
		"03 0000 03" + hexG + hexB:             "emergency",
		"08 0000 00 06" + hexA + hexB + hexSDP: "emergency private",
		"08 0000 00 05" + hexA + hexB + hexSDP: "automatic",
		"0b 0000 00" + hexA + hexB:             "reject",
		"0b 0000 01" + hexA + hexB:             "media failure",
		"0b 0000 03" + hexA + hexB:             "security failure",
		"0b 0000 04" + hexA + hexB:             "failed",
		"96 0000 00" + hexA + hexB:             "success",
	} {
		m, err := monp.Parse(octets(wire))
		if err != nil {
			t.Fatal(err)
		}
		if f := m.Fields(); f[1].Value != want && f[2].Value != want {
			t.Errorf("%s: %v lacks %q", wire, f, want)
		}
	}
}

func TestSetExplainsItsRefusal(t *testing.T) {
	for _, c := range [][3]string{
		{"call_id", "65536", "0 to 65535"}, {"call_type", "urgent", "basic, broadcast"},
		{"location", "xy", "hex digits"}, {"group", g, "it has call_id, commencement"},
	} {
		m := monp.Message{Type: monp.PrivateCallSetupRequest}
		if err := m.Set(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s=%s: %v", c[0], c[1], err)
		}
	}
}

package floor_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

const (
	alice, bob, carl             = "sip:alice@x.org", "sip:bob@x.org", "sip:carl@x.org"
	aliceSSRC, bobSSRC, carlSSRC = 0x11111111, 0x22222222, 0x33333333

	// What follows a field's ID: length, value and padding.
	hexAlice = "0f7369703a616c69636540782e6f7267000000"
	hexBob   = "0d7369703a626f6240782e6f726700"
	hexCarl  = "0e7369703a6361726c40782e6f7267"
)

func octets(digits string) []byte {
	out, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(err)
	}
	return out
}

// sample has a word in hex for the header and for each field, and what
// Wireshark must read in the fields, under its own names for them.
type sample struct {
	name, hex string
	value     floor.Message
	wireshark string
}

var samples = []sample{
	{"Floor Request", "80cc0008222222224d435054 00020500 06" + hexBob + " 0d028400", floor.Message{
		Type: floor.Request, SSRC: bobSSRC, Present: floor.HasPriority | floor.HasIndicator,
		Priority: 5, UserID: bob, Indicator: floor.Normal | floor.Queueing},
		"priority=5 user_id=sip:bob@x.org floor_ind=33792"},
	{"Floor Request", "80cc0006222222224d435054 0b0e0103616263000000000100000002", floor.Message{
		Type: floor.Request, SSRC: bobSSRC, Present: floor.HasTrack,
		Track: floor.Track{Queueing: true, ParticipantType: "abc", References: []uint32{1, 2}}},
		"queueing_cap=1 participant_type=abc floor_participant_ref=1,2"},
	{"Floor Granted", "81cc0013111111114d435054 0102001e 0e06222222220000 00020500 06" + hexBob +
		" 07020001 0e06333333330000 09" + hexCarl + " 03020103 0d028400", floor.Message{
		Type: floor.Granted, SSRC: aliceSSRC,
		Present:  floor.HasDuration | floor.HasPartySSRC | floor.HasPriority | floor.HasQueue | floor.HasIndicator,
		Duration: 30, PartySSRC: bobSSRC, Priority: 5, UserID: bob, Indicator: floor.Normal | floor.Queueing,
		Queue: []floor.QueueEntry{{SSRC: carlSSRC, UserID: carl, Position: 1, Priority: 3}}},
		"duration=30 rtcp=572662306,858993459 priority=5 user_id=sip:bob@x.org queue_size=1 " +
			"queued_user_id=sip:carl@x.org queue_pos_inf=1 queue_pri_lev=3 floor_ind=33792"},
	{"Floor Taken", "82cc000a111111114d435054 0e06111111110000 06" + hexAlice + " 0d028000", floor.Message{
		Type: floor.Taken, SSRC: aliceSSRC, Present: floor.HasPartySSRC | floor.HasIndicator,
		PartySSRC: aliceSSRC, UserID: alice, Indicator: floor.Normal},
		"rtcp=286331153 user_id=sip:alice@x.org floor_ind=32768"},
	{"Floor Taken", "92cc0008111111114d435054 04" + hexBob + " 05020001 08020102", floor.Message{
		Type: floor.Taken, AckRequired: true, SSRC: aliceSSRC, Present: floor.HasPermission | floor.HasSequence,
		GrantedParty: bob, Permission: 1, Sequence: 258},
		"granted_partys_id=sip:bob@x.org perm_to_req_floor=1 msg_seq_num=258"},
	{"Floor Deny", "83cc0007111111114d435054 02020001 06" + hexBob, floor.Message{
		Type: floor.Deny, SSRC: aliceSSRC, Present: floor.HasCause, Cause: floor.DenyAnotherHasPermission, UserID: bob},
		"rej_cause.floor_deny=1 user_id=sip:bob@x.org"},
	{"Floor Deny", "83cc0009111111114d435054 0207000766756c6c21000000 06" + hexBob, floor.Message{
		Type: floor.Deny, SSRC: aliceSSRC, Present: floor.HasCause, Cause: floor.DenyQueueFull, Phrase: "full!", UserID: bob},
		"rej_cause.floor_deny=7 rej_phrase=full! user_id=sip:bob@x.org"},
	{"Floor Release", "84cc0007222222224d435054 06" + hexBob + " 0d021000", floor.Message{
		Type: floor.Release, SSRC: bobSSRC, Present: floor.HasIndicator, UserID: bob, Indicator: floor.Emergency},
		"user_id=sip:bob@x.org floor_ind=4096"},
	{"Floor Idle", "85cc0004111111114d435054 08020000 0d020800", floor.Message{
		Type: floor.Idle, SSRC: aliceSSRC, Present: floor.HasSequence | floor.HasIndicator, Indicator: floor.ImminentPeril},
		"msg_seq_num=0 floor_ind=2048"},
	{"Floor Revoke", "86cc0003111111114d435054 02020004", floor.Message{
		Type: floor.Revoke, SSRC: aliceSSRC, Present: floor.HasCause, Cause: floor.RevokePreempted},
		"rej_cause.floor_revoke=4"},
	{"Floor Queue Position Request", "88cc0006333333334d435054 06" + hexCarl, floor.Message{
		Type: floor.QueuePositionRequest, SSRC: carlSSRC, UserID: carl},
		"user_id=sip:carl@x.org"},
	{"Floor Queue Position Info", "89cc000e111111114d435054 06" + hexAlice + " 0e06222222220000 09" + hexBob + " 03020105", floor.Message{
		Type: floor.QueuePositionInfo, SSRC: aliceSSRC, Present: floor.HasPartySSRC | floor.HasQueueInfo,
		UserID: alice, PartySSRC: bobSSRC, QueuedUserID: bob, QueuePosition: 1, QueuePriority: 5},
		"user_id=sip:alice@x.org rtcp=572662306 queued_user_id=sip:bob@x.org queue_pos_inf=1 queue_pri_lev=5"},
	{"Floor Ack", "8acc0004111111114d435054 0a020002 0c020400", floor.Message{
		Type: floor.Ack, SSRC: aliceSSRC, Present: floor.HasSource | floor.HasAcknowledged, Source: 2, Acknowledged: floor.Release},
		"source=2 msg_type=4"},
	{"Unicast Media Flow Control", "8bcc0002222222224d435054", floor.Message{Type: floor.UnicastMediaFlowControl, SSRC: bobSSRC}, ""},
	{"Queued Floor Requests", "9ecc0002222222224d435054", floor.Message{Type: floor.QueuedFloorRequests, AckRequired: true, SSRC: bobSSRC}, ""},
	{"Floor Release Multi Talker", "8fcc0009111111114d435054 06" + hexBob + " 0e06222222220000 0d020080", floor.Message{
		Type: floor.ReleaseMultiTalker, SSRC: aliceSSRC, Present: floor.HasPartySSRC | floor.HasIndicator,
		UserID: bob, PartySSRC: bobSSRC, Indicator: floor.MultiTalker},
		"user_id=sip:bob@x.org rtcp=572662306 floor_ind=128"},
}

func TestEveryMessageBothWays(t *testing.T) {
	tested := map[floor.Type]bool{}
	for _, s := range slices.Concat(samples, videoSamples, otherVideoSamples()) {
		tested[s.value.Type] = true
		if got, err := s.value.Append([]byte{0xee}); err != nil || !bytes.Equal(got, octets("ee"+s.hex)) {
			t.Errorf("%s: encoded %x, %v; want ee%s", s.name, got, err, s.hex)
		}
		wire := octets(s.hex)
		got, err := floor.Parse(wire)
		clear(wire) // the message must not point into it
		if err != nil || !reflect.DeepEqual(got, []floor.Message{s.value}) {
			t.Errorf("%s: decoded %+v, %v; want %+v", s.name, got, err, s.value)
		}
		if named, ok := floor.ParseType(s.name); !ok || named != s.value.Type || named.String() != s.name {
			t.Errorf("%s names %v", s.name, named)
		}
	}
	for subtype := range floor.Type(255) {
		if defined := subtype.FieldNames() != nil; defined != tested[subtype] || defined != slices.Contains(floor.Types(), subtype) {
			t.Errorf("%s has no sample", subtype)
		}
	}
}

func TestWiresharkReadsEveryMessage(t *testing.T) { checkWithWireshark(t, samples, "MCPT") }

// checkWithWireshark gives every packet the APP name, unless that is empty.
func checkWithWireshark(t *testing.T, samples []sample, appName string) {
	t.Helper()
	var dump strings.Builder
	for _, s := range samples {
		wire, err := s.value.Append(nil)
		if err != nil {
			t.Fatal(err)
		}
		copy(wire[8:], appName)
		fmt.Fprintf(&dump, "0000 % x\n", wire)
	}
	columns := []string{"_ws.expert", "_ws.malformed", "rtcp.app.name", "rtcp.app.subtype", "rtcp.ssrc.identifier", "rtcp.length_check"}
	for _, name := range strings.Fields(`priority duration user_id floor_ind queue_size queue_pos_inf queue_pri_lev rtcp source
		rej_cause.floor_deny rej_cause.floor_revoke msg_seq_num perm_to_req_floor msg_type queueing_cap floor_participant_ref`) {
		columns = append(columns, "rtcp.app_data.mcptt."+name)
	}
	for _, name := range []string{"granted_partys_id", "queued_user_id", "rej_phrase", "participant_type"} {
		columns = append(columns, "rtcp.mcptt."+name)
	}
	args := []string{"-n", "-r", "-", "-d", "udp.port==40002,rtcp", "-T", "fields"}
	for _, c := range columns {
		args = append(args, "-e", c)
	}
	out := filter(t, filter(t, dump.String(), "text2pcap", "-q", "-u", "40002,40002", "-", "-"), "tshark", args...)
	rows := strings.Split(strings.TrimSuffix(out, "\n"), "\n")
	if len(rows) != len(samples) {
		t.Fatalf("tshark printed %s", out)
	}
	short := strings.NewReplacer("rtcp.app_data.mcptt.", "", "rtcp.mcptt.", "")
	for i, s := range samples {
		got, want := map[string]bool{}, map[string]bool{}
		for j, value := range strings.Split(rows[i], "\t") {
			if value != "" {
				got[short.Replace(columns[j])+"="+value] = true
			}
		}
		for _, pair := range strings.Fields(fmt.Sprintf("rtcp.app.name=%s rtcp.app.subtype=%d rtcp.ssrc.identifier=%#08x rtcp.length_check=1 %s",
			cmp.Or(appName, string(octets(s.hex)[8:12])), octets(s.hex)[0]&0x1f, s.value.SSRC, s.wireshark)) {
			want[pair] = true
		}
		// Wireshark 4.2 and later print a flag as a word.
		if got["rtcp.length_check=True"] {
			delete(got, "rtcp.length_check=True")
			got["rtcp.length_check=1"] = true
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %v\nwant %v", s.name, got, want)
		}
	}
}

func filter(t *testing.T, input, tool string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(testenv.Tool(t, tool), args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", tool, err, &stderr)
	}
	return string(out)
}

package floor_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// videoSamples are the off-network messages, with what Wireshark reads in them
// under the name MCPT. It reads a cause only under the subtypes of floor control.
var videoSamples = []sample{
	{"Transmission Request", "80cc0008222222224d435630 00020500 06" + hexBob + " 0d028000", floor.Message{
		Type: floor.TransmissionRequest, SSRC: bobSSRC, Present: floor.HasPriority | floor.HasIndicator,
		Priority: 5, UserID: bob, Indicator: floor.Normal},
		"priority=5 user_id=sip:bob@x.org floor_ind=32768"},
	{"Transmission Granted", "80cc000b111111114d435631 0102001e 0e06222222220000 00020500 06" + hexBob + " 0d028000", floor.Message{
		Type: floor.TransmissionGranted, SSRC: aliceSSRC, Present: floor.HasDuration | floor.HasPartySSRC | floor.HasPriority | floor.HasIndicator,
		Duration: 30, PartySSRC: bobSSRC, Priority: 5, UserID: bob, Indicator: floor.Normal},
		"duration=30 rtcp=572662306 priority=5 user_id=sip:bob@x.org floor_ind=32768"},
	{"Transmission Rejected", "81cc0007111111114d435631 02020001 06" + hexCarl, floor.Message{
		Type: floor.TransmissionRejected, SSRC: aliceSSRC, Present: floor.HasCause, Cause: floor.RejectLimitReached, UserID: carl},
		"user_id=sip:carl@x.org"},
	{"Transmission Arbitration Taken", "82cc000f111111114d435631 04" + hexAlice + " 06" + hexAlice + " 0d028000 0e06111111110000", floor.Message{
		Type: floor.TransmissionArbitrationTaken, SSRC: aliceSSRC, Present: floor.HasIndicator | floor.HasPartySSRC,
		GrantedParty: alice, UserID: alice, Indicator: floor.Normal, PartySSRC: aliceSSRC},
		"granted_partys_id=sip:alice@x.org user_id=sip:alice@x.org floor_ind=32768 rtcp=286331153"},
	{"Transmission Arbitration Release", "83cc0007111111114d435631 06" + hexBob + " 0d028000", floor.Message{
		Type: floor.TransmissionArbitrationRelease, SSRC: aliceSSRC, Present: floor.HasIndicator, UserID: bob, Indicator: floor.Normal},
		"user_id=sip:bob@x.org floor_ind=32768"},
	{"Transmission Revoked", "84cc0007111111114d435631 02020004 06" + hexBob, floor.Message{
		Type: floor.TransmissionRevoked, SSRC: aliceSSRC, Present: floor.HasCause, Cause: floor.RevokePreempted, UserID: bob},
		"user_id=sip:bob@x.org"},
	{"Transmission Release", "82cc0007222222224d435630 06" + hexBob + " 0d028000", floor.Message{
		Type: floor.TransmissionRelease, SSRC: bobSSRC, Present: floor.HasIndicator, UserID: bob, Indicator: floor.Normal},
		"user_id=sip:bob@x.org floor_ind=32768"},
}

// otherVideoSamples has the on-network messages, and among them fields 15 to 23.
func otherVideoSamples() (list []sample) {
	add := func(name string, app, subtype int, fields string, m floor.Message) {
		m.SSRC = aliceSSRC
		header := fmt.Sprintf("%02xcc%04x111111114d43563%d ", 0x80+subtype, len(octets(fields))/4+2, app)
		list = append(list, sample{name: name, hex: header + fields, value: m})
	}
	add("Queue Position Request", 0, 3, "", floor.Message{Type: floor.TransmissionQueuePositionRequest})
	add("Receive Media Request", 0, 4, "13020700 15016100 1706333333330000", floor.Message{
		Type: floor.ReceiveMediaRequest, Present: floor.HasReceptionPriority | floor.HasVideoSSRC,
		ReceptionPriority: 7, FunctionalAlias: "a", VideoSSRC: carlSSRC})
	add("Transmission Cancel Request", 0, 5, "", floor.Message{Type: floor.TransmissionCancelRequest})
	add("Remote Transmission Request", 0, 7, "", floor.Message{Type: floor.RemoteTransmissionRequest})
	add("Remote Transmission Cancel Request", 0, 8, "", floor.Message{Type: floor.RemoteTransmissionCancelRequest})
	add("Queue Position Info", 1, 5, "", floor.Message{Type: floor.TransmissionQueuePositionInfo})
	add("Media Transmission Notification", 1, 6, "16020001 14016700", floor.Message{
		Type: floor.MediaTransmissionNotification, Present: floor.HasReceptionMode, ReceptionMode: 1, Group: "g"})
	add("Receive Media Response", 1, 7, "0f020001", floor.Message{Type: floor.ReceiveMediaResponse, Present: floor.HasResult, Result: 1})
	add("Media Reception Notification", 1, 8, "", floor.Message{Type: floor.MediaReceptionNotification})
	add("Transmission Cancel Response", 1, 9, "", floor.Message{Type: floor.TransmissionCancelResponse})
	add("Transmission Cancel Request Notify", 1, 10, "", floor.Message{Type: floor.TransmissionCancelRequestNotify})
	add("Remote Transmission Response", 1, 11, "", floor.Message{Type: floor.RemoteTransmissionResponse})
	add("Remote Transmission Cancel Response", 1, 12, "", floor.Message{Type: floor.RemoteTransmissionCancelResponse})
	add("Media Reception Override Notification", 1, 13, "11"+hexBob+"12"+hexCarl, floor.Message{
		Type: floor.MediaReceptionOverrideNotification, OverridingID: bob, OverriddenID: carl})
	add("Transmission End Notify", 1, 14, "", floor.Message{Type: floor.TransmissionEndNotify})
	add("Transmission Idle", 1, 0x10+15, "", floor.Message{Type: floor.TransmissionIdle, AckRequired: true})
	add("Transmission End Request", 2, 0, "", floor.Message{Type: floor.TransmissionEndRequest})
	add("Transmission End Response", 2, 1, "", floor.Message{Type: floor.TransmissionEndResponse})
	add("Media Reception End Request", 2, 2, "", floor.Message{Type: floor.MediaReceptionEndRequest})
	add("Media Reception End Response", 2, 3, "", floor.Message{Type: floor.MediaReceptionEndResponse})
	add("Transmission Control Ack", 2, 4, "0a020002 0c020700 10064d4356310000", floor.Message{
		Type: floor.TransmissionControlAck, Present: floor.HasSource | floor.HasMessageType, Source: 2, MessageType: 7, MessageName: "MCV1"})
	return list
}

// Wireshark has no dissector for the fields under these names.
func TestWiresharkReadsVideoFraming(t *testing.T) {
	all := slices.Concat(videoSamples, otherVideoSamples())
	for i := range all {
		all[i].wireshark = ""
	}
	checkWithWireshark(t, all, "")
}

func TestWiresharkReadsVideoFieldsAsFloorFields(t *testing.T) {
	checkWithWireshark(t, videoSamples, "MCPT")
}

func TestVideoRules(t *testing.T) {
	const header = "80cc0004111111114d435631"
	expectSame(t, "the other ID of the video SSRC", octets(header+"1806333333330000"), octets(header+"1706333333330000"))
	expectSame(t, "a short name and SSRC", octets(header+"10016100 17020000"), octets("80cc0002111111114d435631"))
	_, err := floor.Parse(octets("81cc0002111111114d435630"))
	expectFault(t, "MCV0 has no subtype 1", err, "subtype", 0, codec.UnknownType)
	_, err = (&floor.Message{Type: floor.TransmissionControlAck, MessageName: "MCV"}).Append(nil)
	expectFault(t, "a short name", err, "message_name", 12, codec.InvalidValue)
	_, err = (&floor.Message{Type: floor.TransmissionIdle, Other: []floor.RawField{{ID: 24}}}).Append(nil)
	expectFault(t, "a known field as a raw one", err, "other_fields", 12, codec.InvalidValue)
	if err := new(floor.Message).Set("video_ssrc", "1"); err == nil {
		t.Error("a Floor Request takes a video SSRC")
	}
}

func TestVideoRoundTrip(t *testing.T) {
	testenv.SeedRapid(t)
	types := slices.DeleteFunc(floor.Types(), func(t floor.Type) bool { return !t.IsVideo() })
	rapid.Check(t, func(t *rapid.T) {
		m := drawMessage(t)
		m.Type, m.AckRequired = rapid.SampledFrom(types).Draw(t, "type"), false
		m.Present, m.Acknowledged = m.Present&^floor.HasAcknowledged, 0
		if m.Other = slices.DeleteFunc(m.Other, func(f floor.RawField) bool { return f.ID <= 24 }); len(m.Other) == 0 {
			m.Other = nil
		}
		for _, name := range []string{
			"video_ssrc", "message_type", "result", "overriding_id", "overridden_id", "reception_priority", "reception_mode", "group", "functional_alias",
		} {
			if rapid.Bool().Draw(t, "present") {
				if err := m.Set(name, fmt.Sprint(rapid.Uint8().Draw(t, name))); err != nil {
					t.Fatal(err)
				}
			}
		}
		if err := roundTrip(m); err != nil {
			t.Fatal(err)
		}
	})
}

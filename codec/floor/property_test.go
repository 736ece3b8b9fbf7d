package floor_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// roundTrip takes m through its octets and through its text.
func roundTrip(m floor.Message) error {
	wire, err := m.Append(nil)
	if err != nil {
		return err
	}
	if got, err := floor.Parse(wire); err != nil || !reflect.DeepEqual(got, []floor.Message{m}) {
		return errors.Join(fmt.Errorf("%+v came back from %x as %+v", m, wire, got), err)
	}
	got := floor.Message{Type: m.Type}
	for _, f := range m.Fields() {
		if err := got.Set(f.Name, f.Value); err != nil {
			return err
		}
	}
	if !reflect.DeepEqual(got, m) {
		return fmt.Errorf("%+v came back from text as %+v", m, got)
	}
	return nil
}

// drawMessage puts any field in any message, as a peer may.
func drawMessage(t *rapid.T) floor.Message {
	kind := func() floor.Message { return samples[rapid.IntRange(0, len(samples)-1).Draw(t, "kind")].value }
	text := func(least, most int) string { return string(rapid.SliceOfN(rapid.Byte(), least, most).Draw(t, "text")) }
	u8 := func() uint8 { return rapid.Uint8().Draw(t, "octet") }
	u16 := func() uint16 { return rapid.Uint16().Draw(t, "number") }
	u32 := func() uint32 { return rapid.Uint32().Draw(t, "ssrc") }
	few := func() int { return rapid.IntRange(0, 3).Draw(t, "count") }

	like := kind()
	m := floor.Message{
		Type: like.Type, AckRequired: like.AckRequired, SSRC: u32(),
		UserID: text(0, 255), GrantedParty: text(0, 255), QueuedUserID: text(0, 255),
	}
	for _, f := range []struct {
		bit  floor.FieldSet
		draw func()
	}{
		{floor.HasPriority, func() { m.Priority = u8() }},
		{floor.HasDuration, func() { m.Duration = u16() }},
		{floor.HasCause, func() { m.Cause, m.Phrase = u16(), text(0, 253) }},
		{floor.HasQueueInfo, func() { m.QueuePosition, m.QueuePriority = u8(), u8() }},
		{floor.HasIndicator, func() { m.Indicator = floor.Indicator(u16()) }},
		{floor.HasPartySSRC, func() { m.PartySSRC = u32() }},
		{floor.HasPermission, func() { m.Permission = u16() }},
		{floor.HasSequence, func() { m.Sequence = u16() }},
		{floor.HasSource, func() { m.Source = u16() }},
		{floor.HasAcknowledged, func() { m.Acknowledged = kind().Type }},
		{floor.HasQueue, func() {
			for range few() {
				m.Queue = append(m.Queue, floor.QueueEntry{SSRC: u32(), UserID: text(1, 255), Position: u8(), Priority: u8()})
			}
		}},
		{floor.HasTrack, func() {
			m.Track = floor.Track{Queueing: u8()&1 == 1, ParticipantType: text(0, 200)}
			for range few() {
				m.Track.References = append(m.Track.References, u32())
			}
		}},
	} {
		if rapid.Bool().Draw(t, "present") {
			m.Present |= f.bit
			f.draw()
		}
	}
	for range few() {
		id := rapid.OneOf(rapid.Uint8Range(15, 101), rapid.Uint8Range(117, 255)).Draw(t, "id")
		m.Other = append(m.Other, floor.RawField{ID: id, Value: []byte(text(0, 255))})
	}
	return m
}

func TestRoundTrip(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		if err := roundTrip(drawMessage(t)); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range slices.Concat(samples, videoSamples, otherVideoSamples()) {
		f.Add(octets(s.hex))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		messages, err := floor.Parse(wire)
		if (err == nil) != (len(messages) > 0) {
			t.Fatalf("%+v, %v", messages, err)
		}
		if e, ok := errors.AsType[*codec.Error](err); err != nil && (!ok || e.Field == "" || e.Offset > len(wire)) {
			t.Fatalf("error without a place: %v", err)
		}
		for _, m := range messages {
			if err := roundTrip(m); err != nil {
				t.Fatal(err)
			}
		}
	})
}

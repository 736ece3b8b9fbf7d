package event

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestSlowReaderMissesEventsAndIsTold(t *testing.T) {
	var bus Bus
	slow, err := bus.Subscribe(false)
	if err != nil {
		t.Fatal(err)
	}
	for range queueLength + 7 {
		bus.Publish(&Event{Kind: Pressed})
		bus.Publish(&Event{Kind: Sent})
	}
	for range queueLength {
		if e := <-slow.C; e.Kind != Pressed {
			t.Fatalf("got %s", e.Kind)
		}
	}
	bus.Publish(&Event{Kind: Released})
	bus.Close()
	if told, next := <-slow.C, <-slow.C; told.Kind != Dropped || told.Count != 7 || next.Kind != Released || <-slow.C != nil {
		t.Errorf("got %v, then %v", told, next)
	}
	slow.Close()
}

func TestReadersAreBounded(t *testing.T) {
	var bus Bus
	var last *Subscription
	for range MaxSubscribers {
		last, _ = bus.Subscribe(false)
	}
	if _, err := bus.Subscribe(false); err == nil {
		t.Error("one too many was accepted")
	}
	last.Close()
	if _, err := bus.Subscribe(false); err != nil {
		t.Error(err)
	}
}

func TestTextFromTheAirCannotSteerATerminal(t *testing.T) {
	line := (&Event{Kind: FloorTaken, User: "sip:\x1b[2J\n" + strings.Repeat("x", 9000) + "@x"}).String()
	if strings.ContainsAny(line, "\x1b\n") || len(line) > 400 {
		t.Errorf("%q", line)
	}
}

func TestJSONForm(t *testing.T) {
	const text = `{"event":"sent","mono_ns":5,"time":"2026-01-02T03:04:05Z","radio":"sip:a@x","message":"Floor Taken","octets":"82cc"}`
	want := Event{Kind: Sent, Mono: 5, Wall: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Radio: "sip:a@x", Message: "Floor Taken", Octets: Octets{0x82, 0xcc}}
	var got Event
	if err := json.Unmarshal([]byte(text), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %v", got, err)
	}
	if written, _ := json.Marshal(want); string(written) != text {
		t.Errorf("wrote %s", written)
	}
}

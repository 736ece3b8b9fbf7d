package ptt

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

var floorGroup = FloorConfig{CallType: monp.BasicGroupCall, Queueing: true, QueueSize: 2}

func (r *floorRadio) want(t *testing.T, kind FloorNoticeKind, want ...FloorNotice) {
	t.Helper()
	for i := range want {
		want[i].Kind = kind
	}
	if got := r.noticed(kind); !slices.Equal(got, want) {
		t.Fatalf("%s: notices %+v, want %+v", r.cfg.User, got, want)
	}
}

func TestFloorContentionTakes120ms(t *testing.T) {
	a := newFloorAir(t, floorGroup, 2, 2, 1)
	for _, r := range a.radios {
		r.Start(0, false, true)
	}
	a.run(115 * msec)
	a.want(FloorPendingRequest, FloorPendingRequest, FloorPendingRequest)
	a.run(5 * msec)
	a.want(FloorPendingRequest, FloorPermission, FloorPendingRequest)
	if got := a.radios[1].sentTypes; !slices.Equal(got, []floor.Type{floor.Request, floor.Request, floor.Request, floor.Taken}) {
		t.Errorf("sent %v", got)
	}
}

func TestFloorQueuePreemptionAndHandOver(t *testing.T) {
	a := newFloorAir(t, floorGroup, 200, 1, 255, 1, 0)
	a.press(0, 1, 2, 3) // 255 is capped, so it queues, but ahead
	a.want(FloorPermission, FloorQueued, FloorQueued, FloorNoPermission)
	a.radios[3].want(t, FloorDenied, FloorNotice{User: "sip:0", Cause: 7})
	a.radios[4].SetCallType(monp.EmergencyGroupCall, true)
	a.press(4)
	a.radios[0].want(t, FloorRevoked, FloorNotice{User: "sip:4", SSRC: 4})
	a.want(FloorNoPermission, FloorQueued, FloorQueued, FloorNoPermission, FloorPermission)
	a.release(4)
	a.want(FloorNoPermission, FloorQueued, FloorPermission)
	a.release(2)
	a.want(FloorNoPermission, FloorPermission, FloorNoPermission)
	a.release(1)
	a.want(FloorSilence, FloorSilence, FloorSilence, FloorSilence, FloorSilence)
}

func TestFloorPressWorksAfterTalkLimit(t *testing.T) {
	for _, mute := range []bool{false, true} {
		for held, cutOffs := range map[time.Duration]int{30*sec - floorTick: 0, 30 * sec: 1, 31 * sec: 1} {
			a := newFloorAir(t, floorGroup, 1, 1)
			r := a.radios[0]
			r.mute = mute
			r.Start(0, true, true)
			a.run(held)
			a.release(0)
			a.want(FloorSilence, FloorSilence)
			r.want(t, FloorWarning, FloorNotice{})
			r.want(t, FloorTimeUp, make([]FloorNotice, cutOffs)...)
			a.press(0)
			a.want(FloorPermission, FloorNoPermission)
		}
	}
}

func TestFloorGivesUpOnADeafTalker(t *testing.T) {
	a := newFloorAir(t, floorGroup, 1, 1)
	a.press(0)
	a.delay = func(from, _ *floorRadio, _ bool) time.Duration { return floorTick * time.Duration(1-from.cfg.SSRC) }
	a.press(1)
	a.run(2 * sec)
	a.radios[1].want(t, FloorGaveUp, FloorNotice{})
	a.delay = floorClear
	a.press(1)
	a.want(FloorPermission, FloorQueued)
}

func TestFloorReordering(t *testing.T) {
	a := newFloorAir(t, floorGroup, 1, 1)
	r := a.radios[0]
	r.Media(0, 9, true)
	r.Receive(0, &floor.Message{Type: floor.Taken, SSRC: 9, UserID: "sip:9"})
	r.want(t, FloorTalker, FloorNotice{SSRC: 9}, FloorNotice{SSRC: 9, User: "sip:9"})
	if r.Media(0, 8, true) {
		t.Error("played two talkers at once")
	}
	r.Receive(0, &floor.Message{Type: floor.Release, SSRC: 9, UserID: "sip:9"})
	if !r.Media(299*msec, 9, false) {
		t.Error("dropped the end of the burst")
	}
	a.want(FloorSilence)
	r.Media(300*msec, 9, false)
	a.want(FloorNoPermission)
}

func TestFloorGrantAfterLettingGo(t *testing.T) {
	a := newFloorAir(t, floorGroup, 1, 1, 1)
	a.press(0, 1, 2)
	a.delay = func(_, _ *floorRadio, _ bool) time.Duration { return 0 }
	a.release(1)
	a.delay = floorClear
	a.release(0)
	a.want(FloorNoPermission, FloorNoPermission, FloorPermission)
}

func TestFloorSecondTalkerIsReportedOnce(t *testing.T) {
	a := newFloorAir(t, floorGroup, 1, 1)
	a.radios[0].Start(0, true, true)
	a.radios[1].Start(0, true, true)
	a.run(sec)
	a.radios[0].want(t, FloorSecondTalker, FloorNotice{User: "sip:1", SSRC: 1})
}

func TestFloorPrivateAndBroadcast(t *testing.T) {
	a := newFloorAir(t, FloorConfig{CallType: monp.PrivateCall}, 1, 1)
	a.radios[1].Start(0, false, true)
	a.run(10 * msec)
	a.want(FloorPendingGranted, FloorPermission)
	a.press(0)
	a.radios[0].want(t, FloorDenied, FloorNotice{User: "sip:1", SSRC: 1, Cause: 1})

	r := newFloorAir(t, FloorConfig{CallType: monp.BroadcastGroupCall}, 1, 1).radios[1]
	if r.Press(0) == nil || len(r.sentTypes) > 0 {
		t.Error("a listener of a broadcast may ask for the floor")
	}
}

func TestFloorTablesAreBounded(t *testing.T) {
	for _, length := range []int{1, 30, 250} {
		var queue []floor.QueueEntry
		for i := range 200 {
			queue = append(queue, floor.QueueEntry{SSRC: uint32(10 + i), UserID: fmt.Sprint(strings.Repeat("u", length), i)})
		}
		r := newFloorAir(t, floorGroup, 1).radios[0]
		r.Start(0, false, true)
		r.Receive(0, &floor.Message{Type: floor.Granted, SSRC: 1, UserID: "sip:0", Queue: queue})
		for _, e := range queue {
			r.Receive(0, &floor.Message{Type: floor.Request, SSRC: e.SSRC, UserID: e.UserID, Indicator: floor.Queueing})
		}
		n := len(r.Queue())
		r.Release(0)
		if n == 0 || n > 32 || len(r.names) > 64 || r.longest > 1200 {
			t.Errorf("%d queued, %d names, a message of %d octets", n, len(r.names), r.longest)
		}
	}
}

func BenchmarkFloorMedia(b *testing.B) {
	r := newFloorAir(b, floorGroup, 1).radios[0]
	b.ReportAllocs()
	for b.Loop() {
		r.Media(0, 9, false)
	}
}

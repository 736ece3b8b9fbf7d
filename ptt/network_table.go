package ptt

import "github.com/sidelink-gw/sidelink-gw/codec/floor"

type networkState uint8

const (
	networkStartStop networkState = iota
	networkNoPermission
	networkPendingRequest
	networkHasPermission
	networkPendingRelease
	networkQueued
	networkReleasing
)

func (s networkState) String() string {
	return [...]string{"Start-stop", "U: has no permission", "U: pending Request", "U: has permission",
		"U: pending Release", "U: queued", "Releasing"}[s]
}

type networkEvent uint8

const (
	networkCallUp networkEvent = iota
	networkCallReleased
	networkPressed
	networkReleased
	networkPositionAsked
	networkMedia
	networkGranted
	networkTaken
	networkIdle
	networkDeny
	networkRevoke
	networkPosition
	networkRepeatExpired
	networkT103Expired
)

func (e networkEvent) String() string {
	return [...]string{"call established", "call released", "PTT pressed", "PTT released", "queue position asked", "RTP",
		"Floor Granted", "Floor Taken", "Floor Idle", "Floor Deny", "Floor Revoke", "Floor Queue Position Info",
		"T100, T101 or T104 expires", "T103 expires"}[e]
}

var networkEvents = map[floor.Type]networkEvent{
	floor.Granted: networkGranted, floor.Taken: networkTaken, floor.Idle: networkIdle,
	floor.Deny: networkDeny, floor.Revoke: networkRevoke, floor.QueuePositionInfo: networkPosition,
}

var networkFloorTable = func() *table[*NetworkFloor, networkState, networkEvent] {
	type F = NetworkFloor
	const (
		none, requesting, talking = networkNoPermission, networkPendingRequest, networkHasPermission
		releasing, queued         = networkPendingRelease, networkQueued
		unanswered                = "the server does not answer"
	)
	in := func(states ...networkState) []networkState { return states }
	implicit := func(f *F) bool { return f.implicit }
	settled := func(f *F) { f.stopRepeating(); f.showMessage() }
	lost := func(f *F) {
		f.host.Notify(&floor.Message{Type: floor.Revoke, Cause: floor.RevokeOther, Phrase: "the server ended the burst"})
		f.showMessage()
	}
	return newTable("on-network floor participant", []row[*F, networkState, networkEvent]{
		{in(networkStartStop), networkCallUp, "implicit request", implicit, (*F).await, requesting},
		{in(networkStartStop), networkCallUp, "", nil, nil, none},

		{in(none, releasing), networkPressed, "", nil, (*F).request, requesting},
		{in(requesting, queued), networkPressed, "higher priority", func(f *F) bool { return f.asked > f.priority }, (*F).request, requesting},
		{in(requesting, talking, queued), networkReleased, "", nil, (*F).release, releasing},
		{in(none, requesting, queued), networkMedia, "", nil, (*F).heard, stay},
		{in(none, requesting, releasing, queued), networkT103Expired, "", nil, func(f *F) { f.show(&floor.Message{Type: floor.Idle}) }, stay},

		{in(none, queued), networkTaken, "", nil, (*F).showMessage, stay},
		{in(none), networkIdle, "", nil, (*F).showMessage, stay},
		// The server must not keep the floor or a place for a request that we gave up.
		{in(none), networkGranted, "", nil, (*F).release, releasing},
		{in(none), networkRevoke, "", nil, (*F).release, releasing},
		{in(none), networkPosition, "", nil, (*F).release, releasing},

		{in(requesting, queued), networkGranted, "", nil, (*F).granted, talking},
		{in(requesting, queued), networkDeny, "", nil, (*F).answered, none},
		{in(requesting, queued), networkPosition, "", nil, (*F).answered, queued},
		{in(requesting), networkTaken, "request may queue or pre-empt", func(f *F) bool { return f.queueing || f.priority > 0 }, (*F).showMessage, stay},
		{in(requesting), networkTaken, "", nil, func(f *F) { f.failed(floor.DenyAnotherHasPermission, ""); f.showMessage() }, none},
		{in(requesting), networkIdle, "implicit request not taken up", implicit, func(f *F) { f.showMessage(); f.sendRequest() }, stay},
		{in(requesting), networkIdle, "", nil, (*F).showMessage, stay},
		{in(requesting), networkRepeatExpired, "below C101", (*F).mayRepeat, (*F).sendRequest, stay},
		{in(requesting), networkRepeatExpired, "", nil, func(f *F) { f.failed(0, unanswered) }, none},

		{in(talking), networkRevoke, "", nil, (*F).revoked, releasing},
		{in(talking), networkIdle, "", nil, lost, none},
		{in(talking), networkTaken, "", nil, lost, none},

		{in(releasing), networkIdle, "", nil, settled, none},
		{in(releasing), networkTaken, "", nil, settled, none},
		{in(releasing), networkMedia, "", nil, func(f *F) { f.stopRepeating(); f.heard() }, none},
		{in(releasing), networkRepeatExpired, "below C100", (*F).mayRepeat, (*F).sendRelease, stay},
		{in(releasing), networkRepeatExpired, "", nil, nil, none},

		{in(queued), networkIdle, "", nil, func(f *F) { f.failed(floor.DenyOther, "dropped from the queue"); f.showMessage() }, none},
		{in(queued), networkPositionAsked, "", nil, (*F).askPosition, stay},
		{in(queued), networkRepeatExpired, "below C104", (*F).mayRepeat, (*F).sendPositionRequest, stay},
		{in(queued), networkRepeatExpired, "", nil, func(f *F) { f.failed(0, unanswered); f.release() }, releasing},

		{in(none, requesting, talking, releasing, queued), networkCallReleased, "", nil, (*F).stopTimers, networkReleasing},
	})
}()

package ptt

import "github.com/sidelink-gw/sidelink-gw/codec/floor"

type floorEvent uint8

const (
	floorOnStart floorEvent = iota
	floorOnStop
	floorOnPress
	floorOnLetGo
	floorOnAsk
	floorOnSending
	floorOnMedia
	floorOnRequest
	floorOnGranted
	floorOnTaken
	floorOnDeny
	floorOnRelease
	floorOnPositionRequest
	floorOnPositionInfo
	floorOnT201
	floorOnT203
	floorOnT204
	floorOnT205
	floorOnT206
	floorOnT207
	floorOnT230
	floorOnT233
	floorOnXT201
)

var floorEventNames = [floorOnT201]string{
	"call set up", "call released", "PTT pressed", "PTT released", "user asks for the position", "voice ready", "RTP",
	"Floor Request", "Floor Granted", "Floor Taken", "Floor Deny", "Floor Release",
	"Floor Queue Position Request", "Floor Queue Position Info",
}

func (e floorEvent) String() string {
	if e >= floorOnT201 {
		return floorTimers[e-floorOnT201].String() + " expires"
	}
	return floorEventNames[e]
}

// floorEventOf refuses the messages that are not used off-network, and
// questions that name nobody to answer.
func floorEventOf(m *floor.Message) (floorEvent, bool) {
	switch m.Type {
	case floor.Request:
		return floorOnRequest, floorValidUser(m.UserID)
	case floor.Granted:
		return floorOnGranted, true
	case floor.Taken:
		return floorOnTaken, true
	case floor.Deny:
		return floorOnDeny, true
	case floor.Release:
		return floorOnRelease, true
	case floor.QueuePositionRequest:
		return floorOnPositionRequest, floorValidUser(m.UserID)
	case floor.QueuePositionInfo:
		return floorOnPositionInfo, true
	default:
		return 0, false
	}
}

var floorTable = newTable("floor", floorRows())

// floorRows is the off-network floor participant of TS 24.380 clause 7. Timers
// that belong to a state are started and stopped in changeState. Rows marked
// "ours" are this project's additions.
func floorRows() []row[*Floor, FloorState, floorEvent] {
	type (
		in = []FloorState
		F  = *Floor
	)
	var (
		idle      = in{FloorStartStop, FloorSilence}
		startStop = in{FloorStartStop}
		silence   = in{FloorSilence}
		listening = in{FloorNoPermission}
		asking    = in{FloorPendingRequest}
		talking   = in{FloorPermission}
		granting  = in{FloorPendingGranted}
		queued    = in{FloorQueued}
		unwanting = in{FloorStartStop, FloorSilence, FloorNoPermission}
	)
	return []row[*Floor, FloorState, floorEvent]{
		{startStop, floorOnStart, "originator with PTT pressed", F.isPressed, F.openCall, FloorPermission},
		{startStop, floorOnStart, "called in a private or broadcast call", F.isCalled, nil, FloorNoPermission},
		{startStop, floorOnStart, "", nil, nil, FloorSilence},

		{unwanting, floorOnPress, "", nil, F.request, FloorPendingRequest},
		// Ours: the arbitrator would wait for media that will not come.
		{unwanting, floorOnGranted, "to us, no longer wanted", F.namesUs, F.sendRelease, stay},

		{idle, floorOnMedia, "", nil, F.adopt, FloorNoPermission},
		{idle, floorOnGranted, "to another", nil, F.followGrant, FloorNoPermission},
		{idle, floorOnTaken, "", nil, F.adopt, FloorNoPermission},
		{silence, floorOnRequest, "private call", F.isPrivate, F.grantRequest, FloorPendingGranted},
		{silence, floorOnT230, "", nil, F.reportInactive, FloorStartStop},

		{listening, floorOnMedia, "from the talker", F.fromTalker, F.adopt, stay},
		{listening, floorOnGranted, "to another", F.trusted, F.followGrant, stay},
		// Ours: names the talker when its media came first, or when we know of none.
		{listening, floorOnTaken, "", F.trusted, F.adopt, stay},
		{listening, floorOnRelease, "from the talker", F.fromArbitrator, nil, FloorSilence},
		{listening, floorOnT203, "", nil, nil, FloorSilence},

		{asking, floorOnMedia, "from the talker", F.fromTalker, F.hearWhileAsking, stay},
		{asking, floorOnGranted, "to us", F.answersUs, F.acceptGrant, FloorPermission},
		{asking, floorOnGranted, "to another", F.trusted, F.waitForGrantee, stay},
		{asking, floorOnDeny, "to us", F.answersUs, F.denied, FloorNoPermission},
		{asking, floorOnPositionInfo, "for us", F.queuesUs, F.showPosition, FloorQueued},
		{asking, floorOnRequest, "beats ours", F.beatsOurs, F.restartRequest, stay},
		{asking, floorOnTaken, "", nil, F.waitForTaker, stay},
		{asking, floorOnLetGo, "", nil, F.sendRelease, FloorSilence},
		{asking, floorOnT201, "C201 below its limit", F.mayRepeatRequest, F.repeatRequest, stay},
		{asking, floorOnT201, "C201 at its limit", nil, F.take, FloorPermission},
		// Ours: a stale arbitrator would make us distrust the next one, and a
		// talker that cannot hear us would keep us asking for ever.
		{asking, floorOnRelease, "from the talker", F.fromArbitrator, F.forgetArbitrator, stay},
		{asking, floorOnT203, "", nil, F.forgetArbitrator, stay},
		{asking, floorOnXT201, "", nil, F.abandon, FloorNoPermission},

		{talking, floorOnSending, "", nil, F.markSent, stay},
		{talking, floorOnRequest, "pre-emptive", F.preempts, F.yield, FloorPendingGranted},
		{talking, floorOnRequest, "no queueing", F.cannotQueue, F.denyBusy, stay},
		{talking, floorOnRequest, "already queued", F.alreadyQueued, F.requeue, stay},
		{talking, floorOnRequest, "queue full", F.queueFull, F.denyFull, stay},
		{talking, floorOnRequest, "room in the queue", nil, F.enqueue, stay},
		{talking, floorOnPositionRequest, "", nil, F.sendPosition, stay},
		{talking, floorOnRelease, "", nil, F.dequeue, stay},
		{talking, floorOnT206, "", nil, F.warn, stay},
		{talking, floorOnLetGo, "queue empty", F.queueEmpty, F.sendRelease, FloorSilence},
		{talking, floorOnLetGo, "queue not empty", nil, F.handOver, FloorPendingGranted},
		{talking, floorOnT207, "queue empty", F.queueEmpty, F.timeUpAndRelease, FloorSilence},
		{talking, floorOnT207, "queue not empty", nil, F.timeUpAndHandOver, FloorPendingGranted},
		// Ours: with no media to hear, the old arbitrator would grant the floor again.
		{talking, floorOnGranted, "to us again, before our media", F.grantedAgain, F.sendTaken, stay},
		// Ours: two groups that were out of range have met.
		{talking, floorOnTaken, "outranks us", F.outranked, F.concede, FloorNoPermission},
		{talking, floorOnTaken, "ranks below us", F.yields, F.answerClaim, stay},
		{talking, floorOnMedia, "our claims unanswered", F.unanswered, F.concede, FloorNoPermission},
		{talking, floorOnMedia, "claim due", F.claimDue, F.claim, stay},
		{talking, floorOnTaken, "second talker", F.newSecondTalker, F.reportSecondTalker, stay},
		{talking, floorOnMedia, "second talker", F.newSecondTalker, F.reportSecondTalker, stay},

		{granting, floorOnMedia, "from the grantee", F.fromArbitrator, F.adopt, FloorNoPermission},
		{granting, floorOnT205, "C205 below its limit", F.mayRepeatGrant, F.repeatGrant, stay},
		{granting, floorOnT205, "C205 at its limit, queue empty", F.queueEmpty, nil, FloorSilence},
		{granting, floorOnT205, "C205 at its limit, queue not empty", nil, F.awaitGrantee, stay},
		{granting, floorOnT233, "queue empty", F.queueEmpty, F.sendRelease, FloorSilence},
		{granting, floorOnT233, "queue not empty", nil, F.handOver, stay},
		{granting, floorOnRequest, "not from the grantee", F.notFromGrantee, F.denyBusy, stay},
		// Ours: the grantee has declined, or has moved on before we heard its media.
		{granting, floorOnRelease, "from the grantee, queue empty", F.lastDeclined, F.sendRelease, FloorSilence},
		{granting, floorOnRelease, "from the grantee, queue not empty", F.fromArbitrator, F.handOver, stay},
		{granting, floorOnGranted, "from the grantee", F.granteeGrants, F.followGrant, FloorNoPermission},
		{granting, floorOnTaken, "", nil, F.adopt, FloorNoPermission},
		{granting, floorOnRelease, "from another", nil, F.dequeue, stay},
		// Ours: a press here becomes a request when the hand-over ends.
		{granting, floorOnPress, "", nil, F.boundWait, stay},
		{granting, floorOnXT201, "", nil, F.gaveUp, stay},

		{queued, floorOnMedia, "from the talker", F.fromTalker, F.adopt, stay},
		// Letting go leaves the queue, so whoever is queued still wants to talk
		// and accepts at once. T233 has nothing to wait for on this side.
		{queued, floorOnGranted, "to us", F.answersUs, F.acceptGrant, FloorPermission},
		{queued, floorOnGranted, "to another", F.trusted, F.moveUp, stay},
		{queued, floorOnDeny, "to us", F.answersUs, F.denied, FloorNoPermission},
		{queued, floorOnLetGo, "", nil, F.sendRelease, FloorNoPermission},
		{queued, floorOnAsk, "", nil, F.askPosition, stay},
		{queued, floorOnPositionInfo, "for us", F.queuesUs, F.showPosition, stay},
		{queued, floorOnT204, "C204 below its limit", F.mayRepeatAsk, F.repeatAsk, stay},
		{queued, floorOnT204, "C204 at its limit", nil, F.abandon, FloorSilence},
		{queued, floorOnT203, "", nil, F.requestAfresh, FloorPendingRequest},
		// Ours: the queue that held us is gone.
		{queued, floorOnPositionInfo, "we are not queued", F.aboutUs, F.request, FloorPendingRequest},
		{queued, floorOnRelease, "from the arbitrator", F.fromCurrent, F.requestAfresh, FloorPendingRequest},
		{queued, floorOnTaken, "", nil, F.requestOfTaker, FloorPendingRequest},

		{in{FloorPendingRequest, FloorPermission, FloorQueued}, floorOnStop, "", nil, F.sendRelease, FloorStartStop},
		{in{FloorSilence, FloorNoPermission, FloorPendingGranted}, floorOnStop, "", nil, nil, FloorStartStop},
	}
}

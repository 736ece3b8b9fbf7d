package ptt

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// The guards and actions of a participant that wants the floor.

func (f *Floor) isPressed() bool { return f.pressed }

func (f *Floor) isPrivate() bool {
	return f.cfg.CallType == monp.PrivateCall || f.cfg.CallType == monp.EmergencyPrivateCall
}

func (f *Floor) isCalled() bool {
	return !f.originating && (f.isPrivate() || f.cfg.CallType == monp.BroadcastGroupCall)
}

func (f *Floor) namesUs() bool { return f.msg.UserID == f.cfg.User }

// answersUs also accepts our own SSRC in the header, which some stacks put in
// the Floor Granted of a private call.
func (f *Floor) answersUs() bool {
	return f.namesUs() && (f.trusted() || f.isPrivate() && f.from == f.cfg.SSRC)
}

func (f *Floor) aboutUs() bool  { return f.msg.QueuedUserID == f.cfg.User && f.trusted() }
func (f *Floor) queuesUs() bool { return f.aboutUs() && f.msg.QueuePosition != floor.PositionNotQueued }

// beatsOurs settles two requests for an idle floor.
func (f *Floor) beatsOurs() bool {
	if p := f.askedPriority(); p != f.cfg.Priority {
		return p > f.cfg.Priority
	}
	return f.from > f.cfg.SSRC
}

func (f *Floor) mayRepeatRequest() bool { return f.c201 < f.timers.Limit(C201) }
func (f *Floor) mayRepeatAsk() bool     { return f.c204 < f.timers.Limit(C204) }
func (f *Floor) grantedAgain() bool     { return f.namesUs() && !f.sent }

func (f *Floor) indicator() floor.Indicator {
	i := floor.Normal
	switch f.cfg.CallType {
	case monp.BroadcastGroupCall:
		i = floor.Broadcast
	case monp.EmergencyGroupCall, monp.EmergencyPrivateCall:
		i = floor.Emergency
	case monp.ImminentPerilGroupCall:
		i = floor.ImminentPeril
	}
	if f.cfg.Queueing {
		i |= floor.Queueing
	}
	return i
}

// message returns a message of ours that names us and the call type.
func (f *Floor) message(t floor.Type, present floor.FieldSet) *floor.Message {
	return &floor.Message{
		Type: t, SSRC: f.cfg.SSRC, UserID: f.cfg.User,
		Present: present | floor.HasIndicator, Indicator: f.indicator(),
	}
}

func (f *Floor) sendRelease() { f.host.SendFloor(f.message(floor.Release, 0)) }

func (f *Floor) sendTaken() {
	m := f.message(floor.Taken, floor.HasPartySSRC)
	m.PartySSRC = f.cfg.SSRC
	if f.cfg.Yield {
		m.Present, m.Priority = m.Present|floor.HasPriority, f.cfg.Priority
	}
	f.host.SendFloor(m)
}

func (f *Floor) request() {
	f.c201 = 0
	f.boundWait()
	f.repeatRequest()
}

// boundWait starts XT201, which never cuts short the taking of an idle floor.
func (f *Floor) boundWait() {
	idle := time.Duration(f.timers.Limit(C201)+1) * f.timers.Get(T201)
	f.due[XT201-T201] = f.now + max(f.timers.Get(XT201), idle)
}

func (f *Floor) repeatRequest() {
	f.c201++
	f.start(T201)
	m := f.message(floor.Request, floor.HasPriority)
	m.Priority = f.cfg.Priority
	f.host.SendFloor(m)
}

func (f *Floor) restartRequest() {
	f.c201 = 1
	f.start(T201)
}

func (f *Floor) requestAfresh() {
	f.forgetArbitrator()
	f.request()
}

func (f *Floor) requestOfTaker() {
	f.adopt()
	f.request()
}

func (f *Floor) hearWhileAsking() {
	f.adopt()
	f.c201 = 1
}

func (f *Floor) waitForGrantee() {
	f.followGrant()
	f.restartRequest()
}

func (f *Floor) waitForTaker() {
	f.adopt()
	f.restartRequest()
}

func (f *Floor) openCall() {
	f.grantee = floor.QueueEntry{SSRC: f.cfg.SSRC, UserID: f.cfg.User, Priority: f.cfg.Priority}
	f.sendGranted()
	f.reportGranted()
}

func (f *Floor) take() {
	f.sendTaken()
	f.reportGranted()
}

func (f *Floor) acceptGrant() {
	for _, e := range f.msg.Queue {
		if floorValidUser(e.UserID) && e.UserID != f.cfg.User && f.queue.index(e.UserID) < 0 && f.queue.fits(e.UserID) {
			e.Priority = min(e.Priority, f.cfg.MaxPriority)
			f.queue.insert(e)
		}
	}
	f.reportGranted()
}

func (f *Floor) reportGranted() {
	f.host.FloorNotify(FloorNotice{Kind: FloorGranted, User: f.cfg.User, SSRC: f.cfg.SSRC})
}

func (f *Floor) reportInactive() { f.host.FloorNotify(FloorNotice{Kind: FloorInactive}) }

// spend ends the press for the given reason.
func (f *Floor) spend(n FloorNotice) {
	f.pressed = false
	f.host.FloorNotify(n)
}

// hearAnswer adopts the sender of an answer, unless it is the arbitrator
// already: it may be handing over, and its successor must stay the candidate.
func (f *Floor) hearAnswer() {
	if f.fromCurrent() {
		f.hear()
	} else {
		f.adopt()
	}
}

func (f *Floor) denied() {
	f.hearAnswer()
	f.spend(FloorNotice{Kind: FloorDenied, User: f.names.user(f.from), SSRC: f.from, Cause: f.msg.Cause})
}

func (f *Floor) gaveUp() { f.spend(FloorNotice{Kind: FloorGaveUp}) }

// abandon withdraws the request, since only the answers may have been lost.
func (f *Floor) abandon() {
	f.sendRelease()
	f.gaveUp()
}

func (f *Floor) showPosition() {
	f.hearAnswer()
	f.stop(T204)
	f.position = floor.PositionUnknown
	if f.msg.Present&floor.HasQueueInfo != 0 {
		f.position = int(f.msg.QueuePosition)
	}
	f.host.FloorNotify(FloorNotice{Kind: FloorQueuedAt, Position: f.position})
}

// moveUp reads our new place from the queue that travels with a grant.
func (f *Floor) moveUp() {
	f.followGrant()
	if p := floorQueue(f.msg.Queue).index(f.cfg.User) + 1; p > 0 && p != f.position {
		f.position = p
		f.host.FloorNotify(FloorNotice{Kind: FloorQueuedAt, Position: p})
	}
}

func (f *Floor) askPosition() {
	f.c204 = 0
	f.repeatAsk()
}

func (f *Floor) repeatAsk() {
	f.c204++
	f.start(T204)
	f.host.SendFloor(&floor.Message{Type: floor.QueuePositionRequest, SSRC: f.cfg.SSRC, UserID: f.cfg.User})
}

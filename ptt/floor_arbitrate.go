package ptt

import (
	"math"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// The queue, guards and actions of the participant that arbitrates.

const (
	floorDefaultQueue = 8
	floorMaxQueue     = 32
	// floorQueueOctets keeps a Floor Granted within 1200 octets, whose other
	// fields take at most 296. With SRTCP, UDP and IPv6 it fits an MTU of 1280.
	floorQueueOctets = 900
)

// floorQueue is in descending priority, and first come first served among equals.
type floorQueue []floor.QueueEntry

func (q floorQueue) index(user string) int {
	return slices.IndexFunc(q, func(e floor.QueueEntry) bool { return e.UserID == user })
}

// fits reports whether the queue could still be handed over with user in it.
func (q floorQueue) fits(user string) bool {
	// An entry is an SSRC field, a padded Queued User ID and a Queue Info.
	octets := func(id string) int { return 8 + (2+len(id)+3)&^3 + 4 }
	total := octets(user)
	for _, e := range q {
		total += octets(e.UserID)
	}
	return len(q) < floorMaxQueue && total <= floorQueueOctets
}

func (q *floorQueue) insert(e floor.QueueEntry) {
	i := len(*q)
	for i > 0 && (*q)[i-1].Priority < e.Priority {
		i--
	}
	*q = slices.Insert(*q, i, e)
}

func (q floorQueue) numbered() []floor.QueueEntry {
	var out []floor.QueueEntry
	for i, e := range q {
		e.Position = uint8(i + 1)
		out = append(out, e)
	}
	return out
}

// floorRank orders call types; a broadcast counts as normal.
func floorRank(i floor.Indicator) int {
	switch {
	case i&floor.Emergency != 0:
		return 2
	case i&floor.ImminentPeril != 0:
		return 1
	}
	return 0
}

func (f *Floor) askedPriority() uint8 { return min(f.msg.Priority, f.cfg.MaxPriority) }

func (f *Floor) requester() floor.QueueEntry {
	return floor.QueueEntry{SSRC: f.from, UserID: f.msg.UserID, Priority: f.askedPriority()}
}

func (f *Floor) preempts() bool {
	if theirs, ours := floorRank(f.msg.Indicator), f.burstRank; theirs != ours {
		return theirs > ours
	}
	return f.askedPriority() > f.cfg.Priority
}

func (f *Floor) cannotQueue() bool   { return !f.cfg.Queueing || f.msg.Indicator&floor.Queueing == 0 }
func (f *Floor) alreadyQueued() bool { return f.queue.index(f.msg.UserID) >= 0 }
func (f *Floor) queueEmpty() bool    { return len(f.queue) == 0 }
func (f *Floor) queueFull() bool {
	return len(f.queue) >= f.cfg.QueueSize || !f.queue.fits(f.msg.UserID)
}
func (f *Floor) mayRepeatGrant() bool { return f.c205 < f.timers.Limit(C205) }
func (f *Floor) notFromGrantee() bool { return !f.fromCurrent() }
func (f *Floor) lastDeclined() bool   { return f.fromCurrent() && f.queueEmpty() }
func (f *Floor) granteeGrants() bool  { return f.fromCurrent() && !f.namesUs() }

func (f *Floor) markSent()     { f.sent = true }
func (f *Floor) awaitGrantee() { f.start(T233) }
func (f *Floor) denyBusy()     { f.deny(floor.DenyAnotherHasPermission) }
func (f *Floor) denyFull()     { f.deny(floor.DenyQueueFull) }

// deny also frees the user's place, if it had one: a refused user stops waiting.
func (f *Floor) deny(cause uint16) {
	f.dequeue()
	f.host.SendFloor(&floor.Message{
		Type: floor.Deny, SSRC: f.cfg.SSRC, UserID: f.msg.UserID, Present: floor.HasCause, Cause: cause,
	})
}

func (f *Floor) enqueue() {
	f.queue.insert(f.requester())
	f.sendPosition()
}

// requeue keeps the user's place, under the SSRC it now has.
func (f *Floor) requeue() {
	f.queue[f.queue.index(f.msg.UserID)].SSRC = f.from
	f.sendPosition()
}

func (f *Floor) dequeue() {
	f.queue = slices.DeleteFunc(f.queue, func(e floor.QueueEntry) bool {
		return e.UserID == f.msg.UserID || e.SSRC == f.from
	})
}

func (f *Floor) sendPosition() {
	m := &floor.Message{
		Type: floor.QueuePositionInfo, SSRC: f.cfg.SSRC, UserID: f.cfg.User,
		Present:   floor.HasPartySSRC | floor.HasQueueInfo,
		PartySSRC: f.from, QueuedUserID: f.msg.UserID, QueuePosition: floor.PositionNotQueued,
	}
	if i := f.queue.index(f.msg.UserID); i >= 0 {
		m.QueuePosition, m.QueuePriority = uint8(i+1), f.queue[i].Priority
	}
	f.host.SendFloor(m)
}

func (f *Floor) warn() {
	f.start(T207)
	f.host.FloorNotify(FloorNotice{Kind: FloorWarning})
}

func (f *Floor) timeUpAndRelease() {
	f.spend(FloorNotice{Kind: FloorTimeUp})
	f.sendRelease()
}

func (f *Floor) timeUpAndHandOver() {
	f.spend(FloorNotice{Kind: FloorTimeUp})
	f.handOver()
}

func (f *Floor) yield() {
	f.spend(FloorNotice{Kind: FloorRevoked, User: f.msg.UserID, SSRC: f.from})
	f.dequeue()
	f.grantRequest()
}

func (f *Floor) grantRequest() { f.grant(f.requester()) }

func (f *Floor) handOver() {
	head := f.queue[0]
	f.queue = slices.Delete(f.queue, 0, 1)
	f.grant(head)
}

func (f *Floor) grant(to floor.QueueEntry) {
	f.grantee, f.c205 = to, 0
	f.cur, f.heard = floorSource{to.SSRC, true}, f.now
	f.names.put(to.SSRC, to.UserID, f.cur)
	f.late.forget(to.SSRC)
	f.stop(T233)
	f.repeatGrant()
}

func (f *Floor) repeatGrant() {
	f.c205++
	f.start(T205)
	f.sendGranted()
}

func (f *Floor) sendGranted() {
	m := f.message(floor.Granted, floor.HasPartySSRC|floor.HasPriority|floor.HasDuration)
	m.UserID, m.PartySSRC, m.Priority = f.grantee.UserID, f.grantee.SSRC, f.grantee.Priority
	talk := f.timers.Get(T206) + f.timers.Get(T207)
	m.Duration = uint16(min((talk+time.Second-1)/time.Second, math.MaxUint16))
	if m.Queue = f.queue.numbered(); len(m.Queue) > 0 {
		m.Present |= floor.HasQueue
	}
	f.host.SendFloor(m)
}

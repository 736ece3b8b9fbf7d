package labserver

import (
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// Floor server timers and counters that have no setting (TS 24.380 11).
const (
	timerT3    = 3 * time.Second // grace after Floor Revoke
	timerT7    = time.Second     // repeats Floor Idle
	timerT8    = time.Second     // repeats Floor Revoke
	timerT20   = time.Second     // repeats Floor Granted to a party that was queued
	counterC7  = 10
	counterC20 = 3
	maxQueue   = 16
	sourceCF   = 2 // the controlling function, in Floor Ack
)

// party is a floor participant as the floor server sees it.
type party struct {
	user     string
	send     func(floor.Message)
	queueing bool
	ceiling  uint8 // the negotiated mc_priority
	listener bool  // may not talk
	rank     int   // 2 for an emergency user, 1 in imminent peril; outranks any priority

	ssrc     uint32 // of its last control message; 0 before the first
	priority uint8  // of its request
	scolded  time.Time
}

func (p *party) weight() int { return p.rank<<8 | int(p.priority) }

// arbiter is the floor control server of one call (TS 24.380 6.3.4, 6.3.5). It
// has no clock: it takes the time with each input, and has a next deadline.
type arbiter struct {
	timers     Timers
	preemptive uint8 // the lowest priority that pre-empts
	indicator  floor.Indicator
	inactive   func() // T4 has expired

	parties, queue []*party
	talker         *party
	revoked        uint16 // the cause, in G: pending Floor Revoke
	sequence       uint16
	c7, c20        int
	// A stopped timer is zero.
	t1, t2, t3, t4, t7, t8, t20 time.Time
}

func (a *arbiter) send(p *party, m floor.Message) {
	if a.indicator != 0 && m.Type != floor.Ack {
		m.Indicator, m.Present = a.indicator, m.Present|floor.HasIndicator
	}
	p.send(m)
}

// state sends Floor Idle or Floor Taken, under one new sequence number.
func (a *arbiter) state(to ...*party) {
	a.sequence++
	for _, p := range to {
		m := floor.Message{Type: floor.Idle, Present: floor.HasSequence, Sequence: a.sequence}
		if t := a.talker; t == p {
			continue
		} else if t != nil {
			m.Type, m.GrantedParty, m.PartySSRC = floor.Taken, t.user, t.ssrc
			m.Present |= floor.HasPermission | hasSSRC(t)
			if !p.listener {
				m.Permission = 1
			}
		}
		a.send(p, m)
	}
}

func hasSSRC(p *party) floor.FieldSet {
	if p.ssrc == 0 {
		return 0
	}
	return floor.HasPartySSRC
}

// start opens the floor to the first parties; talker, unless nil, made an implicit request.
func (a *arbiter) start(now time.Time, parties []*party, talker *party) {
	a.parties = parties
	if talker == nil {
		a.free(now)
		return
	}
	talker.priority = talker.ceiling
	a.grant(now, talker)
}

func (a *arbiter) join(p *party) {
	a.parties = append(a.parties, p)
	a.state(p)
}

func (a *arbiter) leave(now time.Time, p *party) {
	a.parties = without(a.parties, p)
	if a.talker == p {
		a.free(now)
	}
	a.dequeue(p)
}

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(other T) bool { return other == item })
}

func (a *arbiter) receive(now time.Time, p *party, m floor.Message) {
	p.ssrc = m.SSRC
	switch m.Type {
	case floor.Request:
		a.request(now, p, m.Priority)
	case floor.Release:
		if m.AckRequired {
			a.send(p, floor.Message{Type: floor.Ack, Present: floor.HasSource | floor.HasAcknowledged, Source: sourceCF, Acknowledged: m.Type})
		}
		if a.talker == p {
			a.free(now)
			return
		}
		a.dequeue(p)
		a.state(p)
	case floor.QueuePositionRequest:
		a.position(p)
	}
}

func (a *arbiter) request(now time.Time, p *party, priority uint8) {
	deny := func(cause uint16) { a.send(p, floor.Message{Type: floor.Deny, Present: floor.HasCause, Cause: cause}) }
	priority = min(priority, p.ceiling)
	switch {
	case p == a.talker && a.revoked != 0:
		a.sendRevoke(p, a.revoked)
		return
	case p == a.talker:
		a.sendGranted(now)
		return
	case slices.Contains(a.queue, p) && p.priority == priority && !a.preempts(p):
		a.position(p) // a repeat keeps its place
		return
	}
	p.priority = priority
	a.queue = without(a.queue, p)
	switch preempts := a.preempts(p); {
	case p.listener:
		deny(floor.DenyReceiveOnly)
	case len(a.parties) == 1:
		deny(floor.DenyOnlyParticipant)
	case a.talker == nil:
		a.grant(now, p)
	case !preempts && !p.queueing:
		deny(floor.DenyAnotherHasPermission)
	case !preempts && len(a.queue) >= maxQueue:
		deny(floor.DenyQueueFull)
	default:
		n := slices.IndexFunc(a.queue, func(q *party) bool { return q.weight() < p.weight() })
		if n < 0 {
			n = len(a.queue)
		}
		a.queue = slices.Insert(a.queue, n, p)
		if preempts && a.revoked == 0 {
			a.revoke(now, floor.RevokePreempted)
		}
		a.positions(n)
	}
}

func (a *arbiter) preempts(p *party) bool {
	return a.talker != nil && p.weight() > a.talker.weight() && (p.rank > a.talker.rank || p.priority >= a.preemptive)
}

// positions tells the queue from place n on where it now stands.
func (a *arbiter) positions(n int) {
	for _, p := range a.queue[n:] {
		if p.queueing {
			a.position(p)
		}
	}
}

func (a *arbiter) position(p *party) {
	m := floor.Message{Type: floor.QueuePositionInfo, Present: floor.HasQueueInfo, QueuePosition: floor.PositionNotQueued}
	if n := slices.Index(a.queue, p); n >= 0 {
		m.QueuePosition, m.QueuePriority = uint8(n+1), p.priority
	}
	a.send(p, m)
}

func (a *arbiter) dequeue(p *party) {
	if n := slices.Index(a.queue, p); n >= 0 {
		a.queue = without(a.queue, p)
		a.positions(n)
	}
}

func (a *arbiter) stopTimers() {
	for _, t := range a.all() {
		*t = time.Time{}
	}
}

func (a *arbiter) all() [7]*time.Time {
	return [...]*time.Time{&a.t1, &a.t2, &a.t3, &a.t4, &a.t7, &a.t8, &a.t20}
}

func (a *arbiter) grant(now time.Time, p *party) {
	a.stopTimers()
	a.talker, a.revoked, a.t1 = p, 0, now.Add(a.timers.T1)
	a.sendGranted(now)
	a.state(a.parties...)
}

func (a *arbiter) sendGranted(now time.Time) {
	left := a.timers.T2
	if !a.t2.IsZero() {
		left = max(a.t2.Sub(now), 0)
	}
	a.send(a.talker, floor.Message{
		Type: floor.Granted, Present: floor.HasDuration | floor.HasPriority | hasSSRC(a.talker),
		Duration: uint16(left / time.Second), Priority: a.talker.priority, PartySSRC: a.talker.ssrc,
	})
}

// free gives the floor to the head of the queue, or to nobody.
func (a *arbiter) free(now time.Time) {
	if len(a.queue) > 0 {
		head := a.queue[0]
		a.grant(now, head)
		a.dequeue(head)
		a.c20, a.t20 = 1, now.Add(timerT20)
		return
	}
	a.stopTimers()
	a.talker, a.revoked = nil, 0
	a.c7, a.t7, a.t4 = 1, now.Add(timerT7), now.Add(a.timers.T4)
	a.state(a.parties...)
}

func (a *arbiter) revoke(now time.Time, cause uint16) {
	a.stopTimers()
	a.revoked, a.t3, a.t8 = cause, now.Add(timerT3), now.Add(timerT8)
	a.sendRevoke(a.talker, cause)
}

func (a *arbiter) sendRevoke(p *party, cause uint16) {
	a.send(p, floor.Message{Type: floor.Revoke, Present: floor.HasCause, Cause: cause})
}

// media reports whether an RTP packet from p is to be forwarded.
func (a *arbiter) media(now time.Time, p *party) bool {
	if p != a.talker {
		// The last packets of a burst may arrive after its Floor Release, which
		// has a port of its own; only a sender that goes on is told to stop.
		if since := now.Sub(p.scolded); since >= 2*timerT8 {
			p.scolded = now.Add(-timerT8 + 200*time.Millisecond)
		} else if since >= timerT8 {
			p.scolded = now
			a.sendRevoke(p, floor.RevokeNoPermission)
		}
		return false
	}
	p.scolded = time.Time{}
	if a.revoked == 0 {
		a.t1, a.t20 = now.Add(a.timers.T1), time.Time{}
		if a.t2.IsZero() {
			a.t2 = now.Add(a.timers.T2)
		}
	}
	return true
}

// deadline returns when tick is next due; zero if never.
func (a *arbiter) deadline() (first time.Time) {
	for _, t := range a.all() {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = *t
		}
	}
	return first
}

func (a *arbiter) tick(now time.Time) {
	expired := func(t *time.Time) bool {
		if t.IsZero() || t.After(now) {
			return false
		}
		*t = time.Time{}
		return true
	}
	switch {
	case expired(&a.t1), expired(&a.t3):
		a.free(now)
	case expired(&a.t2):
		a.revoke(now, floor.RevokeTooLong)
	case expired(&a.t8):
		a.t8 = now.Add(timerT8)
		a.sendRevoke(a.talker, a.revoked)
	case expired(&a.t20) && a.c20 < counterC20:
		a.c20, a.t20 = a.c20+1, now.Add(timerT20)
		a.sendGranted(now)
	case expired(&a.t7) && a.c7 < counterC7:
		a.c7, a.t7 = a.c7+1, now.Add(timerT7)
		a.state(a.parties...)
	case expired(&a.t4):
		a.inactive()
	}
}

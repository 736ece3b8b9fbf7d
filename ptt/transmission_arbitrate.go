package ptt

import (
	"math"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// The guards and actions of a participant that answers requests, or hands that role on.

// txAnswer is a Granted that is repeated until media comes, or a Revoked until a Release does.
type txAnswer struct {
	to   *txPeer
	msg  *floor.Message
	sent int
}

func (t *Transmission) mayGrant() bool {
	return t.peer != nil && !t.isBroadcast() && (t.peer.sends || t.hasRoom())
}

func (t *Transmission) weAreWeakest() bool {
	weakest := t.weakest()
	return t.Permitted() && (weakest == nil || weakest.standing().above(t.standing()))
}

func (t *Transmission) mustReject() bool {
	switch {
	case t.peer == nil || t.isBroadcast():
		return true
	case t.weAreWeakest():
		return !t.peer.standing().preempts(t.standing())
	}
	return !t.peer.standing().preempts(t.weakest().standing())
}

// selfAsked holds when, with no arbitrator, a request is ours to answer.
func (t *Transmission) selfAsked() bool {
	return t.cfg.Self && t.peer != nil && !t.peer.sends && !t.hasRoom() && t.weAreWeakest()
}

func (t *Transmission) selfPreempted() bool { return t.selfAsked() && !t.mustReject() }
func (t *Transmission) delegatedToUs() bool { return !t.cfg.Self && t.namesUs() }
func (t *Transmission) awaitsAnswers() bool { return len(t.answers) > 0 }
func (t *Transmission) hasCandidate() bool  { return t.candidate() != nil }

func (t *Transmission) mayRepeatDelegation() bool {
	return t.successor.sends && t.c208 < t.timers.Limit(C208)
}

func (t *Transmission) granted(to Transmitter, rank int) *floor.Message {
	m := t.about(floor.TransmissionGranted, to, rank)
	if d := t.cfg.MaxDuration; d > 0 {
		m.Present |= floor.HasDuration
		m.Duration = uint16(min((d-1)/time.Second+1, math.MaxUint16))
	}
	return m
}

func (t *Transmission) grantOnce() {
	t.list(t.peer)
	t.host.SendFloor(t.granted(t.peer.Transmitter, t.peer.rank))
}

func (t *Transmission) grant() {
	if t.peer.sends {
		t.grantOnce()
		return
	}
	t.list(t.peer)
	t.insist(t.peer, t.granted(t.peer.Transmitter, t.peer.rank))
}

func (t *Transmission) reject() {
	m := t.message(floor.TransmissionRejected, t.msg.UserID, t.callRank())
	m.Present, m.Cause = m.Present|floor.HasCause, floor.RejectLimitReached
	if t.isBroadcast() {
		m.Cause = floor.DenyReceiveOnly
	}
	t.host.SendFloor(m)
}

// preempt cannot revoke a transmitter known only by its media: Revoked names a user.
func (t *Transmission) preempt() {
	weakest := t.weakest()
	t.dismiss(weakest)
	if weakest.User != "" {
		m := t.message(floor.TransmissionRevoked, weakest.User, t.callRank())
		m.Present, m.Cause = m.Present|floor.HasCause, floor.RevokePreempted
		t.insist(weakest, m)
	}
	t.grant()
}

func (t *Transmission) answer() {
	switch {
	case t.mayGrant():
		t.grantOnce()
	case t.mustReject():
		t.reject()
	default:
		t.preempt()
	}
}

func (t *Transmission) giveWay() {
	t.spend(FloorNotice{Kind: FloorRevoked, User: t.peer.User, SSRC: t.peer.SSRC, Cause: floor.RevokePreempted})
	t.grantOnce()
}

func (t *Transmission) giveWayAndDelegate() {
	t.giveWay()
	t.delegateTo(t.peer)
}

// insist sends an answer, and keeps it for T205 in place of any other to that peer.
func (t *Transmission) insist(to *txPeer, m *floor.Message) {
	t.forgetAnswer(to, floor.TransmissionGranted, floor.TransmissionRevoked)
	if t.state == txArbitration && len(t.answers) < txMaxSenders && t.timers.Limit(C205) > 1 {
		if len(t.answers) == 0 {
			t.start(txOnT205, t.timers.Get(T205))
		}
		kept := *m
		t.answers = append(t.answers, txAnswer{to, &kept, 1})
	}
	t.host.SendFloor(m)
}

func (t *Transmission) repeatAnswers() {
	for i := range t.answers {
		t.answers[i].sent++
		m := *t.answers[i].msg
		t.host.SendFloor(&m)
	}
	t.answers = slices.DeleteFunc(t.answers, func(a txAnswer) bool { return a.sent >= t.timers.Limit(C205) })
	t.start(txOnT205, t.timers.Get(T205))
}

func (t *Transmission) forgetAnswer(to *txPeer, kinds ...floor.Type) {
	t.answers = slices.DeleteFunc(t.answers, func(a txAnswer) bool { return a.to == to && slices.Contains(kinds, a.msg.Type) })
}

// candidate returns the highest-ranked transmitter that we can name and have
// not yet asked to succeed us, or nil.
func (t *Transmission) candidate() (best *txPeer) {
	for _, p := range t.senders {
		asked := p.asked && t.successor != nil
		if p.User != "" && !asked && (best == nil || p.standing().above(best.standing())) {
			best = p
		}
	}
	return best
}

func (t *Transmission) delegate() { t.delegateTo(t.candidate()) }

func (t *Transmission) delegateTo(p *txPeer) {
	if t.successor == nil {
		for _, sender := range t.senders {
			sender.asked = false
		}
	}
	t.successor, p.asked, t.c208 = p, true, 0
	t.repeatDelegation()
}

func (t *Transmission) repeatDelegation() {
	t.c208++
	t.start(txOnT208, t.timers.Get(T208))
	t.host.SendFloor(t.message(floor.TransmissionArbitrationRelease, t.successor.User, t.callRank()))
}

// takeOverAt is when we assume the role of an arbitrator that has gone. Each
// transmitter that outranks us gets time to do so first.
func (t *Transmission) takeOverAt() time.Duration {
	if t.state != txPermission || t.cfg.Self {
		return Never
	}
	at := t.arbitratorLost
	for _, p := range t.senders {
		if p.standing().above(t.standing()) {
			at += floorQuiet
		}
	}
	return at
}

package ptt

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// The guards and actions of a participant that wants to transmit, or does.

func (t *Transmission) isPressed() bool   { return t.pressed }
func (t *Transmission) isSelf() bool      { return t.cfg.Self }
func (t *Transmission) isBroadcast() bool { return t.cfg.CallType == monp.BroadcastGroupCall }
func (t *Transmission) namesUs() bool     { return t.msg.UserID == t.cfg.User }
func (t *Transmission) opensSelf() bool   { return t.pressed && t.cfg.Self }
func (t *Transmission) selfHasRoom() bool { return t.cfg.Self && t.hasRoom() }

func (t *Transmission) selfShutOut() bool {
	return t.cfg.Self && !txStanding{t.callRank(), t.cfg.Priority, t.cfg.SSRC}.preempts(t.weakest().standing())
}

func (t *Transmission) arbitratedPrivately() bool {
	return !t.cfg.Self && (t.cfg.CallType == monp.PrivateCall || t.cfg.CallType == monp.EmergencyPrivateCall)
}

func (t *Transmission) grantsPrivately() bool { return t.arbitratedPrivately() && t.peer != nil }

// grantedPrivately gives us the role, since the peer that granted does not transmit.
func (t *Transmission) grantedPrivately() bool {
	return t.namesUs() && t.arbitratedPrivately() && len(t.senders) == 0
}

// beatsOurs settles two requests that no arbitrator answers.
func (t *Transmission) beatsOurs() bool {
	return !t.cfg.Self && t.peer != nil && !t.peer.sends && t.peer.standing().above(t.standing())
}

// mayRepeatRequest goes past C201 while whoever must answer is heard: on a slow
// or lossy link its answer takes longer than the count. Media from any other
// transmitter does not show that it is in range.
func (t *Transmission) mayRepeatRequest() bool {
	switch {
	case t.c201 < t.timers.Limit(C201):
		return true
	case t.cfg.Self:
		weakest := t.weakest()
		return weakest != nil && t.now < weakest.liveUntil
	case t.arbitrator.set && t.now-t.arbitratorHeard < floorQuiet:
		return true
	}
	// Going ahead would only make one of us yield again.
	live, _ := t.liveSenders()
	return t.cfg.Yield && live >= t.cfg.Limit && !t.standing().preempts(t.weakest().standing())
}

func (t *Transmission) callRank() int {
	switch t.cfg.CallType {
	case monp.EmergencyGroupCall, monp.EmergencyPrivateCall:
		return floorRank(floor.Emergency)
	case monp.ImminentPerilGroupCall:
		return floorRank(floor.ImminentPeril)
	default:
		return 0
	}
}

// message returns a message of ours that names a user and the call type of a rank.
func (t *Transmission) message(kind floor.Type, user string, rank int) *floor.Message {
	indicator := [...]floor.Indicator{floor.Normal, floor.ImminentPeril, floor.Emergency}[rank]
	if t.isBroadcast() {
		indicator = floor.Broadcast
	}
	return &floor.Message{Type: kind, SSRC: t.cfg.SSRC, UserID: user, Present: floor.HasIndicator, Indicator: indicator}
}

// about returns a message with all that others need to list and rank a transmitter.
func (t *Transmission) about(kind floor.Type, who Transmitter, rank int) *floor.Message {
	m := t.message(kind, who.User, rank)
	m.Present |= floor.HasPriority | floor.HasPartySSRC
	m.Priority, m.PartySSRC, m.VideoSSRC = who.Priority, who.SSRC, who.VideoSSRC
	if who.VideoSSRC != 0 {
		m.Present |= floor.HasVideoSSRC
	}
	return m
}

func (t *Transmission) us() Transmitter {
	return Transmitter{t.cfg.User, t.cfg.SSRC, t.cfg.VideoSSRC, t.cfg.Priority}
}

func (t *Transmission) sendRequest() {
	t.host.SendFloor(t.about(floor.TransmissionRequest, t.us(), t.burstRank))
}

func (t *Transmission) sendRelease() {
	t.host.SendFloor(t.message(floor.TransmissionRelease, t.cfg.User, t.callRank()))
}

func (t *Transmission) sendTaken() {
	m := t.about(floor.TransmissionArbitrationTaken, t.us(), t.burstRank)
	m.GrantedParty = t.cfg.User
	t.host.SendFloor(m)
}

// request starts XT201 too, which never cuts short the count of C201.
func (t *Transmission) request() {
	count := time.Duration(t.timers.Limit(C201)+1) * t.timers.Get(T201)
	t.start(txOnXT201, max(t.timers.Get(XT201), count))
	t.c201 = 0
	t.repeatRequest()
}

func (t *Transmission) repeatRequest() {
	t.c201++
	t.start(txOnT201, t.timers.Get(T201))
	t.sendRequest()
}

func (t *Transmission) restartRequest() {
	t.c201 = 1
	t.start(txOnT201, t.timers.Get(T201))
}

func (t *Transmission) openCall() {
	t.host.SendFloor(t.granted(t.us(), t.burstRank))
	t.reportGranted()
}

func (t *Transmission) take() {
	t.sendTaken()
	t.reportGranted()
}

func (t *Transmission) acceptGrant() {
	if t.cfg.Self {
		t.sendTaken()
	}
	t.reportGranted()
}

func (t *Transmission) reportGranted() {
	t.host.FloorNotify(FloorNotice{Kind: FloorGranted, User: t.cfg.User, SSRC: t.cfg.SSRC})
}

func (t *Transmission) reportInactive() { t.host.FloorNotify(FloorNotice{Kind: FloorInactive}) }

func (t *Transmission) warn() {
	t.start(txOnT207, t.warningTime())
	t.host.FloorNotify(FloorNotice{Kind: FloorWarning})
}

// spend ends the press for the given reason.
func (t *Transmission) spend(n FloorNotice) {
	t.pressed = false
	t.host.FloorNotify(n)
}

// spendByAnswer names the sender of the message in hand, and its cause.
func (t *Transmission) spendByAnswer(kind FloorNoticeKind) {
	t.spend(FloorNotice{Kind: kind, User: t.remember(t.msg.SSRC).User, SSRC: t.msg.SSRC, Cause: t.msg.Cause})
}

func (t *Transmission) denied()  { t.spendByAnswer(FloorDenied) }
func (t *Transmission) revoked() { t.spendByAnswer(FloorRevoked) }
func (t *Transmission) timeUp()  { t.spend(FloorNotice{Kind: FloorTimeUp}) }

func (t *Transmission) denySelf() {
	t.spend(FloorNotice{Kind: FloorDenied, Cause: floor.RejectLimitReached})
}

// abandon withdraws the request, since only the answers may have been lost.
func (t *Transmission) abandon() {
	t.sendRelease()
	t.spend(FloorNotice{Kind: FloorGaveUp})
}

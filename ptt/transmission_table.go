package ptt

import "github.com/sidelink-gw/sidelink-gw/codec/floor"

type txState uint8

const (
	txStartStop txState = iota
	txSilence
	txNoPermission
	txPendingRequest
	txPermission  // we transmit
	txArbitration // we transmit, and decide for the others
	txDelegating  // we have stopped, and decide until a successor does
)

func (s txState) String() string {
	return [...]string{
		"start-stop", "silence", "has no permission", "pending request", "has permission", "transmission arbitration", "pending delegated",
	}[s]
}

func (s txState) transmits() bool { return s == txPermission || s == txArbitration }

type txEvent uint8

const (
	txOnStart txEvent = iota
	txOnStop
	txOnPress
	txOnLetGo
	txOnSomebody
	txOnNobody
	txOnRoom
	txOnOutnumbered
	txOnArbitratorGone
	txOnRequest
	txOnGranted
	txOnRejected
	txOnRevoked
	txOnRelease
	txOnTaken
	txOnDelegation
	txOnT201
	txOnXT201
	txOnT205
	txOnT206
	txOnT207
	txOnT208
	txOnT230
	txOnAnnounce

	txTimers = txOnAnnounce + 1 - txOnT201
)

func (e txEvent) String() string {
	return [...]string{
		"call set up", "call released", "PTT pressed", "PTT released",
		"somebody transmits", "nobody transmits", "room appears", "outranked beyond the limit", "arbitrator gone",
		"Transmission Request", "Transmission Granted", "Transmission Rejected", "Transmission Revoked", "Transmission Release",
		"Transmission Arbitration Taken", "Transmission Arbitration Release",
		"T201 expires", "XT201 expires", "T205 expires", "T206 expires", "T207 expires", "T208 expires", "T230 expires", "announcement due",
	}[e]
}

// txEventOf refuses the messages that are not used off-network, and requests
// that name nobody to answer.
func txEventOf(m *floor.Message) (txEvent, bool) {
	switch m.Type {
	case floor.TransmissionRequest:
		return txOnRequest, floorValidUser(m.UserID)
	case floor.TransmissionGranted:
		return txOnGranted, true
	case floor.TransmissionRejected:
		return txOnRejected, true
	case floor.TransmissionRevoked:
		return txOnRevoked, true
	case floor.TransmissionRelease:
		return txOnRelease, true
	case floor.TransmissionArbitrationTaken:
		return txOnTaken, true
	case floor.TransmissionArbitrationRelease:
		return txOnDelegation, true
	default:
		return 0, false
	}
}

var txTable = newTable("transmission control", txRows())

// txRows is the off-network transmission participant, for both kinds of
// arbitration. The list of transmitters is kept alike in every state, by learn
// and hear, and needs no rows. Rows marked "ours" have no model in TS 23.281 7.7.2.
func txRows() []row[*Transmission, txState, txEvent] {
	type (
		in = []txState
		T  = *Transmission
	)
	var (
		startStop   = in{txStartStop}
		silence     = in{txSilence}
		listening   = in{txNoPermission}
		idle        = in{txSilence, txNoPermission}
		asking      = in{txPendingRequest}
		sending     = in{txPermission}
		arbitrating = in{txArbitration}
		delegating  = in{txDelegating}
		either      = in{txPermission, txArbitration}
	)
	return []row[T, txState, txEvent]{
		{startStop, txOnStart, "originator with PTT pressed, self arbitration", T.opensSelf, T.take, txPermission},
		{startStop, txOnStart, "originator with PTT pressed", T.isPressed, T.openCall, txArbitration},
		{startStop, txOnStart, "", nil, nil, txSilence},

		{silence, txOnSomebody, "", nil, nil, txNoPermission},
		{listening, txOnNobody, "", nil, nil, txSilence},
		{silence, txOnT230, "", nil, T.reportInactive, stay},
		{silence, txOnRequest, "private call", T.grantsPrivately, T.grantOnce, txNoPermission},
		{idle, txOnPress, "self arbitration, room", T.selfHasRoom, T.take, txPermission},
		{listening, txOnPress, "self arbitration, we outrank nobody", T.selfShutOut, T.denySelf, stay},
		{idle, txOnPress, "", nil, T.request, txPendingRequest},
		// Ours: the others would keep a place for us until T203.
		{idle, txOnGranted, "to us, no longer wanted", T.namesUs, T.sendRelease, stay},

		{asking, txOnGranted, "to us, first in a private call", T.grantedPrivately, T.take, txArbitration},
		{asking, txOnGranted, "to us", T.namesUs, T.acceptGrant, txPermission},
		{asking, txOnRejected, "to us", T.namesUs, T.denied, txNoPermission},
		{asking, txOnRequest, "beats ours", T.beatsOurs, T.restartRequest, stay},
		{asking, txOnRoom, "self arbitration", T.isSelf, T.take, txPermission},
		{asking, txOnT201, "an answer may still come", T.mayRepeatRequest, T.repeatRequest, stay},
		{asking, txOnT201, "C201 at its limit, self arbitration", T.isSelf, T.take, txPermission},
		{asking, txOnT201, "C201 at its limit", nil, T.take, txArbitration},
		{asking, txOnLetGo, "", nil, T.sendRelease, txNoPermission},
		// Ours: we hear whoever should answer, but it does not hear us.
		{asking, txOnXT201, "", nil, T.abandon, txNoPermission},

		{sending, txOnLetGo, "", nil, T.sendRelease, txNoPermission},
		{sending, txOnT207, "", nil, txBoth(T.timeUp, T.sendRelease), txNoPermission},
		{sending, txOnRevoked, "to us", T.namesUs, txBoth(T.revoked, T.sendRelease), txNoPermission},
		{sending, txOnDelegation, "to us", T.delegatedToUs, T.sendTaken, txArbitration},
		{sending, txOnRequest, "self arbitration, pre-empts us", T.selfPreempted, txBoth(T.giveWay, T.sendRelease), txNoPermission},
		{sending, txOnRequest, "self arbitration, we are the weakest", T.selfAsked, T.reject, stay},
		// Ours: it has left the call or our range without a hand-over.
		{sending, txOnArbitratorGone, "", nil, T.sendTaken, txArbitration},

		{either, txOnT206, "", nil, T.warn, stay},

		{arbitrating, txOnRequest, "room", T.mayGrant, T.grant, stay},
		{arbitrating, txOnRequest, "pre-empts nobody", T.mustReject, T.reject, stay},
		{arbitrating, txOnRequest, "pre-empts us", T.weAreWeakest, T.giveWayAndDelegate, txDelegating},
		{arbitrating, txOnRequest, "pre-empts another", nil, T.preempt, stay},
		{arbitrating, txOnT205, "", T.awaitsAnswers, T.repeatAnswers, stay},
		{arbitrating, txOnDelegation, "to us again", T.namesUs, T.sendTaken, stay},
		{arbitrating, txOnLetGo, "others transmit", T.hasCandidate, T.delegate, txDelegating},
		{arbitrating, txOnLetGo, "alone", nil, T.sendRelease, txNoPermission},
		{arbitrating, txOnT207, "others transmit", T.hasCandidate, txBoth(T.timeUp, T.delegate), txDelegating},
		{arbitrating, txOnT207, "alone", nil, txBoth(T.timeUp, T.sendRelease), txNoPermission},

		{delegating, txOnTaken, "", nil, nil, txNoPermission},
		{delegating, txOnRequest, "", nil, T.answer, stay},
		{delegating, txOnT208, "C208 below its limit", T.mayRepeatDelegation, T.repeatDelegation, stay},
		{delegating, txOnT208, "another candidate", T.hasCandidate, T.delegate, stay},
		{delegating, txOnT208, "no candidate left", nil, T.sendRelease, txNoPermission},

		// Ours: groups that were out of range have met.
		{either, txOnAnnounce, "", nil, T.announce, stay},
		{arbitrating, txOnTaken, "outranks us", T.outrankedByTaker, nil, txPermission},
		{either, txOnOutnumbered, "", nil, txBoth(T.concede, T.sendRelease), txNoPermission},

		{in{txPendingRequest, txPermission, txArbitration, txDelegating}, txOnStop, "", nil, T.sendRelease, txStartStop},
		{idle, txOnStop, "", nil, nil, txStartStop},
	}
}

func txBoth(first, second func(*Transmission)) func(*Transmission) {
	return func(t *Transmission) {
		first(t)
		second(t)
	}
}

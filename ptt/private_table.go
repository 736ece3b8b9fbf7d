package ptt

// privateState is a state of the private call (TS 24.379 11.2.2, TS 24.281 10.3.2).
type privateState uint8

const (
	privateP0 privateState = iota // start-stop
	privateP1                     // ignoring same call ID
	privateP2                     // waiting for call response
	privateP3                     // waiting for release response
	privateP4                     // part of ongoing call
	privateP5                     // pending
)

func (s privateState) String() string { return [...]string{"P0", "P1", "P2", "P3", "P4", "P5"}[s] }

// privateTypeState is a state of private call type control (TS 24.379 11.2.3).
type privateTypeState uint8

const (
	privateQ0 privateTypeState = iota // waiting for the call to be established
	privateQ1                         // in-progress private call
	privateQ2                         // in-progress emergency private call
)

func (s privateTypeState) String() string { return [...]string{"Q0", "Q1", "Q2"}[s] }

// privateEvent is an event of either machine.
type privateEvent uint8

const (
	privateStart privateEvent = iota
	privateAccept
	privateReject
	privateRelease
	privateUpgrade
	privateDowngrade
	privateEstablished
	privateEnded
	privateGivenUp
	privateOfferReady
	privateXTFP1
	privateGotMedia
	privateGotNewSetup
	// In the order of their monp.Type.
	privateGotSetup
	privateGotRinging
	privateGotAccept
	privateGotReject
	privateGotRelease
	privateGotReleaseAck
	privateGotAcceptAck
	privateGotCancel
	privateGotCancelAck
	// In the order of their Timer.
	privateTFP1
	privateTFP2
	privateTFP3
	privateTFP4
	privateTFP5
	privateTFP6
	privateTFP7
	privateTFP8
)

func (e privateEvent) String() string {
	if e >= privateTFP1 {
		return (TFP1 + Timer(e-privateTFP1)).String() + " expires"
	}
	return [...]string{
		"user starts call", "user accepts", "user rejects", "user releases", "user upgrades", "user downgrades",
		"call established", "call ended", "type control gives up", "offer ready", "XTFP1 expires",
		"RTP", "PRIVATE CALL SETUP REQUEST of a new call",
		"PRIVATE CALL SETUP REQUEST", "PRIVATE CALL RINGING", "PRIVATE CALL ACCEPT", "PRIVATE CALL REJECT", "PRIVATE CALL RELEASE",
		"PRIVATE CALL RELEASE ACK", "PRIVATE CALL ACCEPT ACK", "PRIVATE CALL EMERGENCY CANCEL", "PRIVATE CALL EMERGENCY CANCEL ACK",
	}[e]
}

// The rows of each table fire events of the other, so they are filled in init.
var (
	privateTable     *table[*privateCall, privateState, privateEvent]
	privateTypeTable *table[*privateCall, privateTypeState, privateEvent]
)

func init() {
	privateTable = newTable("private call", privateRows())
	privateTypeTable = newTable("private call type", privateTypeRows())
}

// privateRows is the private call. Rows marked "ours" are not 3GPP's.
func privateRows() []row[*privateCall, privateState, privateEvent] {
	type (
		p  = *privateCall
		in = []privateState
	)
	const p0, p1, p2, p3, p4, p5 = privateP0, privateP1, privateP2, privateP3, privateP4, privateP5
	return []row[p, privateState, privateEvent]{
		// Calling (11.2.2.4.2).
		{in{p0, p1}, privateStart, "", nil, p.start, p2},
		{in{p2}, privateTFP1, "CFP1 below its limit", p.mayRepeatSetup, p.sendSetup, p2},
		{in{p2}, privateTFP1, "CFP1 at its limit, callee needs time", p.calleeNeedsTime, p.awaitAnswer, p2},
		{in{p2}, privateTFP1, "CFP1 at its limit, callee opens the key", p.keyed, p.awaitKey, p2}, // ours
		{in{p2}, privateTFP1, "CFP1 at its limit", nil, p.unanswered, p1},
		{in{p2}, privateGotRinging, "", nil, p.tellRinging, p2},
		{in{p2}, privateGotAccept, "media possible", p.mediaPossible, p.connect, p4},
		{in{p2}, privateGotReject, "", nil, p.rejected, p1},
		{in{p2}, privateTFP2, "", nil, p.unanswered, p1},
		// Ours: making and opening the key take time.
		{in{p2}, privateOfferReady, "", p.unsent, p.offer, p2},
		{in{p2}, privateRelease, "nothing sent", p.unsent, p.end, p1},
		{in{p2}, privateXTFP1, "", nil, p.unanswered, p1},
		// Ours: an answer that we cannot use.
		{in{p2}, privateGotAccept, "media impossible", nil, p.withdraw, p3},

		// Being called (11.2.2.4.3, 11.2.2.4.4).
		{in{p0, p1}, privateGotNewSetup, "media impossible", p.mediaImpossible, p.refuse, p1},
		{in{p0, p1}, privateGotNewSetup, "manual", p.mustAsk, p.ring, p5},
		{in{p0, p1}, privateGotNewSetup, "automatic", nil, p.answerAtOnce, p5},
		{in{p5}, privateAccept, "ringing", p.isRinging, p.answer, p5},
		{in{p5}, privateReject, "ringing", p.isRinging, p.decline, p1},
		{in{p5}, privateTFP2, "", nil, p.miss, p1},
		{in{p5}, privateTFP4, "CFP4 below its limit", p.mayRepeatAccept, p.repeatAccept, p5},
		{in{p5}, privateTFP4, "CFP4 at its limit", nil, p.unanswered, p1},
		{in{p5}, privateGotAcceptAck, "accepted", p.hasAccepted, p.establish, p4},
		{in{p5}, privateGotMedia, "accepted", p.hasAccepted, p.establish, p4},
		// Ours: an upgrade shows that our answer arrived. Were it ignored, the
		// caller would take our next repeat as the upgrade's acceptance.
		{in{p5}, privateGotSetup, "upgrade, accepted", p.upgradesAccepted, p.establish, p4},
		// Ours: calling back answers, and hanging up refuses.
		{in{p5}, privateStart, "ringing", p.isRinging, p.answer, p5},
		{in{p5}, privateRelease, "ringing", p.isRinging, p.decline, p1},

		// Releasing (11.2.2.4.5).
		{in{p2, p4, p5}, privateRelease, "", nil, p.release, p3},
		{in{p4, p5}, privateGotRelease, "", nil, p.released, p1},
		{in{p4}, privateTFP5, "", nil, p.expire, p1},
		{in{p4}, privateGivenUp, "", nil, p.unanswered, p1},
		{in{p3}, privateTFP3, "CFP3 below its limit", p.mayRepeatRelease, p.sendRelease, p3},
		{in{p3}, privateTFP3, "CFP3 at its limit", nil, p.end, p1},
		{in{p3}, privateGotReleaseAck, "", nil, p.end, p1},
		{in{p1}, privateGotRelease, "", nil, p.acknowledgeRelease, p1},
		{in{p1}, privateTFP7, "", nil, p.forget, p0},
		// Ours: both release at once, or the callee leaves before we heard its answer.
		{in{p2, p3}, privateGotRelease, "", nil, p.released, p1},
		// Ours: the user calls again at once.
		{in{p3}, privateStart, "", nil, p.start, p2},

		// Ours: both call at once, or the peer has lost the call that we are
		// still in. Ours ends, and the request is then handled in P1.
		{in{p2}, privateGotNewSetup, "theirs wins", p.theirsWins, p.end, p1},
		{in{p3, p4, p5}, privateGotNewSetup, "replaces the call", p.replacesCall, p.end, p1},
	}
}

// privateTypeRows runs beside P4. MCVideo has no emergency private call, so it stays in Q1.
func privateTypeRows() []row[*privateCall, privateTypeState, privateEvent] {
	type (
		p  = *privateCall
		in = []privateTypeState
	)
	const q0, q1, q2 = privateQ0, privateQ1, privateQ2
	return []row[p, privateTypeState, privateEvent]{
		{in{q0}, privateEstablished, "emergency", p.isEmergency, p.limitEmergency, q2},
		{in{q0}, privateEstablished, "", nil, nil, q1},
		{in{q1, q2}, privateEnded, "", nil, nil, q0},

		{in{q1}, privateUpgrade, "", nil, p.upgrade, q2},
		{in{q2}, privateTFP1, "CFP1 below its limit", p.mayRepeatSetup, p.sendSetup, q2},
		{in{q2}, privateTFP1, "CFP1 at its limit", nil, p.giveUp, q0},
		{in{q1, q2}, privateGotAccept, "", nil, p.confirm, stay},
		{in{q2}, privateGotReject, "upgrade pending", p.upgrading, p.upgradeRejected, q1},
		{in{q1, q2}, privateGotSetup, "media impossible", p.mediaImpossible, p.sendRefusal, stay},
		{in{q1, q2}, privateGotSetup, "media possible", nil, p.followUpgrade, q2},

		{in{q2}, privateDowngrade, "", nil, p.downgrade, q1},
		{in{q1}, privateTFP6, "CFP6 below its limit", p.mayRepeatCancel, p.sendCancel, q1},
		{in{q1}, privateTFP6, "CFP6 at its limit", nil, p.giveUp, q0},
		{in{q1}, privateGotCancelAck, "", nil, p.stopCancelling, q1},
		{in{q1, q2}, privateGotCancel, "", nil, p.followDowngrade, q1},
		{in{q2}, privateTFP8, "", nil, p.lapse, q1},
	}
}

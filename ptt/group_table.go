package ptt

// groupState is a state of the basic group call (TS 24.379 10.2.2, TS 24.281 9.3.2).
type groupState uint8

const (
	groupS1 groupState = iota // start-stop
	groupS2                   // waiting for call announcement
	groupS3                   // part of ongoing call
	groupS4                   // pending user action without confirm indication
	groupS5                   // pending user action with confirm indication
	groupS6                   // ignoring incoming call announcements
	groupS7                   // waiting for call announcement after call release
)

func (s groupState) String() string {
	return [...]string{"S1", "S2", "S3", "S4", "S5", "S6", "S7"}[s]
}

type groupEvent uint8

const (
	groupStart groupEvent = iota
	groupProbeOnly
	groupAccept
	groupReject
	groupRelease
	groupGotProbe
	groupGotAnnouncement
	groupGotAccept
	groupGotEnd
	groupTFG1
	groupTFG2
	groupTFG3
	groupTFG4
	groupTFG5
	groupTFG6
)

var groupEventNames = [...]string{
	groupStart:           "user starts call",
	groupProbeOnly:       "probe only",
	groupAccept:          "user accepts",
	groupReject:          "user rejects",
	groupRelease:         "user releases",
	groupGotProbe:        "GROUP CALL PROBE",
	groupGotAnnouncement: "GROUP CALL ANNOUNCEMENT",
	groupGotAccept:       "GROUP CALL ACCEPT",
	groupGotEnd:          "END of the emergency or imminent peril",
	groupTFG1:            "TFG1 expires",
	groupTFG2:            "TFG2 expires",
	groupTFG3:            "TFG3 expires",
	groupTFG4:            "TFG4 expires",
	groupTFG5:            "TFG5 expires",
	groupTFG6:            "TFG6 expires",
}

func (e groupEvent) String() string { return groupEventNames[e] }

var groupTable = newTable("group call", groupRows())

// groupRows is the basic group call. Rows marked "ours" are not 3GPP's.
func groupRows() []row[*groupCall, groupState, groupEvent] {
	type g = groupCall
	const s1, s2, s3, s4, s5, s6, s7 = groupS1, groupS2, groupS3, groupS4, groupS5, groupS6, groupS7
	const announcement = groupGotAnnouncement
	in := func(states ...groupState) []groupState { return states }
	both := func(a, b func(*g) bool) func(*g) bool { return func(m *g) bool { return a(m) && b(m) } }

	return []row[*g, groupState, groupEvent]{
		// Starting a call (10.2.2.4.2.1).
		{in(s1, s7), groupStart, "", nil, (*g).startCall, s2},
		{in(s2), groupTFG3, "", nil, (*g).probe, s2},
		{in(s2), groupRelease, "", nil, (*g).stopProbing, s7},
		{in(s7), announcement, "", nil, (*g).ignoreCall, s6},
		{in(s7), groupTFG1, "", nil, (*g).forget, s1},

		// Ours: looking for a call without creating one. The user has asked for
		// nothing, so a call that turns up is treated as in S1.
		{in(s1), groupProbeOnly, "", nil, (*g).startLooking, s2},
		{in(s2), groupStart, "only probing", (*g).onlyProbing, (*g).startCall, s2},
		{in(s2), groupTFG1, "only probing", (*g).onlyProbing, (*g).forget, s1},
		{in(s2), announcement, "only probing, too many calls", both((*g).onlyProbing, (*g).noRoom), (*g).tellNoRoom, s2},
		{in(s2), announcement, "only probing, user must confirm", both((*g).onlyProbing, (*g).mustConfirm), (*g).askUser, s5},
		{in(s2), announcement, "only probing, user must acknowledge", both((*g).onlyProbing, (*g).mustAsk), (*g).askUser, s4},
		{in(s2), announcement, "only probing", (*g).onlyProbing, (*g).answer, s3},

		// The outcome of probing.
		{in(s2), groupTFG1, "", nil, (*g).create, s3},
		{in(s2), announcement, "", nil, (*g).joinAnnounced, s3},

		// Being called (10.2.2.4.3.3).
		{in(s1), announcement, "too many calls", (*g).noRoom, (*g).tellNoRoom, s1},
		{in(s1), announcement, "user must confirm", (*g).mustConfirm, (*g).askUser, s5},
		{in(s1), announcement, "user must acknowledge", (*g).mustAsk, (*g).askUser, s4},
		{in(s1), announcement, "", nil, (*g).answer, s3},
		{in(s4), groupAccept, "", nil, (*g).join, s3},
		{in(s5), groupAccept, "", nil, (*g).joinAndConfirm, s3},
		{in(s4, s5), groupReject, "", nil, (*g).ignore, s6},
		{in(s4, s5), groupRelease, "", nil, (*g).ignore, s6},
		{in(s4, s5), groupTFG4, "", nil, (*g).miss, s6},
		// Ours: pressing the button answers.
		{in(s4), groupStart, "", nil, (*g).join, s3},
		{in(s5), groupStart, "", nil, (*g).joinAndConfirm, s3},

		// In the call; merging is 10.2.2.4.6.1.
		{in(s3), groupGotProbe, "no response due", (*g).noResponseDue, (*g).scheduleResponse, s3},
		{in(s3), groupTFG2, "", nil, (*g).refresh, s3},
		{in(s3), announcement, "same as ours", (*g).saidForUs, (*g).scheduleRefresh, s3},
		{in(s3), announcement, "other call wins", (*g).otherWins, (*g).merge, s3},
		{in(s3), groupGotAccept, "our call", (*g).acceptsOurs, (*g).tellAccepted, s3},
		{in(s3), groupRelease, "", nil, (*g).leave, s6},
		{in(s3), groupTFG6, "", nil, (*g).expire, s6},

		// Ours: announcements keep a radio in S6, where it would miss even a new
		// emergency; and a call that nobody announces has nobody in it.
		{in(s6), announcement, "rejoining, user must confirm", both((*g).rejoinsNew, (*g).mustConfirm), (*g).askUser, s5},
		{in(s6), announcement, "rejoining, user must acknowledge", both((*g).rejoinsNew, (*g).mustAsk), (*g).askUser, s4},
		{in(s6), announcement, "rejoining", (*g).rejoins, (*g).answer, s3},
		{in(s6), groupStart, "call ran out", (*g).ranOut, (*g).startCall, s2},

		// Ours: joining later must not bring back an emergency that has ended.
		{in(s4, s5, s6), groupGotEnd, "our call", (*g).namesOurs, (*g).storeEnd, stay},

		// Ignoring a call.
		{in(s6), announcement, "", nil, (*g).ignoreCall, s6},
		{in(s6), groupStart, "", nil, (*g).join, s3},
		{in(s6), groupTFG5, "", nil, (*g).forget, s1},
	}
}

package ptt

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// CallKind tells which state machine runs a call.
type CallKind uint8

// GroupCall is a group call (TS 24.379 10.2.2). A group has one at a time.
const GroupCall CallKind = 0

// CallKey names a call within a Client. It outlasts a merge, which changes the
// call's ID on the air.
type CallKey struct {
	Kind   CallKind
	Target string // group ID
	ID     uint16 // tells apart calls of one kind and target; zero for a group call
}

// Call describes a call as it stands. ID, Originator, SDP and StartTime are
// zero until the call has been announced.
type Call struct {
	Key         CallKey
	State       string // 3GPP's label, such as "S3"
	ID          uint16 // zero is a valid ID
	Type        monp.CallType
	Originator  string
	SDP         string // governs the media
	Originating bool   // we created the call and have not left it since
	Established bool   // media is up
	StartTime   int64  // Unix seconds by the originator's clock
}

// NoticeKind tells what a Notice is about.
type NoticeKind uint8

// The notices of call control. User is the call's originator unless stated.
const (
	IncomingCall   NoticeKind = iota // a call waits for Accept or Reject
	AcceptedBy                       // User confirmed having joined
	Merged                           // our call gave way to another in the same group
	MissedCall                       // an incoming call was not answered in time
	CallExpired                      // the call reached its longest duration
	TypeChanged                      // User changed the call's type
	UnusableCall                     // a call was not joined because Host.Usable refused it
	ClockDisagrees                   // by our trusted clock, the call we joined should be over
)

var noticeNames = [...]string{
	"incoming call", "accepted by", "merged", "missed call",
	"call expired", "type changed", "unusable call", "clock disagrees",
}

// String returns the kind in lower-case words.
func (k NoticeKind) String() string {
	if int(k) >= len(noticeNames) {
		return fmt.Sprintf("notice %d", uint8(k))
	}
	return noticeNames[k]
}

// Notice is something the user should be told.
type Notice struct {
	Kind NoticeKind
	Key  CallKey
	User string
	Type monp.CallType // of the call concerned
}

// Host carries out what a Client decides.
type Host interface {
	// Send transmits m to the group or peer of a call. The host may keep or change m.
	Send(to CallKey, m *monp.Message)
	// Offer returns our SDP for a new call.
	Offer(key CallKey) string
	// Usable reports whether we can play the media in sdp. If not, the call is not joined.
	Usable(key CallKey, sdp string) bool
	// MediaUp opens a call's media and starts its floor control.
	MediaUp(c Call)
	// MediaDown undoes MediaUp. For one key, the two strictly alternate.
	MediaDown(key CallKey)
	// Transition reports a row of a state table, before its action runs.
	Transition(key CallKey, t *Transition)
	// Notify passes on something for the user.
	Notify(n Notice)
}

// groupTypeRank orders the types of a group call, and is zero for any other type.
func groupTypeRank(t monp.CallType) int {
	switch t {
	case monp.BasicGroupCall:
		return 1
	case monp.ImminentPerilGroupCall:
		return 2
	case monp.EmergencyGroupCall:
		return 3
	default:
		return 0
	}
}

// remaining returns how much of limit is left of something that began at since
// by another radio's clock. A board without a clock battery may be years out,
// so the whole limit is given if our clock is untrusted or since is in the
// future. It is also given, with overdue set, if nothing seems to be left:
// whoever is still announcing the thing evidently has a different clock.
func (now Time) remaining(limit time.Duration, since int64) (left time.Duration, overdue bool) {
	if !now.Trusted || since >= now.Unix {
		return limit, false
	}
	age := uint64(now.Unix - since) // in seconds, as centuries overflow a Duration
	if age >= uint64((limit+time.Second-1)/time.Second) {
		return limit, true
	}
	return limit - time.Duration(age)*time.Second, false
}

// stamp is the wall clock within what the five octets of a time element hold.
func (now Time) stamp() int64 { return min(max(now.Unix, 0), 1<<40-1) }

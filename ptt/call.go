package ptt

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// CallKind tells which state machine runs a call.
type CallKind uint8

// The kinds of call.
const (
	GroupCall     CallKind = iota // TS 24.379 10.2.2; a group has one at a time
	BroadcastCall                 // 10.3; a group may have several
	PrivateCall                   // 11.2; one with each peer
	VideoPush                     // TS 24.281 13.3.2.2; names the other user of a remote push, which is no call itself
)

// CallKey names a call within a Client. It outlasts a merge, which changes the
// call's ID on the air.
type CallKey struct {
	Kind   CallKind
	Target string // the group, or the peer of a private call
	ID     uint16 // the call ID of a broadcast; otherwise zero
}

// Call describes a call as it stands. ID, Originator, SDP and StartTime are
// zero until the call has been announced.
type Call struct {
	Key         CallKey
	State       string // 3GPP's label, such as "S3"
	ID          uint16 // zero is a valid ID
	Type        monp.CallType
	Originator  string
	SDP         string // governs the media; in a private call, the peer's
	Originating bool   // we created the call and have not left it since
	Established bool   // media is up
	Connecting  bool   // the user wants the call, and it is being set up
	Incoming    bool   // it waits for Accept or Reject
	StartTime   int64  // of a group call; Unix seconds by the originator's clock
}

// Live reports whether the call is set up, being set up or waiting for the user.
func (c Call) Live() bool { return c.Established || c.Connecting || c.Incoming }

// NoticeKind tells what a Notice is about.
type NoticeKind uint8

// The notices of call control. Unless stated, User is the call's originator, or
// the peer of a private call.
const (
	IncomingCall       NoticeKind = iota // a call waits for Accept or Reject
	AcceptedBy                           // User confirmed having joined
	Merged                               // our call gave way to another in the same group
	MissedCall                           // an incoming call was not answered in time
	CallExpired                          // the call reached its longest duration
	TypeChanged                          // User changed the call's type
	UnusableCall                         // a call was not joined because Host.Usable refused it
	ClockDisagrees                       // by our trusted clock, the call we joined should be over
	TooManyCalls                         // a group or broadcast call was not joined, for the limit
	NotPermitted                         // a call of Type was asked for, and is made an ordinary one instead
	Ringing                              // the callee's user is being asked
	Rejected                             // the peer refused the call, or its upgrade, for Reason
	Refused                              // we did, for Reason, without asking the user
	NoAnswer                             // the peer did not answer, and the call is over
	PeerLocated                          // a set-up request gave the peer's Location
	AlertRaised                          // User is in emergency, at Location
	AlertMoved                           // and now has another Location
	AlertCancelled                       // User ended the alert
	AlertLapsed                          // User's alert is no longer heard
	AlertAcknowledged                    // User heard our alert
	CancelAcknowledged                   // User heard us cancel it
	PushRequested                        // User may have our video pushed to Recipient: start that call, then call PushDone
	PushRefused                          // we refused User's request, for Reason
	PushTrying                           // User is setting up the call that we asked for
	PushSucceeded                        // and it is up
	PushFailed                           // User refused, or the call failed, for Reason
	PushUnanswered                       // User did not answer, or never gave the outcome
)

var noticeNames = [...]string{
	"incoming call", "accepted by", "merged", "missed call",
	"call expired", "type changed", "unusable call", "clock disagrees",
	"too many calls", "not permitted", "ringing", "rejected", "refused", "no answer", "peer located",
	"alert raised", "alert moved", "alert cancelled", "alert lapsed", "alert acknowledged", "cancel acknowledged",
	"push requested", "push refused", "push trying", "push succeeded", "push failed", "push unanswered",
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
	Kind      NoticeKind
	Key       CallKey
	User      string
	Type      monp.CallType // of the call concerned
	Reason    monp.Reason
	Location  []byte  // valid during the call to Notify
	Recipient CallKey // of a remote push
}

// Host carries out what a Client decides.
type Host interface {
	// Send transmits m to the group or peer of a call. The host may keep or change m.
	Send(to CallKey, m *monp.Message)
	// Offer returns our SDP for a new call, or for the upgrade of a private one.
	// For a new private call it may return "" and call Client.OfferReady later.
	Offer(key CallKey) string
	// Usable reports whether we can play the media of an announced call, or of
	// the answer to a private offer. If not, the call is not joined.
	Usable(key CallKey, sdp string) bool
	// Answer returns our SDP for a private call's offer, or why there is none.
	// In an established call the offer is for an upgrade.
	Answer(key CallKey, offer string) (answer string, refusal monp.Reason, ok bool)
	// Location returns the User location element, or nil.
	Location() []byte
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
func (now Time) stamp() int64 { return min(max(now.Unix, 0), latestStamp) }

const latestStamp = 1<<40 - 1

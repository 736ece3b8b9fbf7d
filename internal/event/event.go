// Package event is the one stream of everything a radio does. The terminal,
// the API and test verdicts all read it.
package event

import (
	"encoding/hex"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

// Kind says what happened. The names are part of the API.
type Kind string

// The radio and its user.
const (
	Started        Kind = "started"
	Stopped        Kind = "stopped"
	LinkUp         Kind = "link_up"
	LinkDown       Kind = "link_down"       // Detail
	Warning        Kind = "warning"         // Detail
	Dropped        Kind = "dropped"         // Cause, Count, Detail; rate-limited for each cause
	ClockUntrusted Kind = "clock_untrusted" // Detail
	ClockTrusted   Kind = "clock_trusted"
	KeysReloaded   Kind = "keys_reloaded"
	KeyChanged     Kind = "key_changed" // Detail names the group key that we now send under
	Selected       Kind = "selected"
	Pressed        Kind = "pressed"
	Released       Kind = "released"
)

// The radio's own position. Location is the one now in force, if any.
const (
	FixAcquired Kind = "fix_acquired"
	FixLost     Kind = "fix_lost" // Cause, Detail
	Located     Kind = "located"  // Cause is its source; a detail, since gpsd gives one every second
)

// Calls.
const (
	CallIncoming    Kind = "call_incoming" // User calls and the radio waits for an answer
	CallStarted     Kind = "call_started"  // we are the originator
	CallJoined      Kind = "call_joined"   // User is the originator
	CallAccepted    Kind = "call_accepted" // by User
	CallMerged      Kind = "call_merged"
	CallMissed      Kind = "call_missed"
	CallTypeChanged Kind = "call_type_changed" // by User
	CallEnded       Kind = "call_ended"
	CallExpired     Kind = "call_expired"  // it reached its longest duration
	CallRinging     Kind = "call_ringing"  // at the callee
	CallRejected    Kind = "call_rejected" // by the peer, for Cause; or only its upgrade
	CallRefused     Kind = "call_refused"  // by this radio, for Cause, without asking its user
	CallUnanswered  Kind = "call_unanswered"
	NotPermitted    Kind = "not_permitted" // CallType was asked for; an ordinary call is made instead
	PeerLocated     Kind = "peer_located"  // Location, from an emergency private call
)

// Emergency alerts. User is in emergency, and may be our own; in the last two, User answered ours.
const (
	AlertRaised        Kind = "alert_raised" // Location
	AlertMoved         Kind = "alert_moved"  // Location
	AlertCancelled     Kind = "alert_cancelled"
	AlertLapsed        Kind = "alert_lapsed"
	AlertAcknowledged  Kind = "alert_acknowledged"
	CancelAcknowledged Kind = "alert_cancel_acknowledged"
)

// The floor.
const (
	FloorGranted Kind = "floor_granted" // Delay is the access time
	FloorDenied  Kind = "floor_denied"  // Cause
	FloorQueued  Kind = "floor_queued"  // Position
	FloorWarning Kind = "floor_warning" // the talk limit is near
	FloorLost    Kind = "floor_lost"    // Cause
	FloorTaken   Kind = "floor_taken"   // by User
	FloorIdle    Kind = "floor_idle"
	SecondTalker Kind = "second_talker"
)

// Speech.
const (
	TalkStarted   Kind = "talk_started"   // Delay is the age of the first sample sent
	TalkEnded     Kind = "talk_ended"     // Burst
	ListenStarted Kind = "listen_started" // the first frame reaches the speaker
	ListenEnded   Kind = "listen_ended"   // Burst
)

// Video. In the push events, Peer is the user who asks or is asked.
const (
	VideoSent      Kind = "video_sent"     // Burst, in pictures, at the end of our transmission
	VideoStarted   Kind = "video_started"  // the first picture of User is shown
	VideoEnded     Kind = "video_ended"    // Burst, in pictures; Lost were withheld after a loss
	PushRequested  Kind = "push_requested" // of us; Detail is the recipient
	PushRefused    Kind = "push_refused"   // by us, for Cause
	PushTrying     Kind = "push_trying"
	PushSucceeded  Kind = "push_succeeded"
	PushFailed     Kind = "push_failed" // Cause
	PushUnanswered Kind = "push_unanswered"
)

// The on-network side of a bridge. Group is the off-network one of the pair.
const (
	NetworkUp          Kind = "network_up"           // registered at Address
	NetworkDown        Kind = "network_down"         // Detail
	NetworkCall        Kind = "network_call"         // CallType, User; Detail is the server's warning
	NetworkCallChanged Kind = "network_call_changed" // CallType, User, Detail
	NetworkCallEnded   Kind = "network_call_ended"   // Detail
	NetworkRefused     Kind = "network_refused"      // Cause is what was asked; Detail has the SIP status and warning text
	NetworkFloor       Kind = "network_floor"        // Cause is granted, taken, idle, denied, revoked or queued; User, Detail, Position
	BridgeStandby      Kind = "bridge_standby"       // User is another bridge, and relays the talker
)

// OnNetwork is the Detail of a Sent or Received message of the on-network side.
const OnNetwork = "network"

// Protocol detail.
const (
	Sent       Kind = "sent"       // Message, Octets, Address
	Received   Kind = "received"   // Message, Octets, Address
	Transition Kind = "transition" // Machine, From, Trigger, To
)

// Event is one thing that a radio did. Its Kind lists the fields in use.
type Event struct {
	Kind  Kind          `json:"event"`
	Mono  time.Duration `json:"mono_ns"` // since the radio started
	Wall  time.Time     `json:"time"`
	Radio string        `json:"radio"`

	Service   string        `json:"service,omitempty"` // "MCVideo"; absent for MCPTT
	Group     string        `json:"group,omitempty"`
	Peer      string        `json:"peer,omitempty"`      // of a private call
	Broadcast *uint16       `json:"broadcast,omitempty"` // the call ID, if the call is a broadcast
	CallType  string        `json:"call_type,omitempty"`
	User      string        `json:"user,omitempty"`
	Cause     string        `json:"cause,omitempty"`
	Detail    string        `json:"detail,omitempty"`
	Position  int           `json:"position,omitempty"`
	Count     uint64        `json:"count,omitempty"`
	Delay     time.Duration `json:"delay_ns,omitempty"`
	Location  *geo.Position `json:"location,omitempty"`
	Burst     *Burst        `json:"burst,omitempty"`

	Message string `json:"message,omitempty"`
	Octets  Octets `json:"octets,omitempty"` // before encryption
	Address string `json:"address,omitempty"`

	Machine string `json:"machine,omitempty"`
	From    string `json:"from,omitempty"`
	Trigger string `json:"trigger,omitempty"`
	To      string `json:"to,omitempty"`
}

// Burst sums up one talk burst, as sent or as heard.
type Burst struct {
	SSRC    uint32 `json:"ssrc"`
	Packets int    `json:"packets"`
	// Frames counts the 20 ms frames sent, or those played as they were sent.
	Frames int `json:"frames"`
	// Lost counts the frames that were spoken but never sent, or those concealed.
	Lost   int           `json:"lost"`
	Jitter time.Duration `json:"jitter_ns,omitempty"`
	Buffer time.Duration `json:"buffer_ns,omitempty"` // the jitter buffer's delay
}

// Octets is a message's bytes, in hex in JSON.
type Octets []byte

// MarshalText implements encoding.TextMarshaler.
func (o Octets) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, o), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Octets) UnmarshalText(text []byte) (err error) {
	*o, err = hex.AppendDecode(nil, text)
	return err
}

// Kinds lists every kind of event.
func Kinds() []Kind {
	return []Kind{
		Started, Stopped, LinkUp, LinkDown, Warning, Dropped, ClockUntrusted, ClockTrusted, KeysReloaded, KeyChanged, Selected, Pressed, Released,
		FixAcquired, FixLost, Located,
		CallIncoming, CallStarted, CallJoined, CallAccepted, CallMerged, CallMissed, CallTypeChanged, CallEnded, CallExpired,
		CallRinging, CallRejected, CallRefused, CallUnanswered, NotPermitted, PeerLocated,
		AlertRaised, AlertMoved, AlertCancelled, AlertLapsed, AlertAcknowledged, CancelAcknowledged,
		FloorGranted, FloorDenied, FloorQueued, FloorWarning, FloorLost, FloorTaken, FloorIdle, SecondTalker,
		VideoSent, VideoStarted, VideoEnded, PushRequested, PushRefused, PushTrying, PushSucceeded, PushFailed, PushUnanswered,
		NetworkUp, NetworkDown, NetworkCall, NetworkCallChanged, NetworkCallEnded, NetworkRefused, NetworkFloor, BridgeStandby,
		TalkStarted, TalkEnded, ListenStarted, ListenEnded, Sent, Received, Transition,
	}
}

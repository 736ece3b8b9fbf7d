// Package monp encodes and decodes the off-network call control messages of
// MCPTT (TS 24.379 15) and MCVideo (TS 24.281 17).
package monp

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// Port is the UDP port to which every message is sent.
const Port = 8809

// Service is the mission critical service to which a message belongs.
type Service uint8

// The services.
const (
	MCPTT Service = iota
	MCVideo
)

var serviceNames = wire.Names{"MCPTT", "MCVideo"}

// String returns "MCPTT" or "MCVideo".
func (s Service) String() string { return serviceNames.Of(uint8(s)) }

// Type is a kind of message, whatever the service. It is not the octet on the wire.
type Type uint8

// The message types. The two private emergency cancel messages exist only in
// MCPTT, the four video push messages only in MCVideo.
const (
	GroupCallProbe Type = iota + 1
	GroupCallAnnouncement
	GroupCallAccept
	GroupCallEmergencyEnd
	GroupCallImminentPerilEnd
	GroupCallBroadcast
	GroupCallBroadcastEnd
	PrivateCallSetupRequest
	PrivateCallRinging
	PrivateCallAccept
	PrivateCallReject
	PrivateCallRelease
	PrivateCallReleaseAck
	PrivateCallAcceptAck
	PrivateCallEmergencyCancel
	PrivateCallEmergencyCancelAck
	GroupEmergencyAlert
	GroupEmergencyAlertAck
	GroupEmergencyAlertCancel
	GroupEmergencyAlertCancelAck
	PrivateRemoteVideoPushRequest
	GroupRemoteVideoPushRequest
	VideoPushTryingResponse
	NotifyVideoPush
)

// String returns the 3GPP name, such as "GROUP CALL PROBE".
func (t Type) String() string {
	if name := t.layout().name; name != "" {
		return name
	}
	return fmt.Sprintf("MONP type %d", uint8(t))
}

// IsVideoPush reports whether the type is one of the four of MCVideo's remote video push.
func (t Type) IsVideoPush() bool { return t >= PrivateRemoteVideoPushRequest && t <= NotifyVideoPush }

// ParseType returns the type with a 3GPP name, given in any case and with
// spaces, hyphens or underscores.
func ParseType(name string) (Type, bool) {
	for t := GroupCallProbe; int(t) < len(layouts); t++ {
		if wire.SameName(layouts[t].name, name) {
			return t, true
		}
	}
	return 0, false
}

// CallType is the Call type element.
type CallType uint8

// The call types. EmergencyPrivateCall exists only in MCPTT.
const (
	BasicGroupCall CallType = iota + 1
	BroadcastGroupCall
	EmergencyGroupCall
	ImminentPerilGroupCall
	PrivateCall
	EmergencyPrivateCall
)

var callTypeNames = wire.Names{"", "basic", "broadcast", "emergency", "imminent peril", "private", "emergency private"}

// String returns a short name, such as "imminent peril".
func (c CallType) String() string { return callTypeNames.Of(uint8(c)) }

// Commencement says whether the callee's user has to answer a private call.
type Commencement uint8

// The commencement modes.
const (
	Automatic Commencement = iota
	Manual
)

var commencementNames = wire.Names{"automatic", "manual"}

// String returns "automatic" or "manual".
func (c Commencement) String() string { return commencementNames.Of(uint8(c)) }

// Reason says why a private call or a video push failed.
type Reason uint8

// The reasons.
const (
	ReasonReject Reason = iota
	ReasonMediaFailure
	ReasonBusy
	ReasonSecurityFailure // no end-to-end security context
	ReasonFailed
)

var reasonNames = wire.Names{"reject", "media failure", "busy", "security failure", "failed"}

// String returns a short name, such as "busy".
func (r Reason) String() string { return reasonNames.Of(uint8(r)) }

// Result is the outcome of a video push.
type Result uint8

// The results.
const (
	Success Result = iota
	Failure
)

var resultNames = wire.Names{"success", "failure"}

// String returns "success" or "failure".
func (r Result) String() string { return resultNames.Of(uint8(r)) }

// SourceType says what kind of ID names the source of a pushed video.
type SourceType uint8

// The source types.
const (
	SourceUser SourceType = iota
	SourceGroup
)

var sourceTypeNames = wire.Names{"user", "group"}

// String returns "user" or "group".
func (s SourceType) String() string { return sourceTypeNames.Of(uint8(s)) }

// Message is any MONP message. Only the elements of its Type are encoded;
// [Type.FieldNames] lists them. An optional ID is absent when empty.
type Message struct {
	Service Service
	Type    Type

	CallID          uint16
	CallType        CallType
	RefreshInterval uint16 // milliseconds
	StartTime       int64  // Unix seconds, 40 bits
	LastChangeTime  int64  // of the call type; Unix seconds, 40 bits

	Group        string
	Originator   string // who started the call, or is in emergency
	LastChanger  string // who last changed the call type
	Sender       string
	Caller       string
	Callee       string
	Organization string
	SDP          string

	ConfirmMode   bool // asks for GROUP CALL ACCEPT
	ProbeResponse bool // answers a GROUP CALL PROBE
	Commencement  Commencement
	Reason        Reason
	HasReason     bool   // only for NOTIFY VIDEO PUSH, where Reason is optional
	Location      []byte // opaque; absent when empty

	Requester             string // who asks for a video push
	PushOriginator        string // who is asked to push
	RecipientUser         string
	RecipientGroup        string
	SourceType            SourceType // of Source
	Source                string     // whose video is pushed
	Result                Result
	Notifier              string
	NotificationRecipient string

	// DecimalIEI sends ConfirmMode and ProbeResponse as 0x50 and 0x51, for
	// peers that read the specification's "80" and "81" as decimal. Parse
	// accepts both forms and sets it on meeting this one.
	DecimalIEI bool
}

// Package floor encodes and decodes the MCPTT floor control messages of
// TS 24.380 8 and the MCVideo transmission control messages of TS 24.581 9,
// off-network and on-network.
package floor

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// Type is a kind of message: the RTCP APP subtype without its acknowledgement bit,
// and for transmission control the APP name too.
type Type uint8

// The floor control messages.
const (
	Request                 Type = 0
	Granted                 Type = 1
	Taken                   Type = 2
	Deny                    Type = 3
	Release                 Type = 4
	Idle                    Type = 5
	Revoke                  Type = 6
	QueuePositionRequest    Type = 8
	QueuePositionInfo       Type = 9
	Ack                     Type = 10
	UnicastMediaFlowControl Type = 11
	QueuedFloorRequests     Type = 14
	ReleaseMultiTalker      Type = 15
)

var typeNames = wire.Names{
	Request: "Floor Request", Granted: "Floor Granted", Taken: "Floor Taken", Deny: "Floor Deny",
	Release: "Floor Release", Idle: "Floor Idle", Revoke: "Floor Revoke",
	QueuePositionRequest: "Floor Queue Position Request", QueuePositionInfo: "Floor Queue Position Info",
	Ack: "Floor Ack", UnicastMediaFlowControl: "Unicast Media Flow Control",
	QueuedFloorRequests: "Queued Floor Requests", ReleaseMultiTalker: "Floor Release Multi Talker",

	TransmissionRequest:                "Transmission Request",
	TransmissionRelease:                "Transmission Release",
	TransmissionQueuePositionRequest:   "Queue Position Request",
	ReceiveMediaRequest:                "Receive Media Request",
	TransmissionCancelRequest:          "Transmission Cancel Request",
	RemoteTransmissionRequest:          "Remote Transmission Request",
	RemoteTransmissionCancelRequest:    "Remote Transmission Cancel Request",
	TransmissionGranted:                "Transmission Granted",
	TransmissionRejected:               "Transmission Rejected",
	TransmissionArbitrationTaken:       "Transmission Arbitration Taken",
	TransmissionArbitrationRelease:     "Transmission Arbitration Release",
	TransmissionRevoked:                "Transmission Revoked",
	TransmissionQueuePositionInfo:      "Queue Position Info",
	MediaTransmissionNotification:      "Media Transmission Notification",
	ReceiveMediaResponse:               "Receive Media Response",
	MediaReceptionNotification:         "Media Reception Notification",
	TransmissionCancelResponse:         "Transmission Cancel Response",
	TransmissionCancelRequestNotify:    "Transmission Cancel Request Notify",
	RemoteTransmissionResponse:         "Remote Transmission Response",
	RemoteTransmissionCancelResponse:   "Remote Transmission Cancel Response",
	MediaReceptionOverrideNotification: "Media Reception Override Notification",
	TransmissionEndNotify:              "Transmission End Notify",
	TransmissionIdle:                   "Transmission Idle",
	TransmissionEndRequest:             "Transmission End Request",
	TransmissionEndResponse:            "Transmission End Response",
	MediaReceptionEndRequest:           "Media Reception End Request",
	MediaReceptionEndResponse:          "Media Reception End Response",
	TransmissionControlAck:             "Transmission Control Ack",
}

// Types lists every message type, those of floor control first.
func Types() []Type { return slices.Sorted(maps.Keys(layouts)) }

// String returns the 3GPP name, such as "Floor Taken".
func (t Type) String() string { return typeNames.Of(uint8(t)) }

// ParseType returns the type with a 3GPP name, given in any case and with
// spaces, hyphens or underscores.
func ParseType(name string) (Type, bool) {
	code, err := typeNames.Code(name)
	return Type(code), err == nil
}

// Indicator is the Floor Indicator bit map.
type Indicator uint16

// The indicator bits, A to I.
const (
	Normal Indicator = 0x8000 >> iota
	Broadcast
	System
	Emergency
	ImminentPeril
	Queueing
	DualFloor
	TemporaryGroup
	MultiTalker
)

// indicatorNames starts at the highest bit.
var indicatorNames = wire.Names{
	"normal", "broadcast", "system", "emergency", "imminent peril", "queueing", "dual floor", "temporary group", "multi-talker",
}

// String lists the bits that are set, as in "normal,queueing". Undefined bits follow in hex.
func (i Indicator) String() string {
	var items []string
	for n, name := range indicatorNames {
		if i&(Normal>>n) != 0 {
			items = append(items, name)
		}
	}
	if rest := i & (MultiTalker - 1); rest != 0 {
		items = append(items, fmt.Sprintf("0x%04x", uint16(rest)))
	}
	return strings.Join(items, ",")
}

// FieldSet tells which numeric fields a message has, since zero is a valid value of each.
type FieldSet uint32

// The members of a FieldSet.
const (
	HasPriority FieldSet = 1 << iota
	HasDuration
	HasCause     // Cause and Phrase
	HasQueueInfo // QueuePosition and QueuePriority
	HasIndicator
	HasPartySSRC
	HasQueue // Queue, even an empty one
	HasPermission
	HasSequence
	HasSource
	HasTrack
	HasAcknowledged
	HasVideoSSRC
	HasMessageType
	HasResult
	HasReceptionPriority
	HasReceptionMode
)

// Values of Message.Cause in Floor Deny.
const (
	DenyAnotherHasPermission = 1
	DenyInternalError        = 2
	DenyOnlyParticipant      = 3
	DenyRetryAfter           = 4
	DenyReceiveOnly          = 5
	DenyNoResources          = 6
	DenyQueueFull            = 7
	DenyOther                = 255
)

// Values of Message.Cause in Floor Revoke.
const (
	RevokeOnlyParticipant = 1
	RevokeTooLong         = 2
	RevokeNoPermission    = 3
	RevokePreempted       = 4
	RevokeNoResources     = 6
	RevokeOther           = 255
)

// Queue positions with a meaning of their own.
const (
	PositionNotQueued = 254
	PositionUnknown   = 255
)

// QueueEntry is one waiting request in the queue that a Floor Granted hands over.
type QueueEntry struct {
	SSRC     uint32
	UserID   string
	Position uint8
	Priority uint8
}

// Track is the Track Info field, which routes a message between servers.
type Track struct {
	Queueing        bool
	ParticipantType string
	References      []uint32
}

// RawField is a field that this package carries without interpreting it: those
// for multi-talker calls, aliases, locations, queue management and flow
// control (IDs 15 to 24 of floor control), and any from a later release.
type RawField struct {
	ID    uint8
	Value []byte
}

// Message is any floor or transmission control message. A numeric field counts
// only if its bit is in Present; a string or list counts when it is not empty.
type Message struct {
	Type        Type
	AckRequired bool   // asks for a Floor Ack; on-network only
	SSRC        uint32 // the sender's
	Present     FieldSet

	Priority      uint8  // 255 is the highest
	Duration      uint16 // seconds
	Cause         uint16
	Phrase        string // explains Cause
	QueuePosition uint8
	QueuePriority uint8
	UserID        string // off-network the sender, but the addressee in Floor Granted and Floor Deny
	GrantedParty  string // in transmission control, the transmitting user
	QueuedUserID  string
	Indicator     Indicator
	PartySSRC     uint32       // of the granted or queued participant; in transmission control, of its audio
	Queue         []QueueEntry // head first, at most 253

	Permission   uint16 // to request the floor: 0 no, 1 yes
	Sequence     uint16
	Source       uint16 // 0 participant; 1 participating, 2 controlling, 3 non-controlling function
	Track        Track
	Acknowledged Type       // the message that a Floor Ack answers
	Other        []RawField // at most 32

	// Only transmission control has these, and it lacks Acknowledged.
	VideoSSRC         uint32
	MessageType       uint8  // the subtype that a Transmission Control Ack answers
	MessageName       string // and its APP name, such as "MCV1"
	Result            uint16 // 0 rejected, 1 granted
	OverridingID      string
	OverriddenID      string
	ReceptionPriority uint8
	ReceptionMode     uint16 // 0 automatic, 1 manual
	Group             string
	FunctionalAlias   string
}

// Package mcpc encodes and decodes the messages that connect and disconnect a
// call over a pre-established session (TS 24.380 8.3): RTCP APP packets named MCPC.
//
// Field ID 7 has two meanings. A change request made it the Call Type of
// Connect; the published releases use it for the Reason Cause of Disconnect.
// It is therefore read by message type. It is sent last, since some peers lose
// their place at it, and a Connect without [HasCallType] leaves it out.
package mcpc

import (
	"fmt"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// Type is a kind of message: the RTCP APP subtype without its acknowledgement bit.
type Type uint8

// The messages.
const (
	Connect Type = iota
	Disconnect
	Acknowledge
)

var typeNames = wire.Names{"Connect", "Disconnect", "Acknowledge"}

// String returns the 3GPP name.
func (t Type) String() string { return typeNames.Of(uint8(t)) }

// SessionType is the first octet of the MCPTT Session Identity field.
type SessionType uint8

// The session types.
const (
	NoSession   SessionType = 0
	Private     SessionType = 1
	Prearranged SessionType = 3
	Chat        SessionType = 4
)

var sessionNames = wire.Names{NoSession: "none", Private: "private", Prearranged: "prearranged", Chat: "chat"}

// String returns the type in a word.
func (t SessionType) String() string { return sessionNames.Of(uint8(t)) }

// CallType is the Call Type bit map. Its bits are not those of the Floor Indicator.
type CallType uint16

// The call type bits, A to E. Several may be set.
const (
	Normal CallType = 0x8000 >> iota
	Broadcast
	Emergency
	ImminentPeril
	TemporaryGroup

	reservedBits = TemporaryGroup - 1 // F to P: sent as 0, ignored when read
)

var callTypeNames = wire.Names{"normal", "broadcast", "emergency", "imminent peril", "temporary group"}

// String lists the defined bits that are set, as in "broadcast,emergency".
func (c CallType) String() string {
	var items []string
	for n, name := range callTypeNames {
		if c&(Normal>>n) != 0 {
			items = append(items, name)
		}
	}
	return strings.Join(items, ",")
}

// AnswerState tells whether the called side has answered. A Connect without one counts as Confirmed.
type AnswerState uint16

// The answer states.
const (
	Unconfirmed AnswerState = iota
	Confirmed
)

// String returns the state in a word.
func (s AnswerState) String() string { return words(wire.Names{"unconfirmed", "confirmed"}, uint16(s)) }

// ReasonCode is the client's answer in Acknowledge.
type ReasonCode uint16

// The reason codes.
const (
	Accepted ReasonCode = iota
	Busy
	NotAccepted
	AuthenticationFailed
	IntegrityFailed
	DecryptionFailed
)

var reasonNames = wire.Names{
	"accepted", "busy", "not accepted", "MIKEY-SAKKE authentication failed", "integrity check failed", "decryption failed",
}

// String returns the code in words.
func (c ReasonCode) String() string { return words(reasonNames, uint16(c)) }

// ReasonCause is the server's reason for a Disconnect.
type ReasonCause uint16

// The reason causes.
const (
	CauseBusy ReasonCause = iota
	CauseAuthentication
	CauseIntegrity
	CauseDecryption
	CauseInactivity
	CauseAlone
	CauseTooFewAffiliated
	CauseGroupCallTimer
	CausePrivateCallTimer
	CauseBearerCallEnded
	CauseBearerCallContinues
)

var causeNames = wire.Names{
	"busy", "MIKEY-SAKKE authentication failed", "integrity check failed", "decryption failed", "inactivity",
	"one or no participant", "too few affiliated members", "group call timer expired", "private call duration reached",
	"bearer failed, call ended", "bearer failed, call continues",
}

// String returns the cause in words.
func (c ReasonCause) String() string { return words(causeNames, uint16(c)) }

func words(names wire.Names, code uint16) string {
	if int(code) < len(names) {
		return names[code]
	}
	return fmt.Sprintf("reserved (%d)", code)
}

// FieldSet tells which numeric fields a message has, since zero is a valid value of each.
type FieldSet uint8

// The members of a FieldSet.
const (
	HasStreams FieldSet = 1 << iota // AudioStream and ControlStream
	HasAnswerState
	HasCallType // in Connect only
	HasCause    // in Disconnect only
)

// Anonymous stands for an inviting user who asked for privacy (TS 24.380 8.3.4).
const Anonymous = "sip:anonymous@invalid.invalid"

// Message is a Connect, Disconnect or Acknowledge. An optional number counts
// only if its bit is in Present; a string or slice counts when it is not empty.
type Message struct {
	Type        Type
	AckRequired bool   // asks for an Acknowledge
	SSRC        uint32 // the sender's
	Present     FieldSet

	SessionType SessionType
	Session     string // the MCPTT session identity; mandatory in Connect and Disconnect
	Group       string
	// The numbers of the SDP's m=audio and m=application lines, counted from 1.
	// A ControlStream of 0 means no floor control.
	AudioStream, ControlStream uint8
	Warning                    string // the text of a SIP Warning 399
	AnswerState                AnswerState
	Inviting                   string
	Invited                    string
	IMessage                   []byte // the MIKEY I_MESSAGE with a private call's PCK
	CallType                   CallType
	Cause                      ReasonCause
	Reason                     ReasonCode // Acknowledge always has it, and no other message does
}

// IsAnonymous reports whether the inviting user asked for privacy, in either
// of the spellings that TS 24.380 has in clauses 8 and 9.
func (m *Message) IsAnonymous() bool {
	return m.Inviting == Anonymous || strings.TrimPrefix(m.Inviting, "sip:") == "anonymous@anonymous.invalid"
}

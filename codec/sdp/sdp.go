// Package sdp reads and writes the session descriptions of off-network calls
// (TS 24.379 10.2.1 and 11.2.1, TS 24.281 9.3.1) and on-network ones (TS 24.380 14).
package sdp

import (
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Limits on what Parse takes.
const (
	maxLength  = 8192 // octets
	maxFormats = 16   // kept for each medium
)

// Session is what a call's SDP says.
type Session struct {
	Service monp.Service
	// Origin is the writer's address. Address is the group's for a group call
	// and the writer's for a private one. Parse leaves a host name invalid.
	Origin, Address netip.Addr
	Audio, Video    Media
	// ControlPort is for floor or transmission control; 0 if there is none.
	ControlPort uint16
	Queueing    bool  // mc_queueing
	Priority    uint8 // mc_priority; 0 if absent
	// These are on-network only.
	ImplicitRequest bool   // mc_implicit_request: the offer asks for the floor; the answer accepts that
	Granted         bool   // mc_granted: the offer understands a grant in the answer; the answer grants
	NoFloorControl  bool   // mc_no_floor_ctrl
	SSRC            uint32 // mc_ssrc: for the offerer's RTP; 0 if absent
	FloorSSRC       uint32 // mc_floor_ssrc: for the peer's control messages; 0 if absent
	// Revision counts the writer's changes within a SIP dialog (RFC 3264 8). Parse leaves it 0.
	Revision uint32
	// KeyMgmt is a MIKEY message (RFC 4567), or empty.
	KeyMgmt []byte
}

// Media is one RTP stream. It is absent or refused when Port is 0.
type Media struct {
	Port            uint16
	Formats         []Format // the preferred first
	PTime, MaxPTime time.Duration
	Direction       Direction
}

// Direction is the way that media flows, as the writer sees it (RFC 3264 5.1).
type Direction uint8

// The directions.
const (
	SendRecv Direction = iota
	SendOnly
	RecvOnly
	Inactive
)

var directions = []string{"sendrecv", "sendonly", "recvonly", "inactive"}

// Format is one RTP payload format.
type Format struct {
	PayloadType uint8
	Encoding    string // in upper case: "AMR-WB", "L16", "H264"
	ClockRate   int
	Channels    int // 0 for video

	// OctetAlign and ModeSet are for AMR-WB (RFC 4867 8.1). ModeSet has bit n
	// set for each allowed mode n; 0 allows all.
	OctetAlign bool
	ModeSet    uint16
	// Unsupported names a parameter that changes the payload in a way that
	// Format cannot express, such as "interleaving". It is never written.
	Unsupported string
}

const (
	amrWB    = "AMR-WB"
	h264     = "H264"
	amrModes = 9
)

// Package security protects off-network media and floor control with SRTP and
// SRTCP, keyed from a group master key or a private call key as in TS 33.180
// 7.4 and 7.5.1. Its subpackage mikey delivers such keys. [ProSeCipher] hides
// whole packets on the sidelink.
//
// A radio keeps one [Ledger], one [Receiver] for each group, and makes a
// [Sender] with a new [Stream] for each call. Senders and receivers are not
// safe for concurrent use; a ledger is.
//
// Methods that take dst and pkt write their result from the start of dst,
// growing it if its capacity is too small. The two must not overlap.
package security

import "errors"

// Reasons for refusing a packet. They are returned bare, so refusing is cheap.
var (
	// ErrUnknownKey means that the packet is clear or names a key we lack.
	ErrUnknownKey = errors.New("packet is unprotected or uses an unknown key; in a group, give every radio the same key file")
	// ErrAuth means that the packet names a known key but fails its tag.
	ErrAuth = errors.New("packet fails authentication; it was altered, or the sender has another gmk or rand under the same gmk_id")
	// ErrReplay means that the packet's index was used before or is too old.
	ErrReplay = errors.New("packet index is repeated or too old")
	// ErrMalformed means that the packet is not RTP or RTCP, or is SRTCP
	// without encryption.
	ErrMalformed = errors.New("packet is not valid RTP or RTCP, or is unencrypted SRTCP")
)

// Service separates the keys of the services that share a GMK.
type Service uint8

// The services.
const (
	MCPTT Service = iota
	MCVideo
)

// groupCSID is the crypto session ID of a group call (TS 33.180 table E.1.3-1).
func (s Service) groupCSID() byte { return 4 + byte(s) }

// Sizes in octets.
const (
	keyLen        = 16
	saltLen       = 12
	tagLen        = 16
	mkiLen        = 8 // GMK-ID, then GUK-ID
	rocLen        = 4
	rtcpIndexLen  = 4
	rtpHeaderLen  = 12
	rtcpHeaderLen = 8
	minRANDLen    = 16

	// trailerLen is what protection adds, to SRTP and to SRTCP alike.
	trailerLen = tagLen + mkiLen + rocLen
)

const (
	maxRTPIndex  = 1<<48 - 1
	maxRTCPIndex = 1<<31 - 1
)

func hasHeader(pkt []byte, size int) bool { return len(pkt) >= size && pkt[0]>>6 == 2 }

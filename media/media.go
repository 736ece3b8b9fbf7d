// Package media carries speech over RTP: AMR-WB (RFC 4867) and L16, with a
// jitter buffer and loss concealment.
//
// It has no clock, socket or goroutine. Times are monotonic durations from any
// origin, supplied by the caller. A Sender or Receiver must not be used by two
// goroutines at once.
package media

import (
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

// All speech is mono, 16-bit and handled a frame at a time.
const (
	SampleRate    = 16000
	FrameSamples  = 320
	FrameDuration = 20 * time.Millisecond
)

// Frame is 20 ms of speech.
type Frame [FrameSamples]int16

// Codec is a speech codec.
type Codec uint8

// The speech codecs.
const (
	AMRWB Codec = iota // the MCPTT codec, from the system's libraries
	L16                // uncompressed and built in, for bit-exact lab work
)

// String returns the encoding name used in SDP.
func (c Codec) String() string {
	switch c {
	case AMRWB:
		return "AMR-WB"
	case L16:
		return "L16"
	}
	return fmt.Sprintf("codec %d", uint8(c))
}

// Available returns nil if the codec can be used, and otherwise what to install.
func (c Codec) Available() error {
	switch c {
	case AMRWB:
		return amrwb.Available()
	case L16:
		return nil
	}
	return fmt.Errorf("unknown speech %v: use AMR-WB or L16", c)
}

// TailFrames is the number of silent frames to encode after the last frame of a
// burst, so that the speech still inside the codec comes out.
func (c Codec) TailFrames() int {
	if c == AMRWB {
		return 1
	}
	return 0
}

// Format describes a speech stream. Mode, FramesPerPacket and DTX concern only
// a Sender: a Receiver takes whatever arrives.
type Format struct {
	Codec       Codec
	PayloadType uint8
	OctetAlign  bool // AMR-WB packing; false is bandwidth-efficient
	Mode        int  // AMR-WB mode, 0 (6.6 kbit/s) to 8 (23.85 kbit/s)
	// FramesPerPacket is 1 to 12, and 0 means 1. L16 sends at most 2, which is
	// all that fits an Ethernet MTU.
	FramesPerPacket int
	DTX             bool // AMR-WB: send only comfort noise updates in pauses
}

func (f Format) check() error {
	if f.PayloadType > 127 {
		return fmt.Errorf("RTP payload type %d: use 0 to 127", f.PayloadType)
	}
	return f.Codec.Available()
}

// Reasons for which Receiver.Push refuses a packet.
var (
	ErrPayload      = errors.New("malformed speech packet")
	ErrWrongPacking = errors.New("AMR-WB payload is in the other packing: the talker's octet-align differs from the call's")
	ErrPayloadType  = errors.New("RTP payload type differs from the call's")
	ErrSSRC         = errors.New("speech packet is from a second talker")
	ErrOverflow     = errors.New("jitter buffer is full")
)

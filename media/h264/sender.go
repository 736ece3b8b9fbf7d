package h264

import (
	"time"

	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"
)

const (
	// maxPacket leaves room for SRTP, UDP and IPv6 on a link of 1500 octets.
	maxPacket  = 1200
	rtpHeader  = 12
	rtpVersion = 2
)

// Sender packs the frames of one SSRC into RTP packets.
type Sender struct {
	header    rtp.Header
	timestamp uint32 // at time 0
	payloader codecs.H264Payloader
}

// NewSender starts at the given sequence number and timestamp, which should be
// random (RFC 3550 5.1).
func NewSender(payloadType uint8, ssrc uint32, seq uint16, timestamp uint32) *Sender {
	return &Sender{
		header:    rtp.Header{Version: rtpVersion, PayloadType: payloadType, SSRC: ssrc, SequenceNumber: seq},
		timestamp: timestamp,
		// Its aggregation keeps only one PPS, and drops sets that do not fit a packet.
		payloader: codecs.H264Payloader{DisableStapA: true},
	}
}

// Packets returns the packets of a frame that is shown at the given time, on a
// clock that runs on between bursts. Each has at most 1200 octets, and is valid
// until the next call.
//
// A receiver learns of a loss from the sequence numbers. So a caller that leaves
// out a frame without packing it must leave out all up to the next keyframe.
func (s *Sender) Packets(f *Frame, at time.Duration) [][]byte {
	fraction := (at%time.Second*clockRate + time.Second/2) / time.Second
	s.header.Timestamp = s.timestamp + uint32(at/time.Second*clockRate+fraction)
	packets := s.payloader.Payload(maxPacket-rtpHeader, f.Data)
	for i, payload := range packets {
		s.header.Marker = i == len(packets)-1
		packets[i] = make([]byte, rtpHeader+len(payload))
		_, _ = s.header.MarshalTo(packets[i]) // fails only for want of room
		copy(packets[i][rtpHeader:], payload)
		s.header.SequenceNumber++
	}
	return packets
}

package media

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

const (
	rtpVersion    = 2
	rtpHeaderSize = 12
	maxSentFrames = 12
	maxSentL16    = 2
)

// Sender turns frames into the RTP packets of one SSRC. It lives for one call.
type Sender struct {
	format  Format
	encoder *amrwb.Encoder // nil for L16
	header  rtp.Header     // of the packet being filled
	packet  []byte
	coded   [maxSentFrames]amrwb.Frame
	pending int // frames in the packet being filled

	timestamp      uint32 // of the next frame
	begun          bool
	beganAt        time.Duration
	beganTimestamp uint32
	talking        bool // the previous frame was speech
	closed         bool
}

// NewSender returns a sender whose first packet has the given sequence number
// and timestamp. Close frees it.
func NewSender(f Format, ssrc uint32, seq uint16, timestamp uint32) (*Sender, error) {
	if f.FramesPerPacket < 0 || f.FramesPerPacket > maxSentFrames {
		return nil, fmt.Errorf("%d frames per packet: use 1 to %d", f.FramesPerPacket, maxSentFrames)
	}
	if f.Codec == AMRWB && (f.Mode < 0 || f.Mode > amrwb.MaxMode) {
		return nil, fmt.Errorf("AMR-WB mode %d: use 0 to %d", f.Mode, amrwb.MaxMode)
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	s := &Sender{
		format:    f,
		header:    rtp.Header{Version: rtpVersion, PayloadType: f.PayloadType, SSRC: ssrc, SequenceNumber: seq},
		packet:    make([]byte, rtpHeaderSize, rtpHeaderSize+maxSentL16*2*FrameSamples),
		timestamp: timestamp,
	}
	if f.Codec == L16 {
		s.format.FramesPerPacket = min(f.FramesPerPacket, maxSentL16)
		return s, nil
	}
	var err error
	if s.encoder, err = amrwb.NewEncoder(f.Mode, f.DTX); err != nil {
		return nil, err
	}
	return s, nil
}

// Begin starts a talk burst: the codec starts afresh, the next packet carries
// the marker, and the timestamp moves on by the whole frames that have passed.
// Frames of the previous burst that were not flushed are discarded.
func (s *Sender) Begin(now time.Duration) {
	if s.begun {
		elapsed, sent := int64((now-s.beganAt)/FrameDuration)*FrameSamples, int64(s.timestamp-s.beganTimestamp)
		s.timestamp = s.beganTimestamp + uint32(max(elapsed, sent))
	}
	s.begun, s.beganAt, s.beganTimestamp = true, now, s.timestamp
	s.pending, s.talking = 0, false
	if s.encoder != nil {
		s.encoder.Reset()
	}
}

// Encode takes the next frame and returns an RTP packet, or nil if none is
// ready. The packet is valid until the next call on the sender.
func (s *Sender) Encode(f *Frame) []byte {
	if s.closed {
		return nil
	}
	speech, empty := true, false
	if s.encoder != nil {
		coded := &s.coded[s.pending]
		s.encoder.Encode((*[FrameSamples]int16)(f), coded)
		speech, empty = coded.Type <= amrwb.MaxMode, coded.Type == amrwb.NoData
	}
	if s.pending == 0 {
		s.packet = s.packet[:rtpHeaderSize]
		s.header.Timestamp = s.timestamp
		s.header.Marker = speech && !s.talking // RFC 4867 4.1
	}
	s.talking = speech
	s.timestamp += FrameSamples
	if empty && s.pending == 0 {
		return nil
	}
	if s.encoder == nil {
		for _, v := range f {
			s.packet = binary.BigEndian.AppendUint16(s.packet, uint16(v))
		}
	}
	if s.pending++; s.pending < s.format.FramesPerPacket {
		return nil
	}
	return s.Flush()
}

// Flush returns the frames still waiting as a shorter packet, or nil if there
// are none. The packet is valid until the next call on the sender.
func (s *Sender) Flush() []byte {
	n := s.pending
	if n == 0 {
		return nil
	}
	s.pending = 0
	if s.encoder != nil {
		for s.coded[n-1].Type == amrwb.NoData { // never the first of a packet
			n--
		}
		s.packet = amrwb.Append(s.packet, s.coded[:n], s.format.OctetAlign)
	}
	_, _ = s.header.MarshalTo(s.packet) // fails only on a buffer shorter than the header
	s.header.SequenceNumber++
	return s.packet
}

// Close frees the codec. A closed sender makes no more packets.
func (s *Sender) Close() {
	s.closed, s.pending = true, 0
	if s.encoder != nil {
		s.encoder.Reset()
	}
}

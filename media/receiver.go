package media

import (
	"fmt"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

const (
	defaultMaxDelay = 400 * time.Millisecond
	maxMaxDelay     = 2 * time.Second

	// A gap in the timestamps of up to shortGap is always believed, and one of up
	// to longGap if about that much time has passed. Any other is closed up.
	shortGap = 12 * FrameSamples
	longGap  = 150 * FrameSamples

	// firstIndex numbers the first frame to arrive, leaving room for any it overtook.
	firstIndex = ringFrames
)

// ReceiverOptions set up the jitter buffer.
type ReceiverOptions struct {
	// MinDelay and MaxDelay bound the time for which the buffer aims to hold a
	// punctual packet. MaxDelay is at most 2 s; zero means 400 ms.
	MinDelay, MaxDelay time.Duration
	// Clocked is for a sound card: a frame comes every 20 ms, made up if need be,
	// and frames are inserted or dropped to steer the delay. Without it only the
	// talker's own timeline is played, and the schedule moves instead.
	Clocked bool
}

// ReceiverStats are totals since NewReceiver, with the present jitter and delay.
type ReceiverStats struct {
	Packets    int           // well-formed packets of the talker
	Frames     int           // frames pulled, of any kind
	Lost       int           // packets that never came, by sequence number
	Late       int           // packets that came after their turn was given up
	Duplicates int           // packets that came again
	Concealed  int           // frames pulled as Concealed
	Slipped    int           // frames inserted or dropped to steer the delay
	Jitter     time.Duration // interarrival jitter, as RFC 3550 estimates it
	Delay      time.Duration // how long a punctual packet now waits
}

// Receiver puts the RTP packets of one talk burst of one SSRC in order and
// plays them out as frames. It holds at most 5.12 s of speech.
type Receiver struct {
	format  Format
	options ReceiverOptions
	track   track
	packet  rtp.Packet
	stats   ReceiverStats
	delay   time.Duration // learned; outlives the burst
	closed  bool
	burst
	timestamps [ringFrames]uint32 // of the frames up to end
}

// burst is the state that Reset clears. A position counts samples and an index
// frames, along a timeline from which timestamp jumps have been removed.
type burst struct {
	started, playing, ended bool

	ssrc         uint32
	sequence     sequence
	next         int64         // index of the frame to play
	end          int64         // position after the newest sample
	endTimestamp uint32        // RTP timestamp of end
	origin       time.Duration // when index 0 is due
	steering
}

// NewReceiver returns a receiver. Close frees it.
func NewReceiver(f Format, o ReceiverOptions) (*Receiver, error) {
	if o.MaxDelay == 0 {
		o.MaxDelay = max(defaultMaxDelay, o.MinDelay)
	}
	if o.MinDelay < 0 || o.MinDelay > o.MaxDelay || o.MaxDelay > maxMaxDelay {
		return nil, fmt.Errorf("jitter buffer of %v to %v: use a rising range within 0 to %v", o.MinDelay, o.MaxDelay, maxMaxDelay)
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	r := &Receiver{format: f, options: o, delay: o.MinDelay}
	if f.Codec == L16 {
		r.track = &l16Track{}
		return r, nil
	}
	decoder, err := amrwb.NewDecoder()
	if err != nil {
		return nil, err
	}
	r.track = &amrTrack{decoder: decoder, octetAlign: f.OctetAlign}
	r.track.reset()
	return r, nil
}

// Push takes an RTP packet that arrived at now, and copies what it needs. The
// first packet after NewReceiver or Reset chooses the SSRC. Late and duplicate
// packets are counted and are not errors.
func (r *Receiver) Push(now time.Duration, rtpPacket []byte) error {
	p := &r.packet
	switch {
	case r.closed:
		return nil
	case p.Unmarshal(rtpPacket) != nil || p.Version != rtpVersion:
		return ErrPayload
	case p.PayloadType != r.format.PayloadType:
		return ErrPayloadType
	case r.started && p.SSRC != r.ssrc:
		return ErrSSRC
	}
	samples, err := r.track.parse(p.Payload)
	if err != nil {
		return err
	}
	if !r.started {
		r.started, r.ssrc = true, p.SSRC
		r.next, r.end, r.endTimestamp = firstIndex, firstIndex*FrameSamples, p.Timestamp
		r.origin = now + r.delay - firstIndex*FrameDuration
	}
	r.stats.Packets++
	order, lost := r.sequence.add(p.SequenceNumber)
	r.stats.Lost += lost
	if order == duplicate {
		r.stats.Duplicates++
		return nil
	}
	pos, ok := r.place(now, p.Timestamp, samples, order)
	if !ok {
		r.stats.Late++
		return nil
	}
	r.admit(now, pos, order)
	if !r.makeRoom(pos + samples) {
		return ErrOverflow
	}
	from := r.next * FrameSamples
	if order == consecutive {
		r.track.pause(max(r.end, from), pos)
	}
	r.track.store(pos, from)
	r.extend(pos, samples, p.Timestamp)
	r.observe(now, pos)
	return nil
}

// place finds a packet's position. After a timestamp jump, that is directly
// behind what came before, so that no jump can yield a flood of frames.
func (r *Receiver) place(now time.Duration, timestamp uint32, samples int64, o order) (int64, bool) {
	offset := int64(int32(timestamp - r.endTimestamp))
	if r.format.Codec == AMRWB {
		offset += FrameSamples / 2
		offset -= (offset%FrameSamples + FrameSamples) % FrameSamples
	}
	pos, tail := r.end+offset, max(r.end, r.next*FrameSamples)
	gap := pos - tail
	early := r.due(pos/FrameSamples)-now > r.options.MaxDelay+r.delay
	forward := gap > longGap || gap > shortGap && early
	if o == behind {
		return pos, !forward && pos >= 0 && offset > -ringFrames*FrameSamples
	}
	if !forward && pos >= 0 && pos+samples > r.end {
		return pos, true
	}
	if r.Buffered() == 0 && !r.options.Clocked {
		r.origin += now + r.delay - r.due(r.next)
	}
	r.window.open = false
	return tail, true
}

// admit deals with a packet whose first frame lies before the next to play.
func (r *Receiver) admit(now time.Duration, pos int64, o order) {
	index := pos / FrameSamples
	if index >= r.next || pos < r.end && o != behind { // in time, or repeats frames for redundancy
		return
	}
	if !r.playing && r.frameEnd()-index <= ringFrames && r.due(r.next)-r.due(index) <= r.options.MaxDelay {
		for ; r.next > index; r.next-- { // overtaken at the very start
			r.timestamps[(r.next-1)%ringFrames] = r.timestamps[r.next%ringFrames] - FrameSamples
		}
		return
	}
	r.stats.Late++
	r.grow(now - r.due(index))
	if pos >= r.end {
		// Nothing newer has been played, so the frames made up meanwhile become
		// an insertion and no speech is lost.
		inserted := r.next - index
		r.stats.Slipped += int(inserted)
		r.origin += time.Duration(inserted) * FrameDuration
		r.next, r.window.open, r.debt = index, false, 0
	}
}

// makeRoom reports whether the ring can hold samples up to end. A sound card
// would rather lose the oldest frames than the newest.
func (r *Receiver) makeRoom(end int64) bool {
	for end > (r.next+ringFrames)*FrameSamples {
		if !r.options.Clocked {
			return false
		}
		r.track.forget(r.next)
		r.next++
		r.slip(-1)
	}
	return true
}

// extend moves the end of the timeline past a stored packet.
func (r *Receiver) extend(pos, samples int64, timestamp uint32) {
	if pos+samples <= r.end {
		return
	}
	first := max(r.frameEnd(), r.next)
	r.end, r.endTimestamp = pos+samples, timestamp+uint32(samples)
	for i := first; i < r.frameEnd(); i++ {
		r.timestamps[i%ringFrames] = timestamp + uint32(i*FrameSamples-pos)
	}
}

// frameEnd is the index after the newest frame, whole or not.
func (r *Receiver) frameEnd() int64 { return (r.end + FrameSamples - 1) / FrameSamples }

func (r *Receiver) due(index int64) time.Duration {
	return r.origin + time.Duration(index)*FrameDuration
}

// Buffered returns the number of frames waiting, gaps between them included.
func (r *Receiver) Buffered() int { return int(max(0, r.frameEnd()-r.next)) }

// End says that the talker has released. What is buffered is still played on
// schedule, as are stragglers, but nothing is made up after it. An incomplete
// last L16 frame is filled with silence.
func (r *Receiver) End() { r.ended = true }

// Reset discards the burst, ready for the next one or another talker. The
// learned delay and the statistics are kept.
func (r *Receiver) Reset() {
	for i := r.next; i < r.frameEnd(); i++ {
		r.track.forget(i)
	}
	r.track.reset()
	r.burst = burst{}
}

// Stats returns the statistics.
func (r *Receiver) Stats() ReceiverStats {
	s := r.stats
	s.Delay = r.delay
	if r.window.open {
		s.Delay = max(0, r.origin-r.window.fastest)
	}
	return s
}

// Close frees the codec. A closed receiver ignores packets.
func (r *Receiver) Close() {
	r.Reset()
	r.closed = true
}

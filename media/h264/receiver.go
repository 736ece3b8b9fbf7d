package h264

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pion/rtp"
)

const (
	// A missing packet is awaited for the delay, and at least minWait.
	minWait  = 50 * time.Millisecond
	maxDelay = 2 * time.Second
	// Packets that wait behind a missing one.
	maxHeld     = 512
	maxHeldSize = 1 << 20
	// Frames that wait to be pulled.
	maxReady     = 512
	maxReadySize = 2 * MaxFrameSize
	// A sequence number this far back starts a new count.
	restartGap = 1024
	// The quickest transit is forgotten after one to two windows, to follow a drifting clock.
	transitWindow = 5 * time.Second

	never = time.Duration(math.MaxInt64)
)

// ReceiverStats are totals since NewReceiver.
type ReceiverStats struct {
	Packets   int // RTP packets pushed
	Frames    int // frames pulled
	Lost      int // packets that were given up, by sequence number
	Skipped   int // frames, seen at least in part, that were withheld until a keyframe
	Oversized int // of those, the ones beyond MaxFrameSize or 1024 NAL units
}

// Receiver puts the RTP packets of one SSRC in order and gives out only frames
// that can be decoded without error: it starts at a keyframe, and after any loss
// resumes at the next one that comes with its parameter sets. It has no clock,
// and holds about 7 MiB at worst.
type Receiver struct {
	stats ReceiverStats
	delay time.Duration
	ended bool
	// reported is how many oversized frames Push has told of.
	reported int

	heard    bool
	flowing  bool  // the first packet has been chosen
	next     int64 // extended sequence number
	held     []packet
	heldSize int

	timestamp uint32 // of the last packet pushed
	ticks     int64  // the same, unwrapped, from the first
	transit   [2]time.Duration
	windowEnd time.Duration

	assembly  assembly
	framer    framer
	intact    bool // nothing has been lost since a keyframe
	ready     []readyFrame
	readySize int
	shown     bool
	origin    int64 // ticks of the first frame given out
}

type packet struct {
	seq, ticks int64
	arrived    time.Duration
	marker     bool
	payload    []byte
}

type readyFrame struct {
	*Frame
	sent time.Duration // if it had been as quick as the quickest, on our clock
}

// NewReceiver returns a receiver with no delay.
func NewReceiver() *Receiver { return &Receiver{} }

// SetDelay makes a frame due d after its first packet would have come, by its
// timestamp, and never before it is whole. At most 2 s are taken.
func (r *Receiver) SetDelay(d time.Duration) { r.delay = min(max(d, 0), maxDelay) }

// Push takes a packet that arrived at now, and copies what it needs. A malformed
// one is an error and counts as a loss; a late or repeated one is ignored. Each
// oversized frame is an error too, once.
func (r *Receiver) Push(now time.Duration, rtpPacket []byte) error {
	var in rtp.Packet
	if in.Unmarshal(rtpPacket) != nil || in.Version != rtpVersion {
		return errPayload
	}
	r.stats.Packets++
	opensKeyframe := false
	err := eachPart(in.Payload, func(header byte, _ []byte, first, _ bool) {
		opensKeyframe = opensKeyframe || first && header&typeMask == nalSPS
	})
	if !r.heard {
		r.heard, r.next, r.timestamp = true, int64(in.SequenceNumber), in.Timestamp
		r.transit, r.windowEnd = [2]time.Duration{now, now}, now+transitWindow
	}
	step := int64(int16(in.SequenceNumber - uint16(r.next)))
	switch {
	case step <= -restartGap:
		r.release(never)
		r.lose()
		r.next, step = int64(in.SequenceNumber), 0
	case step < 0 && r.flowing:
		return err
	case step < 0:
		r.next, step = r.next+step, 0
	}
	p := packet{r.next + step, r.observe(now, in.Timestamp), now, in.Marker, in.Payload}
	r.flowing = r.flowing || step == 0 && opensKeyframe
	if step == 0 && r.flowing && (len(r.held) == 0 || r.held[0].seq != p.seq) {
		r.take(p)
	} else if i, repeated := slices.BinarySearchFunc(r.held, p.seq, func(h packet, seq int64) int { return cmp.Compare(h.seq, seq) }); !repeated {
		p.payload = bytes.Clone(p.payload)
		r.held, r.heldSize = slices.Insert(r.held, i, p), r.heldSize+len(p.payload)
	}
	if r.release(now); err == nil && r.reported < r.stats.Oversized {
		r.reported, err = r.stats.Oversized, errOversized
	}
	return err
}

// observe unwraps a timestamp and notes how quickly its packet came.
func (r *Receiver) observe(now time.Duration, timestamp uint32) int64 {
	r.ticks += int64(int32(timestamp - r.timestamp))
	r.timestamp = timestamp
	transit := now - scale(r.ticks, clockRate)
	if now >= r.windowEnd {
		r.transit, r.windowEnd = [2]time.Duration{transit, r.transit[0]}, now+transitWindow
	}
	r.transit[0] = min(r.transit[0], transit)
	return r.ticks
}

// giveUpAt is when the packets missing before the first held one count as lost.
func (r *Receiver) giveUpAt() time.Duration {
	if len(r.held) == 0 {
		return never
	}
	return r.held[0].arrived + max(r.delay, minWait)
}

// release takes the held packets whose turn has come.
func (r *Receiver) release(now time.Duration) {
	for len(r.held) > 0 {
		p := r.held[0]
		inTurn := r.flowing && p.seq == r.next
		if !inTurn && now < r.giveUpAt() && len(r.held) <= maxHeld && r.heldSize <= maxHeldSize {
			return
		}
		if p.seq > r.next {
			r.stats.Lost += int(p.seq - r.next)
			r.lose()
		}
		r.held[0] = packet{}
		r.held, r.heldSize, r.flowing = r.held[1:], r.heldSize-len(p.payload), true
		r.take(p)
	}
}

// lose forgets the parameter sets too, since new ones may be among what is lost.
func (r *Receiver) lose() {
	r.assembly.damaged = r.assembly.open
	r.intact, r.framer = false, framer{}
}

// take adds the next packet in sequence to its frame.
func (r *Receiver) take(p packet) {
	r.next = p.seq + 1
	if len(p.payload) == 0 {
		return
	}
	a := &r.assembly
	if a.open && a.ticks != p.ticks { // the marker is only a hint (RFC 6184 5.1)
		r.finish()
	}
	a.open, a.ticks = true, p.ticks
	wasOversized := a.oversized
	if eachPart(p.payload, a.add) != nil {
		a.damaged = true
	}
	if a.oversized && !wasOversized { // counted now, as it may never end
		r.stats.Oversized++
	}
	if p.marker {
		r.finish()
	}
}

func (r *Receiver) finish() {
	a := r.assembly
	r.assembly = assembly{data: a.data[:0]}
	var (
		frame *Frame
		units [][]byte
		err   = errPayload
	)
	if !a.damaged && a.fragment == 0 {
		if units, err = split(a.data); err == nil {
			frame, err = r.framer.frame(units)
		}
	}
	if errors.Is(err, errOversized) {
		r.stats.Oversized++
	}
	switch {
	case err != nil:
		r.stats.Skipped++
		r.lose()
	case frame == nil:
	case !r.intact && !frame.Key, len(r.ready) == maxReady, r.readySize+len(frame.Data) > maxReadySize:
		r.stats.Skipped++
		r.intact = false
	default:
		if !r.shown {
			r.shown, r.origin = true, a.ticks
		}
		frame.Time = scale(a.ticks-r.origin, clockRate)
		r.ready = append(r.ready, readyFrame{frame, scale(a.ticks, clockRate) + min(r.transit[0], r.transit[1])})
		r.intact, r.readySize = true, r.readySize+len(frame.Data)
	}
}

// Pull returns the next frame in decoding order, if it is due. The caller may
// keep it. Its Time counts from the first frame given out.
func (r *Receiver) Pull(now time.Duration) (*Frame, bool) {
	r.release(now)
	if len(r.ready) == 0 || now < r.ready[0].sent+r.delay {
		return nil, false
	}
	frame := r.ready[0].Frame
	r.ready[0] = readyFrame{}
	r.ready, r.readySize = r.ready[1:], r.readySize-len(frame.Data)
	r.stats.Frames++
	return frame, true
}

// Deadline is when Pull should next be called, or math.MaxInt64. It may be past.
func (r *Receiver) Deadline() time.Duration {
	if len(r.ready) == 0 {
		return r.giveUpAt()
	}
	return min(r.giveUpAt(), r.ready[0].sent+r.delay)
}

// End says that the sender has stopped: missing packets are given up. Whole
// frames are still given out on schedule, as are stragglers.
func (r *Receiver) End() {
	r.release(never)
	r.ended = true
}

// Stats returns the statistics.
func (r *Receiver) Stats() ReceiverStats {
	s := r.stats
	if r.ended && r.assembly.open {
		s.Skipped++
	}
	return s
}

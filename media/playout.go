package media

import (
	"math"
	"time"
)

// FrameKind says where a played frame came from.
type FrameKind uint8

// The kinds of frame.
const (
	Speech    FrameKind = iota // sent by the talker
	Comfort                    // a pause: comfort noise, or silence with L16
	Concealed                  // made up, wholly or in part
)

// FrameInfo describes a played frame.
type FrameInfo struct {
	Kind FrameKind
	// Timestamp is the RTP timestamp of the frame's first sample. An inserted
	// frame has that of the frame it delays.
	Timestamp uint32
}

const (
	never = time.Duration(math.MaxInt64)

	// A clocked caller that is this far behind is not owed the frames it missed.
	maxArrears = time.Second
)

// Deadline returns when Pull next has a frame, which may be in the past, or
// math.MaxInt64 if that takes another packet.
func (r *Receiver) Deadline() time.Duration {
	switch {
	case !r.started:
		return never
	case r.options.Clocked && !r.ended:
		return r.due(r.next)
	case r.Buffered() == 0:
		return never
	case r.options.Clocked || r.track.fill(r.next) == whole:
		return r.due(r.next)
	}
	// What is missing may yet come: wait until something later is due.
	for i := r.next + 1; i < r.frameEnd(); i++ {
		if r.track.fill(i) != absent {
			return r.due(i)
		}
	}
	if r.ended {
		return r.due(r.next)
	}
	return never
}

// Pull writes the next frame to out if one is due. Call it until it returns false.
func (r *Receiver) Pull(now time.Duration, out *Frame) (FrameInfo, bool) {
	deadline := r.Deadline()
	if deadline == never || now < deadline {
		return FrameInfo{}, false
	}
	var info FrameInfo
	if r.options.Clocked && !r.ended {
		if arrears := now - deadline; arrears > maxArrears {
			r.origin += arrears.Truncate(FrameDuration)
		}
		info = r.playSlipping(out)
	} else {
		info = r.play(out)
	}
	r.playing = true
	r.stats.Frames++
	if info.Kind == Concealed {
		r.stats.Concealed++
	}
	return info, true
}

func (r *Receiver) nextTimestamp() uint32 {
	if r.Buffered() > 0 {
		return r.timestamps[r.next%ringFrames]
	}
	return r.endTimestamp + uint32(r.next*FrameSamples-r.end)
}

// play takes the next frame of the timeline.
func (r *Receiver) play(out *Frame) FrameInfo {
	expected := int64(FrameSamples)
	if r.ended {
		expected = min(expected, r.end-r.next*FrameSamples)
	}
	info := FrameInfo{Timestamp: r.nextTimestamp(), Kind: r.track.play(r.next, int(expected), out)}
	r.next++
	return info
}

// playSlipping is play, but inserts or drops frames while a slip is owed.
func (r *Receiver) playSlipping(out *Frame) FrameInfo {
	if r.debt != 0 {
		r.waited++
	}
	if r.debt < 0 && (r.quiet || r.waited >= r.patience()) {
		r.slip(1)
		return FrameInfo{Kind: r.track.conceal(out), Timestamp: r.nextTimestamp()}
	}
	info := r.play(out)
	r.listen(info.Kind, out)
	for r.debt > 0 && r.Buffered() > 0 && (r.quiet || r.waited >= r.patience()) {
		// The dropped frame is decoded to keep the codec in step, and its start,
		// which continues what was last heard, is blended in to avoid a click.
		var start [SampleRate / 400]int16
		copy(start[:], out[:])
		r.slip(-1)
		info = r.play(out)
		r.listen(info.Kind, out)
		for i, v := range start {
			out[i] = int16((int(v)*(len(start)-i) + int(out[i])*i) / len(start))
		}
	}
	return info
}

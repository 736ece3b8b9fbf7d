package media

import (
	"encoding/binary"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

// ringFrames is the capacity of the jitter buffer: 5.12 s.
const ringFrames = 256

// fade is the gain, in tenths, of each repeat of the last good frame. Left to
// itself the AMR-WB decoder is all but silent by the second lost frame.
var fade = [...]int32{9, 6, 3}

// fill says how much of a frame has arrived.
type fill uint8

const (
	absent fill = iota
	partial
	whole
)

// A track is the codec's half of a Receiver: it holds frames by their index in
// the burst, and decodes or conceals them. Positions are in samples.
type track interface {
	// parse checks a payload, keeps it for store, and returns its samples.
	parse(payload []byte) (int64, error)
	// store files the parsed payload at pos, leaving out what lies before from.
	store(pos, from int64)
	// pause marks a span for which the talker chose to send nothing.
	pause(from, to int64)
	fill(index int64) fill
	// play decodes and forgets a frame. Only its first n samples are expected.
	play(index int64, n int, out *Frame) FrameKind
	// conceal makes up a frame.
	conceal(out *Frame) FrameKind
	forget(index int64)
	// reset forgets the past of the signal and frees the decoder's state.
	reset()
}

func scale(f *Frame, tenths int32) {
	for i, v := range f {
		f[i] = int16(int32(v) * tenths / 10)
	}
}

type amrTrack struct {
	decoder    *amrwb.Decoder
	octetAlign bool
	parsed     [amrwb.MaxFrames]amrwb.Frame
	count      int
	frames     [ringFrames]amrwb.Frame
	fills      [ringFrames]fill
	last       amrwb.Frame // the last good speech or SID frame, or NoData
	repeats    int
}

func (t *amrTrack) parse(payload []byte) (int64, error) {
	if t.count = amrwb.Parse(&t.parsed, payload, t.octetAlign); t.count > 0 {
		return int64(t.count) * FrameSamples, nil
	}
	if amrwb.Parse(&t.parsed, payload, !t.octetAlign) > 0 {
		return 0, ErrWrongPacking
	}
	return 0, ErrPayload
}

func (t *amrTrack) store(pos, from int64) {
	for i := range t.count {
		index := pos/FrameSamples + int64(i)
		if index < from/FrameSamples {
			continue
		}
		// A redundant copy replaces only a frame that is of no use.
		slot := index % ringFrames
		if old := &t.frames[slot]; t.fills[slot] == absent || old.Damaged || old.Type > amrwb.SID {
			*old, t.fills[slot] = t.parsed[i], whole
		}
	}
}

func (t *amrTrack) pause(from, to int64) {
	for i := from / FrameSamples; i < to/FrameSamples; i++ {
		t.frames[i%ringFrames], t.fills[i%ringFrames] = amrwb.Frame{Type: amrwb.NoData}, whole
	}
}

func (t *amrTrack) fill(index int64) fill { return t.fills[index%ringFrames] }
func (t *amrTrack) forget(index int64)    { t.fills[index%ringFrames] = absent }

func (t *amrTrack) play(index int64, _ int, out *Frame) FrameKind {
	f, got := &t.frames[index%ringFrames], t.fill(index)
	t.forget(index)
	if got == absent || f.Type == amrwb.SpeechLost || f.Damaged && f.Type != amrwb.NoData {
		return t.conceal(out)
	}
	t.decoder.Decode(f, (*[FrameSamples]int16)(out))
	if f.Type == amrwb.NoData {
		t.repeats = len(fade) // speech from before a pause is too old to repeat
		return Comfort
	}
	t.last, t.repeats = *f, 0
	if f.Type == amrwb.SID {
		return Comfort
	}
	return Speech
}

func (t *amrTrack) conceal(out *Frame) FrameKind {
	pcm := (*[FrameSamples]int16)(out)
	switch {
	case t.last.Type == amrwb.SID:
		t.decoder.Decode(&amrwb.Frame{Type: amrwb.NoData}, pcm)
		return Comfort
	case t.last.Type <= amrwb.MaxMode && t.repeats < len(fade):
		t.decoder.Decode(&t.last, pcm)
		scale(out, fade[t.repeats])
		t.repeats++
	default:
		t.decoder.Decode(&amrwb.Frame{Type: amrwb.SpeechLost}, pcm)
	}
	return Concealed
}

func (t *amrTrack) reset() {
	t.decoder.Reset()
	t.last = amrwb.Frame{Type: amrwb.NoData}
}

// l16Slot gathers one frame, since L16 packets may have any length.
type l16Slot struct {
	pcm   Frame
	have  [FrameSamples / 64]uint64
	count int
	sent  bool // holds more than a pause
}

func (s *l16Slot) has(i int) bool { return s.have[i/64]>>(i%64)&1 != 0 }

type l16Track struct {
	payload []byte
	slots   [ringFrames]l16Slot
	last    Frame
	repeats int
}

func (t *l16Track) parse(payload []byte) (int64, error) {
	if len(payload) == 0 || len(payload)%2 != 0 || len(payload) > 1<<16 {
		return 0, ErrPayload
	}
	t.payload = payload
	return int64(len(payload) / 2), nil
}

func (t *l16Track) put(pos int64, v int16, sent bool) {
	s, i := &t.slots[pos/FrameSamples%ringFrames], int(pos%FrameSamples)
	if !s.has(i) {
		s.have[i/64] |= 1 << (i % 64)
		s.pcm[i], s.sent = v, s.sent || sent
		s.count++
	}
}

func (t *l16Track) store(pos, from int64) {
	for i := max(0, from-pos); i < int64(len(t.payload)/2); i++ {
		t.put(pos+i, int16(binary.BigEndian.Uint16(t.payload[2*i:])), true)
	}
}

func (t *l16Track) pause(from, to int64) {
	for pos := from; pos < to; pos++ {
		t.put(pos, 0, false)
	}
}

func (t *l16Track) fill(index int64) fill {
	switch t.slots[index%ringFrames].count {
	case 0:
		return absent
	case FrameSamples:
		return whole
	}
	return partial
}

func (t *l16Track) forget(index int64) { t.slots[index%ringFrames] = l16Slot{} }

func (t *l16Track) play(index int64, n int, out *Frame) FrameKind {
	defer t.forget(index)
	s := &t.slots[index%ringFrames]
	if s.count < n {
		t.conceal(out)
		clear(out[n:])
		for i := range n {
			if s.has(i) {
				out[i] = s.pcm[i]
			}
		}
		return Concealed
	}
	*out, t.last, t.repeats = s.pcm, s.pcm, 0
	if !s.sent {
		return Comfort
	}
	return Speech
}

func (t *l16Track) conceal(out *Frame) FrameKind {
	*out = Frame{}
	if t.repeats < len(fade) {
		*out = t.last
		scale(out, fade[t.repeats])
		t.repeats++
	}
	return Concealed
}

func (t *l16Track) reset() { t.last = Frame{} }

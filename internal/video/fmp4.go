package video

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"

	avc "github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4/seekablebuffer"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

const (
	timescale = 90000
	trackID   = 1
	// maxStep bounds a frame's duration and its shift, whatever the timestamps say.
	maxStep = 10 * timescale
	// maxReorder is the most that H.264 allows, and usualReorder what is assumed of a stream that does not say.
	maxReorder, usualReorder = 16, 4
)

// muxer writes fragmented MP4 with one frame in a fragment. Its timeline has no
// gaps, at which a browser would stop.
//
// RTP gives only times of presentation. The nth decoding time is taken to be the
// nth smallest of them, so a frame waits until the one after that is certain.
type muxer struct {
	to      io.Writer
	sets    codecs.H264
	reorder int

	waiting  []*h264.Frame
	times    []int64 // not yet used as decoding times; sorted
	clock    int64
	duration int64 // of the last frame written
	number   uint32
}

func newMuxer(keyframe *h264.Frame, to io.Writer) (*muxer, error) {
	m := &muxer{to: to, sets: parameterSets(keyframe), duration: timescale / 15}
	var sps avc.SPS
	if sps.Unmarshal(m.sets.SPS) != nil || m.sets.PPS == nil {
		return nil, errors.New("the keyframe has no usable parameter sets")
	}
	const baseline = 66
	switch {
	case sps.ProfileIdc == baseline || sps.PicOrderCntType == 2:
	case sps.VUI != nil && sps.VUI.BitstreamRestriction != nil:
		m.reorder = int(min(sps.VUI.BitstreamRestriction.MaxNumReorderFrames, maxReorder))
	default:
		m.reorder = usualReorder
	}
	return m, nil
}

func units(f *h264.Frame) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for unit := range bytes.SplitSeq(f.Data, []byte{0, 0, 1}) {
			if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 0 && !yield(unit) {
				return
			}
		}
	}
}

// parameterSets returns the first of each kind. All stay in the keyframes too.
func parameterSets(f *h264.Frame) (sets codecs.H264) {
	for unit := range units(f) {
		switch t := avc.NALUType(unit[0] & 0x1f); {
		case t == avc.NALUTypeSPS && sets.SPS == nil:
			sets.SPS = unit
		case t == avc.NALUTypePPS && sets.PPS == nil:
			sets.PPS = unit
		}
	}
	return sets
}

// contentType names profile, constraints and level (RFC 6381 3.3).
func (m *muxer) contentType() string {
	return fmt.Sprintf(`video/mp4; codecs="avc1.%x"`, m.sets.SPS[1:4])
}

// fits reports whether the header that was written holds for f.
func (m *muxer) fits(f *h264.Frame) bool {
	return !f.Key || bytes.Equal(parameterSets(f).SPS, m.sets.SPS)
}

func (m *muxer) writeHeader() error {
	header := fmp4.Init{Tracks: []*fmp4.InitTrack{{ID: trackID, TimeScale: timescale, Codec: &m.sets}}}
	return m.write(header.Marshal)
}

func (m *muxer) write(marshal func(io.WriteSeeker) error) error {
	var b seekablebuffer.Buffer
	if err := marshal(&b); err != nil {
		return err
	}
	_, err := m.to.Write(b.Bytes())
	return err
}

func ticks(d time.Duration) int64 { return (d.Microseconds()*timescale + 500_000) / 1_000_000 }

func (m *muxer) add(f *h264.Frame) error {
	at := ticks(f.Time)
	// A keyframe that comes late follows a loss. The gap is closed, or the
	// viewer would fall behind by its length.
	if n := len(m.times); f.Key && n > 0 && (m.number > 0 && at-m.times[n-1] > m.duration*3/2 || at <= m.times[n-1]) {
		if err := m.flush(); err != nil {
			return err
		}
	}
	i, _ := slices.BinarySearch(m.times, at)
	m.waiting, m.times = append(m.waiting, f), slices.Insert(m.times, i, at)
	if len(m.waiting) > m.reorder+1 {
		return m.writeFrame()
	}
	return nil
}

func (m *muxer) flush() (err error) {
	for len(m.waiting) > 0 && err == nil {
		err = m.writeFrame()
	}
	return err
}

func (m *muxer) writeFrame() error {
	f, decode := m.waiting[0], m.times[0]
	if m.waiting, m.times = m.waiting[1:], m.times[1:]; len(m.times) > 0 {
		m.duration = min(max(m.times[0]-decode, 1), maxStep)
	}
	sample := &fmp4.Sample{
		Duration: uint32(m.duration), IsNonSyncSample: !f.Key,
		PTSOffset: int32(min(max(ticks(f.Time)-decode, -maxStep), maxStep)),
	}
	for unit := range units(f) {
		sample.Payload = append(binary.BigEndian.AppendUint32(sample.Payload, uint32(len(unit))), unit...)
	}
	m.number++
	part := fmp4.Part{SequenceNumber: m.number, Tracks: []*fmp4.PartTrack{{ID: trackID, BaseTime: uint64(m.clock), Samples: []*fmp4.Sample{sample}}}}
	m.clock += m.duration
	return m.write(part.Marshal)
}

// Package h264 carries H.264 video: it reads Annex B streams and MP4 files, and
// packs and unpacks RTP (RFC 6184, non-interleaved mode). It decodes no pictures.
package h264

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	avc "github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
)

const (
	// MaxFrameSize is the most octets in one frame.
	MaxFrameSize = 2 << 20
	// maxUnits bounds the NAL units of a frame, and maxSetsSize all parameter sets together.
	maxUnits    = 1024
	maxSetsSize = 8 << 10
	clockRate   = 90000 // RFC 6184 5.1
)

// NAL unit types (H.264 table 7-1, RFC 6184 table 1).
const (
	nalSlice      = 1
	nalPartitionA = 2
	nalIDR        = 5
	nalSEI        = 6
	nalSPS        = 7
	nalPPS        = 8
	nalDelimiter  = 9
	nalFiller     = 12
	nalSTAPA      = 24
	nalFUA        = 28

	typeMask     = 0x1f
	forbiddenBit = 0x80
)

var (
	startCode = []byte{0, 0, 0, 1}

	errNotH264   = errors.New("not H.264")
	errOversized = fmt.Errorf("a frame is larger than %d MiB or has more than %d NAL units", MaxFrameSize>>20, maxUnits)
)

// Frame is one coded picture.
type Frame struct {
	Data []byte        // one access unit in Annex B form; a keyframe has its SPS and PPS
	Time time.Duration // of presentation, from the stream's start
	Key  bool          // an IDR picture: decoding can start here
}

func validHeader(b byte) bool {
	return b&forbiddenBit == 0 && b&typeMask != 0 && b&typeMask < nalSTAPA
}

// hasSliceHeader is true of the NAL units that begin with a slice header.
func hasSliceHeader(b byte) bool {
	t := b & typeMask
	return t == nalSlice || t == nalPartitionA || t == nalIDR
}

// opensPicture reports a slice whose first_mb_in_slice is 0.
func opensPicture(unit []byte) bool {
	return len(unit) > 1 && hasSliceHeader(unit[0]) && unit[1]&0x80 != 0
}

// split cuts Annex B data into NAL units, which share its memory.
func split(data []byte) (units [][]byte, err error) {
	for unit := range bytes.SplitSeq(data, startCode[1:]) {
		if unit = bytes.TrimRight(unit, "\x00"); len(unit) == 0 {
			continue
		}
		if units = append(units, unit); len(units) > maxUnits {
			return nil, errOversized
		}
	}
	return units, nil
}

// framer makes frames of access units. It remembers the parameter sets, so that
// each keyframe can be decoded alone.
type framer struct {
	sps  map[uint32]sequenceSet
	pps  map[uint32]pictureSet
	size int // of all of them

	// Of the last frame:
	active *avc.SPS
	slice  []byte
}

type sequenceSet struct {
	unit   []byte
	fields *avc.SPS
}

type pictureSet struct {
	unit []byte
	sps  uint32
}

var errUndecodable = errors.New("a picture lacks its first slice or its parameter sets")

// frame returns nil for an access unit without a picture. It leaves out
// delimiters and filler, as RTP does.
func (f *framer) frame(units [][]byte) (*Frame, error) {
	size := 0
	f.slice = nil
	for _, unit := range units {
		if len(unit) == 0 || !validHeader(unit[0]) {
			return nil, fmt.Errorf("%w: a NAL unit has an impossible header", errNotH264)
		}
		if err := f.learn(unit); err != nil {
			return nil, err
		}
		if f.slice == nil && hasSliceHeader(unit[0]) {
			f.slice = unit
		}
		size += len(startCode) + len(unit)
	}
	if f.slice == nil {
		return nil, nil
	}
	pps, known := f.pps[readSliceStart(f.slice).pps]
	if f.active = f.sps[pps.sps].fields; !known || f.active == nil || !opensPicture(f.slice) {
		return nil, errUndecodable
	}
	frame := &Frame{Key: f.slice[0]&typeMask == nalIDR, Data: make([]byte, 0, size)}
	add := func(unit []byte) { frame.Data = append(append(frame.Data, startCode...), unit...) }
	if frame.Key {
		for _, id := range slices.Sorted(maps.Keys(f.sps)) {
			add(f.sps[id].unit)
		}
		for _, id := range slices.Sorted(maps.Keys(f.pps)) {
			add(f.pps[id].unit)
		}
	}
	for _, unit := range units {
		t := unit[0] & typeMask
		if added := frame.Key && (t == nalSPS || t == nalPPS); !added && t != nalDelimiter && t != nalFiller {
			add(unit)
		}
	}
	if len(frame.Data) > MaxFrameSize {
		return nil, errOversized
	}
	return frame, nil
}

// learn keeps a unit if it is a parameter set.
func (f *framer) learn(unit []byte) error {
	t := unit[0] & typeMask
	if t != nalSPS && t != nalPPS {
		return nil
	}
	if f.size+len(unit) > maxSetsSize {
		return fmt.Errorf("%w: its parameter sets are larger than %d KiB", errNotH264, maxSetsSize>>10)
	}
	if f.sps == nil {
		f.sps, f.pps = map[uint32]sequenceSet{}, map[uint32]pictureSet{}
	}
	if t == nalPPS {
		b := newBitReader(unit)
		id, sps := b.golomb(), b.golomb()
		if b.err != nil || id > 255 || sps > 31 {
			return fmt.Errorf("%w: a picture parameter set is malformed", errNotH264)
		}
		f.size += len(unit) - len(f.pps[id].unit)
		f.pps[id] = pictureSet{bytes.Clone(unit), sps}
		return nil
	}
	sps := new(avc.SPS)
	if sps.Unmarshal(unit) != nil || sps.ID > 31 || sps.Log2MaxFrameNumMinus4 > 12 || sps.Log2MaxPicOrderCntLsbMinus4 > 12 {
		return fmt.Errorf("%w: a sequence parameter set is malformed", errNotH264)
	}
	f.size += len(unit) - len(f.sps[sps.ID].unit)
	f.sps[sps.ID] = sequenceSet{bytes.Clone(unit), sps}
	return nil
}

// scale converts ticks of a clock without overflow in long streams.
func scale(ticks, perSecond int64) time.Duration {
	return time.Duration(ticks/perSecond)*time.Second + time.Duration(ticks%perSecond)*time.Second/time.Duration(perSecond)
}

package h264

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/abema/go-mp4"
)

// The sample tables are read here with go-mp4, the box parser under
// mediacommon, whose own reader refuses files that have no edit list.

var errDamagedMP4 = errors.New("the MP4 file is damaged or cut short")

// mp4Track is the tables of one track (ISO/IEC 14496-12 8.6, 8.7).
type mp4Track struct {
	config    *mp4.AVCDecoderConfiguration
	timescale int64
	times     mp4.Stts
	shifts    mp4.Ctts
	sizes     mp4.Stsz
	runs      mp4.Stsc
	chunks    []uint64
}

// findTrack returns the first H.264 track.
func findTrack(data []byte) (*mp4Track, error) {
	const deepest = 8 // moov, trak, mdia, minf, stbl, stsd, avc1, avcC
	var found *mp4Track
	t := new(mp4Track)
	_, err := mp4.ReadBoxStructure(bytes.NewReader(data), func(h *mp4.ReadHandle) (any, error) {
		if found != nil {
			return nil, nil
		}
		if box := h.BoxInfo; len(h.Path) > deepest || box.Size < box.HeaderSize || box.Size > uint64(len(data))-box.Offset {
			return nil, errDamagedMP4
		}
		switch h.BoxInfo.Type.String() {
		case "trak":
			t = new(mp4Track)
			_, err := h.Expand()
			if t.config != nil {
				found = t
			}
			return nil, err
		case "moov", "mdia", "minf", "stbl", "stsd", "avc1":
			return h.Expand()
		case "avcC", "mdhd", "stts", "ctts", "stsz", "stsc", "stco", "co64":
			box, _, err := h.ReadPayload()
			t.keep(box)
			return nil, err
		}
		return nil, nil
	})
	switch {
	case err != nil:
		return nil, errDamagedMP4
	case found == nil:
		return nil, fmt.Errorf("%w: the MP4 file has no avc1 video track", errNotH264)
	case found.sizes.SampleCount == 0:
		return nil, errors.New("the MP4 file is fragmented or empty")
	case found.sizes.SampleCount > maxClipFrames:
		return nil, errTooLong
	case found.timescale == 0:
		return nil, errDamagedMP4
	}
	return found, nil
}

func (t *mp4Track) keep(box mp4.IBox) {
	switch box := box.(type) {
	case *mp4.AVCDecoderConfiguration:
		t.config = box
	case *mp4.Mdhd:
		t.timescale = int64(box.Timescale)
	case *mp4.Stts:
		t.times = *box
	case *mp4.Ctts:
		t.shifts = *box
	case *mp4.Stsz:
		t.sizes = *box
	case *mp4.Stsc:
		t.runs = *box
	case *mp4.Co64:
		t.chunks = box.ChunkOffset
	case *mp4.Stco:
		for _, offset := range box.ChunkOffset {
			t.chunks = append(t.chunks, uint64(offset))
		}
	}
}

type mp4Sample struct {
	data                    []byte
	decode, shift, duration int64
}

func (t *mp4Track) samples(data []byte) ([]mp4Sample, error) {
	all := make([]mp4Sample, t.sizes.SampleCount)
	n, total, runs := 0, uint64(0), t.runs.Entries
	for chunk, offset := range t.chunks {
		for len(runs) > 1 && uint64(runs[1].FirstChunk) <= uint64(chunk)+1 {
			runs = runs[1:]
		}
		for i := uint32(0); len(runs) > 0 && i < runs[0].SamplesPerChunk && n < len(all); i++ {
			size := uint64(t.sizes.SampleSize)
			if n < len(t.sizes.EntrySize) {
				size = uint64(t.sizes.EntrySize[n])
			}
			if total += size; max(total, offset, offset+size) > uint64(len(data)) {
				return nil, errDamagedMP4
			}
			all[n].data = data[offset : offset+size]
			n, offset = n+1, offset+size
		}
	}
	timed, clock := 0, int64(0)
	for _, e := range t.times.Entries {
		for i := uint32(0); i < e.SampleCount && timed < n; i++ {
			all[timed].decode, all[timed].duration = clock, int64(e.SampleDelta)
			timed, clock = timed+1, clock+int64(e.SampleDelta)
		}
	}
	shifted := 0
	for j, e := range t.shifts.Entries {
		for i := uint32(0); i < e.SampleCount && shifted < n; i++ {
			all[shifted].shift = int64(int32(t.shifts.GetSampleOffset(j))) // some write negative ones in version 0
			shifted++
		}
	}
	if timed < len(all) {
		return nil, errDamagedMP4
	}
	return all, nil
}

// splitSample cuts a sample at its length prefixes (ISO/IEC 14496-15 5.3.2).
func splitSample(data []byte, prefix int) (units [][]byte, err error) {
	for len(data) > 0 {
		if len(data) < prefix {
			return nil, errDamagedMP4
		}
		var size uint64
		for _, b := range data[:prefix] {
			size = size<<8 | uint64(b)
		}
		if data = data[prefix:]; size > uint64(len(data)) {
			return nil, errDamagedMP4
		}
		if unit := bytes.TrimRight(data[:size], "\x00"); len(unit) > 0 {
			units = append(units, unit)
		}
		if data = data[size:]; len(units) > maxUnits {
			return nil, errOversized
		}
	}
	return units, nil
}

func (c *Clip) readMP4(data []byte) error {
	t, err := findTrack(data)
	if err != nil {
		return err
	}
	samples, err := t.samples(data)
	if err != nil {
		return err
	}
	var (
		f      framer
		sets   [][]byte
		length int64
	)
	for _, set := range slices.Concat(t.config.SequenceParameterSets, t.config.PictureParameterSets) {
		sets = append(sets, set.NALUnit)
	}
	if _, err := f.frame(sets); err != nil {
		return err
	}
	for _, s := range samples {
		units, err := splitSample(s.data, int(t.config.LengthSizeMinusOne)+1)
		if err != nil {
			return err
		}
		frame, err := f.frame(units)
		if err != nil {
			return err
		}
		if frame == nil || len(c.Frames) == 0 && !frame.Key {
			continue
		}
		frame.Time, length = scale(s.decode+s.shift, t.timescale), length+s.duration
		if err := c.add(frame, &f); err != nil {
			return err
		}
	}
	if len(c.Frames) == 0 {
		return nil
	}
	if fps := float64(len(c.Frames)) * float64(t.timescale) / float64(length); !plausible(fps) {
		return fmt.Errorf("has %.4g frames a second, and not %v to %v", fps, minFPS, maxFPS)
	}
	c.Interval = scale(length, t.timescale) / time.Duration(len(c.Frames))
	first := slices.MinFunc(c.Frames, func(a, b Frame) int { return cmp.Compare(a.Time, b.Time) }).Time
	for i := range c.Frames {
		c.Frames[i].Time -= first
	}
	return nil
}

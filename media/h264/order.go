package h264

import (
	"github.com/bluenviron/mediacommon/v2/pkg/bits"
	avc "github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
)

// bitReader reads the first fields of a NAL unit. After an error it gives zeros.
type bitReader struct {
	data []byte
	pos  int
	err  error
}

func newBitReader(unit []byte) *bitReader {
	const enough = 48
	return &bitReader{data: avc.EmulationPreventionRemove(unit[1:min(len(unit), enough)])}
}

func (b *bitReader) golomb() (v uint32) {
	if b.err == nil {
		v, b.err = bits.ReadGolombUnsigned(b.data, &b.pos)
	}
	return v
}

func (b *bitReader) bits(n uint32) int {
	var v uint64
	if b.err == nil {
		v, b.err = bits.ReadBits(b.data, &b.pos, int(n))
	}
	return int(v)
}

// sliceStart is a slice header, read as far as is possible without its SPS (H.264 7.3.3).
type sliceStart struct {
	pps  uint32
	rest *bitReader
}

func readSliceStart(unit []byte) sliceStart {
	b := newBitReader(unit)
	b.golomb() // first_mb_in_slice
	b.golomb() // slice_type
	return sliceStart{b.golomb(), b}
}

// pictureOrder works out picture order counts (H.264 8.2.1.1), which are all
// that an Annex B stream says about when B-frames are shown.
type pictureOrder struct{ msb, lsb int }

// next returns a count that sorts the pictures between two keyframes, and
// whether the picture is one field. Counts of types 1 and 2 are taken to follow
// the decoding order, and are all 0.
func (o *pictureOrder) next(sps *avc.SPS, slice []byte) (count int, field bool) {
	b := readSliceStart(slice).rest
	if sps.SeparateColourPlaneFlag {
		b.bits(2)
	}
	b.bits(sps.Log2MaxFrameNumMinus4 + 4)
	if field = !sps.FrameMbsOnlyFlag && b.bits(1) == 1; field {
		b.bits(1)
	}
	if slice[0]&typeMask == nalIDR {
		b.golomb()
		*o = pictureOrder{}
	}
	if sps.PicOrderCntType != 0 {
		return 0, field
	}
	width := sps.Log2MaxPicOrderCntLsbMinus4 + 4
	lsb, msb, span := b.bits(width), o.msb, 1<<width
	if o.lsb-lsb >= span/2 {
		msb += span
	} else if lsb-o.lsb > span/2 {
		msb -= span
	}
	if isReference := slice[0]&0x60 != 0; isReference {
		*o = pictureOrder{msb, lsb}
	}
	return msb + lsb, field
}

package media

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

// Repack appends an RTP payload of one format to dst in the packing of another,
// and leaves its coded frames as they are. Both must have the same codec, whose
// libraries are not needed.
func Repack(dst, payload []byte, from, to Format) ([]byte, error) {
	switch {
	case from.Codec != to.Codec:
		return dst, fmt.Errorf("%v cannot become %v without transcoding", from.Codec, to.Codec)
	case from.Codec == L16 && len(payload) > 0 && len(payload)%2 == 0:
		return append(dst, payload...), nil
	case from.Codec == AMRWB:
		var frames [amrwb.MaxFrames]amrwb.Frame
		if n := amrwb.Parse(&frames, payload, from.OctetAlign); n > 0 {
			return amrwb.Append(dst, frames[:n], to.OctetAlign), nil
		}
	}
	return dst, ErrPayload
}

package media_test

import (
	"bytes"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// One comfort noise frame, laid out from RFC 4867 4.3 and 4.4.
func TestRepackMovesTheBitsOnly(t *testing.T) {
	aligned, efficient := media.Format{OctetAlign: true}, media.Format{}
	padded, packed := []byte{0xf0, 0x4c, 0xff, 0, 0xff, 0, 0xff}, []byte{0xf4, 0xff, 0xc0, 0x3f, 0xc0, 0x3f, 0xc0}
	if got, err := media.Repack(nil, padded, aligned, efficient); err != nil || !bytes.Equal(got, packed) {
		t.Errorf("%x, %v", got, err)
	}
	if got, err := media.Repack(nil, packed, efficient, aligned); err != nil || !bytes.Equal(got, padded) {
		t.Errorf("%x, %v", got, err)
	}
	if _, err := media.Repack(nil, padded, aligned, media.Format{Codec: media.L16}); err == nil {
		t.Error("AMR-WB became L16")
	}
	if _, err := media.Repack(nil, padded[:6], aligned, aligned); err == nil {
		t.Error("a cut frame passed")
	}
}

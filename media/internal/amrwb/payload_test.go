package amrwb

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

// The octets are worked out from the layouts of RFC 4867 4.3 and 4.4.
func TestPayloadOctets(t *testing.T) {
	sid := Frame{Type: SID, Data: [60]byte{0x12, 0x34, 0x56, 0x78, 0x9a}}
	ones := Frame{}
	copy(ones.Data[:], append(bytes.Repeat([]byte{0xff}, 16), 0xf0))
	for _, c := range []struct {
		frames     []Frame
		octetAlign bool
		hex        string
	}{
		{[]Frame{sid}, true, "f04c123456789a"},
		{[]Frame{sid}, false, "f4c48d159e2680"},
		{[]Frame{{Type: NoData}, sid}, true, "f0fc4c123456789a"},
		{[]Frame{{Type: NoData}, sid}, false, "ffd3123456789a"},
		{[]Frame{{Type: SpeechLost, Damaged: true}}, false, "f700"},
		{[]Frame{ones}, false, "f07f" + strings.Repeat("ff", 15) + "fc"},
	} {
		payload := Append(nil, c.frames, c.octetAlign)
		if got := hex.EncodeToString(payload); got != c.hex {
			t.Errorf("packed %s, want %s", got, c.hex)
		}
		var frames [MaxFrames]Frame
		if n := Parse(&frames, payload, c.octetAlign); !slices.Equal(frames[:n], c.frames) {
			t.Errorf("%s parsed as %v", c.hex, frames[:n])
		}
		for n := range payload {
			if Parse(&frames, payload[:n], c.octetAlign) != 0 {
				t.Errorf("%s cut to %d octets was accepted", c.hex, n)
			}
		}
		if Parse(&frames, append(payload, 0), c.octetAlign) != 0 {
			t.Errorf("%s with an extra octet was accepted", c.hex)
		}
	}
}

func TestRefusedPayloads(t *testing.T) {
	var frames [MaxFrames]Frame
	for kind := byte(SID + 1); kind < SpeechLost; kind++ {
		if Parse(&frames, []byte{0xf0, kind<<3 | 4}, true) != 0 {
			t.Errorf("reserved frame type %d was accepted", kind)
		}
	}
	if Parse(&frames, Append(nil, slices.Repeat([]Frame{{Type: NoData}}, MaxFrames+1), true), true) != 0 {
		t.Error("too many frames were accepted")
	}
}

func TestMissingLibraryNamesThePackages(t *testing.T) {
	_, err := load("libsidelink-absent", "a", "b", "c")
	if err == nil || !strings.Contains(err.Error(), "libvo-amrwbenc0 and libopencore-amrwb0") {
		t.Fatal(err)
	}
}

func FuzzParse(f *testing.F) {
	for _, octetAlign := range []bool{false, true} {
		f.Add(Append(nil, []Frame{{Type: 2}, {Type: NoData}, {Type: SID}}, octetAlign), octetAlign)
	}
	f.Fuzz(func(t *testing.T, payload []byte, octetAlign bool) {
		var first, second [MaxFrames]Frame
		n := Parse(&first, payload, octetAlign)
		if n > 0 && (Parse(&second, Append(nil, first[:n], !octetAlign), !octetAlign) != n || !slices.Equal(first[:n], second[:n])) {
			t.Fatal("the frames changed in the other packing")
		}
	})
}

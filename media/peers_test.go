package media

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

// tool runs an outside program in a folder that holds input as the file "in".
func tool(t *testing.T, input []byte, name string, args ...string) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, name), args...)
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "in"), input, 0o600); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &stderr)
	}
	return out
}

func gstreamer(t *testing.T, input []byte, pipeline string) []byte {
	t.Helper()
	for _, stage := range strings.Split(pipeline, " ! ") {
		element := strings.Fields(stage)[0]
		if !strings.Contains(element, "/") && exec.CommandContext(t.Context(), testenv.Tool(t, "gst-inspect-1.0"), "--exists", element).Run() != nil {
			testenv.Skip(t, "GStreamer lacks "+element)
		}
	}
	return tool(t, input, "gst-launch-1.0", strings.Fields("-q filesrc location=in ! "+pipeline+" ! fdsink")...)
}

// stream and unstream frame packets with their length, as rtpstreampay does.
func stream(packets [][]byte) (b []byte) {
	for _, p := range packets {
		b = append(binary.BigEndian.AppendUint16(b, uint16(len(p))), p...)
	}
	return b
}

func unstream(b []byte) (packets [][]byte) {
	for len(b) > 0 {
		n := 2 + int(binary.BigEndian.Uint16(b))
		packets, b = append(packets, b[2:n]), b[n:]
	}
	return packets
}

func raw(order binary.ByteOrder, frames []Frame) []byte {
	b, _ := binary.Append(nil, order, samples(frames))
	return b
}

const rtpCaps = "application/x-rtp-stream,media=audio,clock-rate=16000,payload=97,encoding-name="

func TestGStreamerDecodesOurs(t *testing.T) {
	in := voice(20)
	f := amr(t, 0, true)
	var packets [][]byte
	for f.Mode = range amrwb.MaxMode + 1 { // one stream that goes through every mode
		f.FramesPerPacket = 1 + f.Mode%4
		for i, p := range encode(t, f, in) {
			packets = append(packets, packet(len(packets), uint32((f.Mode*len(in)+i*f.FramesPerPacket)*FrameSamples), p[rtpHeaderSize:]))
		}
	}
	theirs := gstreamer(t, stream(packets), rtpCaps+"AMR-WB,octet-align=(string)1 ! rtpstreamdepay ! rtpamrdepay ! amrwbdec")
	if ours := listen(t, f, false).hear(packets).frames; len(ours) != 9*len(in) || !bytes.Equal(theirs, raw(binary.NativeEndian, ours)) {
		t.Errorf("GStreamer's %d octets differ from our %d frames", len(theirs), len(ours))
	}
}

func TestWeDecodeGStreamer(t *testing.T) {
	in := voice(20)
	for _, mode := range []int{0, 2, 8} {
		f := amr(t, mode, true)
		coder := fmt.Sprintf("rawaudioparse sample-rate=16000 num-channels=1 ! voamrwbenc band-mode=%d", mode)
		packets := unstream(gstreamer(t, raw(binary.LittleEndian, in), coder+" ! rtpamrpay pt=97 ! rtpstreampay"))
		ours := listen(t, f, false).hear(packets).frames
		if len(ours) != len(in) || !bytes.Equal(raw(binary.NativeEndian, ours), gstreamer(t, raw(binary.LittleEndian, in), coder+" ! amrwbdec")) {
			t.Errorf("mode %d: our %d frames differ from GStreamer's", mode, len(ours))
		}
		if !slices.EqualFunc(packets, encode(t, f, in), func(a, b []byte) bool { return bytes.Equal(a[rtpHeaderSize:], b[rtpHeaderSize:]) }) {
			t.Errorf("mode %d: our payloads differ from GStreamer's", mode)
		}
	}
}

func TestL16WithGStreamer(t *testing.T) {
	in := voice(20)
	if !bytes.Equal(gstreamer(t, stream(encode(t, l16, in)), rtpCaps+"L16,channels=1 ! rtpstreamdepay ! rtpL16depay"), raw(binary.BigEndian, in)) {
		t.Error("GStreamer hears other samples")
	}
	theirs := gstreamer(t, raw(binary.BigEndian, in), "rawaudioparse pcm-format=s16be sample-rate=16000 num-channels=1 ! rtpL16pay pt=97 ! rtpstreampay")
	if !slices.Equal(listen(t, l16, false).hear(unstream(theirs)).frames, in) {
		t.Error("we hear other samples")
	}
}

// pcap wraps packets in IPv4 and UDP, without checksums, on port 5004.
func pcap(packets [][]byte) []byte {
	b, _ := binary.Append(nil, binary.BigEndian, []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 65535, 101})
	for i, p := range packets {
		n := uint32(len(p)) + 28
		b, _ = binary.Append(b, binary.BigEndian, []uint32{
			uint32(i), 0, n, n,
			0x45<<24 | n, 0, 64<<24 | 17<<16, 0x7f000001, 0x7f000002,
			5004<<16 | 5004, (n - 20) << 16,
		})
		b = append(b, p...)
	}
	return b
}

func TestTsharkReadsBothPackings(t *testing.T) {
	for octetAlign, name := range map[bool]string{true: "RFC 3267 octet aligned", false: "RFC 3267 BW-efficient"} {
		var packets [][]byte
		var want []string
		for mode := range amrwb.MaxMode + 1 {
			f := amr(t, mode, octetAlign)
			for _, f.FramesPerPacket = range []int{1, 3} {
				packets = append(packets, encode(t, f, voice(f.FramesPerPacket))...)
				want = append(want, "0x00000007|15|"+strings.Repeat(fmt.Sprint(",", mode), f.FramesPerPacket)[1:]+"||")
			}
		}
		f := amr(t, 2, octetAlign)
		f.DTX = true
		pause := encode(t, f, make([]Frame, 30))
		packets, want = append(packets, pause[len(pause)-1]), append(want, "0x00000007|15|9||")
		// A spoilt payload proves that tshark does warn. It checks the length of
		// bandwidth-efficient payloads, and the reserved bits of octet-aligned ones.
		spoilt := bytes.Clone(packets[4][:len(packets[4])-9])
		if octetAlign {
			spoilt[rtpHeaderSize] |= 15
		}
		packets = append(packets, spoilt)
		got := strings.Split(strings.TrimSpace(string(tool(t, pcap(packets), "tshark", "-n", "-r", "in",
			"-d", "udp.port==5004,rtp", "-d", "rtp.pt==97,amr_wb", "-o", "amr.encoding.version:"+name, "-T", "fields", "-E", "separator=|",
			"-e", "rtp.ssrc", "-e", "amr.wb.cmr", "-e", "amr.wb.toc.ft", "-e", "_ws.expert.message", "-e", "_ws.malformed"))), "\n")
		if len(got) != len(packets) || !slices.Equal(got[:len(want)], want) || strings.HasSuffix(got[len(want)], "||") {
			t.Errorf("%s:\n%s", name, strings.Join(got, "\n"))
		}
	}
}

package h264

import (
	"bytes"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp/codecs"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func gstreamer(t *testing.T, input []byte, pipeline string) []byte {
	t.Helper()
	var log bytes.Buffer
	args := slices.Concat([]string{"-q", "filesrc", "location=" + save(t, "input", input), "!"}, strings.Fields(pipeline), []string{"!", "fdsink"})
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "gst-launch-1.0"), args...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", pipeline, err, &log)
	}
	return out
}

func TestGStreamerUnpacksIdenticalPictures(t *testing.T) {
	for name, options := range codings {
		t.Run(name, func(t *testing.T) {
			source := testenv.Encode(t, "clip.h264", options)
			packets := pack(readClip(t, source).Frames)
			if slices.ContainsFunc(packets, func(p []byte) bool { return len(p) > 1200 }) {
				t.Error("a packet has more than 1200 octets")
			}
			out := gstreamer(t, framed(packets), "application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=H264"+
				" ! rtpstreamdepay ! rtph264depay ! video/x-h264,stream-format=byte-stream")
			if !slices.Equal(testenv.Pictures(t, save(t, "out.h264", out)), testenv.Pictures(t, source)) {
				t.Error("other pictures")
			}
		})
	}
}

func TestIdenticalPicturesFromGStreamersPackets(t *testing.T) {
	for _, name := range []string{"slices", "b-frames"} {
		source := testenv.Encode(t, "clip.mp4", codings[name])
		want := testenv.Pictures(t, source)
		for _, options := range []string{
			"h264parse ! video/x-h264,stream-format=byte-stream,alignment=au ! rtph264pay",
			"rtph264pay config-interval=-1 aggregate-mode=max-stap mtu=900",
		} {
			matroska := testenv.FFmpeg(t, "-i", source, "-c", "copy", "-f", "matroska", "-")
			frames, stats := unpack(unframed(gstreamer(t, matroska, "matroskademux ! "+options+" ! rtpstreampay")))
			if !slices.Equal(testenv.Pictures(t, save(t, "out.h264", join(frames))), want) {
				t.Errorf("%s, %s: other pictures; %+v", name, options, stats)
			}
		}
	}
}

func TestFFmpegFindsNoErrorAtFivePercentLoss(t *testing.T) {
	for _, name := range []string{"baseline", "slices", "b-frames"} {
		t.Run(name, func(t *testing.T) {
			source := testenv.Encode(t, "clip.h264", codings[name]+" -t 12 -g 12 -b:v 250k")
			sent := testenv.Pictures(t, source)
			random := rand.New(rand.NewPCG(1, 2))
			var packets [][]byte
			s, intact, decodable := NewSender(97, 1, 0, 0), false, 0
			for _, f := range readClip(t, source).Frames {
				all := s.Packets(&f, f.Time)
				arrived := slices.DeleteFunc(slices.Clone(all), func([]byte) bool { return random.Float64() < 0.05 })
				if intact = (intact || f.Key) && len(arrived) == len(all); intact {
					decodable++
				}
				packets = append(packets, arrived...)
			}
			frames, stats := unpack(packets)
			got := testenv.Pictures(t, save(t, "out.h264", join(frames)))
			t.Logf("%d of %d pictures; %+v", len(got), len(sent), stats)
			if len(got) != decodable || stats.Lost == 0 {
				t.Errorf("%d pictures, want %d", len(got), decodable)
			}
			for i, picture := range got {
				at := slices.Index(sent, picture)
				if at < 0 {
					t.Fatalf("picture %d was not sent, or not in this order", i)
				}
				sent = sent[at+1:]
			}

			// The check can fail: ffmpeg objects to the same packets when they are merely joined.
			var joined []byte
			var plain codecs.H264Packet
			for _, p := range packets {
				data, _ := plain.Unmarshal(p[rtpHeader:])
				joined = append(joined, data...)
			}
			if _, complaints := testenv.Decode(t, save(t, "damaged.h264", joined)); complaints == "" {
				t.Error("ffmpeg accepts the damaged stream too")
			}
		})
	}
}

package e2e

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func TestDemo(t *testing.T) {
	dir := t.TempDir()
	out := succeed(t, "demo", "--out", dir)
	for _, want := range []string{"Access time", "Mouth-to-ear", "queued for the floor", filepath.Join(dir, "bob.wav")} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in:\n%s", want, out)
		}
	}
	if heard := sound(readWAV(t, filepath.Join(dir, "carol.wav"))); len(heard) < 5*media.SampleRate {
		t.Errorf("carol heard %d samples", len(heard))
	}
	capture := filepath.Join(dir, "capture.pcapng")
	decoded := succeed(t, "decode", "--json", capture)
	for _, want := range []string{"GROUP CALL PROBE", "GROUP CALL ANNOUNCEMENT", "Floor Granted", "Floor Request", "Floor Release"} {
		if !strings.Contains(decoded, `"message":"`+want+`"`) {
			t.Errorf("decode shows no %s", want)
		}
	}
}

func TestDemoSaysWhyItCannotReadTheInput(t *testing.T) {
	input := filepath.Join(t.TempDir(), "notes.wav")
	must(t, os.WriteFile(input, []byte("these are not samples at all"), 0o600))
	if out, code := try(t, "demo", "--input", input); code != 1 || !strings.Contains(out, "notes.wav") {
		t.Errorf("exit status %d: %s", code, out)
	}
}

// The calls of a clear radio are the ones that tshark can read to the end.
func TestTsharkReadsALiveCall(t *testing.T) {
	needAMRWB(t)
	tshark := testenv.Tool(t, "tshark")
	for packing, octetAlign := range map[string]string{"RFC 3267 BW-efficient": "false", "RFC 3267 octet aligned": "true"} {
		tr := newTrial(t, 2)
		capture := tr.path("alice", "call.pcapng")
		alice := tr.run("alice", "security.media=none", "audio.octet_align="+octetAlign, "audio.payload_type=96", "capture="+capture)
		bob := tr.run("bob", "security.media=none")
		alice.ctl("press")
		awaitSound(t, tr.path("bob", "heard.wav"), 4000)
		bob.ctl("press")
		bob.await("queued")
		alice.ctl("release")
		alice.await("hearing bob")
		bob.stop()
		alice.await("floor idle")
		alice.stop()
		count := func(filter string) int {
			out, err := exec.Command(tshark, "-r", capture, "-d", "udp.port==49152,rtp", "-d", "udp.port==49154,rtcp",
				"-d", "rtp.pt==96,amr_wb", "-o", "amr.encoding.version:"+packing, "-Y", filter).Output()
			must(t, err)
			return strings.Count(string(out), "\n")
		}
		speech, floor, bad := count("amr.wb.toc.ft==2"), count("rtcp.app_data.mcptt.user_id"), count("_ws.malformed || _ws.expert.severity >= warning")
		if speech < 12 || floor < 5 || bad > 0 {
			t.Errorf("%s: %d speech frames, %d floor messages, %d warnings", packing, speech, floor, bad)
		}
	}
}

func recordings(t *testing.T) []string {
	files, _ := filepath.Glob("/usr/share/pocketsphinx/test/data/librivox/*.wav")
	if len(files) == 0 {
		testenv.Skip(t, "pocketsphinx-testdata is not installed")
	}
	return files
}

func TestRecordingsCrossBitExactWithL16(t *testing.T) {
	for _, file := range recordings(t) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			tr := newTrial(t, 2)
			alice, bob := tr.run("alice", l16, "audio.input="+file), tr.run("bob", l16)
			want := sound(readWAV(t, file))
			alice.ctl("press")
			awaitSound(t, tr.path("bob", "heard.wav"), len(want))
			alice.stop()
			bob.stop()
			if !slices.Equal(sound(readWAV(t, tr.path("bob", "heard.wav"))), want) {
				t.Error("the samples differ")
			}
		})
	}
}

func TestRecordingsLoseNoFrameWithAMRWB(t *testing.T) {
	needAMRWB(t)
	for _, file := range recordings(t) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			succeed(t, "demo", "--input", file, "--out", dir)
			const codecDelay = 95
			said, heard := readWAV(t, file), readWAV(t, filepath.Join(dir, "bob.wav"))[codecDelay:]
			if len(heard) < len(said) {
				t.Fatalf("%d samples of %d arrived", len(heard), len(said))
			}
			if r := correlation(loudness(said), loudness(heard[:len(said)])); r < 0.97 {
				t.Errorf("the loudness of what bob heard follows the input by only %.3f", r)
			}
		})
	}
}

// loudness is the level of each 20 ms.
func loudness(samples []int16) (levels []float64) {
	for frame := range slices.Chunk(samples, media.FrameSamples) {
		var sum float64
		for _, s := range frame {
			sum += float64(s) * float64(s)
		}
		levels = append(levels, math.Sqrt(sum))
	}
	return levels
}

func correlation(a, b []float64) float64 {
	var sa, sb, aa, bb, ab float64
	for i := range a {
		sa, sb, aa, bb, ab = sa+a[i], sb+b[i], aa+a[i]*a[i], bb+b[i]*b[i], ab+a[i]*b[i]
	}
	n := float64(len(a))
	return (n*ab - sa*sb) / math.Sqrt((n*aa-sa*sa)*(n*bb-sb*sb))
}

// pictureSums has ffmpeg decode a file, and returns the checksum of all its pictures.
func pictureSums(t *testing.T, path string) string {
	t.Helper()
	out, err := exec.Command(testenv.Tool(t, "ffmpeg"), "-v", "error", "-i", path, "-vsync", "passthrough", "-f", "md5", "-").CombinedOutput()
	must(t, err)
	return string(out)
}

func TestDemoWithVideo(t *testing.T) {
	dir := t.TempDir()
	clip, speech := filepath.Join(dir, "clip.h264"), writeWAV(t, filepath.Join(dir, "in.wav"), noise(1, time.Second))
	must(t, exec.Command(testenv.Tool(t, "ffmpeg"), "-f", "lavfi", "-i", "testsrc2=d=2:s=320x240", "-c:v", "libx264", "-g", "12", clip).Run())
	succeed(t, "demo", "--video", "--video-input", clip, "--input", speech, "--out", dir)
	if sent, seen := pictureSums(t, clip), pictureSums(t, filepath.Join(dir, "bob.h264")); sent != seen {
		t.Errorf("ffmpeg decodes %s from the clip, and %s from what bob saw", sent, seen)
	}
	if out, code := try(t, "demo", "--video", "--video-input", speech); code != 1 || !strings.Contains(out, "H.264") {
		t.Errorf("with a file that is no video, exit status %d: %s", code, out)
	}
}

package h264

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// The MP4 file has the encoder's own times, against which those that we work
// out for its Annex B copy are held.
func TestFilesFromFFmpeg(t *testing.T) {
	for name, options := range codings {
		t.Run(name, func(t *testing.T) {
			mp4 := testenv.Encode(t, "clip.mp4", options)
			raw := save(t, "clip.h264", testenv.FFmpeg(t, "-i", mp4, "-c", "copy", "-f", "h264", "-"))
			want := testenv.Pictures(t, mp4)
			var times [2][]time.Duration
			for i, path := range []string{mp4, raw} {
				clip := readClip(t, path)
				if len(clip.Frames) != len(want) || clip.Interval != interval || clip.Width != 320 || clip.Height != 240 {
					t.Errorf("%s: %d frames of %dx%d, %v apart", path, len(clip.Frames), clip.Width, clip.Height, clip.Interval)
				}
				if !slices.Equal(testenv.Pictures(t, save(t, "out.h264", join(clip.Frames))), want) {
					t.Errorf("%s: other pictures", path)
				}
				for _, f := range clip.Frames {
					times[i] = append(times[i], f.Time)
				}
			}
			if !slices.Equal(times[0], times[1]) || name == "b-frames" && slices.IsSorted(times[0]) {
				t.Errorf("times\n%v\n%v", times[0], times[1])
			}
		})
	}
}

func TestLayoutsOfMP4(t *testing.T) {
	plain := testenv.Encode(t, "clip.mp4", baseline)
	want := readClip(t, plain)
	if rate := want.Bitrate(); rate < 450_000 || rate > 750_000 {
		t.Errorf("%d bit/s for 600k", rate)
	}
	for _, options := range []string{"-use_editlist 0", "-movflags +faststart", "-f mov", "-f lavfi -i sine=d=2 -map 1 -map 0"} {
		path := save(t, "other.mp4", nil)
		testenv.FFmpeg(t, slices.Concat([]string{"-y", "-i", plain}, strings.Fields(options), []string{"-c:v", "copy", path})...)
		if !sameFrames(readClip(t, path).Frames, want.Frames) {
			t.Errorf("%s: other frames", options)
		}
	}
}

func TestOtherFilesAreRefusedWithARemedy(t *testing.T) {
	whole, err := os.ReadFile(testenv.Encode(t, "a.mp4", "-t 0.4 -movflags +faststart"))
	must(t, err)
	for path, want := range map[string]string{
		save(t, "a", []byte("RIFF....WAVE")):                                     `not H.264: it begins with "RIFF`,
		save(t, "a", nil):                                                        "no H.264 keyframe",
		save(t, "a", synthetic(1, 9).Data):                                       "no H.264 keyframe",
		save(t, "a", annexB([]byte{0x40, 1, 12})):                                "H.265",
		save(t, "a", whole[:len(whole)/2]):                                       "cut short",
		save(t, "a", synthetic(0, MaxFrameSize).Data):                            "larger than 2 MiB",
		testenv.Encode(t, "a.m2v", "-t 0.2 -c:v mpeg2video"):                     "not H.264",
		testenv.Encode(t, "a.ts", "-t 0.2"):                                      "not H.264",
		testenv.Encode(t, "a.mp4", "-t 0.2 -c:v mpeg4"):                          "no avc1 video track",
		testenv.Encode(t, "a.mp4", "-t 0.2 -movflags +empty_moov+frag_keyframe"): "fragmented",
	} {
		if _, err := ReadFile(path, 25); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "convert it with") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, err := Read(endless(0xaa), 25); !errors.Is(err, errTooLong) {
		t.Errorf("an endless file: %v", err)
	}
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func readAll(from io.Reader) (frames []Frame, err error) {
	for r := NewReader(from); ; {
		f, err := r.Next()
		if err != nil {
			return frames, err
		}
		frames = append(frames, *f)
	}
}

func TestReaderStartsAtAKeyframeAndRepeatsParameterSets(t *testing.T) {
	frames := syntheticFrames(12, 30)
	sets := annexB(testSPS, testPPS)
	stream := slices.Concat(join(frames[3:5]), sets, bytes.ReplaceAll(join(frames[5:]), sets, nil))
	stream = bytes.ReplaceAll(stream, startCode, startCode[1:])
	if got, err := readAll(iotest.OneByteReader(bytes.NewReader(stream))); !errors.Is(err, io.EOF) || !sameFrames(got, frames[5:]) {
		t.Errorf("%d frames, %v", len(got), err)
	}
}

func TestReaderGivesUpOnEndlessInput(t *testing.T) {
	if _, err := readAll(endless(0)); !errors.Is(err, errNotH264) {
		t.Errorf("zeros: %v", err)
	}
	if _, err := readAll(io.MultiReader(bytes.NewReader(synthetic(0, 9).Data), endless(0xaa))); !errors.Is(err, errOversized) {
		t.Errorf("an endless NAL unit: %v", err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(join(syntheticFrames(7, 4)))
	f.Fuzz(func(t *testing.T, data []byte) {
		whole, err := readAll(bytes.NewReader(data))
		if dripped, _ := readAll(iotest.OneByteReader(bytes.NewReader(data))); errors.Is(err, io.EOF) && !sameFrames(whole, dripped) {
			t.Fatal("the frames depend on how the stream is cut")
		}
	})
}

func FuzzRead(f *testing.F) {
	// ffmpeg -f lavfi -i color=size=16x16 -frames:v 4 -bsf:v filter_units=remove_types=6 tiny.mp4
	tiny, err := os.ReadFile("testdata/tiny.mp4")
	must(f, err)
	f.Add(tiny)
	f.Add(join(syntheticFrames(7, 4)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if clip, err := Read(bytes.NewReader(data), 25); err == nil && (!clip.Frames[0].Key || clip.Interval <= 0 || clip.Bitrate() < 0) {
			t.Fatalf("%+v", clip)
		}
	})
}

package video

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

func newCamera(t *testing.T, args ...string) (*Camera, <-chan *h264.Frame, <-chan error) {
	capture, frames := collect[*h264.Frame]()
	fault, faults := collect[error]()
	c := NewCamera(args, capture, fault)
	t.Cleanup(func() { must(t, c.Close()) })
	return c, frames, faults
}

func TestCameraRunsOnlyWhileWanted(t *testing.T) {
	want, pids := demoFrames(t)[:4], filepath.Join(t.TempDir(), "pids")
	// It ignores SIGTERM, and notes its start only if the one before it has gone.
	c, frames, faults := newCamera(t, "sh", "-c", `trap '' TERM; kill -0 $(tail -n 1 "$1") || echo $$ >> "$1"; cat "$0"; exec sleep 600`, save(t, "in", join(want)), pids)
	var last time.Duration
	for range 2 {
		c.Want(true)
		c.Want(true)
		for _, w := range want[:3] {
			f := await(t, frames)
			if !bytes.Equal(f.Data, w.Data) || f.Time < last {
				t.Fatalf("another frame, at %v", f.Time)
			}
			last = f.Time
		}
		c.Want(false)
	}
	must(t, c.Close())
	text, err := os.ReadFile(pids)
	must(t, err)
	started := strings.Fields(string(text))
	if len(started) != 2 || len(faults) != 0 {
		t.Fatalf("starts %v, %d faults", started, len(faults))
	}
	if pid, _ := strconv.Atoi(started[1]); !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		t.Error("the command outlives the camera")
	}
}

func TestCameraFaultsAreNamed(t *testing.T) {
	for want, args := range map[string][]string{
		"cannot be started":                        {"/no/such/camera"},
		`exit status 3, saying "no cameras found"`: {"sh", "-c", "seq 9999 >&2; echo no cameras found >&2; exit 3"},
		`not H.264: it begins with "y\ny\n`:        {"yes"},
		"larger than 2 MiB":                        {"sh", "-c", `printf '\0\0\1\145'; yes`},
		"closed its standard output":               {"sh", "-c", "exec sleep 600 >&-"},
		"gave no picture for 50ms":                 {"sleep", "600"},
	} {
		c, frames, faults := newCamera(t, args...)
		if args[0] == "sleep" {
			c.stallLimit = 50 * time.Millisecond
		}
		c.Want(true)
		if err := await(t, faults); !strings.Contains(err.Error(), want) || len(frames) != 0 {
			t.Errorf("want %q, got %v", want, err)
		}
		c.Want(false)
	}
}

func TestDyingCameraIsRestartedEverMoreSlowlyAndGivesNoHalfFrame(t *testing.T) {
	want := demoFrames(t)[:3]
	data := join(want)
	c, frames, faults := newCamera(t, "sh", "-c", `cat "$0"; kill -9 $$`, save(t, "in", data[:len(data)-5]))
	c.firstPause = 20 * time.Millisecond
	c.Want(true)
	var last time.Duration
	for n := range 4 {
		pause := c.firstPause << n
		if err := await(t, faults); !strings.Contains(err.Error(), fmt.Sprint("signal: killed; it is tried again in ", pause)) {
			t.Fatal(err)
		}
		first, second := await(t, frames), await(t, frames)
		if !bytes.Equal(first.Data, want[0].Data) || !bytes.Equal(second.Data, want[1].Data) || n > 0 && first.Time-last < pause/2 {
			t.Fatalf("start %d: other frames, or after only %v", n, first.Time-last)
		}
		last = second.Time
	}
}

// There is no camera here, so a test pattern takes the place of the device.
func TestV4L2PresetEncodesAsAsked(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	args, err := CameraCommand("v4l2:/dev/video9", Format{Width: 160, Height: 120, FPS: 10, Bitrate: 100_000})
	must(t, err)
	args = slices.Replace(args, slices.Index(args, "v4l2"), slices.Index(args, "/dev/video9")+1, "lavfi", "-i", "testsrc2=duration=4")
	clip, err := h264.Read(bytes.NewReader(testenv.FFmpeg(t, args[1:]...)), 1)
	must(t, err)
	if clip.Width != 160 || clip.Height != 120 || len(clip.Frames) != 40 || clip.Interval != time.Second/10 || !clip.Frames[5].Key || clip.Bitrate() > 115_000 {
		t.Errorf("%d frames of %dx%d, %d bit/s", len(clip.Frames), clip.Width, clip.Height, clip.Bitrate())
	}
}

func TestCommandLines(t *testing.T) {
	got, err := splitCommand(` a  "b c"d '' 'e|"f'`)
	if want := []string{"a", "b cd", "", `e|"f`}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%q, %v", got, err)
	}
	for _, line := range []string{"a 'b", "a | b", "a >b"} {
		if _, err := splitCommand(line); err == nil {
			t.Errorf("%q is taken", line)
		}
	}
}

func FuzzSplitCommand(f *testing.F) {
	f.Add(`a "b c" 'd'`)
	f.Fuzz(func(t *testing.T, line string) {
		if args, err := splitCommand(line); err == nil && len(args) == 0 && strings.Trim(line, " ") != "" {
			t.Fatal("no words")
		}
	})
}

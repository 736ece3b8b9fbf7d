package video

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func demoFrames(t testing.TB) []h264.Frame {
	clip, err := DemoClip()
	must(t, err)
	return clip.Frames
}

func join(frames []h264.Frame) (data []byte) {
	for _, f := range frames {
		data = append(data, f.Data...)
	}
	return data
}

func save(t testing.TB, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

func await[T any](t testing.TB, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(time.Minute):
		t.Fatal("nothing came")
	}
	return v
}

// collect gives a function that never blocks, and what it was called with.
func collect[T any]() (func(T), <-chan T) {
	c := make(chan T, 1000)
	return func(v T) {
		select {
		case c <- v:
		default:
		}
	}, c
}

func TestDemoClip(t *testing.T) {
	clip, err := DemoClip()
	must(t, err)
	if length := time.Duration(len(clip.Frames)) * clip.Interval; length != 6*time.Second || clip.Bitrate() > 200_000 {
		t.Errorf("%v at %d bit/s", length, clip.Bitrate())
	}
	for _, f := range clip.Frames {
		if f.Time%(time.Second/2) == 0 && !f.Key {
			t.Errorf("no keyframe at %v", f.Time)
		}
	}
}

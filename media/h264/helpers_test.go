package h264

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

const (
	interval = 40 * time.Millisecond
	baseline = "-t 2 -profile:v baseline -g 10 -b:v 600k"
)

// codings are ffmpeg's options for streams that differ in structure.
var codings = map[string]string{
	"baseline":          baseline,
	"slices":            baseline + " -x264-params slices=4:aud=1",
	"b-frames":          "-t 3 -profile:v high -bf 3 -g 50 -b:v 600k -x264-params b-adapt=0",
	"interlaced filler": "-t 1 -g 10 -flags +ildct -b:v 900k -minrate 900k -maxrate 900k -bufsize 100k -x264-params nal-hrd=cbr",
}

// The parameter sets of a 320x240 baseline stream.
var (
	testSPS = []byte("\x67\x42\xc0\x0d\xd9\x01\x41\xfb\x01\x10\x00\x00\x03\x00\x10\x00\x00\x03\x02\x80\xf1\x42\xa4\x80")
	testPPS = []byte("\x68\xcb\x8c\xb2")
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func annexB(units ...[]byte) (data []byte) {
	for _, unit := range units {
		data = slices.Concat(data, startCode, unit)
	}
	return data
}

// synthetic is frame n of a stream with a keyframe in five. Only its headers are H.264.
func synthetic(n, size int) Frame {
	body := append(bytes.Repeat([]byte{0xaa}, size), 0x80|byte(n>>7), 0x80|byte(n))
	f := Frame{Key: n%5 == 0, Time: time.Duration(n) * interval, Data: annexB(append([]byte{0x41, 0x9a}, body...))}
	if f.Key {
		f.Data = annexB(testSPS, testPPS, append([]byte{0x65, 0x88, 0x84}, body...), append([]byte{0x65, 0x42, 0x22}, body...))
	}
	return f
}

func syntheticFrames(count, size int) (frames []Frame) {
	for n := range count {
		frames = append(frames, synthetic(n, size))
	}
	return frames
}

func readClip(t testing.TB, path string) *Clip {
	t.Helper()
	clip, err := ReadFile(path, 10)
	must(t, err)
	return clip
}

func join(frames []Frame) (data []byte) {
	for _, f := range frames {
		data = append(data, f.Data...)
	}
	return data
}

func save(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// pack starts just before both counters wrap.
func pack(frames []Frame) (packets [][]byte) {
	s := NewSender(97, 1, 65530, 1<<32-9000)
	for _, f := range frames {
		packets = append(packets, s.Packets(&f, f.Time)...)
	}
	return packets
}

// unpack delivers a packet each millisecond.
func unpack(packets [][]byte) (frames []Frame, stats ReceiverStats) {
	r := NewReceiver()
	pull := func(now time.Duration) {
		for f, ok := r.Pull(now); ok; f, ok = r.Pull(now) {
			frames = append(frames, *f)
		}
	}
	for i, p := range packets {
		now := time.Duration(i) * time.Millisecond
		_ = r.Push(now, p)
		pull(now)
	}
	for r.End(); r.Deadline() != never; {
		pull(r.Deadline())
	}
	return frames, r.Stats()
}

func sameFrames(a, b []Frame) bool {
	return slices.EqualFunc(a, b, func(a, b Frame) bool { return a.Key == b.Key && bytes.Equal(a.Data, b.Data) })
}

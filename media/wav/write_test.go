package wav

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t *testing.T) (*Writer, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out.wav")
	w, err := Create(path)
	must(t, err)
	t.Cleanup(func() { _ = w.Close() })
	return w, path
}

func everyValue() []int16 {
	samples := make([]int16, 1<<16)
	for i := range samples {
		samples[i] = int16(i)
	}
	return samples
}

func TestFileIsValidAtEveryStage(t *testing.T) {
	w, path := create(t)
	samples := everyValue()
	expect := func(stage string, want []int16) {
		t.Helper()
		file, err := os.ReadFile(path)
		must(t, err)
		if !bytes.Equal(file, riff(native, chunk("data", pcm(want...)))) {
			t.Fatalf("%s: the file is not that of %d samples", stage, len(want))
		}
		if got, err := ReadFile(path); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s: read %d other samples, error %v", stage, len(got), err)
		}
	}
	expect("new", nil)
	must(t, w.Write(samples[:20000]))
	expect("not flushed", samples[:16000])
	must(t, w.Flush())
	expect("flushed", samples[:20000])
	must(t, w.Write(samples[20000:]))
	must(t, w.Close())
	expect("closed", samples)
	if err := w.Write(samples[:1]); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a write after Close gave %v", err)
	}
}

func TestFFmpegReadsWhatWeWrite(t *testing.T) {
	w, path := create(t)
	must(t, w.Write(everyValue()))
	must(t, w.Close())
	if got := ffmpeg(t, "-i", path, "-ar", "16000", "-ac", "1", "-f", "s16le", "-"); !bytes.Equal(got, pcm(everyValue()...)) {
		t.Error("ffmpeg read other samples")
	}
}

func TestStopsAtFourGiB(t *testing.T) {
	w, path := create(t)
	w.written = maxData - 4
	for range 2 {
		if err := w.Write([]int16{1, 2, 3}); !errors.Is(err, ErrFull) {
			t.Fatalf("got %v, want ErrFull", err)
		}
	}
	must(t, w.Close())
	file, err := os.ReadFile(path)
	must(t, err)
	if le.Uint32(file[4:]) != 0xFFFFFFF6 || le.Uint32(file[40:]) != 0xFFFFFFD2 || !bytes.Equal(file[headerSize:], pcm(1, 2)) {
		t.Errorf("file is % x", file)
	}
}

func TestGoesOnAfterAFailedWrite(t *testing.T) {
	w, path := create(t)
	readOnly, err := os.Open(path)
	must(t, err)
	defer readOnly.Close()
	good := w.file
	w.file = readOnly
	samples := everyValue()
	if err := w.Write(samples); err == nil {
		t.Fatal("no error from a file that takes nothing")
	}
	w.file = good
	must(t, w.Write(samples[16000:]))
	must(t, w.Close())
	if got, err := ReadFile(path); err != nil || !slices.Equal(got, samples) {
		t.Errorf("read %d other samples, error %v", len(got), err)
	}
}

func TestNoAllocationPerFrame(t *testing.T) {
	w, _ := create(t)
	frame := make([]int16, 320)
	if n := testing.AllocsPerRun(200, func() { must(t, w.Write(frame)) }); n != 0 {
		t.Errorf("%g allocations a frame", n)
	}
}

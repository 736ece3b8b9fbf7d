package record

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

const testRun, testLimit = "0123456789abcdef", 1_000_000

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func list(t *testing.T, dir, ext string) (paths []string, size int64) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "0*"+ext))
	must(t, err)
	for _, path := range paths {
		info, err := os.Stat(path)
		must(t, err)
		size += info.Size()
	}
	return paths, size
}

func TestOneLimitAcrossRunsWhateverTheClock(t *testing.T) {
	dir := t.TempDir()
	foreign := filepath.Join(dir, "notes.jsonl")
	must(t, os.WriteFile(foreign, make([]byte, testLimit), 0o600))
	made := 0
	fill := func(run int, ext string, files int) {
		folder := NewFolder(dir, fmt.Sprintf("%016x", 99-run), testLimit)
		for range files {
			made++
			file, err := folder.Create(ext, fmt.Appendf(nil, "%d\n", made))
			must(t, err)
			_, err = file.Write(make([]byte, folder.FileSize()))
			must(t, errors.Join(err, file.Close()))
			backwards := time.Unix(1e9-int64(made)*3600, 0)
			must(t, os.Chtimes(file.path, backwards, backwards))
			if _, size := list(t, dir, ""); size > testLimit {
				t.Fatalf("%d octets after %d files", size, made)
			}
		}
		must(t, folder.Close())
	}
	wantEvents := func(first, last int) {
		t.Helper()
		paths, _ := list(t, dir, EventsExt)
		if len(paths) != last-first+1 {
			t.Fatalf("want files %d to %d, got %v", first, last, paths)
		}
		for i, path := range paths {
			if text, _ := os.ReadFile(path); !bytes.HasPrefix(text, fmt.Appendf(nil, "%d\n", first+i)) {
				t.Errorf("%s is not file %d", path, first+i)
			}
		}
	}
	fill(0, EventsExt, 3)
	fill(1, speechExt, 30)
	wantEvents(1, 3) // speech has pushed out only speech
	fill(2, EventsExt, 20)
	wantEvents(46, 53) // the eighth file passes half of the limit
	_, err := os.Stat(foreign)
	must(t, err)
}

func TestFolderIsForOneRadioAndSurvivesDeletion(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "journal")
	folder := NewFolder(dir, testRun, testLimit)
	defer folder.Close()
	for range 2 {
		file, err := folder.Create(EventsExt, []byte("x"))
		must(t, err)
		if _, err := NewFolder(dir, testRun, testLimit).Create(EventsExt, nil); err == nil || !strings.Contains(err.Error(), "another radio") {
			t.Errorf("a second radio got %v", err)
		}
		must(t, os.RemoveAll(dir))
		folder.Sync()
		if _, err := file.Write([]byte("x")); err == nil {
			t.Error("went on writing to a deleted file")
		}
		must(t, file.Close())
	}
}

// recordFrames writes frames whose samples count up, and as many datagrams.
func recordFrames(speech Speech, packets Capture, first, n int) (samples []int16) {
	address := netip.MustParseAddrPort("127.0.0.1:5000")
	for i := first; i < first+n; i++ {
		var frame media.Frame
		for j := range frame {
			frame[j] = int16(i*len(frame) + j)
		}
		samples = append(samples, frame[:]...)
		speech.Play(&frame)
		packets.Add(time.Now(), radio.Datagram{Src: address, Dst: address, Payload: make([]byte, 400)})
		time.Sleep(media.FrameDuration)
	}
	return samples
}

func datagrams(t *testing.T, file []byte) (n int) {
	r, err := capture.NewReader(bytes.NewReader(file))
	must(t, err)
	for ; ; n++ {
		if _, _, err := r.Next(); err != nil {
			return n
		}
	}
}

func TestRecordingsPauseResumeAndRotate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "journal")
		must(t, os.WriteFile(dir, nil, 0o600)) // in the folder's way
		warnings := make(chan error, 1000)
		warn := func(err error) { warnings <- err }
		folder := NewFolder(dir, testRun, testLimit)
		speech, packets := folder.Speech(warn), folder.Capture(warn)
		speech.Open(true)
		packets.Open(true)
		recordFrames(speech, packets, 0, 500)
		must(t, os.Remove(dir))
		want := recordFrames(speech, packets, 500, 300)
		must(t, errors.Join(speech.Close(), packets.Close(), folder.Close()))
		if len(warnings) != 4 {
			t.Errorf("%d warnings from two recordings in 10 s", len(warnings))
		}

		var got []int16
		wavs, _ := list(t, dir, speechExt)
		for _, path := range wavs {
			samples, err := wav.ReadFile(path)
			must(t, err)
			file, _ := os.ReadFile(path)
			if got = append(got, samples...); int(le.Uint32(file[40:])) != 2*len(samples) {
				t.Errorf("%s does not state its size", path)
			}
		}
		n := 0
		captures, _ := list(t, dir, captureExt)
		for _, path := range captures {
			file, _ := os.ReadFile(path)
			n += datagrams(t, file)
		}
		if len(wavs) != 4 || len(captures) != 3 || n != 300 || !slices.Equal(got, want) {
			t.Errorf("%d samples in %d files, %d datagrams in %d", len(got), len(wavs), n, len(captures))
		}
	})
}

func TestRecordingsAreReadAfterAPowerCut(t *testing.T) {
	dir := t.TempDir()
	var want []int16
	files := map[string][]byte{}
	synctest.Test(t, func(t *testing.T) {
		folder := NewFolder(dir, testRun, testLimit)
		warn := func(err error) { t.Error(err) }
		speech, packets := folder.Speech(warn), folder.Capture(warn)
		speech.Open(true)
		packets.Open(true)
		want = recordFrames(speech, packets, 0, 50)
		for _, ext := range []string{speechExt, captureExt} {
			paths, _ := list(t, dir, ext)
			file, err := os.ReadFile(paths[0])
			must(t, err)
			files[ext] = file[:len(file)-101]
			must(t, os.WriteFile(filepath.Join(dir, "cut"+ext), files[ext], 0o600))
		}
		must(t, errors.Join(speech.Close(), packets.Close(), folder.Close()))
	})
	want = want[:len(want)-51]
	if got, err := wav.Read(bytes.NewReader(files[speechExt])); err != nil || !slices.Equal(got, want) {
		t.Errorf("read %d of %d samples: %v", len(got), len(want), err)
	}
	if n := datagrams(t, files[captureExt]); n != 49 {
		t.Errorf("read %d datagrams", n)
	}
	// Both complain of the cut, after giving what is there.
	pcm, _ := exec.Command(testenv.Tool(t, "ffmpeg"), "-i", filepath.Join(dir, "cut.wav"), "-f", "s16le", "-").Output()
	lines, _ := exec.Command(testenv.Tool(t, "tshark"), "-nr", filepath.Join(dir, "cut.pcapng")).Output()
	if n := bytes.Count(lines, []byte("\n")); n != 49 || !bytes.Equal(pcm, files[speechExt][wavHeaderSize:][:2*len(want)]) {
		t.Errorf("tshark read %d datagrams and ffmpeg %d samples", n, len(pcm)/2)
	}
}

//go:build system

package measure

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// standIns puts an arecord and an aplay on the PATH that only hand their pipes to the test.
func standIns(t *testing.T) (take func(descriptor, flag int) *os.File) {
	dir := t.TempDir()
	started := filepath.Join(dir, "started")
	must(t, syscall.Mkfifo(started, 0o600))
	for _, program := range []string{"arecord", "aplay"} {
		must(t, os.WriteFile(filepath.Join(dir, program), fmt.Appendf(nil, "#!/bin/sh\n(echo $$ >%q)\nexec sleep 600\n", started), 0o700))
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	return func(descriptor, flag int) *os.File {
		pid, err := os.ReadFile(started)
		must(t, err)
		pipe, err := os.OpenFile(fmt.Sprintf("/proc/%s/fd/%d", strings.TrimSpace(string(pid)), descriptor), flag, 0)
		must(t, err)
		return pipe
	}
}

// The cards run at 48 kHz.
const oversampling = 3

func playInto(c *cable, pipe *os.File, buffer time.Duration) {
	defer pipe.Close()
	var raw [media.FrameSamples][oversampling]int16
	for next := (time.Time{}); binary.Read(pipe, binary.LittleEndian, &raw) == nil; time.Sleep(time.Until(next.Add(-buffer))) {
		if next.IsZero() {
			next = time.Now() // a card starts with its first samples, not when it is opened
		}
		var frame media.Frame
		for i := range frame {
			frame[i] = raw[i][0]
		}
		c.put(next, frame[:])
		next = next.Add(media.FrameDuration)
	}
}

func recordFrom(c *cable, pipe io.WriteCloser) {
	defer pipe.Close()
	var err error
	for next := time.Now(); err == nil; next = next.Add(media.FrameDuration) {
		time.Sleep(time.Until(next.Add(media.FrameDuration)))
		var frame media.Frame
		c.get(next, frame[:])
		var raw []byte
		for i := range oversampling * len(frame) {
			raw = binary.LittleEndian.AppendUint16(raw, uint16(frame[i/oversampling]))
		}
		_, err = pipe.Write(raw)
	}
}

// In real time, and through the pipes, resamplers and clocks of the package audio.
func TestSystemBlackBoxThroughArecordAndAplay(t *testing.T) {
	take := standIns(t)
	var moving sync.WaitGroup
	t.Cleanup(moving.Wait)
	l := newLab(t)
	// A deep buffer rides out a busy machine, and is calibrated out like any other.
	port := rig.Card{Name: "default", Options: audio.Options{Rate: oversampling * media.SampleRate, Buffer: 300 * time.Millisecond}}
	l.Talker.Speak, l.Talker.Listen, l.Listener.Speak, l.Listener.Listen = port, port, port, port
	l.cards = func(speak, listen *cable, _ *atomic.Bool) rig.Wiring {
		playback, err := audio.OpenPlayback(port.Name, port.Options)
		must(t, err)
		played := take(0, os.O_RDONLY)
		moving.Go(func() { playInto(speak, played, port.Buffer) })
		capture, err := audio.OpenCapture(port.Name, port.Options)
		must(t, err)
		recorded := take(1, os.O_WRONLY)
		moving.Go(func() { recordFrom(listen, recorded) })
		return rig.Wiring{Speak: playback, Listen: capture}
	}
	const delay = 120 * time.Millisecond
	l.bob.speaker.delay, l.Trials, l.Progress = delay, 5, t.Output()
	l.Speech.samples, l.Speech.band = l.Speech.samples[:media.SampleRate], l.Speech.band[:media.SampleRate]
	l.calibrate(t)
	run, got := l.measure(t.Context(), "access", "mouth-to-ear")
	if run.Error != "" {
		t.Fatal(run.Error)
	}
	access, mouthToEar := l.byEvents()
	median := func(values []time.Duration) []time.Duration { return []time.Duration{middle(values)} }
	t.Log("round trip", l.Talker.RoundTrip)
	agree(t, "access time", median(got["access"].Samples), median(access[1:]), 10*time.Millisecond)
	agree(t, "mouth-to-ear", median(got["mouth-to-ear"].Samples), []time.Duration{middle(mouthToEar[1:]) + delay}, 10*time.Millisecond)
}

package audio_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/audio/audiotest"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func init() { audiotest.Main() }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestCardMissingForAnHourIsReportedRarely(t *testing.T) {
	audiotest.New(t)
	synctest.Test(t, func(t *testing.T) {
		var in, out []error
		d := audio.New(audio.Config{
			Input: audiotest.Name, Output: audiotest.Name,
			InputFault: func(err error) { in = append(in, err) }, OutputFault: func(err error) { out = append(out, err) },
		})
		d.Start()
		time.Sleep(time.Hour) // virtual
		must(t, d.Close())
		// At 0, 1, 3, 7, 15 and 31 minutes.
		if len(in) != 6 || len(out) != 6 || !strings.Contains(in[5].Error(), `"Headset"; this machine has alsa:vc4hdmi`) {
			t.Errorf("reported %v and %v", in, out)
		}
	})
}

// A legacy radio's transmitter is keyed while Playing is true.
func TestBlockedCardEndsPlaying(t *testing.T) {
	bench := audiotest.New(t)
	bench.Plug(1)
	playing, faults := make(chan bool, 8), make(chan error, 8)
	d := audio.New(audio.Config{Output: audiotest.Name, Cues: true, OutputFault: func(err error) { faults <- err }})
	d.OnPlaying(func(on bool) { playing <- on })
	d.Start()
	defer d.Close()
	if d.Cue(audio.Granted); !<-playing || <-playing {
		t.Fatal("a cue did not start and end")
	}
	d.SetPlaybackDelay(audio.MaxPlaybackDelay)
	d.Play(&media.Frame{1})
	started := <-playing
	if bench.BlockPlayback(); !started || <-playing {
		t.Fatal("playing did not start and end")
	}
	if err := <-faults; !strings.Contains(err.Error(), "moves no sound") {
		t.Error(err)
	}
}

func sine(rate, count int) []int16 {
	samples := make([]int16, count)
	for i := range samples {
		samples[i] = int16(10000 * math.Sin(2*math.Pi*1000*float64(i)/float64(rate)))
	}
	return samples
}

func wantSine(t *testing.T, got []int16, rate int, scale float64) {
	t.Helper()
	want := sine(rate, len(got))
	for i := rate / 100; i < len(got); i++ {
		if math.Abs(float64(got[i])-scale*float64(want[i])) > 20 {
			t.Fatalf("sample %d is %d, not %v", i, got[i], scale*float64(want[i]))
		}
	}
}

// The real programs, on ALSA's file plugin over its null device.
func TestRealArecordAndAplay(t *testing.T) {
	testenv.Tool(t, "arecord")
	for _, rate := range []int{16000, 44100, 48000} {
		dir := t.TempDir()
		t.Setenv("HOME", dir)
		in, out := filepath.Join(dir, "in"), filepath.Join(dir, "out")
		raw, err := binary.Append(nil, binary.LittleEndian, sine(rate, rate))
		must(t, err)
		must(t, os.WriteFile(in, raw, 0o600))
		must(t, os.WriteFile(filepath.Join(dir, ".asoundrc"), fmt.Appendf(nil,
			"pcm.mic { type file slave.pcm null file /dev/null infile %q }\npcm.ear { type file slave.pcm null file %q format wav }\n", in, out), 0o600))
		c, err := audio.OpenCapture("alsa:pcm:mic", audio.Options{Rate: rate, Gain: 6.0206})
		must(t, err)
		defer c.Close()
		p, err := audio.OpenPlayback("alsa:pcm:ear", audio.Options{Rate: rate, Gain: -12.0412})
		must(t, err)
		defer p.Close()
		var captured []int16
		for range 20 {
			var frame media.Frame
			_, err := c.Read(&frame)
			must(t, err)
			captured = append(captured, frame[:]...)
			must(t, p.Write(&frame))
		}
		must(t, p.Drain())
		wantSine(t, captured, media.SampleRate, 2)
		raw, err = os.ReadFile(out)
		must(t, err)
		if channels, got := raw[22], binary.LittleEndian.Uint32(raw[24:]); channels != 1 || int(got) != rate {
			t.Errorf("ALSA was asked for %d channels at %d Hz", channels, got)
		}
		played := make([]int16, rate*39/100)
		_, err = binary.Decode(raw[44:], binary.LittleEndian, played)
		must(t, err)
		wantSine(t, played, rate, 0.5)
	}
}

func TestRealArecordsFaultsAreNamed(t *testing.T) {
	testenv.Tool(t, "arecord")
	for name, want := range map[string]string{"alsa:pcm:absent": "audio open error: No such file", "alsa:null": "faster than real time"} {
		faults := make(chan error, 8)
		d := audio.New(audio.Config{Input: name, Frame: func(*media.Frame, time.Duration) {}, InputFault: func(err error) { faults <- err }})
		d.Start()
		if err := <-faults; !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", name, err)
		}
		must(t, d.Close())
	}
}

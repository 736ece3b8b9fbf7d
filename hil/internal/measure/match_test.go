package measure

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func builtIn(t testing.TB) *Speech {
	s, err := LoadSpeech("")
	must(t, err)
	return s
}

func needAMRWB(t testing.TB) {
	if err := media.AMRWB.Available(); err != nil {
		testenv.Skip(t, err.Error())
	}
}

// codecDelay is the 5 ms of look-ahead and the 0.94 ms of the band-splitting filters of AMR-WB.
const codecDelay = 95

// throughAMRWB codes and decodes, without the packets for which lose is true.
func throughAMRWB(t testing.TB, samples []int16, mode int, lose func(packet int) bool) (out []int16) {
	needAMRWB(t)
	format := media.Format{Codec: media.AMRWB, PayloadType: 96, Mode: mode}
	sender, err := media.NewSender(format, 1, 0, 0)
	must(t, err)
	defer sender.Close()
	receiver, err := media.NewReceiver(format, media.ReceiverOptions{})
	must(t, err)
	defer receiver.Close()
	sender.Begin(0)
	for i := 0; i*media.FrameSamples < len(samples)+codecDelay; i++ {
		var frame media.Frame
		copy(frame[:], samples[min(i*media.FrameSamples, len(samples)):])
		now := time.Duration(i) * media.FrameDuration
		if packet := sender.Encode(&frame); lose == nil || !lose(i) {
			must(t, receiver.Push(now, packet))
		}
		for _, ok := receiver.Pull(now, &frame); ok; _, ok = receiver.Pull(now, &frame) {
			out = append(out, frame[:]...)
		}
	}
	return out
}

func quiet(ms int) []int16 { return make([]int16, ms*millisecond) }

func beep(hertz float64, ms int) []int16 {
	out := quiet(ms)
	for i := range out {
		out[i] = int16(6000 * math.Sin(2*math.Pi*hertz*float64(i)/media.SampleRate))
	}
	return out
}

// wired is sound after a cable: scaled, with hiss and mains hum.
func wired(samples []int16, gain, noise float64) []int16 {
	random, out := rand.New(rand.NewPCG(1, 2)), slices.Clone(samples)
	for i, s := range samples {
		v := gain*float64(s) + noise*(random.NormFloat64()+3*math.Sin(2*math.Pi*50*float64(i)/media.SampleRate))
		out[i] = int16(max(min(v, math.MaxInt16), math.MinInt16))
	}
	return out
}

func lag(m match) int {
	var lags []int
	for _, a := range m.anchors {
		lags = append(lags, a.lag)
	}
	return middle(lags)
}

func near(t *testing.T, what string, got, want, within int) {
	t.Helper()
	if got < want-within || got > want+within {
		t.Errorf("%s is %v, not %v within %v", what, duration(got), duration(want), duration(within))
	}
}

func TestDelayIsFoundThroughEveryModeOfAMRWB(t *testing.T) {
	s := builtIn(t)
	for mode := range 9 {
		delay := []int{50, 120, 300}[mode%3]
		m, err := s.locate(slices.Concat(quiet(delay), throughAMRWB(t, s.samples, mode, nil), quiet(200)))
		must(t, err)
		t.Logf("mode %d, %d ms: %v beside the codec's own", mode, delay, duration(lag(m)-codecDelay))
		near(t, "the delay", lag(m), delay*millisecond+codecDelay, millisecond/2)
		blurred := 0
		if mode == 0 { // at 6.6 kbit/s the codec itself loses the first block
			blurred = block
		}
		if m.byEnvelope || m.first > blurred || m.last != len(s.samples) {
			t.Errorf("mode %d: %+v of %d samples", mode, m, len(s.samples))
		}
	}
}

func TestDelaySurvivesARoughPath(t *testing.T) {
	s := builtIn(t)
	coded := slices.Concat(quiet(120), throughAMRWB(t, s.samples, 2, nil), quiet(200))
	slip := len(coded) * 4 / 5
	// No packet of the last 200 ms is lost: that would be speech lost at the end.
	for name, recording := range map[string][]int16{
		"inverted and faint": wired(coded, -0.05, 10),
		"noisy":              wired(coded, 1, 700),
		"clipped":            wired(coded, 12, 0),
		"a tenth lost":       slices.Concat(quiet(120), throughAMRWB(t, s.samples, 2, func(i int) bool { return i%10 == 5 && i < 100 }), quiet(200)),
		"a frame inserted":   slices.Concat(coded[:slip], quiet(20), coded[slip:]),
		"between beeps":      slices.Concat(beep(900, 120), coded[120*millisecond:len(coded)-200*millisecond], beep(1200, 200)),
	} {
		m, err := s.locate(recording)
		must(t, err)
		near(t, name+": the delay", lag(m), 120*millisecond+codecDelay, millisecond)
		near(t, name+": the start", m.first, 0, 0)
		near(t, name+": the end", m.last, len(s.samples), 0)
	}
}

func TestSpeechLostAtTheEndsIsFoundUnderBeeps(t *testing.T) {
	s := builtIn(t)
	for _, lost := range []int{20, 40, 60, 300} {
		heard := throughAMRWB(t, s.samples[lost*millisecond:len(s.samples)-lost*millisecond], 8, nil)
		m, err := s.locate(slices.Concat(quiet(100), beep(900, lost), heard, beep(600, 400)))
		must(t, err)
		t.Logf("%d ms cut: %v and %v", lost, duration(m.first), duration(len(s.samples)-m.last))
		near(t, "the loss at the start", m.first, lost*millisecond, 0)
		near(t, "the loss at the end", len(s.samples)-m.last, lost*millisecond, 0)
	}
}

func TestDelayOfAVocoderThatKeepsNoWaveform(t *testing.T) {
	s := builtIn(t)
	random, shape := rand.New(rand.NewPCG(3, 4)), envelope(s.band)
	whispered := make([]int16, len(shape)*millisecond)
	for i := range whispered {
		whispered[i] = int16(shape[i/millisecond] * random.NormFloat64() / 2)
	}
	m, err := s.locate(slices.Concat(quiet(300), whispered, quiet(200)))
	must(t, err)
	if !m.byEnvelope {
		t.Error("noise was taken for the waveform")
	}
	near(t, "the delay", lag(m), 300*millisecond, 2*millisecond)
}

func TestOtherSoundIsNoMatch(t *testing.T) {
	s := builtIn(t)
	backwards := slices.Clone(s.samples)
	slices.Reverse(backwards)
	for name, c := range map[string]struct {
		recording []int16
		want      error
	}{
		"nothing":   {nil, errSilent},
		"silence":   {wired(quiet(3000), 1, 3), errSilent},
		"a click":   {beep(1000, 5), errNotSpeech},
		"noise":     {wired(quiet(3000), 1, 2000), errNotSpeech},
		"a tone":    {beep(500, 3000), errNotSpeech},
		"backwards": {slices.Concat(quiet(300), backwards, quiet(300)), errNotSpeech},
	} {
		if m, err := s.locate(c.recording); !errors.Is(err, c.want) {
			t.Errorf("%s: %+v, %v", name, m, err)
		}
	}
}

func TestUnusableSpeechIsRefused(t *testing.T) {
	for want, samples := range map[string][]int16{"repeats itself": beep(700, 3000), "longer or louder": quiet(3000), "no 1.5s": nil} {
		if _, err := cutSpeech(samples); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPermitToneIsToldFromOtherSounds(t *testing.T) {
	before := slices.Concat(quiet(30), beep(900, 4), quiet(30), beep(400, 100), quiet(36))
	if at, ok := findTone(wired(slices.Concat(before, builtIn(t).samples), 1, 100), 900); ok {
		t.Errorf("a click, a denial or speech was taken for the tone at %v", duration(at))
	}
	for _, hertz := range []float64{880, 900, 920} {
		at, ok := findTone(wired(slices.Concat(before, beep(hertz, 40), beep(1350, 40)), 0.3, 100), 900)
		if near(t, "the onset", at, len(before), millisecond); !ok {
			t.Errorf("%v Hz was not found", hertz)
		}
	}
}

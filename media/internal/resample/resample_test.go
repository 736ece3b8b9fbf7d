package resample

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func tone(hz float64, rate, n int) []float32 {
	s := make([]float32, n)
	for i := range s {
		s[i] = float32(math.Sin(2 * math.Pi * hz * float64(i) / float64(rate)))
	}
	return s
}

func mustNew(t testing.TB, from, to int) *Resampler {
	t.Helper()
	r, err := New(from, to)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The output is held against the ideal one, so gain, timing, images and
// aliases all count as error.
func TestTonesMatchTheIdeal(t *testing.T) {
	for _, c := range []struct {
		from, to int
		hz, dB   float64
	}{
		{48000, 16000, 1000, -80}, {48000, 16000, 6700, -70}, {48000, 16000, 7000, -35},
		{48000, 16000, 8500, -72}, {96000, 16000, 30000, -80},
		{44100, 16000, 3000, -80}, {44100, 16000, 9000, -72},
		{95999, 16000, 5000, -80}, {11025, 16000, 4000, -75},
		{8000, 16000, 3300, -70}, {8001, 16000, 1000, -80}, {16000, 48000, 6700, -70},
	} {
		r := mustNew(t, c.from, c.to)
		got := r.Flush(r.Process(nil, tone(c.hz, c.from, c.from/10)))
		want := tone(c.hz, c.to, len(got))
		if c.hz > float64(c.to)/2 {
			clear(want)
		}
		worst := 0.0
		for i := 200; i < len(got)-200; i++ {
			worst = max(worst, math.Abs(float64(got[i]-want[i])))
		}
		if dB := 20 * math.Log10(worst); dB > c.dB {
			t.Errorf("%g Hz from %d to %d: error %.1f dB, want at most %g", c.hz, c.from, c.to, dB, c.dB)
		}
	}
}

func TestStreamingEqualsOneCall(t *testing.T) {
	testenv.SeedRapid(t)
	rates := rapid.OneOf(rapid.SampledFrom([]int{8000, 16000, 44100, 48000}), rapid.IntRange(MinRate, MaxRate))
	rapid.Check(t, func(rt *rapid.T) {
		from, to := rates.Draw(rt, "from"), rates.Draw(rt, "to")
		in := tone(440, from, rapid.IntRange(0, 1000).Draw(rt, "samples"))
		r := mustNew(t, from, to)
		want := r.Flush(r.Process(nil, in))
		if n := (len(in)*to + from - 1) / from; len(want) != n {
			rt.Fatalf("%d samples out, want %d", len(want), n)
		}
		var got []float32
		for piece := range slices.Chunk(in, rapid.IntRange(1, 400).Draw(rt, "piece")) {
			got = r.Process(got, piece)
		}
		if !slices.Equal(r.Flush(got), want) {
			rt.Fatal("the pieces give other samples than the whole")
		}
	})
}

func TestRatesOutOfRange(t *testing.T) {
	for _, rates := range [][2]int{{0, 16000}, {7999, 16000}, {16000, 96001}} {
		if _, err := New(rates[0], rates[1]); err == nil {
			t.Errorf("%v was accepted", rates)
		}
	}
}

func TestNoAllocationPerFrame(t *testing.T) {
	r, in, out := mustNew(t, 48000, 16000), tone(440, 48000, 960), make([]float32, 0, 320)
	r.Process(out, in)
	if n := testing.AllocsPerRun(20, func() { r.Process(out, in) }); n != 0 {
		t.Errorf("%g allocations a frame", n)
	}
}

func BenchmarkFrame48To16(b *testing.B) {
	r, in, out := mustNew(b, 48000, 16000), tone(440, 48000, 960), make([]float32, 0, 320)
	for b.Loop() {
		r.Process(out, in)
	}
}

package media

import (
	"math"
	"slices"
	"testing"
)

func TestRoughResamplingKeepsTimeAndLeavesNoTrace(t *testing.T) {
	for _, rate := range []int{48000, 44100} {
		in := make([]int16, rate/5)
		for i := range in {
			in[i] = int16(10000 * math.Sin(2*math.Pi*100*float64(i)/float64(rate)))
		}
		convert := func(rough bool) (first, second []int16) {
			r, err := NewResampler(rate, SampleRate)
			if err != nil {
				t.Fatal(err)
			}
			r.SetRough(rough)
			first = r.Append(nil, in[:rate/10])
			r.SetRough(false)
			return first, r.Append(nil, in[rate/10:])
		}
		fine, want := convert(false)
		rough, got := convert(true)
		if !slices.Equal(got, want) {
			t.Errorf("%d Hz: what follows rough output differs", rate)
		}
		if !slices.EqualFunc(rough, fine, func(a, b int16) bool { return a-b < 200 && b-a < 200 }) {
			t.Errorf("%d Hz: a low tone comes out shifted or at another level", rate)
		}
	}
}

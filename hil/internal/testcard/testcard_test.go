package testcard

import (
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
)

func TestOnlyAnUndamagedPictureIsIdentified(t *testing.T) {
	for station := range tone.Voices {
		clip, err := Clip(station)
		if err != nil || clip.Interval != Interval {
			t.Fatal(err)
		}
		for i, f := range clip.Frames {
			if got, ok := Identify(&f, tone.Voices); !ok || got != station {
				t.Fatalf("picture %d of %d: got %d, %v", i, station, got, ok)
			}
			f.Data = slices.Clone(f.Data)
			f.Data[len(f.Data)-1]++
			if _, ok := Identify(&f, tone.Voices); ok {
				t.Fatalf("picture %d of %d passes although damaged", i, station)
			}
		}
	}
}

package tone

import (
	"math/rand/v2"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/media"
)

func TestEachVoiceIsToldAtAnyOffsetThroughNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for voice := range Voices {
		samples := Recording(voice)
		for range 20 {
			frame := media.Frame(samples[random.IntN(len(samples)-media.FrameSamples):])
			for i := range frame {
				frame[i] = frame[i]/4 + int16(400*random.NormFloat64())
			}
			if got, ok := Identify(&frame, Voices); !ok || got != voice {
				t.Fatalf("voice %d taken for %d, %v", voice, got, ok)
			}
		}
	}
}

func TestWhatIsNotOneVoiceIsNobody(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, sample := range map[string]func(i int) int16{
		"silence":         func(int) int16 { return 0 },
		"noise":           func(int) int16 { return int16(4000 * random.NormFloat64()) },
		"a faint voice":   func(i int) int16 { return Recording(0)[i] / 50 },
		"two voices":      func(i int) int16 { return Recording(0)[i] + Recording(1)[i] },
		"an unused voice": func(i int) int16 { return Recording(2)[i] },
	} {
		var frame media.Frame
		for i := range frame {
			frame[i] = sample(i)
		}
		if voice, ok := Identify(&frame, 2); ok {
			t.Errorf("%s taken for voice %d", name, voice)
		}
	}
}

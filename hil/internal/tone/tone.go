// Package tone gives each talker of a scenario a voice that a listener's
// samples can be told by, even through a codec or a sound card.
package tone

import (
	"math"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// Voices is how many there are.
const Voices = 16

// Each has a whole number of cycles in a frame, so that none leaks into another.
func step(voice int) float64 { return 2 * math.Pi * float64(400+150*voice) / media.SampleRate }

// seconds is above the default talk limit.
const seconds = 32

var recordings = func() (all [Voices]func() []int16) {
	for voice := range all {
		all[voice] = sync.OnceValue(func() []int16 {
			samples := make([]int16, seconds*media.SampleRate)
			for i := range media.FrameSamples {
				samples[i] = int16(8000 * math.Sin(step(voice)*float64(i)))
			}
			for n := media.FrameSamples; n < len(samples); n *= 2 {
				copy(samples[n:], samples[:n])
			}
			return samples
		})
	}
	return all
}()

// Recording returns what a voice says at each press. It is shared: do not change it.
func Recording(voice int) []int16 { return recordings[voice]() }

// Identify returns which of the first n voices fills a frame, if any does.
func Identify(frame *media.Frame, n int) (voice int, ok bool) {
	const quietest = 200 // RMS
	var total float64
	for _, s := range frame {
		total += float64(s) * float64(s)
	}
	if total < quietest*quietest*media.FrameSamples {
		return 0, false
	}
	for voice := range n {
		// Goertzel's recurrence gives the power at one frequency.
		k := 2 * math.Cos(step(voice))
		var a, b float64
		for _, s := range frame {
			a, b = float64(s)+k*a-b, a
		}
		if power := (a*a + b*b - k*a*b) * 2 / media.FrameSamples; power > 0.6*total {
			return voice, true
		}
	}
	return 0, false
}

package measure

import (
	"math"
	"math/cmplx"

	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// toneWindow tells tones about 100 Hz apart.
	toneWindow = 10 * millisecond
	// shortestTone is longer than the click of a key.
	shortestTone = 25 * millisecond
	// faintestTone is in dBFS.
	faintestTone = -50
)

// findTone gives the sample at which the first tone of this pitch begins.
func findTone(recording []int16, hertz float64) (onset int, ok bool) {
	const step = millisecond / 4
	mixed, squares := make([]complex128, len(recording)+1), make([]float64, len(recording)+1)
	for i, v := range voiceBand(recording) {
		mixed[i+1] = mixed[i] + cmplx.Rect(v, 2*math.Pi*hertz*float64(i)/media.SampleRate)
		squares[i+1] = squares[i] + v*v
	}
	// pitched is the power at the pitch in the window that ends at a sample.
	pitched := func(end int) float64 {
		amplitude := cmplx.Abs(mixed[end]-mixed[max(end-toneWindow, 0)]) / toneWindow
		return 2 * amplitude * amplitude
	}
	run := 0
	for end := toneWindow; end <= len(recording); end += step {
		all := (squares[end] - squares[end-toneWindow]) / toneWindow
		if run += step; all < dBFS(faintestTone) || pitched(end) < 0.6*all {
			run = 0
		}
		if run < shortestTone-toneWindow {
			continue
		}
		// The amplitude is half where the tone fills half of the window.
		for full := pitched(end); end > 0 && pitched(end) > full/4; {
			end--
		}
		return max(end-toneWindow/2, 0), true
	}
	return 0, false
}

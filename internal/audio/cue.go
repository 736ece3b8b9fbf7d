package audio

import (
	"math"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// Cue is a tone that tells the user something without a look at the radio.
type Cue uint8

// The cues.
const (
	Granted Cue = iota
	Denied
	Queued
	TimeRunningOut
	Alert
)

// note is a tone, or a rest at 0 Hz.
type note struct{ hertz, millis int }

var tunes = [...][]note{
	Granted:        {{900, 40}, {1350, 40}},
	Denied:         {{400, 160}, {0, 40}, {300, 240}},
	Queued:         {{700, 80}, {0, 80}, {700, 80}},
	TimeRunningOut: {{1100, 60}, {0, 60}, {1100, 60}, {0, 60}, {1100, 60}},
	Alert:          {{1600, 160}, {1200, 160}, {1600, 160}, {1200, 160}, {1600, 160}, {1200, 160}},
}

// render gives the cue's samples, peaking at level dBFS.
func (c Cue) render(level float64) (samples []int16) {
	const ramp = media.SampleRate / 200 // 5 ms, against clicks
	amplitude := math.MaxInt16 * float64(newGain(level))
	for _, n := range tunes[c] {
		length := n.millis * media.SampleRate / 1000
		for i := range length {
			envelope := float64(min(i, length-1-i, ramp)) / ramp
			samples = append(samples, int16(amplitude*envelope*math.Sin(2*math.Pi*float64(n.hertz*i)/media.SampleRate)))
		}
	}
	return samples
}

package audio

import (
	"math"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// Silence is the level, in dBFS, that stands for no signal at all.
const Silence = -96

// Level is the loudness of a stretch of sound in dBFS. A full-scale sine has an RMS of -3.
type Level struct {
	Peak float64 `json:"peak_dbfs"`
	RMS  float64 `json:"rms_dbfs"`
}

// Meter shows the level of the last quarter to half second. The zero value is ready.
type Meter struct {
	last, current stretch
}

type stretch struct {
	began        time.Time
	peak, frames int
	energy       int64
}

const meterStretch = 250 * time.Millisecond

// Add measures a frame.
func (m *Meter) Add(now time.Time, frame *media.Frame) {
	m.age(now)
	s := &m.current
	s.frames++
	s.peak = max(s.peak, peak(frame))
	for _, sample := range frame {
		s.energy += int64(sample) * int64(sample)
	}
}

// Level reads the meter, which falls to Silence when frames stop coming.
func (m *Meter) Level(now time.Time) Level {
	m.age(now)
	samples := max(1, m.last.frames+m.current.frames) * media.FrameSamples
	return Level{
		Peak: decibels(float64(max(m.last.peak, m.current.peak))),
		RMS:  decibels(math.Sqrt(float64(m.last.energy+m.current.energy) / float64(samples))),
	}
}

func (m *Meter) age(now time.Time) {
	if age := now.Sub(m.current.began); age >= 2*meterStretch {
		m.last, m.current = stretch{}, stretch{began: now}
	} else if age >= meterStretch {
		m.last, m.current = m.current, stretch{began: now}
	}
}

func decibels(amplitude float64) float64 {
	return max(Silence, math.Round(200*math.Log10(amplitude/32768))/10)
}

func peak(frame *media.Frame) (p int) {
	for _, sample := range frame {
		p = max(p, int(sample), -int(sample))
	}
	return p
}

// gain is a factor. What it takes past full scale is clipped.
type gain float64

func newGain(dB float64) gain { return gain(math.Pow(10, dB/20)) }

func (g gain) apply(frame *media.Frame) {
	if g == 1 {
		return
	}
	for i, sample := range frame {
		frame[i] = clip(int(math.RoundToEven(float64(sample) * float64(g))))
	}
}

func clip(sample int) int16 { return int16(min(max(sample, math.MinInt16), math.MaxInt16)) }

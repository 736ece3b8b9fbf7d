// Package resample converts mono audio between sample rates with a
// Blackman-windowed sinc filter.
package resample

import (
	"fmt"
	"math"
)

// The rates a Resampler converts between, in Hz.
const (
	MinRate = 8000
	MaxRate = 96000
)

const (
	// reach is the filter's half length, in samples of the lower rate.
	reach = 32
	// cutoff is the -6 dB point as a share of the lower rate's Nyquist
	// frequency: 7.5 kHz for 16 kHz speech, which leaves AMR-WB's band flat.
	cutoff = 7.5 / 8
	// maxPhases bounds the table. Rates that need more interpolate between rows.
	maxPhases = 512
)

// A Resampler converts one stream. Output sample n stands for the instant
// n/to, so nothing is shifted in time; the price is that Process holds back
// the last 32 samples of the lower rate (2 ms at 16 kHz) until more arrive.
type Resampler struct {
	up, down int // to/from in lowest terms
	phases   int
	taps     int
	table    []float32 // phases+1 rows of taps
	pending  []float32 // input from the first tap of the next output on
	offset   int       // how far that output lies past an input sample, in 1/up
	// Rough has Process pick the nearest earlier sample in place of filtering.
	Rough bool
}

// New returns a Resampler between two rates in Hz. Equal rates copy the input.
func New(from, to int) (*Resampler, error) {
	if min(from, to) < MinRate || max(from, to) > MaxRate {
		return nil, fmt.Errorf("cannot resample %d Hz to %d Hz: both must lie between %d and %d", from, to, MinRate, MaxRate)
	}
	common := gcd(from, to)
	r := &Resampler{up: to / common, down: from / common}
	if from == to {
		return r, nil
	}
	scale := min(1, float64(to)/float64(from))
	half := int(math.Ceil(reach / scale))
	r.taps, r.phases = 2*half, min(r.up, maxPhases)
	r.table = make([]float32, (r.phases+1)*r.taps)
	for phase := range r.phases + 1 {
		centre := float64(half-1) + float64(phase)/float64(r.phases)
		fillRow(r.row(phase), centre, scale*cutoff)
	}
	r.reset()
	return r, nil
}

// Process appends to dst the output that src completes. How the input is cut
// into calls does not change the output.
func (r *Resampler) Process(dst, src []float32) []float32 {
	if r.up == r.down {
		return append(dst, src...)
	}
	r.pending = append(r.pending, src...)
	at := 0
	for at+r.taps <= len(r.pending) {
		window := r.pending[at : at+r.taps]
		y := window[r.taps/2-1]
		if !r.Rough {
			phase, between := r.offset*r.phases/r.up, r.offset*r.phases%r.up
			if y = dot(window, r.row(phase)); between != 0 {
				y += (dot(window, r.row(phase+1)) - y) * float32(between) / float32(r.up)
			}
		}
		dst = append(dst, y)
		r.offset += r.down
		at += r.offset / r.up
		r.offset %= r.up
	}
	r.pending = r.pending[:copy(r.pending, r.pending[at:])]
	return dst
}

// Flush appends the output held back and readies r for a new stream. In all,
// n samples in give n*to/from out, rounded up.
func (r *Resampler) Flush(dst []float32) []float32 {
	if r.up == r.down {
		return dst
	}
	r.pending = append(r.pending, make([]float32, r.taps/2)...)
	dst = r.Process(dst, nil)
	r.reset()
	return dst
}

// reset puts silence before the stream, so that the first output is centred
// on the first input.
func (r *Resampler) reset() {
	r.pending = append(r.pending[:0], make([]float32, r.taps/2-1)...)
	r.offset = 0
}

func (r *Resampler) row(phase int) []float32 {
	return r.table[phase*r.taps : (phase+1)*r.taps]
}

// fillRow gives each row a gain of exactly one, or a steady level would come
// out modulated by the phase.
func fillRow(row []float32, centre, band float64) {
	sum := 0.0
	for i := range row {
		x := float64(i) - centre
		angle := 2 * math.Pi * x / float64(len(row))
		h := 0.42 + 0.5*math.Cos(angle) + 0.08*math.Cos(2*angle)
		if x != 0 {
			h *= math.Sin(math.Pi*band*x) / (math.Pi * band * x)
		}
		row[i] = float32(h)
		sum += h
	}
	for i := range row {
		row[i] /= float32(sum)
	}
}

func dot(a, b []float32) float32 {
	var even, odd float32
	b = b[:len(a)]
	for i := 0; i+1 < len(a); i += 2 {
		even += a[i] * b[i]
		odd += a[i+1] * b[i+1]
	}
	return even + odd
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

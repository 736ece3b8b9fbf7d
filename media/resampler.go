package media

import (
	"math"

	"github.com/sidelink-gw/sidelink-gw/media/internal/resample"
)

// A Resampler converts one mono stream between two sample rates. It holds back
// 32 samples of the lower rate (2 ms at 16 kHz) until more arrive.
type Resampler struct {
	filter  *resample.Resampler
	in, out []float32
}

// NewResampler takes rates from 8,000 to 96,000 Hz. Equal rates copy the input.
func NewResampler(from, to int) (*Resampler, error) {
	filter, err := resample.New(from, to)
	if err != nil {
		return nil, err
	}
	return &Resampler{filter: filter}, nil
}

// SetRough turns the filter, which is nearly all the cost, off or on again. Rough
// output keeps its timing and level but aliases, and leaves no trace in what follows.
func (r *Resampler) SetRough(rough bool) { r.filter.Rough = rough }

// Append appends to dst the samples that src completes, clipped to 16 bits.
func (r *Resampler) Append(dst, src []int16) []int16 {
	r.in = r.in[:0]
	for _, sample := range src {
		r.in = append(r.in, float32(sample))
	}
	r.out = r.filter.Process(r.out[:0], r.in)
	for _, y := range r.out {
		dst = append(dst, int16(min(max(int32(math.RoundToEven(float64(y))), math.MinInt16), math.MaxInt16)))
	}
	return dst
}

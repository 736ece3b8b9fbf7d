package measure

import (
	"math"
	"math/bits"
	"math/cmplx"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	sampleTime  = time.Second / media.SampleRate
	millisecond = media.SampleRate / 1000 // in samples
)

func duration(samples int) time.Duration { return time.Duration(samples) * sampleTime }
func samplesIn(d time.Duration) int      { return int(d / sampleTime) }

// voiceBand keeps about 300 to 3,400 Hz, which every radio passes. Both sides
// of a comparison go through it, so its delay cancels.
func voiceBand(samples []int16) []float64 {
	x := make([]float64, len(samples))
	for i, s := range samples {
		x[i] = float64(s)
	}
	butterworth(x, 300, true)
	butterworth(x, 3400, false)
	return x
}

// butterworth filters in place, with two poles.
func butterworth(x []float64, hertz float64, highPass bool) {
	k := math.Tan(math.Pi * hertz / media.SampleRate)
	norm := 1 / (1 + math.Sqrt2*k + k*k)
	a1, a2 := 2*(k*k-1)*norm, (1-math.Sqrt2*k+k*k)*norm
	b0, b1 := k*k*norm, 2*k*k*norm
	if highPass {
		b0, b1 = norm, -2*norm
	}
	var z1, z2 float64
	for i, in := range x {
		x[i] = b0*in + z1
		z1, z2 = b1*in-a1*x[i]+z2, b0*in-a2*x[i]
	}
}

// power is the mean square of x[from:to], which is silent outside its bounds.
func power(x []float64, from, to int) (sum float64) {
	for i := max(from, 0); i < min(to, len(x)); i++ {
		sum += x[i] * x[i]
	}
	return sum / float64(to-from)
}

func decibels(dB float64) float64 { return math.Pow(10, dB/10) }

// dBFS is the power of a level.
func dBFS(level float64) float64 { return decibels(level) * math.MaxInt16 * math.MaxInt16 }

// envelope is the RMS over 20 ms, every millisecond. That spans a pitch period,
// whose phase a parametric vocoder does not keep.
func envelope(x []float64) []float64 {
	e := make([]float64, len(x)/millisecond)
	for i := range e {
		e[i] = math.Sqrt(power(x, (i-10)*millisecond, (i+10)*millisecond))
	}
	return e
}

// fft transforms in place. The length is a power of two, and roots holds the first half of its roots of unity.
func fft(x, roots []complex128) {
	n := len(x)
	for i := range x {
		if j := int(bits.Reverse(uint(i)) >> (bits.UintSize - bits.Len(uint(n-1)))); i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
	for half := 1; half < n; half *= 2 {
		stride := n / (2 * half)
		for base := 0; base < n; base += 2 * half {
			for k := range half {
				a, b := x[base+k], x[base+k+half]*roots[k*stride]
				x[base+k], x[base+k+half] = a+b, a-b
			}
		}
	}
}

// correlator finds pieces in one recording.
type correlator struct {
	spectrum, roots, work []complex128
	sum, squares          []float64 // running, over the recording
}

func newCorrelator(x []float64) *correlator {
	n := 2 << bits.Len(uint(len(x)/2))
	c := &correlator{make([]complex128, n), make([]complex128, n/2), make([]complex128, n), make([]float64, len(x)+1), make([]float64, len(x)+1)}
	for k := range c.roots {
		c.roots[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
	}
	for i, v := range x {
		c.spectrum[i], c.sum[i+1], c.squares[i+1] = complex(v, 0), c.sum[i]+v, c.squares[i]+v*v
	}
	fft(c.spectrum, c.roots)
	return c
}

// find gives the place where Pearson's coefficient with the piece is greatest.
// With eitherSign, an inverted copy counts too, and has a negative coefficient.
func (c *correlator) find(piece []float64, eitherSign bool) (at int, coefficient float64) {
	length, places := float64(len(piece)), len(c.sum)-len(piece)
	if places <= 0 {
		return 0, 0
	}
	var mean, spread float64
	for _, v := range piece {
		mean += v / length
	}
	clear(c.work)
	for i, v := range piece {
		c.work[i] = complex(v-mean, 0)
		spread += (v - mean) * (v - mean)
	}
	fft(c.work, c.roots)
	for i := range c.work { // conjugated, so that the same transform goes back
		c.work[i] *= cmplx.Conj(c.spectrum[i])
	}
	fft(c.work, c.roots)
	for i := range places {
		sum := c.sum[i+len(piece)] - c.sum[i]
		there := c.squares[i+len(piece)] - c.squares[i] - sum*sum/length
		if there < length { // under one step of a sample: digital silence
			continue
		}
		r := real(c.work[i]) / float64(len(c.work)) / math.Sqrt(spread*there)
		if r > math.Abs(coefficient) || eitherSign && -r > math.Abs(coefficient) {
			at, coefficient = i, r
		}
	}
	return at, coefficient
}

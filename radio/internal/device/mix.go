package device

import "math"

// Oscillator shifts samples in frequency. The zero value is ready for Tune.
type Oscillator struct {
	step float64 // turns in a sample
	// One run of the phasor: a table keeps the inner loop free of a chain of multiplications.
	run [128]complex64
}

// Tune sets the shift, as a fraction of the sample rate.
func (o *Oscillator) Tune(step float64) {
	if step == o.step && o.run[0] != 0 {
		return
	}
	o.step = step
	phasor, turn := complex(1, 0), unit(step)
	for i := range o.run {
		o.run[i], phasor = complex64(phasor), phasor*turn
	}
}

func unit(turns float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (turns - math.Floor(turns)))
	return complex(cos, sin)
}

// times stays in single precision, which Go's complex product does not.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// Add adds iq, shifted and times gain, to sum. The phase is that of an oscillator that has run for at samples.
func (o *Oscillator) Add(sum, iq []complex64, at int64, gain float64) {
	phasor, turn := unit(o.step*float64(at))*complex(gain, 0), unit(o.step*float64(len(o.run)))
	for ; len(iq) > 0; phasor *= turn {
		part, p := iq[:min(len(iq), len(o.run))], complex64(phasor)
		to := sum[:len(part)]
		for i, x := range part {
			to[i] += times(x, times(p, o.run[i]))
		}
		iq, sum = iq[len(part):], sum[len(part):]
	}
}

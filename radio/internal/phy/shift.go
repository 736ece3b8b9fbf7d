package phy

import "math"

// Shift raises the frequency of one subframe by hz, in place.
func Shift(subframe []complex64, hz float64) {
	if hz != 0 {
		rotate(subframe, subframe, 0, 2*math.Pi*hz/float64(1000*len(subframe)))
	}
}

// rotate sets out[i] to in[i] turned by phase + i·step radians.
func rotate(out, in []complex64, phase, step float64) {
	const run = 32
	var turns [run]complex64
	by, w := unit(step), complex(1, 0)
	for i := range turns {
		turns[i], w = complex64(w), w*by
	}
	for base := unit(phase); len(in) > 0; base *= w {
		n, b := min(run, len(in)), complex64(base)
		for i, x := range in[:n] {
			out[i] = mul(x, mul(b, turns[i]))
		}
		in, out = in[n:], out[n:]
	}
}

func unit(angle float64) complex128 {
	s, c := math.Sincos(angle)
	return complex(c, s)
}

// mul is a·b in single precision; Go's own product goes through double.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// mulConj is a times the conjugate of b.
func mulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

func scale(a complex64, by float32) complex64 { return complex(real(a)*by, imag(a)*by) }

func power(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

func angle(a complex64) float64 { return math.Atan2(float64(imag(a)), float64(real(a))) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func decibels(x float32) float32 { return float32(10 * math.Log10(float64(x))) }

// frequency is the one nearest to guessHz that turns a phase by turn in so many seconds.
func frequency(turn complex64, seconds, guessHz float64) float64 {
	return guessHz + math.Remainder(angle(turn)/(2*math.Pi)-guessHz*seconds, 1)/seconds
}

package phy

import "math"

// ofdm is SC-FDMA's step between a grid and samples (TS 36.211 9.9, 5.6).
type ofdm struct {
	forward, backward DFT
	half              []complex64 // raises a symbol by half a subcarrier
	lower             []complex64 // undoes that and a frequency offset
}

func (r *Radio) initOFDM() {
	r.forward, r.backward = r.codec.Plan(r.FFT, false, true), r.codec.Plan(r.FFT, true, true)
	r.half, r.lower = make([]complex64, r.FFT), make([]complex64, r.FFT)
	for i := range r.half {
		r.half[i] = complex64(unit(math.Pi * float64(i) / float64(r.FFT)))
	}
}

// start is the first sample of a symbol after its cyclic prefix.
func (r *Radio) start(symbol int) int { return (960*(symbol/7) + 10 + 137*(symbol%7)) * r.FFT / 128 }

func (r *Radio) rate() float64 { return spacing * float64(r.FFT) }

// seconds is the time from one symbol to another.
func (r *Radio) seconds(from, to int) float64 { return float64(r.start(to)-r.start(from)) / r.rate() }

// modulate turns the sent grid into samples, and clears it.
func (r *Radio) modulate(out []complex64) {
	n, side, end := r.FFT, perPRB*r.PRBs/2, 0
	for l, row := range r.sent {
		copy(r.backward.In[n-side:], row[:side])
		copy(r.backward.In, row[side:])
		clear(row)
		r.backward.Run()
		start := r.start(l)
		body := out[start : start+n]
		for i, x := range r.backward.Out {
			body[i] = mul(x, r.half[i])
		}
		for i := end; i < start; i++ {
			out[i] = -out[i+n] // half a subcarrier turns by π in a symbol
		}
		end = start + n
	}
	clear(out[end:])
}

// Demodulate implements Layer.
func (r *Radio) Demodulate(in []complex64, offsetHz float64) { r.demodulate(&r.heard, in, offsetHz) }

// demodulate leaves only finite numbers in the grid: a symbol with a wild sample is erased.
func (r *Radio) demodulate(g *grid, in []complex64, offsetHz float64) {
	const loudest = 1e15
	n, side := r.FFT, perPRB*r.PRBs/2
	early := 9 * n / 256 // the window opens in the middle of the prefix, to bear error either way
	step := -2 * math.Pi * offsetHz / r.rate()
	both := step - math.Pi/float64(n)
	rotate(r.lower, r.half, -both*float64(early), both-math.Pi/float64(n))
	for l, row := range g {
		window := in[r.start(l)-early:][:n]
		multiply(r.forward.In[n-early:], window[:early], r.lower)
		multiply(r.forward.In, window[early:], r.lower[early:])
		r.forward.Run()
		copy(row, r.forward.Out[n-side:])
		copy(row[side:], r.forward.Out)
		turn, sum := scale(complex64(unit(step*float64(r.start(l)))), 1/float32(n)), float32(0)
		for k, x := range row {
			x = mul(x, turn)
			row[k], sum = x, sum+power(x)
		}
		if !(sum < loudest) {
			clear(row)
		}
	}
}

// multiply sets as many of out as there are in a to a·b.
func multiply(out, a, b []complex64) {
	out, b = out[:len(a)], b[:len(a)]
	for i, x := range a {
		out[i] = mul(x, b[i])
	}
}

package phy

import "math"

// ofdm is SC-FDMA's step between a grid and samples (TS 36.211 9.9, 5.6).
type ofdm struct {
	forward, backward DFT
	half              []complex64 // raises a symbol by half a subcarrier
}

func (r *Radio) initOFDM() {
	r.forward, r.backward = r.codec.Plan(r.FFT, false, true), r.codec.Plan(r.FFT, true, true)
	r.half = make([]complex64, r.FFT)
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

// received is a subframe whose symbols are transformed when first needed. Where no gate opens, most never are.
type received struct {
	samples []complex64
	lower   []complex64 // takes off half a subcarrier and the frequency offset
	step    float64     // the offset's turn in a sample
	done    [symbols]bool
	grid    grid
}

func (r *Radio) newReceived() received {
	return received{samples: make([]complex64, r.start(symbols-1)+r.FFT), lower: make([]complex64, r.FFT), grid: newGrid(perPRB * r.PRBs)}
}

// early is by how much the DFT's window opens before a symbol: in the middle of the prefix, to bear error either way.
func (r *Radio) early() int { return 9 * r.FFT / 256 }

// Demodulate implements Layer.
func (r *Radio) Demodulate(in []complex64, offsetHz float64) { r.demodulate(&r.heard, in, offsetHz) }

func (r *Radio) demodulate(g *received, in []complex64, offsetHz float64) {
	copy(g.samples, in)
	g.step, g.done = -2*math.Pi*offsetHz/r.rate(), [symbols]bool{}
	half := math.Pi / float64(r.FFT)
	rotate(g.lower, r.half, (half-g.step)*float64(r.early()), g.step-2*half)
}

// symbol returns only finite numbers: a symbol with a wild sample is erased.
func (r *Radio) symbol(g *received, l int) []complex64 {
	const loudest = 1e15
	row, n, early := g.grid[l], r.FFT, r.early()
	if g.done[l] {
		return row
	}
	g.done[l] = true
	window := g.samples[r.start(l)-early:][:n]
	multiply(r.forward.In[n-early:], window[:early], g.lower)
	multiply(r.forward.In, window[early:], g.lower[early:])
	r.forward.Run()
	centreOf(row, r.forward.Out, 0)
	turn, sum := scale(complex64(unit(g.step*float64(r.start(l)))), 1/float32(n)), float32(0)
	for k, x := range row {
		x = mul(x, turn)
		row[k], sum = x, sum+power(x)
	}
	if !(sum < loudest) {
		clear(row)
	}
	return row
}

// multiply sets as many of out as there are in a to a·b.
func multiply(out, a, b []complex64) {
	out, b = out[:len(a)], b[:len(a)]
	for i, x := range a {
		out[i] = mul(x, b[i])
	}
}

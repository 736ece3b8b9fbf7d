package phy

import (
	"math"
	"math/bits"
)

// estimator finds a channel's response from its reference symbols. It takes
// out the delay and the frequency offset first, so that what is left can be
// averaged over all those symbols and over many subcarriers.
type estimator struct {
	profiles [13]DFT              // by log2 of their size
	raw      [maxDMRS][]complex64 // received over sent
	profile  []float32            // power by delay
	energy   float32              // of raw
	slope    float64              // the phase that the delay takes from each next subcarrier
	mean     []complex64
	sums     []complex64
	response []complex64 // at the time of symbol 0
	noise    float32
	offsetHz float64
}

const (
	// maxDelay, in symbols, is 5.3 µs: a little over the cyclic prefix.
	maxDelay = 0.08
	quietest = 1e-18
)

// profileOrder sizes the delay profile to at least three points for each that the width resolves.
func profileOrder(width int) int { return bits.Len(uint(3*width - 1)) }

func (r *Radio) initEstimator() {
	n := perPRB * r.PRBs
	for order := profileOrder(perPRB); order <= profileOrder(n); order++ {
		r.profiles[order] = r.codec.Plan(1<<order, true, false)
	}
	for d := range r.raw {
		r.raw[d] = make([]complex64, n)
	}
	r.profile = make([]float32, 1<<profileOrder(n))
	r.mean, r.sums, r.response = make([]complex64, n), make([]complex64, n+1), make([]complex64, n)
}

// correlate finds the delay at which the reference symbols match best. It
// returns how well, on a scale where noise alone gives a value at one delay
// that is about gamma distributed, with the number of symbols as its shape.
func (r *Radio) correlate(g *received, c channel) float64 {
	dft := r.profiles[profileOrder(c.width)]
	size := len(dft.In)
	reach := int(maxDelay*float64(size)) + 1
	profile := r.profile[:2*reach+1]
	clear(profile)
	clear(dft.In[c.width:])
	var energy float32
	for d, l := range c.dmrs {
		raw, reference := r.raw[d][:c.width], r.reference[d][:c.width]
		for k, y := range r.symbol(g, l)[c.first:][:c.width] {
			raw[k] = mulConj(y, reference[k])
			energy += power(y)
		}
		copy(dft.In, raw)
		dft.Run()
		for i := range profile {
			profile[i] += power(dft.Out[(i-reach)&(size-1)])
		}
	}
	if r.energy = energy; energy < quietest {
		return 0
	}
	best := 1
	for i := 2; i < 2*reach; i++ {
		if profile[i] > profile[best] {
			best = i
		}
	}
	at := float32(best - reach)
	if a, b, c := sqrt(profile[best-1]), sqrt(profile[best]), sqrt(profile[best+1]); a+c < 2*b {
		at += max(-1, min(1, (c-a)/(2*(2*b-a-c)))) // the top of a parabola
	}
	r.slope = 2 * math.Pi * float64(at) / float64(size)
	share := min(float64(profile[best]/energy)/float64(c.width), 0.9999)
	return -math.Log(1-share) * float64(len(c.dmrs)*(c.width-1))
}

// lax is the gate on correlate where a mistake only costs time: noise passes about once in 100.
func (c channel) lax() float64 { return 4 + 2*float64(len(c.dmrs)) }

// strict is the gate where a mistake would be reported as a lost block. A wider channel has more delays to try.
func (c channel) strict() float64 { return c.lax() + 3 + math.Log(float64(c.width)/6) }

// estimate follows correlate. Of the frequencies that fit, it takes the nearest to guessHz.
func (r *Radio) estimate(c channel, guessHz float64) Quality {
	count := len(c.dmrs)
	var last complex64
	r.offsetHz = 0
	for d, l := range c.dmrs {
		raw := r.raw[d][:c.width]
		rotate(raw, raw, 0, r.slope)
		var sum complex64
		for _, x := range raw {
			sum += x
		}
		if d > 0 {
			gap := r.seconds(c.dmrs[d-1], l)
			r.offsetHz += frequency(mulConj(sum, last), gap, guessHz) * gap / r.seconds(c.dmrs[0], c.dmrs[count-1])
		}
		last = sum
	}
	mean, response := r.mean[:c.width], r.response[:c.width]
	clear(mean)
	for d, l := range c.dmrs {
		back := r.unturn(l)
		for k, x := range r.raw[d][:c.width] {
			r.raw[d][k] = mul(x, back)
			mean[k] += scale(r.raw[d][k], 1/float32(count))
		}
	}
	fitted := r.average(response, mean)
	var residue float32
	for d := range count {
		for k, x := range r.raw[d][:c.width] {
			residue += power(x - response[k])
		}
	}
	rotate(response, response, 0, -r.slope)
	points := float32(count * c.width)
	total := r.energy / points
	r.noise = max(residue/(points-fitted), total*1e-6)
	signal := max(total-r.noise, total*1e-3)
	return Quality{decibels(signal), decibels(signal / r.noise), float32(r.offsetHz), float32(r.slope / (2 * math.Pi) * float64(r.FFT))}
}

// unturn undoes what the frequency offset has done by the time of a symbol.
func (r *Radio) unturn(symbol int) complex64 {
	return complex64(unit(-2 * math.Pi * r.offsetHz * r.seconds(0, symbol)))
}

// average smooths over the span of subcarriers that best predicts each from its
// neighbours: all of them on a flat channel, few among echoes. It returns how
// many values it has in effect fitted.
func (r *Radio) average(out, in []complex64) (fitted float32) {
	n, sums := len(in), r.sums
	for k, x := range in {
		sums[k+1] = sums[k] + x
	}
	reach, least := n, float32(math.Inf(1))
	for _, try := range [...]int{n, 16, 6, 2, 1} {
		var miss float32
		for k, x := range in {
			from, to := max(k-try, 0), min(k+try+1, n)
			miss += power(x - scale(sums[to]-sums[from]-x, 1/float32(to-from-1)))
		}
		if miss*(1+4/float32(n)) < least { // a shorter span must win by more than chance
			reach, least = try, miss
		}
	}
	for k := range out {
		from, to := max(k-reach, 0), min(k+reach+1, n)
		weight := 1 / float32(to-from)
		out[k], fitted = scale(sums[to]-sums[from], weight), fitted+weight
	}
	return fitted
}

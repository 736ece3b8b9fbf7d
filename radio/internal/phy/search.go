package phy

import "math"

// The search correlates with PSSS by way of one long DFT, of which it keeps
// only the centre: that filters and decimates to 1.92 Msps at no cost.
// Lengths are in symbols without their prefix, of which 15 make a subframe.
const (
	historyLength = 3 * 15
	blockAge      = 30  // so that the whole subframe around any PSSS in the block has come
	blockLength   = 18  // a subframe of places for PSSS to begin, and its two symbols
	narrow        = 128 // samples in a symbol at 1.92 Msps
	pairGap       = 137 // of those samples from one PSSS symbol to the next
	keptBins      = 64 * blockLength
	binHz         = spacing / blockLength
	// A peak is followed up if it is so many times the power around it. Noise gets there in about 1 % of subframes.
	peakRatio = 7
)

type searcher struct {
	history    []complex64 // a ring of whole subframes
	oldest     int
	next, last int64 // the position expected, and the one last reported
	wide, thin DFT
	templates  [2][keptBins]complex64
	centre     [keptBins]complex64
	powers     [narrow * blockLength]float32
	pending    peak
	pendingAt  int64    // where its subframe begins
	candidate  received // that subframe
}

// peak is a place in the block where a PSSS may begin.
type peak struct {
	ratio    float32
	at, root int
	offsetHz float64
}

func (r *Radio) initSearch() {
	r.history, r.candidate = make([]complex64, historyLength*r.FFT), r.newReceived()
	r.wide, r.thin = r.codec.Plan(blockLength*r.FFT, false, true), r.codec.Plan(blockLength*narrow, true, true)
	r.last = math.MinInt64
	for root := range r.templates {
		// The inverse DFT of the conjugate is the conjugate of the DFT, which is what correlation needs.
		for n := range narrow {
			var x complex64
			for k, p := range psss[root] {
				x += mul(p, complex64(unit(2*math.Pi*(float64(k-syncWidth/2)+0.5)*float64(n)/narrow)))
			}
			r.thin.In[n] = mulConj(complex(1/float32(keptBins*narrow*len(r.wide.In)), 0), x)
		}
		r.thin.Run()
		centreOf(r.templates[root][:], r.thin.Out, 0)
	}
	clear(r.thin.In)
}

// centreOf copies the bins around one of a spectrum, in rising order.
func centreOf(out, spectrum []complex64, bin int) {
	n := len(spectrum)
	done := copy(out, spectrum[((bin-len(out)/2)%n+n)%n:])
	copy(out[done:], spectrum)
}

// Search implements Layer.
func (r *Radio) Search(in []complex64, position int64, offsetHz float64) (Sync, bool) {
	if b, ok := r.search(in, position, offsetHz); ok {
		return b.unpack()
	}
	return Sync{}, false
}

// search spreads the work on a peak over two calls, to keep the longest call short.
func (r *Radio) search(in []complex64, position int64, offsetHz float64) (b beacon, ok bool) {
	if position != r.next {
		clear(r.history)
		r.last, r.pending = math.MinInt64, peak{}
	}
	if r.pending.ratio >= peakRatio {
		b, ok = r.confirm(r.pending)
		b.OffsetHz += float32(r.pending.offsetHz - offsetHz)
	}
	r.next, r.oldest = position+int64(len(in)), (r.oldest+copy(r.history[r.oldest:], in))%len(r.history)
	block := r.next - int64(blockAge*r.FFT)
	r.recall(block)
	if r.pending = r.scan(offsetHz); r.pending.ratio >= peakRatio {
		r.pendingAt = block + int64(r.pending.at*r.FFT/narrow-r.start(1))
		r.demodulate(&r.candidate, r.recall(r.pendingAt), r.pending.offsetHz)
		for l := range symbols {
			r.symbol(&r.candidate, l)
		}
	}
	return b, ok
}

// recall fills the long DFT's input from a position in the history.
func (r *Radio) recall(position int64) []complex64 {
	from := (r.oldest + len(r.history) - int(r.next-position)) % len(r.history)
	copy(r.wide.In[copy(r.wide.In, r.history[from:]):], r.history)
	return r.wide.In
}

func (r *Radio) confirm(p peak) (beacon, bool) {
	b, ok := r.readSync(&r.candidate, p.root*idsPerRoot, (p.root+1)*idsPerRoot)
	whole := float32(math.Round(float64(b.Delay)))
	b.Position, b.Delay = r.pendingAt+int64(whole), b.Delay-whole
	if !ok || b.Position < r.last+int64(r.FFT) { // a peak on the edge of two blocks is seen in both
		return beacon{}, false
	}
	r.last = b.Position
	return b, true
}

// scan returns the best peak of the block. It correlates with one symbol, which
// loses only 2.4 dB at MaxOffsetHz; the turn between the two then shows up to 7 kHz.
func (r *Radio) scan(offsetHz float64) (best peak) {
	r.wide.Run()
	bin := int(math.Round(offsetHz / binHz))
	centreOf(r.centre[:], r.wide.Out, bin)
	for root := range r.templates {
		const side = keptBins / 2
		multiply(r.thin.In, r.centre[side:], r.templates[root][side:])
		multiply(r.thin.In[len(r.thin.In)-side:], r.centre[:side], r.templates[root][:])
		r.thin.Run()
		if at, ratio := r.highest(); ratio > best.ratio {
			turn := mulConj(r.thin.Out[at+pairGap], r.thin.Out[at])
			best = peak{ratio, at, root, float64(bin)*binHz + frequency(turn, pairGap/(spacing*narrow), 0)}
		}
	}
	return best
}

// highest finds where the correlation peaks twice, a symbol apart. It judges by
// the power nearby, so that a loud neighbour does not hide a faint PSSS.
func (r *Radio) highest() (at int, ratio float32) {
	var sums [blockLength - 1]float32
	for s := range sums {
		in, out := (*[narrow]complex64)(r.thin.Out[s*narrow:]), (*[narrow]float32)(r.powers[s*narrow:])
		var even, odd float32
		for i := 0; i < narrow-1; i += 2 {
			a, b := power(in[i]), power(in[i+1])
			out[i], out[i+1], even, odd = a, b, even+a, odd+b
		}
		sums[s] = even + odd
	}
	ratio = peakRatio - 1
	for s := range 15 {
		around := float64(sums[s]+sums[s+1]) / (2 * narrow)
		if !(around > 1e-30 && around < 1e30) {
			continue
		}
		first, second := (*[narrow]float32)(r.powers[s*narrow:]), (*[narrow]float32)(r.powers[s*narrow+pairGap:])
		low := float32(around) // both peaks must be above it, which few places are
		for i, a := range first {
			if b := second[i]; a > 4*low && b > 2*low {
				if here := sqrt(a / low * (b / low)); here > ratio {
					at, ratio = s*narrow+i, here
				}
			}
		}
	}
	return at, ratio
}

package air

import (
	"math"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
func linear(dB float64) float64      { return math.Pow(10, dB/10) }

// at interpolates the logarithm of the rate, which is nearly straight in dB.
func (c curve) at(snr float64) float64 {
	const unseen = 1e-4 // stands for a rate that was too low to measure
	if snr <= c[0].snr {
		return 1
	}
	for i, p := range c[1:] {
		if before := c[i]; snr < p.snr && before.errors > 0 {
			return before.errors * math.Pow(max(p.errors, unseen)/before.errors, (snr-before.snr)/(p.snr-before.snr))
		}
	}
	return 0
}

// knee is the SNR at which one in ten fails.
func (c curve) knee() float64 {
	low, high := c[0].snr, c[len(c)-1].snr
	for range 20 {
		if middle := (low + high) / 2; c.at(middle) > 0.1 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// shifted is a measured curve, moved to the right by some dB.
type shifted struct {
	curve curve
	by    float64
}

// blockErrors has a curve for each MCS and each number of copies less one.
var blockErrors = func() (table [lte.MaxMCS + 1][lte.Copies]shifted) {
	for mcs := range table {
		near := blockCurves[0].mcs
		for _, row := range blockCurves {
			if max(row.mcs-mcs, mcs-row.mcs) < max(near-mcs, mcs-near) {
				near = row.mcs
			}
		}
		for n := 1; n <= lte.Copies; n++ {
			c := measured(near, n)
			// Another MCS is taken to stay as far from Shannon's limit as the measured one.
			c.by += shannon(mcs, n) - shannon(near, n)
			table[mcs][n-1] = c
		}
	}
	return table
}()

// measured interpolates between the rows of an MCS by the logarithm of the copies.
func measured(mcs, copies int) shifted {
	var below, above int
	for i, row := range blockCurves {
		if row.mcs == mcs && row.copies <= copies {
			below, above = i, i+1
		}
	}
	low := blockCurves[below]
	if low.copies == copies {
		return shifted{curve: low.curve}
	}
	high := blockCurves[above]
	share := math.Log(float64(copies)/float64(low.copies)) / math.Log(float64(high.copies)/float64(low.copies))
	return shifted{low.curve, share * (high.curve.knee() - low.curve.knee())}
}

// shannon is the least SNR at which some copies could carry a block.
func shannon(mcs, copies int) float64 {
	const prbs, symbols, crc = 6, 11, 24 // 14 symbols less two of DMRS and the guard
	bits := float64(8*lte.BlockSize(mcs, prbs)+crc) / float64(prbs*subcarriers*symbols*copies)
	return decibels(math.Exp2(bits) - 1)
}

// softBuffer is what a receiver has gathered of one transport block.
type softBuffer struct {
	copies      int
	information float64 // bits for each symbol, summed over the copies
	systematic  bool    // it has redundancy version 0 or 3
	power, sinr float64 // sums
}

func (b *softBuffer) add(transmission int, power, sinr float64) {
	b.copies++
	b.information += math.Log2(1 + sinr)
	b.systematic = b.systematic || transmission%2 == 0
	b.power, b.sinr = b.power+power, b.sinr+sinr
}

// errorRate treats unequal copies as equal ones that carry the same information.
func (b *softBuffer) errorRate(mcs int) float64 {
	// From MCS 10, redundancy version 2 or 1 alone has too few systematic bits at any SNR.
	if b.copies == 0 || b.copies == 1 && !b.systematic && mcs >= 10 {
		return 1
	}
	c := blockErrors[mcs][b.copies-1]
	return c.curve.at(decibels(math.Exp2(b.information/float64(b.copies))-1) - c.by)
}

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

// blockErrors has a curve for each MCS and each number of copies less one.
var blockErrors = func() (table [lte.MaxMCS + 1][lte.Copies]curve) {
	for _, row := range blockCurves {
		table[row.mcs][row.copies-1] = row.curve
	}
	return table
}()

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
	return blockErrors[mcs][b.copies-1].at(decibels(math.Exp2(b.information/float64(b.copies)) - 1))
}

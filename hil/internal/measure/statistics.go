package measure

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// tail is the chance that the truth lies beyond one end of a 90 % interval, so
// that each end is a 95 % bound by itself.
const tail = 0.05

// rank is the nearest rank, from 1, of a percentile among n values.
func rank(percent float64, n int) int { return max(int(math.Ceil(percent*float64(n)/100-1e-9)), 1) }

// bounds gives the ranks between which a percentile lies, whatever the
// distribution: the count of values below it is binomial. A rank outside 1 to
// n means that there are too few values for that bound.
func bounds(percent float64, n int) (low, high int) {
	p, atMost := percent/100, 0.0
	logFactorial := func(k int) float64 { v, _ := math.Lgamma(float64(k + 1)); return v }
	for k := range n {
		atMost += math.Exp(logFactorial(n) - logFactorial(k) - logFactorial(n-k) + float64(k)*math.Log(p) + float64(n-k)*math.Log1p(-p))
		if atMost <= tail {
			low = k + 1
		}
		if atMost >= 1-tail {
			return low, k + 1
		}
	}
	return low, n + 1
}

// trialsToBound is the least number of trials that gives a percentile an upper bound.
func trialsToBound(percent float64) int {
	return int(math.Ceil(math.Log(tail) / math.Log(percent/100)))
}

// summarise fills in the statistics. A missed trial ranks above every sample.
func summarise(m *report.Measurement) {
	sorted, n := slices.Sorted(slices.Values(m.Samples)), len(m.Samples)+m.Missed
	for _, percent := range []float64{0, 50, 90, 95, 99, 100} {
		if r := rank(percent, n); r <= len(sorted) {
			m.Percentiles = append(m.Percentiles, report.Percentile{Percent: percent, Value: sorted[r-1]})
		}
	}
	if len(sorted) == 0 {
		return
	}
	percent := min(m.Limit.Percent, 99)
	if m.Limit.Percent == 100 { // no sample bounds a maximum
		percent = 95
	}
	low, high := bounds(percent, n)
	m.Interval = &report.Interval{Of: fmt.Sprintf("%vth percentile", percent), Confidence: 100 * (1 - 2*tail), Open: high > len(sorted)}
	if low > 0 {
		m.Interval.Low = sorted[min(low, len(sorted))-1]
	}
	switch {
	case high > n:
		m.Notes = append(m.Notes, fmt.Sprintf("%d trials give the %s no upper bound: that takes %d.", n, m.Interval.Of, trialsToBound(percent)))
	case !m.Interval.Open:
		if m.Interval.High = sorted[high-1]; m.Interval.Low <= m.Limit.Value && m.Interval.High > m.Limit.Value {
			m.Notes = append(m.Notes, "The limit lies within the confidence interval: another run may end otherwise.")
		}
	}
}

// judge gives the verdict on trials that were all run. A missed one counts as over the limit.
func judge(m *report.Measurement, firstMiss error) {
	n, within := len(m.Samples)+m.Missed, 0
	for _, sample := range m.Samples {
		// TS 22.179 says "less than" of its times, and "none" of loss.
		if sample < m.Limit.Value || sample == 0 {
			within++
		}
	}
	if within >= rank(m.Limit.Percent, n) {
		m.Outcome = scenario.Passed
		return
	}
	m.Outcome = scenario.Failed
	m.Reason = fmt.Sprintf("%d of %d trials kept to the limit, and %v %% must", within, n, m.Limit.Percent)
	if len(m.Samples) > within {
		m.Reason += fmt.Sprintf("; the worst was %v", slices.Max(m.Samples).Round(100*time.Microsecond))
	}
	if m.Missed > 0 {
		m.Reason += fmt.Sprintf("; %d gave no value, the first because %v", m.Missed, firstMiss)
	}
}

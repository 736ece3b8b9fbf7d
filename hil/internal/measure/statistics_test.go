package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// Wilks's sample sizes: the greatest of 59 values bounds the 95th percentile
// with 95 % confidence, the second greatest of 93, and the third of 124.
func TestBoundsAgreeWithWilks(t *testing.T) {
	for _, c := range []struct {
		percent float64
		n, high int
	}{{95, 58, 59}, {95, 59, 59}, {95, 92, 92}, {95, 93, 92}, {95, 123, 122}, {95, 124, 122}, {99, 298, 299}, {99, 299, 299}} {
		if _, high := bounds(c.percent, c.n); high != c.high {
			t.Errorf("%+v: rank %d", c, high)
		}
	}
	if trialsToBound(95) != 59 || trialsToBound(99) != 299 {
		t.Error(trialsToBound(95), trialsToBound(99))
	}
}

func TestIntervalCoversTheTruth(t *testing.T) {
	const runs = 1000
	random, truth, covered := rand.New(rand.NewPCG(1, 1)), time.Duration(-math.Log(0.05)*1e8), 0
	for range runs {
		m := report.Measurement{Limit: &report.Limit{Percent: 95}}
		for range 200 {
			m.Samples = append(m.Samples, time.Duration(random.ExpFloat64()*1e8))
		}
		if summarise(&m); m.Interval.Low <= truth && truth <= m.Interval.High {
			covered++
		}
	}
	if covered < runs*90/100 || covered > runs*96/100 {
		t.Errorf("the 90 %% interval held the truth in %d of %d runs", covered, runs)
	}
}

func TestMissedTrialsCountAgainstTheLimit(t *testing.T) {
	for _, c := range []struct {
		good, atLimit, missed int
		want                  scenario.Outcome
	}{
		{19, 1, 0, scenario.Passed}, {19, 0, 1, scenario.Passed}, {18, 1, 1, scenario.Failed},
		{18, 0, 1, scenario.Failed}, {0, 0, 5, scenario.Failed}, {0, 0, 0, scenario.Failed},
	} {
		m := report.Measurement{Limit: &report.Limit{Percent: 95, Value: 300}, Missed: c.missed}
		m.Samples = append(slices.Repeat([]time.Duration{299}, c.good), slices.Repeat([]time.Duration{300}, c.atLimit)...)
		summarise(&m)
		judge(&m, errSilent)
		hasMaximum := slices.ContainsFunc(m.Percentiles, func(p report.Percentile) bool { return p.Percent == 100 })
		if m.Outcome != c.want || hasMaximum && c.missed > 0 {
			t.Errorf("%+v: %+v", c, m)
		}
	}
}

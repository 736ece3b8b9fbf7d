package config

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// sidelinkTuning is what suits a sidelink with the SC period p. A packet waits
// for the next period's SCI and then for its block, so a round trip takes about
// three periods. A value below the usual default has no effect.
func sidelinkTuning(p time.Duration) tuning {
	const ms = time.Millisecond
	return tuning{
		timers: map[ptt.Timer]time.Duration{
			ptt.T201:  2*p + 10*ms, // C201 of these must outlast a round trip with one loss
			ptt.TFG3:  2*p + 10*ms,
			ptt.TFG1:  7 * p,
			ptt.TFP1:  4 * p,
			ptt.TFP3:  4 * p,
			ptt.TFP4:  4 * p,
			ptt.TFP6:  4 * p,
			ptt.TFP7:  16 * p, // outlasts the repeats of a set-up
			ptt.T204:  4 * p,
			ptt.T205:  4 * p,
			ptt.XT201: 20 * p,
			ptt.XT203: 5*p + 80*ms, // as long as speech may wait, and then travel
		},
		counters: map[ptt.Counter]int{
			ptt.C201: 3,
			ptt.C204: 3,
			ptt.C205: 4,
			ptt.CFP1: 3,
		},
		jitterMin: p,
		jitterMax: 3*p + 80*ms,
	}
}

package config

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// sidelinkTuning is what suits a sidelink with the SC period p. A packet waits
// for the next period's SCI and then for its block: up to 2p and the modem's
// lead of 6 ms, and about p as a rule. An answer takes the period after, so a
// round trip is within about 3p. A value below the usual default has no effect.
// `sim --radio pc5 --presses 3000` measures what these values give.
func sidelinkTuning(p time.Duration) tuning {
	const ms = time.Millisecond
	return tuning{
		timers: map[ptt.Timer]time.Duration{
			// Above the longest way, so each request travels in a block of its own and a
			// rival's arrives before our next. C201 of them are the access time: 270 ms.
			ptt.T201: 2*p + 10*ms,
			ptt.TFG3: 2*p + 10*ms, // likewise, for four probes in TFG1
			// A round trip, the answer's random wait of up to 1/12 s, and as much
			// for a second probe as an access time under 300 ms leaves.
			ptt.TFG1: 7 * p,
			// These await an answer: a round trip, and a period for a queue or a long message.
			ptt.TFP1: 4 * p,
			ptt.TFP3: 4 * p,
			ptt.TFP4: 4 * p,
			ptt.TFP6: 4 * p,
			ptt.T204: 4 * p,
			ptt.T208: 4 * p,
			ptt.T205: 4 * p,

			ptt.TFP7:  16 * p,      // outlasts CFP1 set-ups and the last one's way
			ptt.XT201: 20 * p,      // outlasts a hand-over of C205 grants
			ptt.XT203: 5*p + 80*ms, // as long as speech may wait, and then travel
		},
		// The defaults of 3GPP, as least values: with a tenth of the blocks lost, three tries fail once in 1,000.
		counters: map[ptt.Counter]int{
			ptt.C201: 3,
			ptt.C204: 3,
			ptt.C205: 4,
			ptt.CFP1: 3,
		},
		jitterMin: p,           // a frame that misses a period's last block goes in the next period
		jitterMax: 3*p + 80*ms, // layer 2 drops speech that has waited longer
	}
}

package loop

import (
	"math"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// Times are in subframes.
const (
	// leastSearch, and up to as long again, is how long a radio listens before it takes its own timing.
	leastSearch = 500
	// silence is how long a Synced radio may hear nobody.
	silence = 2000
	// stale is when sync subframes have been missing for too long to steer by.
	stale = 4 * lte.SyncPeriod
	// listenEvery: a radio leaves out one of so many of its sync subframes, at random, to hear those who send at the same time.
	listenEvery = 4

	clearSNR = 6 // dB

	// outOfCoverage is the first SLSS ID of timings that do not come from a cell (TS 36.211 9.7).
	outOfCoverage = 168
	slssIDs       = 2 * outOfCoverage

	// The share of a measured error that is corrected at once.
	timeGain, frequencyGain = 0.75, 0.25
	// leak draws radios that only follow each other towards the mean of their oscillators.
	leak = 0.0002
	// The most that one measurement may show: what the demodulator bears.
	maxErrorHz, maxErrorMicroseconds = 900, 4
	maxOffsetHz                      = 2 * phy.MaxOffsetHz
	maxDrift                         = 30e-6
)

// synchronizer is our timing and frequency, and whose they are.
type synchronizer struct {
	state       modemlink.State
	searchUntil int64

	id   int  // the SLSS ID that we send
	slot int  // which of the carrier's two sync offsets we send in
	root bool // the timing is our own, so we follow nobody

	// reference is what we took the timing from; our own signal if that is lost.
	reference rank
	offsetHz  float64
	owed      float64 // samples by which the timing has yet to move

	// The counts at which we last heard our timing: at all, in a sync subframe, in the slot that is not ours, and from the reference.
	heard, heardSync, heardOpposite, heardReference int64

	candidates    [4]candidate
	changed       int64 // the position in the stream of the last change of timing
	strangerUntil int64
}

// checkSync listens for our own group in a sync subframe.
func (l *Loop) checkSync() {
	l.demodulate()
	s := &l.sync
	heard, ok := l.layer.CheckSync(s.reference.id())
	if !ok && s.reference.id() < outOfCoverage {
		heard, ok = l.layer.CheckSync(s.reference.id() + outOfCoverage) // of those further from the cell
	}
	if !ok || !l.usable(heard) || heard.MIB.Index != l.index {
		return
	}
	l.tellSync(false, heard.ID, heard.MIB)
	s.heard, s.heardSync = l.count, l.count
	if r := rankOf(heard); r <= s.reference {
		s.reference, s.heardReference, s.root = r, l.count, s.root && r == s.reference
	}
	switch {
	case l.slotOf(l.index) != s.slot:
		s.heardOpposite = l.count
	case !s.root && l.count-s.heardOpposite > silence/2:
		// Those who are left share our slot, so we seldom hear them.
		s.slot, s.heardOpposite = 1-s.slot, l.count
	}
	l.track(heard.Quality)
	// Nothing under so clear a signal could be decoded, so the search is spared finding it again.
	if heard.SNR > clearSNR {
		clear(l.samples)
	}
}

// heardBlock keeps the timing while sync subframes are lost and data is not.
func (l *Loop) heardBlock(q phy.Quality) {
	if l.sync.heard = l.count; l.count-l.sync.heardSync > stale {
		l.track(q)
	}
}

// track steers the timing and frequency, of what we send too, towards a signal of our group.
func (l *Loop) track(q phy.Quality) {
	s := &l.sync
	if s.root {
		return
	}
	s.offsetHz = limit(s.offsetHz*(1-leak)+frequencyGain*limit(float64(q.OffsetHz), maxErrorHz), maxOffsetHz)
	s.owed += timeGain * limit(float64(q.Delay), float64(l.window()))
}

// slip is by how many samples the next subframe moves. A device's carrier and
// sample clock come from one oscillator, so the frequency offset gives the drift
// before it shows, also while nothing is heard.
func (l *Loop) slip() int64 {
	s := &l.sync
	if l.frequencyHz > 0 {
		s.owed -= limit(s.offsetHz/l.frequencyHz, maxDrift) * float64(l.subframe)
	}
	whole := math.Round(s.owed)
	s.owed -= whole
	return int64(whole)
}

// window is the timing error in samples within which a signal is ours.
func (l *Loop) window() int64 { return (maxErrorMicroseconds*l.subframe + 999) / 1000 }

// limit also turns what is not a number into 0.
func limit(v, to float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return min(max(v, -to), to)
}

func (l *Loop) slotOf(index int) int {
	if index%lte.SyncPeriod == l.pool.SyncOffsets[0] {
		return 0
	}
	return 1
}

// usable says whether a sync subframe is of a radio with our preconfiguration.
func (l *Loop) usable(heard phy.Sync) bool {
	if heard.ID < 0 || heard.ID >= slssIDs || heard.MIB.Index < 0 || heard.MIB.Index >= lte.Cycle {
		return false
	}
	if heard.MIB.PRBs != l.pool.PRBs || !l.pool.IsSync(heard.MIB.Index) {
		l.sync.strangerUntil = l.count + silence
		return false
	}
	return true
}

func (l *Loop) keepState() {
	s := &l.sync
	switch {
	case s.state == modemlink.Searching:
		if l.count >= s.searchUntil && l.maySend() {
			s.state, s.root, s.id, s.slot = modemlink.Alone, true, outOfCoverage+l.rand.IntN(outOfCoverage), l.rand.IntN(2)
			s.reference, s.offsetHz, s.heard = rank(s.id), 0, l.count-silence
		}
	case l.count-s.heard < silence:
		s.state = modemlink.Synced
	case l.traits.CanSend:
		s.state = modemlink.Alone
	default:
		s.state = modemlink.Searching
	}
	if l.count-s.heardReference > silence {
		s.reference = rank(s.id)
	}
}

func (l *Loop) maySend() bool { return l.gateway != nil && l.traits.CanSend }

func (l *Loop) tellSync(sent bool, id int, mib lte.MIB) {
	l.tell(modemlink.Message{Kind: modemlink.KindSync, Sync: lte.Sync{Sent: sent, ID: id, MIB: mib.Pack()}})
}

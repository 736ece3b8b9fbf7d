package loop

import (
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// rank orders sync sources, the best lowest: those in coverage, then by SLSS ID.
// TS 36.331 5.10.8 goes by level within a class, under which two groups can
// stay apart or trade places. An order that all radios see alike cannot flap.
type rank int

func rankOf(s phy.Sync) rank {
	if s.MIB.InCoverage {
		return rank(s.ID - slssIDs)
	}
	return rank(s.ID)
}

func (r rank) id() int { return (int(r) + slssIDs) % slssIDs }

// candidate is a better timing that has been heard once.
type candidate struct {
	rank  rank
	ahead int64
	until int64 // the Count at which it is forgotten
}

// consider decides whether to take the timing of a sync subframe (TS 36.331 5.10.8).
func (l *Loop) consider(heard phy.Sync) {
	s := &l.sync
	if heard.Position < s.changed {
		return
	}
	// ahead is by how many samples its clock leads ours, the short way round the cycle.
	cycle := lte.Cycle * l.subframe
	ahead := modulo(int64(heard.MIB.Index-l.index)*l.subframe-(heard.Position-l.start-int64(s.owed))+cycle/2, cycle) - cycle/2
	r, same := rankOf(heard), max(ahead, -ahead) <= l.window()
	if !same || r != s.reference {
		l.tellSync(false, heard.ID, heard.MIB)
	}
	switch {
	case s.state == modemlink.Searching, s.state == modemlink.Alone && !l.maySend():
		// Nobody can be following us.
		l.adopt(heard, ahead)
	// Of equals the earlier wins. Distance only makes a signal later, so two radios never both give way.
	case r < s.reference, r == s.reference && ahead > l.window():
		if l.confirmed(r, ahead) {
			l.adopt(heard, ahead)
		}
	case same && r == s.reference && !s.root && l.count-s.heardSync > stale:
		// Our timing still holds, but the frequency has moved beyond what tracking hears.
		s.offsetHz = limit(float64(heard.OffsetHz), maxOffsetHz)
	}
}

// confirmed reports whether a timing has been heard before, and otherwise notes it.
func (l *Loop) confirmed(r rank, ahead int64) bool {
	// Clocks 20 ppm apart drift 40 µs while a candidate lasts.
	tolerance := l.subframe / 25
	oldest := &l.sync.candidates[0]
	for i := range l.sync.candidates {
		c := &l.sync.candidates[i]
		if l.count < c.until && c.rank == r && max(c.ahead-ahead, ahead-c.ahead) <= tolerance {
			return true
		}
		if c.until < oldest.until {
			oldest = c
		}
	}
	*oldest = candidate{r, ahead, l.count + silence}
	return false
}

func (l *Loop) adopt(heard phy.Sync, ahead int64) {
	s := &l.sync
	// Count goes on: the index jumps by whole subframes, and the next subframe moves by the rest.
	rest := modulo(ahead-int64(s.owed)+l.subframe/2, l.subframe) - l.subframe/2
	whole := (ahead - int64(s.owed) - rest) / l.subframe
	if s.state != modemlink.Searching && max(ahead, -ahead) > l.window() {
		l.counters.Resyncs++
	}
	if whole != 0 || max(rest, -rest) > l.subframe/14 {
		l.endBlocks()
		l.sender.forget()
	}
	l.index = l.indexAt(l.count + whole)
	*s = synchronizer{
		state: modemlink.Synced, id: heard.ID, slot: 1 - l.slotOf(heard.MIB.Index),
		reference: rankOf(heard), offsetHz: limit(float64(heard.OffsetHz), maxOffsetHz), owed: float64(-rest),
		heard: l.count, heardSync: l.count, heardOpposite: l.count, heardReference: l.count,
		changed: l.start, strangerUntil: s.strangerUntil,
	}
	// A cell's timing that has come over two hops is marked as such (TS 36.331 5.10.7.3).
	if heard.ID < outOfCoverage && !heard.MIB.InCoverage {
		s.id += outOfCoverage
	}
}

package loop

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

const (
	// A settled radio searches searchFor subframes of every searchEvery: one sync
	// period, and a margin for a sync subframe on its edge and for the search's delay.
	searchFor, searchEvery = lte.SyncPeriod + 4, 4 * lte.SyncPeriod
	// maxBacklog blocks may wait for the search.
	maxBacklog = 32
)

// backlog is a ring of the blocks that wait for a subframe with no other work.
type backlog struct {
	samples       []complex64
	positions     [maxBacklog]int64
	first, length int
}

func (b *backlog) block(i int) []complex64 {
	n := len(b.samples) / maxBacklog
	return b.samples[i*n:][:n]
}

func (b *backlog) push(samples []complex64, position int64) {
	i := (b.first + b.length) % maxBacklog
	copy(b.block(i), samples)
	b.positions[i], b.length = position, b.length+1
}

func (b *backlog) pop() (samples []complex64, position int64) {
	i := b.first
	b.first, b.length = (i+1)%maxBacklog, b.length-1
	return b.block(i), b.positions[i]
}

// settled says that a radio hears its group, and has heard nothing better.
func (l *Loop) settled() bool {
	s := &l.sync
	return s.state == modemlink.Synced && l.count-s.heardSync <= stale &&
		!slices.ContainsFunc(s.candidates[:], func(c candidate) bool { return l.count < c.until })
}

// search goes on in every state, since another group may come in range at any
// time. It costs as much as a block of speech, so a settled radio does less of
// it, and keeps it out of the subframes that send or decode.
func (l *Loop) search() {
	settled, turns := l.settled(), 2
	if settled {
		if turns = 1; l.encoded || l.demodulated {
			turns = 0
		}
	}
	for {
		samples, position := l.stream.unsearched()
		if samples == nil {
			break
		}
		switch {
		case settled && l.count%searchEvery >= searchFor:
		case turns > 0 && l.backlog.length == 0:
			l.searchBlock(samples, position)
			turns--
		default:
			if l.backlog.length == maxBacklog {
				l.searchBlock(l.backlog.pop())
				turns--
			}
			l.backlog.push(samples, position)
		}
	}
	for ; turns > 0 && l.backlog.length > 0; turns-- {
		l.searchBlock(l.backlog.pop())
	}
}

func (l *Loop) searchBlock(samples []complex64, position int64) {
	if heard, ok := l.layer.Search(samples, position, 0); ok && l.usable(heard) {
		l.consider(heard)
	}
}

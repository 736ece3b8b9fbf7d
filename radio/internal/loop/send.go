package loop

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const (
	// maxGrants and maxBlocks may wait to be sent.
	maxGrants = 12
	maxBlocks = 128
	// maxPeriodsAhead is how early a grant may be given.
	maxPeriodsAhead = 2
)

// errFull and the like are about what a gateway asked for. The loop goes on.
var (
	errFull  = fmt.Errorf("more than %d grants or %d blocks wait to be sent", maxGrants, maxBlocks)
	errGrant = errors.New("a grant names a resource, T-RPT, MCS or PRBs that the carrier does not have, or a period too far ahead")
	errBlock = errors.New("a block has a number or a size that its grant does not have")
)

type sender struct {
	grants, spare []*grant
	blocks        []block
	spareData     [][]byte
	out           []complex64
	done          int64 // the Count of the last subframe that is too late to fill
}

type grant struct {
	lte.Grant
	occasions []lte.Occasion
}

type block struct {
	lte.Grant
	occasions [lte.Copies]lte.Occasion
	data      []byte
}

func (s *sender) forget() { s.dropUntil(1<<63 - 1) }

// dropUntil frees what has nothing to send after a count.
func (s *sender) dropUntil(count int64) {
	s.grants = slices.DeleteFunc(s.grants, func(g *grant) bool {
		over := g.Start+int64(g.occasions[len(g.occasions)-1].Subframe) <= count
		if over {
			s.spare = append(s.spare, g)
		}
		return over
	})
	s.blocks = slices.DeleteFunc(s.blocks, func(b block) bool {
		over := b.Start+int64(b.occasions[lte.Copies-1].Subframe) <= count
		if over {
			s.spareData = append(s.spareData, b.data)
		}
		return over
	})
}

func (s *sender) find(g lte.Grant) *grant {
	for _, held := range s.grants {
		if held.Grant == g {
			return held
		}
	}
	return nil
}

// Grant schedules an SCI. One that is late is counted, and what is left of it is still sent.
func (l *Loop) Grant(g lte.Grant) error {
	s, period := &l.sender, int64(l.pool.Period)
	if g.Resource < 0 || g.Resource >= l.pool.Resources() || l.pool.Check(g.SCI) != nil || !lte.Grantable(g.MCS, g.PRBs) ||
		g.Start > l.count+Lead+maxPeriodsAhead*period {
		return errGrant
	}
	if !l.maySend() || l.sync.state == modemlink.Searching || s.find(g) != nil {
		return nil
	}
	// A grant that was on its way while the timing changed no longer begins a period.
	if g.Start <= l.count-period || l.pool.InPeriod(l.indexAt(g.Start)) != 0 {
		l.counters.Late++
		return nil
	}
	places := l.pool.Resource(g.Resource)
	if first, last := min(places[0].Subframe, places[1].Subframe), max(places[0].Subframe, places[1].Subframe); g.Start+int64(first) <= s.done {
		if l.counters.Late++; g.Start+int64(last) <= s.done {
			return nil // nobody could follow its blocks
		}
	}
	if len(s.grants) == maxGrants {
		return errFull
	}
	if len(s.spare) == 0 {
		s.spare = append(s.spare, new(grant))
	}
	held := s.spare[len(s.spare)-1]
	held.Grant, held.occasions = g, l.pool.Occasions(held.occasions[:0], g.TRPT)
	if len(held.occasions) == 0 {
		return errGrant // the pool is too short for this T-RPT
	}
	s.spare, s.grants = s.spare[:len(s.spare)-1], append(s.grants, held)
	return nil
}

// Block schedules a copy of b's data. One that is late is counted, and its remaining copies are still sent.
func (l *Loop) Block(b lte.Block) error {
	s := &l.sender
	g := s.find(b.Grant)
	switch {
	case len(b.Data) == 0 || len(b.Data) != lte.BlockSize(b.MCS, b.PRBs):
		return errBlock
	case g == nil:
		if l.maySend() && l.sync.state != modemlink.Searching {
			l.counters.Late++
		}
		return nil
	case b.Number < 0 || b.Number >= len(g.occasions)/lte.Copies:
		return errBlock
	case len(s.blocks) == maxBlocks:
		return errFull
	}
	held := block{Grant: b.Grant, occasions: [lte.Copies]lte.Occasion(g.occasions[b.Number*lte.Copies:])}
	if b.Start+int64(held.occasions[0].Subframe) <= s.done {
		l.counters.Late++
	}
	if last := len(s.spareData) - 1; last >= 0 {
		held.data, s.spareData = s.spareData[last][:0], s.spareData[:last]
	}
	held.data = append(held.data, b.Data...)
	s.blocks = append(s.blocks, held)
	return nil
}

// Transmit hands the device the subframe that is now due. After an error the device is of no more use.
func (l *Loop) Transmit() error {
	s, due := &l.sender, l.count+int64(l.traits.Ahead)
	s.done = due
	l.encoded = l.maySend() && l.sync.state != modemlink.Searching && l.encode(due)
	s.dropUntil(due)
	if !l.encoded {
		return nil
	}
	// We send on the group's frequency, not on our oscillator's.
	phy.Shift(s.out, l.sync.offsetHz)
	// Most of the guard symbol is left off, so that bursts never overlap when the timing slips.
	return l.stream.send(s.out[:l.subframe-l.subframe/16], l.start+int64(l.traits.Ahead)*l.subframe)
}

// encode fills the subframe of a count, if it has anything to carry. If two things fall in one, the first given is sent.
func (l *Loop) encode(count int64) bool {
	s, index := &l.sender, l.indexAt(count)
	if l.pool.IsSync(index) {
		if l.slotOf(index) != l.sync.slot || l.rand.IntN(listenEvery) == 0 {
			return false
		}
		mib := lte.MIB{PRBs: l.pool.PRBs, Index: index}
		if l.layer.SendSync(s.out, l.sync.id, mib) != nil {
			return false
		}
		l.tellSync(true, l.sync.id, mib)
		return true
	}
	for _, g := range s.grants {
		for _, place := range l.pool.Resource(g.Resource) {
			if g.Start+int64(place.Subframe) == count {
				return l.layer.SendControl(s.out, place.PRB, g.SCI) == nil
			}
		}
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		for _, o := range b.occasions {
			if b.Start+int64(o.Subframe) == count {
				return l.layer.SendData(s.out, phy.Transmission{SCI: b.SCI, J: o.J, Copy: o.Copy}, b.data) == nil
			}
		}
	}
	return false
}

package pc5

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

const (
	// What a block and each SDU in it cost beside their data, when sizing a grant.
	blockOverhead = slschHeader + 2
	sduOverhead   = 2
	// wholeUpTo keeps the floor messages of one moment in one block.
	wholeUpTo = 256
	// maxGrants in a period, each to another destination, as Rel-13 allows.
	maxGrants = 3

	unseen = math.MinInt64
)

// grant is one that has blocks still to fill.
type grant struct {
	Grant
	flow      *flow
	occasions []lte.Occasion
	next      int // block
}

func (f *flow) idle() bool { return f.urgency() > priorities }

// urgency is the PPPP of what waits or is expected, or 9 for nothing.
func (f *flow) urgency() int {
	for i := range f.channels {
		if len(f.channels[i].queue) > 0 || f.speech > 0 && f.speechPPPP == i+1 {
			return i + 1
		}
	}
	return priorities + 1
}

// Tick gives the physical layer what it needs for the subframe t.Lead ahead.
// Each block is filled at the last moment, so a packet can still join a period under way.
func (s *Stack) Tick(t Tick, phy PHY) {
	if steps := int((t.Count - s.last.Count) % lte.Cycle); (s.last.Index+steps)%lte.Cycle != t.Index {
		s.grants = s.grants[:0] // the timing has changed
	}
	s.last = t
	s.age(t.Count)
	due := t.Count + int64(t.Lead)
	if s.pool.InPeriod((t.Index+t.Lead)%lte.Cycle) == 0 {
		s.plan(due, phy)
	}
	s.grants = slices.DeleteFunc(s.grants, func(g *grant) bool {
		for ; g.next*lte.Copies < len(g.occasions); g.next++ {
			at := g.Start + int64(g.occasions[g.next*lte.Copies].Subframe)
			if at > due {
				return false
			}
			if at == due {
				s.fill(g, phy)
			}
		}
		return true
	})
}

// age drops what has waited too long to be of use.
func (s *Stack) age(now int64) {
	period := int64(s.pool.Period)
	for _, f := range s.flows {
		for i := range f.channels {
			c := &f.channels[i]
			for j := len(c.queue) - 1; j >= 0 && c.queue[j].since == unseen; j-- {
				c.queue[j].since = now
			}
			for len(c.queue) > 0 {
				limit := 2000 + 4*period
				switch c.queue[0].class {
				case radio.Speech:
					limit = 80 + 3*period
				case radio.Video:
					limit = 1000 + 4*period
				default:
				}
				if now-c.queue[0].since <= limit {
					break
				}
				s.discard(c)
			}
		}
	}
}

func (s *Stack) discard(c *rlcSender) {
	switch c.queue[0].class {
	case radio.Speech:
		s.stats.StaleSpeech++
	case radio.Video:
		s.stats.StaleVideo++
	default:
		s.stats.StaleSignalling++
	}
	s.recycle(c.pop())
}

// plan draws the grants of the period that begins at start (TS 36.321 5.14.1.1).
func (s *Stack) plan(start int64, phy PHY) {
	slices.SortStableFunc(s.flows, func(a, b *flow) int { return cmp.Compare(a.urgency(), b.urgency()) })
	var takenControl uint64
	var takenData uint8
	granted := 0
	for _, f := range s.flows {
		if !f.idle() && granted < maxGrants {
			if g := s.draw(f, takenControl, takenData); g != nil {
				g.Start = start
				takenControl, takenData = takenControl|s.controlMask(g.Resource), takenData|lte.Pattern(g.TRPT)
				s.grants = append(s.grants, g)
				granted++
				s.stats.Grants++
				phy.Grant(g.Grant)
			}
		}
		f.speech = 0
	}
	// Of equally urgent destinations, those just served go last next time.
	slices.Reverse(s.flows[:granted])
	slices.Reverse(s.flows[granted:])
	slices.Reverse(s.flows)
}

func (s *Stack) controlMask(resource int) uint64 {
	places := s.pool.Resource(resource)
	return 1<<places[0].Subframe | 1<<places[1].Subframe
}

// pick draws evenly from the numbers below n that fit, or returns -1.
func (s *Stack) pick(n int, fits func(int) bool) int {
	count := 0
	for i := range n {
		if fits(i) {
			count++
		}
	}
	if count == 0 {
		return -1
	}
	for i, skip := 0, s.config.Rand.IntN(count); ; i++ {
		if fits(i) {
			if skip--; skip < 0 {
				return i
			}
		}
	}
}

func (f *flow) hasVideo() bool {
	return slices.ContainsFunc(f.channels[:], func(c rlcSender) bool { return len(c.queue) > 0 && c.queue[0].class == radio.Video })
}

// demand is the octets that a flow needs in a period, and the least in its first block.
func (f *flow) demand() (total, first int) {
	for i := range f.channels {
		c := &f.channels[i]
		if len(c.queue) == 0 {
			continue
		}
		octets := c.octets + sduOverhead*len(c.queue)
		if total > 0 {
			octets += 3 // a MAC subheader of its own
		}
		if total += octets; c.queue[0].class == radio.Signalling && total <= wholeUpTo {
			first = total
		}
	}
	// Speech goes on as in the last period; about half of that comes in time for this one's last block.
	return max(f.speech, total+f.speech/2), first
}

// draw makes a grant in subframes that our other grants leave free, or returns nil.
//
// It never takes k = 1: a talker would be deaf to all four copies of one block
// in four. With k = 4 it is deaf to one sender in five, and a message is cut into
// more blocks that can be lost. So it takes that only when k = 2 would need a
// higher MCS, or when video would fill over half the pool.
func (s *Stack) draw(f *flow, takenControl uint64, takenData uint8) *grant {
	total, first := f.demand()
	index := (s.last.Index + s.last.Lead) % lte.Cycle
	var control uint64
	var pair uint8
	if takenControl == 0 {
		control, pair = s.rota.control(s.id, index), s.rota.pattern(s.id, index)
	}
	others := s.seatsFor(f, index)
	var best *grant
	for _, k := range [...]int{2, 4} {
		g := &grant{flow: f}
		g.TRPT = s.cheapest(lte.Patterns, func(i int) bool {
			pattern := lte.Pattern(i)
			return bits.OnesCount8(pattern) == k && pattern&takenData == 0
		}, func(i int) int64 { return others.dataCost(lte.Pattern(i), pair) })
		if g.occasions = s.pool.Occasions(nil, g.TRPT); len(g.occasions) == 0 {
			continue
		}
		blocks := len(g.occasions) / lte.Copies
		g.MCS, g.PRBs = s.size(blockOverhead + max(first, (total+blocks-1)/blocks))
		if best = g; g.MCS == s.config.MCS && (2*g.PRBs <= s.widths[len(s.widths)-1] || first >= total || !f.hasVideo()) {
			break
		}
	}
	if best == nil {
		return nil
	}
	best.Destination = uint8(f.destination)
	best.FirstPRB = s.pick(s.pool.PRBs, func(prb int) bool { return s.pool.Check(SCI{FirstPRB: prb, PRBs: best.PRBs}) == nil })
	best.Resource = s.cheapest(s.pool.Resources(), func(n int) bool { return s.controlMask(n)&takenControl == 0 },
		func(n int) int64 { return others.controlCost(s.controlMask(n), control) })
	if best.Resource < 0 {
		return nil
	}
	return best
}

// size returns the narrowest allocation of the lowest MCS that holds some octets, or else the largest.
func (s *Stack) size(octets int) (mcs, prbs int) {
	largest := 0
	for m := s.config.MCS; m <= s.config.MaxMCS; m++ {
		for _, width := range s.widths {
			if size := lte.BlockSize(m, width); size > largest && lte.Grantable(m, width) {
				if largest, mcs, prbs = size, m, width; size >= octets {
					return mcs, prbs
				}
			}
		}
	}
	return mcs, prbs
}

func usableWidths(pool *lte.Pool) (widths []int) {
	for _, width := range lte.Widths {
		if pool.Check(SCI{FirstPRB: pool.DataPRBs.Start, PRBs: width}) == nil {
			widths = append(widths, width)
		}
	}
	return widths
}

// fill builds a grant's next block, the most urgent channel first (TS 36.321 5.14.1.3.1).
func (s *Stack) fill(g *grant, phy PHY) {
	size, f := lte.BlockSize(g.MCS, g.PRBs), g.flow
	s.pdu = macPDU{versionGroup, s.id, uint16(f.destination >> 8), s.pdu.sdus[:0]}
	if f.unicast {
		s.pdu.version = versionUnicast
	}
	s.rlc = slices.Grow(s.rlc[:0], size)
	for i := range f.channels {
		if c, room := &f.channels[i], s.pdu.room(size); len(c.queue) > 0 && room >= 2 {
			from := len(s.rlc)
			s.rlc = c.next(s.rlc, room, s.recycle)
			s.pdu.sdus = append(s.pdu.sdus, macSDU{uint8(i + 1), s.rlc[from:]})
		}
	}
	if len(s.pdu.sdus) > 0 {
		s.block = s.pdu.append(s.block[:0], size)
		s.stats.BlocksSent++
		phy.Block(Block{Grant: g.Grant, Number: g.next, Data: s.block})
	}
}

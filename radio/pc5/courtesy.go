package pc5

import "math/bits"

// Video takes half of all subframes, period after period. Drawn blindly, they
// cover both subframes of another radio one time in five, and the sender is then
// deaf to it. But the rota tells from an ID where that radio will send. So a
// grant for video keeps clear of those just heard and, as far as there is room,
// of those that may speak next.

const (
	// activeFor is for how many periods after its last block a radio counts as sending.
	activeFor = 12
	// neighbours is how many IDs on either side of ours count as known unheard: a team's are consecutive.
	neighbours = 3
)

// What a choice of subframes costs. Each outweighs all that there can be of the next.
const (
	costDeaf    = 1 << 40 // to a radio that is sending
	costShared  = 1 << 28 // for each subframe shared with one
	costOffRota = 1 << 24 // for each of our own pair left out, where others expect us
	costAstray  = 1 << 8  // for each step of a subframe towards the end that another heavy sender takes
	costIdle    = 1       // for being deaf to a radio that is not sending
)

// seat is where the rota puts another radio in the period being planned.
type seat struct {
	control uint64
	pattern uint8
	active  bool
	// heavy says that it takes four subframes too. Of those outside both pairs, the lower ID takes the earlier.
	heavy, lower bool
}

type seats []seat

// seatsFor gives the radios that a flow's grant keeps clear of: none, unless it has video.
func (s *Stack) seatsFor(f *flow, index int) seats {
	if s.seats = s.seats[:0]; !f.hasVideo() {
		return nil
	}
	add := func(id uint32, active, heavy bool) {
		s.seats = append(s.seats, seat{s.rota.control(id, index), s.rota.pattern(id, index), active, heavy, id < s.id})
	}
	window := int64(activeFor * s.pool.Period)
	for id, p := range s.peers {
		add(id, s.last.Count-p.Heard <= window, s.last.Count < p.heavyUntil)
	}
	for id := max(s.id, neighbours) - neighbours; id <= s.id+neighbours; id++ {
		if id != s.id && s.peers[id] == nil {
			add(id, false, false)
		}
	}
	return s.seats
}

// dataCost judges a T-RPT. own is our pair in the rota, or 0 for a further grant.
func (all seats) dataCost(pattern, own uint8) int64 {
	cost := costOffRota * int64(bits.OnesCount8(own&^pattern))
	for _, other := range all {
		for i := int64(0); i < 8 && other.heavy; i++ {
			if other.lower {
				cost += costAstray * (7 - i) * int64(pattern>>i&1)
			} else {
				cost += costAstray * i * int64(pattern>>i&1)
			}
		}
		switch deaf := other.pattern&^pattern == 0; {
		case other.active && deaf:
			cost += costDeaf
		case other.active:
			cost += costShared * int64(bits.OnesCount8(other.pattern&pattern))
		case deaf:
			cost += costIdle
		}
	}
	return cost
}

// controlCost judges the subframes of a PSCCH resource likewise. One copy of an SCI is enough.
func (all seats) controlCost(mask, own uint64) (cost int64) {
	if own != 0 && mask != own {
		cost = costOffRota
	}
	for _, other := range all {
		if other.active && other.control == mask {
			cost += costDeaf
		}
	}
	return cost
}

// cheapest draws evenly from the numbers below n that fit at the lowest cost, or returns -1.
func (s *Stack) cheapest(n int, fits func(int) bool, cost func(int) int64) int {
	least := int64(-1)
	for i := range n {
		if fits(i) {
			if c := cost(i); least < 0 || c < least {
				least = c
			}
		}
	}
	return s.pick(n, func(i int) bool { return fits(i) && cost(i) == least })
}

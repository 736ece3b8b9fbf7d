package pc5

import (
	"math/rand/v2"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// Two radios that send in the same two subframes cannot hear each other, and
// drawing alone they do so in one period of 28, for the SCI and again for the
// data. So radios with neighbouring layer-2 IDs draw the same shuffle, seeded by
// the period's place in the cycle, and each takes its own place in it. To
// anybody else each choice of subframes is still an even draw.

// rota deals the subframes of a radio's first grant in each period.
type rota struct {
	// controls are the different pairs of subframes that PSCCH resources have.
	controls []uint64
	seed     rand.PCG
	shuffler *rand.Rand
}

func (s *Stack) startRota() {
	for n := range s.pool.Resources() {
		s.rota.controls = append(s.rota.controls, s.controlMask(n))
	}
	slices.Sort(s.rota.controls)
	s.rota.controls, s.rota.shuffler = slices.Compact(s.rota.controls), rand.New(&s.rota.seed)
}

// shuffled tells where a shuffle of n things puts one of them.
func (r *rota) shuffled(place, n int, team uint32, index int) int {
	r.seed.Seed(uint64(team), uint64(index))
	r.shuffler.Shuffle(n, func(i, j int) {
		switch place {
		case i:
			place = j
		case j:
			place = i
		}
	})
	return place
}

// control gives the PSCCH subframes for the period that begins at an index.
// With n pairs, the n IDs from each multiple of n all get different ones.
func (r *rota) control(id uint32, index int) uint64 {
	n := len(r.controls)
	return r.controls[r.shuffled(int(id)%n, n, id/uint32(n), index)]
}

// pattern gives the subframes of a T-RPT with k = 2. The 28 IDs from each
// multiple of 28 are seated as the games of a round robin of 8 players: all
// differ, and any three in a row have no subframe in common.
func (r *rota) pattern(id uint32, index int) uint8 {
	const players, games = 8, 28
	round, game := int(id%games)/4, int(id%4)
	a, b := (round+game)%7, (round+7-game)%7
	if game == 0 {
		b = 7
	}
	index += lte.Cycle // apart from the shuffle for PSCCH
	return 1<<r.shuffled(a, players, id/games, index) | 1<<r.shuffled(b, players, id/games, index)
}

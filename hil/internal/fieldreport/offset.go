package fieldreport

import (
	"cmp"
	"slices"
	"time"
)

// A message has the same key in its sender's journal and in its receivers', so
// each pair proposes an offset between two monotonic clocks. Repeats propose
// false ones too, but only the true offset suits all the messages. It is found
// in one stretch of a run, and then followed through the rest as it drifts.
const (
	// agreement is how far apart true proposals lie: the delay on the air, both ways.
	agreement = 200 * time.Millisecond
	// mostDrift is well above that of two crystals, and is the most by which NTP slews.
	mostDrift = 500e-6
	stretch   = time.Minute
	// mostSeeds of a stretch's clues vote, and mostRivals of the offsets are followed.
	mostSeeds, mostRivals = 64, 8
)

// clue is a message of the run to be placed, with the times at which placed runs have its other end.
type clue struct {
	message
	others []Moment
	sent   bool
}

type vote struct {
	offset time.Duration
	clue   int
}

// peak is an offset on which a number of clues agree.
type peak struct {
	offset time.Duration
	clues  int
}

// peaks counts the votes from low to high, and puts the best first. Of equals, that is the nearest to guess.
func peaks(clues []clue, low, high, guess time.Duration) []peak {
	var votes []vote
	for i, c := range clues {
		for _, other := range c.within(low, high) {
			votes = append(votes, vote{other - c.at, i})
		}
	}
	slices.SortFunc(votes, func(a, b vote) int { return cmp.Compare(a.offset, b.offset) })
	var found []peak
	count, agreeing, first := make([]int, len(clues)), 0, 0
	for last, v := range votes {
		if count[v.clue]++; count[v.clue] == 1 {
			agreeing++
		}
		for ; v.offset-votes[first].offset > agreement; first++ {
			if count[votes[first].clue]--; count[votes[first].clue] == 0 {
				agreeing--
			}
		}
		p := peak{votes[(first+last)/2].offset, agreeing}
		if n := len(found); n == 0 || p.offset-found[n-1].offset > 3*agreement {
			found = append(found, p)
		} else if p.clues >= found[n-1].clues {
			found[n-1] = p
		}
	}
	slices.SortFunc(found, func(a, b peak) int {
		return cmp.Or(b.clues-a.clues, cmp.Compare((a.offset-guess).Abs(), (b.offset-guess).Abs()))
	})
	return found
}

// tryRivals scores the likely offsets among peaks. If a script made the radios talk in a
// strict rhythm, every multiple of it is as likely. The score then rises as the
// journals overlap more, so the search closes in on the highest.
func tryRivals(rivals []peak, guess time.Duration, score func(time.Duration) int) {
	most := rivals[0].clues
	rivals = slices.DeleteFunc(rivals, func(p peak) bool { return 2*p.clues < most })
	for _, p := range rivals[:min(len(rivals), mostRivals)] {
		score(p.offset)
	}
	if len(rivals) <= mostRivals {
		return
	}
	score(slices.MinFunc(rivals, func(a, b peak) int { return cmp.Compare((a.offset - guess).Abs(), (b.offset - guess).Abs()) }).offset)
	slices.SortFunc(rivals, func(a, b peak) int { return cmp.Compare(a.offset, b.offset) })
	for {
		step, top, highest := (len(rivals)+mostRivals-1)/mostRivals, 0, 0
		for i := 0; i < len(rivals); i += step {
			if s := score(rivals[i].offset); s > highest {
				top, highest = i, s
			}
		}
		if step == 1 {
			return
		}
		rivals = rivals[max(top-step+1, 0):min(top+step, len(rivals))]
	}
}

// within gives the other ends that propose an offset from low to high.
func (c *clue) within(low, high time.Duration) []Moment {
	from, _ := slices.BinarySearch(c.others, c.at+low)
	to, _ := slices.BinarySearch(c.others, c.at+high+1)
	return c.others[from:to]
}

// stretches cuts clues, which are in order, into those of a minute.
func stretches(clues []clue) (all [][]clue) {
	for len(clues) > 0 {
		n := firstFrom(clues, clues[0].at+stretch, func(c clue) Moment { return c.at })
		all, clues = append(all, clues[:n]), clues[n:]
	}
	return all
}

// seed picks the stretch whose messages were repeated least, and the best of its clues.
func seed(all [][]clue) (index int, best []clue) {
	most := 0.0
	for i, clues := range all {
		worth := 0.0
		for _, c := range clues {
			worth += 1 / float64(len(c.others))
		}
		if worth > most {
			index, most = i, worth
		}
	}
	best = slices.Clone(all[index])
	slices.SortStableFunc(best, func(a, b clue) int { return len(a.others) - len(b.others) })
	return index, best[:min(len(best), mostSeeds)]
}

// knot is a run's offset at one of its moments.
type knot struct {
	at     Moment
	offset time.Duration
	// lean is -1 if it rests on receptions alone, which makes it too low by the
	// delay on the air, and +1 if on sendings alone. With both, delay is known.
	lean  int64
	delay time.Duration
}

// curve is a run's offset over time.
type curve struct {
	knots   []knot
	slope   float64 // beyond the knots
	matched int     // clues that it explains
}

// follow goes both ways from the stretch in which the offset is known.
func follow(all [][]clue, start int, offset time.Duration) (c curve) {
	for _, step := range []int{-1, 1} {
		last := knot{at: all[start][0].at, offset: offset}
		for i := start + min(step, 0); i >= 0 && i < len(all); i += step {
			clues := all[i]
			gate := 2*agreement + time.Duration(mostDrift*float64((clues[0].at-last.at).Abs()))
			if found := peaks(clues, last.offset-gate, last.offset+gate, last.offset); len(found) > 0 {
				last = settle(clues, found[0].offset)
				c.knots, c.matched = append(c.knots, last), c.matched+found[0].clues
			}
		}
		if step < 0 {
			slices.Reverse(c.knots)
		}
	}
	c.straighten()
	return c
}

// settle refines an offset by the messages that have no repeat nearby. The delay cancels between the two directions.
func settle(clues []clue, rough time.Duration) knot {
	const alike = 60 * time.Millisecond // receptions of one sending
	var sent, heard []time.Duration
	for i, c := range clues {
		near := c.within(rough-2*agreement, rough+2*agreement)
		if len(near) == 0 || near[len(near)-1]-near[0] > alike || repeated(clues, i) {
			continue
		}
		if c.sent {
			sent = append(sent, near[0]-c.at)
		} else {
			heard = append(heard, near[0]-c.at)
		}
	}
	k := knot{at: clues[len(clues)/2].at, offset: rough}
	switch {
	case sent != nil && heard != nil:
		high, low := median(sent), median(heard)
		k.delay = (high - low) / 2
		k.offset = low + k.delay
	case sent != nil:
		k.offset, k.lean = median(sent), 1
	case heard != nil:
		k.offset, k.lean = median(heard), -1
	}
	return k
}

func repeated(clues []clue, i int) bool {
	const neighbours = 16
	for j := max(i-neighbours, 0); j < min(i+neighbours, len(clues)); j++ {
		if j != i && clues[j].key == clues[i].key && (clues[j].at-clues[i].at).Abs() < 2*agreement {
			return true
		}
	}
	return false
}

// straighten takes the usual delay out of one-sided knots, and finds the drift.
func (c *curve) straighten() {
	var delays []time.Duration
	for _, k := range c.knots {
		if k.delay > 0 {
			delays = append(delays, k.delay)
		}
	}
	if delays != nil {
		delay := median(delays)
		for i := range c.knots {
			c.knots[i].offset -= time.Duration(c.knots[i].lean * int64(delay))
		}
	}
	// Over a few minutes, the jitter of the air would pass for drift.
	if n := len(c.knots); n >= 4 && c.knots[n-1].at-c.knots[0].at >= 5*time.Minute {
		var slopes []float64
		for i, a := range c.knots[:n/2] {
			b := c.knots[i+(n+1)/2]
			slopes = append(slopes, float64(b.offset-a.offset)/float64(b.at-a.at))
		}
		c.slope = min(max(median(slopes), -mostDrift), mostDrift)
	}
}

// apply gives the common time of a run's moment.
func (c *curve) apply(m Moment) Moment {
	i := firstFrom(c.knots, m, func(k knot) Moment { return k.at })
	from, slope := c.knots[max(i-1, 0)], c.slope
	if i > 0 && i < len(c.knots) {
		// Two knots can be close together, and time must not run backwards between them.
		slope = max(float64(c.knots[i].offset-from.offset)/float64(c.knots[i].at-from.at), -1)
	}
	return m + from.offset + time.Duration(slope*float64(m-from.at))
}

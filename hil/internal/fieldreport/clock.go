package fieldreport

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"
)

// How a run came by its place on the common clock.
const (
	AsReference = "reference" // others are placed against it
	ByMessages  = "messages"
	ByOwnClock  = "own clock" // or its fixes: it shares no message with the reference's side
	ByGuess     = "guess"     // and it never knew the time
)

// Clock is how a run's clock stands to the trial's.
type Clock struct {
	Placed string `json:"placed_by"`
	// Matched counts the messages that agree on its place.
	Matched int `json:"matched"`
	// Error is how far its wall clock was ahead at the start.
	Error time.Duration `json:"error_ns"`
	Unset bool          `json:"unset,omitempty"`
	Steps int           `json:"steps"`
	// Drift is how fast it runs against the reference; 0 if the run is too short to tell.
	Drift int `json:"drift_ppm"`
}

type placement struct {
	island   *island  // nil until it is placed
	keys     [2][]key // of what it sent and heard, each once
	triedAt  int      // the evidence with which it could not be placed
	doubtful bool     // another place suits as well
}

// island is runs that are tied together by messages.
type island struct {
	runs        []*run
	sent, heard map[key][]Moment
	bySender    map[int32][]*run
	guessed     bool
}

// clockSet is earlier than any trial, and later than what a board shows that has lost the time.
var clockSet = Moment(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano())

func (t *Trial) alignClocks(ctx context.Context) error {
	waiting := slices.Clone(t.runs)
	for _, r := range waiting {
		for i, list := range [][]message{r.sent, r.heard} {
			seen := map[key]bool{}
			for _, m := range list {
				if !seen[m.key] {
					seen[m.key], r.keys[i] = true, append(r.keys[i], m.key)
				}
			}
		}
	}
	slices.SortStableFunc(waiting, func(a, b *run) int { return len(b.heard) + len(b.sent) - len(a.heard) - len(a.sent) })
	var islands []*island
	for len(waiting) > 0 {
		is := &island{sent: map[key][]Moment{}, heard: map[key][]Moment{}, bySender: map[int32][]*run{}}
		waiting[0].Clock.Placed = AsReference
		is.add(waiting[0])
		for r := is.next(waiting); r != nil; r = is.next(waiting) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			is.place(r)
		}
		waiting = slices.DeleteFunc(waiting, func(r *run) bool { r.triedAt = 0; return r.island != nil })
		is.sent, is.heard, islands = nil, nil, append(islands, is)
	}
	t.dateIslands(islands)
	return nil
}

func (is *island) add(r *run) {
	// Receptions of one sending are as good as one.
	const together = 20 * time.Millisecond
	r.island, is.runs = is, append(is.runs, r)
	for i, table := range []map[key][]Moment{is.sent, is.heard} {
		for _, m := range [][]message{r.sent, r.heard}[i] {
			table[m.key] = append(table[m.key], m.at)
		}
		for _, k := range r.keys[i] {
			slices.Sort(table[k])
			table[k] = slices.CompactFunc(table[k], func(a, b Moment) bool { return (a - b).Abs() < together })
		}
	}
	if len(r.sent) > 0 {
		is.bySender[r.sent[0].sender] = append(is.bySender[r.sent[0].sender], r)
	}
}

// next picks the run that shares most kinds of message with the island, unless it was tried with as many.
func (is *island) next(waiting []*run) (best *run) {
	most := 0
	for _, r := range waiting {
		if r.island != nil {
			continue
		}
		shared := 0
		for i, table := range []map[key][]Moment{is.heard, is.sent} {
			for _, k := range r.keys[i] {
				shared += min(len(table[k]), 1)
			}
		}
		if shared > r.triedAt && shared > most {
			best, most = r, shared
		}
	}
	if best != nil {
		best.triedAt = most
	}
	return best
}

func (is *island) place(r *run) {
	var clues []clue
	for i, table := range []map[key][]Moment{is.heard, is.sent} {
		for _, m := range [][]message{r.sent, r.heard}[i] {
			if others := table[m.key]; others != nil {
				clues = append(clues, clue{m, others, i == 0})
			}
		}
	}
	slices.SortStableFunc(clues, func(a, b clue) int { return cmp.Compare(a.at, b.at) })
	all := stretches(clues)
	start, seeds := seed(all)
	// The wall clocks only break ties.
	own, _ := (&island{runs: []*run{r}}).date()
	theirs, _ := is.date()
	guess := own - theirs
	var best curve
	var chosen time.Duration
	tryRivals(peaks(seeds, -10*longestRun, 10*longestRun, guess), guess, func(offset time.Duration) int {
		switch c := follow(all, start, offset); {
		case c.matched == 0 || c.matched < best.matched || !is.admits(r, &c):
			return c.matched
		case c.matched > best.matched:
			best, chosen, r.doubtful = c, offset, false
		case (offset - chosen).Abs() > time.Second:
			if r.doubtful = true; (offset - guess).Abs() < (chosen - guess).Abs() {
				best, chosen = c, offset
			}
		}
		return best.matched
	})
	if best.matched > 0 {
		r.Clock = Clock{Placed: ByMessages, Matched: best.matched, Drift: int(math.Round(-best.slope * 1e6))}
		r.retime(best.apply)
		is.add(r)
	}
}

// admits refuses a place that rests on messages which are alike all day, such
// as probes: there the radio would run twice at once, or hear what was not sent.
func (is *island) admits(r *run, c *curve) bool {
	from, to := c.apply(r.first), c.apply(r.last)
	for _, other := range r.radio.Runs {
		if other.island == is && other.header.Address == r.header.Address && min(to, other.last)-max(from, other.first) > time.Second {
			return false
		}
	}
	unsent := 0
	for _, m := range r.heard {
		at := c.apply(m.at)
		probe := clue{message: message{at: at}, others: is.sent[m.key]}
		if len(probe.within(-time.Second, time.Second)) == 0 &&
			slices.ContainsFunc(is.bySender[m.sender], func(sender *run) bool { return sender.covers(period{at - time.Second, at}) }) {
			unsent++
		}
	}
	return 2*unsent <= c.matched
}

// longestReading is of the setting that the wall clock kept longest, a real date before any other.
func (r *run) longestReading() (best reading) {
	longest := time.Duration(math.MinInt64)
	for i, reading := range r.readings {
		end := r.last
		if i+1 < len(r.readings) {
			end = r.readings[i+1].at
		}
		kept := end - reading.at
		if reading.shown < clockSet {
			kept -= 2 * longestRun
		}
		if kept > longest {
			best, longest = reading, kept
		}
	}
	return best
}

// date finds what must be added to the island's moments to give the time of day.
func (is *island) date() (shift time.Duration, source string) {
	var clocks, satellites []time.Duration
	for _, r := range is.runs {
		if reading := r.longestReading(); reading.shown >= clockSet {
			clocks = append(clocks, reading.shown-reading.at)
		}
		for _, reading := range r.satellites {
			if reading.shown >= clockSet {
				satellites = append(satellites, reading.shown-reading.at)
			}
		}
	}
	// A fix has whole seconds and comes late, so a clock that agrees with it is the finer.
	switch {
	case satellites != nil && (clocks == nil || (median(clocks)-median(satellites)).Abs() > 2*time.Second):
		return median(satellites), "the time in the radios' position fixes"
	case satellites != nil:
		return median(clocks), "the median of the radios' clocks, which their position fixes confirm"
	case clocks != nil:
		return median(clocks), "the median of the radios' clocks"
	}
	return 0, ""
}

func (t *Trial) dateIslands(islands []*island) {
	shifts, begin := make([]time.Duration, len(islands)), Moment(0)
	for i, is := range islands {
		var source string
		shifts[i], source = is.date()
		if is.guessed = source == ""; t.Clock == "" && !is.guessed {
			t.Clock, begin = source, is.runs[0].first+shifts[i]
		}
	}
	t.Clock = cmp.Or(t.Clock, "nothing: no radio knew the date, so times count from the start of the reference")
	for i, is := range islands {
		root := is.runs[0]
		switch {
		case is.guessed:
			if shifts[i] = begin - root.first; i > 0 || begin > 0 {
				root.Clock.Placed = ByGuess
				t.note("%s, run %s: nothing ties it to the time of day. It is drawn from the trial's start, and compared only with the %d runs that share its messages.", root.radio.name, root.ID, len(is.runs)-1)
			}
		case i > 0:
			root.Clock.Placed = ByOwnClock
			t.note("%s, run %s: no message ties it to the reference, so it is placed by its own clock or fixes.", root.radio.name, root.ID)
		}
		for _, r := range is.runs {
			r.retime(func(m Moment) Moment { return m + shifts[i] })
			first := r.readings[0]
			r.Start, r.End = timeOf(r.first), timeOf(r.last)
			r.Clock.Error, r.Clock.Unset, r.Clock.Steps = (first.shown - first.at).Round(time.Millisecond), first.shown < clockSet, len(r.readings)-1
			if r.doubtful {
				t.note("%s, run %s: its messages fit more than one time. The nearest to its own clock was taken.", r.radio.name, r.ID)
			}
		}
	}
}

// comparable reports whether two runs' moments are on one clock.
func (r *run) comparable(other *run) bool {
	return r.island == other.island || !r.island.guessed && !other.island.guessed
}

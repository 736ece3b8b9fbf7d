package ptt

import (
	"fmt"
	"slices"
)

// Transition is one row of a state machine, taken from one state. No two are
// equal. The package hands out pointers to static values: compare the
// pointers, and do not write through them.
type Transition struct {
	Machine, From, Trigger, To string
}

// symbol is a state or an event: a small number with a name.
type symbol interface {
	~uint8
	fmt.Stringer
}

// stay, as the next state of a row, keeps whichever state the row was taken from.
const stay = 255

// row is one line of a state table for machines of type M. Whatever came with
// the event (time, message) is in the machine while the row runs.
type row[M any, S, E symbol] struct {
	from   []S
	event  E
	when   string       // the guard in words; follows the event's name in the trigger
	guard  func(M) bool // nil always holds; must change nothing
	action func(M)      // may be nil
	next   S
}

// step is a row as seen from one of its states.
type step[M any, S symbol] struct {
	guard      func(M) bool
	action     func(M)
	next       S
	transition *Transition
}

// table is a state table indexed by state and event.
type table[M any, S, E symbol] struct {
	steps       [][][]step[M, S]
	transitions []*Transition
}

// newTable indexes rows. Of the rows for one state and event, the first whose
// guard holds is taken. It panics on a row that is unreachable or shares its
// name with another, which any test of the package would show.
func newTable[M any, S, E symbol](machine string, rows []row[M, S, E]) *table[M, S, E] {
	t := &table[M, S, E]{}
	for _, r := range rows {
		trigger := r.event.String()
		if r.when != "" {
			trigger += ", " + r.when
		}
		for _, from := range r.from {
			next := r.next
			if next == stay {
				next = from
			}
			for len(t.steps) <= int(from) {
				t.steps = append(t.steps, nil)
			}
			for len(t.steps[from]) <= int(r.event) {
				t.steps[from] = append(t.steps[from], nil)
			}
			tr := &Transition{machine, from.String(), trigger, next.String()}
			cell := &t.steps[from][r.event]
			if slices.ContainsFunc(*cell, func(s step[M, S]) bool { return s.guard == nil || *s.transition == *tr }) {
				panic(fmt.Sprintf("ptt: row %v is hidden by an earlier one", *tr))
			}
			*cell = append(*cell, step[M, S]{r.guard, r.action, next, tr})
			t.transitions = append(t.transitions, tr)
		}
	}
	return t
}

// find returns the step that event takes from state, or nil if the event is to
// be ignored. The caller reports the transition, enters the next state and
// then calls run.
func (t *table[M, S, E]) find(m M, state S, event E) *step[M, S] {
	if int(state) >= len(t.steps) || int(event) >= len(t.steps[state]) {
		return nil
	}
	cell := t.steps[state][event]
	for i := range cell {
		if s := &cell[i]; s.guard == nil || s.guard(m) {
			return s
		}
	}
	return nil
}

func (s *step[M, S]) run(m M) {
	if s.action != nil {
		s.action(m)
	}
}

// fire takes the row of a call control machine, and reports whether there was one.
func (t *table[M, S, E]) fire(m M, state *S, event E, c *Client, key CallKey) bool {
	s := t.find(m, *state, event)
	if s == nil {
		return false
	}
	c.host.Transition(key, s.transition)
	*state = s.next
	s.run(m)
	return true
}

package scenario

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// Ladder is the messages of a run, in order, between its actions.
type Ladder struct {
	Stations []string
	Rungs    []Rung
}

// Rung is one message, or with From -1 an action.
type Rung struct {
	At      time.Duration
	From    int
	To      []int // those who were seen to receive it
	Message string
	Fields  []codec.Field
	octets  []byte
	seq     int // its place in the log; an action's is that of the first thing it caused
}

func (r *run) ladder() Ladder {
	const recent = 64 // messages among which a reception looks for its sending
	// A live bench may learn of a reception before its sending.
	slices.SortStableFunc(r.log, func(a, b Observation) int { return cmp.Compare(a.At, b.At) })
	var rungs []Rung
	for seq, o := range r.log {
		switch {
		case sent(o.Event) != "":
			rungs = append(rungs, Rung{At: o.At, From: o.Station, Message: sent(o.Event), octets: o.Event.Octets, seq: seq})
			if o.Event.Kind == event.Sent {
				rungs[len(rungs)-1].Fields = fieldsOf(o.Event)
			}
		case o.Event != nil && o.Event.Kind == event.Received:
			for i := len(rungs) - 1; i >= max(len(rungs)-recent, 0); i-- {
				if m := &rungs[i]; m.From != o.Station && bytes.Equal(m.octets, o.Event.Octets) && !slices.Contains(m.To, o.Station) {
					m.To = append(m.To, o.Station)
					break
				}
			}
		}
	}
	rungs = slices.Concat(r.notes, rungs)
	slices.SortStableFunc(rungs, func(a, b Rung) int { return cmp.Or(cmp.Compare(a.At, b.At), a.seq-b.seq) })
	return Ladder{r.names(), rungs}
}

// Around keeps the rungs nearest to a time and the last, which are where a run failed.
func (l Ladder) Around(at time.Duration) Ladder {
	const before, after = 12, 10
	i, _ := slices.BinarySearchFunc(l.Rungs, at, func(r Rung, at time.Duration) int { return cmp.Compare(r.At, at) })
	first, gap, last := max(i-before, 0), i+after, len(l.Rungs)-after
	if last-gap < 2 {
		return Ladder{l.Stations, l.Rungs[first:]}
	}
	note := Rung{At: l.Rungs[gap].At, From: -1, Message: fmt.Sprintf("%d lines left out; --ladder prints all", last-gap)}
	return Ladder{l.Stations, slices.Concat(l.Rungs[first:gap], []Rung{note}, l.Rungs[last:])}
}

// dull fields would only widen the ladder; the capture has them.
var dull = []string{"service", "sdp", "ssrc", "party_ssrc", "video_ssrc", "refresh_interval"}

// Summary is the rung's fields in a line.
func (r Rung) Summary() string {
	var parts []string
	for _, f := range r.Fields {
		switch {
		case f.Name == "service" && f.Value == monp.MCVideo.String():
			parts = append(parts, f.Value)
		case slices.Contains(dull, f.Name), f.Kind == codec.Flag && f.Value == "false":
		case f.Kind == codec.Flag:
			parts = append(parts, f.Name)
		case f.Name == "location":
			parts = append(parts, f.Name+"="+readable(f))
		default:
			parts = append(parts, f.Name+"="+event.Name(f.Value))
		}
	}
	return strings.Join(parts, " ")
}

// Print draws the ladder: o sends, and an arrowhead receives.
func (l Ladder) Print(w io.Writer) {
	if len(l.Rungs) == 0 {
		fmt.Fprintln(w, "  (nothing was done or sent)")
		return
	}
	width := 2 + len(slices.MaxFunc(l.Stations, func(a, b string) int { return len(a) - len(b) }))
	var head strings.Builder
	for _, name := range l.Stations {
		fmt.Fprintf(&head, "%-*s", width, name)
	}
	fmt.Fprintf(w, "%12s%s\n", "", strings.TrimSpace(head.String()))
	for _, r := range l.Rungs {
		line := bytes.Repeat([]byte(fmt.Sprintf("%-*s", width, "|")), len(l.Stations))
		text := "# " + r.Message
		if r.From >= 0 {
			ends := append([]int{r.From}, r.To...)
			for i := slices.Min(ends) * width; i < slices.Max(ends)*width; i++ {
				line[i] = '-'
			}
			for _, to := range r.To {
				line[to*width] = "<>"[max(cmp.Compare(to, r.From), 0)]
			}
			line[r.From*width], text = 'o', r.Message+"  "+r.Summary()
		}
		fmt.Fprintf(w, "%10.3f  %s%s\n", r.At.Seconds(), line, strings.TrimSpace(text))
	}
}

// Print writes the verdict for a person, and for a fault the ladder around it.
func (r *Result) Print(w io.Writer) {
	fmt.Fprintln(w, strings.TrimSpace(fmt.Sprintf("%-7s %-44s %9s  %s", r.Outcome, r.Scenario, seconds(r.Duration), r.Title)))
	if r.Outcome == Skipped {
		fmt.Fprintf(w, "  %s\n", r.Reason)
	}
	f := r.Fault
	if f == nil {
		return
	}
	fmt.Fprintf(w, "  %s:%d: %s\n", f.File, f.Line, f.Step)
	if f.Expected == "" {
		fmt.Fprintf(w, "  %s\n", f.Got)
		return
	}
	fmt.Fprintf(w, "  expected: %s, counting from %s\n  but:      %s\n\n", f.Expected, seconds(f.At), f.Got)
	r.Ladder.Around(f.At).Print(w)
	fmt.Fprintln(w)
}

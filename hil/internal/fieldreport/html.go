package fieldreport

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// mostRows of each list are on the page. The other files have all.
const mostRows = 200

//go:embed trial.html
var layoutText string

var layout = page.Template(layoutText, template.FuncMap{
	"percent": percent, "grade": grade, "short": event.Name, "shorten": page.Shorten,
	"quantile": quantile[time.Duration],
	"upTo":     func(count int) int { return min(count, mostRows) },
})

// percent never rounds up to all or down to none.
func percent(part, whole int) string {
	share := 100 * float64(part) / float64(max(whole, 1))
	if part > 0 && part < whole {
		return fmt.Sprintf("%.1f%%", min(max(share, 0.1), 99.9))
	}
	return fmt.Sprintf("%.0f%%", share)
}

// view is a trial as the page needs it.
type view struct {
	*Trial
	Files           []file
	Sent, Delivered int
	Granted         []time.Duration // sorted, without those that were queued
	Troubled        []*Press        // slow or denied, the longest outside the queue first
	Runs            []*run
}

func (t *Trial) view() view {
	v := view{Trial: t, Files: t.dataFiles()}
	v.Sent, v.Delivered = t.Delivery()
	for _, p := range t.Presses {
		if p.Outcome == Granted && p.queued() == 0 {
			v.Granted = append(v.Granted, p.Wait)
		}
		if p.Slow || p.Outcome == Denied {
			v.Troubled = append(v.Troubled, p)
		}
	}
	slices.Sort(v.Granted)
	slices.SortStableFunc(v.Troubled, func(a, b *Press) int { return cmp.Compare(b.Wait-b.queued(), a.Wait-a.queued()) })
	for _, r := range t.Radios {
		v.Runs = append(v.Runs, r.Runs...)
	}
	return v
}

func (t *Trial) writeHTML(w io.Writer) error { return layout.Execute(w, t.view()) }

// Print writes the main figures and the first notes for a terminal.
func (t *Trial) Print(w io.Writer) {
	const mostNotes = 10
	v := t.view()
	fmt.Fprintf(w, "Radios   %d, for %s from %s\n", len(t.Radios), page.Span(v.Length()), t.Start.Round(time.Second).Format("2006-01-02 15:04:05 UTC"))
	fmt.Fprintf(w, "Bursts   %d", len(t.Bursts))
	if v.Sent > 0 {
		fmt.Fprintf(w, ", with %s of the speech packets delivered", percent(v.Delivered, v.Sent))
	}
	fmt.Fprintf(w, "\nPresses  %d, of which %d slow or denied\nAlerts   %d\n", len(t.Presses), len(v.Troubled), len(t.Alerts))
	for _, note := range t.Notes[:min(len(t.Notes), mostNotes)] {
		quoted := fmt.Sprintf("%q", note) // so that a name cannot steer the terminal
		fmt.Fprintf(w, "Note     %s\n", strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`))
	}
	if more := len(t.Notes) - mostNotes; more > 0 {
		fmt.Fprintf(w, "         and %d more notes in the report\n", more)
	}
}

func (v view) Name(user string) string { return v.name(user) }
func (v view) Length() time.Duration   { return v.End.Sub(v.Start) }
func (v view) Owner(r *run) string     { return r.radio.name }

// Hour has the date only if the trial has more than one.
func (v view) Hour(at time.Time) string {
	if at = at.Round(time.Second); v.Start.Format(time.DateOnly) != v.End.Format(time.DateOnly) {
		return at.Format("Jan 2 15:04:05")
	}
	return at.Format(time.TimeOnly)
}

// Between is nil if no burst counts.
func (v view) Between(from, to *Radio) *Link {
	if l := v.links[[2]*Radio{from, to}]; l != nil && l.Sent > 0 {
		return l
	}
	return nil
}

// Listed are all the bursts, or of too many those that lost most.
func (v view) Listed() []*Burst {
	lost := map[*Burst]float64{}
	for _, b := range v.Bursts {
		for _, h := range b.Listeners {
			if h.Counted {
				lost[b] += 1 - float64(h.Packets)/float64(b.Packets)
			}
		}
	}
	list := slices.Clone(v.Bursts)
	slices.SortStableFunc(list, func(a, b *Burst) int { return cmp.Compare(lost[b], lost[a]) })
	list = list[:min(len(list), mostRows)]
	slices.SortStableFunc(list, byStart)
	return list
}

// Audience names who got a burst whole, in part and not at all.
func (v view) Audience(b *Burst) [3]string {
	var names [3][]string
	for _, h := range b.Listeners {
		name, kind := v.name(h.User), 0
		switch {
		case h.Packets == 0:
			kind = 2
		case h.Packets < b.Packets:
			name, kind = name+" "+percent(h.Packets, b.Packets), 1
		}
		if h.Packets > 0 && !h.Played {
			name += " (not played)"
		}
		names[kind] = append(names[kind], name)
	}
	return [3]string{strings.Join(names[0], ", "), strings.Join(names[1], ", "), strings.Join(names[2], ", ")}
}

// Weight is a step's share of its bar.
func (s Step) Weight() int { return int(math.Ceil(s.Duration.Seconds() * 1000)) }

// queued is the time spent behind another talker, which is no fault of the radio or the air.
func (p *Press) queued() (sum time.Duration) {
	for _, s := range p.Steps {
		if s.Spent == OnQueue {
			sum += s.Duration
		}
	}
	return sum
}

// Why sums a press's steps by what they were spent on.
func (p *Press) Why() string {
	var order, parts []string
	sums := map[string]time.Duration{}
	for _, s := range p.Steps {
		on := cmp.Or(s.Timer, s.Spent)
		if _, ok := sums[on]; !ok {
			order = append(order, on)
		}
		sums[on] += s.Duration
	}
	for _, on := range order {
		parts = append(parts, on+" "+page.Span(sums[on]))
	}
	why := strings.Join(parts, " + ")
	switch {
	case p.Retries == 1:
		return "1 retry: " + why
	case p.Retries > 1:
		return fmt.Sprintf("%d retries: %s", p.Retries, why)
	}
	return why
}

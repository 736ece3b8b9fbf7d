package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

const (
	// mostRungs of a ladder are drawn: those around a fault, or else the first.
	mostRungs            = 200
	laneWidth, rowHeight = 64, 20
)

type ladder struct {
	Head          template.HTML
	Rows          []row
	Before, After int // rungs left out
}

type row struct {
	Class, At, Message, Fields string
	Arrow                      template.HTML
}

func lane(station int) float64 { return laneWidth * (float64(station) + 0.5) }

func drawLadder(s *Scenario) *ladder {
	rungs, stations := s.Ladder.Rungs, s.Ladder.Stations
	if len(rungs) == 0 {
		return nil
	}
	fault := -1 // the rung before which the failed step began
	if s.Fault != nil {
		if fault = slices.IndexFunc(rungs, func(r scenario.Rung) bool { return r.At > s.Fault.At }); fault < 0 {
			fault = len(rungs)
		}
	}
	first := max(min(fault-mostRungs/2, len(rungs)-mostRungs), 0)
	end := min(first+mostRungs, len(rungs))
	var head page.SVG
	for i, name := range stations {
		head.Text("name", page.Point{X: lane(i), Y: 14}, "middle", page.Shorten(name, 8))
	}
	l := &ladder{Head: head.Fixed(laneWidth*float64(len(stations)), rowHeight), Before: first, After: len(rungs) - end}
	add := func(class string, r scenario.Rung) {
		fields := r.Summary()
		if r.Fields != nil && len(r.To) == 0 { // speech has no fields, and its arrival is no event
			fields = "(not seen to arrive) " + fields
		}
		l.Rows = append(l.Rows, row{class, fmt.Sprintf("%.3f", r.At.Seconds()), r.Message, fields, arrow(r, len(stations))})
	}
	for i := first; i <= end; i++ {
		if i == fault {
			add("fault", scenario.Rung{At: s.Fault.At, From: -1, Message: "stopped at: " + s.Fault.Step})
		}
		switch {
		case i == end:
		case rungs[i].From < 0:
			add("action", rungs[i])
		default:
			add("", rungs[i])
		}
	}
	return l
}

// arrow draws one row: a dot sends, and an arrowhead receives.
func arrow(r scenario.Rung, stations int) template.HTML {
	const y = rowHeight / 2
	var svg page.SVG
	var lanes, arrows [][]page.Point
	for i := range stations {
		lanes = append(lanes, []page.Point{{X: lane(i)}, {X: lane(i), Y: rowHeight}})
	}
	svg.Path(`class="frame"`, lanes...)
	if r.From >= 0 {
		from := page.Point{X: lane(r.From), Y: y}
		for _, to := range r.To {
			tip := page.Point{X: lane(to), Y: y}
			back := tip.X - math.Copysign(7, tip.X-from.X)
			arrows = append(arrows, []page.Point{from, tip, {X: back, Y: y - 3}, {X: back, Y: y + 3}, tip})
		}
		svg.Path(`class="arrow"`, arrows...)
		svg.Dot(`class="dot"`, from, 3.5, "")
	}
	return svg.Fixed(laneWidth*float64(stations), rowHeight)
}

// Package terminal shows a radio to a person, and takes the keyboard as its button.
package terminal

import (
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// A log takes a burst of lines and then one a second, whatever is on the air.
const (
	logBurst    = 200
	logInterval = time.Second
)

// Log prints events, one a line, at a bounded rate.
type Log struct {
	Out     io.Writer
	paidTo  time.Duration // the time that the lines so far have used up
	skipped int
}

// Line is an event as a log shows it.
func Line(e *event.Event) string { return e.Wall.Local().Format("15:04:05.000 ") + e.String() }

// Print writes an event, or counts it if there have been too many.
func (l *Log) Print(e *event.Event) {
	if l.paidTo-e.Mono > logBurst*logInterval {
		l.skipped++
		return
	}
	l.paidTo = max(l.paidTo, e.Mono) + logInterval
	if l.skipped > 0 {
		fmt.Fprintf(l.Out, "(%d events left out: `sidelink-gw ctl events` shows them all)\n", l.skipped)
		l.skipped = 0
	}
	fmt.Fprintln(l.Out, Line(e))
}

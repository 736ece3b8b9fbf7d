// Package wakeup is a timer for protocol deadlines. On Linux it is finer than
// the Go runtime's, which sleeps in whole milliseconds.
package wakeup

import "time"

// Timer calls a function on a goroutine of its own.
type Timer interface {
	// Reset replaces the time of the next call with d from now.
	Reset(d time.Duration)
	// Close ends the calls. One that has begun may still be running.
	Close()
}

// New returns a timer that is not yet set.
func New(expire func()) Timer {
	if t := newFine(expire); t != nil {
		return t
	}
	t := time.AfterFunc(time.Hour, expire)
	t.Stop()
	return coarse{t}
}

type coarse struct{ timer *time.Timer }

func (c coarse) Reset(d time.Duration) { c.timer.Reset(d) }
func (c coarse) Close()                { c.timer.Stop() }

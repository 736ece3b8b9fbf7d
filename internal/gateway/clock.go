package gateway

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const (
	// earliestSet, the start of 2026, is older than this software: a clock before it was never set.
	earliestSet = 1767225600
	// A wall clock that moves this many seconds against the monotonic one has been stepped.
	stepSeconds = 3
	// steadyFor is how long a stepped clock must run evenly to be trusted again.
	steadyFor = 10 * time.Minute
)

// ClockStatus says whether the wall clock is believed. While it is not, the
// durations of calls and emergencies count from the moment of joining.
type ClockStatus struct {
	Trusted bool   `json:"trusted"`
	Detail  string `json:"detail,omitempty"`
}

type clockWatch struct {
	ClockStatus
	started  bool
	paced    bool  // the monotonic clock follows a modem, and says nothing of the wall clock
	offset   int64 // wall minus monotonic time, in seconds
	steadyAt time.Duration
}

// watchClock runs at every input, so its common path is a few comparisons.
func (c *Core) watchClock() {
	w := &c.clock
	unix := c.now.Wall.Unix()
	offset := unix - int64(c.now.Mono/time.Second)
	step := offset - w.offset
	stepped := w.started && !w.paced && (step >= stepSeconds || step <= -stepSeconds)
	w.offset = offset
	if w.Trusted && !stepped {
		return
	}
	status := w.ClockStatus
	switch {
	case unix < earliestSet:
		status = ClockStatus{Detail: "the clock is not set: set it by NTP, GPS or hand"}
	case stepped:
		w.steadyAt = c.now.Mono + steadyFor
		status = ClockStatus{Detail: fmt.Sprintf("the clock stepped by %d s", step)}
	case c.now.Mono >= w.steadyAt:
		status = ClockStatus{Trusted: true}
	}
	switch {
	case status.Trusted && w.started:
		c.emit(&event.Event{Kind: event.ClockTrusted})
	case !status.Trusted && status != w.ClockStatus:
		c.emit(&event.Event{Kind: event.ClockUntrusted, Detail: status.Detail})
	}
	w.ClockStatus, w.started = status, true
}

func (c *Core) clockUnset() bool { return c.now.Wall.Unix() < earliestSet }

func (c *Core) callTime() ptt.Time {
	return ptt.Time{Mono: c.timerNow, Unix: c.now.Wall.Unix(), Trusted: c.clock.Trusted}
}

package ptt

import (
	"fmt"
	"math"
	"time"
)

// Time is a moment as the caller sees it. Timers run on Mono alone; Unix only
// fills and interprets the time stamps in messages.
type Time struct {
	Mono    time.Duration // since any fixed start; never goes back
	Unix    int64         // wall clock, in seconds
	Trusted bool          // the wall clock is believable
}

// Never is the deadline of a machine with no timer running.
const Never = time.Duration(math.MaxInt64)

// Timer names a protocol timer. Those that 3GPP does not define begin with X.
type Timer uint8

// The timers of TS 24.379 annex B.3, TS 24.380 and TS 24.581; TimerTable describes each.
const (
	TFG1 Timer = iota
	TFG2
	TFG3
	TFG4
	TFG5
	TFG6
	TFG11
	TFG12
	TFG13
	TFG14
	TFB1
	TFB2
	TFB3
	TFP1
	TFP2
	TFP3
	TFP4
	TFP5
	TFP6
	TFP7
	TFP8
	TFE1
	TFE2
	T201
	T203
	T204
	T205
	T206
	T207
	T230
	T233
	XT201
	XT203
	XTFP1
	T208
	numTimers
)

// Counter names a limit on transmissions. The first transmission counts.
type Counter uint8

// The counters; CounterTable describes each.
const (
	CFG11 Counter = iota
	CFG12
	CFP1
	CFP3
	CFP4
	CFP6
	C201
	C204
	C205
	C208
	numCounters
)

// TimerInfo is one row of the timer table. Min and Max are inclusive.
type TimerInfo struct {
	Timer             Timer
	Name              string
	Default, Min, Max time.Duration
	Purpose           string
}

// CounterInfo is one row of the counter table. Min and Max are inclusive.
type CounterInfo struct {
	Counter           Counter
	Name              string
	Default, Min, Max int
	Purpose           string
}

const (
	msec    = time.Millisecond
	sec     = time.Second
	longest = 65535 * sec
)

var timerTable = [numTimers]TimerInfo{
	{TFG1, "TFG1", 150 * msec, msec, 60 * sec, "wait for an announcement after probing"},
	// The interval travels as 16 bits of milliseconds.
	{TFG2, "TFG2", 10 * sec, sec, 65535 * msec, "mean gap between announcements of a group call (refresh interval)"},
	{TFG3, "TFG3", 40 * msec, msec, 60 * sec, "repeat the probe"},
	{TFG4, "TFG4", 30 * sec, msec, 60 * sec, "wait for the user to accept a group call"},
	{TFG5, "TFG5", 30 * sec, msec, longest, "ignore a group call that was left or refused"},
	{TFG6, "TFG6", longest, sec, longest, "longest group call"},
	{TFG11, "TFG11", sec, msec, 60 * sec, "repeat GROUP CALL EMERGENCY END"},
	{TFG12, "TFG12", sec, msec, 60 * sec, "repeat GROUP CALL IMMINENT PERIL END"},
	{TFG13, "TFG13", 255 * sec, sec, longest, "longest emergency state of a group call"},
	{TFG14, "TFG14", 255 * sec, sec, longest, "longest imminent peril state of a group call"},
	{TFB1, "TFB1", 300 * sec, sec, 600 * sec, "longest broadcast call"},
	{TFB2, "TFB2", 3 * sec, msec, 10 * sec, "repeat GROUP CALL BROADCAST"},
	{TFB3, "TFB3", 30 * sec, msec, 60 * sec, "wait for the user to accept a broadcast call"},
	{TFP1, "TFP1", 40 * msec, msec, 60 * sec, "repeat PRIVATE CALL SETUP REQUEST"},
	{TFP2, "TFP2", 30 * sec, msec, 60 * sec, "wait for a private call to be answered"},
	{TFP3, "TFP3", 40 * msec, msec, 60 * sec, "repeat PRIVATE CALL RELEASE"},
	{TFP4, "TFP4", 40 * msec, msec, 60 * sec, "repeat PRIVATE CALL ACCEPT"},
	{TFP5, "TFP5", 255 * sec, sec, longest, "longest private call"},
	{TFP6, "TFP6", 40 * msec, msec, 60 * sec, "repeat PRIVATE CALL EMERGENCY CANCEL"},
	{TFP7, "TFP7", sec, msec, 60 * sec, "ignore the ID of a finished private call"},
	{TFP8, "TFP8", 180 * sec, sec, longest, "longest emergency state of a private call"},
	{TFE1, "TFE1", 30 * sec, msec, 60 * sec, "forget another user's emergency alert"},
	{TFE2, "TFE2", 5 * sec, msec, 10 * sec, "repeat our emergency alert"},
	{T201, "T201", 40 * msec, msec, 60 * sec, "repeat Floor Request"},
	{T203, "T203", 4 * sec, msec, 6 * sec, "take a talker whose media has stopped as gone"},
	{T204, "T204", 80 * msec, msec, 60 * sec, "repeat Floor Queue Position Request"},
	{T205, "T205", 80 * msec, msec, 60 * sec, "repeat Floor Granted"},
	{T206, "T206", 27 * sec, msec, longest, "talk time until the warning"},
	{T207, "T207", 3 * sec, msec, longest, "talk time from the warning to the cut-off"},
	{T230, "T230", 600 * sec, msec, longest, "floor inactivity"},
	{T233, "T233", 3 * sec, msec, 60 * sec, "wait for a queued user to take a granted floor"},
	{XT201, "XT201", 2 * sec, msec, 600 * sec, "longest wait for an answer to a Floor Request"},
	{XT203, "XT203", 300 * msec, msec, 6 * sec, "treat media that follows its talker's release as late packets"},
	{XTFP1, "XTFP1", 3 * sec, msec, 60 * sec, "wait for the key of a private call to be made, and again for the callee to open it"},
	{T208, "T208", 80 * msec, msec, 60 * sec, "repeat Transmission Arbitration Release"},
}

var counterTable = [numCounters]CounterInfo{
	{CFG11, "CFG11", 5, 1, 255, "transmissions of GROUP CALL EMERGENCY END"},
	{CFG12, "CFG12", 5, 1, 255, "transmissions of GROUP CALL IMMINENT PERIL END"},
	{CFP1, "CFP1", 3, 1, 255, "transmissions of PRIVATE CALL SETUP REQUEST"},
	{CFP3, "CFP3", 3, 1, 255, "transmissions of PRIVATE CALL RELEASE"},
	{CFP4, "CFP4", 3, 1, 255, "transmissions of PRIVATE CALL ACCEPT"},
	{CFP6, "CFP6", 3, 1, 255, "transmissions of PRIVATE CALL EMERGENCY CANCEL"},
	{C201, "C201", 3, 1, 255, "transmissions of Floor Request"},
	{C204, "C204", 3, 1, 255, "transmissions of Floor Queue Position Request"},
	{C205, "C205", 4, 1, 255, "transmissions of Floor Granted"},
	{C208, "C208", 4, 1, 255, "transmissions of Transmission Arbitration Release to one successor"},
}

// TimerTable describes every timer. For the timers that are computed, the row
// is the input: the refresh interval for TFG2, the maximum for TFG6, TFG13 and TFG14.
func TimerTable() []TimerInfo { return append([]TimerInfo(nil), timerTable[:]...) }

// CounterTable describes every counter.
func CounterTable() []CounterInfo { return append([]CounterInfo(nil), counterTable[:]...) }

// String returns the timer's name, such as "TFG1".
func (t Timer) String() string {
	if t >= numTimers {
		return fmt.Sprintf("timer %d", uint8(t))
	}
	return timerTable[t].Name
}

// String returns the counter's name, such as "C201".
func (c Counter) String() string {
	if c >= numCounters {
		return fmt.Sprintf("counter %d", uint8(c))
	}
	return counterTable[c].Name
}

// Timers holds a value for every timer and counter. It may be copied, and its
// zero value gives the defaults.
type Timers struct {
	values [numTimers]time.Duration
	limits [numCounters]uint8
}

// DefaultTimers returns the default of every timer and counter.
func DefaultTimers() Timers {
	var ts Timers
	for i, row := range timerTable {
		ts.values[i] = row.Default
	}
	for i, row := range counterTable {
		ts.limits[i] = uint8(row.Default)
	}
	return ts
}

// Get returns the value of t, which must be one of the Timer constants.
func (ts Timers) Get(t Timer) time.Duration {
	if d := ts.values[t]; d != 0 {
		return d
	}
	return timerTable[t].Default
}

// Set changes t, unless d is outside the range in its row.
func (ts *Timers) Set(t Timer, d time.Duration) error {
	if t >= numTimers {
		return fmt.Errorf("there is no %v", t)
	}
	if row := timerTable[t]; d < row.Min || d > row.Max {
		return fmt.Errorf("%v cannot be %v: choose from %v to %v (default %v)", t, d, row.Min, row.Max, row.Default)
	}
	ts.values[t] = d
	return nil
}

// Limit returns the limit of c, which must be one of the Counter constants.
func (ts Timers) Limit(c Counter) int {
	if n := ts.limits[c]; n != 0 {
		return int(n)
	}
	return counterTable[c].Default
}

// SetLimit changes the limit of c, unless n is outside the range in its row.
func (ts *Timers) SetLimit(c Counter, n int) error {
	if c >= numCounters {
		return fmt.Errorf("there is no %v", c)
	}
	if row := counterTable[c]; n < row.Min || n > row.Max {
		return fmt.Errorf("%v cannot be %d: choose from %d to %d (default %d)", c, n, row.Min, row.Max, row.Default)
	}
	ts.limits[c] = uint8(n)
	return nil
}

package config

import (
	"math/bits"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// tuning is the values that depend on the bearer's delay. Zero stands for the usual default.
type tuning struct {
	timers               map[ptt.Timer]time.Duration
	counters             map[ptt.Counter]int
	jitterMin, jitterMax time.Duration
}

// followed is the defaults that FollowBearer last gave. A field that differs
// from them was set by code, and is left alone like one that the user wrote.
type followed struct {
	period  time.Duration // 0 on multicast
	carrier pc5.Carrier
}

func tuningFor(period time.Duration) (t tuning) {
	if period > 0 {
		t = sidelinkTuning(period)
	}
	t.jitterMin, t.jitterMax = max(t.jitterMin, defaultJitterMin), max(t.jitterMax, defaultJitterMax)
	return t
}

func (t tuning) timer(row ptt.TimerInfo) time.Duration {
	return min(max(t.timers[row.Timer], row.Default), row.Max)
}

func (t tuning) counter(row ptt.CounterInfo) int {
	return min(max(t.counters[row.Counter], row.Default), row.Max)
}

func timerKey(row ptt.TimerInfo) string     { return "timers." + strings.ToLower(row.Name) }
func counterKey(row ptt.CounterInfo) string { return "counters." + strings.ToLower(row.Name) }

func (s *Settings) period() time.Duration {
	if s.Radio.Type != RadioPC5 {
		return 0
	}
	return time.Duration(s.Radio.PC5.Carrier.Period) * time.Millisecond
}

// FollowBearer gives the pools, timers, counters and jitter buffer the values
// that suit the bearer, unless they were set. Load and Apply call it; code that
// changes Radio calls it afterwards.
func (s *Settings) FollowBearer() {
	s.followPools()
	was, now := tuningFor(s.followed.period), tuningFor(s.period())
	s.followed.period = s.period()
	// A tuning keeps to each row's range, so nothing here is refused.
	for _, row := range ptt.TimerTable() {
		_ = s.Timers.Set(row.Timer, follow(s, timerKey(row), s.Timers.Get(row.Timer), was.timer(row), now.timer(row)))
	}
	for _, row := range ptt.CounterTable() {
		_ = s.Timers.SetLimit(row.Counter, follow(s, counterKey(row), s.Timers.Limit(row.Counter), was.counter(row), now.counter(row)))
	}
	s.Audio.MinDelay = follow(s, "audio.jitter_min", s.Audio.MinDelay, was.jitterMin, now.jitterMin)
	s.Audio.MaxDelay = follow(s, "audio.jitter_max", s.Audio.MaxDelay, was.jitterMax, now.jitterMax)
}

// followPools gives control a fifth of the period, up to 32 subframes, and data the rest.
func (s *Settings) followPools() {
	c, was := &s.Radio.PC5.Carrier, s.followed.carrier
	now := pc5.DefaultCarrier(c.PRBs)
	now.ControlSubframes = 1<<min(max(c.Period/5, 2), 32) - 1
	c.ControlSubframes = follow(s, "pc5.control.subframes", c.ControlSubframes, was.ControlSubframes, now.ControlSubframes)
	now.DataOffset = bits.Len64(c.ControlSubframes)
	c.DataOffset = follow(s, "pc5.data.offset", c.DataOffset, was.DataOffset, now.DataOffset)
	c.ControlPRBs = follow(s, "pc5.control.prbs", c.ControlPRBs, was.ControlPRBs, now.ControlPRBs)
	c.DataPRBs = follow(s, "pc5.data.prbs", c.DataPRBs, was.DataPRBs, now.DataPRBs)
	s.followed.carrier = now
}

func follow[T comparable](s *Settings, key string, value, was, now T) T {
	if _, written := s.origins[key]; written || value != was {
		return value
	}
	return now
}

// warnOfShortTimers finds the overrides that undercut the bearer's tuning.
func (s *Settings) warnOfShortTimers(r *report) {
	period := s.period()
	if period == 0 {
		return
	}
	t := tuningFor(period)
	const short = "too %s for a sidelink with a period of %v, where a round trip takes about %v: %s; remove it to get %v"
	for _, row := range ptt.TimerTable() {
		if s.Timers.Get(row.Timer) < min(t.timers[row.Timer], row.Max) {
			r.warn(timerKey(row), short, "short", period, 3*period, harm(row.Name), t.timer(row))
		}
	}
	for _, row := range ptt.CounterTable() {
		if s.Timers.Limit(row.Counter) < t.counters[row.Counter] {
			r.warn(counterKey(row), short, "few", period, 3*period, harm(row.Name), t.counter(row))
		}
	}
	if s.Audio.MinDelay < t.jitterMin {
		r.warn("audio.jitter_min", "too short for a sidelink that delivers speech in bursts %v apart: speech will have gaps; remove it to get %v", period, t.jitterMin)
	}
}

func harm(timer string) string {
	switch timer {
	case "T201", "C201":
		return "two radios may take the floor at once"
	case "TFG1":
		return "a second call may start beside one in progress"
	}
	return "the radio may repeat itself or give up before the answer comes"
}

package media

import "time"

const (
	// The schedule is checked against the most punctual packet of each window,
	// which shows drift and backlog but not jitter.
	windowLength = 500 * time.Millisecond
	delayMargin  = 5 * time.Millisecond // kept beyond the jitter seen
	delayDecay   = 2 * time.Millisecond // given back per calm window
	quietLevel   = 100                  // mean magnitude, about -50 dBFS
)

// steering is what a Receiver knows of a burst's timing. A packet's transit is
// its arrival less its place in the timeline: comparable, like origin, with no other clock.
type steering struct {
	window struct {
		open             bool
		start            time.Duration
		fastest, slowest time.Duration // transits
		previous         time.Duration // the last transit, to the sample
	}
	debt   int  // frames to drop, or to insert if negative
	waited int  // frames played since a slip became owed
	level  int  // running mean magnitude of the speech
	quiet  bool // the last frame was
}

// observe notes the arrival of a packet and steers the schedule.
func (r *Receiver) observe(now time.Duration, pos int64) {
	w := &r.window
	transit := now - time.Duration(pos/FrameSamples)*FrameDuration
	exact := now - time.Duration(pos)*(time.Second/SampleRate)
	if w.open {
		r.stats.Jitter += ((exact - w.previous).Abs() - r.stats.Jitter) / 16
		if now-w.start >= windowLength {
			r.steer()
			w.open = false
		}
	}
	if !w.open {
		w.open, w.start, w.fastest, w.slowest = true, now, transit, transit
	}
	w.fastest, w.slowest, w.previous = min(w.fastest, transit), max(w.slowest, transit), exact
	if !r.options.Clocked {
		r.origin = min(r.origin, transit+r.options.MaxDelay)
	}
}

// steer ends a window by aiming its fastest packet at the learned delay.
func (r *Receiver) steer() {
	w := &r.window
	if needed := max(r.options.MinDelay, w.slowest-w.fastest+delayMargin); r.delay > needed {
		r.delay = max(needed, r.delay-delayDecay)
	}
	excess := r.origin - w.fastest - r.delay
	switch {
	case !r.options.Clocked:
		r.origin -= excess
	case excess < -min(delayMargin, r.delay/2):
		r.debt = int((excess - FrameDuration + 1) / FrameDuration)
	default: // half a frame of slack keeps a drop from undoing an insertion
		r.debt = max(0, int((excess-FrameDuration/2)/FrameDuration))
	}
}

// grow learns from a packet that missed its turn. One later than MaxDelay could
// ever cover is a stall, and says nothing about jitter.
func (r *Receiver) grow(late time.Duration) {
	hold := r.delay
	if r.window.open {
		hold = r.origin - r.window.fastest
	}
	if needed := hold + late; needed <= r.options.MaxDelay {
		r.delay = max(r.delay, min(needed+delayMargin, r.options.MaxDelay))
	}
}

// slip accounts for one frame inserted (1) or dropped (-1).
func (r *Receiver) slip(frames int) {
	r.origin += time.Duration(frames) * FrameDuration
	if r.debt*frames < 0 {
		r.debt += frames
	}
	r.waited = 0
	r.stats.Slipped++
}

// patience is how many frames a slip waits for a quiet one.
func (r *Receiver) patience() int {
	switch {
	case time.Duration(r.debt)*FrameDuration > r.options.MaxDelay:
		return 1
	case r.debt > 1 || r.debt < 0:
		return 4
	}
	return 50
}

// listen decides whether a frame is quiet enough to slip unnoticed.
func (r *Receiver) listen(kind FrameKind, f *Frame) {
	sum := 0
	for _, v := range f {
		sum += max(int(v), -int(v))
	}
	level := sum / FrameSamples
	r.quiet = kind == Comfort || level < max(quietLevel, r.level/4)
	if kind == Speech {
		r.level += (level - r.level) / 16
	}
}

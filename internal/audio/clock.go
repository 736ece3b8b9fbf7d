package audio

import "time"

const (
	// onTime is the lateness of a read that is only jitter.
	onTime = 5 * time.Millisecond
	// Reads that stay late for lateLimit are no backlog: the card has lost samples.
	lateLimit = 100 * time.Millisecond
)

// cardClock tells when samples were captured, from their count and the most
// punctual reads. So neither a card that delivers in lumps nor a stall of
// arecord or ourselves makes old sound look new.
type cardClock struct {
	newest    time.Time // of the last sample read
	lateSince time.Time
	least     time.Duration // lateness since then
}

func (c *cardClock) advance(now time.Time, read time.Duration) {
	expected := c.newest.Add(read + read/500) // the card may be 2,000 ppm slow
	late := now.Sub(expected)
	switch {
	case c.newest.IsZero() || late <= 0:
		*c = cardClock{newest: now}
	case late <= onTime:
		*c = cardClock{newest: expected}
	case c.lateSince.IsZero():
		*c = cardClock{expected, now, late}
	case now.Sub(c.lateSince) < lateLimit:
		c.newest, c.least = expected, min(c.least, late)
	default:
		*c = cardClock{newest: expected.Add(min(c.least, late))}
	}
}

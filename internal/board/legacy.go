package board

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// port decides when a legacy radio is keyed, and when its squelch presses PTT.
// It has no clock: step takes the time, and says when it next wants a call.
type port struct {
	config.Legacy

	key, press bool
	// limited is set from the key limit until the group falls silent.
	limited bool
	// spent keeps one opening of the squelch from pressing twice, so that a
	// stuck one cannot answer every burst of the group.
	spent bool

	keyedAt, deafUntil, pressUntil time.Time
	wasOpen                        bool
}

// step takes the time until which there is sound for the legacy radio, and its squelch.
func (p *port) step(now, soundUntil time.Time, open bool) (deadlines []time.Time) {
	keyUntil := soundUntil.Add(p.Hang)
	wanted := p.Key.Name != "" && now.Before(keyUntil)
	if wanted && !p.key && !p.limited {
		p.keyedAt = now
	}
	limit := p.keyedAt.Add(p.KeyLimit)
	p.limited = wanted && !now.Before(limit)
	if p.key && (!wanted || p.limited) {
		p.deafUntil = now.Add(p.Guard)
	}
	p.key = wanted && !p.limited

	if p.wasOpen && !open {
		p.pressUntil = now.Add(p.SquelchHang)
	}
	p.wasOpen = open
	switch {
	case p.key || now.Before(p.deafUntil):
		// What the squelch hears now may be ourselves, through a repeater.
		p.press = false
	case open && !p.spent:
		p.press, p.spent = true, true
	case !open && !now.Before(p.pressUntil):
		p.press = false
	}
	if !open {
		p.spent = false
	}
	return []time.Time{keyUntil, limit, p.deafUntil, p.pressUntil}
}

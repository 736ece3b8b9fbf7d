package gateway

import (
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

// locator chooses the radio's position: gpsd's while it has one, else the fixed one.
type locator struct {
	fixed  *geo.Position
	fix    *geo.Fix // nil without gpsd
	source string   // of the position in force
	lost   bool     // FixLost has been said
}

// SetFix tells the core what gpsd has to offer.
func (c *Core) SetFix(now Time, fix geo.Fix) {
	c.begin(now)
	l := &c.locator
	had := l.source == geo.FromGPSD
	l.fix = &fix
	c.locate()
	switch has := fix.Position != nil; {
	case has && !had:
		l.lost = false
		c.emit(&event.Event{Kind: event.FixAcquired, Location: c.position})
	case !has && !l.lost:
		l.lost = true
		c.emit(&event.Event{Kind: event.FixLost, Cause: string(fix.State), Detail: fix.Detail, Location: c.position})
	}
}

// SetFix is Core.SetFix.
func (r *Radio) SetFix(fix geo.Fix) {
	r.input(func(now Time) { r.core.SetFix(now, fix) })
}

func (c *Core) locate() {
	l := &c.locator
	position, source := l.fixed, geo.FromSetting
	if l.fix != nil && l.fix.Position != nil {
		position, source = l.fix.Position, geo.FromGPSD
	} else if position == nil {
		source = ""
	}
	if position != c.position || source != l.source {
		c.position, l.source = position, source
		c.emit(&event.Event{Kind: event.Located, Cause: source, Location: position})
	}
}

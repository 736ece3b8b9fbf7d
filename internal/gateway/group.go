package gateway

import (
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// group is what the radio keeps for one of its groups, in a call or not.
type group struct {
	*config.Group
	// The usual media ports stay open, so that a call's first packets are not
	// lost while its announcement is being read.
	signalling, audio, floor netip.AddrPort
	// keys outlives calls, and so do its replay windows. Nil with clear media.
	keys      *security.Receiver
	early     []earlyPacket
	nextProbe time.Duration
}

// earlyPacket is media that arrived before the announcement of its call.
type earlyPacket struct {
	at       time.Duration
	from, to netip.AddrPort
	clear    []byte
}

const (
	maxEarlyPackets = 32
	maxEarlyAge     = 400 * time.Millisecond
	// Media for this long without a call means that we missed the announcement.
	missedAfter   = 100 * time.Millisecond
	probeInterval = 2 * time.Second
)

func newGroup(settings *config.Group, protected bool) *group {
	g := &group{
		Group:      settings,
		signalling: netip.AddrPortFrom(settings.Address, monp.Port),
		audio:      netip.AddrPortFrom(settings.Address, settings.AudioPort),
		floor:      netip.AddrPortFrom(settings.Address, settings.FloorPort),
	}
	if protected {
		g.keys = security.NewGroupReceiver(settings.Keys, security.MCPTT)
	}
	return g
}

func (g *group) callKey() ptt.CallKey { return ptt.CallKey{Kind: ptt.GroupCall, Target: g.ID} }

func (c *Core) groupByID(id string) *group {
	for _, g := range c.groups {
		if g.ID == id {
			return g
		}
	}
	return nil
}

func (c *Core) probeAll() {
	for _, g := range c.groups {
		c.probe(g)
	}
}

// probe looks for a call in progress, whose next announcement may be 13 s away.
func (c *Core) probe(g *group) {
	if _, known := c.call(g.callKey()); known || !c.settings.Calls.ProbeAtStart {
		return
	}
	g.nextProbe = c.timerNow + probeInterval
	if err := c.client.Probe(c.callTime(), g.ID); err != nil {
		c.warn("probe", err)
	}
}

// keepEarly holds a verified packet until its call is known.
func (c *Core) keepEarly(g *group, from, to netip.AddrPort, clear []byte) {
	c.expireEarly(g)
	if len(g.early) == maxEarlyPackets {
		g.early = slices.Delete(g.early, 0, 1)
	}
	g.early = append(g.early, earlyPacket{c.timerNow, from, to, slices.Clone(clear)})
	if c.timerNow-g.early[0].at >= missedAfter && c.timerNow >= g.nextProbe {
		c.probe(g)
	}
}

func (c *Core) expireEarly(g *group) {
	g.early = slices.DeleteFunc(g.early, func(p earlyPacket) bool { return c.timerNow-p.at > maxEarlyAge })
}

func (c *Core) replayEarly(g *group) {
	c.expireEarly(g)
	g.early = slices.DeleteFunc(g.early, func(p earlyPacket) bool {
		s := c.sessionAt(p.to)
		if s != nil {
			s.receive(p.from, p.to, p.clear)
		}
		return s != nil
	})
}

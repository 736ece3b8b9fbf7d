package gateway

import (
	"net/netip"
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
	signalling      netip.AddrPort
	call, broadcast ports
	groupKeys
	defences
	early     earlyQueue
	nextProbe time.Duration
	// broadcaster is the last SSRC heard of a broadcast that we are not in.
	broadcaster knownSSRC
	// planned is the last SDP that was read, and plan what it came to.
	planned string
	plan    mediaPlan
	port    *Port // nil unless the group is relayed
}

const (
	// Media for this long without a call means that we missed the announcement.
	missedAfter   = 100 * time.Millisecond
	probeInterval = 2 * time.Second
)

func (c *Core) newGroup(settings *config.Group) *group {
	g := &group{
		Group:      settings,
		signalling: netip.AddrPortFrom(settings.Address, monp.Port),
		call:       c.ownPorts(settings.Address, settings.AudioPort, settings.FloorPort),
		broadcast:  c.ownPorts(settings.Address, settings.BroadcastAudioPort, settings.BroadcastFloorPort),
	}
	if c.protected() {
		g.held, g.keys = settings.Keys, security.NewGroupReceiver(nil, c.keyService())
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
	for _, service := range c.services {
		for _, g := range service.groups {
			service.probe(g)
		}
	}
}

// probe looks for a call in progress, whose next announcement may be 13 s away.
func (c *Core) probe(g *group) {
	if _, known := c.client.Call(g.callKey()); known || !c.settings.Calls.ProbeAtStart || !c.link.Up {
		return
	}
	g.nextProbe = c.timerNow + probeInterval
	if err := c.client.Probe(c.callTime(), g.ID); err != nil {
		c.warn("probe", err)
	}
}

// keepEarly holds a verified packet until its call is known.
func (c *Core) keepEarly(g *group, p *packet) {
	g.early.keep(c.timerNow, p)
	if g.call.has(p) && c.timerNow-g.early[0].at >= missedAfter && c.timerNow >= g.nextProbe {
		c.probe(g)
	}
}

func (c *Core) planGroup(g *group, text string) (mediaPlan, error) {
	if text != g.planned || text == "" {
		plan, err := c.planMedia(g.Address, text)
		if err != nil {
			return plan, err
		}
		plan.queueing = plan.queueing && g.Queueing
		g.planned, g.plan = text, plan
	}
	return g.plan, nil
}

package gateway

import (
	"errors"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Nothing authenticates a group's signalling, and each forged call can win a
// merge or forbid a press. So a group that hears of more calls than its members
// could make stops believing in them, and meets on the ports of its settings,
// where media is still authenticated.

// plausible is above what 200 radios send when all call or alert at once.
var plausible = rate{20 * time.Millisecond, 256}

// siegeLasts is counted from the last message that was one too many.
const siegeLasts = 5 * time.Second

var (
	errCallFlood  = errors.New("more calls are announced than a group could make, so only calls on its usual ports are heard: find the sender with `sidelink-gw decode`")
	errAlertFlood = errors.New("more alerts come than a group could raise, so some are ignored: find the sender with `sidelink-gw decode`")
)

// siege watches the rate of one kind of message.
type siege struct{ full, until time.Duration }

// count takes a message, and reports whether there is a siege and whether it began with this one.
func (s *siege) count(now time.Duration) (on, began bool) {
	was := now < s.until
	if !plausible.take(&s.full, now) {
		s.until = now + siegeLasts
	}
	on = now < s.until
	return on, on && !was
}

// defences are a group's against floods of signalling.
type defences struct {
	calls, strangersAlerts, membersAlerts siege
	// standIn takes the place of every announcement during a siege.
	standIn *monp.Message
}

// believes reports whether a group's message may go to call control.
func (c *Core) believes(g *group, m *monp.Message) bool {
	switch m.Type {
	case monp.GroupCallAnnouncement, monp.GroupCallEmergencyEnd, monp.GroupCallImminentPerilEnd:
		return c.believesCall(g, g.callKey(), m)
	case monp.GroupCallBroadcast, monp.GroupCallBroadcastEnd:
		return c.believesCall(g, ptt.CallKey{Kind: ptt.BroadcastCall, Target: g.ID, ID: m.CallID}, m)
	case monp.GroupEmergencyAlert, monp.GroupEmergencyAlertCancel:
		return c.believesAlert(g, m.Originator)
	default:
		return true
	}
}

// believesAlert also bounds the acknowledgements, which go out ahead of speech.
func (c *Core) believesAlert(g *group, user string) bool {
	watch := &g.strangersAlerts
	if c.settings.Peers[user].IsValid() || c.peers.proven.addresses[user].IsValid() {
		watch = &g.membersAlerts
	}
	on, _ := watch.count(c.timerNow)
	if on {
		c.drop(DropFlood, errAlertFlood)
	}
	return !on
}

func (c *Core) believesCall(g *group, key ptt.CallKey, m *monp.Message) bool {
	if call, known := c.client.Call(key); known && names(m, &call) {
		return true
	}
	on, began := g.calls.count(c.timerNow)
	if began {
		c.endSilentBroadcasts(g)
		c.returnToUsualPorts(g)
	}
	if !on || m.Type == monp.GroupCallBroadcast && g.hears(m.Originator) {
		return true
	}
	c.drop(DropFlood, errCallFlood)
	if call, _ := c.client.Call(key); m.Type == monp.GroupCallAnnouncement && !call.Established {
		c.client.Receive(c.callTime(), g.standIn)
	}
	return false
}

// names reports whether a message is about a call, and could not put another in its place.
func names(m *monp.Message, call *ptt.Call) bool {
	return m.CallID == call.ID && m.Originator == call.Originator &&
		(m.Type != monp.GroupCallAnnouncement || m.StartTime == call.StartTime && m.SDP == call.SDP)
}

// hears reports whether a user's authenticated media is waiting for its call.
func (g *group) hears(user string) bool {
	return g.keys != nil && len(g.early) > 0 && g.keys.MadeBy(g.early[len(g.early)-1].origin, user)
}

// endSilentBroadcasts forgets those whose originator has not been heard.
func (c *Core) endSilentBroadcasts(g *group) {
	for _, call := range c.client.Calls() {
		if call.Key.Kind != ptt.BroadcastCall || call.Key.Target != g.ID || call.Originating || !call.Live() {
			continue
		}
		if s := c.session(call.Key); s == nil || !s.source.set {
			c.client.Receive(c.callTime(), &monp.Message{Service: c.service, Type: monp.GroupCallBroadcastEnd, Group: g.ID, CallID: call.ID})
		}
	}
}

// returnToUsualPorts leaves a call that a forger may have described for one that
// we describe. Floor messages name no call, so members need not have the same.
func (c *Core) returnToUsualPorts(g *group) {
	key, now := g.callKey(), c.callTime()
	g.standIn = &monp.Message{
		Service: c.service, Type: monp.GroupCallAnnouncement, Group: g.ID, SDP: callHost{c}.Offer(key),
		CallID: uint16(c.env.Rand.Uint32()), CallType: monp.BasicGroupCall, Originator: g.ID, LastChanger: g.ID,
		StartTime: max(now.Unix, 0), LastChangeTime: max(now.Unix, 0),
		RefreshInterval: uint16(c.settings.Timers.Get(ptt.TFG2) / time.Millisecond),
	}
	call, _ := c.client.Call(key)
	if call.SDP == "" {
		return
	}
	usual, _ := c.planGroup(g, g.standIn.SDP)
	if plan, _ := c.planGroup(g, call.SDP); plan == usual {
		return
	}
	replacement := *g.standIn
	replacement.CallType = call.Type // the emergency may be real
	_ = c.client.Release(now, key)   // it may be ignored already
	if c.client.Receive(now, &replacement); call.Established {
		_ = c.client.StartCall(now, g.ID, monp.BasicGroupCall) // leaving made room for it
	}
}

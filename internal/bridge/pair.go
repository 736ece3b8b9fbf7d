package bridge

import (
	"cmp"
	"errors"
	"hash/maphash"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const (
	// contest is how long the server has to pre-empt its talker for a local one.
	// It queues such a request too, until the other has let go.
	contest = 600 * time.Millisecond
	// retryGap is the pause after a refusal of the floor, while the talker goes on.
	retryGap = time.Second
	// takeOver is how long another bridge must have been silent before we relay in its place.
	takeOver = 300 * time.Millisecond
	// warnGap is the least time between two warnings of a pair.
	warnGap = 30 * time.Second
)

// pair is one off-network group and its on-network group.
type pair struct {
	bridge *Bridge
	group  *config.Group
	port   *gateway.Port
	net    *network
	// up carries speech to the network, and down from it.
	up, down lane
	memory   memory
	calls

	now, deadline time.Duration
	warnAt        time.Duration
	standby       bool
	lost          uint64
}

func newPair(b *Bridge, g *config.Group) *pair {
	p := &pair{bridge: b, group: g, deadline: ptt.Never}
	p.memory.seed = maphash.MakeSeed()
	p.net = &network{client: b.client, group: g.Network.ID, usual: b.settings.Network.TalkerPriority}
	p.port = b.core.OpenPort(g.ID, p.up.arrive)
	p.up, p.down = lane{pair: p, to: p.net}, lane{pair: p, to: p.port}
	return p
}

func (p *pair) wake(at time.Duration) {
	if at > p.now {
		p.deadline = min(p.deadline, at)
	}
}

// reached reports whether a time has come, and if not, sees that settle runs then.
func (p *pair) reached(now, at time.Duration) bool {
	p.wake(at)
	return now >= at
}

// settle takes every decision afresh from the two sides' states.
func (p *pair) settle(now time.Duration) {
	p.now, p.net.now, p.deadline = now, now, ptt.Never
	local := p.port.View()
	p.followLocal(local)
	p.up.follow(now, local, &p.down)
	p.down.follow(now, p.net.view, &p.up)
	p.noticeOtherBridge(now, local)
	p.driveNetwork(now, local)
	p.driveLocal(local)
	p.carryUp(now, local)
	p.carryDown(now, local)
	if !p.net.view.Broadcast && p.down.idle() {
		p.port.EndBroadcast()
	}
	if p.net.state == inCall {
		p.driveNetwork(now, local) // our broadcast may have just drained
	}
}

// noticeOtherBridge leaves a talker to the bridge that is already relaying it.
func (p *pair) noticeOtherBridge(now time.Duration, local gateway.View) {
	here, there := p.up.talker, p.down.talker
	// Broadcasts do not contend for a floor, so of two alike the later name gives way.
	if local.Broadcast && here.live() && there.live() && here.twin == there && p.net.view.Broadcast && here.user < p.bridge.settings.User {
		here.echo, here.proof = true, proofAfterEcho
		p.down.release()
		p.port.EndBroadcast()
	}
	standby := false
	for _, l := range [...]struct{ lane, back *lane }{{&p.up, &p.down}, {&p.down, &p.up}} {
		if t := l.back.talker; t.live() && t.echo && l.lane.to.View().Hold != gateway.Granted {
			if now >= l.lane.standbyUntil && !p.standby {
				p.emit(&event.Event{Kind: event.BridgeStandby, User: t.user})
			}
			standby, l.lane.standbyUntil = true, now+takeOver
		}
	}
	p.standby = standby
}

func (p *pair) standsBy(now time.Duration, l *lane) bool {
	if p.reached(now, l.standbyUntil) {
		return false
	}
	l.queue = l.queue[:0]
	l.release()
	return true
}

// carryUp asks the server for the local talker. The server's word settles who talks on both sides.
func (p *pair) carryUp(now time.Duration, local gateway.View) {
	l, n := &p.up, p.net
	here, there := l.talker, p.down.talker
	if t := l.askedFor; t != nil && n.view.Hold == gateway.Refused {
		// A first denial may only mean that another's request came first, which ours can still pre-empt.
		if t.refusals++; t.refusals > 1 || l.paced != nil {
			t.outvoted, l.retryAt = true, now+retryGap
		}
		l.release()
	}
	if here.speaks() && there.speaks() && n.view.Hold == gateway.Asking && p.reached(now, l.askedAt+contest) {
		here.outvoted = true
	}
	if here.live() && n.view.Broadcast {
		here.outvoted = true
	} else if here.live() && !there.live() && here.outvoted && p.reached(now, l.retryAt) {
		here.outvoted = false
	}
	if here != nil && here.outvoted && !here.echo {
		l.discard(func(w waiting) bool { return w.talker == here })
	}
	switch {
	case p.standsBy(now, l):
	case n.state == noCall && (!p.bridge.registered || p.callAt > now+callGap), n.view.Broadcast, here != nil && here.outvoted && l.drained():
		l.stop()
	default:
		// The request must not overtake the upgrade that lets it pre-empt.
		upgrading := rank(p.askedType) > rank(n.view.Type)
		l.run(now, local.Type, n.state == inCall && !upgrading && (!there.live() || there.speaks() || there.echo))
	}
	if n.view.Hold == gateway.Granted && here.speaks() {
		p.down.stop()
	}
}

// carryDown takes the local floor for the network's talker, from a local one if the server has chosen so.
func (p *pair) carryDown(now time.Duration, local gateway.View) {
	l, n := &p.down, p.net
	here, there := p.up.talker, l.talker
	if l.askedFor != nil && p.port.View().Hold == gateway.Refused {
		if l.release(); !here.live() {
			l.retryAt = now + linger
		}
	}
	// An emergency that the server would not follow is not cut short for an ordinary talker.
	overrules := here.speaks() && here.outvoted && there.speaks() && rank(local.Type) <= rank(n.view.Type)
	if overrules && here.priority < 255 {
		there.priority = max(there.priority, here.priority+1)
	}
	if overrules && l.askedFor == nil && l.priority == there.priority && l.askedAt > 0 {
		l.retryAt = max(l.retryAt, l.askedAt+retryGap) // a talker who cannot be pre-empted
	}
	if !p.standsBy(now, l) {
		l.run(now, p.typeToAskFor(), !here.live() || overrules)
	}
}

func (p *pair) typeToAskFor() monp.CallType {
	t := offNetwork(p.net.call.Type)
	if lower := cmp.Or(p.wantedType, p.askedType); lower != 0 && rank(lower) < rank(t) {
		return lower
	}
	if t == broadcast && !p.net.call.Incoming {
		return basic
	}
	return t
}

func (p *pair) networkFloor(f onnet.Floor) {
	if p.net.state != inCall {
		return
	}
	before := p.net.view
	p.net.floor(f)
	if (f.Event == onnet.Idle || f.Event == onnet.Taken) && p.net.view == before {
		return // the server repeats these
	}
	p.emit(&event.Event{Kind: event.NetworkFloor, Cause: f.Event.String(), User: f.Talker, Detail: f.Phrase, Position: int(f.Position)})
}

func (p *pair) emit(e *event.Event) {
	e.Group = p.group.ID
	p.bridge.core.Emit(e)
}

func (p *pair) warn(doing string, err error) {
	// These come of the two sides' delays, and mend themselves.
	passing := errors.Is(err, gateway.ErrOvertaken) || errors.Is(err, onnet.ErrNoFloor) || errors.Is(err, onnet.ErrNoCall) || errors.Is(err, onnet.ErrNotRegistered)
	if err != nil && !passing && p.now >= p.warnAt {
		p.warnAt = p.now + warnGap
		p.emit(&event.Event{Kind: event.Warning, Cause: "bridge", Detail: "cannot " + doing + ": " + err.Error()})
	}
}

func (p *pair) status() gateway.PairStatus {
	n := p.net
	s := gateway.PairStatus{
		Group: p.group.ID, NetworkGroup: n.group, Call: [...]string{"none", "calling", "established", "none"}[n.state],
		Talker: n.view.Talker, Refusal: p.refusal, ToNetwork: p.up.sent, FromNetwork: p.down.sent, Lost: p.lost,
	}
	if n.state == inCall {
		s.Type = offNetwork(n.call.Type).String()
	}
	switch {
	case n.view.Hold == gateway.Granted:
		s.Relaying = "to network"
	case p.down.paced != nil:
		s.Relaying = "from network"
	case p.standby:
		s.Relaying = "standby"
	}
	return s
}

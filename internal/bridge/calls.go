package bridge

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
)

const (
	// callGap is the least time between two requests for a call, and refusedGap that after a 4xx or 6xx.
	callGap    = time.Second
	refusedGap = 10 * time.Second
	// changeWait is how long a talker waits for the server to answer a change of type.
	changeWait = 2 * time.Second
	// lowerWait holds back a local downgrade, which may be another bridge's with the server's news still on its way to us.
	lowerWait = 500 * time.Millisecond
)

// calls makes each side's call follow the other's. It acts on changes, not on
// states: an off-network call outlasts the server's inactivity timer by far, and
// must not raise the network call again until somebody talks.
type calls struct {
	seen          monp.CallType // the local call's type, when last looked at
	seenBroadcast bool

	wanted bool // a network call
	callAt time.Duration
	// resume is the session that the backhaul took away.
	resume  string
	refusal string

	// localUrgency says that the emergency or peril began off-network, and so may end there.
	localUrgency bool
	wantedType   monp.CallType // of the network call; 0 for as it is
	wantedAt     time.Duration
	askedType    monp.CallType
	askedUntil   time.Duration
	// raise and lower are owed to the local call.
	raise monp.CallType
	lower bool
}

// networkCall takes the client's news of the call.
func (p *pair) networkCall(now time.Duration, c onnet.Call) {
	n, t := p.net, urgency(c.Type)
	e := &event.Event{Kind: event.NetworkCall, User: c.Caller, CallType: offNetwork(c.Type).String(), Detail: c.Warning}
	switch c.Event {
	case onnet.Established:
		if n.state == leaving {
			return
		}
		// A cancellation that waited out the backhaul must not end the emergency of another call.
		if rank(p.wantedType) < rank(t) && (p.resume == "" || p.resume != c.Session) {
			p.wantedType = 0
		}
		n.setCall(c)
		p.wanted, p.resume, p.refusal = false, "", ""
		switch {
		case p.wantedType != 0:
		case p.localUrgency && rank(p.seen) > rank(t):
			p.wantedType = p.seen
		case c.Incoming || t != basic:
			p.followNetwork(c.Type)
		}
	case onnet.Changed:
		if n.state != inCall {
			return
		}
		was := n.view.Type
		c.Incoming = n.call.Incoming
		if n.setCall(c); t != was && t != p.askedType {
			p.wantedType = 0
			p.followNetwork(c.Type)
		}
		if t != was && c.Caller != "" && c.Caller != p.bridge.user() {
			p.localUrgency = false // it is for that user, or that bridge, to end
		}
		p.askedType, e.Kind = 0, event.NetworkCallChanged
	case onnet.Notified:
		e.Kind, e.Detail = event.NetworkCallChanged, "it goes ahead without "+strings.Join(c.Absent, ", ")
	case onnet.Refused:
		p.askedType, p.refusal = 0, errorText(c.Err)
		e = &event.Event{Kind: event.NetworkRefused, Cause: "change of type", Detail: p.refusal}
	case onnet.Ended:
		e = p.networkEnded(now, c.Err)
	}
	p.emit(e)
}

func (p *pair) followNetwork(t onnet.Type) {
	p.raise, p.lower = offNetwork(t), rank(p.seen) > rank(urgency(t))
	p.localUrgency = p.localUrgency && p.seen == urgency(t)
}

func (p *pair) networkEnded(now time.Duration, err error) *event.Event {
	n := p.net
	was := n.state
	n.drop(noCall)
	p.wantedType, p.askedType = cmp.Or(p.wantedType, p.askedType), 0
	e := &event.Event{Kind: event.NetworkCallEnded, Detail: errorText(err)}
	refusal, refused := errors.AsType[*mcsip.Refusal](err)
	switch {
	case err == nil || was == leaving:
	case errors.Is(err, onnet.ErrReleased):
		p.wanted = false
	case was == inCall:
		p.wanted, p.resume, p.callAt = true, n.call.Session, now+callGap
	case refused && p.resume != "":
		p.resume, p.callAt = "", now // that call is over, so a new one is made
	default:
		p.refusal, e.Kind, e.Cause = e.Detail, event.NetworkRefused, "call"
		if refused && refusal.Status/100 != 5 && refusal.Status != 408 {
			p.wanted, p.callAt = false, now+refusedGap
		}
	}
	return e
}

// followLocal notes what has become of the off-network call.
func (p *pair) followLocal(local gateway.View) {
	was, t, n := p.seen, local.Type, p.net
	switch {
	case t == was:
	case t == 0:
		p.wanted, p.localUrgency, p.wantedType = false, false, 0
		if n.state == inCall && !n.call.Incoming && !p.group.Network.Chat && !n.call.Type.Broadcast {
			p.leave()
		}
	case rank(t) > rank(was) && rank(t) > rank(cmp.Or(p.askedType, n.view.Type)):
		p.wanted, p.callAt, p.wantedType, p.wantedAt, p.localUrgency = true, 0, t, 0, true
	case rank(t) < rank(was) && p.localUrgency, was != 0 && p.wantedType != 0:
		p.wantedType, p.wantedAt, p.localUrgency = t, p.now+lowerWait, t != basic
	case was == 0:
		p.wanted = true
	}
	if local.Broadcast != p.seenBroadcast {
		p.wanted = local.Broadcast || p.wanted && t != 0
	}
	p.seen, p.seenBroadcast = t, local.Broadcast
}

func (p *pair) leave() {
	p.net.drop(leaving)
	if p.net.client.Leave(p.net.group) != nil {
		p.net.drop(noCall)
	}
}

// driveLocal gives the off-network call what the network's has asked of it.
func (p *pair) driveLocal(local gateway.View) {
	if p.lower {
		p.warn("lower the call", p.port.Lower())
	}
	if p.raise != 0 && (p.raise != broadcast || !local.Broadcast) {
		p.warn(fmt.Sprintf("raise a call (%s)", p.raise), p.port.Call(p.raise))
	}
	p.raise, p.lower = 0, false
}

// driveNetwork starts, changes and leaves the network call.
func (p *pair) driveNetwork(now time.Duration, local gateway.View) {
	n := p.net
	if p.askedType != 0 && p.reached(now, p.askedUntil) {
		p.askedType = 0
	}
	switch {
	case n.state == noCall:
		p.call(now, local)
	case n.state != inCall:
	case n.call.Type.Broadcast && !n.call.Incoming && !local.Broadcast && p.up.drained():
		p.leave()
	case p.wantedType == 0 || p.askedType != 0:
		p.wanted = false
	case p.wantedType == n.view.Type:
		p.wantedType = 0
	case p.reached(now, p.wantedAt):
		if err := n.client.ChangeType(n.group, onNetwork(p.wantedType)); err != nil {
			p.warn("change the network call's type", err)
		} else {
			p.askedType, p.askedUntil = p.wantedType, now+changeWait
			p.wake(p.askedUntil)
		}
		p.wantedType = 0
	}
}

func (p *pair) call(now time.Duration, local gateway.View) {
	n := p.net
	talking := p.up.talker.speaks() && !p.standsBy(now, &p.up)
	if !p.bridge.registered || !p.wanted && !talking && !p.group.Network.Chat || !p.reached(now, p.callAt) {
		return
	}
	t := cmp.Or(local.Type, basic)
	if local.Broadcast && t == basic {
		t = broadcast
	}
	var err error
	if p.resume != "" {
		err = n.client.Rejoin(n.group, p.resume)
	} else {
		err = n.client.Call(n.group, onnet.Options{Type: onNetwork(t)})
	}
	// With ErrInCall an invitation has crossed our request, and its event is on the way.
	if p.callAt = now + callGap; err == nil || errors.Is(err, onnet.ErrInCall) {
		n.state = calling
		return
	}
	if !errors.Is(err, onnet.ErrNotRegistered) {
		p.resume = "" // an identity that cannot be called would bar every later call
	}
	p.warn("call the network", err)
	p.wake(p.callAt)
}

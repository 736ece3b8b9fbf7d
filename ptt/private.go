package ptt

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// maxPrivateMachines bounds the peers that we keep a call with, or remember one with.
const maxPrivateMachines = 64

// PrivateOptions vary a private call.
type PrivateOptions struct {
	Manual    bool // the callee's user has to answer
	Emergency bool
}

// privateSession is what a private call's machine knows of one call.
type privateSession struct {
	id             uint16
	caller, callee string // they swap when the callee upgrades
	originator     string
	callType       monp.CallType
	raisedBy       string
	manual         bool
	ours, theirs   string // SDP
	ringing        bool   // in P5, here; in P2, at the callee
	up             bool
	// The counters.
	setups, releases, accepts, cancels int
}

// privateCall is the private call with one peer. Its tables are privateRows and privateTypeRows.
type privateCall struct {
	client    *Client
	key       CallKey
	state     privateState
	typeState privateTypeState
	privateSession
	// previous is the ID of the call before, whose late set-up must not replace this one.
	previous *uint16
	tfp      [8]alarm
	xtfp1    alarm

	// What came with the event.
	wanted  PrivateOptions
	msg     *monp.Message
	reply   string // our SDP answer
	refusal monp.Reason
	usable  bool
}

func privateKey(peer string) CallKey { return CallKey{Kind: PrivateCall, Target: peer} }

// StartPrivateCall calls a user. It accepts that user's call if it is ringing,
// and does nothing if the call is under way.
func (c *Client) StartPrivateCall(now Time, peer string, options PrivateOptions) error {
	if peer == c.cfg.User || !floorValidUser(peer) {
		return errors.New("a private call needs the ID of another user")
	}
	c.now = now
	p, _ := c.machines[privateKey(peer)].(*privateCall)
	if p != nil && p.live() {
		p.fire(privateStart)
		return nil
	}
	if err := c.permit(MayPrivate, GroupConfig{}); err != nil {
		return err
	}
	if p == nil && !c.full(true) {
		p = c.newPrivate(peer)
	}
	if p == nil || c.full(true) {
		return ErrTooManyCalls
	}
	options.Emergency = options.Emergency || c.cfg.Service == monp.MCPTT && c.InEmergency()
	if err := c.permitPrivateEmergency(); options.Emergency && err != nil {
		options.Emergency = false
		c.host.Notify(Notice{Kind: NotPermitted, Key: p.key, User: c.cfg.User, Type: monp.EmergencyPrivateCall})
	}
	p.wanted = options
	p.fire(privateStart)
	return nil
}

func (c *Client) permitPrivateEmergency() error {
	if c.cfg.Service != monp.MCPTT {
		return fmt.Errorf("%w: %v has no emergency private call", ErrCallType, c.cfg.Service)
	}
	return c.permit(MayPrivateEmergency, GroupConfig{})
}

// OfferReady tells the client that Host.Offer now has the SDP for which a private call waits.
func (c *Client) OfferReady(now Time, key CallKey) {
	if p, ok := c.machines[key].(*privateCall); ok {
		c.now = now
		p.fire(privateOfferReady)
	}
}

// MediaReceived tells the client of RTP from the peer of a private call that is
// not yet established. It stands in for a lost PRIVATE CALL ACCEPT ACK.
func (c *Client) MediaReceived(now Time, key CallKey) {
	if p, ok := c.machines[key].(*privateCall); ok {
		c.now = now
		p.fire(privateGotMedia)
	}
}

// newPrivate makes room by forgetting a finished call, and returns nil if there is none.
func (c *Client) newPrivate(peer string) *privateCall {
	var finished *privateCall
	count := 0
	for _, machine := range c.order {
		if p, ok := machine.(*privateCall); ok {
			if count++; finished == nil && p.state == privateP1 {
				finished = p
			}
		}
	}
	if count >= maxPrivateMachines {
		if finished == nil {
			return nil
		}
		finished.fire(privateTFP7)
	}
	p := &privateCall{client: c, key: privateKey(peer)}
	for i := range p.tfp {
		p.tfp[i].expire = func() { p.fireEither(privateTFP1 + privateEvent(i)) }
	}
	p.xtfp1.expire = func() { p.fire(privateXTFP1) }
	c.add(p.key, p)
	return p
}

// routePrivate matches on the unordered pair of users, since an upgrade swaps them.
func (c *Client) routePrivate(m *monp.Message) callMachine {
	peer := m.Caller
	if peer == c.cfg.User {
		peer = m.Callee
	} else if m.Callee != c.cfg.User {
		return nil
	}
	if machine := c.machines[privateKey(peer)]; machine != nil {
		return machine
	}
	if m.Type == monp.PrivateCallSetupRequest && peer == m.Caller && peer != c.cfg.User && floorValidUser(peer) {
		if p := c.newPrivate(peer); p != nil {
			return p
		}
	}
	return nil
}

func (p *privateCall) fire(e privateEvent) bool {
	return privateTable.fire(p, &p.state, e, p.client, p.key)
}

func (p *privateCall) fireType(e privateEvent) bool {
	return privateTypeTable.fire(p, &p.typeState, e, p.client, p.key)
}

func (p *privateCall) fireEither(e privateEvent) bool { return p.fire(e) || p.fireType(e) }

func (p *privateCall) command(c command) bool {
	return p.fire([...]privateEvent{commandAccept: privateAccept, commandReject: privateReject, commandRelease: privateRelease}[c])
}

func (p *privateCall) receive(m *monp.Message) {
	p.msg = m
	defer func() { p.msg = nil }()
	event := privateGotSetup + privateEvent(m.Type-monp.PrivateCallSetupRequest)
	same := p.state != privateP0 && m.CallID == p.id
	switch {
	case event == privateGotSetup && m.Callee != p.client.cfg.User:
	case event == privateGotSetup && !same:
		p.receiveNewSetup()
	case !same, p.state == privateP2 && p.unsent():
	case event == privateGotSetup:
		p.fire(event)
		if p.state == privateP4 && m.CallType == monp.EmergencyPrivateCall {
			p.reply, p.refusal, p.usable = p.client.host.Answer(p.key, m.SDP)
			p.fireType(event)
		}
	case event == privateGotAccept && p.state == privateP2:
		p.usable = p.client.host.Usable(p.key, m.SDP)
		p.fire(event)
	default:
		p.fireEither(event)
	}
}

func (p *privateCall) receiveNewSetup() {
	if p.state > privateP1 && !p.fire(privateGotNewSetup) {
		return
	}
	p.refusal, p.usable = monp.ReasonBusy, false
	if !p.client.full(true) {
		p.reply, p.refusal, p.usable = p.client.host.Answer(p.key, p.msg.SDP)
	}
	p.fire(privateGotNewSetup)
}

func (p *privateCall) live() bool { return p.state == privateP2 || p.state >= privateP4 }

func (p *privateCall) call() (Call, bool) {
	incoming := p.state == privateP5 && p.ringing
	return Call{
		Key: p.key, State: p.state.String(), ID: p.id, Type: p.callType, Originator: p.originator, SDP: p.theirs,
		Originating: p.originator == p.client.cfg.User, Established: p.state == privateP4,
		Incoming: incoming, Connecting: p.state == privateP2 || p.state == privateP5 && !incoming,
	}, p.state != privateP0
}

func (p *privateCall) raise(t monp.CallType) error {
	switch {
	case p.state != privateP4:
		return errNotEstablished(p.key)
	case t != monp.EmergencyPrivateCall:
		return errTypeChange(p.callType, t)
	}
	if err := p.client.permitPrivateEmergency(); err != nil {
		return err
	}
	p.fireType(privateUpgrade)
	return nil
}

func (p *privateCall) lower() error {
	if p.state != privateP4 {
		return errNotEstablished(p.key)
	}
	if p.isEmergency() && p.raisedBy != p.client.cfg.User {
		if err := p.client.permit(MayCancel, GroupConfig{}); err != nil {
			return err
		}
	}
	p.fireType(privateDowngrade)
	return nil
}

// Guards.

func (p *privateCall) below(count int, c Counter) bool { return count < p.client.cfg.Timers.Limit(c) }

func (p *privateCall) mayRepeatSetup() bool   { return p.below(p.setups, CFP1) }
func (p *privateCall) mayRepeatRelease() bool { return p.below(p.releases, CFP3) }
func (p *privateCall) mayRepeatAccept() bool  { return p.below(p.accepts, CFP4) }
func (p *privateCall) mayRepeatCancel() bool  { return p.below(p.cancels, CFP6) }
func (p *privateCall) calleeNeedsTime() bool  { return p.manual || p.ringing }
func (p *privateCall) keyed() bool            { return p.client.cfg.KeyedOffers }
func (p *privateCall) unsent() bool           { return p.setups == 0 }
func (p *privateCall) mediaPossible() bool    { return p.usable }
func (p *privateCall) mediaImpossible() bool  { return !p.usable }
func (p *privateCall) isRinging() bool        { return p.ringing }
func (p *privateCall) hasAccepted() bool      { return !p.ringing }
func (p *privateCall) isEmergency() bool      { return p.callType == monp.EmergencyPrivateCall }
func (p *privateCall) upgrading() bool        { return p.timer(TFP1).running }
func (p *privateCall) replacesCall() bool     { return p.previous == nil || *p.previous != p.msg.CallID }

func (p *privateCall) upgradesAccepted() bool {
	return p.hasAccepted() && !p.isEmergency() && p.msg.CallType == monp.EmergencyPrivateCall
}

func (p *privateCall) mustAsk() bool {
	return p.msg.Commencement == monp.Manual || p.client.cfg.AskPrivate
}

// theirsWins gives the same result at both ends: emergency, then the lower call ID.
func (p *privateCall) theirsWins() bool {
	return p.replacesCall() && cmp.Or(
		cmp.Compare(p.callType, p.msg.CallType),
		cmp.Compare(p.msg.CallID, p.id),
		cmp.Compare(p.msg.Caller, p.caller),
	) < 0
}

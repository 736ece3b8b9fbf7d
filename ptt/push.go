package ptt

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// maxPushes bounds our own requests, and separately those of others.
const maxPushes = 16

// pushState is a state of the remote video push (TS 24.281 13.3.2.2). The
// messages are 3GPP's; the states and timers are this project's.
type pushState uint8

const (
	pushIdle    pushState = iota
	pushAsking            // as requester
	pushWaiting           // as requester
	pushPushing           // as push originator
	pushDone              // as push originator
)

func (s pushState) String() string {
	return [...]string{"idle", "asking", "waiting", "pushing", "done"}[s]
}

type pushEvent uint8

const (
	pushAsk pushEvent = iota
	pushGotRequest
	pushGotTrying
	pushGotNotify
	pushCallUp
	pushCallFailed
	pushTimer
)

func (e pushEvent) String() string {
	return [...]string{
		"user asks", "REMOTE VIDEO PUSH REQUEST", "VIDEO PUSH TRYING RESPONSE", "NOTIFY VIDEO PUSH",
		"call established", "call failed", "timer expires",
	}[e]
}

// videoPush is one request, ours or another's.
type videoPush struct {
	client    *Client
	key       CallKey
	state     pushState
	ours      bool
	id        uint16
	recipient CallKey
	requests  int
	timer     alarm

	// The verdict on the request, and later the outcome of the push.
	ok     bool
	reason monp.Reason
}

var pushTable = newTable("video push", pushRows())

func pushRows() []row[*videoPush, pushState, pushEvent] {
	type (
		p  = *videoPush
		in = []pushState
	)
	return []row[p, pushState, pushEvent]{
		{in{pushIdle}, pushAsk, "", nil, p.request, pushAsking},
		{in{pushAsking}, pushTimer, "CFP1 below its limit", p.mayRepeat, p.request, stay},
		{in{pushAsking}, pushTimer, "CFP1 at its limit", nil, p.giveUp, pushIdle},
		{in{pushAsking}, pushGotTrying, "", nil, p.wait, pushWaiting},
		{in{pushAsking, pushWaiting}, pushGotNotify, "", nil, p.report, pushIdle},
		{in{pushWaiting}, pushTimer, "", nil, p.giveUp, pushIdle},

		{in{pushIdle}, pushGotRequest, "allowed", p.allowed, p.accept, pushPushing},
		{in{pushIdle}, pushGotRequest, "refused", nil, p.refuse, pushDone},
		{in{pushPushing}, pushGotRequest, "repeated", nil, p.sendTrying, stay},
		{in{pushPushing}, pushCallUp, "", nil, p.conclude, pushDone},
		{in{pushPushing}, pushCallFailed, "", nil, p.conclude, pushDone},
		{in{pushDone}, pushGotRequest, "repeated", nil, p.conclude, stay},
		{in{pushDone}, pushTimer, "", nil, p.forget, pushIdle},
	}
}

// RequestPush asks originator to send its video to a group or a user, who may
// be ours. Notices give the outcome. It does nothing if that request is under way.
func (c *Client) RequestPush(now Time, originator string, recipient CallKey) error {
	switch {
	case c.cfg.Service != monp.MCVideo:
		return fmt.Errorf("%w: %v has no video push", ErrCallType, c.cfg.Service)
	case originator == c.cfg.User || !floorValidUser(originator):
		return errors.New("a remote push needs the ID of another user, whose video is to be sent")
	case recipient.Kind != GroupCall && recipient.Kind != PrivateCall || !floorValidUser(recipient.Target) || recipient == privateKey(originator):
		return errors.New("a remote push goes to a group, or to a user other than the one who sends the video")
	}
	if p := c.findPush(func(p *videoPush) bool { return p.ours && p.key.Target == originator }); p != nil {
		if p.recipient == recipient {
			return nil
		}
		return fmt.Errorf("%s has yet to answer the request to push to %s: wait for the outcome", originator, p.recipient.Target)
	}
	if c.countPushes(true) >= maxPushes {
		return fmt.Errorf("%d remote pushes are under way: wait for the outcome of one", maxPushes)
	}
	// An answer names nothing but the call ID.
	id := uint16(c.cfg.Rand.Uint32())
	for c.ourPush(id) != nil {
		id++
	}
	c.now = now
	c.newPush(true, originator, id, recipient).fire(pushAsk)
	return nil
}

// PushDone reports that the call for a PushRequested is up, or why it failed.
// Without a report the push fails once a private call would have rung out.
func (c *Client) PushDone(now Time, requester string, ok bool, reason monp.Reason) {
	if p := c.pushingFor(requester); p != nil {
		c.now = now
		p.finish(ok, reason)
	}
}

func (c *Client) receivePush(m *monp.Message) {
	if m.Type != monp.VideoPushTryingResponse && m.Type != monp.NotifyVideoPush {
		c.receivePushRequest(m)
		return
	}
	switch p := c.ourPush(m.CallID); {
	case p == nil:
	case m.Type == monp.VideoPushTryingResponse:
		p.fire(pushGotTrying)
	default:
		p.ok, p.reason = m.Result == monp.Success, monp.ReasonFailed
		if m.HasReason {
			p.reason = m.Reason
		}
		p.fire(pushGotNotify)
	}
}

func (c *Client) receivePushRequest(m *monp.Message) {
	recipient := privateKey(m.RecipientUser)
	if m.Type == monp.GroupRemoteVideoPushRequest {
		recipient = groupKey(m.RecipientGroup)
	}
	if m.PushOriginator != c.cfg.User || m.Requester == c.cfg.User || !floorValidUser(m.Requester) || !floorValidUser(recipient.Target) {
		return
	}
	p := c.findPush(func(p *videoPush) bool { return !p.ours && p.key.Target == m.Requester && p.id == m.CallID })
	if p == nil {
		if c.countPushes(false) >= maxPushes {
			// Refused requests must not keep an allowed one out.
			oldest := c.findPush(func(p *videoPush) bool { return p.state == pushDone })
			if oldest == nil {
				return
			}
			oldest.forget()
		}
		p = c.newPush(false, m.Requester, m.CallID, recipient)
		p.ok, p.reason = c.judgePush(m, recipient)
	}
	p.fire(pushGotRequest)
}

// judgePush asks MayPush first, so that a stranger learns nothing of our groups.
func (c *Client) judgePush(m *monp.Message, recipient CallKey) (bool, monp.Reason) {
	if c.cfg.MayPush == nil {
		return false, monp.ReasonReject
	}
	switch ok, refusal := c.cfg.MayPush(m.Requester, recipient); {
	case !ok:
		return false, refusal
	case m.Source != "" && (m.SourceType != monp.SourceUser || m.Source != c.cfg.User):
		return false, monp.ReasonMediaFailure // we relay nobody's video
	case recipient == privateKey(c.cfg.User), recipient.Kind == GroupCall && c.machines[recipient] == nil:
		return false, monp.ReasonFailed
	case c.pushingFor(m.Requester) != nil:
		return false, monp.ReasonBusy
	}
	return true, 0
}

func (c *Client) newPush(ours bool, other string, id uint16, recipient CallKey) *videoPush {
	p := &videoPush{client: c, key: CallKey{Kind: VideoPush, Target: other}, ours: ours, id: id, recipient: recipient}
	p.timer.expire = func() {
		if p.state == pushPushing {
			p.finish(false, monp.ReasonFailed)
		} else {
			p.fire(pushTimer)
		}
	}
	c.pushes = append(c.pushes, p)
	return p
}

func (c *Client) findPush(match func(*videoPush) bool) *videoPush {
	if i := slices.IndexFunc(c.pushes, match); i >= 0 {
		return c.pushes[i]
	}
	return nil
}

func (c *Client) ourPush(id uint16) *videoPush {
	return c.findPush(func(p *videoPush) bool { return p.ours && p.id == id })
}

func (c *Client) pushingFor(requester string) *videoPush {
	return c.findPush(func(p *videoPush) bool { return p.state == pushPushing && p.key.Target == requester })
}

func (c *Client) countPushes(ours bool) (n int) {
	for _, p := range c.pushes {
		if p.ours == ours {
			n++
		}
	}
	return n
}

func (p *videoPush) fire(e pushEvent) { pushTable.fire(p, &p.state, e, p.client, p.key) }

func (p *videoPush) finish(ok bool, reason monp.Reason) {
	if p.ok, p.reason = ok, reason; ok {
		p.fire(pushCallUp)
	} else {
		p.fire(pushCallFailed)
	}
}

// longestSetup is how long a private call can take to be keyed, ring and be answered.
func (p *videoPush) longestSetup() time.Duration {
	ts := &p.client.cfg.Timers
	return 2*ts.Get(XTFP1) + ts.Get(TFP2)
}

func (p *videoPush) mayRepeat() bool { return p.requests < p.client.cfg.Timers.Limit(CFP1) }
func (p *videoPush) allowed() bool   { return p.ok }

func (p *videoPush) request() {
	m := &monp.Message{Type: monp.PrivateRemoteVideoPushRequest, Requester: p.client.cfg.User, PushOriginator: p.key.Target}
	if p.recipient.Kind == GroupCall {
		m.Type = monp.GroupRemoteVideoPushRequest
	}
	p.requests++
	p.client.run(&p.timer, TFP1)
	p.sendNamingRecipient(m)
}

func (p *videoPush) wait() {
	p.client.start(&p.timer, p.longestSetup()+p.client.cfg.Timers.Get(TFP7))
	p.notify(PushTrying, 0)
}

func (p *videoPush) giveUp() {
	p.forget()
	p.notify(PushUnanswered, 0)
}

func (p *videoPush) report() {
	p.forget()
	if p.ok {
		p.notify(PushSucceeded, 0)
	} else {
		p.notify(PushFailed, p.reason)
	}
}

func (p *videoPush) accept() {
	p.client.start(&p.timer, p.longestSetup())
	p.sendTrying()
	p.notify(PushRequested, 0)
}

func (p *videoPush) refuse() {
	p.conclude()
	p.notify(PushRefused, p.reason)
}

func (p *videoPush) sendTrying() {
	p.client.send(p.key, &monp.Message{Type: monp.VideoPushTryingResponse, CallID: p.id})
}

func (p *videoPush) conclude() {
	m := &monp.Message{Type: monp.NotifyVideoPush, Notifier: p.client.cfg.User, NotificationRecipient: p.key.Target}
	if !p.ok {
		m.Result, m.HasReason, m.Reason = monp.Failure, true, p.reason
		if p.client.cfg.HideReason {
			m.Reason = monp.ReasonFailed
		}
	}
	p.client.run(&p.timer, TFP7)
	p.sendNamingRecipient(m)
}

func (p *videoPush) forget() {
	p.client.alarms.stop(&p.timer)
	p.client.pushes = slices.DeleteFunc(p.client.pushes, func(o *videoPush) bool { return o == p })
}

func (p *videoPush) sendNamingRecipient(m *monp.Message) {
	if m.CallID = p.id; p.recipient.Kind == GroupCall {
		m.RecipientGroup = p.recipient.Target
	} else {
		m.RecipientUser = p.recipient.Target
	}
	p.client.send(p.key, m)
}

func (p *videoPush) notify(kind NoticeKind, reason monp.Reason) {
	p.client.host.Notify(Notice{Kind: kind, Key: p.key, User: p.key.Target, Reason: reason, Recipient: p.recipient})
}

package ptt

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// maxBroadcasts is how many broadcasts of other users a group keeps track of.
const maxBroadcasts = 4

// broadcastState is a state of the broadcast group call (TS 24.379 10.3.2).
type broadcastState uint8

const (
	broadcastB1 broadcastState = iota // start-stop
	broadcastB2                       // in progress
	broadcastB3                       // pending user action
	broadcastB4                       // ignoring same call ID
)

func (s broadcastState) String() string { return [...]string{"B1", "B2", "B3", "B4"}[s] }

type broadcastEvent uint8

const (
	broadcastStart broadcastEvent = iota
	broadcastAccept
	broadcastReject
	broadcastRelease
	broadcastGot
	broadcastGotEnd
	broadcastDisplaced
	broadcastTFB1
	broadcastTFB2
	broadcastTFB3
)

func (e broadcastEvent) String() string {
	return [...]string{
		"user starts call", "user accepts", "user rejects", "user releases", "GROUP CALL BROADCAST", "GROUP CALL BROADCAST END",
		"displaced by a newer broadcast", "TFB1 expires", "TFB2 expires", "TFB3 expires",
	}[e]
}

// broadcastCall is one broadcast. Each has a machine of its own, so that one
// whose END was lost does not hide the next.
type broadcastCall struct {
	client           *Client
	group            GroupConfig
	key              CallKey
	state            broadcastState
	originator, sdp  string
	originating, up  bool
	heard            time.Duration
	tfb1, tfb2, tfb3 alarm
}

var broadcastTable = newTable("broadcast call", broadcastRows())

func broadcastRows() []row[*broadcastCall, broadcastState, broadcastEvent] {
	type (
		b  = *broadcastCall
		in = []broadcastState
	)
	const b1, b2, b3, b4 = broadcastB1, broadcastB2, broadcastB3, broadcastB4
	return []row[b, broadcastState, broadcastEvent]{
		{in{b1}, broadcastStart, "", nil, b.create, b2},
		{in{b2}, broadcastTFB2, "", nil, b.announce, b2},
		{in{b2}, broadcastRelease, "originator", b.isOurs, b.end, b1},

		{in{b1}, broadcastGot, "user must acknowledge", b.mustAsk, b.askUser, b3},
		{in{b1}, broadcastGot, "", nil, b.join, b2},
		{in{b3}, broadcastAccept, "", nil, b.join, b2},
		{in{b3}, broadcastReject, "", nil, b.ignore, b4},
		{in{b3}, broadcastTFB3, "", nil, b.miss, b4},
		{in{b2}, broadcastRelease, "receiver", nil, b.leave, b4},
		{in{b4}, broadcastGot, "", nil, b.ignore, b4},
		{in{b2, b3, b4}, broadcastGotEnd, "receiver", b.isTheirs, b.forget, b1},
		{in{b2, b4}, broadcastTFB1, "", nil, b.forget, b1},

		// Ours: hanging up refuses, and the table is bounded.
		{in{b3}, broadcastRelease, "", nil, b.ignore, b4},
		{in{b2, b3, b4}, broadcastDisplaced, "", nil, b.forget, b1},
	}
}

func (c *Client) newBroadcast(group GroupConfig, id uint16) *broadcastCall {
	b := &broadcastCall{client: c, group: group, key: CallKey{BroadcastCall, group.ID, id}}
	on := func(e broadcastEvent) alarm { return alarm{expire: func() { b.fire(e) }} }
	b.tfb1, b.tfb2, b.tfb3 = on(broadcastTFB1), on(broadcastTFB2), on(broadcastTFB3)
	c.add(b.key, b)
	return b
}

// StartBroadcast starts a call in which only we talk, or returns the one that
// we have in progress on the group.
func (c *Client) StartBroadcast(now Time, group string) (CallKey, error) {
	g, err := c.group(group)
	if err == nil {
		err = c.permit(MayBroadcast, g.cfg)
	}
	if err != nil {
		return CallKey{}, err
	}
	for _, b := range c.broadcasts(group) {
		if b.originating {
			return b.key, nil
		}
	}
	if c.full(false) {
		return CallKey{}, ErrTooManyCalls
	}
	id := uint16(c.cfg.Rand.Uint32())
	for c.machines[CallKey{BroadcastCall, group, id}] != nil {
		id++
	}
	c.now = now
	b := c.newBroadcast(g.cfg, id)
	b.fire(broadcastStart)
	return b.key, nil
}

func (c *Client) broadcasts(group string) (list []*broadcastCall) {
	for _, machine := range c.order {
		if b, ok := machine.(*broadcastCall); ok && b.group.ID == group {
			list = append(list, b)
		}
	}
	return list
}

// routeBroadcast makes a machine for a new broadcast that we can take part in.
func (c *Client) routeBroadcast(m *monp.Message) callMachine {
	key := CallKey{BroadcastCall, m.Group, m.CallID}
	if machine := c.machines[key]; machine != nil {
		return machine
	}
	g, ok := c.machines[groupKey(m.Group)].(*groupCall)
	if !ok || m.Type != monp.GroupCallBroadcast || m.CallType != monp.BroadcastGroupCall || !c.host.Usable(key, m.SDP) {
		return nil
	}
	var stalest *broadcastCall
	count := 0
	for _, b := range c.broadcasts(m.Group) {
		if b.originating {
			continue
		}
		if count++; stalest == nil || b.heard < stalest.heard {
			stalest = b
		}
	}
	if count >= maxBroadcasts {
		stalest.fire(broadcastDisplaced)
	}
	if c.full(false) {
		c.host.Notify(Notice{Kind: TooManyCalls, Key: key, User: m.Originator, Type: m.CallType})
		return nil
	}
	b := c.newBroadcast(g.cfg, m.CallID)
	b.originator, b.sdp = m.Originator, m.SDP
	return b
}

func (b *broadcastCall) fire(e broadcastEvent) bool {
	return broadcastTable.fire(b, &b.state, e, b.client, b.key)
}

func (b *broadcastCall) command(c command) bool {
	return b.fire([...]broadcastEvent{commandAccept: broadcastAccept, commandReject: broadcastReject, commandRelease: broadcastRelease}[c])
}

func (b *broadcastCall) receive(m *monp.Message) {
	if m.Type == monp.GroupCallBroadcastEnd {
		b.fire(broadcastGotEnd)
		return
	}
	b.heard = b.client.now.Mono
	b.fire(broadcastGot)
}

func (b *broadcastCall) call() (Call, bool) {
	return Call{
		Key: b.key, State: b.state.String(), ID: b.key.ID, Type: monp.BroadcastGroupCall, Originator: b.originator, SDP: b.sdp,
		Originating: b.originating, Established: b.state == broadcastB2, Incoming: b.state == broadcastB3,
	}, true
}

func (b *broadcastCall) isOurs() bool   { return b.originating }
func (b *broadcastCall) isTheirs() bool { return !b.originating }
func (b *broadcastCall) mustAsk() bool  { return b.group.UserAck }

func (b *broadcastCall) create() {
	b.originating, b.originator, b.sdp = true, b.client.cfg.User, b.client.host.Offer(b.key)
	b.announce()
	b.join()
}

func (b *broadcastCall) announce() {
	b.send(&monp.Message{Type: monp.GroupCallBroadcast, CallType: monp.BroadcastGroupCall, SDP: b.sdp})
	b.client.run(&b.tfb2, TFB2)
}

func (b *broadcastCall) join() {
	c := b.client
	c.alarms.stop(&b.tfb3)
	c.run(&b.tfb1, TFB1)
	call, _ := b.call()
	b.up = true
	c.host.MediaUp(call)
}

func (b *broadcastCall) askUser() {
	b.client.run(&b.tfb3, TFB3)
	b.notify(IncomingCall)
}

func (b *broadcastCall) ignore() {
	b.client.alarms.stop(&b.tfb3)
	b.client.run(&b.tfb1, TFB1)
}

func (b *broadcastCall) miss() {
	b.ignore()
	b.notify(MissedCall)
}

func (b *broadcastCall) leave() {
	if b.up {
		b.up = false
		b.client.host.MediaDown(b.key)
	}
}

func (b *broadcastCall) end() {
	b.forget()
	b.send(&monp.Message{Type: monp.GroupCallBroadcastEnd})
}

func (b *broadcastCall) forget() {
	b.leave()
	b.client.alarms.stop(&b.tfb1, &b.tfb2, &b.tfb3)
	b.client.remove(b.key)
}

func (b *broadcastCall) send(m *monp.Message) {
	m.CallID, m.Group, m.Originator = b.key.ID, b.group.ID, b.originator
	b.client.send(b.key, m)
}

func (b *broadcastCall) notify(kind NoticeKind) {
	b.client.host.Notify(Notice{Kind: kind, Key: b.key, User: b.originator, Type: monp.BroadcastGroupCall})
}

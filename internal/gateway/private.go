package gateway

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// leg is what the radio keeps for the private call with one peer, for as long
// as call control knows of that call.
type leg struct {
	peer    string
	address netip.Addr
	// local is open from our offer or answer to the end of the call.
	local ports
	plan  mediaPlan
	early earlyQueue
	// direction is ours; pulled is set until the video that the peer asked for is started.
	direction sdp.Direction
	pulled    bool
	legKey
}

func privateKey(peer string) ptt.CallKey { return ptt.CallKey{Kind: ptt.PrivateCall, Target: peer} }

func (c *Core) leg(peer string) *leg {
	for _, l := range c.legs {
		if l.peer == peer {
			return l
		}
	}
	return nil
}

// placeLeg notes a peer's address, which is then fixed while a call lasts.
func (c *Core) placeLeg(peer string, address netip.Addr) *leg {
	l := c.leg(peer)
	if l == nil {
		l = &leg{peer: peer}
		c.legs = append(c.legs, l)
	}
	if !l.local.valid() {
		l.address = address
	}
	c.unsettled = true
	return l
}

func (c *Core) startPrivate(peer string, options ptt.PrivateOptions) error {
	if call, _ := c.client.Call(privateKey(peer)); !call.Live() {
		if err := c.maySeal(); err != nil {
			return err
		}
	}
	address, known := c.addressOf(peer)
	if !known && c.leg(peer) == nil {
		return errUnknownPeer(peer)
	}
	if known {
		c.placeLeg(peer, address)
	}
	return c.client.StartPrivateCall(c.callTime(), peer, options)
}

func (c *Core) receivePrivate(source netip.Addr, m *monp.Message) {
	peer := m.Caller
	if peer == c.settings.User {
		peer = m.Callee
	} else if m.Callee != c.settings.User {
		return
	}
	// What cannot be the peer's costs no work on keys.
	if address, fixed := c.settings.Peers[peer]; fixed && !c.fromPeer(&leg{peer: peer, address: address}, source) {
		return
	}
	if !c.protected() || !c.holdForKey(source, peer, m) {
		c.passPrivate(source, peer, m)
	}
}

func (c *Core) passPrivate(source netip.Addr, peer string, m *monp.Message) {
	l := c.leg(peer)
	if m.Type == monp.PrivateCallSetupRequest {
		address, fixed := c.settings.Peers[peer]
		if !fixed {
			address = source
		}
		if o := c.door.admitted; !fixed && (!c.protected() || o != nil && o.err == nil) {
			c.peers.heard.put(peer, source)
		}
		l = c.placeLeg(peer, address)
	}
	if l != nil && c.fromPeer(l, source) {
		c.client.Receive(c.callTime(), m)
	}
}

func (c *Core) fromPeer(l *leg, source netip.Addr) bool {
	if source != l.address {
		c.drop(DropWrongAddress, fmt.Errorf("a private call's datagram came from %v, but %s is at %v", source, event.Name(l.peer), l.address))
	}
	return source == l.address
}

// openLeg takes the next free pair of ports, so that late packets of one call
// do not reach the next.
func (c *Core) openLeg(l *leg) (err error) {
	for tries := 0; !l.local.valid() && tries < config.PrivatePortPairs; tries++ {
		port := c.settings.Calls.PrivatePort + (4+2*uint16(c.service))*uint16(c.nextPair%config.PrivatePortPairs)
		c.nextPair++
		pair := c.ownPorts(c.settings.Radio.Address, port, port+2)
		if slices.ContainsFunc(c.legs, func(other *leg) bool { return other.local == pair }) {
			continue
		}
		if err = c.listen(pair); err == nil {
			l.local = pair
		}
	}
	if !l.local.valid() {
		return errors.Join(errors.New("no port is free for a private call: change calls.private_port"), err)
	}
	return nil
}

func (c *Core) closeLeg(l *leg) {
	if l.local.valid() {
		c.ignore(l.local)
	}
	c.worker.withdraw(func(job queued) bool { return job.leg == l })
	l.pulled = false
	l.local, l.early, l.legKey = ports{}, nil, legKey{}
}

// settleLegs frees what finished calls held, and plays what overtook an answer.
func (c *Core) settleLegs() {
	c.legs = slices.DeleteFunc(c.legs, func(l *leg) bool {
		call, known := c.client.Call(privateKey(l.peer))
		if !call.Live() {
			c.closeLeg(l)
		} else if s := c.session(call.Key); s != nil {
			l.early.replay(c.timerNow, func(p *packet) bool { s.receive(p); return true })
		}
		return !known
	})
}

func (c *Core) receivePrivateMedia(d *radio.Datagram) {
	i := slices.IndexFunc(c.legs, func(l *leg) bool { return l.local.includes(d.Dst) })
	if i < 0 {
		return
	}
	l := c.legs[i]
	var p packet
	if !c.fromPeer(l, d.Src.Addr()) || !c.open(&p, l.keys, d) || !l.local.has(&p) {
		return
	}
	if s := c.session(privateKey(l.peer)); s != nil {
		s.receive(&p)
		return
	}
	l.early.keep(c.timerNow, &p)
	if p.floor == nil {
		c.client.MediaReceived(c.callTime(), privateKey(l.peer))
	}
}

func (c *Core) offerPrivate(l *leg) (string, error) {
	if err := c.openLeg(l); err != nil {
		return "", err
	}
	if c.session(privateKey(l.peer)) != nil {
		return c.describeLeg(l, l.plan, nil)
	}
	if !l.fresh {
		if l.direction = c.offering; c.protected() {
			c.seal(l)
			return "", nil
		}
	}
	return c.describeLeg(l, c.ownPlan(), l.keyMgmt)
}

func (c *Core) describeLeg(l *leg, plan mediaPlan, keyMgmt []byte) (string, error) {
	plan.direction = l.direction
	return c.describe(l.local, plan, keyMgmt)
}

var errFormatChanged = errors.New("the peer wants another speech format in mid-call")

// planPrivate reads the peer's offer or answer. In mid-call it may only move the peer's ports.
func (c *Core) planPrivate(l *leg, text string) error {
	plan, err := c.planMedia(l.address, text)
	if err != nil {
		return err
	}
	plan.queueing = false // with two users there is nobody to queue behind
	if s := c.session(privateKey(l.peer)); s != nil {
		if plan.format != s.format {
			return errFormatChanged
		}
		s.remote = plan.remote
	}
	l.plan = plan
	return nil
}

func (c *Core) answerPrivate(l *leg, offer string) (string, monp.Reason, error) {
	if err := c.keyAnswer(l, offer); err != nil {
		return "", monp.ReasonSecurityFailure, err
	}
	if err := errors.Join(c.planPrivate(l, offer), c.openLeg(l)); err != nil {
		return "", monp.ReasonMediaFailure, err
	}
	l.direction = map[sdp.Direction]sdp.Direction{sdp.SendOnly: sdp.RecvOnly, sdp.RecvOnly: sdp.SendOnly}[l.plan.direction]
	if l.direction == sdp.SendOnly {
		if reason, err := c.mayPull(l.peer); err != nil {
			return "", reason, err
		}
	}
	l.pulled = l.direction == sdp.SendOnly
	answer, err := c.describeLeg(l, l.plan, nil)
	return answer, monp.ReasonMediaFailure, err
}

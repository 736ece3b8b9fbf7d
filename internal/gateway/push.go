package gateway

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Video push and pull (TS 24.281 12.3, 13.3). Both are private calls, told apart by the direction in the offer.

// remotePush is a push that another user asked of us, until its call is up or has failed.
type remotePush struct {
	requester string
	recipient ptt.CallKey
	started   bool
	reason    monp.Reason
}

var errNotAllowedRemote = errors.New("it would turn our camera on, and the user is not in video.allow_remote")

func (c *Core) push(r *request) error { return c.pressOneWay(privateKey(r.peer), r) }

func (c *Core) pressOneWay(key ptt.CallKey, r *request) error {
	c.offering = sdp.SendOnly
	defer func() { c.offering = sdp.SendRecv }()
	return c.mic.press(key, r.Source, func() error { return c.startCall(key, r) })
}

func (c *Core) pull(r *request) error {
	if call, _ := c.client.Call(privateKey(r.peer)); call.Live() {
		return errors.New("there is a video call with this user already: hang up first")
	}
	c.offering = sdp.RecvOnly
	defer func() { c.offering = sdp.SendRecv }()
	return c.startCall(privateKey(r.peer), r)
}

func (c *Core) requestPush(r *request) error {
	recipient := privateKey(c.settings.User)
	switch {
	case r.group != nil:
		recipient = r.group.callKey()
	case r.To != "":
		to, err := c.findUser(r.To)
		if err != nil {
			return err
		}
		recipient = privateKey(to)
	}
	if _, known := c.addressOf(r.peer); !known {
		return errUnknownPeer(r.peer)
	}
	return c.client.RequestPush(c.callTime(), r.peer, recipient)
}

func (c *Core) receivePush(source netip.Addr, m *monp.Message) {
	if m.Requester != "" {
		if m.PushOriginator != c.settings.User {
			return
		}
		if address, fixed := c.settings.Peers[m.Requester]; fixed && !c.fromPeer(&leg{peer: m.Requester, address: address}, source) {
			return
		}
		c.peers.heard.put(m.Requester, source)
	}
	c.client.Receive(c.callTime(), m)
}

func (c *Core) mayPush(requester string, recipient ptt.CallKey) (bool, monp.Reason) {
	switch {
	case !slices.Contains(c.settings.Video.AllowRemote, requester):
		c.warn("video push", fmt.Errorf("refused %s's request: %w", event.Name(requester), errNotAllowedRemote))
		return false, monp.ReasonReject
	case !c.hasCamera():
		return false, monp.ReasonMediaFailure
	case c.mic.button || c.remote != nil:
		return false, monp.ReasonBusy
	case recipient.Kind == ptt.GroupCall && c.groupByID(recipient.Target) == nil:
		return false, monp.ReasonFailed
	}
	return true, 0
}

// mayPull judges an offer that only receives.
func (c *Core) mayPull(peer string) (monp.Reason, error) {
	switch {
	case !slices.Contains(c.settings.Video.AllowRemote, peer):
		return monp.ReasonReject, fmt.Errorf("refused %s's pull: %w", event.Name(peer), errNotAllowedRemote)
	case !c.hasCamera():
		return monp.ReasonMediaFailure, errNoCamera
	case c.mic.button:
		return monp.ReasonBusy, fmt.Errorf("refused %s's pull: the camera is in use", event.Name(peer))
	}
	return 0, nil
}

// settleVideo starts what peers have asked for, and reports how it went.
func (c *Core) settleVideo() {
	// Nobody holds a button for video, so one that has ended leaves none down.
	if c.mic.state == pressIdle {
		c.mic.release()
	}
	for _, l := range c.legs {
		if key := privateKey(l.peer); l.pulled && c.session(key) != nil {
			l.pulled = false
			if !c.mic.button { // a press made meanwhile must still end with its client
				c.mic.owner = 0
			}
			if err := c.mic.press(key, OwnSource, nil); err != nil {
				c.warn("video pull", err)
			}
		}
	}
	r := c.remote
	if r == nil {
		return
	}
	if !r.started {
		r.started, c.mic.owner = true, 0
		if err := c.pressOneWay(r.recipient, &request{}); err != nil {
			c.warn("video push", err)
		}
	}
	if up := c.mic.session != nil; up || c.mic.state == pressIdle {
		c.remote = nil
		c.client.PushDone(c.callTime(), r.requester, up, r.reason)
	}
}

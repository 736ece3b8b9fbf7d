package gateway

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func (c *Core) groupOf(r *request) *group { return cmp.Or(r.group, c.selected) }

// newest finds the call that began last among those that match.
func (c *Core) newest(match func(ptt.Call) bool) (ptt.CallKey, bool) {
	for _, call := range slices.Backward(c.client.Calls()) {
		if match(call) {
			return call.Key, true
		}
	}
	return ptt.CallKey{}, false
}

// typed is the private or group call that a command means. With none named it
// is an emergency private call; the selected group if it or we are in emergency;
// a private call; and last the selected group.
func (c *Core) typed(r *request) ptt.CallKey {
	key := c.groupOf(r).callKey()
	if r.peer != "" {
		return privateKey(r.peer)
	}
	if r.group != nil || r.callType == monp.ImminentPerilGroupCall || r.callType == monp.BroadcastGroupCall {
		return key
	}
	call, _ := c.client.Call(key)
	urgent := call.Live() && isEmergency(call.Type) || c.client.InEmergency()
	for _, emergency := range []bool{true, false} {
		// A cry for help does not wait for an ordinary call to be answered.
		waits := emergency || !isEmergency(r.callType)
		private, ok := c.lastHeard(func(call ptt.Call) bool {
			return call.Key.Kind == ptt.PrivateCall && (call.Established || call.Connecting && waits) && isEmergency(call.Type) == emergency
		})
		if ok && (emergency || !urgent) {
			return private
		}
	}
	return key
}

// lastHeard is newest, but a reply goes to the call that last had the speaker.
func (c *Core) lastHeard(match func(ptt.Call) bool) (ptt.CallKey, bool) {
	if call, ok := c.client.Call(c.speaker.last); ok && match(call) {
		return call.Key, true
	}
	return c.newest(match)
}

// broadcastOn finds our own broadcast on a group, or one of somebody else's.
func (c *Core) broadcastOn(group string, own bool) (ptt.CallKey, bool) {
	return c.newest(func(call ptt.Call) bool {
		return call.Key.Kind == ptt.BroadcastCall && call.Key.Target == group && call.Live() && call.Originating == own
	})
}

func (c *Core) incoming(r *request) ptt.CallKey {
	if key, ok := c.newest(func(call ptt.Call) bool {
		return call.Incoming && (r.group == nil || call.Key.Target == r.group.ID) && (r.peer == "" || call.Key == privateKey(r.peer)) &&
			(r.callType == 0 || (r.callType == monp.BroadcastGroupCall) == (call.Key.Kind == ptt.BroadcastCall))
	}); ok {
		return key
	}
	return c.typed(r)
}

// leaving prefers a broadcast to the group's call, unless another type is named.
func (c *Core) leaving(r *request) ptt.CallKey {
	key := c.typed(r)
	if key.Kind == ptt.GroupCall && (r.callType == 0 || r.callType == monp.BroadcastGroupCall) {
		for _, own := range []bool{true, false} {
			if broadcast, ok := c.broadcastOn(key.Target, own); ok {
				return broadcast
			}
		}
		if r.callType != 0 {
			key.Kind = ptt.BroadcastCall
		}
	}
	if call, _ := c.client.Call(key); !call.Live() && r.group == nil && r.peer == "" {
		if ringing := c.incoming(r); ringing.Kind == ptt.PrivateCall {
			return ringing
		}
	}
	return key
}

func onCall(find func(*Core, *request) ptt.CallKey, do func(*ptt.Client, ptt.Time, ptt.CallKey) error) func(*Core, *request) error {
	return func(c *Core, r *request) error { return do(c.client, c.callTime(), find(c, r)) }
}

var errReceiveOnly = errors.New("only its originator may talk in a broadcast: wait for its end, hang up, or press for an emergency")

func (c *Core) press(r *request) error {
	key := c.typed(r)
	call, _ := c.client.Call(key)
	urgent := r.callType == monp.EmergencyGroupCall || r.callType == monp.ImminentPerilGroupCall
	if g := c.groupByID(key.Target); key.Kind == ptt.GroupCall && c.protected() && g.sending == nil {
		return errKeysExpired(g)
	}
	if l := c.leg(key.Target); key.Kind == ptt.PrivateCall && call.Live() && l.direction == sdp.RecvOnly {
		return errors.New("in this video push or pull only the other user sends: hang up first")
	}
	if g := c.groupByID(key.Target); key.Kind == ptt.GroupCall && g.port != nil {
		if err := g.port.makeWay(urgent); err != nil {
			return err
		}
	}
	if key.Kind == ptt.GroupCall && !urgent {
		if own, ok := c.broadcastOn(key.Target, true); ok && r.callType != monp.BasicGroupCall || r.callType == monp.BroadcastGroupCall {
			own.Kind, own.Target = ptt.BroadcastCall, key.Target
			return c.mic.press(own, r.Source, func() error { return c.broadcast(r) })
		}
		theirs, _ := c.broadcastOn(key.Target, false)
		emergency := c.client.InEmergency() || call.Live() && isEmergency(call.Type)
		if s := c.session(theirs); s != nil && s.onAir() && !emergency {
			return errReceiveOnly
		}
	}
	held := c.mic.button && c.mic.target == key
	switch {
	case !urgent || c.mic.button && !held:
	case call.Established:
		// Without the permission the press still goes ahead, in the call as it is.
		if err := c.raise(key, r.callType); errors.Is(err, ptt.ErrNotPermitted) {
			callHost{c}.Notify(ptt.Notice{Kind: ptt.NotPermitted, Key: key, User: c.settings.User, Type: r.callType})
		} else if s := c.mic.session; held && c.mic.queued() && call.Type != s.call.Type {
			s.floor.Release(c.timerNow) // leave the queue, and ask again at the new rank
			return s.floor.Press(c.timerNow)
		}
	case held:
		return c.startCall(key, r)
	}
	return c.mic.press(key, r.Source, func() error { return c.startCall(key, r) })
}

// release lets a stream end only its own press.
func (c *Core) release(r *request) error {
	if r.Owner == 0 || r.Owner == c.mic.owner {
		c.mic.release()
	}
	return nil
}

func (c *Core) start(r *request) error {
	switch {
	case r.peer != "":
		c.speaker.last = privateKey(r.peer) // the next press is for the user just called
		return c.startCall(privateKey(r.peer), r)
	case r.callType == monp.BroadcastGroupCall:
		return c.broadcast(r)
	}
	return c.startCall(c.groupOf(r).callKey(), r)
}

func (c *Core) startCall(key ptt.CallKey, r *request) error {
	if key.Kind == ptt.PrivateCall {
		if call, _ := c.client.Call(key); isEmergency(r.callType) && !isEmergency(call.Type) {
			switch {
			case call.Established:
				return c.raise(key, r.callType)
			case call.Live():
				return errors.New("an ordinary call with this user is being set up: upgrade it once it is up, or hang up first")
			}
		}
		return c.startPrivate(key.Target, ptt.PrivateOptions{Manual: r.Manual, Emergency: isEmergency(r.callType)})
	}
	return c.client.StartCall(c.callTime(), key.Target, cmp.Or(r.callType, monp.BasicGroupCall))
}

func (c *Core) broadcast(r *request) error {
	_, err := c.client.StartBroadcast(c.callTime(), c.groupOf(r).ID)
	return err
}

func (c *Core) upgrade(r *request) error {
	return c.raise(c.typed(r), cmp.Or(r.callType, monp.EmergencyGroupCall))
}

func (c *Core) raise(key ptt.CallKey, t monp.CallType) error {
	if key.Kind == ptt.PrivateCall && isEmergency(t) {
		t = monp.EmergencyPrivateCall
	}
	return c.client.Upgrade(c.callTime(), key, t)
}

func (c *Core) raiseAlert(r *request) error {
	g := c.groupOf(r)
	raised := c.alerting(g)
	err := c.client.RaiseAlert(c.callTime(), g.ID)
	if err == nil && !raised {
		c.emit(&event.Event{Kind: event.AlertRaised, Group: g.ID, User: c.settings.User, Location: c.position})
	}
	return err
}

func (c *Core) alerting(g *group) bool {
	return slices.ContainsFunc(c.client.Alerts(), func(a ptt.Alert) bool { return a.Group == g.ID && a.User == c.settings.User })
}

func (c *Core) cancelAlert(r *request) error {
	err := errors.New("this radio has no alert to cancel")
	for _, g := range c.groups {
		if (r.group == nil || r.group == g) && c.alerting(g) {
			err = c.client.CancelAlert(c.callTime(), g.ID)
			c.emit(&event.Event{Kind: event.AlertCancelled, Group: g.ID, User: c.settings.User})
		}
	}
	return err
}

// selectGroup leaves a press that is under way on the group where it began.
func (c *Core) selectGroup(r *request) error {
	for _, service := range c.services {
		service.selected = service.groupByID(r.group.ID)
	}
	c.emit(&event.Event{Kind: event.Selected, Group: r.group.ID})
	return nil
}

func (c *Core) askPosition(*request) error {
	if !c.mic.queued() {
		return errors.New("this radio is not queued for the floor")
	}
	c.mic.session.floor.(*ptt.Floor).AskPosition(c.timerNow) // nothing else queues
	return nil
}

func (c *Core) setPriority(r *request) error {
	c.priority = r.priority
	for _, service := range c.services {
		for _, s := range service.sessions {
			s.floor.SetPriority(r.priority)
		}
	}
	return nil
}

func (c *Core) setPosition(r *request) error {
	c.locator.fixed = r.position
	c.locate()
	return nil
}

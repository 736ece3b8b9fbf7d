package ptt

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Permission is a set of things that a user may be denied. They limit what our
// user starts, never what other radios send.
type Permission uint8

// The permissions.
const (
	MayEmergency        Permission = 1 << iota // start an emergency group call, or upgrade to one
	MayImminentPeril                           // the same for imminent peril
	MayCancel                                  // downgrade a call that another user raised
	MayBroadcast                               // start a broadcast call
	MayAlert                                   // raise an emergency alert
	MayPrivate                                 // start a private call
	MayPrivateEmergency                        // start an emergency private call, or upgrade to one
)

var permissionNames = map[Permission]string{
	MayEmergency: "an emergency call", MayImminentPeril: "an imminent peril call", MayCancel: "ending another user's emergency or imminent peril",
	MayBroadcast: "a broadcast call", MayAlert: "an emergency alert", MayPrivate: "a private call", MayPrivateEmergency: "an emergency private call",
}

func typePermission(t monp.CallType) Permission {
	switch t {
	case monp.EmergencyGroupCall:
		return MayEmergency
	case monp.ImminentPerilGroupCall:
		return MayImminentPeril
	default:
		return 0
	}
}

// permit checks one permission for the user and for a group, which may be zero.
func (c *Client) permit(p Permission, group GroupConfig) error {
	switch {
	case c.cfg.Denied&p != 0:
		return fmt.Errorf("%s is %w for this user", permissionNames[p], ErrNotPermitted)
	case group.Denied&p != 0:
		return fmt.Errorf("%s is %w in %s", permissionNames[p], ErrNotPermitted, group.ID)
	}
	return nil
}

// full reports whether another call of a kind would pass the user's limit.
func (c *Client) full(private bool) bool {
	room := c.cfg.MaxGroupCalls
	if private {
		room = c.cfg.MaxPrivateCalls
	}
	if room <= 0 {
		return false
	}
	for _, machine := range c.order {
		if call, _ := machine.call(); call.Live() && (call.Key.Kind == PrivateCall) == private {
			room--
		}
	}
	return room <= 0
}

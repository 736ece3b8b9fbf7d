package ptt

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Errors of a Client's commands, for errors.Is.
var (
	ErrUnknownGroup = errors.New("not one of this radio's groups")
	ErrNoCall       = errors.New("no such call")
	ErrCallType     = errors.New("wrong call type")
	ErrNotPermitted = errors.New("not permitted")
	ErrTooManyCalls = errors.New("this radio is in as many calls as it may be: leave one first")
)

func errNotEstablished(key CallKey) error {
	return fmt.Errorf("%w: no call with %q is established", ErrNoCall, key.Target)
}

func errTypeChange(from, to monp.CallType) error {
	return fmt.Errorf("%w: a call that is %q cannot be upgraded to %q", ErrCallType, from, to)
}

// GroupConfig describes a group that the user belongs to.
type GroupConfig struct {
	ID          string
	UserAck     bool // ask the user before joining a call
	ConfirmMode bool // ask those who join our calls to say so
	// Rejoin ends the ignoring of a group (S6) when the call was left only
	// because it ran out, when another call is announced, or when the call's
	// type rises.
	Rejoin bool
	Denied Permission
}

// Config describes one user of one service.
type Config struct {
	Service monp.Service
	User    string
	Groups  []GroupConfig // of two with the same ID, the first counts
	Timers  Timers
	Rand    *rand.Rand // draws call IDs and timer jitter; nil seeds one at random

	Organization string // named in our alerts; empty for the domain of User
	Denied       Permission
	// The most calls at once, being set up or ringing included; 0 for no limit.
	// Broadcasts count as group calls. An emergency group call is never kept out.
	MaxGroupCalls, MaxPrivateCalls int
	AskPrivate                     bool // ring even for an automatic private call
	HideReason                     bool // give "failed" as the reason of every rejection
	// KeyedOffers says that private offers carry a key, which a slow callee may
	// still be opening when CFP1 runs out. The caller then waits for XTFP1.
	KeyedOffers bool
	// MayPush decides whether a remote push request may turn our camera on; nil
	// refuses all. Nothing proves that the requester is who it says.
	MayPush func(requester string, recipient CallKey) (ok bool, refusal monp.Reason)
}

// command is what the user can do to a call that exists.
type command uint8

const (
	commandAccept command = iota
	commandReject
	commandRelease
)

// callMachine is what the Client needs of each kind of call. A machine reads
// the time from Client.now and runs its timers with Client.start.
type callMachine interface {
	receive(m *monp.Message)
	command(c command) (taken bool)
	call() (c Call, active bool)
}

// typedMachine is a call whose type can change.
type typedMachine interface {
	raise(t monp.CallType) error
	lower() error
}

// Client is the off-network call control of one user for one service. For each
// group it keeps one call, 4 broadcasts of others and 64 alerts; and it keeps
// private calls, finished ones included, with 64 peers, and 16 remote pushes
// in each direction.
//
// Timers expire in Advance only.
type Client struct {
	cfg      Config
	host     Host
	now      Time // of the input being handled
	alarms   alarms
	machines map[CallKey]callMachine
	order    []callMachine
	groups   []*groupCall
	pushes   []*videoPush
}

// NewClient returns a client with no calls.
func NewClient(cfg Config, host Host) *Client {
	if cfg.Rand == nil {
		cfg.Rand = rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	}
	if cfg.Organization == "" {
		// The element is mandatory and may not be empty (TS 24.379 15.1.16).
		cfg.Organization = cmp.Or(cfg.User[strings.LastIndex(cfg.User, "@")+1:], cfg.User)
	}
	c := &Client{cfg: cfg, host: host, machines: map[CallKey]callMachine{}}
	for _, group := range cfg.Groups {
		if key := groupKey(group.ID); c.machines[key] == nil {
			g := newGroupCall(c, group)
			c.add(key, g)
			c.groups = append(c.groups, g)
		}
	}
	return c
}

// Transitions lists every row of the off-network state machines.
func Transitions() []*Transition {
	return slices.Concat(groupTable.transitions, typeTable.transitions, broadcastTable.transitions,
		privateTable.transitions, privateTypeTable.transitions, alertTable.transitions, floorTable.transitions,
		txTable.transitions, pushTable.transitions)
}

// Probe joins the group's call if one is in progress, and creates none. It
// does nothing if the group is not idle.
func (c *Client) Probe(now Time, group string) error {
	g, err := c.group(group)
	if err != nil {
		return err
	}
	c.now = now
	g.fire(groupProbeOnly)
	return nil
}

// StartCall joins the group's call or creates one, and sees that its type is at
// least t, or emergency during our own alert. A type that is not permitted
// gives a basic call. It accepts a call that is waiting for the user.
func (c *Client) StartCall(now Time, group string, t monp.CallType) error {
	g, err := c.group(group)
	if err != nil {
		return err
	}
	if groupTypeRank(t) == 0 {
		return fmt.Errorf("%w %q: a group call is basic, imminent peril or emergency", ErrCallType, t)
	}
	if c.InEmergency() && c.permit(MayEmergency, g.cfg) == nil {
		t = monp.EmergencyGroupCall
	}
	if c.permit(typePermission(t), g.cfg) != nil {
		c.host.Notify(Notice{Kind: NotPermitted, Key: g.key, User: c.cfg.User, Type: t})
		t = monp.BasicGroupCall
	}
	if call, _ := g.call(); !call.Live() && t != monp.EmergencyGroupCall && c.full(false) {
		return ErrTooManyCalls
	}
	c.now = now
	if groupTypeRank(t) > groupTypeRank(g.wanted) {
		g.wanted = t
	}
	g.fire(groupStart)
	return nil
}

// Upgrade raises an established call to emergency or imminent peril, or a
// private one to emergency private. It does nothing if the call has that type.
func (c *Client) Upgrade(now Time, key CallKey, t monp.CallType) error {
	machine, ok := c.machines[key].(typedMachine)
	if !ok {
		return errNotEstablished(key)
	}
	c.now = now
	return machine.raise(t)
}

// Downgrade ends a call's emergency or imminent peril, if it has one.
func (c *Client) Downgrade(now Time, key CallKey) error {
	machine, ok := c.machines[key].(typedMachine)
	if !ok {
		return errNotEstablished(key)
	}
	c.now = now
	return machine.lower()
}

// Accept joins a call that was notified as IncomingCall.
func (c *Client) Accept(now Time, key CallKey) error {
	return c.command(now, key, commandAccept, "accept")
}

// Reject refuses a call that was notified as IncomingCall.
func (c *Client) Reject(now Time, key CallKey) error {
	return c.command(now, key, commandReject, "reject")
}

// Release leaves a call or gives up starting it. A group call goes on for its
// other members, and is ignored until StartCall or until it is no longer heard.
func (c *Client) Release(now Time, key CallKey) error {
	return c.command(now, key, commandRelease, "release")
}

// Receive handles a message from another radio. Messages of other services or
// groups, and those that mean nothing in the present state, are ignored. It
// neither keeps nor changes m.
func (c *Client) Receive(now Time, m *monp.Message) {
	if m.Service != c.cfg.Service {
		return
	}
	c.now = now
	if m.Type.IsVideoPush() {
		c.receivePush(m)
	} else if machine := c.route(m); machine != nil {
		machine.receive(m)
	}
}

// Advance expires the timers that are due. Those it restarts count from now,
// so a late call causes no burst of messages.
func (c *Client) Advance(now Time) {
	c.now = now
	c.alarms.advance(now.Mono)
}

// Deadline returns when Advance is next needed, or Never. Any input may change it.
func (c *Client) Deadline() time.Duration { return c.alarms.deadline() }

// Calls lists the calls that are being set up, joined, offered or ignored:
// group calls in the order of the configuration, then the others, oldest first.
func (c *Client) Calls() []Call {
	var calls []Call
	for _, machine := range c.order {
		if call, active := machine.call(); active {
			calls = append(calls, call)
		}
	}
	return calls
}

// Call returns one of the calls that Calls lists.
func (c *Client) Call(key CallKey) (Call, bool) {
	if machine := c.machines[key]; machine != nil {
		return machine.call()
	}
	return Call{}, false
}

// route returns the machine that m is for, or nil.
func (c *Client) route(m *monp.Message) callMachine {
	switch t := m.Type; {
	case t == monp.GroupCallBroadcast || t == monp.GroupCallBroadcastEnd:
		return c.routeBroadcast(m)
	case t >= monp.PrivateCallSetupRequest && t <= monp.PrivateCallEmergencyCancelAck:
		return c.routePrivate(m)
	}
	for _, g := range c.groups {
		if g.cfg.ID == m.Group {
			return g
		}
	}
	return nil
}

func (c *Client) remove(key CallKey) {
	machine := c.machines[key]
	delete(c.machines, key)
	c.order = slices.DeleteFunc(c.order, func(m callMachine) bool { return m == machine })
}

func (c *Client) add(key CallKey, machine callMachine) {
	c.machines[key] = machine
	c.order = append(c.order, machine)
}

func (c *Client) group(id string) (*groupCall, error) {
	g, ok := c.machines[groupKey(id)].(*groupCall)
	if !ok {
		return nil, fmt.Errorf("%q is %w", id, ErrUnknownGroup)
	}
	return g, nil
}

func (c *Client) command(now Time, key CallKey, cmd command, verb string) error {
	c.now = now
	if machine := c.machines[key]; machine == nil || !machine.command(cmd) {
		return fmt.Errorf("%w to %s for %q", ErrNoCall, verb, key.Target)
	}
	return nil
}

// start starts or restarts a, to expire after d.
func (c *Client) start(a *alarm, d time.Duration) { c.alarms.start(a, c.now.Mono+d) }

func (c *Client) run(a *alarm, t Timer) { c.start(a, c.cfg.Timers.Get(t)) }

func (c *Client) send(to CallKey, m *monp.Message) {
	m.Service = c.cfg.Service
	c.host.Send(to, m)
}

package ptt

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Errors of a Client's commands, for errors.Is.
var (
	ErrUnknownGroup = errors.New("not one of this radio's groups")
	ErrNoCall       = errors.New("no such call")
	ErrCallType     = errors.New("wrong call type")
)

// GroupConfig describes a group that the user belongs to.
type GroupConfig struct {
	ID          string
	UserAck     bool // ask the user before joining a call
	ConfirmMode bool // ask those who join our calls to say so
	// Rejoin makes a radio whose call ran out (TFG6) join again when it hears
	// an announcement. A call that the user left or refused stays ignored.
	Rejoin bool
}

// Config describes one user of one service.
type Config struct {
	Service monp.Service
	User    string
	Groups  []GroupConfig // of two with the same ID, the first counts
	Timers  Timers
	Rand    *rand.Rand // draws call IDs and timer jitter; nil seeds one at random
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

// Client is the off-network call control of one user for one service. Its
// memory is fixed by its configuration: it keeps one call per group.
//
// Timers expire in Advance only.
type Client struct {
	cfg      Config
	host     Host
	now      Time // of the input being handled
	alarms   alarms
	machines map[CallKey]callMachine
	order    []callMachine
}

// NewClient returns a client with no calls.
func NewClient(cfg Config, host Host) *Client {
	if cfg.Rand == nil {
		cfg.Rand = rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	}
	c := &Client{cfg: cfg, host: host, machines: map[CallKey]callMachine{}}
	for _, group := range cfg.Groups {
		if key := groupKey(group.ID); c.machines[key] == nil {
			c.add(key, newGroupCall(c, group))
		}
	}
	return c
}

// Transitions lists every row of every state machine in the package.
func Transitions() []*Transition {
	return slices.Concat(groupTable.transitions, floorTransitions())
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

// StartCall joins the group's call, with whatever type that has, or creates
// one of type t. It accepts a call that is waiting for the user, and does
// nothing if we are already in the call or starting it.
func (c *Client) StartCall(now Time, group string, t monp.CallType) error {
	g, err := c.group(group)
	if err != nil {
		return err
	}
	if groupTypeRank(t) == 0 {
		return fmt.Errorf("%w %q: a group call is basic, imminent peril or emergency", ErrCallType, t)
	}
	c.now = now
	g.wanted = t
	g.fire(groupStart)
	return nil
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
	if machine := c.route(m); machine != nil {
		c.now = now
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

// Calls lists the calls that are being set up, joined, offered or ignored, in
// the order of the configuration.
func (c *Client) Calls() []Call {
	var calls []Call
	for _, machine := range c.order {
		if call, active := machine.call(); active {
			calls = append(calls, call)
		}
	}
	return calls
}

// route returns the machine that m is for, or nil.
func (c *Client) route(m *monp.Message) callMachine {
	switch m.Type {
	case monp.GroupCallProbe, monp.GroupCallAnnouncement, monp.GroupCallAccept:
		return c.machines[groupKey(m.Group)]
	default:
		return nil
	}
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

func (c *Client) send(to CallKey, m *monp.Message) {
	m.Service = c.cfg.Service
	c.host.Send(to, m)
}

package gateway

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// Command is something that a user does to a radio.
type Command struct {
	Action string `json:"-"`
	// Group is a group's ID or, where that is unique, its short name.
	// Empty means the selected group.
	Group string `json:"group,omitempty"`
}

// Action describes one kind of Command. The API's routes and ctl's commands
// both come from this table.
type Action struct {
	Name, Help string
	// Target says what the command may name, for help texts; empty if nothing.
	Target string
	run    func(*Core, *group) error
}

// ErrBadCommand marks a command that no state of the radio would make right.
var ErrBadCommand = errors.New("bad command")

// Actions lists what a user can do.
func Actions() []Action {
	return []Action{
		{"press", "Press PTT, starting a call if there is none", "[GROUP]", (*Core).press},
		{"release", "Release PTT", "", func(c *Core, _ *group) error { c.mic.release(); return nil }},
		{"select", "Choose the group that PTT talks on", "GROUP", (*Core).selectGroup},
		{"call", "Start or join a call without talking", "[GROUP]", (*Core).startCall},
		{"accept", "Accept a call that waits for an answer", "[GROUP]",
			func(c *Core, g *group) error { return c.client.Accept(c.callTime(), g.callKey()) }},
		{"reject", "Reject a call that waits for an answer", "[GROUP]",
			func(c *Core, g *group) error { return c.client.Reject(c.callTime(), g.callKey()) }},
		{"hangup", "Leave a call", "[GROUP]",
			func(c *Core, g *group) error { return c.client.Release(c.callTime(), g.callKey()) }},
		{"queue-position", "Ask for our place in the floor queue", "", (*Core).askPosition},
	}
}

// Do carries out a command, or says why it cannot.
func (c *Core) Do(now Time, cmd Command) error {
	c.begin(now)
	defer c.finish()
	g, err := c.findGroup(cmd.Group)
	if err != nil {
		return err
	}
	for _, action := range Actions() {
		if action.Name == cmd.Action {
			return action.run(c, g)
		}
	}
	return fmt.Errorf("%w: there is no action %q", ErrBadCommand, cmd.Action)
}

func (c *Core) findGroup(name string) (*group, error) {
	if name == "" {
		return c.selected, nil
	}
	if g := c.groupByID(name); g != nil {
		return g, nil
	}
	var ids []string
	var found []*group
	for _, g := range c.groups {
		ids = append(ids, g.ID)
		if event.Name(g.ID) == name {
			found = append(found, g)
		}
	}
	if len(found) != 1 {
		return nil, fmt.Errorf("%w: %q does not name one group of this radio: use %s", ErrBadCommand, name, strings.Join(ids, " or "))
	}
	return found[0], nil
}

func (c *Core) press(g *group) error {
	return c.mic.press(g.callKey(), func() error { return c.startCall(g) })
}

func (c *Core) startCall(g *group) error {
	return c.client.StartCall(c.callTime(), g.ID, monp.BasicGroupCall)
}

// selectGroup leaves a press that is under way on the group where it began.
func (c *Core) selectGroup(g *group) error {
	c.selected = g
	c.emit(&event.Event{Kind: event.Selected, Group: g.ID})
	return nil
}

func (c *Core) askPosition(*group) error {
	if !c.mic.queued() {
		return errors.New("this radio is not queued for the floor")
	}
	c.mic.session.floor.AskPosition(c.timerNow)
	return nil
}

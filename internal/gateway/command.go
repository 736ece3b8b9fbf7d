package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Command is something that a user does to a radio. Groups and users go by
// their ID or, where that is unique, their short name.
type Command struct {
	Action   string `json:"-"`
	Group    string `json:"group,omitempty"`
	User     string `json:"user,omitempty"`
	Type     string `json:"type,omitempty"`
	Video    bool   `json:"video,omitempty"`
	To       string `json:"to,omitempty"`
	Manual   bool   `json:"manual,omitempty"`
	Position string `json:"position,omitempty"`
	Priority string `json:"priority,omitempty"`
	// Source is the microphone of a press.
	Source Source `json:"-"`
	// Owner, unless 0, names a client that may release only its own press.
	Owner uint64 `json:"-"`
}

// Option is a field of Command, as the API, ctl and scenarios name it.
type Option struct {
	Name, Help string
	// One of these gives the field.
	Text func(*Command) *string
	Flag func(*Command) *bool
}

var (
	optGroup    = &Option{Name: "group", Help: "the `GROUP`, by ID or short name", Text: func(c *Command) *string { return &c.Group }}
	optUser     = &Option{Name: "user", Help: "the `USER` of a private call, by ID or short name", Text: func(c *Command) *string { return &c.User }}
	optType     = &Option{Name: "type", Help: "the call's `TYPE`: basic, imminent-peril, emergency or broadcast", Text: func(c *Command) *string { return &c.Type }}
	optManual   = &Option{Name: "manual", Help: "ring, and wait for the callee's user to accept", Flag: func(c *Command) *bool { return &c.Manual }}
	optVideo    = &Option{Name: "video", Help: "MCVideo instead of MCPTT", Flag: func(c *Command) *bool { return &c.Video }}
	optTo       = &Option{Name: "to", Help: "the `USER` who is to get the video (default: this radio)", Text: func(c *Command) *string { return &c.To }}
	optPosition = &Option{Name: "position", Help: "latitude,longitude[,altitude] or none; put -- before a minus sign", Text: func(c *Command) *string { return &c.Position }}
	optPriority = &Option{Name: "priority", Help: "a number from 0 to 255", Text: func(c *Command) *string { return &c.Priority }}
)

// saying returns the option with other help, for an action that takes fewer values.
func (o *Option) saying(help string) *Option {
	other := *o
	other.Help = help
	return &other
}

// Action describes one kind of Command. The API's routes, ctl's commands and
// the actions of scenarios all come from this table.
type Action struct {
	Name, Help string
	// Options are the fields that it takes. The first is ctl's argument.
	Options []*Option
	// Needed says that the first option must be given.
	Needed bool
	run    func(*Core, *request) error
}

// ErrBadCommand marks a command that no state of the radio would make right.
var ErrBadCommand = errors.New("bad command")

var (
	callOptions  = []*Option{optGroup, optUser, optType, optVideo}
	groupOptions = []*Option{optGroup, optVideo}
	allOptions   = []*Option{optGroup, optUser, optType, optManual, optVideo, optTo, optPosition, optPriority}
	actions      = []Action{
		{"press", "Press PTT, starting a call if there is none", callOptions, false, (*Core).press},
		{"release", "Release PTT, or stop sending video", []*Option{optVideo}, false, (*Core).release},
		{"select", "Choose the group that PTT talks on", callOptions[:1], true, (*Core).selectGroup},
		{"call", "Start or join a group call without talking", []*Option{optGroup, optType, optVideo}, false, (*Core).start},
		{"broadcast", "Start a broadcast call, in which only this radio talks", groupOptions, false, (*Core).broadcast},
		{"private", "Start a private call", []*Option{optUser, optType.saying("the call's `TYPE`: basic or emergency"), optManual, optVideo}, true, (*Core).start},
		{"accept", "Accept a call that waits for an answer", callOptions, false, onCall((*Core).incoming, (*ptt.Client).Accept)},
		{"reject", "Reject a call that waits for an answer", callOptions, false, onCall((*Core).incoming, (*ptt.Client).Reject)},
		{"hangup", "Leave a call", callOptions, false, onCall((*Core).leaving, (*ptt.Client).Release)},
		{"upgrade", "Make a call an emergency or imminent peril call", []*Option{optGroup, optUser, optType.saying("the new `TYPE`: emergency or imminent-peril"), optVideo}, false, (*Core).upgrade},
		{"downgrade", "End a call's emergency or imminent peril", []*Option{optGroup, optUser, optVideo}, false, onCall((*Core).typed, (*ptt.Client).Downgrade)},
		{"alert", "Raise an emergency alert", groupOptions, false, (*Core).raiseAlert},
		{"cancel-alert", "Cancel our emergency alert, on all groups unless one is named", groupOptions, false, (*Core).cancelAlert},
		{"push", "Call a user and send video", []*Option{optUser, optManual}, true, onVideo((*Core).push)},
		{"pull", "Call a user and have that radio send video", []*Option{optUser, optManual}, true, onVideo((*Core).pull)},
		{"remote-push", "Ask a user's radio to send video to another user or a group", []*Option{optUser, optTo, optGroup}, true, onVideo((*Core).requestPush)},
		{"queue-position", "Ask for our place in the floor queue", nil, false, (*Core).askPosition},
		{"priority", "Set the floor priority of our presses", []*Option{optPriority}, true, (*Core).setPriority},
		{"position", "Set the position that alerts carry", []*Option{optPosition}, true, (*Core).setPosition},
	}
)

// Actions lists what a user can do.
func Actions() []Action { return slices.Clone(actions) }

// request is a Command with its values read.
type request struct {
	Command
	group    *group // nil if none is named
	peer     string
	callType monp.CallType // 0 if none is named
	position *geo.Position
	priority uint8
}

func (o *Option) given(cmd *Command) bool {
	return o.Flag != nil && *o.Flag(cmd) || o.Text != nil && *o.Text(cmd) != ""
}

var callTypes = map[string]monp.CallType{
	"": 0, "basic": monp.BasicGroupCall, "broadcast": monp.BroadcastGroupCall, "emergency": monp.EmergencyGroupCall, "imminent peril": monp.ImminentPerilGroupCall,
}

// Check finds the faults of a command that do not depend on the radio.
func (cmd Command) Check() error {
	_, _, err := cmd.read()
	return err
}

func (cmd Command) read() (*Action, *request, error) {
	bad := func(format string, args ...string) (*Action, *request, error) {
		return nil, nil, fmt.Errorf("%w: %s", ErrBadCommand, strings.Replace(format, "%s", strings.Join(args, ", "), 1))
	}
	i := slices.IndexFunc(actions, func(a Action) bool { return a.Name == cmd.Action })
	if i < 0 {
		return bad("there is no action %s", cmd.Action)
	}
	action, r := &actions[i], &request{Command: cmd}
	for _, o := range allOptions {
		if o.given(&cmd) && !slices.ContainsFunc(action.Options, func(taken *Option) bool { return taken.Name == o.Name }) {
			return bad(cmd.Action+" takes no %s", o.Name)
		}
	}
	var known bool
	r.callType, known = callTypes[strings.NewReplacer("-", " ", "_", " ").Replace(strings.ToLower(cmd.Type))]
	switch {
	case action.Needed && !action.Options[0].given(&cmd):
		return bad(cmd.Action+" needs a %s", action.Options[0].Name)
	case cmd.Group != "" && cmd.To != "":
		return bad("the video goes to a group or to a user, not both")
	case cmd.Video && cmd.User != "" && r.callType == monp.EmergencyGroupCall:
		return bad("MCVideo has no emergency private call")
	case cmd.Group != "" && cmd.User != "" && !slices.Contains(action.Options, optTo):
		return bad("name a group or a user, not both")
	case !known:
		return bad("the type is basic, imminent-peril, emergency or broadcast, not %s", cmd.Type)
	case cmd.User != "" && (r.callType == monp.BroadcastGroupCall || r.callType == monp.ImminentPerilGroupCall):
		return bad("a private call is basic or emergency, not %s", cmd.Type)
	}
	var err error
	if cmd.Position != "" && cmd.Position != "none" {
		if r.position, err = geo.Parse(cmd.Position); err != nil {
			return bad("%s", err.Error())
		}
	}
	priority, err := strconv.ParseUint(cmp.Or(cmd.Priority, "0"), 10, 8)
	if err != nil {
		return bad("the priority is a whole number from 0 to 255, not %s", cmd.Priority)
	}
	r.priority = uint8(priority)
	return action, r, nil
}

// Do carries out a command, or says why it cannot.
func (c *Core) Do(now Time, cmd Command) error {
	c.begin(now)
	defer c.finish()
	for _, service := range c.services {
		if !service.mic.button {
			service.mic.owner = cmd.Owner
		}
	}
	v := c.of(monp.MCVideo)
	if cmd.Video {
		if v == nil {
			return errNoVideo
		}
		return v.do(cmd)
	}
	err := c.do(cmd)
	// With no such voice call, a video call is meant.
	if errors.Is(err, ptt.ErrNoCall) && v != nil && v.do(cmd) == nil {
		return nil
	}
	return err
}

func onVideo(run func(*Core, *request) error) func(*Core, *request) error {
	return func(c *Core, r *request) error {
		if v := c.of(monp.MCVideo); v != nil {
			return run(v, r)
		}
		return errNoVideo
	}
}

func (c *Core) do(cmd Command) error {
	action, r, err := cmd.read()
	if err == nil && cmd.Group != "" {
		r.group, err = c.findGroup(cmd.Group)
		// ctl's bare argument is the group, and a peer's name will do as well.
		if _, unknown := c.findUser(cmd.Group); err != nil && unknown == nil && !strings.Contains(cmd.Group, ":") && slices.Contains(action.Options, optUser) {
			cmd.Group, cmd.User = "", cmd.Group
			action, r, err = cmd.read()
		}
	}
	if err == nil && cmd.User != "" {
		r.peer, err = c.findUser(cmd.User)
	}
	if err != nil {
		return err
	}
	return action.run(c, r)
}

func (c *Core) findGroup(name string) (*group, error) {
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

// Package onnet is an on-network MCPTT client (TS 24.379, TS 24.380): SIP on
// sipgo, floor control, call control over a pre-established session, and media.
package onnet

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/google/uuid"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Client is one user at one server. Its methods are safe for concurrent use and
// never wait for the network: outcomes go to the Handlers.
type Client struct {
	cfg    Config
	user   sip.Uri
	id     string // the MCPTT client ID
	epoch  time.Time
	events queue
	named  sync.Map // Call-ID to group ID, for traces, which are made without the lock

	ctx     context.Context
	cancel  context.CancelFunc
	start   sync.Once
	running sync.WaitGroup

	// mu guards all below, and all that hangs from it.
	mu         sync.Mutex
	groups     map[string]*group
	link       *link
	binding    *dialog // Call-ID and CSeq of the REGISTERs
	registered bool
	reported   string
	dialogs    map[string]*dialog // by Call-ID
	session    *session           // the pre-established one
}

// group is a Group with what outlives its calls.
type group struct {
	Group
	call            *call
	receiver        *security.Receiver // nil for clear speech
	speech, control *stream
}

// New checks the settings. Nothing is sent before Start.
func New(cfg Config) (*Client, error) {
	if err := cfg.complete(); err != nil {
		return nil, err
	}
	c := &Client{cfg: cfg, user: checkedURI(cfg.User), id: uuid.NewSHA1(uuid.NameSpaceURL, []byte(cfg.User)).URN(),
		epoch: time.Now(), groups: map[string]*group{}, dialogs: map[string]*dialog{}}
	c.events.wake = make(chan struct{}, 1)
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.binding = c.newDialog(sip.Uri{Scheme: c.user.Scheme, Host: c.user.Host, Port: c.user.Port})
	c.binding.remote.Address = c.user
	for _, g := range cfg.Groups {
		c.groups[g.ID] = &group{Group: g}
		if len(g.Keys) > 0 {
			c.groups[g.ID].receiver = security.NewGroupReceiver(g.Keys, security.MCPTT)
		}
	}
	return c, nil
}

// checkedURI parses a URI that Config.complete has passed.
func checkedURI(text string) sip.Uri {
	uri, _ := mcsip.ParseURI(text)
	return uri
}

// Start registers, and keeps the client registered until Close.
func (c *Client) Start() {
	c.start.Do(func() {
		stopped := make(chan struct{})
		c.running.Go(func() { c.events.run(stopped) })
		c.running.Go(func() { c.run(); close(stopped) })
	})
}

// Close leaves all calls and unregisters, waiting up to 1 s for the server. No
// handler runs after it returns.
func (c *Client) Close() {
	c.cancel()
	c.running.Wait()
}

// Call starts or enters a prearranged group's call, or joins a chat group.
func (c *Client) Call(group string, o Options) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	k, err := c.newCall(group, o)
	if err != nil {
		return err
	}
	if s := c.session; s != nil && s.free() {
		return s.refer(k)
	}
	return k.invite(checkedURI(c.cfg.Service))
}

// Rejoin enters a running call by the Session of an earlier Call event.
func (c *Client) Rejoin(group, session string) error {
	uri, err := mcsip.ParseURI(session)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	k, err := c.newCall(group, Options{})
	if err != nil {
		return err
	}
	return k.invite(uri)
}

// Leave leaves a call, or gives up asking for one.
func (c *Client) Leave(group string) error {
	return c.inCall(group, func(k *call) error { k.leave(nil); return nil })
}

// ChangeType raises or cancels a call's emergency or imminent peril.
func (c *Client) ChangeType(group string, t Type) error {
	return c.inCall(group, func(k *call) error {
		k.wanted = &t
		k.sendChange()
		return nil
	})
}

// CancelEmergency ends the emergency state of a group that has no call, and our
// alert. Only a failure is reported, as Refused.
func (c *Client) CancelEmergency(group string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, err := c.newCall(group, Options{}); err != nil {
		return err
	}
	d := c.newDialog(checkedURI(c.cfg.Service))
	req := d.request(sip.MESSAGE, serviceHeaders()...)
	info := &mcinfo.Info{RequestURI: group, Emergency: mcinfo.False, Alert: mcinfo.False, ClientID: c.id}
	if err := (mcsip.Body{Info: info}).Attach(req); err != nil {
		return err
	}
	d.send(req, func(_ *sip.Response, err error) {
		if err != nil {
			post(&c.events, c.cfg.On.Call, Call{Event: Refused, Group: group, Err: err})
		}
	})
	return nil
}

// Press asks for the floor, also while the call is being set up. Priority 0 is the default.
func (c *Client) Press(group string, priority uint8) error {
	return c.inCall(group, func(k *call) error {
		k.options.Talk, k.options.Priority = true, priority
		if k.floor != nil {
			k.floor.Press(c.now(), priority)
			k.schedule()
		}
		return nil
	})
}

// Release gives up the floor, or the request for it.
func (c *Client) Release(group string) error {
	return c.inCall(group, func(k *call) error {
		k.options.Talk = false
		if k.floor != nil {
			k.floor.Release(c.now())
			k.schedule()
		}
		return nil
	})
}

// AskPosition asks for a queued request's place, which comes as Queued.
func (c *Client) AskPosition(group string) error {
	return c.inCall(group, func(k *call) error {
		if k.floor != nil {
			k.floor.AskPosition(c.now())
			k.schedule()
		}
		return nil
	})
}

// Send sends one RTP payload under the client's own SSRC and sequence numbers.
func (c *Client) Send(group string, payload []byte, timestamp uint32, marker bool) error {
	return c.inCall(group, func(k *call) error { return k.sendRTP(payload, timestamp, marker) })
}

func (c *Client) inCall(group string, f func(*call) error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch g := c.groups[group]; {
	case g == nil:
		return ErrUnknownGroup
	case g.call == nil:
		return ErrNoCall
	default:
		return f(g.call)
	}
}

func (c *Client) now() time.Duration { return time.Since(c.epoch) }

// timer runs a function under the client's lock, and never after stop.
type timer struct{ t *time.Timer }

func (c *Client) after(t *timer, d time.Duration, f func()) {
	t.stop()
	var mine *time.Timer
	mine = time.AfterFunc(d, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if t.t == mine {
			t.t = nil
			f()
		}
	})
	t.t = mine
}

func (t *timer) stop() {
	if t.t != nil {
		t.t.Stop()
		t.t = nil
	}
}

// status returns the SIP status of a refusal, or 0.
func status(err error) int {
	if r, ok := errors.AsType[*mcsip.Refusal](err); ok {
		return r.Status
	}
	return 0
}

// Package gateway is one radio: it joins call control, floor control, speech,
// security and a bearer. Core does so without a clock, socket or goroutine;
// Radio drives a Core in real time, and a simulator drives it in virtual time.
package gateway

import (
	"io"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Time is one reading of a radio's two clocks. Timers use Mono alone.
type Time struct {
	Mono time.Duration
	Wall time.Time
}

// Network is the part of a radio.Bearer that the core calls.
type Network interface {
	Listen(netip.AddrPort) error
	Ignore(netip.AddrPort)
	Send(radio.Datagram) error
}

// Env is the world around a Core. Nothing in it may block or call the core.
type Env struct {
	Network Network
	// Emit receives every event, and may keep it. It may be nil.
	Emit func(*event.Event)
	// Speaker receives each frame when it is due. With none, speech is not decoded.
	Speaker func(*media.Frame)
	// Recording stands in for a microphone, from its start at each press.
	Recording []int16
	// SoundCard says that the radio's own speech comes through Core.Capture instead.
	SoundCard bool
	// Clocked says that Speaker needs a frame every 20 ms of a burst, made up if need be.
	Clocked bool
	// Rand draws call IDs and back-off times, never anything secret.
	Rand *rand.Rand
	// NewStream gives the SSRC and starting index of each call's media.
	NewStream func() security.Stream
	// Work starts a job away from the core. Only settings with a keyring use it.
	Work func(Job)
	// Secrets gives the keys of private calls. Only jobs read it.
	Secrets io.Reader
}

// Core is one radio's logic. It is not safe for concurrent use.
type Core struct {
	settings   *config.Settings
	env        Env
	clearMedia bool
	now        Time
	// timerNow is the time that timers count from: see Advance.
	timerNow time.Duration
	deadline time.Duration

	client   *ptt.Client
	groups   []*group
	selected *group
	sessions []*session
	legs     []*leg
	nextPair uint8 // of the ports for private calls
	peers    peers
	priority uint8
	position *geo.Position // as locator chose it
	locator  locator
	clock    clockWatch
	mic      transmitter
	micFault error
	speaker  speaker

	worker  worker
	door    doorman
	keyring *mikey.Keyring // nil if the user has no keys
	// keyFault is why the key set of this period cannot be used.
	keyFault               error
	reviewedAt, preparedAt int64

	link     radio.LinkState
	unheard  bool // see LinkStatus
	drops    map[DropCause]*dropCount
	warnings map[string]time.Duration
	// unsettled is set by the machines' callbacks, which may not call back.
	unsettled bool
	clear     []byte // scratch for a decrypted packet
	wire      []byte // scratch for a protected packet
}

// NewCore makes a radio from validated settings.
func NewCore(settings *config.Settings, env Env) *Core {
	c := &Core{
		settings:   settings,
		env:        env,
		clearMedia: settings.Security.Media == config.MediaNone,
		deadline:   ptt.Never,
		keyring:    settings.Security.Keyring,
		reviewedAt: -1,
		priority:   settings.Floor.Priority,
		locator:    locator{fixed: settings.Position},
		link:       radio.LinkState{Up: true},
		drops:      map[DropCause]*dropCount{},
		warnings:   map[string]time.Duration{},
	}
	c.mic = newTransmitter(c)
	c.speaker.core = c
	calls := ptt.Config{
		Service: monp.MCPTT, User: settings.User, Timers: settings.Timers, Rand: env.Rand,
		Organization: settings.Organization, Denied: settings.Denied,
		MaxGroupCalls: settings.Calls.MaxGroupCalls, MaxPrivateCalls: settings.Calls.MaxPrivateCalls,
		AskPrivate: settings.Calls.AskPrivate, HideReason: settings.Calls.HideReason, KeyedOffers: c.protected(),
	}
	for i := range settings.Groups {
		g := &settings.Groups[i]
		c.groups = append(c.groups, newGroup(g, c.protected()))
		calls.Groups = append(calls.Groups, ptt.GroupConfig{ID: g.ID, UserAck: g.UserAck, ConfirmMode: g.ConfirmMode, Rejoin: g.Rejoin, Denied: g.Denied})
	}
	c.selected = c.groups[0]
	c.client = ptt.NewClient(calls, callHost{c})
	return c
}

func (c *Core) protected() bool { return !c.clearMedia }

// Start opens the radio's ports and looks for calls in progress.
func (c *Core) Start(now Time) error {
	c.begin(now)
	defer c.finish()
	ports := []netip.AddrPort{netip.AddrPortFrom(c.settings.Radio.Address, monp.Port)}
	for _, g := range c.groups {
		ports = append(ports, g.signalling, g.call.audio, g.call.control, g.broadcast.audio, g.broadcast.control)
	}
	for _, port := range ports {
		if err := c.env.Network.Listen(port); err != nil {
			return err
		}
	}
	c.emit(&event.Event{Kind: event.Started})
	c.locate()
	c.probeAll()
	return nil
}

// Stop gives up the floor, so that the others need not wait for T203, and
// plays what has been received. The core takes no input afterwards.
func (c *Core) Stop(now Time) {
	c.begin(now)
	c.mic.abort()
	// Nobody but us can end these, and peers would wait minutes for them.
	for _, call := range c.client.Calls() {
		if call.Live() && (call.Key.Kind == ptt.PrivateCall || call.Key.Kind == ptt.BroadcastCall && call.Originating) {
			_ = c.client.Release(c.callTime(), call.Key) // a live call can always be released
		}
	}
	for len(c.sessions) > 0 {
		c.closeSession(c.sessions[0])
	}
	c.deadline = ptt.Never
	c.emit(&event.Event{Kind: event.Stopped})
}

// SetLink tells the core that its bearer went up or down.
func (c *Core) SetLink(now Time, state radio.LinkState) {
	c.begin(now)
	defer c.finish()
	was := c.link
	c.link = state
	switch {
	case state.Up && !was.Up:
		c.emit(&event.Event{Kind: event.LinkUp, Detail: state.Detail})
		c.probeAll()
	case !state.Up && state != was:
		c.emit(&event.Event{Kind: event.LinkDown, Detail: state.Detail})
	}
}

// Deadline is when Advance must next be called, or ptt.Never.
func (c *Core) Deadline() time.Duration { return c.deadline }

// timerSlack is how late a wake-up may be and still count as on time. Counting
// from the deadline keeps wake-up errors from adding up over repeated timers;
// after a real stall the radio must instead listen for the full period.
const timerSlack = 5 * time.Millisecond

// Advance runs every timer that is due.
func (c *Core) Advance(now Time) {
	c.now = now
	c.watchClock()
	if c.protected() && now.Wall.Unix() != c.reviewedAt {
		if c.reviewKeys(); c.unsettled {
			c.finish()
		}
	}
	for c.deadline <= now.Mono {
		if now.Mono-c.deadline > timerSlack {
			c.timerNow = now.Mono
		} else {
			c.timerNow = max(c.timerNow, c.deadline)
		}
		c.client.Advance(c.callTime())
		for _, s := range c.sessions {
			s.floor.Advance(c.timerNow)
			s.advanceBurst()
		}
		c.mic.advance()
		c.finish()
	}
	c.timerNow = now.Mono
}

// begin brings the core up to the time of an input.
func (c *Core) begin(now Time) { c.Advance(now) }

// finish does what the machines' callbacks had to put off, and finds the next deadline.
func (c *Core) finish() {
	for c.unsettled {
		c.unsettled = false
		for _, g := range c.groups {
			g.early.replay(c.timerNow, func(p *packet) bool { return c.deliver(g, p) })
		}
		c.settleLegs()
		c.mic.settle()
	}
	c.deadline = min(c.client.Deadline(), c.mic.deadline())
	for _, s := range c.sessions {
		c.deadline = min(c.deadline, s.floor.Deadline(), s.burstDeadline())
	}
}

func (c *Core) emit(e *event.Event) {
	switch e.Kind {
	case event.FloorDenied:
		c.unheard = e.Cause == noAnswer
	case event.FloorQueued, event.CallAccepted, event.CallRinging, event.CallRejected, event.AlertAcknowledged:
		c.unheard = false
	case event.CallStarted:
		c.unheard = c.unheard && e.Peer == "" // a private call was answered
	default:
	}
	if c.env.Emit != nil {
		e.Mono, e.Wall, e.Radio = c.now.Mono, c.now.Wall, c.settings.User
		c.env.Emit(e)
	}
}

// send hands a datagram to the bearer. A failure counts as loss on the air.
func (c *Core) send(to netip.AddrPort, class radio.Class, pppp uint8, payload []byte) {
	if err := c.env.Network.Send(radio.Datagram{Dst: to, Class: class, PPPP: pppp, Payload: payload}); err != nil {
		c.drop(DropSendFailed, err)
	}
}

// ProSe per-packet priorities (TS 23.303); the lowest goes first.
const (
	ppppUrgent = 1 + iota // floor control, alerts and the signalling of emergency calls
	ppppSignalling
	ppppEmergencySpeech
	ppppPerilSpeech
	ppppSpeech
)

// Package gateway is one radio: it joins call control, floor control, speech,
// security and a bearer. Core does so without a clock, socket or goroutine;
// Radio drives a Core in real time, and a simulator drives it in virtual time.
package gateway

import (
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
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
	// The video to send is a Clip, or comes through Core.CaptureVideo while Camera has been told true.
	Clip   *h264.Clip
	Camera func(on bool)
	// Screen receives each picture when it is due. It may be nil.
	Screen func(*Picture)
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
//
// Its own fields are those of one service. NewCore returns that of MCPTT, whose
// exported methods also drive the Core of MCVideo, if there is one.
type Core struct {
	*common
	service  monp.Service
	settings *config.Settings
	client   *ptt.Client
	groups   []*group
	selected *group
	sessions []*session
	legs     []*leg
	nextPair uint8 // of the ports for private calls
	mic      transmitter
	door     doorman

	// Of MCVideo only.
	camera          camera
	maxVideoBacklog int
	offering        sdp.Direction // of the private call that is being started
	remote          *remotePush
}

// common is what a radio's services share.
type common struct {
	services   []*Core // by monp.Service
	clearMedia bool
	now        Time
	// timerNow is the time that timers count from: see Advance.
	timerNow time.Duration
	deadline time.Duration
	clock    clockWatch
	env      Env

	peers    peers
	priority uint8
	position *geo.Position // as locator chose it
	locator  locator
	micFault error
	speaker  speaker
	relay    Relay // nil unless the radio is a bridge

	worker  worker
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
	shared := &common{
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
	c := shared.addService(monp.MCPTT, settings)
	c.speaker.core = c
	if settings.Video.Enabled {
		shared.addService(monp.MCVideo, videoSettings(settings)).maxVideoBacklog = videoBacklog(settings)
	}
	return c
}

func (shared *common) addService(service monp.Service, settings *config.Settings) *Core {
	c := &Core{common: shared, service: service, settings: settings}
	c.services, c.mic = append(c.services, c), newTransmitter(c)
	calls := ptt.Config{
		Service: service, User: settings.User, Timers: settings.Timers, Rand: c.env.Rand, MayPush: c.mayPush,
		Organization: settings.Organization, Denied: settings.Denied,
		MaxGroupCalls: settings.Calls.MaxGroupCalls, MaxPrivateCalls: settings.Calls.MaxPrivateCalls,
		AskPrivate: settings.Calls.AskPrivate, HideReason: settings.Calls.HideReason, KeyedOffers: c.protected(),
	}
	for i := range settings.Groups {
		g := &settings.Groups[i]
		c.groups = append(c.groups, c.newGroup(g))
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
	for _, service := range c.services {
		for _, g := range service.groups {
			ports = slices.Concat(ports, []netip.AddrPort{g.signalling}, g.call.all(), g.broadcast.all())
		}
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
	for _, service := range c.services {
		service.endCalls()
	}
	c.deadline = ptt.Never
	c.emit(&event.Event{Kind: event.Stopped})
}

func (c *Core) endCalls() {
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
		for _, service := range c.services {
			service.expire()
		}
		c.finish()
	}
	c.timerNow = now.Mono
}

func (c *Core) expire() {
	c.client.Advance(c.callTime())
	for _, s := range c.sessions {
		s.floor.Advance(c.timerNow)
		if s.advanceBurst(); s.video != nil {
			s.advanceScreen()
		}
	}
	if c.mic.advance(); c.isVideo() {
		c.advanceCamera()
	}
}

// begin brings the core up to the time of an input.
func (c *Core) begin(now Time) { c.Advance(now) }

// finish does what the machines' callbacks had to put off, and finds the next deadline.
func (c *Core) finish() {
	for again := true; again; again = c.unsettled {
		for c.unsettled {
			c.unsettled = false
			for _, service := range c.services {
				service.settle()
			}
		}
		if c.relay != nil {
			c.relay.Settle(c.timerNow)
		}
	}
	if c.deadline = ptt.Never; c.relay != nil {
		c.deadline = c.relay.Deadline()
	}
	for _, service := range c.services {
		c.deadline = min(c.deadline, service.nextDeadline())
	}
}

func (c *Core) settle() {
	for _, g := range c.groups {
		g.early.replay(c.timerNow, func(p *packet) bool { return c.deliver(g, p) })
	}
	c.settleLegs()
	if c.mic.settle(); c.isVideo() {
		c.settleVideo()
	}
}

func (c *Core) nextDeadline() time.Duration {
	deadline := min(c.client.Deadline(), c.mic.deadline())
	for _, s := range c.sessions {
		if deadline = min(deadline, s.floor.Deadline(), s.burstDeadline()); s.video != nil {
			deadline = min(deadline, s.screenDeadline(), c.cameraDeadline())
		}
	}
	return deadline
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
		if c.isVideo() && (e.Group != "" || e.Peer != "" || e.Message != "") {
			e.Service = c.service.String()
		}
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
	ppppEmergencyVideo
	ppppVideo
)

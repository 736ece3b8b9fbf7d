// Package bridge joins off-network groups to on-network ones. Like the gateway's
// core, which drives it, it has no clock, socket or goroutine.
package bridge

import (
	"cmp"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Client is the part of an onnet.Client that the bridge calls. No method may
// wait, or call the bridge back.
type Client interface {
	Call(group string, o onnet.Options) error
	Rejoin(group, session string) error
	Leave(group string) error
	ChangeType(group string, t onnet.Type) error
	Press(group string, priority uint8) error
	Release(group string) error
	Send(group string, payload []byte, timestamp uint32, marker bool) error
}

// Bridge is a radio's gateway.Relay.
type Bridge struct {
	settings   *config.Settings
	core       *gateway.Core
	client     Client
	pairs      []*pair
	registered bool
	session    bool   // the pre-established one is up
	fault      string // why either is not so
}

// New makes the bridge of a core, for the groups that have a network_group.
func New(settings *config.Settings, core *gateway.Core, client Client) *Bridge {
	b := &Bridge{settings: settings, core: core, client: client, fault: "registering"}
	for i := range settings.Groups {
		if g := &settings.Groups[i]; g.Network.ID != "" {
			b.pairs = append(b.pairs, newPair(b, g))
		}
	}
	return b
}

// Handlers passes what the client reports to the bridge. input must run its
// argument as an input of the core.
func (b *Bridge) Handlers(input func(func(now time.Duration))) onnet.Handlers {
	on := func(group string, f func(*pair, time.Duration)) {
		input(func(now time.Duration) {
			if p := b.pair(group); p != nil {
				f(p, now)
			}
		})
	}
	return onnet.Handlers{
		Registration: func(r onnet.Registration) { input(func(time.Duration) { b.register(r) }) },
		Message:      func(m onnet.Message) { input(func(time.Duration) { b.show(m) }) },
		Call:         func(c onnet.Call) { on(c.Group, func(p *pair, now time.Duration) { p.networkCall(now, c) }) },
		Floor:        func(f onnet.Floor) { on(f.Group, func(p *pair, _ time.Duration) { p.networkFloor(f) }) },
		RTP: func(group string, packet *rtp.Packet) {
			on(group, func(p *pair, _ time.Duration) { p.down.arrive(p.net.speech(packet)) })
		},
	}
}

func (b *Bridge) pair(networkGroup string) *pair {
	for _, p := range b.pairs {
		if p.net.group == networkGroup {
			return p
		}
	}
	return nil
}

func (b *Bridge) register(r onnet.Registration) {
	was := b.registered
	b.registered, b.session, b.fault = r.Registered, r.PreEstablished, errorText(r.Err)
	switch {
	case !r.Registered:
		b.core.Emit(&event.Event{Kind: event.NetworkDown, Detail: b.fault})
		return
	case !was:
		b.core.Emit(&event.Event{Kind: event.NetworkUp, Address: b.settings.Network.Server})
		for _, p := range b.pairs {
			p.callAt = 0
		}
	}
	if r.Err != nil {
		b.core.Emit(&event.Event{Kind: event.NetworkRefused, Cause: "pre-established session", Detail: b.fault})
	}
}

func (b *Bridge) user() string { return cmp.Or(b.settings.Network.User, b.settings.User) }

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (b *Bridge) show(m onnet.Message) {
	e := &event.Event{Kind: event.Received, Message: m.Name, Octets: m.Data, Address: m.Remote.String(), Detail: event.OnNetwork}
	if m.Sent {
		e.Kind = event.Sent
	}
	if p := b.pair(m.Group); p != nil {
		e.Group = p.group.ID
	}
	b.core.Emit(e)
}

// Settle implements gateway.Relay.
func (b *Bridge) Settle(now time.Duration) {
	for _, p := range b.pairs {
		p.settle(now)
	}
}

// Deadline implements gateway.Relay.
func (b *Bridge) Deadline() time.Duration {
	deadline := ptt.Never
	for _, p := range b.pairs {
		deadline = min(deadline, p.deadline)
	}
	return deadline
}

// Status implements gateway.Relay.
func (b *Bridge) Status() *gateway.NetworkStatus {
	n := &b.settings.Network
	status := &gateway.NetworkStatus{Server: n.Server, User: b.user(), Registered: b.registered, PreEstablished: b.session, Detail: b.fault, Security: n.Media}
	for _, p := range b.pairs {
		status.Pairs = append(status.Pairs, p.status())
	}
	return status
}

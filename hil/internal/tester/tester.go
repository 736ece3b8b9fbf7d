// Package tester is the scripted peer of a scenario: the system simulator of
// TS 36.579-1. It answers nothing by itself. It follows the calls on the air
// only so that a script need not spell out every field.
package tester

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Tester is clock-free like a gateway.Core, and takes the same settings and world.
type Tester struct {
	settings *config.Settings
	env      gateway.Env
	now      gateway.Time
	groups   []*group
	private  call
	sealed   *privateKey // for the set-up that is about to be sent
	// current is the call that floor messages and speech go to unless told otherwise.
	current *call
	ssrcs   map[string]uint32 // by user

	speaking  *call
	nextFrame time.Duration
	frames    int // left to speak

	receiver *media.Receiver
	hearing  uint32
}

type group struct {
	*config.Group
	keys            *security.Receiver
	call, broadcast call
}

// New makes a tester from validated settings.
func New(settings *config.Settings, env gateway.Env) *Tester {
	t := &Tester{settings: settings, env: env, ssrcs: map[string]uint32{}}
	for i := range settings.Groups {
		g := &group{Group: &settings.Groups[i]}
		if t.protected() {
			g.keys = security.NewGroupReceiver(g.Keys, security.MCPTT)
		}
		g.call.group, g.broadcast.group = g, g
		t.groups = append(t.groups, g)
	}
	t.current = &t.groups[0].call
	return t
}

func (t *Tester) protected() bool { return t.settings.Security.Media != config.MediaNone }

// Start opens the ports that the settings name.
func (t *Tester) Start(gateway.Time) (err error) {
	listen := func(address netip.Addr, ports ...uint16) {
		for _, port := range ports {
			err = errors.Join(err, t.env.Network.Listen(netip.AddrPortFrom(address, port)))
		}
	}
	listen(t.settings.Radio.Address, monp.Port, t.settings.Calls.PrivatePort, t.settings.Calls.PrivatePort+2)
	for _, g := range t.groups {
		listen(g.Address, monp.Port, g.AudioPort, g.FloorPort, g.BroadcastAudioPort, g.BroadcastFloorPort)
	}
	return err
}

// Stop frees the codecs.
func (t *Tester) Stop(gateway.Time) {
	t.speaking = nil
	t.private.reset()
	for _, g := range t.groups {
		g.call.reset()
		g.broadcast.reset()
	}
	t.stopHearing()
}

func (t *Tester) stopHearing() {
	if t.receiver != nil {
		t.receiver.Close()
		t.receiver = nil
	}
}

// Receive takes a datagram from the bearer. What it cannot read it ignores.
func (t *Tester) Receive(now gateway.Time, d radio.Datagram) {
	t.Advance(now)
	if d.Dst.Port() == monp.Port {
		if m, err := monp.Parse(d.Payload); err == nil {
			t.emit(event.Received, m.Type.String(), d.Src, d.Payload)
			t.follow(m, d.Src.Addr())
		}
		return
	}
	c := t.callAt(d.Dst)
	control := len(d.Payload) > 1 && d.Payload[1] == 204
	clear, err := c.unprotect(control, d.Payload)
	switch {
	case err != nil:
	case control:
		messages, _ := floor.Parse(clear)
		for _, m := range messages {
			t.emit(event.Received, m.Type.String(), d.Src, clear)
			if m.Type == floor.Request || m.Type == floor.Taken || m.PartySSRC == m.SSRC {
				t.ssrcs[m.UserID] = m.SSRC
			}
		}
	case c.media != nil && len(clear) >= 12:
		t.play(c, clear)
	}
}

func (t *Tester) callAt(port netip.AddrPort) *call {
	for _, g := range t.groups {
		switch {
		case g.Address != port.Addr():
		case port.Port() == g.BroadcastAudioPort || port.Port() == g.BroadcastFloorPort:
			return &g.broadcast
		default:
			return &g.call
		}
	}
	return &t.private
}

// play has no jitter buffer to speak of: a tester only tells who was heard.
func (t *Tester) play(c *call, packet []byte) {
	if ssrc := binary.BigEndian.Uint32(packet[8:]); t.receiver == nil || ssrc != t.hearing || packet[1]&0x80 != 0 {
		t.stopHearing()
		t.receiver, _ = media.NewReceiver(c.media.format, media.ReceiverOptions{})
		t.hearing = ssrc
	}
	if t.receiver == nil || t.env.Speaker == nil || t.receiver.Push(t.now.Mono, packet) != nil {
		return
	}
	for frame := new(media.Frame); t.receiver.Buffered() > 0; t.env.Speaker(frame) {
		if _, ok := t.receiver.Pull(t.receiver.Deadline(), frame); !ok {
			return
		}
	}
}

// Deadline is when Advance must next be called, or ptt.Never.
func (t *Tester) Deadline() time.Duration {
	if t.speaking == nil {
		return ptt.Never
	}
	return t.nextFrame
}

// Advance sends the speech that is due.
func (t *Tester) Advance(now gateway.Time) {
	t.now = now
	for t.Deadline() <= now.Mono {
		c := t.speaking
		if t.frames--; t.frames < 0 || c.sender == nil {
			t.speaking = nil
			return
		}
		t.nextFrame += media.FrameDuration
		if packet := c.sender.Encode((*media.Frame)(t.env.Recording)); packet != nil {
			_ = t.transmit(c, false, packet) // a lost packet, as on the air
		}
	}
}

func (t *Tester) emit(kind event.Kind, name string, peer netip.AddrPort, octets []byte) {
	t.env.Emit(&event.Event{
		Kind: kind, Mono: t.now.Mono, Wall: t.now.Wall, Radio: t.settings.User, Message: name, Address: peer.String(), Octets: slices.Clone(octets),
	})
}

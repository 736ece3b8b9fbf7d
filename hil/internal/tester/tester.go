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
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Tester is clock-free like a gateway.Core, and takes the same settings and world.
// Like a Core, that of MCPTT drives a second one for MCVideo.
type Tester struct {
	service  monp.Service
	video    *Tester // nil if MCVideo is off, and in that Tester itself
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

	// Of MCVideo only.
	camera camera
	feeds  map[uint32]*h264.Receiver // by SSRC
	push   monp.Message              // the last request for a remote push
}

type group struct {
	*config.Group
	keys            *security.Receiver
	call, broadcast call
}

// New makes a tester from validated settings.
func New(settings *config.Settings, env gateway.Env) *Tester {
	t := newTester(monp.MCPTT, settings, env)
	if settings.Video.Enabled {
		t.video = newTester(monp.MCVideo, videoSettings(*settings), env)
	}
	return t
}

func newTester(service monp.Service, settings *config.Settings, env gateway.Env) *Tester {
	t := &Tester{service: service, settings: settings, env: env, ssrcs: map[string]uint32{}, feeds: map[uint32]*h264.Receiver{}}
	for i := range settings.Groups {
		g := &group{Group: &settings.Groups[i]}
		if t.protected() {
			g.keys = security.NewGroupReceiver(g.Keys, t.keyService())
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
	ports := append(t.ports(), netip.AddrPortFrom(t.settings.Radio.Address, monp.Port))
	for _, g := range t.groups {
		ports = append(ports, netip.AddrPortFrom(g.Address, monp.Port))
	}
	if t.video != nil {
		ports = append(ports, t.video.ports()...)
	}
	for _, port := range ports {
		err = errors.Join(err, t.env.Network.Listen(port))
	}
	return err
}

// Stop frees the codecs.
func (t *Tester) Stop(now gateway.Time) {
	if t.video != nil {
		t.video.Stop(now)
	}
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
	if v := t.video; v != nil && d.Dst.Port() == monp.Port {
		v.Receive(now, d)
	} else if v != nil && slices.Contains(v.ports(), d.Dst) {
		v.Receive(now, d)
		return
	}
	if d.Dst.Port() == monp.Port {
		if m, err := monp.Parse(d.Payload); err == nil && m.Service == t.service {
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
	case c.media == nil || len(clear) < 12:
	case t.isVideo() && clear[1]&0x7f == c.media.videoType:
		t.watch(clear)
	default:
		t.play(c, clear)
	}
}

func (t *Tester) callAt(port netip.AddrPort) *call {
	for _, g := range t.groups {
		switch {
		case g.Address != port.Addr():
		case port.Port() == g.BroadcastAudioPort || port.Port() == g.BroadcastFloorPort || t.isVideo() && port.Port() == g.BroadcastAudioPort+videoAbove:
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
	deadline := t.cameraDeadline()
	if t.speaking != nil {
		deadline = min(deadline, t.nextFrame)
	}
	if t.video != nil {
		deadline = min(deadline, t.video.Deadline())
	}
	return deadline
}

// Advance sends the speech and pictures that are due.
func (t *Tester) Advance(now gateway.Time) {
	if t.now = now; t.video != nil {
		t.video.Advance(now)
	}
	t.advanceCamera()
	for t.speaking != nil && t.nextFrame <= now.Mono {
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
	e := &event.Event{
		Kind: kind, Mono: t.now.Mono, Wall: t.now.Wall, Radio: t.settings.User, Message: name, Address: peer.String(), Octets: slices.Clone(octets),
	}
	if t.isVideo() {
		e.Service = t.service.String()
	}
	t.env.Emit(e)
}

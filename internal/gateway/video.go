package gateway

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// MCVideo is a second Core beside the first, with the same machines on other
// ports. What it adds is transmission control, the camera and the screen.

var errNoVideo = errors.New("MCVideo is off: set video.enabled, or name a video input or output")

// videoSettings moves the radio's ports to those of MCVideo.
func videoSettings(voice *config.Settings) *config.Settings {
	s := *voice
	s.Groups, s.Calls.PrivatePort = slices.Clone(s.Groups), s.Video.PrivatePort
	for i := range s.Groups {
		g := &s.Groups[i]
		port := g.Video.Port
		g.AudioPort, g.FloorPort, g.BroadcastAudioPort, g.BroadcastFloorPort, g.Queueing = port, port+2, port+6, port+8, false
	}
	return &s
}

func (c *Core) isVideo() bool { return c.service == monp.MCVideo }

func (c *Core) keyService() security.Service {
	if c.isVideo() {
		return security.MCVideo
	}
	return security.MCPTT
}

// of returns the Core of a service, or nil if that is off.
func (c *Core) of(service monp.Service) *Core {
	if int(service) >= len(c.services) {
		return nil
	}
	return c.services[service]
}

// ownPorts gives MCVideo its third port, 4 above that for speech.
func (c *Core) ownPorts(address netip.Addr, audio, control uint16) ports {
	own := portsAt(address, audio, control)
	if c.isVideo() {
		own.video = netip.AddrPortFrom(address, audio+4)
	}
	return own
}

// listensOn reports whether a port is one of this service's.
func (c *Core) listensOn(port netip.AddrPort) bool {
	return slices.ContainsFunc(c.groups, func(g *group) bool { return g.call.includes(port) || g.broadcast.includes(port) }) ||
		slices.ContainsFunc(c.sessions, func(s *session) bool { return s.local.includes(port) }) ||
		slices.ContainsFunc(c.legs, func(l *leg) bool { return l.local.includes(port) })
}

// videoSession is what a session of MCVideo has beside its speech.
type videoSession struct {
	control transmissionControl
	stream  security.Stream
	protect *security.Sender
	sender  *h264.Sender
	feeds   []*feed
}

func (s *session) controlTransmission(common ptt.FloorConfig) {
	cfg := ptt.TransmissionConfig{FloorConfig: common, VideoSSRC: s.video.stream.SSRC, Limit: 2, MaxDuration: s.core.settings.Video.MaxDuration}
	if g := s.group; g != nil {
		cfg.Limit, cfg.Self = g.Video.Limit, g.Video.SelfArbitration
	}
	s.video.control = transmissionControl{ptt.NewTransmission(cfg, floorHost{s})}
	s.floor = s.video.control
}

// transmissionControl shows several senders to the speech path as one talker: the one who began first.
type transmissionControl struct{ *ptt.Transmission }

func (t transmissionControl) State() ptt.FloorState {
	if t.Permitted() {
		return ptt.FloorPermission
	}
	return ptt.FloorNoPermission
}

func (t transmissionControl) Talker() (user string, ssrc uint32, ok bool) {
	for _, other := range t.Transmitters() {
		if other.SSRC != 0 {
			return other.User, other.SSRC, true
		}
	}
	return "", 0, false
}

func (transmissionControl) Queue() []floor.QueueEntry { return nil }

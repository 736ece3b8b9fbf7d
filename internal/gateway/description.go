package gateway

import (
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// ports are the UDP ports of a call's media. Only MCVideo has the third.
type ports struct{ audio, control, video netip.AddrPort }

func portsAt(address netip.Addr, audio, control uint16) ports {
	return ports{audio: netip.AddrPortFrom(address, audio), control: netip.AddrPortFrom(address, control)}
}

func (set *ports) valid() bool { return set.audio.IsValid() }

func (set *ports) all() []netip.AddrPort {
	if set.video.IsValid() {
		return []netip.AddrPort{set.audio, set.control, set.video}
	}
	return []netip.AddrPort{set.audio, set.control}
}

func (set *ports) includes(port netip.AddrPort) bool {
	return port == set.audio || port == set.control || port == set.video
}

// has reports whether a packet came to the port for its kind.
func (set *ports) has(p *packet) bool {
	if p.floor != nil {
		return p.to == set.control
	}
	return p.to == set.audio || p.to == set.video
}

func (c *Core) listen(set ports) error {
	all := set.all()
	for i, port := range all {
		if err := c.env.Network.Listen(port); err != nil {
			for _, opened := range all[:i] {
				c.env.Network.Ignore(opened)
			}
			return err
		}
	}
	return nil
}

func (c *Core) ignore(set ports) {
	for _, port := range set.all() {
		c.env.Network.Ignore(port)
	}
}

// mediaPlan is what a call's SDP comes to for this radio.
type mediaPlan struct {
	remote   ports
	format   media.Format
	queueing bool
	// Of MCVideo: the payload type, and the direction as the SDP's writer sees it.
	videoType uint8
	direction sdp.Direction
}

// encodings are the rtpmap names of our codecs (RFC 4867, RFC 3551).
var encodings = map[media.Codec]string{media.AMRWB: "AMR-WB", media.L16: "L16"}

// ownPlan is the media of the calls that we start.
func (c *Core) ownPlan() mediaPlan {
	audio := &c.settings.Audio
	return mediaPlan{videoType: c.settings.Video.PayloadType, format: media.Format{
		Codec: audio.Codec, PayloadType: audio.PayloadType, OctetAlign: audio.Codec == media.AMRWB && audio.OctetAlign, FramesPerPacket: audio.FramesPerPacket,
	}}
}

// describe writes our SDP (TS 24.379 10.2.1, 11.2.1; TS 24.281 9.3.1).
func (c *Core) describe(at ports, plan mediaPlan, keyMgmt []byte) (string, error) {
	format := plan.format
	session := sdp.Session{
		Service: c.service,
		Origin:  c.settings.Radio.Address,
		Address: at.audio.Addr(),
		Audio: sdp.Media{
			Port:  at.audio.Port(),
			PTime: time.Duration(format.FramesPerPacket) * media.FrameDuration,
			Formats: []sdp.Format{{
				PayloadType: format.PayloadType,
				Encoding:    encodings[format.Codec],
				ClockRate:   media.SampleRate,
				Channels:    1,
				OctetAlign:  format.OctetAlign,
			}},
		},
		ControlPort: at.control.Port(),
		Queueing:    plan.queueing,
		KeyMgmt:     keyMgmt,
	}
	if c.isVideo() {
		session.Audio.Direction = plan.direction
		session.Video = sdp.Media{Port: at.video.Port(), Direction: plan.direction, Formats: []sdp.Format{{PayloadType: plan.videoType, Encoding: "H264", ClockRate: 90000}}}
	}
	return session.Marshal()
}

// planMedia reads a call's SDP. Anybody in range can write one, so it chooses
// ports and format, but the address is always the group's or the peer's.
func (c *Core) planMedia(address netip.Addr, text string) (mediaPlan, error) {
	session, err := sdp.Parse(text)
	if err != nil {
		return mediaPlan{}, err
	}
	audio, control := session.Audio.Port, session.ControlPort
	if !mediaPort(audio) || !mediaPort(control) || audio == control {
		return mediaPlan{}, fmt.Errorf("the call's speech and floor ports are %d and %d: they must differ, and be 1024 or more but not %d", audio, control, monp.Port)
	}
	format, err := c.chooseFormat(session.Audio)
	plan := mediaPlan{remote: portsAt(address, audio, control), format: format, queueing: session.Queueing}
	if err == nil && c.isVideo() {
		err = plan.addVideo(session.Video)
	}
	return plan, err
}

func (plan *mediaPlan) addVideo(offer sdp.Media) error {
	port := netip.AddrPortFrom(plan.remote.audio.Addr(), offer.Port)
	i := slices.IndexFunc(offer.Formats, func(f sdp.Format) bool { return f.Encoding == "H264" && f.Unsupported == "" })
	if i < 0 || !mediaPort(offer.Port) || plan.remote.includes(port) {
		return errors.New("the call offers no H.264 that this radio can use, on a port of its own")
	}
	plan.remote.video, plan.videoType, plan.direction = port, offer.Formats[i].PayloadType, offer.Direction
	return nil
}

func mediaPort(port uint16) bool { return port >= 1024 && port != monp.Port }

// chooseFormat takes the first format that this radio can both send and play.
func (c *Core) chooseFormat(offer sdp.Media) (media.Format, error) {
	problem := errors.New("the call offers neither AMR-WB nor L16 at 16 kHz mono")
	for _, f := range offer.Formats {
		codec, ok := codecOf(f)
		if !ok {
			continue
		}
		if f.Unsupported != "" {
			problem = fmt.Errorf("the call's %s needs %s, which this radio lacks", f.Encoding, f.Unsupported)
			continue
		}
		if err := codec.Available(); err != nil {
			problem = err
			continue
		}
		audio := &c.settings.Audio
		format := media.Format{Codec: codec, PayloadType: f.PayloadType, FramesPerPacket: 1}
		if codec == audio.Codec {
			format.FramesPerPacket = audio.FramesPerPacket
		}
		if offer.MaxPTime > 0 {
			format.FramesPerPacket = min(format.FramesPerPacket, max(1, int(offer.MaxPTime/media.FrameDuration)))
		}
		if codec == media.AMRWB {
			format.OctetAlign, format.DTX, format.Mode = f.OctetAlign, audio.DTX, nearestMode(audio.Mode, f.ModeSet)
		}
		return format, nil
	}
	return media.Format{}, problem
}

func codecOf(f sdp.Format) (media.Codec, bool) {
	for codec, name := range encodings {
		if f.Encoding == name && f.ClockRate == media.SampleRate && f.Channels <= 1 {
			return codec, true
		}
	}
	return 0, false
}

// nearestMode keeps to a mode-set (RFC 4867 8.1): the fastest mode not above
// ours, or else the slowest allowed.
func nearestMode(want int, allowed uint16) int {
	if allowed == 0 {
		return want
	}
	if below := allowed & (2<<want - 1); below != 0 {
		return bits.Len16(below) - 1
	}
	return bits.TrailingZeros16(allowed)
}

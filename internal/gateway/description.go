package gateway

import (
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// mediaPlan is what a call's SDP comes to for this radio.
type mediaPlan struct {
	audio, control netip.AddrPort
	format         media.Format
	queueing       bool
}

// encodings are the rtpmap names of our codecs (RFC 4867, RFC 3551).
var encodings = map[media.Codec]string{media.AMRWB: "AMR-WB", media.L16: "L16"}

// describe writes the SDP of a call that we originate (TS 24.379 10.2.1).
func (c *Core) describe(g *group) (string, error) {
	audio := &c.settings.Audio
	session := sdp.Session{
		Service: monp.MCPTT,
		Origin:  c.settings.Radio.Address,
		Address: g.Address,
		Audio: sdp.Media{
			Port:  g.AudioPort,
			PTime: time.Duration(audio.FramesPerPacket) * media.FrameDuration,
			Formats: []sdp.Format{{
				PayloadType: audio.PayloadType,
				Encoding:    encodings[audio.Codec],
				ClockRate:   media.SampleRate,
				Channels:    1,
				OctetAlign:  audio.Codec == media.AMRWB && audio.OctetAlign,
			}},
		},
		ControlPort: g.FloorPort,
		Queueing:    g.Queueing,
	}
	return session.Marshal()
}

// planMedia reads a call's SDP. Anybody in range can write one, so it chooses
// ports and format, but the address always comes from our own settings.
func (c *Core) planMedia(g *group, text string) (mediaPlan, error) {
	session, err := sdp.Parse(text)
	if err != nil {
		return mediaPlan{}, err
	}
	audio, control := session.Audio.Port, session.ControlPort
	if !mediaPort(audio) || !mediaPort(control) || audio == control {
		return mediaPlan{}, fmt.Errorf("the call's speech and floor ports are %d and %d: they must differ, and be 1024 or more but not %d", audio, control, monp.Port)
	}
	format, err := c.chooseFormat(session.Audio)
	return mediaPlan{
		audio:    netip.AddrPortFrom(g.Address, audio),
		control:  netip.AddrPortFrom(g.Address, control),
		format:   format,
		queueing: g.Queueing && session.Queueing,
	}, err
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

package dissect

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// callName tells calls apart. The zero value is a call that no message has described.
type callName struct {
	id    uint16
	video bool
	// of is the group, or the caller and the callee.
	of [2]string
}

func (c callName) String() string {
	name := fileWord(c.of[0])
	if c.of[1] != "" {
		name = "private"
	}
	if c.video {
		name += "-video"
	}
	return fmt.Sprintf("%s-call%d", name, c.id)
}

// destination is what an SDP says of the speech sent to one port.
type destination struct {
	call    callName
	talker  string // the only one there can be, in a private call
	formats []media.Format
}

// describe learns from an SDP. As on a radio, the SDP gives the port but the
// datagram gives the address.
func (s *Speech) describe(g radio.Datagram, m *monp.Message, session *sdp.Session) {
	caller, callee := clip(m.Caller), clip(m.Callee)
	d, address := destination{call: callName{m.CallID, m.Service == monp.MCVideo, [2]string{caller, callee}}}, g.Src.Addr()
	switch m.Type {
	case monp.PrivateCallSetupRequest:
		d.talker = callee
	case monp.PrivateCallAccept:
		d.talker = caller
	default:
		d.call.of[0], address = clip(m.Group), g.Dst.Addr()
	}
	for _, f := range session.Audio.Formats {
		for _, c := range []media.Codec{media.AMRWB, media.L16} {
			if f.Encoding == c.String() && f.ClockRate == media.SampleRate && f.Channels <= 1 && f.Unsupported == "" {
				d.formats = append(d.formats, media.Format{Codec: c, PayloadType: f.PayloadType, OctetAlign: f.OctetAlign && c == media.AMRWB})
			}
		}
	}
	to := netip.AddrPortFrom(address, session.Audio.Port)
	// The callee may be the one who asks for an upgrade, with the names in either order.
	if old, ok := s.destinations.get(to); ok && old.call.id == d.call.id && d.talker != "" &&
		slices.Contains(old.call.of[:], caller) && slices.Contains(old.call.of[:], callee) {
		d.call, d.talker = old.call, old.talker
	}
	s.destinations.put(to, d)
}

// format returns the format that the SDP gives a packet's payload type.
func (d destination) format(payloadType uint8) (media.Format, bool) {
	for _, f := range d.formats {
		if f.PayloadType == payloadType {
			return f, true
		}
	}
	return media.Format{}, false
}

// guessFormat goes by the payload alone, for a call whose SDP was missed.
func guessFormat(payloadType uint8, payload []byte) (media.Format, bool) {
	const firstDynamic, l16Unit = 96, 320 // 10 ms
	f := media.Format{Codec: media.AMRWB, PayloadType: payloadType}
	switch {
	case payloadType < firstDynamic:
		return f, false
	case isAMRWB(payload, true):
		f.OctetAlign = true
	case isAMRWB(payload, false):
	case len(payload) > 0 && len(payload)%l16Unit == 0:
		f.Codec = media.L16
	default:
		return f, false
	}
	return f, true
}

// floorControl learns who has an SSRC, and when a burst is over.
func (s *Speech) floorControl(m *floor.Message) {
	ssrc := m.SSRC
	switch m.Type {
	case floor.Granted, floor.TransmissionGranted: // names its addressee
		if m.Present&floor.HasPartySSRC == 0 {
			return
		}
		ssrc = m.PartySSRC
	case floor.Release, floor.TransmissionRelease, floor.TransmissionArbitrationRelease:
		for _, r := range s.open {
			r.released = r.released || r.ssrc == ssrc
		}
		if m.Type == floor.TransmissionArbitrationRelease { // names the successor
			return
		}
	case floor.Request, floor.Taken, floor.TransmissionRequest, floor.TransmissionArbitrationTaken:
	default:
		return
	}
	if m.UserID == "" {
		return
	}
	user := clip(m.UserID)
	s.users.put(ssrc, user)
	for _, r := range s.open {
		if r.ssrc == ssrc && r.user == "" {
			r.user = user
		}
	}
}

// fileWord makes a short, harmless piece of a file name: alice of sip:alice@example.org.
func fileWord(id string) string {
	if _, rest, ok := strings.Cut(id, ":"); ok {
		id = rest
	}
	id, _, _ = strings.Cut(id, "@")
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, id[:min(len(id), 40)])
}

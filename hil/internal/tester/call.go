package tester

import (
	"errors"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// call is the latest group call or broadcast of a group, or the latest private call.
type call struct {
	group *group // nil for the private call
	// setUp is the message that last described the call; nil if none has.
	setUp *monp.Message
	media *callMedia

	key *privateKey // nil unless it is a private call with one

	stream  *security.Stream
	protect *security.Sender
	sender  *media.Sender

	videoStream  security.Stream
	protectVideo *security.Sender
	pictures     *h264.Sender
}

// callMedia is where a call's media is sent, and in what form.
type callMedia struct {
	audio, control netip.AddrPort
	format         media.Format
	queueing       bool
	// Of MCVideo only.
	video     netip.AddrPort
	videoType uint8
}

func (c *call) reset() {
	if c.sender != nil {
		c.sender.Close()
	}
	*c = call{group: c.group}
}

func (c *call) unprotect(control bool, packet []byte) ([]byte, error) {
	var keys *security.Receiver
	if c.group != nil {
		keys = c.group.keys
	} else if c.key != nil {
		keys = c.key.theirs
	}
	switch {
	case keys == nil:
		return packet, nil
	case control:
		return keys.UnprotectRTCP(nil, packet)
	}
	return keys.UnprotectRTP(nil, packet)
}

func (t *Tester) group(id string) *group {
	for _, g := range t.groups {
		if g.ID == id {
			return g
		}
	}
	return nil
}

// follow notes what a message, heard or sent, says about a call.
func (t *Tester) follow(m *monp.Message, from netip.Addr) {
	g, ours := t.group(m.Group), from == t.settings.Radio.Address
	switch {
	case m.Type == monp.PrivateCallSetupRequest || m.Type == monp.PrivateCallAccept:
		if m.Type == monp.PrivateCallSetupRequest {
			t.describe(&t.private, m)
			t.followKey(m, ours)
		}
		if !ours {
			t.private.media = readSDP(m.SDP, from)
		}
	case m.Requester != "":
		t.push = *m
	case g == nil:
	case m.Type == monp.GroupCallAnnouncement:
		t.describe(&g.call, m)
		g.call.media = readSDP(m.SDP, g.Address)
	case m.Type == monp.GroupCallBroadcast:
		t.describe(&g.broadcast, m)
		g.broadcast.media = readSDP(m.SDP, g.Address)
	case g.call.setUp != nil && (m.Type == monp.GroupCallEmergencyEnd || m.Type == monp.GroupCallImminentPerilEnd):
		g.call.setUp.CallType, g.call.setUp.LastChangeTime, g.call.setUp.LastChanger = monp.BasicGroupCall, m.LastChangeTime, m.LastChanger
	}
}

func (t *Tester) describe(c *call, m *monp.Message) {
	if c.setUp == nil || c.setUp.CallID != m.CallID {
		c.reset()
		t.current = c
	}
	c.setUp = new(*m)
}

func readSDP(text string, address netip.Addr) *callMedia {
	session, err := sdp.Parse(text)
	if err != nil || len(session.Audio.Formats) == 0 {
		return nil
	}
	f := session.Audio.Formats[0]
	format := media.Format{Codec: media.AMRWB, PayloadType: f.PayloadType, OctetAlign: f.OctetAlign, Mode: 2}
	if f.Encoding == media.L16.String() {
		format = media.Format{Codec: media.L16, PayloadType: f.PayloadType}
	}
	m := &callMedia{audio: netip.AddrPortFrom(address, session.Audio.Port), control: netip.AddrPortFrom(address, session.ControlPort), format: format, queueing: session.Queueing}
	if v := session.Video; len(v.Formats) > 0 {
		m.video, m.videoType = netip.AddrPortFrom(address, v.Port), v.Formats[0].PayloadType
	}
	return m
}

// ownSDP describes media at two ports. An answer takes the format of its offer.
func (t *Tester) ownSDP(address netip.Addr, audio, control uint16, queueing bool, offer *callMedia, keyMgmt ...byte) string {
	a := &t.settings.Audio
	format := media.Format{Codec: a.Codec, PayloadType: a.PayloadType, OctetAlign: a.OctetAlign && a.Codec == media.AMRWB}
	videoType := t.settings.Video.PayloadType
	if offer != nil {
		format, videoType = offer.format, offer.videoType
	}
	session := &sdp.Session{
		Service: t.service, Origin: t.settings.Radio.Address, Address: address, ControlPort: control, Queueing: queueing, KeyMgmt: keyMgmt,
		Audio: sdp.Media{Port: audio, Formats: []sdp.Format{{
			PayloadType: format.PayloadType, Encoding: format.Codec.String(), ClockRate: media.SampleRate, Channels: 1, OctetAlign: format.OctetAlign,
		}}},
	}
	if t.isVideo() {
		session.Video = sdp.Media{Port: audio + videoAbove, Formats: []sdp.Format{{PayloadType: videoType, Encoding: "H264", ClockRate: 90000}}}
	}
	text, _ := session.Marshal() // validated settings always make one
	return text
}

var errNoMedia = errors.New("the tester knows of no call to send media in: a set-up message must pass first")

// open gives the call an SSRC and keys on first use.
func (t *Tester) open(c *call) (err error) {
	if c.media == nil {
		return errNoMedia
	}
	if c.stream != nil {
		return nil
	}
	c.stream = new(t.env.NewStream())
	if c.protect, err = t.protector(c, *c.stream); err == nil && t.isVideo() {
		c.videoStream = t.env.NewStream()
		c.protectVideo, err = t.protector(c, c.videoStream)
	}
	return err
}

// protector returns nil for a call in the clear.
func (t *Tester) protector(c *call, stream security.Stream) (*security.Sender, error) {
	switch {
	case c.key != nil:
		return security.NewPrivateSender(c.key.PrivateKey, t.keyService(), c.key.role, stream)
	case c.group == nil || !t.protected():
		return nil, nil
	}
	key, found := security.SendingKey(c.group.Keys, t.now.Wall)
	if !found {
		return nil, errors.New("the tester has no active key for the group")
	}
	return security.NewGroupSender(key, t.settings.User, t.keyService(), stream)
}

func (t *Tester) transmit(c *call, control bool, packet []byte) (err error) {
	d := radio.Datagram{Dst: c.media.audio, Class: radio.Speech, PPPP: 5, Payload: packet}
	if control {
		d.Dst, d.Class, d.PPPP = c.media.control, radio.Signalling, 1
	}
	switch {
	case c.protect == nil:
	case control:
		d.Payload, err = c.protect.ProtectRTCP(nil, packet)
	default:
		d.Payload, err = c.protect.ProtectRTP(nil, packet)
	}
	if err != nil {
		return err
	}
	return t.env.Network.Send(d)
}

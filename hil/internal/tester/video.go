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
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const (
	// videoAbove is how far a call's video port lies above that of its speech.
	videoAbove = 4
	maxFeeds   = 16
)

var errNoVideo = errors.New("the tester takes no part in MCVideo: set video.enabled")

// camera sends the tester's clip, from its start.
type camera struct {
	call        *call // nil while it is off
	began       time.Duration
	next, count int // pictures
}

// videoSettings puts the ports of MCVideo in place of those of MCPTT.
func videoSettings(s config.Settings) *config.Settings {
	s.Groups, s.Calls.PrivatePort = slices.Clone(s.Groups), s.Video.PrivatePort
	for i := range s.Groups {
		g := &s.Groups[i]
		g.AudioPort, g.FloorPort, g.BroadcastAudioPort, g.BroadcastFloorPort = g.Video.Port, g.Video.Port+2, g.Video.Port+6, g.Video.Port+8
		g.Queueing = false
	}
	return &s
}

func (t *Tester) isVideo() bool { return t.service == monp.MCVideo }

func (t *Tester) keyService() security.Service {
	if t.isVideo() {
		return security.MCVideo
	}
	return security.MCPTT
}

func (t *Tester) show(c *call, d time.Duration) error {
	if t.env.Clip == nil {
		return errors.New("the tester has no clip to show")
	}
	if c.pictures == nil {
		c.pictures = h264.NewSender(c.media.videoType, c.videoStream.SSRC, c.videoStream.Seq, 0)
	}
	t.camera = camera{call: c, began: t.now.Mono, count: int(d / t.env.Clip.Interval)}
	t.Advance(t.now)
	return nil
}

func (t *Tester) cameraDeadline() time.Duration {
	k := &t.camera
	if k.call == nil || k.call.pictures == nil || k.next == k.count {
		return ptt.Never
	}
	return k.began + time.Duration(k.next)*t.env.Clip.Interval
}

func (t *Tester) advanceCamera() {
	for k := &t.camera; t.cameraDeadline() <= t.now.Mono; k.next++ {
		frames := t.env.Clip.Frames
		for _, packet := range k.call.pictures.Packets(&frames[k.next%len(frames)], t.cameraDeadline()) {
			var err error
			if k.call.protectVideo != nil {
				packet, err = k.call.protectVideo.ProtectRTP(nil, packet)
			}
			if err == nil { // a failure is a lost packet, as on the air
				_ = t.env.Network.Send(radio.Datagram{Dst: k.call.media.video, Class: radio.Video, PPPP: 7, Payload: packet})
			}
		}
	}
}

// watch shows each picture as soon as it is whole: a tester only tells who was seen.
func (t *Tester) watch(packet []byte) {
	ssrc := binary.BigEndian.Uint32(packet[8:])
	if t.feeds[ssrc] == nil {
		if len(t.feeds) == maxFeeds {
			clear(t.feeds)
		}
		t.feeds[ssrc] = h264.NewReceiver()
	}
	feed := t.feeds[ssrc]
	if t.env.Screen == nil || feed.Push(t.now.Mono, packet) != nil {
		return
	}
	for f, ok := feed.Pull(t.now.Mono); ok; f, ok = feed.Pull(t.now.Mono) {
		t.env.Screen(&gateway.Picture{SSRC: ssrc, Frame: f})
	}
}

// pushDefaults asks a radio to push to the tester or its group, or answers the last request.
func (t *Tester) pushDefaults(kind monp.Type, g *group, o Order) monp.Message {
	user := t.settings.User
	if kind == monp.VideoPushTryingResponse || kind == monp.NotifyVideoPush {
		m := t.push
		m.Notifier, m.NotificationRecipient = user, o.To
		return m
	}
	return monp.Message{CallID: max(t.push.CallID+1, firstID), Requester: user, PushOriginator: o.To, RecipientUser: user, RecipientGroup: g.ID}
}

// addTransmission fills in what a transmission control message says beyond the sender and the call's type.
func (t *Tester) addTransmission(m *floor.Message, c *call, to string) {
	switch m.Type {
	case floor.TransmissionRequest, floor.TransmissionArbitrationTaken:
		m.Present |= floor.HasPriority | floor.HasPartySSRC | floor.HasVideoSSRC
		if m.PartySSRC, m.VideoSSRC = m.SSRC, c.videoStream.SSRC; m.Type == floor.TransmissionArbitrationTaken {
			m.GrantedParty = m.UserID
		}
	case floor.TransmissionGranted:
		if to == m.UserID {
			m.Present, m.VideoSSRC = m.Present|floor.HasVideoSSRC, c.videoStream.SSRC
		}
		if party, known := t.ssrcs[to]; known {
			m.Present, m.PartySSRC = m.Present|floor.HasPartySSRC, party
		}
		m.UserID = to
	case floor.TransmissionRejected:
		m.Present, m.UserID, m.Cause = m.Present|floor.HasCause, to, floor.RejectLimitReached
	case floor.TransmissionRevoked:
		m.Present, m.UserID, m.Cause = m.Present|floor.HasCause, to, floor.RevokePreempted
	case floor.TransmissionArbitrationRelease:
		m.UserID = to
	default:
	}
}

// ports lists where the tester listens for the media of its service.
func (t *Tester) ports() (all []netip.AddrPort) {
	add := func(address netip.Addr, audio, control uint16) {
		if all = append(all, netip.AddrPortFrom(address, audio), netip.AddrPortFrom(address, control)); t.isVideo() {
			all = append(all, netip.AddrPortFrom(address, audio+videoAbove))
		}
	}
	add(t.settings.Radio.Address, t.settings.Calls.PrivatePort, t.settings.Calls.PrivatePort+2)
	for _, g := range t.groups {
		add(g.Address, g.AudioPort, g.FloorPort)
		add(g.Address, g.BroadcastAudioPort, g.BroadcastFloorPort)
	}
	return all
}

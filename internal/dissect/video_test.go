package dissect

import (
	"bytes"
	"crypto/rand"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

func videoDescription(at netip.AddrPort, keyMgmt []byte) string {
	s := need(sdp.Parse(description(at, l16, keyMgmt)))
	s.Service = monp.MCVideo
	s.Video = sdp.Media{Port: at.Port() + 4, Formats: []sdp.Format{{PayloadType: 97, Encoding: "H264", ClockRate: 90000}}}
	return need(s.Marshal())
}

// transmit sends speech and three video packets, of which the last is as long as a frame of L16.
func (a *air) transmit(k *talker, cipher func(ssrc uint32) *security.Sender) {
	send := func(offset uint16, b []byte) { a.send(k.user, netip.AddrPortFrom(k.to.Addr(), k.to.Port()+offset), b) }
	videoSSRC := k.ssrc + 100
	var videoCipher *security.Sender
	if cipher != nil {
		k.cipher, videoCipher = cipher(k.ssrc), cipher(videoSSRC)
	}
	taken := floor.Message{Type: floor.TransmissionArbitrationTaken, SSRC: k.ssrc, UserID: k.user, Present: floor.HasVideoSSRC, VideoSSRC: videoSSRC}
	b := need(taken.Append(nil))
	if cipher != nil {
		b = need(k.cipher.ProtectRTCP(nil, b))
	}
	send(2, b)
	for i, payload := range [][]byte{{24, 0, 2, 0x67, 1, 0, 1, 0x68}, {28, 0x85, 1}, bytes.Repeat([]byte{0x41}, 640)} {
		b := slices.Concat([]byte{0x80, 97, 0, byte(i), 0, 0, 0, 0}, be.AppendUint32(nil, videoSSRC), payload)
		if cipher != nil {
			b = need(videoCipher.ProtectRTP(nil, b))
		}
		send(4, b)
	}
	k.coder.Begin(a.elapsed)
	a.speak(k, 10)
	a.floor(k, floor.TransmissionRelease)
}

func (r result) expectText(t *testing.T, times int, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if n := strings.Count(r.lines, part); n != times {
			t.Errorf("%q occurs %d times, not %d, in\n%s", part, n, times, r.lines)
		}
	}
}

var videoText = []string{
	"Transmission Arbitration Taken service=MCVideo", "video_ssrc=", "Transmission Release service=MCVideo",
	"encoding=H264 nal_units=SPS,PPS", "nal_units=IDR fragment=first", "nal_units=slice",
}

func TestGroupVideoCall(t *testing.T) {
	key := security.GroupKey{GMK: [16]byte{1}, ID: 0x01020304, RAND: bytes.Repeat([]byte{2}, 16)}
	keys := func() *Keys {
		k := NewKeys()
		k.AddGroup([]security.GroupKey{key})
		return k
	}
	for _, cipher := range []func(uint32) *security.Sender{nil, func(ssrc uint32) *security.Sender {
		return need(security.NewGroupSender(key, alice, security.MCVideo, security.Stream{SSRC: ssrc}))
	}} {
		var a air
		a.signal(alice, groupPort, monp.Message{
			Service: monp.MCVideo, Type: monp.GroupCallAnnouncement, CallID: 9, CallType: monp.BasicGroupCall, RefreshInterval: 10000,
			Group: "sip:fire@x", Originator: alice, LastChanger: alice, SDP: videoDescription(groupPort, nil),
		})
		k := newTalker(alice, 1, groupPort, l16)
		a.transmit(k, cipher)
		r := a.decode(t, keys())
		r.expectText(t, 1, videoText...)
		r.expectSpeech(t, map[string][]int16{"0001-fire-video-call9-alice.wav": k.said})
		if skipped := r.Speech.Skipped(); len(skipped) > 0 {
			t.Errorf("video counts as speech that was left out: %v", skipped)
		}
		if cipher != nil {
			closed := a.decode(t, nil)
			closed.expectText(t, 2, "SRTCP service=MCVideo")
			closed.expectText(t, 3, "encoding=H264")
			closed.expectText(t, 0, "Floor", "nal_units")
		}

		a.packets = a.packets[1:]
		r = a.decode(t, keys())
		r.expectText(t, 3, "media=video")
		r.expectSpeech(t, map[string][]int16{"0001-unknown-alice.wav": k.said})
	}
}

func TestPrivateVideoCall(t *testing.T) {
	kms := newKMS("kms.x")
	key := need(mikey.NewKey(mikey.PCK, rand.Reader))
	iMessage := need(need(mikey.NewKeyring(issue(kms, alice, epoch))).Seal(bob, key, epoch, rand.Reader))
	var a air
	m := monp.Message{Service: monp.MCVideo, Type: monp.PrivateCallSetupRequest, CallID: 9, CallType: monp.PrivateCall, Caller: alice, Callee: bob}
	m.SDP = videoDescription(portOf[alice], iMessage)
	a.signal(alice, portOf[bob], m)
	m.Type, m.SDP = monp.PrivateCallAccept, videoDescription(portOf[bob], nil)
	a.signal(bob, portOf[alice], m)
	as := func(role security.Role) func(uint32) *security.Sender {
		pck := security.PrivateKey{PCK: key.Secret, ID: key.ID, RAND: key.RAND, CarriesROC: key.CarriesROC}
		return func(ssrc uint32) *security.Sender {
			return need(security.NewPrivateSender(pck, security.MCVideo, role, security.Stream{SSRC: ssrc}))
		}
	}
	caller, callee := newTalker(alice, 1, portOf[bob], l16), newTalker(bob, 2, portOf[alice], l16)
	a.transmit(caller, as(security.Initiator))
	a.transmit(callee, as(security.Responder))
	keys := NewKeys()
	keys.AddKMS(kms)
	r := a.decode(t, keys)
	r.expectText(t, 2, videoText...)
	r.expectSpeech(t, map[string][]int16{"0001-private-video-call9-alice.wav": caller.said, "0002-private-video-call9-bob.wav": callee.said})
}

func FuzzNALFields(f *testing.F) {
	f.Add([]byte{24, 0, 2, 0x67, 1, 0, 9, 0x68})
	f.Add([]byte{28})
	f.Fuzz(func(t *testing.T, payload []byte) {
		if fields := nalFields(payload); len(payload) > 0 && fields[0].Value == "" {
			t.Errorf("%x has no name", payload)
		}
	})
}

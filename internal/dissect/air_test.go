package dissect

import (
	"crypto/rand"
	"math"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const (
	alice, bob, carol = "sip:alice@x", "sip:bob@x", "sip:carol@x"
	day               = 24 * time.Hour
)

var (
	epoch     = time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC)
	l16       = media.Format{Codec: media.L16, PayloadType: 96}
	groupPort = netip.MustParseAddrPort("239.255.0.1:49152")
	portOf    = map[string]netip.AddrPort{
		alice: netip.MustParseAddrPort("192.0.2.1:49200"), bob: netip.MustParseAddrPort("192.0.2.2:49204"),
	}
)

// need is for what only a broken test can fail at.
func need[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type sent struct {
	at time.Time
	radio.Datagram
}

// air is a capture in the making.
type air struct {
	elapsed time.Duration
	packets []sent
}

func (a *air) send(user string, to netip.AddrPort, payload []byte) {
	a.packets = append(a.packets, sent{epoch.Add(a.elapsed), radio.Datagram{Src: portOf[user], Dst: to, Payload: slices.Clone(payload)}})
}

func (a *air) signal(user string, to netip.AddrPort, m monp.Message) {
	a.send(user, netip.AddrPortFrom(to.Addr(), monp.Port), need(m.Append(nil)))
}

func description(at netip.AddrPort, f media.Format, keyMgmt []byte) string {
	return need((&sdp.Session{Origin: portOf[alice].Addr(), Address: at.Addr(), ControlPort: at.Port() + 2, KeyMgmt: keyMgmt, Audio: sdp.Media{
		Port:    at.Port(),
		Formats: []sdp.Format{{PayloadType: f.PayloadType, Encoding: f.Codec.String(), ClockRate: media.SampleRate, Channels: 1, OctetAlign: f.OctetAlign}},
	}}).Marshal())
}

func (a *air) announce(group string, id uint16, f media.Format) {
	a.signal(alice, groupPort, monp.Message{
		Type: monp.GroupCallAnnouncement, CallID: id, CallType: monp.BasicGroupCall, RefreshInterval: 10000,
		Group: group, Originator: alice, LastChanger: alice, SDP: description(groupPort, f, nil),
	})
}

func (a *air) setUp(iMessage []byte) {
	a.signal(alice, portOf[bob], monp.Message{
		Type: monp.PrivateCallSetupRequest, CallID: 9, CallType: monp.PrivateCall, Caller: alice, Callee: bob, SDP: description(portOf[alice], l16, iMessage),
	})
	a.signal(bob, portOf[alice], monp.Message{Type: monp.PrivateCallAccept, CallID: 9, Caller: alice, Callee: bob, SDP: description(portOf[bob], l16, nil)})
}

// talker is one user's stream in one call.
type talker struct {
	user   string
	ssrc   uint32
	to     netip.AddrPort
	coder  *media.Sender
	cipher *security.Sender // nil in a clear call
	said   []int16
}

func newTalker(user string, ssrc uint32, to netip.AddrPort, f media.Format) *talker {
	return &talker{user: user, ssrc: ssrc, to: to, coder: need(media.NewSender(f, ssrc, 65500, 0))} // soon to wrap
}

func (k *talker) underGroupKey(key security.GroupKey) *talker {
	k.cipher = need(security.NewGroupSender(key, k.user, security.MCPTT, security.Stream{SSRC: k.ssrc}))
	return k
}

func (k *talker) underPrivateKey(key mikey.Key, as security.Role) *talker {
	pck := security.PrivateKey{PCK: key.Secret, ID: key.ID, RAND: key.RAND, CarriesROC: key.CarriesROC}
	k.cipher = need(security.NewPrivateSender(pck, security.MCPTT, as, security.Stream{SSRC: k.ssrc}))
	return k
}

func (a *air) floor(k *talker, kind floor.Type) {
	b := need((&floor.Message{Type: kind, SSRC: k.ssrc, UserID: k.user}).Append(nil))
	if k.cipher != nil {
		b = need(k.cipher.ProtectRTCP(nil, b))
	}
	a.send(k.user, netip.AddrPortFrom(k.to.Addr(), k.to.Port()+2), b)
}

// speak sends a tone that never quite repeats.
func (a *air) speak(k *talker, frames int) {
	for range frames {
		var frame media.Frame
		for i := range frame {
			frame[i] = int16(8000 * math.Sin(float64(len(k.said)+i)/(5+float64(k.ssrc%7))))
		}
		k.said = append(k.said, frame[:]...)
		b := k.coder.Encode(&frame)
		if k.cipher != nil {
			b = need(k.cipher.ProtectRTP(nil, b))
		}
		a.send(k.user, k.to, b)
		a.elapsed += media.FrameDuration
	}
}

func (a *air) burst(k *talker, frames int) {
	a.floor(k, floor.Taken)
	k.coder.Begin(a.elapsed)
	a.speak(k, frames)
	a.floor(k, floor.Release)
	a.elapsed += 300 * time.Millisecond
}

// result is all that a Dissector makes of a capture.
type result struct {
	*Dissector
	lines   string
	files   map[string]File // by name
	samples map[string][]int16
}

func (a *air) decode(t *testing.T, keys *Keys) result {
	t.Helper()
	r := result{Dissector: &Dissector{Keys: keys}, files: map[string]File{}, samples: map[string][]int16{}}
	dir := t.TempDir()
	r.Speech = need(NewSpeech(dir, func(f File) { r.files[filepath.Base(f.Path)] = f }))
	var lines []byte
	for _, p := range a.packets {
		for _, record := range r.Captured(p.at, p.Datagram) {
			lines = record.AppendLine(lines)
		}
	}
	if err := r.Speech.Close(); err != nil {
		t.Fatal(err)
	}
	for _, path := range need(filepath.Glob(filepath.Join(dir, "*"))) {
		r.samples[filepath.Base(path)] = need(wav.ReadFile(path))
	}
	r.lines = string(lines)
	return r
}

func (r result) expectSpeech(t *testing.T, want map[string][]int16) {
	t.Helper()
	if len(r.samples) != len(want) || len(r.files) != len(want) {
		t.Errorf("%d files, of which these were reported: %v; want %d", len(r.samples), r.files, len(want))
	}
	for name, samples := range want {
		if !slices.Equal(r.samples[name], samples) {
			t.Errorf("%s: %d samples that are not the %d spoken; the files are %v", name, len(r.samples[name]), len(samples), r.files)
		}
	}
}

func newKMS(uri string) *mikey.KMS {
	return need(mikey.NewKMS(uri, uint32(day/time.Second), rand.Reader))
}

func issue(kms *mikey.KMS, user string, at time.Time) (string, []mikey.Certificate, []mikey.KeySet) {
	c := kms.Certificate()
	return user, []mikey.Certificate{c}, []mikey.KeySet{need(kms.Issue(user, c.PeriodAt(at), rand.Reader))}
}

package gateway

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func clearMedia(s *config.Settings) { s.Security.Media = config.MediaNone }

func (n *node) inject(port uint16, payload []byte) {
	n.Receive(n.rig.time(), radio.Datagram{
		Src: netip.MustParseAddrPort("127.0.0.99:8809"), Dst: netip.AddrPortFrom(n.groups[0].Address, port), Payload: payload,
	})
}

func announcement(t testing.TB, sdp string) []byte {
	octets, err := (&monp.Message{
		Type: monp.GroupCallAnnouncement, CallID: 7, CallType: monp.BasicGroupCall, RefreshInterval: 10000,
		StartTime: 1_800_000_000, LastChangeTime: 1_800_000_000, Group: "sip:fire@x.org",
		Originator: "sip:eve@x.org", LastChanger: "sip:eve@x.org", SDP: sdp,
	}).Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return octets
}

const foreignSDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.7\r\nt=0 0\r\n" +
	"m=audio 20000 RTP/AVP 8 101\r\na=rtpmap:101 L16/16000\r\nm=application 20002 udp MCPTT\r\n"

func TestSDPChoosesPortsAndFormatButNotTheAddress(t *testing.T) {
	r := newRig(t)
	alice := r.add("alice", noise(1, time.Second))
	alice.inject(monp.Port, announcement(t, foreignSDP))
	alice.talk(200 * ms)
	ports := map[uint16]int{}
	for _, d := range r.sent {
		ports[d.Dst.Port()]++
		if d.Dst.Addr() != alice.groups[0].Address || d.Class == radio.Speech && d.Payload[1]&0x7f != 101 {
			t.Fatalf("sent %x to %v", d.Payload[:2], d.Dst)
		}
	}
	if ports[20000] < 10 || ports[20002] == 0 || len(ports) != 3 {
		t.Errorf("datagrams by port: %v", ports)
	}
}

func TestUnusableCallIsNotJoined(t *testing.T) {
	for _, change := range [][2]string{{"20000", "8809"}, {"20000", "53"}, {"20000", "20002"}, {"L16/16000", "opus/48000"}, {"v=0", "?"}} {
		alice := newRig(t).add("alice", nil)
		alice.inject(monp.Port, announcement(t, strings.Replace(foreignSDP, change[0], change[1], 1)))
		if len(alice.sessions) != 0 || alice.status().Drops[DropUnusableSDP] != 1 {
			t.Errorf("%v: %+v", change, alice.status())
		}
	}
}

func TestOnlyKeyHoldersAreHeardOrHear(t *testing.T) {
	r := newRig(t)
	speech := noise(1, 200*ms)
	alice, bob := r.add("alice", speech), r.add("bob", nil)
	stranger := r.add("mallory", speech, func(s *config.Settings) { s.Groups[0].Keys = []security.GroupKey{security.NewGroupKey()} })
	plain := r.add("eve", speech, clearMedia)
	alice.talk(200 * ms)
	start, _ := binary.Append(nil, binary.BigEndian, speech[:8])
	recorded := r.sent
	for _, d := range recorded {
		if bytes.Contains(d.Payload, start) {
			t.Fatal("clear speech on the air")
		}
	}
	stranger.wantHeard()
	stranger.talk(200 * ms)
	plain.talk(200 * ms)
	for _, d := range recorded {
		bob.Receive(r.time(), d)
	}
	r.run(time.Second)
	bob.wantHeard(speech)
	if drops := bob.status().Drops; drops[DropUnknownKey] < 20 || drops[DropReplay] < 10 {
		t.Errorf("drops: %v", drops)
	}
}

func TestClearMediaWhenAskedFor(t *testing.T) {
	r := newRig(t)
	speech := noise(1, 200*ms)
	alice, bob := r.add("alice", speech, clearMedia), r.add("bob", nil, clearMedia)
	alice.talk(200 * ms)
	bob.wantHeard(speech)
}

func TestNoKeyMeansNoSpeech(t *testing.T) {
	r := newRig(t)
	alice := r.add("alice", noise(1, time.Second), func(s *config.Settings) { s.Groups[0].Keys = nil })
	if alice.Do(r.time(), Command{Action: "press"}) == nil {
		t.Error("the press was not refused")
	}
	alice.do(Command{Action: "broadcast"})
	alice.do(Command{Action: "call"})
	r.run(time.Second)
	for _, d := range r.sent {
		if d.Dst.Port() != monp.Port {
			t.Fatalf("sent to %v", d.Dst)
		}
	}
	alice.last(event.Warning)
}

func TestMalformedDatagramsAreCountedAndReportedRarely(t *testing.T) {
	alice := newRig(t).add("alice", nil)
	for range 1000 {
		alice.inject(monp.Port, []byte{0x01, 0x00, 0x09, 's'})
		alice.inject(monp.Port, []byte{0x77})
	}
	drops := alice.status().Drops
	if drops["truncated"] != 1000 || drops["unknown_type"] != 1000 || len(alice.all(event.Dropped)) != 2 {
		t.Errorf("drops %v, %d reports", drops, len(alice.all(event.Dropped)))
	}
}

func TestUnknownGroupIsRefusedWithTheChoices(t *testing.T) {
	r := newRig(t)
	err := r.add("alice", nil).Do(r.time(), Command{Action: "press", Group: "police"})
	if !errors.Is(err, ErrBadCommand) || !strings.Contains(err.Error(), "sip:fire@x.org") {
		t.Errorf("got %v", err)
	}
}

// FuzzReceive checks that no datagram stops a radio in a call from talking.
func FuzzReceive(f *testing.F) {
	f.Add(uint8(0), announcement(f, foreignSDP))
	f.Add(uint8(1), append([]byte{0x80, 0xe0, 0, 1, 0, 0, 0, 0, 1, 2, 3, 4}, make([]byte, 640)...))
	f.Add(uint8(2), []byte("\x82\xcc\x00\x02\x11\x11\x11\x11MCPT"))
	f.Fuzz(func(t *testing.T, port uint8, payload []byte) {
		r := newRig(t)
		alice := r.add("alice", noise(1, 100*ms), clearMedia)
		alice.talk(100 * ms)
		alice.inject([]uint16{monp.Port, alice.groups[0].AudioPort, alice.groups[0].FloorPort}[port%3], payload)
		r.run(10 * time.Second)
		alice.talk(time.Second)
		if grants := len(alice.all(event.FloorGranted)); grants < 2 {
			t.Errorf("%d grants", grants)
		}
	})
}

func TestSpeechInTheOtherPackingIsCountedByName(t *testing.T) {
	r := newRig(t)
	alice, bob := r.add("alice", noise(1, time.Second), withCodec(t, media.AMRWB)), r.add("bob", nil, withCodec(t, media.AMRWB))
	alice.do(Command{Action: "call"})
	r.run(time.Second)
	alice.sessions[0].format.OctetAlign = !bob.sessions[0].format.OctetAlign
	alice.talk(500 * ms)
	if drops := bob.status().Drops; drops[DropWrongPacking] == 0 || len(bob.heard) > 0 {
		t.Errorf("bob heard %d samples and dropped %v", len(bob.heard), drops)
	}
}

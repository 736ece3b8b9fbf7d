package sdp_test

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

const groupText = `v=0
o=- 1 1 IN IP4 192.0.2.1
s=-
c=IN IP4 239.255.0.1/255
t=0 0
m=audio 49152 RTP/AVP 96
i=speech
a=rtpmap:96 AMR-WB/16000/1
a=fmtp:96 octet-align=1;mode-set=0,2
a=ptime:20
a=maxptime:240
m=application 49154 udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=5
`

func group() *sdp.Session {
	return &sdp.Session{
		Origin: netip.MustParseAddr("192.0.2.1"), Address: netip.MustParseAddr("239.255.0.1"),
		Audio: sdp.Media{Port: 49152, PTime: 20 * time.Millisecond, MaxPTime: 240 * time.Millisecond,
			Formats: []sdp.Format{{PayloadType: 96, Encoding: "AMR-WB", ClockRate: 16000, Channels: 1, OctetAlign: true, ModeSet: 0b101}}},
		ControlPort: 49154, Queueing: true, Priority: 5,
	}
}

const videoText = `v=0
o=- 1 1 IN IP6 fd00::1
s=-
c=IN IP6 fd00::1
t=0 0
a=key-mgmt:mikey AQID
m=audio 5000 RTP/AVP 97
i=audio component of MCVideo
a=rtpmap:97 L16/16000/1
m=video 5002 RTP/AVP 98
i=video component of MCVideo
a=rtpmap:98 H264/90000
a=fmtp:98 packetization-mode=1
a=recvonly
m=application 5004 udp MCVideo
`

func video() *sdp.Session {
	own := netip.MustParseAddr("fd00::1")
	return &sdp.Session{
		Service: monp.MCVideo, Origin: own, Address: own, ControlPort: 5004, KeyMgmt: []byte{1, 2, 3},
		Audio: sdp.Media{Port: 5000, Formats: []sdp.Format{{PayloadType: 97, Encoding: "L16", ClockRate: 16000, Channels: 1}}},
		Video: sdp.Media{Port: 5002, Direction: sdp.RecvOnly, Formats: []sdp.Format{{PayloadType: 98, Encoding: "H264", ClockRate: 90000}}},
	}
}

func wantParsed(t *testing.T, text string, want *sdp.Session) {
	t.Helper()
	if got, err := sdp.Parse(text); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%q\ngot  %+v, %v\nwant %+v", text, got, err, want)
	}
}

func TestBothDirections(t *testing.T) {
	for text, session := range map[string]*sdp.Session{groupText: group(), videoText: video()} {
		text = strings.ReplaceAll(text, "\n", "\r\n")
		if got, err := session.Marshal(); got != text || err != nil {
			t.Errorf("got %q, %v\nwant %q", got, err, text)
		}
		wantParsed(t, text, session)
	}
}

func TestOtherWritersHabits(t *testing.T) {
	for _, change := range [][2]string{
		{"t=0 0\n", ""}, {"/255", ""}, {"s=-\n", "s=\nb=AS:30\n"}, {"AMR-WB/16000/1", "amr-wb/16000"},
		{"mc_queueing;", "mc_queueing:"}, {"=1;mode", "=1; max-red=0; mode"}, {"ptime:20\n", "ptime:20.0\n"},
		{"RTP/AVP 96", "RTP/AVP 0 96"}, {"mc_priority=5\n", "mc_priority=5"}, {"udp", "UDP"},
		{"m=audio", "m=audio 0 RTP/AVP 8\nm=image 9 udptl t38\na=sendonly\nm=audio"},
	} {
		wantParsed(t, strings.Replace(groupText, change[0], change[1], 1), group())
	}
}

func TestPacking(t *testing.T) {
	for fmtp, want := range map[string]sdp.Format{
		"octet-align=1": {OctetAlign: true}, "octet-align=0": {}, "max-red=0": {}, "crc=0": {},
		"crc=1": {Unsupported: "crc"}, "interleaving=4": {Unsupported: "interleaving"}, "robust-sorting=1": {Unsupported: "robust-sorting"},
	} {
		session := group()
		want.PayloadType, want.Encoding, want.ClockRate, want.Channels = 96, "AMR-WB", 16000, 1
		session.Audio.Formats[0] = want
		wantParsed(t, strings.Replace(groupText, "octet-align=1;mode-set=0,2", fmtp, 1), session)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "v=0",
		groupText + "m=audio 70000 RTP/AVP 1": "malformed",
		groupText + "a=key-mgmt:mikey !":      "base64",
		groupText + strings.Repeat("a=x\n", 2048): "limit",
	} {
		if _, err := sdp.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
	session := group()
	session.Audio.Formats[0].Encoding = "X\r\nc=IN"
	if text, err := session.Marshal(); err == nil {
		t.Errorf("a name added a line: %q", text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(groupText)
	f.Add(videoText)
	f.Fuzz(func(t *testing.T, text string) {
		session, err := sdp.Parse(text)
		if err != nil {
			return
		}
		written, err := session.Marshal()
		if err != nil || len(written) > 8<<10 {
			return
		}
		again, err := sdp.Parse(written)
		if err != nil || again.Audio.Port != session.Audio.Port || again.ControlPort != session.ControlPort {
			t.Fatalf("%q reads back as %+v, %v", written, again, err)
		}
	})
}

func ExampleParse() {
	session, err := sdp.Parse("v=0\r\nm=audio 49152 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\nm=application 49154 udp MCPTT\r\n")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(session.Audio.Formats[0].Encoding, session.Audio.Port, session.ControlPort)
	// Output: AMR-WB 49152 49154
}

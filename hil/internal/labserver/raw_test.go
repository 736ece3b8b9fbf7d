package labserver

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// raw is alice as one UDP socket, for SIP and media alike, that sends what a test writes.
type raw struct {
	*journal
	socket *net.UDPConn
	server netip.AddrPort
	count  int
}

func newRaw(t *testing.T, s lab) *raw {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	r := &raw{journal: newJournal(t, "the socket"), socket: socket, server: s.Addr()}
	go func() {
		for b := make([]byte, 8192); ; {
			n, err := socket.Read(b)
			if err != nil {
				return
			}
			if b[0] < 0x80 {
				r.add("%s", b[:n])
				continue
			}
			messages, _ := dissect.Datagram(b[:n], 0)
			for _, m := range messages {
				r.add("%s octets=%s", dissect.Record{Message: m}.AppendLine(nil), b[:n])
			}
		}
	}()
	return r
}

// startRaw registers alice, who has no password.
func startRaw(t *testing.T, config Config) (lab, *raw) {
	config.Users[0].Password = ""
	s := startLab(t, config)
	r := newRaw(t, s)
	r.send(r.request("REGISTER", "alice", "", "", ""))
	r.await("SIP/2.0 200")
	return s, r
}

func (r *raw) send(text string) { r.sendTo(r.server.Port(), []byte(text)) }

func (r *raw) sendTo(port uint16, data []byte) {
	if _, err := r.socket.WriteToUDPAddrPort(data, netip.AddrPortFrom(r.server.Addr(), port)); err != nil {
		r.t.Fatal(err)
	}
}

func (r *raw) request(method, to, headers, contentType, body string) string {
	r.count++
	if body != "" {
		headers += "Content-Type: " + contentType + "\r\n"
	}
	return fmt.Sprintf("%[1]s sip:%[2]s@x.org SIP/2.0\r\nVia: SIP/2.0/UDP %[3]s;branch=z9hG4bK%[4]d\r\nFrom: <sip:alice@x.org>;tag=1\r\n"+
		"To: <sip:%[2]s@x.org>\r\nCall-ID: c%[4]d.\r\nCSeq: 1 %[1]s\r\nContact: <sip:alice@%[3]s>\r\n%[5]sContent-Length: %[6]d\r\n\r\n%[7]s",
		method, to, r.socket.LocalAddr(), r.count, headers, len(body), body)
}

func (r *raw) offer() string {
	return fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio %d RTP/AVP 96\r\n"+
		"a=rtpmap:96 AMR-WB/16000/1\r\nm=application %[1]d udp MCPTT\r\n", addrPort(r.socket.LocalAddr()).Port())
}

const chatInfo = "<mcpttinfo><mcptt-Params><session-type>chat</session-type><mcptt-request-uri>" + chat + "</mcptt-request-uri></mcptt-Params></mcpttinfo>"

func (r *raw) invite(headers, offer, info string) string {
	return r.request("INVITE", "mcptt", headers, "multipart/mixed;boundary=b", "--b\r\nContent-Type: application/sdp\r\n\r\n"+offer+
		"\r\n--b\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n"+info+"\r\n--b--\r\n")
}

// acknowledge waits for the 200 to the last request, acknowledges it, and returns the server's control port.
func (r *raw) acknowledge() (port uint16) {
	id := fmt.Sprintf("Call-ID: c%d.", r.count)
	ok := r.await("SIP/2.0 200", id)
	ack := regexp.MustCompile(`Call-ID: .*\.`).ReplaceAllString(r.request("ACK", "x", "", "", ""), id)
	r.send(strings.Replace(ack, "To: <sip:x@x.org>", regexp.MustCompile(`To: [^\r]*`).FindString(ok), 1))
	if _, err := fmt.Sscanf(ok[strings.Index(ok, "m=application"):], "m=application %d", &port); err != nil {
		r.t.Fatal(err)
	}
	return port
}

func TestBadRequestsGetA4xx(t *testing.T) {
	s, r := startRaw(t, labConfig())
	offer := r.offer()
	edit := func(old, new string) string { return strings.Replace(r.invite("", offer, chatInfo), old, new, 1) }
	for _, c := range []struct{ request, want string }{
		{edit("CSeq: 1", "CSeq: one"), "400"},
		{edit("Content-Length: ", "Content-Length: 9"), "400"},
		{edit("From: <sip:alice@x.org>;tag=1\r\n", ""), "400"},
		{edit("Contact:", "Subject:"), "400"},
		{edit("boundary=b", "boundary=c"), "400"},
		{r.invite("", offer, chatInfo[:40]), "400"},
		{r.invite("", offer, "<!DOCTYPE a>"+chatInfo), "400"},
		{r.invite("", "hello", chatInfo), "400"},
		{r.invite("Session-Expires: soon\r\n", offer, chatInfo), "400"},
		{r.request("INVITE", "mcptt", "", "application/sdp", offer), "400"},
		{edit("From: <sip:alice", "From: <sip:bob"), "403"},
		{r.invite("P-Asserted-Service: x\r\n", offer, chatInfo), "403"},
		{r.request("REFER", "session-x", "", "", ""), "404"},
		{r.request("PUBLISH", "mcptt", "", "", ""), "405"},
		{r.invite("Require: 100rel\r\n", offer, chatInfo), "420"},
		{r.invite("Session-Expires: 10\r\n", offer, chatInfo), "422"},
		{r.request("BYE", "mcptt", "", "", ""), "481"},
		{r.invite("", strings.Replace(offer, "c=IN IP4 127.0.0.1", "c=IN IP4 host.invalid", 1), chatInfo), "488"},
		{r.invite("", offer[:strings.Index(offer, "m=app")], chatInfo), "488"},
	} {
		r.send(c.request)
		r.await("SIP/2.0 "+c.want, regexp.MustCompile(`Call-ID: c\d+\.`).FindString(c.request))
	}
	s.locked(func() {
		if s.ports+len(s.dialogs)+len(s.calls) != 0 {
			t.Error("a refusal left something behind")
		}
	})

	stream, err := net.Dial("tcp", s.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	fmt.Fprint(stream, edit("CSeq: 1", "CSeq: one"))
	_ = stream.SetDeadline(time.Now().Add(patience))
	if answer, err := io.ReadAll(stream); !strings.HasPrefix(string(answer), "SIP/2.0 400") {
		t.Errorf("over TCP: %q, %v", answer, err)
	}
}

func TestSessionTimer(t *testing.T) {
	config := labConfig()
	config.Timers.SessionExpires = time.Second
	_, r := startRaw(t, config)
	r.send(r.invite("Supported: timer\r\n", r.offer(), chatInfo))
	r.acknowledge()
	r.await("BYE sip:alice@") // alice was to refresh

	r.send(r.invite("", r.offer(), chatInfo))
	r.acknowledge()
	r.await("INVITE sip:alice@", "Session-Expires: 1;refresher=uac")
}

func TestUnansweredConnectIsRepeatedThenGivenUp(t *testing.T) {
	config := labConfig()
	config.Timers.T55 = time.Millisecond
	s, r := startRaw(t, config)
	r.send(r.request("INVITE", preEstablishedUser, "", "application/sdp", r.offer()))
	r.acknowledge()
	b := s.connect(t, bob)
	b.must(b.Call(fire, onnet.Options{}))
	b.await("call ended", "480")
	for range counterC55 {
		r.await("Connect", "inviting_user="+bob)
	}
	if line, more := r.take("Connect"); more {
		t.Error("one too many:", line)
	}
}

func TestCancelWithdrawsTheInvitations(t *testing.T) {
	s, r := startRaw(t, labConfig())
	b := s.connect(t, bob)
	b.must(b.Call(fire, onnet.Options{}))
	head, _, _ := strings.Cut(r.await("INVITE sip:alice@"), "Content-")
	_, head, _ = strings.Cut(head, "\r\n")
	r.send("SIP/2.0 180 Ringing\r\n" + head + "Content-Length: 0\r\n\r\n")
	b.must(b.Leave(fire))
	r.await("CANCEL sip:alice@")
}

func TestKeysProtectFloorControl(t *testing.T) {
	config, key := labConfig(), security.NewGroupKey()
	config.Groups[1].Keys = []security.GroupKey{key}
	_, r := startRaw(t, config)
	r.send(r.invite("", r.offer(), chatInfo))
	port := r.acknowledge()

	stream := security.RandomStream()
	sender, err := security.NewGroupSender(key, alice, security.MCPTT, stream)
	if err != nil {
		t.Fatal(err)
	}
	clear, _ := (&floor.Message{Type: floor.QueuePositionRequest, SSRC: stream.SSRC}).Append(nil)
	request, _ := (&floor.Message{Type: floor.Request, SSRC: stream.SSRC}).Append(nil)
	if request, err = sender.ProtectRTCP(nil, request); err != nil {
		t.Fatal(err)
	}
	r.sendTo(port, clear)
	r.sendTo(port, request)
	_, octets, _ := strings.Cut(r.await("Floor Deny", "encrypted"), " octets=")
	plain, err := security.NewGroupReceiver(config.Groups[1].Keys, security.MCPTT).UnprotectRTCP(nil, []byte(octets))
	if got, _ := floor.Parse(plain); err != nil || len(got) != 1 || got[0].Cause != floor.DenyOnlyParticipant {
		t.Errorf("%+v, %v", got, err)
	}
	if line, answered := r.take("Queue Position"); answered {
		t.Error("a clear message was answered:", line)
	}
}

func FuzzBadRequest(f *testing.F) {
	f.Add([]byte("INVITE sip:a SIP/2.0\r\nVia: x\r\nCSeq: one\r\n\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if answer := string(badRequest(data)); len(answer) > len(data)+64 || strings.Count(answer, "\r\n\r\n") > 1 {
			t.Errorf("%q", answer)
		}
	})
}

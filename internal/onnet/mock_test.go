package onnet

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/pion/rtp"
)

const fire = "sip:fire@example.org"

// mock is a registrar on UDP, with a client registered at it. All else is the test's to play.
type mock struct {
	testing.TB
	*Client
	sip, media *net.UDPConn
	peer       atomic.Pointer[netip.AddrPort]
	cut        atomic.Bool
	serial     int

	requests      chan *sip.Request
	responses     chan *sip.Response
	registrations chan Registration
	calls         chan Call
	speech        chan *rtp.Packet
}

func socket(t testing.TB) *net.UDPConn {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func newMock(t testing.TB, adjust ...func(*Config)) *mock {
	m := &mock{TB: t, sip: socket(t), media: socket(t), requests: make(chan *sip.Request, 99), responses: make(chan *sip.Response, 99),
		registrations: make(chan Registration, 99), calls: make(chan Call, 99), speech: make(chan *rtp.Packet, 99)}
	cfg := Config{User: "sip:gw@example.org", Server: m.sip.LocalAddr().String(), Transport: "udp", Groups: []Group{{ID: fire}}, DeadAfter: time.Minute,
		On: Handlers{
			Registration: func(r Registration) { offer(m.registrations, r) },
			Call:         func(c Call) { offer(m.calls, c) },
			RTP:          func(_ string, p *rtp.Packet) { offer(m.speech, p) },
		}}
	for _, f := range adjust {
		f(&cfg)
	}
	var err error
	if m.Client, err = New(cfg); err != nil {
		t.Fatal(err)
	}
	go m.serve()
	m.Start()
	t.Cleanup(m.Close)
	m.until(true)
	return m
}

func offer[E any](to chan E, e E) {
	select {
	case to <- e:
	default:
	}
}

func next[E any](t testing.TB, from chan E) (e E) {
	t.Helper()
	select {
	case e = <-from:
	case <-time.After(30 * time.Second):
		t.Fatalf("no %T came", e)
	}
	return e
}

func (m *mock) until(registered bool) {
	for next(m, m.registrations).Registered != registered {
	}
}

func (m *mock) serve() {
	for {
		data := make([]byte, 8192)
		n, from, err := m.sip.ReadFromUDPAddrPort(data)
		if err != nil {
			return
		}
		if m.cut.Load() {
			continue
		}
		m.peer.Store(&from)
		message, _ := sip.ParseMessage(data[:n])
		switch message := message.(type) {
		case *sip.Response:
			offer(m.responses, message)
		case *sip.Request:
			if message.Method == sip.REGISTER || message.Method == sip.OPTIONS || message.Method == sip.BYE {
				m.write(respond(message, 200).String())
			}
			offer(m.requests, message)
		}
	}
}

func (m *mock) write(text string) { _, _ = m.sip.WriteToUDPAddrPort([]byte(text), *m.peer.Load()) }

func (m *mock) expect(method sip.RequestMethod) *sip.Request {
	m.Helper()
	for {
		if req := next(m, m.requests); req.Method == method {
			return req
		}
	}
}

func (m *mock) description() string {
	return fmt.Sprintf("v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio %d RTP/AVP 99\r\na=rtpmap:99 AMR-WB/16000\r\nm=application %[1]d udp MCPTT\r\n", addressOf(m.media).Port())
}

// invitation is a new call's INVITE, with pairs of texts replaced.
func (m *mock) invitation(replacements ...string) string {
	m.serial++
	edit := strings.NewReplacer(replacements...).Replace
	body := edit("--b\r\nContent-Type: application/sdp\r\n\r\n" + m.description() + "\r\n--b\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n" +
		"<mcpttinfo><mcptt-Params><mcptt-calling-group-id>" + fire + "</mcptt-calling-group-id></mcptt-Params></mcpttinfo>\r\n--b--\r\n")
	return edit(fmt.Sprintf("INVITE sip:gw@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK%d\r\nFrom: <%s>;tag=1\r\n"+
		"To: <sip:gw@example.org>\r\nCall-ID: c%[1]d\r\nCSeq: 1 INVITE\r\nContact: <sip:call@127.0.0.1>\r\n"+
		"Content-Type: multipart/mixed;boundary=b\r\nContent-Length: %[3]d\r\n\r\n", m.serial, fire, len(body))) + body
}

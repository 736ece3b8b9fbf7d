package onnet

import (
	"bufio"
	"bytes"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func TestBadRequestsAreRefusedWithoutState(t *testing.T) {
	m := newMock(t)
	for _, c := range []struct {
		status   int
		old, new string
	}{
		{400, "Contact: <", "Contact <<"}, {400, "Content-Length: ", "Content-Length: 9"}, {400, "1 INVITE", "1 BYE"}, {400, "From:", "Form:"},
		{400, "</mcptt-Params>", ""}, {400, "v=0", "v=1"}, {400, "--b--", ""}, {400, "mcptt-info+xml", "other"},
		{405, "INVITE", "PUBLISH"}, {420, "CSeq", "Require: 100rel\r\nCSeq"}, {422, "CSeq", "Session-Expires: 5\r\nCSeq"},
		{480, fire + "<", "sip:police@example.org<"}, {481, "INVITE", "BYE"},
		{488, "AMR-WB", "PCMU"}, {488, "IP4 127.0.0.1", "IP4 127.0.0.2"}, {488, "udp MCPTT", "udp other"},
	} {
		m.write(m.invitation(c.old, c.new))
		if res := next(t, m.responses); res.StatusCode != c.status {
			t.Errorf("%q for %q: %v, want %d", c.new, c.old, mcsip.RefusalOf(res), c.status)
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if n := len(m.link.servers) + len(m.dialogs) + len(m.calls); n != 0 {
		t.Errorf("%d things are left", n)
	}
}

func TestOnlyTheServerIsHeard(t *testing.T) {
	keys := []security.GroupKey{security.NewGroupKey()}
	for _, keys := range [][]security.GroupKey{nil, keys} {
		m, stranger := newMock(t, func(c *Config) { c.Groups[0].Keys = keys }), socket(t)
		_, _ = stranger.WriteToUDPAddrPort([]byte(m.invitation("sip:call@", "sip:stranger@")), *m.peer.Load())
		m.write(m.invitation())
		if c := next(t, m.calls); c.Session != "sip:call@127.0.0.1" || c.Format.PayloadType != 99 {
			t.Fatalf("%+v", c)
		}
		answer, err := mcsip.BodyOf(next(t, m.responses))
		if err != nil {
			t.Fatal(err)
		}
		to, s := netip.AddrPortFrom(answer.SDP.Address, answer.SDP.Audio.Port), &stream{Stream: security.RandomStream()}
		packet := func(text string, protect bool) []byte {
			data, _ := (&rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 99, SSRC: s.SSRC, SequenceNumber: s.Seq}, Payload: []byte(text)}).Marshal()
			if protect && s.key(keys, "sip:bob@example.org") == nil {
				data, _ = s.sender.ProtectRTP(nil, data)
				s.Seq++
			}
			return data
		}
		_, _ = stranger.WriteToUDPAddrPort(packet("stranger", keys != nil), to)
		if keys != nil {
			_, _ = m.media.WriteToUDPAddrPort(packet("clear", false), to)
		}
		_, _ = m.media.WriteToUDPAddrPort(packet("server", keys != nil), to)
		if p := next(t, m.speech); string(p.Payload) != "server" {
			t.Errorf("heard %q", p.Payload)
		}
	}
}

func TestRepeatedInviteAndExpiry(t *testing.T) {
	t.Parallel()
	m := newMock(t, func(c *Config) { c.SessionExpires = time.Second })
	invite := m.invitation("CSeq", "Session-Expires: 3;refresher=uac\r\nCSeq")
	m.write(invite)
	m.write(invite)
	if first, repeat := next(t, m.responses), next(t, m.responses); first.StatusCode != 200 || first.String() != repeat.String() {
		t.Errorf("%v, then %v", first, repeat)
	}
	m.expect(sip.BYE)
	if first, second := next(t, m.calls), next(t, m.calls); first.Event != Established || !strings.Contains(second.Err.Error(), "expired") {
		t.Errorf("%+v, then %+v", first, second)
	}
}

func TestLeaveCancelsAndEndsACrossedAnswer(t *testing.T) {
	m := newMock(t)
	if err := errors.Join(m.Call(fire, Options{}), m.Leave(fire)); err != nil {
		t.Fatal(err)
	}
	invite := m.expect(sip.INVITE)
	m.write(respond(invite, 100).String())
	if cancel := m.expect(sip.CANCEL); cancel.Via().Value() != invite.Via().Value() {
		t.Error(cancel)
	}
	m.write(respond(invite, 200, sip.NewHeader("Record-Route", "<sip:a.example.org;lr>, <sip:b.example.org;lr>")).String())
	m.expect(sip.ACK)
	if route := mcsip.Header(m.expect(sip.BYE), "Route"); route != "<sip:b.example.org;lr>" {
		t.Errorf("first route %q", route)
	}
	if c := next(t, m.calls); c.Event != Ended || c.Err != nil {
		t.Errorf("%+v", c)
	}
}

func TestRegistrationIsRenewed(t *testing.T) {
	t.Parallel()
	m := newMock(t, func(c *Config) { c.Expires = time.Second })
	first := m.expect(sip.REGISTER)
	for m.expect(sip.REGISTER).CSeq().SeqNo == first.CSeq().SeqNo {
	}
	m.Close()
	for mcsip.Header(m.expect(sip.REGISTER), "Expires") != "0" {
	}
}

func TestSilentBackhaul(t *testing.T) {
	t.Parallel()
	m := newMock(t, func(c *Config) { c.KeepAlive, c.DeadAfter = 250*time.Millisecond, 2*time.Second })
	m.write(m.invitation())
	next(t, m.calls)
	m.cut.Store(true)
	if c := next(t, m.calls); c.Event != Ended || !errors.Is(c.Err, ErrLost) {
		t.Errorf("%+v", c)
	}
	m.until(false)
	m.cut.Store(false)
	m.until(true)
}

// BenchmarkReturn cuts the backhaul until the client has given up, and for a
// further part of its cycle of attempts. It reports the longest time from the return to registration.
func BenchmarkReturn(b *testing.B) {
	m := newMock(b, func(c *Config) { c.DeadAfter = 0 })
	var worst time.Duration
	for b.Loop() {
		for _, further := range []int{260, 760, 1760} { // just after each REGISTER of a cycle
			m.cut.Store(true)
			m.until(false)
			time.Sleep(time.Duration(further) * time.Millisecond)
			m.cut.Store(false)
			back := time.Now()
			m.until(true)
			worst = max(worst, time.Since(back))
		}
	}
	b.ReportMetric(worst.Seconds(), "worst-s")
}

func TestBadSettings(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"the user":    func(c *Config) { c.User += "\r\nRoute: x" },
		"needs a nam": func(c *Config) { c.Username = "a\r\nRoute: x" },
		"not a SIP":   func(c *Config) { c.Groups[0].ID += "><x" },
		"host:port":   func(c *Config) { c.Server = "127.0.0.1" },
		"udp, tcp":    func(c *Config) { c.Transport = "ws" },
		"twice":       func(c *Config) { c.Groups = append(c.Groups, c.Groups...) },
	} {
		cfg := Config{User: "sip:gw@example.org", Server: "127.0.0.1:5060", Groups: []Group{{ID: fire}}}
		spoil(&cfg)
		if _, err := New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func FuzzReadMessage(f *testing.F) {
	f.Add([]byte("\r\nBYE sip:a@b SIP/2.0\r\nl: 2\r\n\r\nabBYE"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		data, _ := readMessage(bufio.NewReaderSize(bytes.NewReader(stream), maxHead))
		if len(data) > maxMessage || !bytes.Contains(stream, data) {
			t.Errorf("%q", data)
		}
	})
}

// FuzzReceive gives a registered client a message, and then floor control for any call that it made.
func FuzzReceive(f *testing.F) {
	m := newMock(f)
	f.Add([]byte(m.invitation()), []byte("\x85\xcc\x00\x03\xaa\xaa\xaa\xaaMCPT\x08\x02\x00\x08"))
	f.Fuzz(func(t *testing.T, message, control []byte) {
		m.mu.Lock()
		l := m.link
		m.mu.Unlock()
		l.receive(message)
		m.mu.Lock()
		defer m.mu.Unlock()
		if k := m.groups[fire].call; k != nil {
			k.dialog.media.controlPeer = addressOf(m.media) // whatever port the message named
			k.dialog.media.receiveControl(control)
			k.dialog.media.receiveRTP(control)
			k.dialog.end(nil)
		}
		if len(m.dialogs) != 0 {
			t.Error("a dialog outlived its call")
		}
		for _, tx := range l.servers {
			tx.Terminate()
		}
	})
}

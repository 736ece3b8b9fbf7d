package labserver

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// selfSigned trusts its own certificate for 127.0.0.1.
func selfSigned(t *testing.T) *tls.Config {
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	certificate, _ := x509.ParseCertificate(der)
	roots := x509.NewCertPool()
	roots.AddCert(certificate)
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}, RootCAs: roots}
}

func TestOneCallOverUDPAndTCPAndTLSWithSRTP(t *testing.T) {
	config := labConfig()
	config.TLS = selfSigned(t)
	keys := []security.GroupKey{security.NewGroupKey()}
	config.Groups[0].Keys = keys
	s := startLab(t, config)
	over := func(transport string) func(*onnet.Config) {
		return func(c *onnet.Config) {
			if c.Transport, c.Groups[0].Keys = transport, keys; transport == "tls" {
				c.Server, c.TLS = s.TLSAddr().String(), config.TLS
			}
		}
	}
	a, b, c := s.connect(t, alice, over("udp")), s.connect(t, bob, over("tcp"), s.preEstablished), s.connect(t, carol, over("tls"))
	a.call(onnet.Type{}, b, c)
	a.say(fire, "mayday", b, c)
	for _, secret := range []string{"mayday", "MCPT"} {
		if line, clear := s.wire.take(fmt.Sprintf("%x", secret)); clear {
			t.Error("in clear:", line)
		}
	}

	b.must(b.Press(fire, 5))
	b.await("floor queued", "position=1")
	a.must(a.Release(fire))
	b.await("floor granted")
	b.say(fire, "roger", a, c)
	c.must(c.Press(fire, 15))
	b.await("floor revoked", "cause=4")
	c.await("floor granted")

	a.must(a.Leave(fire))
	b.must(b.Leave(fire))
	c.await("call ended", "released by the server")
}

func TestLateEntryRejoinLeaveAndRelease(t *testing.T) {
	s := startLab(t, labConfig())
	a, b := s.connect(t, alice), s.connect(t, bob)
	a.call(onnet.Type{}, b)
	c := s.connect(t, carol)
	session := sessionOf(c.await("call established", "by "+alice))
	c.await("floor taken " + alice)

	c.must(c.Leave(fire))
	c.await("200 OK (BYE)")
	c.must(c.Rejoin(fire, session))
	c.await("floor taken " + alice)
	a.say(fire, "again", b, c)

	c.must(s.Affiliate(carol, fire, false))
	c.await("call ended", "released by the server")
	if got := s.Participants(fire); !slices.Equal(got, []string{alice, bob}) {
		t.Errorf("the call has %v", got)
	}
	c.must(c.Call(fire, onnet.Options{}))
	c.await("call ended", "403 Forbidden: 120")
	c.must(s.Affiliate(carol, fire, true))
	c.await("floor taken " + alice)

	s.Release(fire)
	for _, m := range []member{a, b, c} {
		m.await("call ended", "released by the server")
	}
	c.must(c.Rejoin(fire, session))
	c.await("call ended", "404")
}

func TestChatInvitesNobody(t *testing.T) {
	s := startLab(t, labConfig())
	a, b := s.connect(t, alice), s.connect(t, bob, s.preEstablished)
	a.must(a.Call(chat, onnet.Options{}))
	a.await("call established")
	a.must(a.Press(chat, 0))
	a.await("floor denied", "cause=3")
	b.must(b.Call(chat, onnet.Options{}))
	b.await("call established", "by "+bob, "pre=true")
	b.must(b.Press(chat, 0))
	b.await("floor granted")
	b.say(chat, "hello", a)
	b.must(b.Leave(chat))
	b.await("200 OK (REFER)")
	b.await("200 OK (REFER)")
	if got := s.Participants(chat); !slices.Equal(got, []string{alice}) {
		t.Errorf("the call has %v", got)
	}
}

func TestRequiredMembers(t *testing.T) {
	config := labConfig()
	config.Groups[0].Required = []string{carol}
	s := startLab(t, config)
	a, b := s.connect(t, alice), s.connect(t, bob)
	a.call(onnet.Type{}, b)
	a.await("call established", "warning=111")
	a.await("call notified", "absent=["+carol+"]")

	config.Groups[0].AbandonWithoutRequired = true
	a = startLab(t, config).connect(t, alice)
	a.must(a.Call(fire, onnet.Options{}))
	a.await("call ended", "480", "112")
}

func TestEmergencyPreemptsAndOutlivesTheCall(t *testing.T) {
	s := startLab(t, labConfig())
	a, b := s.connect(t, alice), s.connect(t, bob, s.preEstablished)
	a.call(onnet.Type{}, b)
	b.must(b.ChangeType(fire, onnet.Type{Emergency: true, Alert: true}))
	a.await("call changed", "by "+bob, "Emergency:true", "Alert:true")
	b.must(b.Press(fire, 1))
	a.await("floor revoked", "cause=4")
	b.await("floor granted")

	s.Release(fire)
	a.await("call ended")
	b.await("call ended")
	a.must(a.Call(fire, onnet.Options{}))
	a.await("call established", "warning=149")
	b.await("call established", "Emergency:true")
	a.await("message sent=false INFO")
	a.must(a.ChangeType(fire, onnet.Type{}))
	b.await("call changed", "Emergency:false")
}

// Each bit of the Call Type and their combinations, as octets and by their effect on the client.
func TestCallTypeArrivesInConnect(t *testing.T) {
	for _, c := range []struct {
		bits string
		kind onnet.Type
	}{
		{"8000", onnet.Type{}},
		{"4000", onnet.Type{Broadcast: true}},
		{"2000", onnet.Type{Emergency: true}},
		{"1000", onnet.Type{ImminentPeril: true}},
		{"0800", onnet.Type{Temporary: true}},
		{"6000", onnet.Type{Broadcast: true, Emergency: true}},
		{"5000", onnet.Type{Broadcast: true, ImminentPeril: true}},
		{"4800", onnet.Type{Broadcast: true, Temporary: true}},
		{"2800", onnet.Type{Emergency: true, Temporary: true}},
		{"1800", onnet.Type{ImminentPeril: true, Temporary: true}},
		{"6800", onnet.Type{Broadcast: true, Emergency: true, Temporary: true}},
		{"5800", onnet.Type{Broadcast: true, ImminentPeril: true, Temporary: true}},
	} {
		t.Run(c.bits, func(t *testing.T) {
			config := labConfig()
			config.Groups[0].Temporary = c.kind.Temporary
			s := startLab(t, config)
			a := s.connect(t, alice, s.preEstablished, func(c *onnet.Config) { c.Priority = 1 })
			b := s.connect(t, bob, s.preEstablished)
			asked := c.kind
			asked.Temporary = false
			a.call(asked, b)
			for _, m := range []member{a, b} {
				m.await("Connect ", "0702"+c.bits+".")
				m.await("call established", "by "+alice, fmt.Sprintf("%+v pre=true", c.kind))
			}
			a.say(fire, "all units", b)

			// A listener to a broadcast may not talk, and no mere priority interrupts a user in danger.
			b.must(b.Press(fire, 15))
			switch {
			case c.kind.Broadcast:
				b.await("floor denied")
			case c.kind.Emergency || c.kind.ImminentPeril:
				b.await("floor queued")
				a.must(a.Send(fire, []byte("still mine"), 640, false))
				b.await("heard still mine")
			default:
				a.await("floor revoked")
				b.await("floor granted")
			}
			s.Release(fire)
			b.await("message sent=false Disconnect")
			b.await("call ended")
		})
	}
}

func TestWithoutCallTypeTheFloorIndicatorTells(t *testing.T) {
	config := labConfig()
	config.OmitCallType = true
	s := startLab(t, config)
	a, b := s.connect(t, alice), s.connect(t, bob, s.preEstablished)
	a.call(onnet.Type{Emergency: true}, b)
	b.await("Connect ", fmt.Sprintf("%x000000.", alice))
	b.await("call established", "Emergency:false")
	b.await("call changed", "Emergency:true")
}

func TestInactivityDisconnects(t *testing.T) {
	config := labConfig()
	config.Timers.T4 = time.Millisecond
	s := startLab(t, config)
	a, b := s.connect(t, alice), s.connect(t, bob, s.preEstablished)
	a.must(a.Call(fire, onnet.Options{}))
	b.await("call ended", "inactivity")
}

func TestRefusalsReachTheClient(t *testing.T) {
	config := labConfig()
	config.Groups[0].Members, config.Groups[1].Members = []string{alice, bob}, []string{alice}
	s := startLab(t, config)
	s.dial(t, bob, func(c *onnet.Config) { c.Password = "wrong" }).await("registered false", "403")
	s.dial(t, "sip:nobody@x.org").await("registered false", "404", "141")
	c := s.connect(t, carol)
	a := s.connect(t, alice, func(c *onnet.Config) { c.Groups = []onnet.Group{{ID: fire}, {ID: chat}, {ID: "sip:other@x.org"}} })
	for _, x := range []struct {
		who         member
		group, want string
	}{
		{c, fire, "403 Forbidden: 119"}, {c, chat, "403 Forbidden: 121"},
		{a, chat, "404 Not Found: 118"}, {a, "sip:other@x.org", "404 Not Found: 142"}, {a, fire, "480"},
	} {
		x.who.must(x.who.Call(x.group, onnet.Options{}))
		x.who.await("call ended", x.want)
	}
}

package flows

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func certificate(t *testing.T) (server, client *tls.Config) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		t.Fatal(err)
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	client = &tls.Config{RootCAs: x509.NewCertPool()}
	client.RootCAs.AddCert(leaf)
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}, client
}

func TestTransports(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp", "tls"} {
		t.Run(transport, func(t *testing.T) {
			server, client := certificate(t)
			l := newLab(t, labserver.Group{}, func(c *labserver.Config) { c.TLS = server })
			if l.client.Transport = transport; transport == "tls" {
				l.client.Server, l.client.User = l.TLSAddr().String(), alice
				r := await(t, start(t, l.client).registrations, "report", func(onnet.Registration) bool { return true })
				if r.Registered || !strings.Contains(r.Err.Error(), "certificate") {
					t.Errorf("with an unknown certificate: %+v", r)
				}
				l.client.TLS = client
			}
			a, b, c, _ := l.inCall(onnet.Options{Type: onnet.Type{Emergency: true}, Talk: true})
			a.floor(onnet.Granted)
			a.says("over "+transport, b, c)
			l.Release(fire)
			b.released(false)
		})
	}
}

func TestRefusalsShowStatusAndWarning(t *testing.T) {
	bothWays(t, labserver.Group{Unaffiliated: []string{alice}}, func(t *testing.T, l *lab, _ bool) {
		a := l.user(alice)
		for range 2 {
			a.must(a.Call(fire, onnet.Options{}))
			if c := a.call(onnet.Ended); c.Err == nil || !strings.HasPrefix(c.Err.Error(), "403 Forbidden: 120 ") {
				t.Errorf("%v", c.Err)
			}
		}
		l.client.User, l.client.Password = bob, "wrong"
		r := await(t, start(t, l.client).registrations, "report", func(onnet.Registration) bool { return true })
		if r.Registered || !strings.HasPrefix(r.Err.Error(), "40") {
			t.Errorf("with a wrong password: %+v", r)
		}
	})
}

func TestEmergencyOutlivesItsCall(t *testing.T) {
	t.Parallel()
	l := newLab(t, labserver.Group{Chat: true})
	a := l.user(alice)
	for _, kind := range []onnet.Type{{Emergency: true}, {}} {
		a.must(a.Call(fire, onnet.Options{Type: kind}))
		await(t, a.calls, "emergency", func(c onnet.Call) bool { return c.Type.Emergency })
		a.must(a.Leave(fire))
		a.call(onnet.Ended)
		a.message(received, "200 OK (BYE)")
	}
	a.must(a.CancelEmergency(fire))
	a.message(received, "200 OK (MESSAGE)")
	a.must(a.Call(fire, onnet.Options{}))
	if c := a.call(onnet.Established); c.Warning != "" || c.Type.Emergency {
		t.Errorf("%+v", c)
	}
}

func TestTypeFromFloorIndicator(t *testing.T) {
	t.Parallel()
	l := newLab(t, labserver.Group{}, func(c *labserver.Config) { c.OmitCallType = true })
	l.client.PreEstablished = l.PreEstablishedURI()
	a, b := l.user(alice), l.user(bob)
	a.must(a.Call(fire, onnet.Options{Type: onnet.Type{Emergency: true}}))
	if c := b.call(onnet.Changed); c.Type != (onnet.Type{Emergency: true}) {
		t.Errorf("%+v", c)
	}
}

// TestFloorAndTshark queues and pre-empts, and has tshark read all that the clients sent.
func TestFloorAndTshark(t *testing.T) {
	t.Parallel()
	l := newLab(t, labserver.Group{})
	b, c := l.user(bob), l.user(carol)
	l.client.PreEstablished = l.PreEstablishedURI()
	a := l.user(alice)
	a.must(a.Call(fire, onnet.Options{Talk: true, Priority: 1}))
	a.floor(onnet.Granted)
	b.floor(onnet.Taken)
	c.floor(onnet.Taken)
	b.must(b.Press(fire, 1))
	b.floor(onnet.Queued)
	b.must(b.AskPosition(fire))
	if f := b.floor(onnet.Queued); f.Position != 1 {
		t.Errorf("%+v", f)
	}
	if err := b.Send(fire, []byte("early"), 0, false); !errors.Is(err, onnet.ErrNoFloor) {
		t.Errorf("speech while queued: %v", err)
	}
	c.must(c.Press(fire, 15))
	if f := a.floor(onnet.Revoked); f.Cause != floor.RevokePreempted {
		t.Errorf("%+v", f)
	}
	c.floor(onnet.Granted)
	c.says("urgent", a, b)
	c.must(c.Release(fire))
	b.floor(onnet.Granted)
	b.must(b.ChangeType(fire, onnet.Type{Emergency: true, Alert: true}))
	b.call(onnet.Changed)
	b.must(b.Release(fire))
	b.floor(onnet.Idle)
	out := dissect(t, a, b, c)
	for _, want := range []string{"sip:mime_multipart:sdp:xml", "sip:xml\t\t\tREFER", "sip:sdp", "MCPT\t0\t", "MCPT\t4\t", "MCPT\t8\t", "MCPC\t2\t"} {
		if !strings.Contains(out, want) {
			t.Errorf("tshark saw no %q in\n%s", want, out)
		}
	}
}

func TestProtectedCall(t *testing.T) {
	t.Parallel()
	var clear, protected atomic.Int32
	l := newLab(t, labserver.Group{Keys: []security.GroupKey{security.NewGroupKey()}}, func(c *labserver.Config) {
		c.Trace = func(transport string, _, _ netip.AddrPort, data []byte) {
			if bytes.Contains(data, []byte("secret")) || transport == "udp" && bytes.Contains(data, []byte("MCPT")) {
				clear.Add(1)
			} else if transport == "udp" {
				protected.Add(1)
			}
		}
	})
	a := l.user(alice)
	l.client.PreEstablished = l.PreEstablishedURI()
	b := l.user(bob)
	l.client.Groups = []onnet.Group{{ID: fire, Keys: []security.GroupKey{security.NewGroupKey()}}}
	c := l.user(carol)
	for _, talk := range [][2]*user{{a, b}, {b, a}, {a, b}} {
		talk[0].must(talk[0].Call(fire, onnet.Options{Talk: true, Priority: 1}))
		talk[0].floor(onnet.Granted)
		talk[1].floor(onnet.Taken)
		c.call(onnet.Established)
		talk[0].says("secret", talk[1])
		l.Release(fire)
		for _, u := range []*user{a, b, c} {
			u.call(onnet.Ended)
		}
	}
	if clear.Load() != 0 || protected.Load() == 0 || len(c.speech)+len(c.floors) != 0 {
		t.Errorf("%d clear and %d protected datagrams; %d taken with another key", clear.Load(), protected.Load(), len(c.speech)+len(c.floors))
	}
}

func TestSessionTimer(t *testing.T) {
	t.Parallel()
	l := newLab(t, labserver.Group{Chat: true}, func(c *labserver.Config) { c.Timers.MinSE = 8 * time.Second })
	l.client.SessionExpires = 2 * time.Second
	a := l.user(alice)
	a.must(a.Call(fire, onnet.Options{}))
	await(t, a.messages, "422", func(m onnet.Message) bool { return strings.HasPrefix(m.Name, "422") })
	a.call(onnet.Established)
	a.message(received, "200 OK (INVITE)", "Session-Expires: 8")
	a.message(sent, "INVITE", "Session-Expires: 8;refresher=uac")
	a.message(received, "200 OK (INVITE)")
}

func TestServerRestart(t *testing.T) {
	bothWays(t, labserver.Group{Chat: true}, func(t *testing.T, l *lab, pre bool) {
		a := l.user(alice)
		l.Close()
		await(t, a.registrations, "loss", func(r onnet.Registration) bool { return !r.Registered && errors.Is(r.Err, onnet.ErrLost) })
		if err := a.Call(fire, onnet.Options{}); !errors.Is(err, onnet.ErrNotRegistered) {
			t.Errorf("a call without a server: %v", err)
		}
		newLab(t, l.group, func(c *labserver.Config) { c.Listen = l.Addr() })
		a.ready()
		a.must(a.Call(fire, onnet.Options{}))
		if c := a.call(onnet.Established); c.PreEstablished != pre {
			t.Errorf("%+v", c)
		}
	})
}

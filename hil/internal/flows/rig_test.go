package flows

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

const (
	alice, bob, carol = "sip:alice@example.org", "sip:bob@example.org", "sip:carol@example.org"
	fire              = "sip:fire@example.org"
	password          = "correct horse"
	patience          = 30 * time.Second
)

// user is a client with all that it has reported.
type user struct {
	*onnet.Client
	t             *testing.T
	registrations chan onnet.Registration
	calls         chan onnet.Call
	floors        chan onnet.Floor
	speech        chan *rtp.Packet
	messages      chan onnet.Message

	mu   sync.Mutex
	sent []onnet.Message
}

func start(t *testing.T, cfg onnet.Config) *user {
	t.Helper()
	u := &user{t: t, registrations: make(chan onnet.Registration, 999), calls: make(chan onnet.Call, 999),
		floors: make(chan onnet.Floor, 999), speech: make(chan *rtp.Packet, 999), messages: make(chan onnet.Message, 999)}
	cfg.On = onnet.Handlers{
		Registration: func(r onnet.Registration) { u.registrations <- r },
		Call:         func(c onnet.Call) { u.calls <- c },
		Floor:        func(f onnet.Floor) { u.floors <- f },
		RTP:          func(_ string, p *rtp.Packet) { u.speech <- p },
		Message: func(m onnet.Message) {
			t.Logf("%s sent=%v %s", cfg.User, m.Sent, m.Name)
			if u.messages <- m; m.Sent {
				u.mu.Lock()
				defer u.mu.Unlock()
				u.sent = append(u.sent, m)
			}
		},
	}
	var err error
	if u.Client, err = onnet.New(cfg); err != nil {
		t.Fatal(err)
	}
	u.Start()
	t.Cleanup(u.Close)
	return u
}

func await[E any](t *testing.T, events chan E, what string, wanted func(E) bool) E {
	t.Helper()
	for deadline := time.After(patience); ; {
		select {
		case e := <-events:
			if wanted(e) {
				return e
			}
		case <-deadline:
			t.Fatalf("no %s", what)
		}
	}
}

func (u *user) ready() onnet.Registration {
	u.t.Helper()
	return await(u.t, u.registrations, "registration", func(r onnet.Registration) bool { return r.Registered })
}

func (u *user) call(event onnet.CallEvent) onnet.Call {
	u.t.Helper()
	return await(u.t, u.calls, "call "+event.String(), func(c onnet.Call) bool {
		if c.Event != event && (c.Event == onnet.Ended || c.Event == onnet.Refused) {
			u.t.Fatalf("waiting for %v, the call was %v: %v", event, c.Event, c.Err)
		}
		return c.Event == event
	})
}

func (u *user) floor(event onnet.FloorEvent) onnet.Floor {
	u.t.Helper()
	return await(u.t, u.floors, "floor "+event.String(), func(f onnet.Floor) bool { return f.Event == event })
}

// message waits for the next message of a name, and checks what it holds.
func (u *user) message(sent bool, name string, texts ...string) string {
	u.t.Helper()
	m := await(u.t, u.messages, name, func(m onnet.Message) bool { return m.Sent == sent && m.Name == name })
	for _, text := range texts {
		if !bytes.Contains(m.Data, []byte(text)) {
			u.t.Errorf("%s lacks %q:\n%s", name, text, m.Data)
		}
	}
	return string(m.Data)
}

func (u *user) must(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

// says sends a payload, which the listeners must get.
func (u *user) says(text string, listeners ...*user) {
	u.t.Helper()
	u.must(u.Send(fire, []byte(text), 320, true))
	for _, l := range listeners {
		await(u.t, l.speech, "speech "+text, func(p *rtp.Packet) bool { return string(p.Payload) == text && p.Timestamp == 320 })
	}
}

// lab is a server with one group of alice, bob and carol.
type lab struct {
	*labserver.Server
	t      *testing.T
	group  labserver.Group
	client onnet.Config // what each client starts from
}

func newLab(t *testing.T, g labserver.Group, adjust ...func(*labserver.Config)) *lab {
	t.Helper()
	g.ID, g.Members = fire, []string{alice, bob, carol}
	cfg := labserver.Config{Groups: []labserver.Group{g}, Timers: labserver.Timers{T1: time.Minute}}
	for _, id := range g.Members {
		cfg.Users = append(cfg.Users, labserver.User{ID: id, Password: password})
	}
	for _, f := range adjust {
		f(&cfg)
	}
	s, err := labserver.Start(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return &lab{s, t, g, onnet.Config{Server: s.Addr().String(), Password: password, Priority: 20, Queueing: true, DeadAfter: patience,
		Groups: []onnet.Group{{ID: fire, Chat: g.Chat, Keys: g.Keys}}}}
}

func (l *lab) user(id string) *user {
	l.t.Helper()
	cfg := l.client
	cfg.User = id
	u := start(l.t, cfg)
	if r := u.ready(); r.PreEstablished != (cfg.PreEstablished != "") {
		l.t.Fatalf("registered as %+v", r)
	}
	for len(u.messages) > 0 { // those of getting ready
		<-u.messages
	}
	return u
}

// bothWays runs a test on demand and over pre-established sessions.
func bothWays(t *testing.T, g labserver.Group, test func(t *testing.T, l *lab, pre bool)) {
	t.Parallel()
	for name, pre := range map[string]bool{"on demand": false, "pre-established": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLab(t, g)
			if pre {
				l.client.PreEstablished = l.PreEstablishedURI()
			}
			test(t, l, pre)
		})
	}
}

// inCall returns the three members in a call that alice made.
func (l *lab) inCall(o onnet.Options) (a, b, c *user, session string) {
	l.t.Helper()
	a, b, c = l.user(alice), l.user(bob), l.user(carol)
	a.must(a.Call(fire, o))
	session = a.call(onnet.Established).Session
	for _, u := range []*user{b, c} {
		u.call(onnet.Established)
		await(l.t, u.floors, "floor state", func(onnet.Floor) bool { return true })
	}
	return a, b, c, session
}

// dissect has tshark read all that the users sent, each message as a datagram.
// It fails on any expert note, and returns the protocols and floor subtypes seen.
func dissect(t *testing.T, users ...*user) string {
	t.Helper()
	var dump strings.Builder
	count := 0
	for _, u := range users {
		u.Close()
		for _, m := range u.sent {
			fmt.Fprintf(&dump, "000000 % x\n", m.Data)
			count++
		}
	}
	run := func(in, name string, args ...string) string {
		cmd := exec.CommandContext(t.Context(), testenv.Tool(t, name), args...)
		cmd.Stdin = strings.NewReader(in)
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		return string(out)
	}
	out := run(run(dump.String(), "text2pcap", "-q", "-u", "40000,40002", "-", "-"), "tshark", "-n", "-r", "-",
		"-o", `uat:custom_sip_header_fields:"content-id","RFC 8262"`, // tshark 4.0 does not know this header
		"--enable-heuristic", "rtcp_udp", "-T", "fields", "-e", "frame.protocols", "-e", "rtcp.app.name", "-e", "rtcp.app.subtype",
		"-e", "sip.CSeq.method", "-e", "_ws.expert.message", "-e", "_ws.malformed")
	lines := strings.Split(strings.TrimSuffix(out, "\n"), "\n")
	if len(lines) != count {
		t.Fatalf("tshark read %d messages of %d", len(lines), count)
	}
	for _, line := range lines {
		if !strings.HasSuffix(line, "\t\t") || !strings.Contains(line, ":sip") && !strings.Contains(line, ":rtcp") {
			t.Errorf("tshark: %q", line)
		}
	}
	return out
}

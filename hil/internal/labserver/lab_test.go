package labserver

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
)

const (
	alice, bob, carol = "sip:alice@x.org", "sip:bob@x.org", "sip:carol@x.org"
	fire, chat        = "sip:fire@x.org", "sip:chat@x.org"
	patience          = 30 * time.Second
)

// journal holds lines that a test waits for. Each line satisfies one wait.
type journal struct {
	t     *testing.T
	name  string
	mu    sync.Mutex
	lines []string
	used  map[int]bool
	news  chan struct{}
}

func newJournal(t *testing.T, name string) *journal {
	return &journal{t: t, name: name, used: map[int]bool{}, news: make(chan struct{}, 1)}
}

func (j *journal) add(format string, args ...any) {
	j.mu.Lock()
	j.lines = append(j.lines, fmt.Sprintf(format, args...))
	j.mu.Unlock()
	select {
	case j.news <- struct{}{}:
	default:
	}
}

// take returns the first unused line that has all the parts.
func (j *journal) take(parts ...string) (string, bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for n, line := range j.lines {
		if !j.used[n] && !slices.ContainsFunc(parts, func(p string) bool { return !strings.Contains(line, p) }) {
			j.used[n] = true
			return line, true
		}
	}
	return "", false
}

func (j *journal) await(parts ...string) string {
	j.t.Helper()
	for limit := time.After(patience); ; {
		if line, ok := j.take(parts...); ok {
			return line
		}
		select {
		case <-j.news:
		case <-limit:
			j.mu.Lock()
			defer j.mu.Unlock()
			j.t.Fatalf("%s never had %q, only:\n%s", j.name, parts, strings.Join(j.lines, "\n"))
		}
	}
}

// labConfig has timers that a slow machine does not reach.
func labConfig() Config {
	members := []string{alice, bob, carol}
	return Config{
		Users:  []User{{ID: alice, Password: "pw"}, {ID: bob, Password: "pw"}, {ID: carol, Password: "pw"}},
		Groups: []Group{{ID: fire, Members: members}, {ID: chat, Chat: true, Members: members}},
		Timers: Timers{T1: time.Hour, T2: time.Hour, T4: time.Hour, T55: time.Hour, T56: time.Hour},
	}
}

// lab is a server, and a journal of what it sends and receives.
type lab struct {
	*Server
	wire *journal
}

func startLab(t *testing.T, c Config) lab {
	t.Helper()
	wire, also := newJournal(t, "the server "+c.Name), c.Trace
	c.Trace = func(transport string, from, to netip.AddrPort, data []byte) {
		if also != nil {
			also(transport, from, to, data)
		}
		if data[0] >= 0x80 {
			wire.add("%s>%s %x", from, to, data)
		} else {
			wire.add("%s>%s %s", from, to, data)
		}
	}
	s, err := Start(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return lab{s, wire}
}

type member struct {
	*onnet.Client
	*journal
}

func (l lab) preEstablished(c *onnet.Config) { c.PreEstablished = l.PreEstablishedURI() }

func (l lab) connect(t *testing.T, id string, options ...func(*onnet.Config)) member {
	t.Helper()
	m := l.dial(t, id, options...)
	m.await("registered true")
	return m
}

func (l lab) dial(t *testing.T, id string, options ...func(*onnet.Config)) member {
	t.Helper()
	j := newJournal(t, id)
	config := onnet.Config{
		User: id, Password: "pw", Server: l.Addr().String(), Priority: 20, Queueing: true, KeepAlive: time.Minute, DeadAfter: time.Hour,
		Groups: []onnet.Group{{ID: fire}, {ID: chat, Chat: true}},
		On: onnet.Handlers{
			Registration: func(r onnet.Registration) { j.add("registered %v %v", r.Registered, r.Err) },
			Call: func(c onnet.Call) {
				j.add("call %v %s by %s %+v pre=%v absent=%v warning=%s error=%v session=%s",
					c.Event, c.Group, c.Caller, c.Type, c.PreEstablished, c.Absent, c.Warning, c.Err, c.Session)
			},
			Floor: func(f onnet.Floor) { j.add("floor %v %s cause=%d position=%d", f.Event, f.Talker, f.Cause, f.Position) },
			RTP:   func(_ string, p *rtp.Packet) { j.add("heard %s", p.Payload) },
			Message: func(m onnet.Message) {
				j.add("message sent=%v %s", m.Sent, m.Name)
				if m.Name == "Connect" {
					j.add("Connect %x.", m.Data)
				}
			},
		},
	}
	for _, option := range options {
		option(&config)
	}
	c, err := onnet.New(config)
	if err != nil {
		t.Fatal(err)
	}
	c.Start()
	t.Cleanup(c.Close)
	return member{c, j}
}

func (m member) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatalf("%s: %v", m.name, err)
	}
}

// call starts a call of the group fire with the floor, and waits until the others know the talker.
func (m member) call(kind onnet.Type, others ...member) {
	m.t.Helper()
	m.must(m.Call(fire, onnet.Options{Type: kind, Talk: true}))
	m.await("floor granted")
	for _, o := range others {
		o.await("floor taken " + m.name)
	}
}

func (m member) say(group, words string, listeners ...member) {
	m.t.Helper()
	m.must(m.Send(group, []byte(words), 320, true))
	for _, l := range listeners {
		l.await("heard " + words)
	}
}

func sessionOf(line string) string {
	_, session, _ := strings.Cut(line, "session=")
	return session
}

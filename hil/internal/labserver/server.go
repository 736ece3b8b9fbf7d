// Package labserver is an MCPTT server for rigs and the demo: registrar,
// participating and controlling function (TS 24.379), floor control server and
// pre-established sessions (TS 24.380). It is a test peer, not an IMS.
//
// One lock guards all state. Handlers and timers take it; nothing that holds it
// waits for a peer's answer.
package labserver

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
	"golang.org/x/net/netutil"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// The user parts of the server's URIs. Any other in an INVITE means the participating function.
const (
	preEstablishedUser = "pre-established"
	controllingUser    = "controlling"
	terminatingUser    = "terminating"
	callPrefix         = "call-"
	sessionPrefix      = "session-"
)

const maxPorts = 400 // pairs of media sockets: one for each leg or pre-established session

// An INVITE with its XML passes the 1300 octets at which sipgo refuses UDP. The
// limit is a global without a lock; only this server uses sipgo's transports.
func init() { sip.UDPMTUSize = max(sip.UDPMTUSize, maxMessage+200) }

// Server is a running lab server.
type Server struct {
	config        Config
	log           *slog.Logger
	ua            *sipgo.UserAgent
	addr, tlsAddr netip.AddrPort
	closeSockets  []func() error
	ctx           context.Context
	stop          context.CancelFunc
	farewells     sync.WaitGroup
	rate          rate
	leavings      sync.Map // *sip.Request to a channel that closes once it is handled
	secret        string   // signs nonces

	mu      sync.Mutex
	closed  bool
	users   map[string]*user
	groups  map[string]*group
	calls   map[*call]bool
	dialogs map[string]*dialog // by local tag
	ports   int
}

type user struct {
	User
	binding *binding // nil unless registered
	session *preSession
}

type group struct {
	Group
	call     *call
	receiver *security.Receiver // nil without keys
	// The in-progress states outlive a call (TS 24.379 6.3.3.1). At most one is set.
	emergency, peril bool
}

func (g *group) affiliated(id string) bool {
	return slices.Contains(g.Members, id) && !slices.Contains(g.Unaffiliated, id)
}

// Start checks the settings, and returns once the server listens.
func Start(config Config) (*Server, error) {
	config.setDefaults()
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &Server{
		config: config, log: config.Log, secret: rand.Text(),
		users: map[string]*user{}, groups: map[string]*group{}, calls: map[*call]bool{}, dialogs: map[string]*dialog{},
	}
	for _, u := range config.Users {
		s.users[u.ID] = &user{User: u}
	}
	for _, g := range config.Groups {
		s.groups[g.ID] = &group{Group: g}
		if len(g.Keys) > 0 {
			s.groups[g.ID].receiver = security.NewGroupReceiver(g.Keys, security.MCPTT)
		}
	}
	ua, err := sipgo.NewUA(sipgo.WithUserAgentParser(newParser()), sipgo.WithUserAgenTLSConfig(config.TLS),
		sipgo.WithUserAgentTransportLayerOptions(sip.WithTransportLayerLogger(mcsip.Silence)),
		sipgo.WithUserAgentTransactionLayerOptions(sip.WithTransactionLayerLogger(mcsip.Silence),
			sip.WithTransactionLayerUnhandledResponseHandler(func(*sip.Response) {})))
	if err != nil {
		return nil, err
	}
	s.ua = ua
	s.ctx, s.stop = context.WithCancel(context.Background())
	ua.TransactionLayer().OnRequest(s.handle)
	ua.TransportLayer().OnMessage(s.keepOrder)
	if err := s.listen(); err != nil {
		s.Close()
		return nil, fmt.Errorf("%w; choose another address or port for the server", err)
	}
	return s, nil
}

func (s *Server) listen() error {
	var udp *net.UDPConn
	var tcp, secure net.Listener
	var err error
	for tries := 0; udp == nil; tries++ { // a free TCP port may be taken on UDP
		if tcp, err = net.Listen("tcp", s.config.Listen.String()); err != nil {
			return err
		}
		s.addr = addrPort(tcp.Addr())
		if udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(s.addr)); err != nil {
			_ = tcp.Close()
			if s.config.Listen.Port() != 0 || tries == 10 {
				return err
			}
		}
	}
	s.closeSockets = append(s.closeSockets, tcp.Close, udp.Close)
	layer := s.ua.TransportLayer()
	if s.config.TLS != nil {
		if secure, err = net.Listen("tcp", netip.AddrPortFrom(s.addr.Addr(), s.config.TLSPort).String()); err != nil {
			return err
		}
		s.tlsAddr, s.closeSockets = addrPort(secure.Addr()), append(s.closeSockets, secure.Close)
		secure = tls.NewListener(netutil.LimitListener(secure, maxConnections), s.config.TLS)
		go func() { _ = layer.ServeTLS(streams{secure, s, "tls"}) }() // ends when closed
	}
	go func() { _ = layer.ServeTCP(streams{netutil.LimitListener(tcp, maxConnections), s, "tcp"}) }()
	ready := make(chan struct{})
	go s.serveUDP(udp, sync.OnceFunc(func() { close(ready) }))
	<-ready
	return nil
}

// Addr returns where the server takes SIP over UDP and TCP.
func (s *Server) Addr() netip.AddrPort { return s.addr }

// TLSAddr returns where it takes SIP over TLS; invalid if nowhere.
func (s *Server) TLSAddr() netip.AddrPort { return s.tlsAddr }

// PreEstablishedURI returns the URI at which a client sets up a pre-established session.
func (s *Server) PreEstablishedURI() string {
	return "sip:" + preEstablishedUser + "@" + s.addr.String()
}

// Close releases every call, waits up to a second for the answers, and frees the sockets.
func (s *Server) Close() {
	s.mu.Lock()
	for c := range s.calls {
		c.release(noCause)
	}
	for _, u := range s.users {
		if u.session != nil {
			u.session.end()
		}
	}
	s.closed = true
	s.mu.Unlock()
	limit := time.AfterFunc(time.Second, s.stop)
	s.farewells.Wait()
	limit.Stop()
	s.stop()
	for _, closeSocket := range s.closeSockets {
		_ = closeSocket()
	}
	_ = s.ua.Close()
}

// AddPeer names another server's address once it is known, as with two on free ports.
// It replaces a peer of the same name.
func (s *Server) AddPeer(p Peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.config.Peers = append(slices.DeleteFunc(slices.Clone(s.config.Peers), func(old Peer) bool { return old.Name == p.Name }), p)
}

// Affiliate changes a member's affiliation at the group's controlling function. In a
// running call the member is then invited, or made to leave (TS 23.379 10.6.2.2.22).
func (s *Server) Affiliate(member, groupID string, affiliated bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	g := s.groups[groupID]
	if g == nil || !slices.Contains(g.Members, member) {
		return fmt.Errorf("%q is no member of %q at this server", member, groupID)
	}
	if g.affiliated(member) == affiliated {
		return nil
	}
	s.log.Info("affiliation", "user", member, "group", groupID, "affiliated", affiliated)
	if g.Unaffiliated = without(g.Unaffiliated, member); !affiliated {
		g.Unaffiliated = append(g.Unaffiliated, member)
	}
	if c := g.call; c != nil && affiliated {
		c.lateEntry(member)
	} else if c != nil && c.legOf(member) != nil {
		c.drop(c.legOf(member), noCause)
	}
	return nil
}

// Release ends a group's call, and reports whether it had one.
func (s *Server) Release(groupID string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	g := s.groups[groupID]
	if g == nil || g.call == nil {
		return false
	}
	g.call.release(noCause)
	return true
}

// Participants lists the users in a group's call.
func (s *Server) Participants(groupID string) (users []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if g := s.groups[groupID]; g != nil && g.call != nil {
		for _, l := range g.call.legs {
			if l.up {
				users = append(users, l.user)
			}
		}
	}
	slices.Sort(users)
	return users
}

// locked runs f under the lock, unless the server is closed.
func (s *Server) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		f()
	}
}

// timer runs a function under the server's lock, and never after stop.
type timer struct{ t *time.Timer }

func (t *timer) start(s *Server, d time.Duration, f func()) {
	t.stop()
	var mine *time.Timer
	mine = time.AfterFunc(d, func() {
		s.locked(func() {
			if t.t == mine {
				t.t = nil
				f()
			}
		})
	})
	t.t = mine
}

func (t *timer) stop() {
	if t.t != nil {
		t.t.Stop()
		t.t = nil
	}
}

func token() string { return strings.ToLower(rand.Text()[:16]) }

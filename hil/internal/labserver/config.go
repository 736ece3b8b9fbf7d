package labserver

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/security"
)

// Limits of a Config.
const (
	maxUsers   = 1000
	maxGroups  = 256
	maxMembers = 64
	maxURI     = 200
)

// Config is all that a server knows. Only Users and Groups have no default.
type Config struct {
	// Listen is for UDP and TCP; by default a free port on 127.0.0.1. Media uses its address too.
	Listen netip.AddrPort
	// TLS, unless nil, adds a listener on TLSPort (0 for a free one). Its RootCAs verify peers.
	TLS     *tls.Config
	TLSPort uint16
	// Name is this server's among Peers, and what a User's or Group's Server says to mean this one.
	Name   string
	Peers  []Peer
	Users  []User
	Groups []Group
	Timers Timers
	// PreemptivePriority is the lowest floor priority that takes the floor from a lower one; by default 10.
	PreemptivePriority uint8
	// OmitCallType leaves field 7 out of Connect, for clients that lose their place at it.
	OmitCallType bool
	Log          *slog.Logger // nil for none
	// Trace, unless nil, gets every datagram, and every SIP message of the
	// connections that the server accepts. It is called from many goroutines, and must not block or keep data.
	Trace func(transport string, from, to netip.AddrPort, data []byte)
}

// Peer is another lab server.
type Peer struct {
	Name      string
	Address   netip.AddrPort
	Transport string // udp, tcp (the default) or tls
}

// User is an MCPTT user.
type User struct {
	ID       string // the MCPTT ID, which is also the SIP identity
	Password string // empty to register without a challenge, on loopback only
	Priority uint8  // the highest floor priority; 0 for whatever the client offers
	Server   string // the participating function; empty for this server
}

// Group is an MCPTT group.
type Group struct {
	ID      string
	Chat    bool     // else prearranged
	Members []string // affiliated, but for those in Unaffiliated
	// Required members must answer within Timers.TNG1. Listeners may not talk.
	Unaffiliated, Required, Listeners []string
	// AbandonWithoutRequired refuses a call that a required member misses, instead of going ahead.
	AbandonWithoutRequired bool
	Broadcast              bool // every call is a broadcast
	Temporary              bool
	NoQueueing             bool
	EndsWithInitiator      bool
	// Keys protect floor control. Speech is relayed as it comes, with or without them.
	Keys   []security.GroupKey
	Server string // the controlling function; empty for this server
}

// Timers are the times that can be set; zero is the default.
type Timers struct {
	T1             time.Duration // end of RTP media, 4 s
	T2             time.Duration // stop talking, 30 s
	T4             time.Duration // inactivity, 30 s
	T55, T56       time.Duration // repeat Connect and Disconnect, 2 s
	TNG1           time.Duration // wait for required members, 5 s
	SessionExpires time.Duration // RFC 4028, 30 min
	MinSE          time.Duration // the shortest session interval taken, 90 s
}

func (c *Config) setDefaults() {
	if !c.Listen.IsValid() {
		c.Listen = netip.MustParseAddrPort("127.0.0.1:0")
	}
	t := &c.Timers
	t.T1, t.T2, t.T4 = cmp.Or(t.T1, 4*time.Second), cmp.Or(t.T2, 30*time.Second), cmp.Or(t.T4, 30*time.Second)
	t.T55, t.T56, t.TNG1 = cmp.Or(t.T55, 2*time.Second), cmp.Or(t.T56, 2*time.Second), cmp.Or(t.TNG1, 5*time.Second)
	t.SessionExpires = cmp.Or(t.SessionExpires, 30*time.Minute)
	t.MinSE = cmp.Or(t.MinSE, min(90*time.Second, t.SessionExpires))
	c.PreemptivePriority = cmp.Or(c.PreemptivePriority, 10)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
}

func (c *Config) isLocal(server string) bool { return server == "" || server == c.Name }

// Validate returns every fault of the settings.
func (c *Config) Validate() error {
	var faults []error
	fail := func(format string, args ...any) { faults = append(faults, fmt.Errorf(format, args...)) }
	if a := c.Listen.Addr(); a.IsUnspecified() || a.IsMulticast() {
		fail("listen: %s cannot go into an SDP; give one address of this host", a)
	}
	if len(c.Users) == 0 || len(c.Users) > maxUsers || len(c.Groups) == 0 || len(c.Groups) > maxGroups {
		fail("there are %d users and %d groups; give 1 to %d users and 1 to %d groups", len(c.Users), len(c.Groups), maxUsers, maxGroups)
	}
	servers := []string{"", c.Name}
	for _, p := range c.Peers {
		if p.Name == "" || p.Address.Port() == 0 || !slices.Contains([]string{"", "udp", "tcp", "tls"}, p.Transport) {
			fail("server %q needs a name, an address with its port, and udp, tcp or tls", p.Name)
		}
		servers = append(servers, p.Name)
	}
	isUser := map[string]bool{}
	check := func(id, server string, user bool) {
		var uri sip.Uri
		if len(id) > maxURI || strings.ContainsFunc(id, isUnsafe) || sip.ParseUri(id, &uri) != nil || uri.User == "" || identity(uri) != id {
			fail("%q is no ID: write sip:name@domain, with the domain in lower case and at most %d octets", id, maxURI)
		}
		if _, twice := isUser[id]; twice {
			fail("%q is listed twice", id)
		}
		if !slices.Contains(servers, server) {
			fail("%q is on server %q, which is not listed under servers", id, server)
		}
		isUser[id] = user
	}
	for _, u := range c.Users {
		check(u.ID, u.Server, true)
		if u.Password == "" && c.isLocal(u.Server) && c.Listen.IsValid() && !c.Listen.Addr().IsLoopback() {
			fail("%q needs a password, as the server listens beyond loopback", u.ID)
		}
	}
	for _, g := range c.Groups {
		check(g.ID, g.Server, false)
		if len(g.Members) > maxMembers {
			fail("%q has %d members; the limit is %d", g.ID, len(g.Members), maxMembers)
		}
		for n, id := range g.Members {
			if !isUser[id] || slices.Index(g.Members, id) != n {
				fail("%q: member %q is repeated, or is not listed under users", g.ID, id)
			}
		}
		for _, id := range slices.Concat(g.Unaffiliated, g.Required, g.Listeners) {
			if !slices.Contains(g.Members, id) {
				fail("%q: add %q to its members", g.ID, id)
			}
		}
	}
	return errors.Join(faults...)
}

func isUnsafe(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"\`, r) }

// identity reduces a URI to what names a user or group.
func identity(u sip.Uri) string { return "sip:" + u.User + "@" + strings.ToLower(u.Host) }

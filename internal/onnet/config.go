package onnet

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Config sets up a Client. User, Server and Groups are required.
type Config struct {
	User     string // MCPTT ID and address of record, as in sip:gw@example.org
	Username string // for digest authentication; by default User's user part
	Password string

	Server    string      // host:port; all SIP goes there, and is taken from there alone
	Transport string      // "udp", "tcp" (the default) or "tls"
	TLS       *tls.Config // nil trusts the system's roots
	Local     netip.Addr  // our address; by default the one that reaches Server
	// MediaHosts are addresses beside the server's own that its SDP may name.
	MediaHosts []netip.Addr

	// Service is the URI of the participating function; by default sip:mcptt@ and User's domain.
	Service string
	// PreEstablished is the URI at which to set up a pre-established session.
	// It carries one call at a time; further calls are made on demand. Empty sets up none.
	PreEstablished string

	Groups []Group
	// Formats are the speech formats, the preferred first; by default AMR-WB,
	// bandwidth-efficient and then octet-aligned.
	Formats  []sdp.Format
	Priority uint8 // the highest floor priority to negotiate; 0 offers none
	Queueing bool  // offer to queue for the floor
	// Streams gives each SRTP sender its start; by default security.RandomStream.
	Streams func() security.Stream

	Expires        time.Duration // of the registration; by default 10 min
	SessionExpires time.Duration // RFC 4028; by default 30 min
	// KeepAlive is the time between OPTIONS probes, by default 1 s. DeadAfter is
	// the silence after which the server counts as lost, by default 4 s.
	KeepAlive, DeadAfter time.Duration

	On Handlers
}

// Group is an on-network group. Calls of other groups are declined.
type Group struct {
	ID   string
	Chat bool // joined, not called
	// Keys protect speech with SRTP and floor control with SRTCP. Without any, both are clear.
	Keys []security.GroupKey
}

// maxPriority is what the two digits of mc_priority hold (TS 24.380 12.1.2.3).
const maxPriority = 99

// complete fills in the defaults and checks the result.
func (cfg *Config) complete() error {
	user, err := mcsip.ParseURI(cfg.User)
	if err != nil {
		return fmt.Errorf("the user: %w", err)
	}
	cfg.Username = cmp.Or(cfg.Username, user.User)
	cfg.Transport = cmp.Or(cfg.Transport, "tcp")
	cfg.Service = cmp.Or(cfg.Service, "sip:mcptt@"+user.Host)
	cfg.Expires = cmp.Or(cfg.Expires, 10*time.Minute)
	cfg.SessionExpires = cmp.Or(cfg.SessionExpires, 30*time.Minute)
	cfg.KeepAlive = cmp.Or(cfg.KeepAlive, time.Second)
	cfg.DeadAfter = cmp.Or(cfg.DeadAfter, 4*cfg.KeepAlive)
	if cfg.Streams == nil {
		cfg.Streams = security.RandomStream
	}
	if len(cfg.Formats) == 0 {
		cfg.Formats = []sdp.Format{
			{PayloadType: 96, Encoding: "AMR-WB", ClockRate: 16000, Channels: 1},
			{PayloadType: 97, Encoding: "AMR-WB", ClockRate: 16000, Channels: 1, OctetAlign: true},
		}
	}
	switch host, _, err := net.SplitHostPort(cfg.Server); {
	case err != nil || host == "":
		return fmt.Errorf("the server %q is not host:port, such as 192.0.2.1:5060", cfg.Server)
	case !slices.Contains([]string{"udp", "tcp", "tls"}, cfg.Transport):
		return fmt.Errorf("the transport %q is not udp, tcp or tls", cfg.Transport)
	case user.User == "" || mcsip.SafeText(cfg.Username) != cfg.Username:
		return errors.New("the user needs a name without quotation marks, backslashes or control characters")
	case cfg.Expires < time.Second || cfg.SessionExpires < time.Second:
		return errors.New("a registration and a session must last at least 1 s")
	case cfg.KeepAlive < 0 || cfg.DeadAfter < 2*cfg.KeepAlive:
		return errors.New("the server needs at least two keep-alive intervals to answer")
	case len(cfg.Groups) == 0:
		return errors.New("the client needs a group")
	}
	uris := []string{cfg.Service}
	if cfg.PreEstablished != "" {
		uris = append(uris, cfg.PreEstablished)
	}
	for i, g := range cfg.Groups {
		if slices.ContainsFunc(cfg.Groups[:i], func(other Group) bool { return other.ID == g.ID }) {
			return fmt.Errorf("the group %q is listed twice", g.ID)
		}
		uris = append(uris, g.ID)
	}
	for _, uri := range uris {
		if _, err := mcsip.ParseURI(uri); err != nil {
			return err
		}
	}
	return nil
}

package onnet

import (
	"crypto/tls"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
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
	// Keys protect speech with SRTP. Without any, speech is clear.
	Keys []security.GroupKey
}

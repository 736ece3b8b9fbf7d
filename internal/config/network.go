package config

import (
	"bytes"
	"crypto/x509"
	"errors"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Network holds the settings of the bridge's on-network side.
type Network struct {
	Server         string // host:port; "" for no bridge
	Transport      string
	Address        netip.Addr
	MediaHosts     []netip.Addr
	User           string // "" for the radio's
	Username       string
	PasswordFile   string
	Password       []byte // read from PasswordFile by Load
	CAFile         string
	Roots          *x509.CertPool // read from CAFile by Load
	Service        string
	PreEstablished string
	Media          string // MediaRequired or MediaNone
	MaxPriority    uint8
	TalkerPriority uint8
	KeepAlive      time.Duration
	DeadAfter      time.Duration
}

// Protected reports whether there is a bridge, and it encrypts on the network.
func (n *Network) Protected() bool { return n.Server != "" && n.Media != MediaNone }

// GroupNetwork is the on-network group that a group is bridged to.
type GroupNetwork struct {
	ID      string // "" for none
	Chat    bool
	KeyFile string
	Keys    []security.GroupKey // read from KeyFile by Load
}

func defaultNetwork() Network {
	return Network{Transport: "tcp", Media: MediaRequired, MaxPriority: 99, KeepAlive: time.Second, DeadAfter: 4 * time.Second}
}

const serverKey, passwordKey, caKey = "network.server", "network.password_file", "network.ca_file"

func (s *Settings) networkKeys() []key {
	n := &s.Network
	return []key{
		{serverKey, optional(&n.Server, text(&n.Server, parseServer)), "Host and port of the MCPTT server, which makes this radio a [bridge](bridge.md). Calls are taken from there alone"},
		{"network.transport", words(&n.Transport, "tcp", "tls", "udp"), "What carries SIP: `tcp`, `tls` or `udp`"},
		{"network.address", optional(&n.Address, address(&n.Address, isHost, "this machine's address on the backhaul")), "Our address on the backhaul. Default: the one that reaches the server"},
		{"network.media_hosts", field(&n.MediaHosts, parseAddresses, showAddresses).list(), "Addresses beside the server's own to which it may direct speech"},
		{"network.user", optional(&n.User, uri(&n.User, "sip:gateway@example.org")), "The bridge's MCPTT ID on the network. Default: `user`"},
		{"network.username", text(&n.Username, anyText), "The name for digest authentication. Default: the user part of that ID"},
		{passwordKey, path(&n.PasswordFile, anyText), "File with its password"},
		{caKey, path(&n.CAFile, anyText), "PEM certificates that vouch for the server with `tls`. Default: the system's"},
		{"network.service", optional(&n.Service, uri(&n.Service, "sip:mcptt@example.org")), "URI of the participating function. Default: `sip:mcptt@` and the ID's domain"},
		{"network.pre_established", optional(&n.PreEstablished, uri(&n.PreEstablished, "sip:pre-established@example.org")), "URI at which to set up a pre-established session. Default: calls on demand"},
		{"network.media", words(&n.Media, MediaRequired, MediaNone), "`required` protects speech on the network with `groups[].network_key_file`. `none` lets it out in clear, whatever `security.media` is"},
		{"network.max_priority", whole(&n.MaxPriority, 0, 99), "The highest floor priority to ask of the server for a local talker, 0 to 99"},
		{"network.talker_priority", whole(&n.TalkerPriority, 0, 255), "The off-network floor priority of a network talker whose own the server does not give"},
		{"network.keep_alive", duration(&n.KeepAlive, 100*time.Millisecond, time.Minute), "Time between probes of the server"},
		{"network.dead_after", duration(&n.DeadAfter, 500*time.Millisecond, 5*time.Minute), "The silence after which the backhaul counts as lost"},
	}
}

func (n *GroupNetwork) keys() []key {
	return []key{
		{"network_group", optional(&n.ID, uri(&n.ID, "sip:dispatch@example.org")), "The on-network group to bridge this one to. Default: none"},
		{"network_chat", onOff(&n.Chat), "That is a chat group, which the bridge joins and stays in"},
		{"network_key_file", path(&n.KeyFile, anyText), "That group's keys. Essential with `network_group` unless `network.media` is `none`"},
	}
}

// optional lets an empty text clear the field.
func optional[T string | netip.Addr](p *T, v value) value {
	set := v.set
	v.set = func(text string) error {
		if text != "" {
			return set(text)
		}
		var none T
		*p = none
		return nil
	}
	return v
}

func parseServer(s string) (string, error) {
	if at, err := netip.ParseAddrPort(s); err == nil && at.Port() != 0 && isHost(at.Addr()) {
		return s, nil
	}
	// The last label of a name begins with a letter, so a mistyped address is no name.
	host, port, _ := strings.Cut(strings.ToLower(s), ":")
	at, err := netip.ParseAddrPort("0.0.0.0:" + port)
	if err != nil || at.Port() == 0 || !isHostName(host) || leaf(host)[0] < 'a' {
		return "", errors.New("write a host and a port, such as 192.0.2.1:5060 or mcptt.example.org:5061")
	}
	return s, nil
}

func parseAddresses(s string) (list []netip.Addr, err error) {
	for _, word := range strings.FieldsFunc(s, func(r rune) bool { return r == ',' || r == ' ' }) {
		a, err := netip.ParseAddr(word)
		if err != nil || !isHost(a) {
			return nil, errors.New("write IP addresses of hosts, with no port")
		}
		list = append(list, a.Unmap())
	}
	return list, nil
}

func showAddresses(list []netip.Addr) string {
	var words []string
	for _, a := range list {
		words = append(words, a.String())
	}
	return strings.Join(words, " ")
}

func (s *Settings) validateNetwork(r *report) {
	n, paired := &s.Network, 0
	for i, g := range s.Groups {
		id := groupKey(i, "network_group")
		if g.Network.ID == "" {
			continue
		}
		paired++
		switch j := slices.IndexFunc(s.Groups, func(other Group) bool { return other.Network.ID == g.Network.ID }); {
		case n.Server == "" && !r.faulted(serverKey):
			r.refuse(id, "a bridge needs network.server; name the MCPTT server, such as 192.0.2.1:5060")
		case j < i:
			r.refuse(id, "%s is bridged to this group too; pair each network group once", groupName(j))
		case n.Media != MediaNone && g.Network.KeyFile == "" && len(g.Network.Keys) == 0 && !r.faulted("network.media"):
			r.refuse(groupKey(i, "network_key_file"), "missing; name the network group's key file, or set network.media to none to let speech out in clear")
		case g.UserAck:
			r.refuse(groupKey(i, "user_ack"), "a bridge joins calls with nobody to ask; set it to false")
		}
	}
	switch {
	case n.Server == "":
	case paired == 0:
		r.refuse(serverKey, "no group is bridged; give one a network_group")
	case n.DeadAfter < 2*n.KeepAlive:
		r.refuse(r.blame("network.dead_after", "network.keep_alive"), "one late probe would end the calls; make dead_after at least twice keep_alive")
	case n.CAFile != "" && n.Transport != "tls":
		r.refuse(caKey, "network.transport is %s, so the server would not be checked; set it to tls", n.Transport)
	case n.Media == MediaNone && s.Security.Media != MediaNone:
		r.warn("network.media", "speech that is protected off-network crosses the backhaul in clear")
	case n.Media != MediaNone && s.Security.Media == MediaNone:
		r.warn("security.media", "speech that is protected on the network goes on the air in clear")
	}
}

func (s *Settings) loadNetwork(now time.Time, r *report) {
	n := &s.Network
	if n.Server == "" {
		return
	}
	for i := range s.Groups {
		if g := &s.Groups[i].Network; g.ID != "" && g.KeyFile != "" && n.Media != MediaNone {
			holder := Group{KeyFile: g.KeyFile}
			holder.loadKeys(groupKey(i, "network_key_file"), now, r)
			g.Keys = holder.Keys
		}
	}
	if text, ok := readNamed(passwordKey, n.PasswordFile, r); ok {
		if n.Password = bytes.TrimRight(text, "\r\n"); len(n.Password) == 0 || bytes.ContainsAny(n.Password, "\r\n") {
			r.refuse(passwordKey, "%s must hold the password and nothing else, on one line", n.PasswordFile)
		} else if info, err := os.Stat(n.PasswordFile); err == nil && info.Mode().Perm()&0o004 != 0 {
			r.warn(passwordKey, "every user of this machine can read it; run chmod 600 %s", n.PasswordFile)
		}
	}
	if text, ok := readNamed(caKey, n.CAFile, r); ok {
		if n.Roots = x509.NewCertPool(); !n.Roots.AppendCertsFromPEM(text) {
			r.refuse(caKey, "%s holds no PEM certificate; name the file of the server's authority", n.CAFile)
		}
	}
}

func readNamed(key, path string, r *report) (text []byte, ok bool) {
	if path == "" {
		return nil, false
	}
	err := regularFile(path)
	if err == nil {
		text, err = textfile.Read(path, maxFileSize)
	}
	if err != nil {
		r.refuse(key, "cannot read %s: %v", path, reason(err))
	}
	return text, err == nil
}

package labserver

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/netip"
	"path/filepath"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const (
	fileVersion = 1
	maxFileSize = 1 << 20
)

// reader reads a server's file.
type reader struct{ yamlfile.File }

// Load reads a server's file. name picks one of its servers, and may be empty if it has one or none.
func Load(path, name string) (Config, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return Config{}, err
	}
	f := &reader{yamlfile.File{Name: path}}
	root, err := config.ParseYAML(path, string(text))
	if err != nil {
		return Config{}, err
	}
	top := f.Mapping(root, "version", "servers", "users", "groups", "timers", "preemptive_priority", "send_call_type")
	if f.Text(top.Get("version")) != "1" {
		f.Fail(root, "this program reads version %d; start the file with `version: %[1]d`", fileVersion)
	}
	c := Config{
		Listen:             netip.MustParseAddrPort("127.0.0.1:5060"),
		Timers:             f.timers(top.Get("timers")),
		PreemptivePriority: uint8(f.Whole(top.Get("preemptive_priority"), 1, 255, 0)),
		OmitCallType:       !f.Switch(top.Get("send_call_type"), true),
	}
	first := f.servers(&c, root, f.List(top.Get("servers")), name)
	home := func(m yamlfile.Mapping) string {
		if m.Get("server") == nil {
			return first
		}
		return f.Text(m.Get("server"))
	}
	for _, n := range f.List(top.Get("users")) {
		m := f.Mapping(n, "id", "password", "priority", "server")
		c.Users = append(c.Users, User{f.Text(m.Get("id")), f.Text(m.Get("password")), uint8(f.Whole(m.Get("priority"), 1, 255, 0)), home(m)})
	}
	for _, n := range f.List(top.Get("groups")) {
		m := f.Mapping(n, "id", "type", "members", "unaffiliated", "required", "listeners", "abandon_without_required",
			"broadcast", "temporary", "queueing", "ends_with_initiator", "key_file", "server")
		g := f.group(m)
		if g.Server = home(m); m.Get("key_file") != nil && c.isLocal(g.Server) {
			if g.Keys, err = security.LoadGroupKeys(f.path(m.Get("key_file"))); err != nil {
				f.Fail(m.Get("key_file"), "%v", err)
			}
		}
		c.Groups = append(c.Groups, g)
	}
	if err := f.Err(); err != nil {
		return Config{}, err
	}
	return c, fileError(path, c.Validate())
}

func fileError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (f *reader) path(n *yaml.Node) string {
	if name := f.Text(n); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(f.Name), f.Text(n))
}

// servers returns the name of the first, which is home to all that names no other.
func (f *reader) servers(c *Config, root *yaml.Node, list []*yaml.Node, name string) (first string) {
	found := len(list) == 0 && name == ""
	var names []string
	for _, n := range list {
		m := f.Mapping(n, "name", "listen", "transport", "tls")
		p := Peer{Name: f.Text(m.Get("name"))}
		if transport := m.Get("transport"); f.Text(transport) != "" {
			p.Transport = f.OneOf(transport, "transport", []string{"udp", "tcp", "tls"})
		}
		var err error
		if p.Address, err = netip.ParseAddrPort(f.Text(m.Get("listen"))); err != nil {
			f.Fail(n, "listen must be an address and port, such as 127.0.0.1:5060")
		}
		secure := f.Mapping(m.Get("tls"), "port", "certificate", "key", "ca")
		port := uint16(f.Whole(secure.Get("port"), 1, 65535, 5061))
		if names = append(names, p.Name); p.Name == name || name == "" && len(list) == 1 {
			found, c.Name, c.Listen = true, p.Name, p.Address
			if m.Get("tls") != nil {
				c.TLS, c.TLSPort = f.tls(m.Get("tls"), secure), port
			}
			continue
		}
		if p.Transport == "tls" {
			p.Address = netip.AddrPortFrom(p.Address.Addr(), port)
		}
		c.Peers = append(c.Peers, p)
	}
	if !found {
		f.Fail(root, "say with --name which of the servers %q this one is", names)
	}
	return append(names, "")[0]
}

func (f *reader) tls(n *yaml.Node, m yamlfile.Mapping) *tls.Config {
	pair, err := config.ReadKeyPair(f.path(m.Get("certificate")), f.path(m.Get("key")))
	if err != nil {
		f.Fail(n, "tls needs a certificate and its key, as PEM files: %v", err)
	}
	secure := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if ca := m.Get("ca"); ca != nil {
		secure.RootCAs = x509.NewCertPool()
		if pem, err := textfile.Read(f.path(ca), maxFileSize); err != nil {
			f.Fail(ca, "%v", err)
		} else if !secure.RootCAs.AppendCertsFromPEM(pem) {
			f.Fail(ca, "the file holds no PEM certificate")
		}
	}
	return secure
}

func (f *reader) group(m yamlfile.Mapping) Group {
	ids := func(key string) (list []string) {
		for _, n := range f.List(m.Get(key)) {
			list = append(list, f.Text(n))
		}
		return list
	}
	return Group{
		ID:      f.Text(m.Get("id")),
		Chat:    m.Get("type") != nil && f.OneOf(m.Get("type"), "group type", []string{"prearranged", "chat"}) == "chat",
		Members: ids("members"), Unaffiliated: ids("unaffiliated"), Required: ids("required"), Listeners: ids("listeners"),
		AbandonWithoutRequired: f.Switch(m.Get("abandon_without_required"), false),
		Broadcast:              f.Switch(m.Get("broadcast"), false),
		Temporary:              f.Switch(m.Get("temporary"), false),
		NoQueueing:             !f.Switch(m.Get("queueing"), true),
		EndsWithInitiator:      f.Switch(m.Get("ends_with_initiator"), false),
	}
}

func (f *reader) timers(n *yaml.Node) Timers {
	m := f.Mapping(n, "t1", "t2", "t4", "t55", "t56", "tng1", "session_expires")
	get := func(key string, least, most time.Duration) time.Duration {
		if m.Get(key) == nil {
			return 0
		}
		return f.Duration(m.Get(key), least, most)
	}
	const short = 100 * time.Millisecond
	return Timers{
		T1: get("t1", short, 6*time.Second), T2: get("t2", time.Second, time.Hour), T4: get("t4", time.Second, 24*time.Hour),
		T55: get("t55", short, 4*time.Second), T56: get("t56", short, 4*time.Second), TNG1: get("tng1", short, 20*time.Second),
		SessionExpires: get("session_expires", 90*time.Second, 24*time.Hour),
	}
}

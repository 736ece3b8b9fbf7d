package rig

import (
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// Kind says how the rig reaches a station.
type Kind string

// The kinds.
const (
	Started  Kind = "started"  // a `run` process of the rig's
	Remote   Kind = "remote"   // a gateway, through its API
	BlackBox Kind = "blackbox" // any radio, through a key line and a sound card
	Tester   Kind = "tester"   // the rig itself
)

// Entry is one radio or tester of a rig file. What the file leaves out is zero.
type Entry struct {
	Name    string
	Kind    Kind
	User    string
	Address netip.Addr
	// KeyFile has the user's keys, for a started gateway or a tester.
	KeyFile string

	// API is a remote gateway's. CertFile has the one certificate that it may show.
	API, TokenFile, CertFile string

	// Key is the line that keys a black box.
	Key config.Line
	// Speak is the sound card that feeds the radio's microphone, and Listen the one at its speaker.
	Speak, Listen Card
	// RoundTrip is the cards' own delay from playing to recording, as calibrated.
	RoundTrip time.Duration
	// Prompts say what the operator does for an action, by the action's name.
	Prompts map[string]string

	// settings are given to a station of the rig's, and describe any other.
	settings yamlfile.Mapping
}

// Card is one direction of a sound card. Its Name is empty if there is none.
type Card struct {
	Name string
	audio.Options
}

// ours reports whether the rig makes the station anew for each scenario.
func (e *Entry) ours() bool { return e.Kind == Started || e.Kind == Tester }

var (
	plainName = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,23}$`)
	entryKeys = map[Kind][]string{
		Started:  {"kind", "user", "address", "settings", "key_file"},
		Tester:   {"user", "address", "settings", "key_file"},
		Remote:   {"kind", "address", "settings", "api", "token_file", "cert_file", "speak", "listen", "round_trip"},
		BlackBox: {"kind", "user", "address", "settings", "key", "speak", "listen", "round_trip", "prompts"},
	}
)

func (r *reader) readEntry(written yamlfile.Entry, tester bool) *Entry {
	e, at := &Entry{Name: written.Name, Kind: Tester}, written.Key
	if !plainName.MatchString(e.Name) {
		r.Fail(at, "%.40q cannot be a name; use a letter and up to 23 more letters, digits and hyphens", e.Name)
	}
	if !tester {
		n := r.Mapping(written.Value).Get("kind")
		if n == nil {
			r.Fail(at, "say what %s is, with `kind`: started, remote or blackbox", e.Name)
			return e
		}
		if e.Kind = Kind(r.OneOf(n, "kind", []string{string(Started), string(Remote), string(BlackBox)})); e.Kind == "" {
			return e
		}
	}
	m := r.Mapping(written.Value, entryKeys[e.Kind]...)
	e.settings, e.KeyFile, e.TokenFile = r.readSettings(m.Get("settings")), r.locate(r.Text(m.Get("key_file"))), r.locate(r.Text(m.Get("token_file")))
	if e.User = r.Text(m.Get("user")); (e.User != "" || e.Kind == BlackBox || e.KeyFile != "") && !strings.Contains(e.User, ":") {
		r.Fail(at, "give %s's MCPTT ID as `user`, such as sip:%[1]s@example.org", e.Name)
	}
	if n := m.Get("address"); n != nil || e.Kind == Remote {
		if e.Address, _ = netip.ParseAddr(r.Text(n)); !e.Address.IsValid() || e.Address.IsMulticast() || e.Address.IsUnspecified() {
			r.Fail(at, "give %s's own IP address on the air as `address`, such as 192.168.50.11", e.Name)
		}
	}
	e.CertFile = r.locate(r.Text(m.Get("cert_file")))
	if e.API = r.Text(m.Get("api")); e.Kind == Remote && !hostAndPort(strings.TrimPrefix(e.API, "https://")) {
		r.Fail(at, "give %s's API as `api: HOST:PORT`, such as 127.0.0.1:8080 or https://192.168.50.11:8080", e.Name)
	}
	e.Key, e.Speak, e.Listen = r.readLine(m.Get("key")), r.readCard(m.Get("speak")), r.readCard(m.Get("listen"))
	if n := m.Get("round_trip"); n != nil {
		e.RoundTrip = r.Duration(n, 0, time.Second)
	}
	e.Prompts = r.readPrompts(m.Get("prompts"))
	if e.Kind == BlackBox && e.Key.Name == "" && (e.Prompts["press"] == "") != (e.Prompts["release"] == "") {
		r.Fail(at, "without a key line, %s needs prompts for both press and release, or for neither", e.Name)
	}
	return e
}

func hostAndPort(text string) bool {
	host, port, err := net.SplitHostPort(text)
	number, _ := strconv.Atoi(port)
	return err == nil && host != "" && !strings.ContainsAny(host, "/@?# ") && number > 0 && number < 1<<16
}

// shortForm lets a single value stand for a mapping with its first key alone.
func (r *reader) shortForm(n *yaml.Node, keys ...string) yamlfile.Mapping {
	if n.Kind == yaml.ScalarNode {
		return yamlfile.Mapping{{Name: keys[0], Key: n, Value: n}}
	}
	return r.Mapping(n, keys...)
}

func (r *reader) readLine(n *yaml.Node) (line config.Line) {
	if n == nil {
		return line
	}
	m := r.shortForm(n, "line", "active")
	if line.Name = r.Text(m.Get("line")); strings.Trim(line.Name, "0123456789") == "" {
		r.Fail(n, "write the line's name, such as GPIO17, or its chip's label and offset, such as pinctrl-rp1:17")
	}
	if level := m.Get("active"); level != nil {
		line.ActiveLow = r.OneOf(level, "level", []string{"low", "high"}) == "low"
	}
	return line
}

func (r *reader) readCard(n *yaml.Node) (c Card) {
	if n == nil {
		return c
	}
	m := r.shortForm(n, "card", "rate", "gain")
	c.Name, c.Rate, c.Buffer = r.Text(m.Get("card")), audio.DefaultRate, audio.DefaultBuffer
	if !audio.IsCard(c.Name) {
		r.Fail(n, "name a sound card, such as alsa:Device or plughw:1,0")
	} else if err := audio.CheckName(c.Name); err != nil {
		r.Fail(n, "%v", err)
	}
	if rate := m.Get("rate"); rate != nil {
		c.Rate, _ = strconv.Atoi(r.OneOf(rate, "rate", []string{"16000", "32000", "44100", "48000"}))
	}
	if gain := m.Get("gain"); gain != nil {
		c.Gain = r.Number(gain, "dB", -40, 40)
	}
	return c
}

// PromptIdle names the prompt, before each scenario, to bring a black box out of all calls.
const PromptIdle = "idle"

func (r *reader) readPrompts(n *yaml.Node) map[string]string {
	names := []string{PromptIdle, scenario.PowerOff, scenario.PowerOn, scenario.Restart}
	for _, a := range gateway.Actions() {
		names = append(names, a.Name)
	}
	prompts := map[string]string{}
	for _, e := range r.Mapping(n, slices.Clip(names)...) {
		if prompts[e.Name] = r.Text(e.Value); prompts[e.Name] == "" {
			r.Fail(e.Key, "say in words what the operator does for %s", e.Name)
		}
	}
	return prompts
}

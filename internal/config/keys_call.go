package config

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func (s *Settings) callKeys() []key {
	c := &s.Calls
	return []key{
		{"organization", text(&s.Organization, shortText), "The name of the user's organization, sent in emergency alerts. Default: the domain of the user's ID"},
		{"position", field(&s.Position, parsePosition, (*geo.Position).String), "Latitude, longitude and optionally altitude in metres, sent in emergency alerts: `48.2085,16.3731,170`"},
		{"peers", field(&s.Peers, parsePeers, showPeers).table(), "Addresses for private calls, as lines of `sip:bob@example.org: 127.0.0.12`. Other users' are learned from their traffic"},
		{"floor.priority", whole(&s.Floor.Priority, 0, 255), "Floor priority of a press, 0 to 255; a higher one pre-empts the talker"},
		{"floor.queue_size", whole(&s.Floor.QueueSize, 1, 16), "Requests queued while this radio has the floor, 1 to 16"},
		{"floor.yield", onOff(&s.Floor.Yield), "When two talkers hear each other, the lower-ranked one stops. Off: both talk on, as TS 24.380 has it"},
		{"calls.probe_at_start", onOff(&c.ProbeAtStart), "Probe each group at start, to join a call in progress at once"},
		{"calls.decimal_iei", onOff(&c.DecimalIEI), "Send confirm mode and probe response as 0x50 and 0x51 instead of 0x80 and 0x81, for peers that expect it"},
		{"calls.max_group_calls", whole(&c.MaxGroupCalls, 1, MaxGroups), "Group and broadcast calls at once, 1 to 64; an emergency call is never kept out"},
		{"calls.max_private_calls", whole(&c.MaxPrivateCalls, 1, 16), "Private calls at once, 1 to 16; one more is rejected as busy"},
		{"calls.ask_private", onOff(&c.AskPrivate), "Ring for automatic private calls too, instead of answering them"},
		{"calls.hide_reason", onOff(&c.HideReason), "Give `failed` as the reason whenever a private call is rejected"},
		{"calls.private_port", whole(&c.PrivatePort, 10000, 65536-4*PrivatePortPairs), "The first of 128 UDP ports for the media of private calls, 10000 to 65408"},
		{"allow.emergency", allowed(&s.Denied, ptt.MayEmergency), "The user may start an emergency group call, or upgrade to one"},
		{"allow.imminent_peril", allowed(&s.Denied, ptt.MayImminentPeril), "The same for imminent peril"},
		{"allow.cancel", allowed(&s.Denied, ptt.MayCancel), "The user may downgrade a call that another user raised"},
		{"allow.broadcast", allowed(&s.Denied, ptt.MayBroadcast), "The user may start a broadcast call"},
		{"allow.alert", allowed(&s.Denied, ptt.MayAlert), "The user may raise an emergency alert"},
		{"allow.private", allowed(&s.Denied, ptt.MayPrivate), "The user may start a private call"},
		{"allow.private_emergency", allowed(&s.Denied, ptt.MayPrivateEmergency), "The user may start an emergency private call, or upgrade to one"},
	}
}

// allowed is a switch that is on unless its permission is denied.
func allowed(denied *ptt.Permission, p ptt.Permission) value {
	return field(denied, func(s string) (ptt.Permission, error) {
		on, err := parseSwitch(s)
		if on {
			return *denied &^ p, err
		}
		return *denied | p, err
	}, func(denied ptt.Permission) string { return fmt.Sprint(denied&p == 0) }).unquoted()
}

func shortText(s string) (string, error) {
	if len(s) > maxURI {
		return "", fmt.Errorf("write at most %d bytes", maxURI)
	}
	return anyText(s)
}

func parsePosition(s string) (*geo.Position, error) {
	if s == "" || isOff(s) {
		return nil, nil
	}
	return geo.Parse(s)
}

func parsePeers(s string) (peers map[string]netip.Addr, err error) {
	for entry := range strings.FieldsSeq(s) {
		name, at := splitEntry(entry)
		var user string
		var host netip.Addr
		if err := errors.Join(uri(&user, "sip:bob@example.org").set(name), address(&host, isHost, "that radio's IP address").set(at)); err != nil {
			return nil, fmt.Errorf("%s: %s", clip(entry), strings.ReplaceAll(err.Error(), "\n", "; "))
		}
		if peers[user].IsValid() {
			return nil, fmt.Errorf("%s is listed twice; keep one", user)
		}
		if peers == nil {
			peers = map[string]netip.Addr{}
		}
		peers[user] = host
	}
	return peers, nil
}

func showPeers(peers map[string]netip.Addr) string {
	var entries []string
	for _, user := range slices.Sorted(maps.Keys(peers)) {
		entries = append(entries, user+"="+peers[user].String())
	}
	return strings.Join(entries, " ")
}

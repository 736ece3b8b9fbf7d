package config

import (
	"net/netip"
	"time"
)

func (s *Settings) radioKeys() []key {
	return []key{
		{"user", uri(&s.User, "sip:alice@example.org"), "The MCPTT ID of this radio's user, a URI. Essential"},
		{"radio.type", words(&s.Radio.Type, RadioMulticast, RadioPC5), "The bearer: `multicast` (IP multicast) or `pc5` (LTE sidelink)"},
		{"radio.address", address(&s.Radio.Address, isHost, "this radio's own IP address, such as 127.0.0.11"), "This radio's own IPv4 or IPv6 address; on multicast it also picks the interface. Essential"},
		{"radio.interface", text(&s.Radio.Interface, anyText), "The network interface, if the address alone does not tell"},
		{"security.media", words(&s.Security.Media, MediaRequired, MediaNone), "`required`: SRTP only. `none`: send and accept clear media"},
		{userKeyFile, path(&s.Security.KeyFile, anyText), "The user's keys, without which `required` allows no private call"},
		{"security.max_clock_skew", duration(&s.Security.MaxSkew, time.Second, 720*time.Hour), "How far the time in a private call's set-up may be from this radio's clock, 1s to 720h"},
	}
}

func isHost(a netip.Addr) bool {
	return a.IsGlobalUnicast() || a.IsLoopback() || a.IsLinkLocalUnicast()
}

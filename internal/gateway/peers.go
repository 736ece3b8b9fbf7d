package gateway

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

const (
	maxPeers      = 256
	maxUserOctets = 255
)

// addressBook remembers where users were heard. Once full, it forgets the one it learned first.
type addressBook struct {
	addresses map[string]netip.Addr
	users     []string // a ring
	next      int
}

func (b *addressBook) put(user string, address netip.Addr) {
	if _, known := b.addresses[user]; !known {
		if user == "" || len(user) > maxUserOctets {
			return
		}
		if b.addresses == nil {
			b.addresses = map[string]netip.Addr{}
		}
		if len(b.users) < maxPeers {
			b.users = append(b.users, user)
		} else {
			delete(b.addresses, b.users[b.next])
			b.users[b.next], b.next = user, (b.next+1)%maxPeers
		}
	}
	b.addresses[user] = address
}

// peers is where private calls find an address, which no message carries.
// Signalling can always be forged, so it cannot displace what floor messages showed.
type peers struct {
	proven, heard addressBook
	// announcedSDP spares parsing the SDP of every repeated announcement.
	announcedSDP  string
	announcedFrom netip.Addr
}

func (c *Core) learnFromSignalling(source netip.Addr, m *monp.Message) {
	p := &c.peers
	switch m.Type {
	case monp.GroupCallBroadcast, monp.GroupEmergencyAlert:
		p.heard.put(m.Originator, source)
	case monp.GroupCallAnnouncement:
		// Every member repeats it; only the originator's own comes from the SDP's origin.
		if m.SDP != p.announcedSDP {
			p.announcedSDP, p.announcedFrom = m.SDP, netip.Addr{}
			if session, err := sdp.Parse(m.SDP); err == nil {
				p.announcedFrom = session.Origin
			}
		}
		if source == p.announcedFrom {
			p.heard.put(m.Originator, source)
		}
	default:
		// Every member sends these at once: in a large group they must not sweep the book.
		if len(p.heard.users) < maxPeers/4 {
			p.heard.put(m.Sender, source)
		}
	}
}

func (s *session) learnFromFloor(p *packet, m *floor.Message) {
	// These name their addressee, unless the originator grants itself the floor.
	if m.Type == floor.Deny || m.Type == floor.QueuePositionInfo || m.Type == floor.Granted && m.PartySSRC != m.SSRC ||
		m.Type.IsVideo() && m.Type != floor.TransmissionRequest && m.Type != floor.TransmissionArbitrationTaken && m.PartySSRC != m.SSRC {
		return
	}
	c, from := s.core, p.from.Addr()
	if listed, ok := c.settings.Peers[m.UserID]; ok && listed != from {
		c.warn("peers", fmt.Errorf("%s talks from %v, but private calls go to %v: change or remove that line of peers", event.Name(m.UserID), from, listed))
	}
	c.peers.proven.put(m.UserID, from)
}

func (c *Core) addressOf(user string) (netip.Addr, bool) {
	for _, known := range [...]map[string]netip.Addr{c.settings.Peers, c.peers.proven.addresses, c.peers.heard.addresses} {
		if address, ok := known[user]; ok {
			return address, true
		}
	}
	return netip.Addr{}, false
}

// userAt is the one user known to be at an address, or "".
func (c *Core) userAt(address netip.Addr) (found string) {
	for _, user := range c.knownUsers() {
		if at, _ := c.addressOf(user); at == address {
			if found != "" {
				return ""
			}
			found = user
		}
	}
	return found
}

// knownUsers lists those whom a private call can reach.
func (c *Core) knownUsers() []string {
	users := slices.Concat(slices.Collect(maps.Keys(c.settings.Peers)), c.peers.proven.users, c.peers.heard.users)
	slices.Sort(users)
	return slices.DeleteFunc(slices.Compact(users), func(user string) bool { return user == c.settings.User })
}

// findUser takes an ID or a short name. Those in the settings or in a call come
// first, so that no name from the air can make theirs ambiguous.
func (c *Core) findUser(name string) (string, error) {
	if strings.Contains(name, ":") {
		return name, nil
	}
	var calling []string
	for _, leg := range c.legs {
		calling = append(calling, leg.peer)
	}
	for _, users := range [][]string{slices.Sorted(maps.Keys(c.settings.Peers)), calling, c.knownUsers()} {
		switch users = slices.DeleteFunc(users, func(user string) bool { return event.Name(user) != name }); len(users) {
		case 0:
		case 1:
			return users[0], nil
		default:
			return "", fmt.Errorf("%w: several users are called %q: give the whole ID", ErrBadCommand, name)
		}
	}
	return "", errUnknownPeer(name)
}

func errUnknownPeer(user string) error {
	return fmt.Errorf("the address of %q is not known: list the user under peers, or wait until that radio has talked in a group", user)
}

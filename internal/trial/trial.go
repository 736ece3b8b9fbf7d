// Package trial writes ready settings and fresh keys for a number of radios.
package trial

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
)

// MaxRadios is the size of the largest trial.
const MaxRadios = 200

// Loopback is the network of a trial on one machine.
const Loopback = "127.0.0.0/24"

const (
	firstHost    = 11 // leaves the low addresses to routers
	firstAPIPort = 8080
	domain       = "example.org"
)

var users = []string{"alice", "bob", "carol", "dave", "erin", "frank", "grace", "heidi"}

// Plan is the radios and groups of a trial. Every radio is in every group.
type Plan struct {
	Radios []Radio
	Groups []Group
	// Sidelink puts the radios on the simulated air at AirSocket, instead of on multicast.
	Sidelink bool
}

// Radio is one radio of a trial. Its name is also that of its folder.
type Radio struct {
	Name, User string
	Address    netip.Addr
	API        string
}

// Group is one group of a trial.
type Group struct {
	ID, KeyFile string
	Address     netip.Addr
}

// NewPlan gives names and addresses to a number of radios in a network, written
// as a CIDR prefix. A group is a short name or a SIP URI.
func NewPlan(radios int, groups []string, network string) (*Plan, error) {
	if radios < 1 || radios > MaxRadios {
		return nil, fmt.Errorf("%d radios: ask for 1 to %d", radios, MaxRadios)
	}
	hosts, err := hostAddresses(network, radios)
	if err != nil {
		return nil, err
	}
	p := new(Plan)
	for i, host := range hosts {
		name := fmt.Sprintf("radio-%d", i+1)
		if i < len(users) {
			name = users[i]
		}
		p.Radios = append(p.Radios, Radio{name, "sip:" + name + "@" + domain, host, fmt.Sprintf("127.0.0.1:%d", firstAPIPort+i)})
	}
	if p.Groups, err = planGroups(groups, hosts[0].Is4()); err != nil {
		return nil, err
	}
	return p, nil
}

func hostAddresses(network string, n int) ([]netip.Addr, error) {
	prefix, err := netip.ParsePrefix(network)
	if err != nil {
		return nil, fmt.Errorf("network %q: write an address and a prefix length, such as 192.168.50.0/24", network)
	}
	prefix = prefix.Masked()
	var hosts []netip.Addr
	// The first and the last address are not for hosts.
	for a := prefix.Addr().Next(); prefix.Contains(a.Next()) && len(hosts) < n+firstHost-1; a = a.Next() {
		if a.Is4In6() || !a.IsGlobalUnicast() && !a.IsLoopback() && !a.IsLinkLocalUnicast() || prefix.Addr().IsUnspecified() {
			return nil, fmt.Errorf("network %s is not one for hosts: name the radios' own, such as 192.168.50.0/24", network)
		}
		hosts = append(hosts, a)
	}
	switch {
	case len(hosts) < n:
		return nil, fmt.Errorf("network %s has room for %d radios, not %d: use a shorter prefix", network, len(hosts), n)
	case len(hosts) == n+firstHost-1:
		return hosts[firstHost-1:], nil
	}
	return hosts[:n], nil
}

func planGroups(names []string, ipv4 bool) ([]Group, error) {
	if len(names) < 1 || len(names) > config.MaxGroups {
		return nil, fmt.Errorf("%d groups: name 1 to %d", len(names), config.MaxGroups)
	}
	address := netip.MustParseAddr("ff15::")
	if ipv4 {
		address = netip.MustParseAddr("239.255.0.0")
	}
	groupForm := regexp.MustCompile(`^(?:sips?:(\w[\w.-]{0,63})@[\w.-]{0,127}\w|(\w[\w.-]{0,63}))$`)
	var groups []Group
	for _, name := range names {
		m := groupForm.FindStringSubmatch(strings.TrimSpace(name))
		if m == nil {
			return nil, fmt.Errorf("group %q: write a name of letters, digits and hyphens such as fire, or a URI such as sip:fire@%s", name, domain)
		}
		address = address.Next()
		g := Group{ID: m[0], KeyFile: m[1] + m[2] + ".key", Address: address}
		if strings.EqualFold(g.KeyFile, keystore.UserFileName) || strings.EqualFold(g.KeyFile, keystore.KMSFileName) {
			g.KeyFile = "group-" + g.KeyFile
		}
		if m[2] != "" {
			g.ID = "sip:" + m[2] + "@" + domain
		}
		for _, other := range groups {
			// Some file systems do not tell letter case apart.
			if strings.EqualFold(other.KeyFile, g.KeyFile) {
				return nil, fmt.Errorf("group %q is named twice: give each group its own name", m[1]+m[2])
			}
		}
		groups = append(groups, g)
	}
	return groups, nil
}

package multicast

import (
	"net/netip"

	"golang.org/x/sys/unix"
)

const loopbackName = "lo0"

// claim has nothing to do: this system refuses a second socket on one unicast
// address and port, so a second radio fails when it opens its own.
func claim(string) (release func(), err error) { return func() {}, nil }

// pin keeps a socket to one interface, whatever the routes say.
func pin(fd int, ipv4 bool, l link) error {
	if ipv4 {
		return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_BOUND_IF, l.index)
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_BOUND_IF, l.index)
}

func join4(fd int, group, own netip.Addr, _ link) error {
	return unix.SetsockoptIPMreq(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP,
		&unix.IPMreq{Multiaddr: group.As4(), Interface: own.As4()})
}

func sendVia4(fd int, own netip.Addr, _ link) error {
	return unix.SetsockoptInet4Addr(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, own.As4())
}

// watcher announces nothing here, so the bearer polls.
type watcher struct{}

func newWatcher() *watcher                   { return new(watcher) }
func (*watcher) announces() bool             { return false }
func (*watcher) run(func(), func(index int)) {}
func (*watcher) close()                      {}

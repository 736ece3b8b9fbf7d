package multicast

import (
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/contract"
)

var addr, must = netip.MustParseAddr, contract.Must

// The addresses depend on the process, so that test runs side by side do not meet.
func ours(first, last byte) netip.Addr {
	pid := os.Getpid()
	return netip.AddrFrom4([4]byte{first, 128 | byte(pid>>8)&63, byte(pid), last})
}

func bearer(t *testing.T, a netip.Addr) radio.Bearer {
	t.Helper()
	b, err := New(Config{Address: a})
	must(t, err)
	return b
}

func start(t *testing.T, a netip.Addr, listens ...netip.AddrPort) *contract.Probe {
	t.Helper()
	p := contract.Start(t, bearer(t, a))
	for _, l := range listens {
		must(t, p.Listen(l))
	}
	return p
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}

func TestContractOnLoopback(t *testing.T) {
	contract.Run(t, contract.Link{New: bearer, Radio: ours(127, 1), Group: ours(239, 1)})
}

func TestRadiosOfOneHostHearAllButThemselves(t *testing.T) {
	group := netip.AddrPortFrom(ours(239, 1), 18809)
	var radios []*contract.Probe
	for i := range byte(8) {
		radios = append(radios, start(t, ours(127, 1+i), group))
	}
	for range 2 { // the second round would show the last talker its own datagram
		for i, talker := range radios {
			talker.Say(group, "over")
			for _, p := range radios {
				if p == talker {
					continue
				}
				if src := p.Expect("over").Src.Addr(); src != ours(127, byte(1+i)) {
					t.Fatalf("radio %d was heard as %v", i, src)
				}
			}
		}
	}
}

func TestBadConfig(t *testing.T) {
	for _, c := range []struct {
		Config
		cause string
	}{
		{Config{}, "needs an address"},
		{Config{Address: addr("0.0.0.0")}, "unicast address, not 0.0.0.0"},
		{Config{Address: addr("::")}, "unicast address, not ::"},
		{Config{Address: addr("239.255.0.1")}, "unicast address, not 239.255.0.1"},
		{Config{Address: addr("255.255.255.255")}, "unicast address"},
		{Config{Address: addr("127.255.255.255")}, "unicast address"},
		{Config{Address: addr("::1")}, "use an address such as 127.0.0.11"},
		{Config{addr("127.0.0.11"), "eth0"}, "cannot be used on eth0"},
		{Config{addr("fe80::1%eth0"), "eth1"}, "keep one of the two"},
		{Config{addr("192.0.2.1"), "eth0 "}, "cannot be the name of an interface"},
		{Config{addr("192.0.2.1"), "sixteen-letters-"}, "cannot be the name of an interface"},
	} {
		t.Run(c.Address.String()+c.Interface, func(t *testing.T) {
			_, err := New(c.Config)
			wantError(t, err, c.cause)
		})
	}
}

func TestPortHeldByAnotherProgram(t *testing.T) {
	other, err := net.ListenUDP("udp4", &net.UDPAddr{IP: ours(127, 1).AsSlice()})
	must(t, err)
	defer other.Close()
	held, b := other.LocalAddr().(*net.UDPAddr).AddrPort(), bearer(t, ours(127, 1))
	must(t, b.Listen(held))
	wantError(t, b.Start(contract.Handler(nil)), "stop the radio or program that holds it")
	b.Ignore(held)
	p := contract.Start(t, b)
	wantError(t, p.Listen(held), "stop the radio or program that holds it")
	must(t, other.Close())
	must(t, p.Listen(held))
	start(t, ours(127, 2)).Say(held, "free")
	p.Expect("free")
}

// The system tests show the effect of these options on a network.
func TestSocketsArePinnedToLoopback(t *testing.T) {
	group := netip.AddrPortFrom(ours(239, 1), 18809)
	p := start(t, ours(127, 1), group)
	p.Say(group, "opens the sending socket")
	b := p.Bearer.(*Bearer)
	b.mu.Lock()
	defer b.mu.Unlock()
	via, err := unix.GetsockoptInet4Addr(b.sockets[netip.AddrPortFrom(b.address, 18809)].fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF)
	if err != nil || via != b.address.As4() {
		t.Errorf("multicast is sent through %v: %v", via, err)
	}
	for a, s := range b.sockets {
		if device, err := unix.GetsockoptString(s.fd, unix.SOL_SOCKET, unix.SO_BINDTODEVICE); device != "lo" {
			t.Errorf("%v is bound to %q: %v", a, device, err)
		}
	}
}

func TestSocketsAreBoundedAndFreed(t *testing.T) {
	descriptors := func() int {
		all, err := os.ReadDir("/proc/self/fd")
		must(t, err)
		return len(all)
	}
	own := netip.AddrPortFrom(ours(127, 1), 18809)
	bob := start(t, ours(127, 2))
	bob.AwaitLink(true)
	bob.Say(own, "opens the sending socket")
	before := descriptors()
	alice := start(t, own.Addr(), own)
	alice.AwaitLink(true)
	for i := range uint16(200) {
		alice.Say(netip.AddrPortFrom(ours(239, 1), 18809+i), "from a new port")
	}
	if n := descriptors() - before; n > maxSendOnly+8 {
		t.Errorf("%d descriptors are open", n)
	}
	bob.Say(own, "the listening socket stays")
	alice.Expect("the listening socket stays")
	must(t, alice.Close())
	if n := descriptors() - before; n > 0 {
		t.Errorf("%d descriptors are left", n)
	}
}

//go:build system

package multicast

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/contract"
)

const eth = testenv.NetworkInterface

var group4, group6 = netip.MustParseAddrPort("239.255.0.1:8809"), netip.MustParseAddrPort("[ff15::1]:8809")

// onHost0 runs f on the first of two hosts.
func onHost0(t *testing.T, f func(*testenv.Network)) {
	if w := testenv.InsideNetwork(t); w != nil {
		f(w)
		return
	}
	t.Parallel()
	testenv.NewNetwork(t, 2).Rerun(0)
}

func eachFamily(t *testing.T, f func(t *testing.T, w *testenv.Network, host func(int) netip.Addr, group netip.AddrPort)) {
	t.Run("IPv4", func(t *testing.T) { onHost0(t, func(w *testenv.Network) { f(t, w, w.IPv4, group4) }) })
	t.Run("IPv6", func(t *testing.T) { onHost0(t, func(w *testenv.Network) { f(t, w, w.IPv6, group6) }) })
	t.Run("link-local", func(t *testing.T) {
		onHost0(t, func(w *testenv.Network) { f(t, w, w.LinkLocal, netip.MustParseAddrPort("[ff12::1]:8809")) })
	})
}

// peer is an ordinary socket on host 1, which shares no code with the bearer.
type peer struct {
	t    *testing.T
	conn *net.UDPConn
}

func newPeer(t *testing.T, w *testenv.Network, group netip.AddrPort) peer {
	return newPeerOn(t, w, eth, group)
}

func newPeerOn(t *testing.T, w *testenv.Network, name string, group netip.AddrPort) peer {
	p := peer{t: t}
	network, level, options := "udp4", unix.IPPROTO_IP, []int{unix.IP_RECVTTL, unix.IP_RECVTOS}
	if group.Addr().Is6() {
		network, level, options = "udp6", unix.IPPROTO_IPV6, []int{unix.IPV6_RECVHOPLIMIT, unix.IPV6_RECVTCLASS}
	}
	w.Do(1, func() error {
		i, err := net.InterfaceByName(name)
		if err == nil {
			p.conn, err = net.ListenMulticastUDP(network, i, net.UDPAddrFromAddrPort(group))
		}
		return err
	})
	t.Cleanup(func() { _ = p.conn.Close() })
	raw, err := p.conn.SyscallConn()
	must(t, err)
	must(t, raw.Control(func(fd uintptr) {
		for _, o := range options {
			err = errors.Join(err, unix.SetsockoptInt(int(fd), level, o, 1))
		}
	}))
	must(t, err)
	return p
}

func (p peer) say(to netip.AddrPort, text string) {
	p.t.Helper()
	_, err := p.conn.WriteToUDPAddrPort([]byte(text), to)
	must(p.t, err)
}

func (p peer) expect(text string, from netip.Addr) (ttl, dscp int) {
	p.t.Helper()
	buf, oob := make([]byte, 1<<16), make([]byte, 256)
	must(p.t, p.conn.SetReadDeadline(time.Now().Add(contract.Patience)))
	n, oobn, _, src, err := p.conn.ReadMsgUDPAddrPort(buf, oob)
	must(p.t, err)
	if string(buf[:n]) != text || src.Addr().WithZone("") != from {
		p.t.Fatalf("the peer heard %.40q from %v, want %.40q from %v", buf[:n], src, text, from)
	}
	messages, err := unix.ParseSocketControlMessage(oob[:oobn])
	must(p.t, err)
	for _, m := range messages {
		switch m.Header.Type {
		case unix.IP_TTL, unix.IPV6_HOPLIMIT:
			ttl = int(binary.NativeEndian.Uint32(m.Data))
		case unix.IP_TOS:
			dscp = int(m.Data[0] >> 2)
		case unix.IPV6_TCLASS:
			dscp = int(binary.NativeEndian.Uint32(m.Data) >> 2)
		}
	}
	return ttl, dscp
}

func TestSystemAcrossVeth(t *testing.T) {
	eachFamily(t, func(t *testing.T, w *testenv.Network, host func(int) netip.Addr, group netip.AddrPort) {
		own, far := netip.AddrPortFrom(host(0), 8809), netip.AddrPortFrom(host(1), 8809)
		p, r := newPeer(t, w, group), start(t, own.Addr(), group, own)
		long := strings.Repeat("fragments ", 400)
		for _, to := range []netip.AddrPort{group, far} {
			for class, want := range map[radio.Class]int{radio.Signalling: 40, radio.Speech: 46, radio.Video: 34} {
				must(t, r.Send(radio.Datagram{Dst: to, Class: class, Payload: []byte(long)}))
				if ttl, dscp := p.expect(long, host(0)); ttl != 255 || dscp != want {
					t.Errorf("class %d to %v has TTL %d and DSCP %d, want 255 and %d", class, to, ttl, dscp, want)
				}
			}
		}
		for _, to := range []netip.AddrPort{group, own} {
			p.say(to, long)
			if d := r.Expect(long); d.Src != far || d.Dst != to {
				t.Errorf("heard from %v to %v, want from %v to %v", d.Src, d.Dst, far, to)
			}
		}
	})
}

func TestSystemContractOnEthernet(t *testing.T) {
	eachFamily(t, func(t *testing.T, w *testenv.Network, host func(int) netip.Addr, group netip.AddrPort) {
		for i := 10; i < 13; i++ {
			if a := host(i); a.Is4() {
				w.IP(0, "addr", "add", a.String()+"/24", "dev", eth)
			} else {
				w.IP(0, "addr", "add", a.String()+"/64", "dev", eth, "nodad")
			}
		}
		contract.Run(t, contract.Link{New: bearer, Radio: host(10), Group: group.Addr()})
	})
}

func TestSystemInterfaceComesLateAndBounces(t *testing.T) {
	eachFamily(t, func(t *testing.T, w *testenv.Network, host func(int) netip.Addr, group netip.AddrPort) {
		w.Unplug(0)
		if routes := w.IP(0, "route", "show", "default") + w.IP(0, "-6", "route", "show", "default"); routes != "" {
			t.Fatalf("there is a default route: %s", routes)
		}
		p, r := newPeer(t, w, group), start(t, host(0), group)
		down := func() string {
			t.Helper()
			s := r.AwaitLink(false)
			if err := r.Send(radio.Datagram{Dst: group}); !errors.Is(err, radio.ErrDown) {
				t.Fatalf("sending while %q: %v", s.Detail, err)
			}
			return s.Detail
		}
		talks := func(text string) {
			t.Helper()
			r.AwaitLink(true)
			r.Say(group, text)
			p.expect(text, host(0))
			p.say(group, text)
			r.Expect(text)
		}
		if why := down(); why != "waiting for an interface with address "+host(0).String() {
			t.Errorf("the reason given is %q", why)
		}
		w.Plug(0)
		talks("added")
		w.Unplug(0)
		down()
		w.Plug(0)
		talks("added again")

		w.IP(0, "link", "set", eth, "down")
		down()
		if host(0).Is6() { // going down took the address away
			w.IP(0, "addr", "add", host(0).String()+"/64", "dev", eth, "nodad")
		}
		w.IP(0, "link", "set", eth, "up")
		w.AwaitCarrier(0)
		talks("up again")
	})
}

func TestSystemLoopbackStaysInTheMachine(t *testing.T) {
	onHost0(t, func(w *testenv.Network) {
		w.IP(0, "route", "add", "default", "via", w.IPv4(1).String())
		w.IP(0, "route", "add", "224.0.0.0/4", "dev", eth)
		p, lan := newPeer(t, w, group4), start(t, w.IPv4(0), group4)
		alice, bob := start(t, addr("127.0.0.11"), group4), start(t, addr("127.0.0.12"), group4)

		p.say(group4, "from the LAN")
		lan.Expect("from the LAN")
		alice.Say(group4, "inside")
		bob.Expect("inside")

		wantError(t, alice.Send(radio.Datagram{Dst: netip.AddrPortFrom(w.IPv4(1), 8809)}), "reach only each other")
		wantError(t, lan.Send(radio.Datagram{Dst: netip.MustParseAddrPort("127.0.0.12:8809")}), "reach only each other")
		lan.Say(group4, "outside")
		p.expect("outside", w.IPv4(0))
		p.say(group4, "later")
		lan.Expect("later")
	})
}

func TestSystemAddressOnTwoInterfaces(t *testing.T) {
	onHost0(t, func(w *testenv.Network) {
		w.IP(0, "link", "add", "spare0", "up", "type", "veth", "peer", "name", "spare1")
		w.IP(0, "addr", "add", w.IPv4(0).String()+"/24", "dev", "spare0")
		r := start(t, w.IPv4(0))
		if s := r.AwaitLink(false); !strings.Contains(s.Detail, "name the interface to use") {
			t.Errorf("the reason given is %q", s.Detail)
		}
		must(t, r.Close())
		b, err := New(Config{Address: w.IPv4(0), Interface: eth})
		must(t, err)
		p := newPeer(t, w, group4)
		contract.Start(t, b).Say(group4, "named")
		p.expect("named", w.IPv4(0))
	})
}

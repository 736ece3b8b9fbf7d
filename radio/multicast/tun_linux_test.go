//go:build system

package multicast

import (
	"errors"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

const tun = "tun0"

func openTUN(t *testing.T, w *testenv.Network, host int) (device *os.File) {
	w.Do(host, func() error {
		request, err := unix.NewIfreq(tun)
		if err != nil {
			return err
		}
		fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
		if err != nil {
			return err
		}
		request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
		err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
		device = os.NewFile(uintptr(fd), tun) // only an attached one can be polled
		return err
	})
	t.Cleanup(func() { _ = device.Close() })
	return device
}

// joinTUNs stands for a sidelink stack: it gives each of two hosts a TUN
// interface and carries packets between them, until stop removes both.
func joinTUNs(t *testing.T, w *testenv.Network, addresses [2]string) (stop func()) {
	devices := [2]*os.File{openTUN(t, w, 0), openTUN(t, w, 1)}
	var carrying sync.WaitGroup
	for i, from := range devices {
		w.IP(i, "link", "set", tun, "multicast", "off", "up")
		w.IP(i, append([]string{"addr", "add", "dev", tun}, strings.Fields(addresses[i])...)...)
		if flags := w.IP(i, "link", "show", tun); !strings.Contains(flags, "POINTOPOINT") || strings.Contains(flags, "MULTICAST") {
			t.Fatalf("not the interface meant: %s", flags)
		}
		carrying.Go(func() {
			packet := make([]byte, 1<<16)
			for {
				n, err := from.Read(packet)
				if err != nil {
					return
				}
				_, _ = devices[1-i].Write(packet[:n]) // lost while the other end is down
			}
		})
	}
	stop = func() {
		_, _ = devices[0].Close(), devices[1].Close()
		carrying.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// A bearer looks for its interface from its own goroutines, so each runs in a
// process of its host. Here it is host 0's, against plain sockets on host 1.
func TestSystemAcrossTUN(t *testing.T) {
	if _, err := os.Stat("/dev/net/tun"); err != nil {
		testenv.Skip(t, "this system has no /dev/net/tun")
	}
	for _, c := range []struct {
		name, own, far, ownRest, farRest string
		group                            netip.AddrPort
	}{
		{"IPv4 subnet", "198.51.100.11", "198.51.100.12", "/24", "/24", group4},
		{"IPv4 peer", "198.51.100.11", "198.51.100.12", " peer 198.51.100.12", " peer 198.51.100.11", group4},
		{"IPv6 subnet", "2001:db8:1::11", "2001:db8:1::12", "/64", "/64", group6},
		{"IPv6 peer", "2001:db8:1::11", "2001:db8:1::12", " peer 2001:db8:1::12", " peer 2001:db8:1::11", group6},
		{"link-local", "fe80::11", "fe80::12", "/64", "/64", netip.MustParseAddrPort("[ff12::1]:8809")},
	} {
		t.Run(c.name, func(t *testing.T) {
			onHost0(t, func(w *testenv.Network) {
				w.Unplug(1) // the TUNs are the only way between the hosts
				own, far := netip.AddrPortFrom(addr(c.own), 8809), netip.AddrPortFrom(addr(c.far), 8809)
				r, long := start(t, own.Addr(), c.group, own), strings.Repeat("fragments ", 400)
				for range 2 { // the stack starts after the radio, and then starts again
					r.AwaitLink(false)
					if err := r.Send(radio.Datagram{Dst: c.group}); !errors.Is(err, radio.ErrDown) {
						t.Fatalf("sending without a TUN: %v", err)
					}
					stop := joinTUNs(t, w, [2]string{c.own + c.ownRest, c.far + c.farRest})
					p := newPeerOn(t, w, tun, c.group)
					r.AwaitLink(true)
					for _, to := range []netip.AddrPort{c.group, far} {
						must(t, r.Send(radio.Datagram{Dst: to, Class: radio.Speech, Payload: []byte(long)}))
						if ttl, dscp := p.expect(long, own.Addr()); ttl != 255 || dscp != 46 {
							t.Errorf("speech to %v has TTL %d and DSCP %d", to, ttl, dscp)
						}
					}
					for _, to := range []netip.AddrPort{c.group, own} {
						p.say(to, long)
						if d := r.Expect(long); d.Src != far || d.Dst != to {
							t.Errorf("heard from %v to %v, want from %v to %v", d.Src, d.Dst, far, to)
						}
					}
					must(t, p.conn.Close())
					stop()
				}
			})
		})
	}
}

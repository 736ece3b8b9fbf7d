package multicast

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"
)

const loopbackName = "lo"

// claim marks an address as used by a radio, since two that shared one would
// each drop the other's datagrams as its own. An abstract socket name belongs
// to the network namespace, needs no interface and goes with the process.
func claim(address string) (release func(), err error) {
	conn, err := net.ListenPacket("unixgram", "@sidelink-gw/radio/"+address)
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("another radio on this machine already uses %s: stop it, or give each radio its own address", address)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot check that no other radio uses %s: %w", address, err)
	}
	return func() { _ = conn.Close() }, nil
}

// pin keeps a socket to one interface, whatever the routes say.
func pin(fd int, ipv4 bool, l link) error {
	if ipv4 {
		if err := unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0); err != nil {
			return err
		}
	}
	// Before Linux 5.7 this needs a privilege; multicast is pinned without it.
	if err := unix.BindToDevice(fd, l.name); !errors.Is(err, unix.EPERM) {
		return err
	}
	return nil
}

func join4(fd int, group, _ netip.Addr, l link) error {
	return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP,
		&unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(l.index)})
}

func sendVia4(fd int, own netip.Addr, l link) error {
	return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF,
		&unix.IPMreqn{Address: own.As4(), Ifindex: int32(l.index)})
}

// watcher hears the kernel announce changes of interfaces and addresses. If it
// cannot, the bearer polls.
type watcher struct {
	file    *os.File
	working atomic.Bool
}

func newWatcher() *watcher {
	w := new(watcher)
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return w
	}
	w.file = os.NewFile(uintptr(fd), "netlink")
	groups := uint32(unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR)
	w.working.Store(unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}) == nil)
	return w
}

func (w *watcher) announces() bool { return w.working.Load() }

func (w *watcher) run(changed func(), deleted func(index int)) {
	buf := make([]byte, 8192)
	for w.announces() {
		n, err := w.file.Read(buf)
		if errors.Is(err, unix.ENOBUFS) {
			deleted(0) // announcements were lost
		} else if err != nil {
			w.working.Store(false)
		}
		messages, _ := syscall.ParseNetlinkMessage(buf[:n]) // any announcement leads to a fresh look
		for _, m := range messages {
			// Leaving a bridge is announced as a deletion too, in another family.
			if m.Header.Type == unix.RTM_DELLINK && len(m.Data) >= unix.SizeofIfInfomsg && m.Data[0] == unix.AF_UNSPEC {
				deleted(int(binary.NativeEndian.Uint32(m.Data[4:])))
			}
		}
		changed()
	}
}

func (w *watcher) close() {
	if w.file != nil {
		_ = w.file.Close()
	}
}

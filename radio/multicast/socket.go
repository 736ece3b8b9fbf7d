package multicast

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
)

// buffers are borrowed only while a datagram is handled, so that an idle socket
// holds none and yet no datagram is too long.
var buffers = sync.Pool{New: func() any { return new([1 << 16]byte) }}

// socket is bound either to a group, to hear it, or to our address, to send and
// to hear unicast. The Bearer's lock guards send and close.
type socket struct {
	bound    netip.AddrPort
	conn     *net.UDPConn
	raw      syscall.RawConn
	fd       int // conn's, for sending without waiting
	tos      uint8
	to4      unix.SockaddrInet4
	to6      unix.SockaddrInet6
	lastSend uint64
}

// openSocket binds by hand, because package net would bind the wildcard in place
// of a group, and so hear other groups and other interfaces.
func openSocket(a netip.AddrPort, own netip.Addr, l link) (*socket, error) {
	fd, err := newDescriptor(own)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), a.String())
	defer func() { _ = file.Close() }() // conn has a copy
	if err := configure(fd, a, own, l); err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	s := &socket{bound: a, conn: conn.(*net.UDPConn)}
	s.to6.ZoneId = uint32(l.index)
	if s.raw, err = s.conn.SyscallConn(); err == nil {
		err = s.raw.Control(func(fd uintptr) { s.fd = int(fd) })
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func newDescriptor(own netip.Addr) (int, error) {
	family := unix.AF_INET6
	if own.Is4() {
		family = unix.AF_INET
	}
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := unix.Socket(family, unix.SOCK_DGRAM, 0)
	if err == nil {
		unix.CloseOnExec(fd)
	}
	return fd, err
}

func configure(fd int, a netip.AddrPort, own netip.Addr, l link) error {
	// Other radios and listening tools on this machine share the port.
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return err
	}
	if err := pin(fd, own.Is4(), l); err != nil {
		return err
	}
	if err := bind(fd, a, l); err != nil {
		return err
	}
	switch group := a.Addr(); {
	case group.IsMulticast() && own.Is4():
		return join4(fd, group, own, l)
	case group.IsMulticast():
		return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP,
			&unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(l.index)})
	case own.Is4():
		return errors.Join(
			sendVia4(fd, own, l),
			unix.SetsockoptByte(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL, rules.TTL),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, rules.TTL))
	default:
		return errors.Join(
			unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_IF, l.index),
			unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_HOPS, rules.TTL),
			unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS, rules.TTL))
	}
}

func bind(fd int, a netip.AddrPort, l link) error {
	if a.Addr().Is4() {
		return unix.Bind(fd, &unix.SockaddrInet4{Addr: a.Addr().As4(), Port: int(a.Port())})
	}
	return unix.Bind(fd, &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port()), ZoneId: uint32(l.index)})
}

func tryBind(own netip.Addr, l link) error {
	fd, err := newDescriptor(own)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(fd) }()
	return bind(fd, netip.AddrPortFrom(own, 0), l)
}

func (s *socket) send(d radio.Datagram) error {
	var to unix.Sockaddr
	level, option := unix.IPPROTO_IP, unix.IP_TOS
	if d.Dst.Addr().Is4() {
		s.to4.Addr, s.to4.Port, to = d.Dst.Addr().As4(), int(d.Dst.Port()), &s.to4
	} else {
		s.to6.Addr, s.to6.Port, to = d.Dst.Addr().As16(), int(d.Dst.Port()), &s.to6
		level, option = unix.IPPROTO_IPV6, unix.IPV6_TCLASS
	}
	if tos := rules.TOS(d.Class); tos != s.tos {
		if err := unix.SetsockoptInt(s.fd, level, option, int(tos)); err != nil {
			return fmt.Errorf("cannot set the DSCP on %v: %w", s.bound, err)
		}
		s.tos = tos
	}
	err := unix.Sendto(s.fd, d.Payload, unix.MSG_DONTWAIT, to)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.ENOBUFS) {
		return fmt.Errorf("cannot send to %v: the interface's queue is full: %w", d.Dst, err)
	}
	if err != nil {
		return fmt.Errorf("cannot send to %v: %w", d.Dst, err)
	}
	return nil
}

// receive delivers until the socket is closed. It is outside any read while it
// delivers, so close never waits for a handler.
func (s *socket) receive(deliver func(radio.Datagram)) {
	poll := []unix.PollFd{{Events: unix.POLLIN}}
	readable := func(fd uintptr) bool {
		poll[0].Fd = int32(fd)
		n, err := unix.Poll(poll, 0)
		return n > 0 || err != nil
	}
	for !errors.Is(s.raw.Read(readable), net.ErrClosed) {
		buf := buffers.Get().(*[1 << 16]byte)
		if n, src, err := s.conn.ReadFromUDPAddrPort(buf[:]); err == nil {
			deliver(radio.Datagram{Src: rules.Plain(src), Dst: s.bound, Payload: buf[:n]})
		}
		buffers.Put(buf)
	}
}

func (s *socket) close() { _ = s.conn.Close() } // UDP has nothing to flush

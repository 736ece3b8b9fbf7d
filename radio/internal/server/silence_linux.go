package server

import (
	"crypto/tls"
	"net"

	"golang.org/x/sys/unix"
)

// limitSilence ends a TCP connection whose peer has acknowledged nothing for
// five seconds. The kernel would otherwise try for minutes, while we send SLSS.
func limitSilence(c net.Conn) {
	const milliseconds = 5000
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	if tcp, ok := c.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) {
				_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, milliseconds)
			})
		}
	}
}

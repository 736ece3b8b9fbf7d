//go:build !linux

package server

import "net"

// limitSilence leaves a dead peer to the limit on the connection's backlog.
func limitSilence(net.Conn) {}

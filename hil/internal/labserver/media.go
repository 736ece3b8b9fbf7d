package labserver

import (
	"bytes"
	"net"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

const (
	maxDatagram   = 2048
	maxEarly      = 8 // control datagrams that overtake the answer
	rtpHeaderSize = 12
	rtcpApp       = 204
)

// port is the pair of sockets that faces one peer. It takes datagrams only from that peer's host.
type port struct {
	s              *Server
	audio, control *net.UDPConn
	remote         *sdp.Session // the peer's offer or answer; nil until it is known
	onRTP          func([]byte)
	onControl      func([]byte)
	early          []datagram
	closed         bool
}

type datagram struct {
	from netip.Addr
	data []byte
}

// openPort returns nil if the server has no room for another.
func (s *Server) openPort() *port {
	if s.ports == maxPorts {
		return nil
	}
	local := net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.addr.Addr(), 0))
	audio, err := net.ListenUDP("udp", local)
	if err != nil {
		s.log.Warn("no media port", "error", err)
		return nil
	}
	control, err := net.ListenUDP("udp", local)
	if err != nil {
		s.log.Warn("no media port", "error", err)
		_ = audio.Close()
		return nil
	}
	s.ports++
	p := &port{s: s, audio: audio, control: control}
	go p.read(audio)
	go p.read(control)
	return p
}

func (p *port) read(socket *net.UDPConn) {
	b := make([]byte, maxDatagram)
	for {
		n, from, err := socket.ReadFromUDPAddrPort(b)
		if err != nil {
			return
		}
		if trace := p.s.config.Trace; trace != nil {
			trace("udp", from, addrPort(socket.LocalAddr()), b[:n])
		}
		p.s.locked(func() { p.take(socket == p.control, datagram{from.Addr(), b[:n]}) })
	}
}

func (p *port) take(control bool, g datagram) {
	switch {
	case p.closed || len(g.data) < rtpHeaderSize || len(g.data) == maxDatagram || g.data[0]>>6 != 2:
	case p.remote == nil:
		if control && len(p.early) < maxEarly {
			p.early = append(p.early, datagram{g.from, bytes.Clone(g.data)})
		}
	case !sameHost(g.from, p.remote.Address):
	case control:
		p.onControl(g.data)
	case g.data[1] < 200 || g.data[1] > 207: // not RTCP, RFC 5761 4
		p.onRTP(g.data)
	}
}

// takeEarly handles what came before the answer.
func (p *port) takeEarly() {
	early := p.early
	p.early = nil
	for _, g := range early {
		p.take(true, g)
	}
}

func (p *port) sendRTP(b []byte) {
	if p.remote != nil && p.remote.Audio.Direction != sdp.SendOnly && p.remote.Audio.Direction != sdp.Inactive {
		p.write(p.audio, p.remote.Audio.Port, b)
	}
}

func (p *port) sendControl(b []byte) {
	if p.remote != nil {
		p.write(p.control, p.remote.ControlPort, b)
	}
}

func (p *port) write(socket *net.UDPConn, number uint16, b []byte) {
	to := netip.AddrPortFrom(p.remote.Address, number)
	if trace := p.s.config.Trace; trace != nil {
		trace("udp", addrPort(socket.LocalAddr()), to, b)
	}
	_, _ = socket.WriteToUDPAddrPort(b, to) // as a loss on the way
}

func (p *port) close() {
	if !p.closed {
		p.closed = true
		p.s.ports--
		_, _ = p.audio.Close(), p.control.Close()
	}
}

// describe returns the port's side of an offer or answer.
func (p *port) describe(formats ...sdp.Format) sdp.Session {
	addr := p.s.addr.Addr()
	return sdp.Session{
		Service: monp.MCPTT, Origin: addr, Address: addr, ControlPort: addrPort(p.control.LocalAddr()).Port(),
		Audio: sdp.Media{Port: addrPort(p.audio.LocalAddr()).Port(), Formats: formats},
	}
}

// checkMedia refuses an offer or answer that the server cannot serve.
func checkMedia(d *sdp.Session, from hop) *refusal {
	switch {
	case d == nil:
		return unacceptable("an SDP is needed")
	case d.Audio.Port == 0 || len(usable(d)) == 0:
		return unacceptable("the SDP has no AMR-WB speech")
	case d.ControlPort == 0 || d.Service != monp.MCPTT || d.NoFloorControl:
		return unacceptable("the SDP has no floor control: add m=application PORT udp MCPTT")
	case !sameHost(d.Address, from.addr.Addr()):
		return unacceptable("the SDP's c= line must name the address that the SIP comes from")
	}
	return nil
}

func usable(d *sdp.Session) []sdp.Format {
	return slices.DeleteFunc(slices.Clone(d.Audio.Formats), func(f sdp.Format) bool {
		return f.Encoding != "AMR-WB" || f.Unsupported != ""
	})
}

// matching finds the format in which a peer takes the payloads of a call, which are not transcoded.
func matching(d *sdp.Session, want sdp.Format) (sdp.Format, bool) {
	for _, f := range usable(d) {
		if f.OctetAlign == want.OctetAlign {
			return f, true
		}
	}
	return sdp.Format{}, false
}

var otherFormat = unacceptable("the call uses the other AMR-WB payload format (octet-align)")

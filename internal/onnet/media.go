package onnet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const maxPacket = 8192

// media is a dialog's two sockets, for speech and for floor control.
type media struct {
	c              *Client
	dialog         *dialog
	audio, control *net.UDPConn
	local, sent    sdp.Session

	peer                   *sdp.Session // nil until connected
	audioPeer, controlPeer netip.AddrPort
	format                 sdp.Format
	ssrc                   uint32 // that the server wants in our RTP; 0 leaves it to us
	ownSSRC                uint32 // for control messages, unless the server names one
}

func addressOf(conn *net.UDPConn) netip.AddrPort {
	a, _ := netip.ParseAddrPort(conn.LocalAddr().String())
	return a
}

func (c *Client) openMedia() (*media, error) {
	host := c.link.local.Addr()
	listen := func() (*net.UDPConn, error) {
		return net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(host, 0)))
	}
	audio, err := listen()
	if err != nil {
		return nil, fmt.Errorf("no port for speech: %w", err)
	}
	control, err := listen()
	if err != nil {
		_ = audio.Close()
		return nil, fmt.Errorf("no port for floor control: %w", err)
	}
	return &media{c: c, audio: audio, control: control, ownSSRC: rand.Uint32(), local: sdp.Session{
		Service: monp.MCPTT, Origin: host, Address: host, ControlPort: addressOf(control).Port(),
		Audio:    sdp.Media{Port: addressOf(audio).Port(), Formats: c.cfg.Formats},
		Queueing: c.cfg.Queueing, Priority: min(c.cfg.Priority, maxPriority),
	}}, nil
}

func (m *media) close() {
	_ = m.audio.Close()
	_ = m.control.Close()
}

// describe returns our offer or answer, under a new version if it has changed.
func (m *media) describe(implicit bool) *sdp.Session {
	s := m.local
	s.ImplicitRequest, s.Granted, s.Revision = implicit, implicit, m.sent.Revision
	if m.sent.ControlPort != 0 && !reflect.DeepEqual(s, m.sent) {
		s.Revision++
	}
	m.sent = s
	return &s
}

func (m *media) takeAnswer(res *sip.Response) error {
	body, err := mcsip.BodyOf(res)
	switch {
	case err != nil:
		return err
	case body.SDP != nil:
		return m.connect(body.SDP)
	case m.peer == nil:
		return errors.New("it has no SDP")
	}
	return nil
}

// connect takes the server's offer or answer. What arrived before it waits in the sockets.
func (m *media) connect(peer *sdp.Session) error {
	host, server := peer.Address.Unmap(), m.c.link.remote.Addr()
	if host == server.WithZone("") {
		host = server
	} else if !slices.Contains(m.c.cfg.MediaHosts, host) {
		return fmt.Errorf("the media address %v is not the configured server's", peer.Address)
	}
	format, ok := chooseFormat(m.c.cfg.Formats, peer.Audio.Formats)
	if !ok || peer.Audio.Port == 0 {
		return errors.New("no speech format in common")
	}
	if peer.ControlPort == 0 || peer.Service != monp.MCPTT {
		return errors.New("no MCPTT floor control")
	}
	if m.peer == nil {
		go m.read(m.audio, &m.audioPeer, m.receiveRTP)
		go m.read(m.control, &m.controlPeer, m.receiveControl)
	} else if peer.FloorSSRC == 0 {
		peer.FloorSSRC = m.peer.FloorSSRC
	}
	m.peer, m.format, m.ssrc = peer, format, cmp.Or(m.ssrc, peer.SSRC)
	m.audioPeer, m.controlPeer = netip.AddrPortFrom(host, peer.Audio.Port), netip.AddrPortFrom(host, peer.ControlPort)
	m.local.Audio.Formats = []sdp.Format{format}
	m.local.Queueing, m.local.Priority = m.c.cfg.Queueing && peer.Queueing, min(m.c.cfg.Priority, maxPriority, peer.Priority)
	return nil
}

// chooseFormat returns the server's description of the first of our formats that it has.
func chooseFormat(ours, theirs []sdp.Format) (sdp.Format, bool) {
	for _, a := range ours {
		for _, b := range theirs {
			if a.Encoding == b.Encoding && a.ClockRate == b.ClockRate && max(a.Channels, 1) == b.Channels && a.OctetAlign == b.OctetAlign && b.Unsupported == "" {
				return b, true
			}
		}
	}
	return sdp.Format{}, false
}

func (m *media) read(conn *net.UDPConn, peer *netip.AddrPort, handle func([]byte)) {
	buffer := make([]byte, maxPacket+1)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		m.c.mu.Lock()
		if err == nil && n <= maxPacket && netip.AddrPortFrom(from.Addr().Unmap(), from.Port()) == *peer && !m.dialog.over && m.c.events.length() < fullQueue {
			handle(bytes.Clone(buffer[:n]))
		}
		m.c.mu.Unlock()
	}
}

// current returns the established call on this media, or nil.
func (m *media) current() *call {
	if k := m.dialog.call(); k != nil && k.floor != nil && !k.over {
		return k
	}
	return nil
}

func (m *media) receiveRTP(data []byte) {
	k, c := m.current(), m.c
	if k == nil {
		return
	}
	var err error
	if r := k.group.receiver; r != nil {
		data, err = r.UnprotectRTP(nil, data)
	}
	p := &rtp.Packet{}
	if err != nil || p.Unmarshal(data) != nil || p.Version != 2 {
		return
	}
	// A server cannot give SRTP the payload type that we agreed on.
	if p.PayloadType != m.format.PayloadType && k.group.receiver == nil {
		return
	}
	play := k.floor.Media(c.now())
	k.schedule()
	if play && c.cfg.On.RTP != nil && c.events.length() < busyQueue {
		post(&c.events, func(p *rtp.Packet) { c.cfg.On.RTP(k.Group, p) }, p)
	}
}

func (m *media) receiveControl(data []byte) {
	s := m.c.session
	if s != nil && s.dialog != m.dialog {
		s = nil
	}
	connects, _ := mcpc.Parse(data) // each parser refuses the other's messages
	for i := range connects {
		m.trace(false, "MCPC", connects[i].Type.String(), data)
		if s != nil {
			s.receive(&connects[i])
		}
	}
	k := m.dialog.call()
	if k == nil || len(connects) > 0 {
		return
	}
	if r := k.group.receiver; r != nil {
		var err error
		if data, err = r.UnprotectRTCP(nil, data); err != nil {
			return
		}
	}
	messages, _ := floor.Parse(data)
	for i := range messages {
		m.trace(false, "MCPT", messages[i].Type.String(), data)
		if m.current() != nil {
			k.receiveFloor(&messages[i])
		} else if s != nil && len(s.early) < maxEarly {
			s.early = append(s.early, messages[i])
		}
	}
}

func (m *media) controlSSRC() uint32 { return cmp.Or(m.peer.FloorSSRC, m.ownSSRC) }

func (m *media) sendControl(protocol, name string, plain, packet []byte) {
	m.trace(true, protocol, name, plain)
	_ = write(m.control, packet, m.controlPeer) // as if lost on the way, which the timers mend
}

// write does not let a full socket hold up the client.
func write(conn *net.UDPConn, data []byte, to netip.AddrPort) error {
	_ = conn.SetWriteDeadline(time.Now().Add(time.Second))
	_, err := conn.WriteToUDPAddrPort(data, to)
	return err
}

func (m *media) trace(sent bool, protocol, name string, data []byte) {
	if c := m.c; c.cfg.On.Message != nil && c.events.length() < busyQueue {
		var group string
		if k := m.dialog.call(); k != nil {
			group = k.Group
		}
		post(&c.events, c.cfg.On.Message, Message{sent, protocol, name, group, addressOf(m.control), m.controlPeer, data})
	}
}

package labserver

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"regexp"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

// Limits of the SIP transports.
const (
	maxMessage      = 16 << 10
	maxConnections  = 256 // each of TCP and TLS
	maxSources      = 4096
	maxRequestRate  = 500 // a second
	writeTimeout    = 2 * time.Second
	firstMessageDue = 30 * time.Second
)

func newParser() *sip.Parser {
	p := sip.NewParser()
	p.MaxMessageLength = maxMessage
	return p
}

var (
	requestLine = regexp.MustCompile(`^[\r\n]*[A-Z]+ [^\r\n]*SIP/`)
	// Compiled on first use: its counted repeat would cost every radio 170 kB.
	echoed = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?im)^(via|v|from|f|to|t|call-id|i|cseq)[ \t]*:[ -~]{1,300}\r?$`)
	})
)

// badRequest answers a request that cannot be parsed, which sipgo would drop in silence.
func badRequest(data []byte) []byte {
	if !requestLine.Match(data) || bytes.HasPrefix(data, []byte("ACK ")) {
		return nil
	}
	head, _, _ := bytes.Cut(data, []byte("\r\n\r\n"))
	answer := []byte("SIP/2.0 400 Bad Request\r\n")
	for _, line := range echoed().FindAll(head, 8) {
		answer = append(append(answer, bytes.TrimSpace(line)...), "\r\n"...)
	}
	return append(answer, "Content-Length: 0\r\n\r\n"...)
}

// rate admits maxRequestRate requests a second, which bounds sipgo's transactions.
type rate struct {
	mu     sync.Mutex
	second int64
	count  int
}

func (r *rate) admit() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now := time.Now().Unix(); now != r.second {
		r.second, r.count = now, 0
	}
	r.count++
	return r.count <= maxRequestRate
}

func addrPort(a net.Addr) netip.AddrPort {
	p, _ := netip.ParseAddrPort(a.String()) // every address here is numeric
	return p
}

func (s *Server) trace(transport string, from, to net.Addr, data []byte) {
	if s.config.Trace != nil {
		s.config.Trace(transport, addrPort(from), addrPort(to), data)
	}
}

// datagrams is the UDP socket as sipgo sees it: with only well-formed messages.
type datagrams struct {
	net.PacketConn
	s       *Server
	parser  *sip.Parser
	sources map[netip.AddrPort]bool
	ready   func()
}

func (c *datagrams) ReadFrom(b []byte) (int, net.Addr, error) {
	c.ready()
	// sipgo remembers every source until its reader ends; serveUDP starts another.
	for len(c.sources) < maxSources {
		n, from, err := c.PacketConn.ReadFrom(b)
		if err != nil {
			return n, from, err
		}
		c.s.trace("udp", from, c.LocalAddr(), b[:n])
		if !bytes.HasPrefix(b[:n], []byte("SIP/")) && !c.s.rate.admit() {
			continue
		}
		if _, err := c.parser.ParseSIP(b[:n]); err == nil {
			c.sources[addrPort(from)] = true
			return n, from, nil
		}
		if answer := badRequest(b[:n]); answer != nil {
			_, _ = c.WriteTo(answer, from) // a courtesy
		}
	}
	return 0, nil, net.ErrClosed
}

func (c *datagrams) WriteTo(b []byte, to net.Addr) (int, error) {
	c.s.trace("udp", c.LocalAddr(), to, b)
	return c.PacketConn.WriteTo(b, to)
}

func (s *Server) serveUDP(socket net.PacketConn, ready func()) {
	for {
		c := &datagrams{socket, s, newParser(), map[netip.AddrPort]bool{}, ready}
		if s.ua.TransportLayer().ServeUDP(c) != nil || len(c.sources) < maxSources {
			return
		}
	}
}

// streams is a TCP or TLS listener whose connections cannot hold the server up.
type streams struct {
	net.Listener
	s         *Server
	transport string
}

func (l streams) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	_ = c.SetDeadline(time.Now().Add(firstMessageDue)) // fails only if closed
	return &stream{Conn: c, listener: l, parser: newParser().NewSIPStream()}, nil
}

type stream struct {
	net.Conn
	listener streams
	parser   *sip.ParserStream
}

func (c *stream) Read(b []byte) (int, error) {
	s := c.listener.s
	n, err := c.Conn.Read(b)
	if err != nil {
		_ = c.Close() // sipgo keeps a connection that a transaction refers to
		return n, err
	}
	if c.parser.Buffer().Len() == 0 && n == 4 && string(b[:n]) == "\r\n\r\n" { // RFC 5626 keep-alive
		return n, nil
	}
	err = c.parser.ParseSIPStream(b[:n], func(m sip.Message) {
		if s.config.Trace != nil {
			s.trace(c.listener.transport, c.RemoteAddr(), c.LocalAddr(), []byte(m.String()))
		}
		_ = c.SetReadDeadline(time.Time{})
		for !s.rate.admit() {
			time.Sleep(100 * time.Millisecond)
		}
	})
	if err != nil && !errors.Is(err, sip.ErrParseSipPartial) {
		if answer := badRequest(b[:n]); answer != nil {
			_, _ = c.Write(answer) // a courtesy
		}
		_ = c.Close()
		return 0, net.ErrClosed
	}
	return n, nil
}

func (c *stream) Write(b []byte) (int, error) {
	c.listener.s.trace(c.listener.transport, c.LocalAddr(), c.RemoteAddr(), b)
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout))
	n, err := c.Conn.Write(b)
	if err != nil {
		_ = c.Close() // half a message has spoilt the stream
	}
	return n, err
}

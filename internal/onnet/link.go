package onnet

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	// patience is for a TCP connection or a first answer over UDP. A fresh start
	// after it keeps their repeats from backing off beyond 1 s.
	patience         = 2 * time.Second
	handshakeTimeout = 10 * time.Second
	maxHead          = 8192
	maxMessage       = maxHead + mcsip.MaxBody
	maxUnsent        = 256
)

// link is one socket to the server, with sipgo's transactions on it. It stands
// in for sipgo's transport layer, which would take requests from anyone and
// connect to whatever host a Via names.
type link struct {
	c             *Client
	conn          net.Conn
	local, remote netip.AddrPort
	unsent        chan []byte
	ctx           context.Context
	fail          context.CancelCauseFunc

	clients       map[string]*transaction
	servers       map[string]*sip.ServerTx
	heard         bool // ever
	silent        int  // keep-alive intervals since the server was heard
	renew, resume timer
}

// dial connects. Over UDP it tries for the last port, so that the registrar sees the same contact.
func (c *Client) dial(port uint16) (*link, error) {
	d, network := net.Dialer{Timeout: patience}, "tcp"
	if c.cfg.Transport == "udp" {
		network, d.LocalAddr = "udp", &net.UDPAddr{IP: c.cfg.Local.AsSlice(), Zone: c.cfg.Local.Zone(), Port: int(port)}
	} else if c.cfg.Local.IsValid() {
		d.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(c.cfg.Local, 0))
	}
	conn, err := d.DialContext(c.ctx, network, c.cfg.Server)
	if err != nil {
		return nil, lost(err)
	}
	if c.cfg.Transport == "tls" {
		if conn, err = c.handshake(conn); err != nil {
			return nil, err
		}
	}
	l := &link{c: c, conn: conn, unsent: make(chan []byte, maxUnsent), clients: map[string]*transaction{}, servers: map[string]*sip.ServerTx{}}
	l.local, _ = netip.ParseAddrPort(conn.LocalAddr().String()) // both are IP sockets' addresses
	l.remote, _ = netip.ParseAddrPort(conn.RemoteAddr().String())
	l.ctx, l.fail = context.WithCancelCause(context.Background())
	return l, nil
}

func (c *Client) handshake(conn net.Conn) (net.Conn, error) {
	config := &tls.Config{}
	if c.cfg.TLS != nil {
		config = c.cfg.TLS.Clone()
	}
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(c.cfg.Server)
	}
	ctx, cancel := context.WithTimeout(c.ctx, handshakeTimeout)
	defer cancel()
	secured := tls.Client(conn, config)
	if err := secured.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, fmt.Errorf("TLS with %s failed: %w", c.cfg.Server, rootCause(err))
	}
	return secured, nil
}

// rootCause drops the port numbers, which would make each failure look new.
func rootCause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

func lost(err error) error { return fmt.Errorf("%w: %w", ErrLost, rootCause(err)) }

// These five make a link a sip.Connection. Its life is the client's to end.
func (l *link) LocalAddr() net.Addr    { return l.conn.LocalAddr() }
func (l *link) Ref(int) int            { return 1 }
func (l *link) TryClose() (int, error) { return 1, nil }
func (l *link) Close() error           { return nil }
func (l *link) WriteMsg(m sip.Message) error {
	l.write(m)
	return nil
}

// write never blocks, and needs no lock.
func (l *link) write(m sip.Message) {
	data := []byte(m.String())
	l.trace(true, m, data)
	select {
	case l.unsent <- data:
	default:
		l.fail(lost(errors.New("it does not read what we send")))
	}
}

func (l *link) writeAll() {
	for {
		select {
		case data := <-l.unsent:
			if _, err := l.conn.Write(data); err != nil {
				l.fail(lost(err))
			}
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *link) readAll() {
	r, datagram := bufio.NewReaderSize(l.conn, maxHead), make([]byte, maxMessage)
	for l.ctx.Err() == nil {
		var data []byte
		var err error
		if l.c.cfg.Transport == "udp" {
			var n int
			n, err = l.conn.Read(datagram)
			data = bytes.Clone(datagram[:n])
		} else {
			data, err = readMessage(r)
		}
		if len(bytes.TrimSpace(data)) > 0 && l.c.events.length() < fullQueue {
			l.receive(data)
		}
		if err != nil {
			l.fail(lost(err))
		}
	}
}

var contentLength = regexp.MustCompile(`(?im)^(?:content-length|l)[ \t]*:[ \t]*(\d{1,9})[ \t]*\r?$`)

// readMessage cuts one message from a stream (RFC 3261 18.3). An error means
// that the place in the stream is lost.
func readMessage(r *bufio.Reader) ([]byte, error) {
	var data []byte
	for {
		line, err := r.ReadSlice('\n')
		if err != nil {
			return nil, err
		}
		blank := len(bytes.TrimRight(line, "\r\n")) == 0
		if blank && data == nil {
			continue
		}
		if data = append(data, line...); len(data) > maxHead {
			return nil, fmt.Errorf("a message's headers exceed %d octets", maxHead)
		}
		if blank {
			break
		}
	}
	match := contentLength.FindSubmatch(data)
	if match == nil {
		return nil, errors.New("a message has no Content-Length")
	}
	length, _ := strconv.Atoi(string(match[1])) // nine digits at most
	if length > mcsip.MaxBody {
		// The headers alone are malformed, and get their 400.
		_, err := r.Discard(length)
		return data, err
	}
	head := len(data)
	data = append(data, make([]byte, length)...)
	if _, err := io.ReadFull(r, data[head:]); err != nil {
		return nil, err
	}
	return data, nil
}

var digestResponse = regexp.MustCompile(`\bresponse="[0-9a-f]+"`)

func (l *link) trace(sent bool, m sip.Message, data []byte) {
	c, cseq := l.c, m.CSeq()
	if c.cfg.On.Message == nil || cseq == nil || cseq.MethodName == sip.OPTIONS || c.events.length() >= busyQueue {
		return
	}
	name := string(cseq.MethodName)
	if res, ok := m.(*sip.Response); ok {
		name = fmt.Sprintf("%d %s (%s)", res.StatusCode, res.Reason, name)
	}
	// The digest would let a reader of the trace guess the password at leisure.
	data = digestResponse.ReplaceAllFunc(data, func(b []byte) []byte {
		return fmt.Appendf(nil, `response="%0*d"`, len(b)-len(`response=""`), 0)
	})
	var group string
	if id := m.CallID(); id != nil {
		if g, ok := c.named.Load(id.Value()); ok {
			group, _ = g.(string)
		}
	}
	post(&c.events, c.cfg.On.Message, Message{sent, "SIP", mcsip.SafeText(name), group, l.local, l.remote, data})
}

// contact is where the server reaches us: this very socket.
func (l *link) contact() *sip.ContactHeader {
	uri := sip.Uri{Scheme: "sip", User: l.c.user.User, Host: l.local.Addr().WithZone("").String(), Port: int(l.local.Port())}
	uri.UriParams.Add("transport", l.c.cfg.Transport)
	return mcsip.Contact(uri, false)
}

package onnet

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	maxTransactions = 512 // each way
	maxRetries      = 3   // of one request, for challenges and session timers
)

// outcome gets a final response. err is nil for a 2xx alone; res is nil if none came.
type outcome func(res *sip.Response, err error)

// transaction is a request of ours.
type transaction struct {
	tx          *sip.ClientTx
	req         *sip.Request
	done        outcome      // nil once called
	provisional bool         // a 1xx came, so that CANCEL may go (RFC 3261 9.1)
	cancelled   bool         // CANCEL went, or waits for that
	ack         *sip.Request // for each 2xx to an INVITE
}

// start sends a request. done runs later, under the lock, unless the link is dropped.
func (l *link) start(req *sip.Request, done outcome) *transaction {
	key, err := sip.ClientTxKeyMake(req)
	t := &transaction{tx: sip.NewClientTx(key, req, l, mcsip.Silence), req: req, done: done}
	if len(l.clients) >= maxTransactions {
		err = errors.New("too many requests are unanswered")
	}
	if err == nil {
		err = t.tx.Init()
	}
	if err != nil {
		l.fail(lost(err))
		return t
	}
	l.clients[key] = t
	go func() {
		for {
			select {
			case <-t.tx.Responses(): // link.response handles them, in their order with requests
			case <-t.tx.Done():
				l.c.mu.Lock()
				defer l.c.mu.Unlock()
				delete(l.clients, key)
				t.finish(nil, ErrLost)
				return
			}
		}
	}()
	return t
}

func (t *transaction) finish(res *sip.Response, err error) {
	if done := t.done; done != nil {
		t.done = nil
		done(res, err)
	}
}

// cancel withdraws an INVITE.
func (l *link) cancel(t *transaction) {
	if t.cancelled = true; !t.provisional {
		return
	}
	req := sip.NewRequest(sip.CANCEL, t.req.Recipient)
	for _, name := range []string{"Via", "Max-Forwards", "From", "To", "Call-ID"} {
		sip.CopyHeaders(name, t.req, req)
	}
	req.AppendHeader(&sip.CSeqHeader{SeqNo: t.req.CSeq().SeqNo, MethodName: sip.CANCEL})
	req.SetBody(nil)
	l.start(req, func(*sip.Response, error) {})
	time.AfterFunc(sip.Timer_B, t.tx.Terminate)
}

func (l *link) response(res *sip.Response) {
	key, err := sip.ClientTxKeyMake(res)
	t := l.clients[key]
	if err != nil || t == nil {
		return
	}
	t.tx.Receive(res)
	switch {
	case res.IsProvisional():
		if first := !t.provisional; first {
			if t.provisional = true; t.cancelled {
				l.cancel(t)
			}
		}
	case !res.IsSuccess():
		t.finish(res, mcsip.RefusalOf(res))
	case t.ack != nil:
		l.write(t.ack)
	default:
		t.finish(res, nil)
	}
}

// receive handles one message from the server.
func (l *link) receive(data []byte) {
	m, err := sip.ParseMessage(data)
	if err == nil && (m.Via() == nil || m.From() == nil || m.To() == nil || m.CallID() == nil || m.CSeq() == nil) {
		err = errors.New("a mandatory header is missing")
	}
	l.c.mu.Lock()
	defer l.c.mu.Unlock()
	if l.ctx.Err() != nil {
		return
	}
	l.heard, l.silent = true, 0
	if err != nil {
		l.refuseMalformed(data)
		return
	}
	m.SetTransport(strings.ToUpper(l.c.cfg.Transport))
	m.SetSource(l.remote.String())
	l.trace(false, m, data)
	switch m := m.(type) {
	case *sip.Response:
		l.response(m)
	case *sip.Request:
		l.request(m, data)
	}
}

var echoed = regexp.MustCompile(`(?im)^(via|v|from|f|to|t|call-id|i|cseq)[ \t]*:[ -~]*`)

// refuseMalformed answers what sipgo cannot read, from its raw lines and without state.
func (l *link) refuseMalformed(data []byte) {
	head, _, _ := bytes.Cut(data[:min(len(data), maxHead)], []byte("\r\n\r\n"))
	lines := echoed.FindAll(head, 16)
	if len(lines) == 0 || bytes.HasPrefix(head, []byte("SIP/")) || bytes.HasPrefix(head, []byte("ACK ")) {
		return
	}
	res := "SIP/2.0 400 Bad Request\r\n" + string(bytes.Join(lines, []byte("\r\n"))) + "\r\n" +
		l.warning(0, "malformed or oversized SIP message").String() + "\r\nContent-Length: 0\r\n\r\n"
	select {
	case l.unsent <- []byte(res):
	default:
	}
}

func (l *link) warning(code int, text string) sip.Header {
	return mcsip.Warning(l.c.user.Host, code, text)
}

func (l *link) request(req *sip.Request, data []byte) {
	key, err := sip.ServerTxKeyMake(req)
	if err != nil || req.CSeq().MethodName != req.Method {
		l.refuseMalformed(data)
		return
	}
	if req.IsAck() {
		if d := l.c.dialogOf(req); d != nil {
			d.acknowledged(req)
		}
		return // given to a transaction, each ACK would wait in a goroutine of sipgo's
	}
	if tx := l.servers[key]; tx != nil {
		_ = tx.Receive(req) // a repeat; it fails only for another method under the same branch
		return
	}
	res := l.c.answer(req, len(l.servers) >= maxTransactions)
	if !res.IsSuccess() || req.Method == sip.OPTIONS || req.IsCancel() {
		// A refusal keeps no state (RFC 3261 8.2.7): a repeat of the request gets it again.
		l.write(res)
		return
	}
	tx := sip.NewServerTx(key, req, l, mcsip.Silence)
	if err := errors.Join(tx.Init(), tx.Respond(res)); err != nil {
		l.fail(lost(err))
	}
	l.servers[key] = tx
	go func() {
		<-tx.Done()
		l.c.mu.Lock()
		defer l.c.mu.Unlock()
		delete(l.servers, key)
	}()
}

// authorize answers a challenge (RFC 3261 22), and reports whether it could.
// Credentials that were refused are tried again only for a stale nonce.
func (c *Client) authorize(req *sip.Request, res *sip.Response) bool {
	asks, answers := "WWW-Authenticate", "Authorization"
	if res.StatusCode == sip.StatusProxyAuthRequired {
		asks, answers = "Proxy-Authenticate", "Proxy-Authorization"
	}
	for _, h := range res.GetHeaders(asks) {
		challenge, err := digest.ParseChallenge(h.Value())
		if err != nil || c.cfg.Password == "" || req.GetHeader(answers) != nil && !challenge.Stale {
			continue
		}
		challenge.Algorithm = strings.ToUpper(challenge.Algorithm)
		credentials, err := digest.Digest(challenge, digest.Options{
			Method: string(req.Method), URI: req.Recipient.String(), Count: 1, Username: c.cfg.Username, Password: c.cfg.Password})
		if err != nil || strings.ContainsAny(credentials.String(), "\r\n") {
			continue
		}
		replace(req, answers, credentials.String())
		return true
	}
	return false
}

func replace(req *sip.Request, name, value string) {
	req.RemoveHeader(name)
	req.AppendHeader(sip.NewHeader(name, value))
}

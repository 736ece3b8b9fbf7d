package labserver

import (
	"cmp"
	"net/netip"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const allowed = "REGISTER, INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, REFER, INFO, MESSAGE"

type refusal = mcsip.Refusal

// The refusals, with the warning codes of TS 24.379 4.4.
var (
	notRegistered  = &refusal{Status: 403, Reason: "Forbidden", Warning: "100 function not allowed due to the user not being registered from this address"}
	notAPeer       = &refusal{Status: 403, Reason: "Forbidden", Warning: "100 function not allowed due to the sender not being the server of this user or group"}
	mayNotInitiate = &refusal{Status: 403, Reason: "Forbidden", Warning: "119 user is not authorised to initiate the group call"}
	notAffiliated  = &refusal{Status: 403, Reason: "Forbidden", Warning: "120 user is not affiliated to this group"}
	mayNotJoin     = &refusal{Status: 403, Reason: "Forbidden", Warning: "121 user is not authorised to join the group call"}
	isPrearranged  = &refusal{Status: 404, Reason: "Not Found", Warning: "117 the group identity indicated in the request is a prearranged group"}
	isChat         = &refusal{Status: 404, Reason: "Not Found", Warning: "118 the group identity indicated in the request is a chat group"}
	unknownUser    = &refusal{Status: 404, Reason: "Not Found", Warning: "141 user unknown to the participating function"}
	unknownGroup   = &refusal{Status: 404, Reason: "Not Found", Warning: "142 unable to determine the controlling function"}
	callGone       = &refusal{Status: 404, Reason: "Not Found", Warning: "the call has ended"}
	nobodyAnswers  = &refusal{Status: 480, Reason: "Temporarily Unavailable", Warning: "no other affiliated member answered"}
	unreachable    = &refusal{Status: 480, Reason: "Temporarily Unavailable", Warning: "the user or the other server cannot be reached"}
	declined       = &refusal{Status: 480, Reason: "Temporarily Unavailable", Warning: "110 user declined the call invitation"}
	abandoned      = &refusal{Status: 480, Reason: "Temporarily Unavailable", Warning: "112 group call abandoned due to required group members not part of the group session"}
	noDialog       = &refusal{Status: 481, Reason: "Call/Transaction Does Not Exist"}
	busy           = &refusal{Status: 486, Reason: "Busy Here", Warning: "103 maximum simultaneous MCPTT group calls reached"}
	full           = &refusal{Status: 486, Reason: "Busy Here", Warning: "122 too many participants"}
	pending        = &refusal{Status: 491, Reason: "Request Pending"}
)

const (
	warnProceeded = "111 group call proceeded without all required group members"
	warnExists    = "123 MCPTT session already exists"
	warnInfo      = "149 SIP INFO request pending"
)

func malformed(why string) *refusal {
	return &refusal{Status: 400, Reason: "Bad Request", Warning: why}
}

func unacceptable(why string) *refusal {
	return &refusal{Status: 488, Reason: "Not Acceptable Here", Warning: why}
}

// hop is where a peer's SIP comes from and goes to. Addresses in a Contact or
// Via are never followed, so no message can aim the server at a third party.
type hop struct {
	transport string // in upper case
	addr      netip.AddrPort
	dial      bool // another server, to which a connection may be opened
}

// request is an incoming request until its final response.
type request struct {
	*sip.Request
	s    *Server
	tx   *sip.ServerTx
	from hop
	body mcsip.Body
}

// handled returns the channel that closes once a BYE or REFER has been dealt with; nil for other messages.
func (s *Server) handled(m sip.Message) chan struct{} {
	if req, ok := m.(*sip.Request); !ok || req.Method != sip.BYE && req.Method != sip.REFER {
		return nil
	}
	c, known := s.leavings.LoadOrStore(m, make(chan struct{}))
	if !known {
		time.AfterFunc(time.Second, func() { s.leavings.Delete(m) })
	}
	return c.(chan struct{})
}

// keepOrder holds a socket's reader, since sipgo gives each request a goroutine
// and a new call could overtake the leaving of the last. A repeated request is never handled.
func (s *Server) keepOrder(m sip.Message) {
	if done := s.handled(m); done != nil {
		select {
		case <-done:
		case <-time.After(200 * time.Millisecond):
		}
	}
}

func (s *Server) handle(req *sip.Request, tx *sip.ServerTx) {
	if done := s.handled(req); done != nil {
		defer close(done)
	}
	source, _ := netip.ParseAddrPort(req.Source()) // a socket's
	r := &request{Request: req, s: s, tx: tx, from: hop{transport: req.Transport(), addr: source}}
	fault := r.parse()
	s.locked(func() {
		if req.IsAck() {
			if fault == nil && s.dialogOf(r) != nil {
				s.dialogOf(r).acknowledged()
			}
			tx.Terminate()
			return
		}
		if fault == nil {
			fault = s.dispatch(r)
		}
		if fault != nil {
			r.refuse(fault)
		}
	})
}

func (r *request) parse() *refusal {
	if r.From() == nil || r.To() == nil || r.CallID() == nil || r.CSeq() == nil || r.CSeq().MethodName != r.Method {
		return malformed("From, To, Call-ID and a CSeq with the request's method are needed")
	}
	for _, h := range r.GetHeaders("Require") {
		for option := range strings.SplitSeq(h.Value(), ",") {
			switch option = strings.TrimSpace(option); option {
			case "timer", "multiple-refer", "norefersub", "tdialog":
			default:
				r.respond(r.response(420, "Bad Extension", sip.NewHeader("Unsupported", mcsip.SafeText(option))))
				return answered
			}
		}
	}
	var err error
	if r.body, err = mcsip.BodyOf(r.Request); err != nil {
		return malformed(err.Error())
	}
	return nil
}

// answered is returned by code that has sent a refusal with headers of its own.
var answered = &refusal{}

func (s *Server) dispatch(r *request) *refusal {
	if r.To().Params.Has("tag") {
		d := s.dialogOf(r)
		if d == nil {
			return noDialog
		}
		return d.receive(r)
	}
	switch r.Method {
	case sip.REGISTER:
		return s.register(r)
	case sip.INVITE:
		return s.invite(r)
	case sip.REFER:
		return s.refer(r)
	case sip.MESSAGE:
		return s.message(r)
	case sip.OPTIONS:
		r.ok(sip.NewHeader("Allow", allowed))
		return nil
	case sip.BYE, sip.CANCEL, sip.UPDATE, sip.INFO:
		return noDialog
	}
	r.respond(r.response(405, "Method Not Allowed", sip.NewHeader("Allow", allowed)))
	return nil
}

func (r *request) response(status int, reason string, headers ...sip.Header) *sip.Response {
	res := sip.NewResponseFromRequest(r.Request, status, reason, nil)
	for _, h := range headers {
		res.AppendHeader(h)
	}
	return res
}

// respond sends a final response.
func (r *request) respond(res *sip.Response) {
	_ = r.tx.Respond(res) // a peer that is gone shows in its timers
	if !r.IsInvite() {
		r.tx.TerminateGracefully()
	}
}

func (r *request) ok(headers ...sip.Header) { r.respond(r.response(200, "OK", headers...)) }

func (r *request) refuse(why *refusal) {
	if why == answered {
		return
	}
	r.s.log.Info("refused", "method", mcsip.SafeText(string(r.Method)), "from", r.from.addr, "why", why.Error())
	r.respond(r.response(why.Status, why.Reason, r.s.warning(why.Warning)...))
}

func (s *Server) warning(text string) []sip.Header {
	if text == "" {
		return nil
	}
	return []sip.Header{mcsip.Warning(s.addr.String(), 0, text)}
}

// sender returns the registered user that a client's request comes from.
func (s *Server) sender(r *request) (*user, *refusal) {
	u := s.users[identity(r.From().Address)]
	if u == nil || !s.config.isLocal(u.Server) {
		return nil, unknownUser
	}
	if u.binding == nil || u.binding.addr.Addr() != r.from.addr.Addr() {
		return nil, notRegistered
	}
	return u, nil
}

// peer returns the way to another server, which Validate has found to be listed.
func (s *Server) peer(name string) hop {
	for _, p := range s.config.Peers {
		if p.Name == name {
			return hop{strings.ToUpper(cmp.Or(p.Transport, "tcp")), p.Address, true}
		}
	}
	return hop{}
}

// isFrom reports whether r comes from the named other server.
func (s *Server) isFrom(r *request, name string) bool {
	return !s.config.isLocal(name) && sameHost(s.peer(name).addr.Addr(), r.from.addr.Addr())
}

// sameHost takes all loopback addresses for one, as the kernel picks among them.
func sameHost(a, b netip.Addr) bool { return a.IsValid() && a == b || a.IsLoopback() && b.IsLoopback() }

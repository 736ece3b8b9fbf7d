package labserver

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const maxWaiting = 8 // requests of ours in one dialog; beyond it the oldest is left out

// owner is what a dialog carries: a call's leg, or a pre-established session.
type owner interface {
	// modified answers a re-INVITE or UPDATE, with dialog.accept or a refusal.
	modified(*request) *refusal
	informed(*mcinfo.Info)
	// lost says that the peer has hung up, or no longer answers.
	lost()
}

// dialog is an INVITE dialog (RFC 3261 12) with its session timer (RFC 4028).
// Our requests in it go one at a time.
type dialog struct {
	s     *Server
	owner owner
	hop
	callID, localTag, remoteTag string
	local, remote, target       sip.Uri
	contact                     *sip.ContactHeader
	cseq, remoteCSeq            uint32
	description                 sdp.Session // our last offer or answer
	ended                       bool

	interval       time.Duration
	refresher      bool // we are
	session, retry timer
	unacknowledged timer // repeats our 2xx
	cancelled      chan struct{}
	current        *outgoing
	waiting        []*outgoing
}

// outgoing is a request of ours. done, unless nil, gets its final response, or nil for none.
type outgoing struct {
	method  sip.RequestMethod
	headers []sip.Header
	info    *mcinfo.Info
	done    func(*sip.Response)
}

func (s *Server) newDialog(o owner, to hop, name string, focus bool) *dialog {
	d := &dialog{
		s: s, owner: o, hop: to, callID: token(), localTag: token(), contact: mcsip.Contact(s.uri(name, to.transport), focus),
		interval: s.config.Timers.SessionExpires, cancelled: make(chan struct{}),
	}
	s.dialogs[d.localTag] = d
	return d
}

// answerDialog begins the dialog of an incoming INVITE.
func (s *Server) answerDialog(o owner, r *request, name string, focus bool) *dialog {
	d := s.newDialog(o, r.from, name, focus)
	d.callID, d.remoteTag, d.remoteCSeq = r.CallID().Value(), r.From().Params.GetOr("tag", ""), r.CSeq().SeqNo
	d.local, d.remote, d.target = r.To().Address, r.From().Address, r.Contact().Address
	return d
}

func (s *Server) dialogOf(r *request) *dialog {
	d := s.dialogs[r.To().Params.GetOr("tag", "")]
	if d == nil || d.callID != r.CallID().Value() || !sameHost(d.addr.Addr(), r.from.addr.Addr()) ||
		d.remoteTag != "" && d.remoteTag != r.From().Params.GetOr("tag", "") {
		return nil
	}
	return d
}

func (d *dialog) receive(r *request) *refusal {
	if r.CSeq().SeqNo < d.remoteCSeq {
		return &refusal{Status: 500, Reason: "Server Internal Error", Warning: "the CSeq is out of order"}
	}
	d.remoteCSeq = r.CSeq().SeqNo
	if !d.dial {
		d.hop = r.from
	}
	switch r.Method {
	case sip.BYE:
		r.ok()
		d.forget()
		d.owner.lost()
	case sip.INVITE, sip.UPDATE:
		if r.IsInvite() && d.current != nil && d.current.method == sip.INVITE {
			return pending
		}
		if fault := d.s.checkInterval(r); fault != nil {
			return fault
		}
		return d.owner.modified(r)
	case sip.INFO:
		r.ok()
		if r.body.Info != nil {
			d.owner.informed(r.body.Info)
		}
	case sip.REFER:
		return d.s.refer(r)
	case sip.OPTIONS:
		r.ok(sip.NewHeader("Allow", allowed))
	default:
		r.respond(r.response(405, "Method Not Allowed", sip.NewHeader("Allow", allowed)))
	}
	return nil
}

// sessionExpires reads the header of RFC 4028 4; the interval is 0 if it is absent.
func sessionExpires(m sip.Message) (interval time.Duration, refresher string, ok bool) {
	text := strings.ToLower(strings.ReplaceAll(cmp.Or(mcsip.Header(m, "Session-Expires"), mcsip.Header(m, "x")), " ", ""))
	number, parameters, _ := strings.Cut(text, ";")
	_, refresher, _ = strings.Cut(parameters, "refresher=")
	refresher, _, _ = strings.Cut(refresher, ";")
	n, err := strconv.ParseUint(number, 10, 31)
	return time.Duration(n) * time.Second, refresher, text == "" || err == nil && n > 0
}

func seconds(d time.Duration) string { return strconv.Itoa(int(max(d/time.Second, 1))) }

func (s *Server) checkInterval(r *request) *refusal {
	switch interval, _, ok := sessionExpires(r); {
	case !ok:
		return malformed("Session-Expires is not a number of seconds")
	case interval != 0 && interval < s.config.Timers.MinSE:
		r.respond(r.response(422, "Session Interval Too Small", sip.NewHeader("Min-SE", seconds(s.config.Timers.MinSE))))
		return answered
	}
	return nil
}

// accept answers an INVITE or UPDATE with 200, and starts the session timer anew.
func (d *dialog) accept(r *request, headers ...sip.Header) {
	res := r.response(200, "OK", append(headers, d.contact.Clone(), sip.NewHeader("Allow", allowed),
		sip.NewHeader("Supported", "timer, tdialog, norefersub, explicitsub, nosub"))...)
	res.To().Params.Add("tag", d.localTag)
	asked, refresher, _ := sessionExpires(r)
	floor, _ := strconv.ParseUint(mcsip.Header(r, "Min-SE"), 10, 16) // optional
	d.interval = min(cmp.Or(asked, d.interval), max(d.s.config.Timers.SessionExpires, time.Duration(floor)*time.Second))
	supported := slices.ContainsFunc(slices.Concat(r.GetHeaders("Supported"), r.GetHeaders("k")),
		func(h sip.Header) bool { return strings.Contains(h.Value(), "timer") })
	if d.refresher = !supported || refresher == "uas"; d.refresher {
		refresher = "uas"
	} else {
		refresher = "uac"
	}
	res.AppendHeader(sip.NewHeader("Session-Expires", seconds(d.interval)+";refresher="+refresher))
	if supported {
		res.AppendHeader(sip.NewHeader("Require", "timer"))
	}
	if r.IsInvite() || r.body.SDP != nil {
		_ = mcsip.Body{SDP: &d.description}.Attach(res) // it has passed sdp.Parse or is our own
	}
	r.respond(res)
	d.startSessionTimer()
	if r.IsInvite() {
		d.repeat(r, res, sip.T1, 0)
	}
}

// repeat sends a 2xx again until its ACK comes (RFC 3261 13.3.1.4).
func (d *dialog) repeat(r *request, res *sip.Response, wait, total time.Duration) {
	d.unacknowledged.start(d.s, wait, func() {
		if total+wait >= answerTime {
			d.fail()
			return
		}
		r.respond(res)
		d.repeat(r, res, min(2*wait, sip.T2), total+wait)
	})
}

func (d *dialog) acknowledged() {
	d.unacknowledged.stop()
	d.next()
}

func (d *dialog) startSessionTimer() {
	if d.refresher {
		d.session.start(d.s, d.interval/2, func() { d.send(&outgoing{method: sip.INVITE}) })
	} else {
		d.session.start(d.s, d.interval-min(32*time.Second, d.interval/3), d.fail)
	}
}

// fail ends a dialog whose peer has gone silent.
func (d *dialog) fail() {
	if !d.ended {
		d.hangUp()
		d.owner.lost()
	}
}

func (d *dialog) forget() {
	d.ended, d.waiting = true, nil
	d.session.stop()
	d.retry.stop()
	d.unacknowledged.stop()
	delete(d.s.dialogs, d.localTag)
}

// hangUp sends BYE, or cancels our INVITE if it has no answer yet.
func (d *dialog) hangUp() {
	if d.ended {
		return
	}
	d.forget()
	if close(d.cancelled); d.remoteTag != "" {
		d.bye()
	}
}

func (d *dialog) bye() {
	d.cseq++
	req, to := d.request(sip.BYE, d.cseq), d.hop
	d.s.farewells.Go(func() { d.s.transact(req, to, nil) })
}

func (d *dialog) request(method sip.RequestMethod, cseq uint32) *sip.Request {
	req := sip.NewRequest(method, *d.target.Clone())
	from, to := &sip.FromHeader{Address: d.local}, &sip.ToHeader{Address: d.remote}
	from.Params.Add("tag", d.localTag)
	if d.remoteTag != "" {
		to.Params.Add("tag", d.remoteTag)
	}
	for _, h := range []sip.Header{from, to, new(sip.CallIDHeader(d.callID)), &sip.CSeqHeader{SeqNo: cseq, MethodName: method}} {
		req.AppendHeader(h)
	}
	d.s.route(req, d.hop)
	return req
}

func (d *dialog) send(o *outgoing) {
	if !d.ended {
		d.waiting = append(d.waiting[max(0, len(d.waiting)+1-maxWaiting):], o)
		d.next()
	}
}

// next sends the first waiting request, once the peer's INVITE and our last request are over.
func (d *dialog) next() {
	if d.current != nil || len(d.waiting) == 0 || d.unacknowledged.t != nil || d.retry.t != nil {
		return
	}
	o := d.waiting[0]
	d.current, d.waiting = o, d.waiting[1:]
	d.cseq++
	req, body, to := d.request(o.method, d.cseq), mcsip.Body{Info: o.info}, d.hop
	for _, h := range o.headers {
		req.AppendHeader(h)
	}
	if o.method == sip.INVITE {
		body.SDP = &d.description
		refresher := ";refresher=uas"
		if d.refresher {
			refresher = ";refresher=uac"
		}
		req.AppendHeader(d.contact.Clone())
		req.AppendHeader(sip.NewHeader("Supported", "timer"))
		req.AppendHeader(sip.NewHeader("Session-Expires", seconds(d.interval)+refresher))
	}
	_ = body.Attach(req) // its texts have passed Validate or mcinfo.Parse
	var cancelled <-chan struct{}
	if d.remoteTag == "" {
		cancelled = d.cancelled
	}
	go func() {
		res, tx := d.s.transact(req, to, cancelled)
		d.s.locked(func() { d.finish(o, req, res, tx) })
	}()
}

func (d *dialog) finish(o *outgoing, req *sip.Request, res *sip.Response, tx *sip.ClientTx) {
	d.current = nil
	first := d.remoteTag == ""
	if res != nil && res.IsSuccess() && req.IsInvite() {
		d.confirm(req, res, tx)
		if d.ended && first { // the answer crossed our CANCEL
			d.bye()
		}
	}
	switch {
	case d.ended:
		return
	case res != nil && res.StatusCode == 422 && d.raiseInterval(res):
		d.waiting = append([]*outgoing{o}, d.waiting...)
	case res != nil && res.StatusCode == pending.Status && !first: // RFC 3261 14.1
		d.waiting = append([]*outgoing{o}, d.waiting...)
		d.retry.start(d.s, time.Duration(100+10*int(d.localTag[0]))*time.Millisecond, d.next)
	case o.done != nil:
		o.done(res)
	case res == nil || res.StatusCode == noDialog.Status || res.StatusCode == 408:
		d.fail()
	case req.IsInvite() && !res.IsSuccess(): // the peer is there
		d.startSessionTimer()
	}
	d.next()
}

func (d *dialog) raiseInterval(res *sip.Response) bool {
	n, _ := strconv.ParseUint(mcsip.Header(res, "Min-SE"), 10, 16) // 0 if bad
	old := d.interval
	d.interval = max(old, time.Duration(n)*time.Second)
	return d.interval > old
}

// confirm acknowledges a 2xx to our INVITE, and takes its session timer.
func (d *dialog) confirm(req *sip.Request, res *sip.Response, tx *sip.ClientTx) {
	if d.remoteTag == "" && res.To() != nil {
		d.remoteTag = res.To().Params.GetOr("tag", "")
	}
	if c := res.Contact(); c != nil {
		d.target = c.Address
	}
	ack, to := d.request(sip.ACK, req.CSeq().SeqNo), d.hop
	ack.Laddr = req.Laddr
	write := func(*sip.Response) {
		if to.dial = false; d.s.connected(to) {
			_ = d.s.ua.TransportLayer().WriteMsg(ack.Clone()) // if lost, the 2xx comes again
		}
	}
	write(res)
	tx.OnRetransmission(func(res *sip.Response) { go d.s.locked(func() { write(res) }) })
	if interval, refresher, _ := sessionExpires(res); !d.ended {
		d.interval = max(cmp.Or(interval, d.interval), d.s.config.Timers.MinSE)
		d.refresher = refresher != "uas"
		d.startSessionTimer()
	}
}

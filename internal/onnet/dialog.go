package onnet

import (
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	allow      = "INVITE, ACK, CANCEL, BYE, UPDATE, INFO, NOTIFY, MESSAGE, OPTIONS"
	minSession = 90 * time.Second // RFC 4028 4
)

// dialog is a SIP dialog with its session timer, or the identifiers of a request outside any.
type dialog struct {
	c         *Client
	id        string
	local     sip.FromHeader
	remote    sip.ToHeader
	target    sip.Uri
	routes    []string
	cseq      uint32
	theirCSeq uint32

	ours, confirmed, over bool
	media                 *media
	inviting              *transaction
	unacknowledged        uint32 // the CSeq of the INVITE whose 200 is being repeated
	interval              time.Duration
	refresher             bool // we are
	expiry, repeat, retry timer

	call  func() *call // the one it carries, or nil
	ended func(error)
}

func (c *Client) newDialog(to sip.Uri) *dialog {
	d := &dialog{c: c, id: rand.Text(), target: to, ours: true, interval: c.cfg.SessionExpires,
		local: sip.FromHeader{Address: c.user}, remote: sip.ToHeader{Address: to}}
	d.local.Params.Add("tag", sip.GenerateTagN(16))
	return d
}

func tag(p sip.HeaderParams) string {
	value, _ := p.Get("tag")
	return value
}

func (c *Client) dialogOf(req *sip.Request) *dialog {
	d := c.dialogs[req.CallID().Value()]
	if d == nil || !d.confirmed || tag(req.To().Params) != tag(d.local.Params) || tag(req.From().Params) != tag(d.remote.Params) {
		return nil
	}
	return d
}

func serviceHeaders() []sip.Header {
	return append(mcsip.AcceptContact(), sip.NewHeader("P-Preferred-Service", mcsip.Service))
}

// request builds the dialog's next request.
func (d *dialog) request(method sip.RequestMethod, headers ...sip.Header) *sip.Request {
	l := d.c.link
	if method != sip.ACK {
		d.cseq++
	}
	via := &sip.ViaHeader{ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: strings.ToUpper(d.c.cfg.Transport),
		Host: l.local.Addr().WithZone("").String(), Port: int(l.local.Port())}
	via.Params.Add("branch", sip.GenerateBranch())
	via.Params.Add("rport", "")
	req := sip.NewRequest(method, d.target)
	req.SetTransport(via.Transport)
	for _, h := range []sip.Header{via, new(sip.MaxForwardsHeader(70)), sip.HeaderClone(&d.local), sip.HeaderClone(&d.remote),
		new(sip.CallIDHeader(d.id)), &sip.CSeqHeader{SeqNo: d.cseq, MethodName: method}} {
		req.AppendHeader(h)
	}
	for _, route := range d.routes {
		req.AppendHeader(sip.NewHeader("Route", route))
	}
	for _, h := range headers {
		req.AppendHeader(h)
	}
	req.SetBody(nil)
	return req
}

// send sends a request, again if it is challenged or its session is too short,
// and acknowledges an INVITE's 2xx.
func (d *dialog) send(req *sip.Request, done outcome) { d.attempt(req, 0, done) }

func (d *dialog) attempt(req *sip.Request, retries int, done outcome) {
	var t *transaction
	t = d.c.link.start(req, func(res *sip.Response, err error) {
		if req.IsInvite() {
			d.inviting = nil
		}
		if err != nil && res != nil && retries < maxRetries && !t.cancelled {
			if again := req.Clone(); d.amend(again, res) {
				d.cseq++
				again.CSeq().SeqNo = d.cseq
				again.Via().Params.Add("branch", sip.GenerateBranch())
				again.SetBody(req.Body())
				d.attempt(again, retries+1, done)
				return
			}
		}
		if err == nil && req.IsInvite() {
			d.accepted(t, res)
		}
		done(res, err)
	})
	if req.IsInvite() {
		d.inviting = t
	}
}

func (d *dialog) amend(req *sip.Request, res *sip.Response) bool {
	switch res.StatusCode {
	case sip.StatusUnauthorized, sip.StatusProxyAuthRequired:
		return d.c.authorize(req, res)
	case statusSessionTooShort:
		least := parseSeconds(mcsip.Header(res, "Min-SE"))
		if least <= d.interval {
			return false
		}
		d.interval = least
		replace(req, "Session-Expires", seconds(least))
		replace(req, "Min-SE", seconds(least))
		req.RemoveHeader("Authorization") // its nonce is spent
		req.RemoveHeader("Proxy-Authorization")
		return true
	}
	return false
}

func recordedRoutes(m sip.Message) (routes []string) {
	for _, h := range m.GetHeaders("Record-Route") {
		routes = append(routes, h.Value())
	}
	return routes
}

// accepted takes the 2xx to an INVITE of ours.
func (d *dialog) accepted(t *transaction, res *sip.Response) {
	first := !d.confirmed
	if first {
		d.confirmed, d.remote, d.routes = true, *res.To(), recordedRoutes(res)
		slices.Reverse(d.routes)
	}
	if contact := res.Contact(); contact != nil {
		d.target = contact.Address
	}
	t.ack = d.request(sip.ACK)
	t.ack.CSeq().SeqNo = t.req.CSeq().SeqNo
	d.c.link.write(t.ack)
	if d.over {
		if first { // the 200 crossed our CANCEL
			d.send(d.request(sip.BYE), func(*sip.Response, error) {})
		}
		return
	}
	// A server without session timers leaves the refreshing to us (RFC 4028 7.2).
	expires := mcsip.Header(res, "Session-Expires")
	if interval := parseSeconds(expires); interval > 0 {
		d.interval = max(interval, d.c.shortestSession())
	}
	d.watch(refresherOf(expires) != "uas")
}

func (c *Client) shortestSession() time.Duration { return min(minSession, c.cfg.SessionExpires) }

func refresherOf(sessionExpires string) string {
	_, rest, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(sessionExpires, " ", "")), ";refresher=")
	who, _, _ := strings.Cut(rest, ";")
	return who
}

// watch restarts the session timer (RFC 4028 10).
func (d *dialog) watch(refresher bool) {
	d.refresher = refresher
	expire := func() { d.hangUp(errors.New("the session expired without a refresh")) }
	if !refresher {
		d.c.after(&d.expiry, d.interval-min(32*time.Second, d.interval/3), expire)
		return
	}
	d.c.after(&d.expiry, d.interval/2, func() {
		d.c.after(&d.expiry, d.interval/2, expire)
		d.refresh()
	})
}

func (d *dialog) refresh() {
	if d.inviting != nil {
		return // that one refreshes too
	}
	d.reinvite(nil, nil, func(_ *sip.Response, err error) {
		if status(err) == sip.StatusRequestPending {
			d.c.after(&d.retry, d.backOff(), d.refresh)
		}
	})
}

// backOff is the wait after two re-INVITEs crossed (RFC 3261 14.1).
func (d *dialog) backOff() time.Duration {
	if d.ours {
		return 2100*time.Millisecond + mathrand.N(1900*time.Millisecond)
	}
	return mathrand.N(2 * time.Second)
}

// invite sends an INVITE, and connects the media by its answer. done is not
// called if the dialog has ended, or ends by the outcome.
func (d *dialog) invite(body mcsip.Body, headers []sip.Header, done outcome) error {
	expires := seconds(d.interval)
	if d.confirmed && d.refresher {
		expires += ";refresher=uac"
	}
	req := d.request(sip.INVITE, append(headers, d.c.link.contact(), sip.NewHeader("Supported", "timer"),
		sip.NewHeader("Session-Expires", expires), sip.NewHeader("Allow", allow))...)
	if err := body.Attach(req); err != nil {
		return err
	}
	d.c.dialogs[d.id] = d
	if !d.confirmed {
		d.c.after(&d.expiry, sip.Timer_B, func() { d.hangUp(ErrLost) })
	}
	d.send(req, func(res *sip.Response, err error) {
		switch s := status(err); {
		case d.over:
		case err == nil:
			if err := d.media.takeAnswer(res); err != nil {
				d.hangUp(fmt.Errorf("the server's answer is unusable: %w", err))
				return
			}
			done(res, nil)
		case !d.confirmed || s == sip.StatusCallTransactionDoesNotExists:
			d.end(err)
		case res == nil || s == sip.StatusRequestTimeout:
			d.hangUp(err)
		default:
			done(res, err)
		}
	})
	return nil
}

func (d *dialog) reinvite(info *mcinfo.Info, headers []sip.Header, done outcome) {
	err := d.invite(mcsip.Body{SDP: d.media.describe(false), Info: info}, headers, func(res *sip.Response, err error) {
		done(res, err)
		if k := d.call(); k != nil && status(err) != sip.StatusRequestPending {
			k.sendChange()
		}
	})
	if err != nil {
		done(nil, err)
	}
}

// repeatUntilAcknowledged is RFC 3261 13.3.1.4.
func (d *dialog) repeatUntilAcknowledged(res *sip.Response, wait, total time.Duration) {
	d.unacknowledged = res.CSeq().SeqNo
	d.c.after(&d.repeat, wait, func() {
		if total += wait; total >= sip.Timer_B {
			d.hangUp(fmt.Errorf("%w: our 200 got no ACK", ErrLost))
			return
		}
		d.c.link.write(res)
		d.repeatUntilAcknowledged(res, min(2*wait, sip.T2), total)
	})
}

func (d *dialog) acknowledged(ack *sip.Request) {
	if ack.CSeq().SeqNo == d.unacknowledged {
		d.repeat.stop()
	}
}

// hangUp ends the dialog at the server too.
func (d *dialog) hangUp(reason error) {
	switch {
	case d.over:
	case d.confirmed:
		d.send(d.request(sip.BYE), func(*sip.Response, error) {})
	case d.inviting != nil:
		d.c.link.cancel(d.inviting)
	}
	d.end(reason)
}

func (d *dialog) end(reason error) {
	if d.over {
		return
	}
	d.over = true
	d.expiry.stop()
	d.repeat.stop()
	d.retry.stop()
	delete(d.c.dialogs, d.id)
	d.c.named.Delete(d.id)
	d.media.close()
	d.ended(reason)
}

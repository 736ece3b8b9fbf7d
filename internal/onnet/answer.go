package onnet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	statusSessionTooShort = 422 // RFC 4028 6
	warningDeclined       = 110
)

var reasons = map[int]string{
	200: "OK", 400: "Bad Request", 405: "Method Not Allowed", 420: "Bad Extension", 422: "Session Interval Too Small",
	480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 486: "Busy Here", 488: "Not Acceptable Here",
	491: "Request Pending", 500: "Server Internal Error", 503: "Service Unavailable",
}

func respond(req *sip.Request, status int, headers ...sip.Header) *sip.Response {
	res := sip.NewResponseFromRequest(req, status, reasons[status], nil)
	for _, h := range headers {
		res.AppendHeader(h)
	}
	return res
}

func (c *Client) refuse(req *sip.Request, status int, why error) *sip.Response {
	return respond(req, status, c.link.warning(0, why.Error()))
}

// answer gives the final response to a request from the server, at once.
func (c *Client) answer(req *sip.Request, overloaded bool) *sip.Response {
	switch {
	case req.Method == sip.OPTIONS:
		return respond(req, 200, sip.NewHeader("Allow", allow))
	case !slices.Contains(strings.Split(allow, ", "), string(req.Method)):
		return respond(req, 405, sip.NewHeader("Allow", allow))
	case req.IsCancel() && c.dialogs[req.CallID().Value()] != nil:
		return respond(req, 200) // too late to have an effect (RFC 3261 9.2)
	case req.IsCancel():
		return respond(req, 481)
	case overloaded:
		return respond(req, 503)
	}
	for _, h := range req.GetHeaders("Require") {
		for option := range strings.SplitSeq(h.Value(), ",") {
			if option = strings.TrimSpace(option); option != "timer" && option != "resource-priority" {
				return respond(req, 420, sip.NewHeader("Unsupported", mcsip.SafeText(option)))
			}
		}
	}
	body, err := mcsip.BodyOf(req)
	if err != nil && req.Method != sip.BYE {
		return c.refuse(req, 400, err)
	}
	if interval := parseSeconds(mcsip.Header(req, "Session-Expires")); interval > 0 && interval < c.shortestSession() {
		return respond(req, statusSessionTooShort, sip.NewHeader("Min-SE", seconds(c.shortestSession())))
	}
	switch d := c.dialogOf(req); {
	case d != nil:
		return d.answer(req, body)
	case req.IsInvite() && tag(req.To().Params) == "":
		return c.invited(req, body)
	case req.Method == sip.MESSAGE:
		if body.Info != nil {
			if g := c.groups[body.Info.CallingGroup]; g != nil && g.call != nil {
				g.call.inform(body.Info)
			}
		}
		return respond(req, 200)
	}
	return respond(req, 481)
}

// invited answers a group call request automatically (TS 24.379 10.1.1.2.1.2).
func (c *Client) invited(req *sip.Request, body mcsip.Body) *sip.Response {
	switch {
	case body.Info == nil || req.Contact() == nil || c.dialogs[req.CallID().Value()] != nil:
		return c.refuse(req, 400, errors.New("a call needs mcptt-info, a Contact and a new Call-ID"))
	case body.SDP == nil:
		return c.refuse(req, 488, errors.New("a call needs an SDP offer"))
	}
	g := c.groups[body.Info.CallingGroup]
	if g == nil {
		g = c.groups[body.Info.AssociatedGroup]
	}
	if g == nil || body.Info.SessionType == mcinfo.Private || c.ctx.Err() != nil {
		return respond(req, 480, c.link.warning(warningDeclined, "user declined the call invitation"))
	}
	if g.call != nil && g.call.floor == nil {
		return respond(req, 486) // our own request is on its way into the same call
	}
	m, err := c.openMedia()
	if err != nil {
		return c.refuse(req, 500, err)
	}
	if err := m.connect(body.SDP); err != nil {
		m.close()
		return c.refuse(req, 488, err)
	}
	if g.call != nil {
		g.call.leave(fmt.Errorf("%w: it started another call", ErrReleased))
	}
	d := c.newDialog(req.Contact().Address)
	d.id, d.ours, d.confirmed, d.theirCSeq, d.routes = req.CallID().Value(), false, true, req.CSeq().SeqNo, recordedRoutes(req)
	d.local.Address, d.remote = req.To().Address, sip.ToHeader{Address: req.From().Address, Params: req.From().Params}
	c.dialogs[d.id] = d
	k := &call{c: c, group: g, Call: Call{Group: g.ID, Incoming: true, Session: d.target.String()}}
	k.carryOn(d, m)
	k.apply(body.Info)
	k.establish(false)
	return d.accept(req, true)
}

// accept builds the 200 to an INVITE or UPDATE, and restarts the session timer (RFC 4028 9).
func (d *dialog) accept(req *sip.Request, withSDP bool) *sip.Response {
	expires := mcsip.Header(req, "Session-Expires")
	d.interval = cmp.Or(parseSeconds(expires), d.interval)
	refresher := "uas"
	if refresherOf(expires) == "uac" {
		refresher = "uac"
	}
	res := respond(req, 200, d.c.link.contact(), sip.NewHeader("Supported", "timer"), sip.NewHeader("Allow", allow),
		sip.NewHeader("Session-Expires", seconds(d.interval)+";refresher="+refresher))
	if expires != "" {
		res.AppendHeader(sip.NewHeader("Require", "timer"))
	}
	res.To().Params.Add("tag", tag(d.local.Params))
	if withSDP {
		if err := (mcsip.Body{SDP: d.media.describe(false)}).Attach(res); err != nil {
			d.end(err)
			return d.c.refuse(req, 500, err)
		}
	}
	d.watch(refresher == "uas")
	if req.IsInvite() {
		d.repeatUntilAcknowledged(res, sip.T1, 0)
	}
	return res
}

func (d *dialog) answer(req *sip.Request, body mcsip.Body) *sip.Response {
	if req.CSeq().SeqNo < d.theirCSeq {
		return d.c.refuse(req, 500, errors.New("the CSeq is out of order")) // RFC 3261 12.2.2
	}
	d.theirCSeq = req.CSeq().SeqNo
	var res *sip.Response
	switch req.Method {
	case sip.BYE:
		reason := ErrReleased
		if text := cmp.Or(mcsip.WarningText(req), mcsip.SafeText(mcsip.Header(req, "Reason"))); text != "" {
			reason = fmt.Errorf("%w: %s", reason, text)
		}
		d.end(reason)
		return respond(req, 200)
	case sip.INVITE, sip.UPDATE:
		if d.inviting != nil && (req.IsInvite() || body.SDP != nil) {
			return respond(req, 491)
		}
		if body.SDP != nil {
			if err := d.media.connect(body.SDP); err != nil {
				return d.c.refuse(req, 488, err)
			}
		}
		if contact := req.Contact(); contact != nil {
			d.target = contact.Address
		}
		res = d.accept(req, req.IsInvite() || body.SDP != nil)
	default:
		res = respond(req, 200)
	}
	if k := d.call(); k != nil {
		k.inform(body.Info)
	}
	return res
}

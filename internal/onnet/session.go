package onnet

import (
	"crypto/rand"
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// maxEarly bounds the floor messages kept until a Connect.
const maxEarly = 16

// session is the pre-established session (TS 24.379 8).
type session struct {
	c       *Client
	dialog  *dialog
	machine ptt.PreEstablished
	// call may be over: one that was left before its Connect stays, to refuse that.
	call     *call
	early    []floor.Message
	leaving  string // the session identity of a call whose leaving REFER is on its way
	declined string // and of the last Connect that we refused
	connect  timer
}

// preEstablish sets the session up, and again whenever it ends.
func (c *Client) preEstablish() {
	failed := func(err error) {
		if c.session = nil; !c.registered {
			return
		}
		c.report(fmt.Errorf("no pre-established session: %w", err))
		pause := patience
		if s := status(err); s/100 == 4 && s != sip.StatusCallTransactionDoesNotExists {
			pause = afterRefusal
		}
		c.after(&c.link.resume, pause, func() {
			if c.registered {
				c.preEstablish()
			}
		})
	}
	m, err := c.openMedia()
	if err != nil {
		failed(err)
		return
	}
	d := c.newDialog(checkedURI(c.cfg.PreEstablished))
	s := &session{c: c, dialog: d}
	c.session, d.media, m.dialog = s, m, d
	d.call = func() *call { return s.call }
	d.ended = func(err error) {
		s.clear(err)
		failed(err)
	}
	if err := d.invite(mcsip.Body{SDP: m.describe(false)}, serviceHeaders(), func(*sip.Response, error) { c.report(nil) }); err != nil {
		d.end(err)
	}
}

func (s *session) free() bool { return s.dialog.confirmed && s.call == nil && !s.machine.InUse() }

func (s *session) carry(k *call) {
	s.call, k.group.call = k, k
	k.session, k.dialog, k.PreEstablished = s, s.dialog, true
}

// clear frees the session of its call.
func (s *session) clear(reason error) {
	k := s.call
	s.call, s.early, s.dialog.media.ssrc = nil, nil, 0
	if peer := s.dialog.media.peer; peer != nil {
		s.dialog.media.ssrc = peer.SSRC
	}
	s.connect.stop()
	s.machine.Left()
	if k != nil {
		k.end(reason)
	}
}

// referral builds a REFER outside the dialog, which it names (RFC 4538, RFC 4488).
func (s *session) referral(to string, headers ...sip.Header) (*dialog, *sip.Request) {
	d := s.c.newDialog(s.dialog.target)
	return d, d.request(sip.REFER, append(headers, s.c.link.contact(), sip.NewHeader("Refer-To", "<"+to+">"),
		sip.NewHeader("Refer-Sub", "false"), sip.NewHeader("Supported", "norefersub"),
		sip.NewHeader("Target-Dialog", fmt.Sprintf("%s;local-tag=%s;remote-tag=%s", s.dialog.id, tag(s.dialog.local.Params), tag(s.dialog.remote.Params))))...)
}

// refer asks for a call (TS 24.379 10.1.1.2.2.1). Success is the Connect, not the 200.
func (s *session) refer(k *call) error {
	body := mcsip.Body{Info: k.info(Type{}, k.Type)}
	if k.implicit {
		offer := s.dialog.media.local
		offer.ImplicitRequest, body.SDP = true, &offer
	}
	list, err := mcsip.ResourceList(k.Group, body)
	if err != nil {
		return err
	}
	id := rand.Text() + "@" + s.c.user.Host
	d, req := s.referral("cid:"+id, append(k.requestHeaders(), sip.NewHeader("Require", "multiple-refer"),
		sip.NewHeader("Content-ID", "<"+id+">"), new(sip.ContentTypeHeader(mcsip.ResourceListType)))...)
	req.SetBody(list)
	s.carry(k)
	s.c.after(&s.connect, sip.Timer_B, func() { s.clear(fmt.Errorf("%w: no Connect came", ErrLost)) })
	d.send(req, func(_ *sip.Response, err error) {
		switch {
		case s.call != k || k.floor != nil: // a Connect or Disconnect overtook the answer
		case err == nil:
			s.machine.Referred()
		case status(err) == sip.StatusCallTransactionDoesNotExists:
			s.dialog.end(err)
		default:
			s.clear(err)
		}
	})
	return nil
}

func (s *session) leave(k *call, reason error) {
	if k.floor == nil {
		k.end(reason)
		return
	}
	s.clear(reason)
	s.leaving = k.Session
	d, req := s.referral(k.Session + ";method=BYE")
	d.send(req, func(_ *sip.Response, err error) {
		s.leaving = ""
		// The server may still hold us in the call: only the session's end is sure to change that.
		if err != nil && s.call == nil && status(err) != sip.StatusNotFound && status(err) != sip.StatusCallTransactionDoesNotExists {
			s.dialog.hangUp(err)
		}
	})
}

func (s *session) receive(m *mcpc.Message) {
	k := s.call
	switch m.Type {
	case mcpc.Connect:
		verdict := s.judge(m)
		s.acknowledge(s.machine.Receive(m, verdict))
		if verdict == mcpc.Accepted {
			s.connected(m)
			return
		}
		if s.declined = m.Session; k != nil && k.over {
			s.clear(nil)
		}
	case mcpc.Disconnect:
		if k != nil && (k.floor != nil && m.Session != k.Session || k.floor == nil && m.Session == s.declined) {
			// It ends another call than ours, so it must not move our machine.
			s.acknowledge(new(ptt.PreEstablished).Receive(m, mcpc.Accepted))
			return
		}
		s.acknowledge(s.machine.Receive(m, mcpc.Accepted))
		reason := ErrReleased
		if m.Warning != "" {
			reason = fmt.Errorf("%w: %s", reason, mcsip.SafeText(m.Warning))
		} else if m.Present&mcpc.HasCause != 0 {
			reason = fmt.Errorf("%w: %v", reason, m.Cause)
		}
		s.clear(reason)
	}
}

func (s *session) judge(m *mcpc.Message) mcpc.ReasonCode {
	_, err := mcsip.ParseURI(m.Session) // it goes into a Refer-To
	switch k, g := s.call, s.c.groups[m.Group]; {
	case err != nil || m.SessionType == mcpc.Private || k != nil && k.over:
		return mcpc.NotAccepted
	case k != nil && (k.floor != nil && m.Session != k.Session || m.Group != "" && m.Group != k.Group):
		return mcpc.Busy
	case k != nil:
		return mcpc.Accepted
	case g == nil || m.Session == s.leaving:
		return mcpc.NotAccepted
	case g.call != nil:
		return mcpc.Busy
	}
	return mcpc.Accepted
}

func (s *session) acknowledge(ack *mcpc.Message) {
	if ack == nil {
		return
	}
	ack.SSRC = s.dialog.media.controlSSRC()
	if data, err := ack.Append(nil); err == nil { // it holds numbers alone
		s.dialog.media.sendControl("MCPC", ack.Type.String(), data, data)
	}
}

func (s *session) connected(m *mcpc.Message) {
	if s.call == nil {
		s.carry(&call{c: s.c, group: s.c.groups[m.Group], Call: Call{Group: m.Group, Incoming: true}})
		if !m.IsAnonymous() {
			s.call.Caller = mcsip.SafeText(m.Inviting)
		}
	}
	k := s.call
	if k.floor != nil {
		return // a repeat
	}
	s.connect.stop()
	k.Session, k.Warning = m.Session, mcsip.SafeText(m.Warning)
	if m.Present&mcpc.HasCallType != 0 {
		k.stated, k.Type = true, Type{
			Emergency: m.CallType&mcpc.Emergency != 0, ImminentPeril: m.CallType&mcpc.ImminentPeril != 0, Alert: k.Type.Alert,
			Broadcast: m.CallType&mcpc.Broadcast != 0, Temporary: m.CallType&mcpc.TemporaryGroup != 0,
		}.settled()
	}
	k.establish(k.implicit)
	for i := range s.early {
		k.receiveFloor(&s.early[i])
	}
	s.early = nil
}

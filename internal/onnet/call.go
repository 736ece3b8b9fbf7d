package onnet

import (
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// call is a group's call, from the request on.
type call struct {
	Call
	c       *Client
	group   *group
	dialog  *dialog // its own, or the pre-established session's
	session *session
	options Options // Talk and Priority follow the button
	over    bool

	implicit bool  // the request also asked for the floor
	stated   bool  // signalling gave the type, so the Floor Indicator need not
	wanted   *Type // a change that waits for the dialog

	floor      *ptt.NetworkFloor // nil until established
	floorTimer timer
	unsent     error // why the last floor message could not be sent
	alarmAt    time.Duration
}

func (c *Client) newCall(id string, o Options) (*call, error) {
	switch g := c.groups[id]; {
	case g == nil:
		return nil, ErrUnknownGroup
	case !c.registered:
		return nil, ErrNotRegistered
	case g.call != nil:
		return nil, ErrInCall
	default:
		t := o.Type.settled()
		// An implicit request has the negotiated priority, and cannot ask for less.
		implicit := o.Talk && (o.Priority == 0 || o.Priority >= c.cfg.Priority)
		return &call{c: c, group: g, options: o, implicit: implicit, stated: t.Emergency,
			Call: Call{Group: id, Caller: c.cfg.User, Type: t}}, nil
	}
}

// settled applies the precedence of an emergency over imminent peril.
func (t Type) settled() Type {
	t.ImminentPeril, t.Alert = t.ImminentPeril && !t.Emergency, t.Alert && t.Emergency
	return t
}

// carryOn gives a call a dialog of its own.
func (k *call) carryOn(d *dialog, m *media) {
	k.dialog, k.group.call, d.media, d.ended, m.dialog = d, k, m, k.end, d
	d.call = func() *call { return k }
	k.c.named.Store(d.id, k.Group)
}

// info is the mcptt-info that takes the call from one type to another.
func (k *call) info(from, to Type) *mcinfo.Info {
	info := &mcinfo.Info{SessionType: mcinfo.Prearranged, RequestURI: k.Group, ClientID: k.c.id}
	if k.group.Chat {
		info.SessionType = mcinfo.Chat
	}
	if from.Emergency || to.Emergency {
		info.Emergency, info.Alert = mcinfo.FlagOf(to.Emergency), mcinfo.FlagOf(to.Alert)
	}
	if to.ImminentPeril || from.ImminentPeril && !to.Emergency {
		info.ImminentPeril = mcinfo.FlagOf(to.ImminentPeril)
	}
	if to.Broadcast && !from.Broadcast {
		info.Broadcast = mcinfo.True
	}
	return info
}

func (k *call) requestHeaders() []sip.Header {
	if t := k.Type; t.Emergency || t.ImminentPeril {
		return append(serviceHeaders(), mcsip.ResourcePriority(t.Emergency, t.ImminentPeril))
	}
	return serviceHeaders()
}

// invite asks for the call on demand (TS 24.379 10.1.1.2.1.1, 10.1.2.2.1.1).
func (k *call) invite(to sip.Uri) error {
	m, err := k.c.openMedia()
	if err != nil {
		return err
	}
	d := k.c.newDialog(to)
	k.carryOn(d, m)
	body := mcsip.Body{SDP: m.describe(k.implicit), Info: k.info(Type{}, k.Type)}
	err = d.invite(body, k.requestHeaders(), func(res *sip.Response, _ error) {
		k.Session, k.Warning = d.target.String(), mcsip.WarningText(res)
		if answer, _ := mcsip.BodyOf(res); answer.Info != nil { // the media has checked it
			k.apply(answer.Info)
		}
		k.establish(k.implicit && (m.peer.ImplicitRequest || m.peer.Granted))
	})
	if err != nil {
		k.over, k.group.call = true, nil
		d.end(err)
	}
	return err
}

// establish starts floor control. implicit says that the server has our request for the floor.
func (k *call) establish(implicit bool) {
	m, now := k.dialog.media, k.c.now()
	k.Format, k.floor = m.format, ptt.NewNetworkFloor(m.local.Queueing, k)
	k.emit(Established, nil)
	if len(k.Absent) > 0 { // the INFO overtook the Connect
		k.emit(Notified, nil)
	}
	k.floor.Start(now, implicit, k.options.Priority)
	if k.options.Talk {
		k.floor.Press(now, k.options.Priority)
	} else {
		k.floor.Release(now)
	}
	if implicit && m.peer.Granted && k.session == nil {
		k.floor.Receive(now, &floor.Message{Type: floor.Granted, Priority: m.peer.Priority})
	}
	k.schedule()
	k.sendChange()
}

func (k *call) emit(event CallEvent, err error) {
	e := k.Call
	e.Event, e.Err = event, err
	post(&k.c.events, k.c.cfg.On.Call, e)
}

// apply takes the indications that are present.
func (k *call) apply(info *mcinfo.Info) {
	t := k.Type
	for flag, value := range map[*bool]mcinfo.Flag{
		&t.Emergency: info.Emergency, &t.Alert: info.Alert, &t.ImminentPeril: info.ImminentPeril, &t.Broadcast: info.Broadcast,
	} {
		if value != mcinfo.Absent {
			*flag = value == mcinfo.True
		}
	}
	if len(info.NonAcknowledged) > 0 {
		k.Absent = info.NonAcknowledged
	}
	t.Temporary = t.Temporary || info.AssociatedGroup != ""
	k.stated = k.stated || info.Emergency != mcinfo.Absent || info.ImminentPeril != mcinfo.Absent
	if t = t.settled(); info.CallingUser != "" && (t != k.Type || k.Caller == "") {
		k.Caller = mcsip.SafeText(info.CallingUser)
	}
	k.Type = t
}

// inform takes what the server says in a running call. info may be nil.
func (k *call) inform(info *mcinfo.Info) {
	before := k.Type
	if info != nil {
		k.apply(info)
	}
	if k.floor == nil || k.over {
		return
	}
	if format := k.dialog.media.format; k.Type != before || k.Format != format {
		k.Format = format
		k.emit(Changed, nil)
	}
	if info != nil && len(info.NonAcknowledged) > 0 {
		k.emit(Notified, nil)
	}
}

// sendChange sends the wanted type once the dialog is free (TS 24.379 10.1.1.2.1.3 to .5).
func (k *call) sendChange() {
	d := k.dialog
	if k.wanted == nil || k.floor == nil || k.over || d.inviting != nil {
		return
	}
	t := k.wanted.settled()
	k.wanted, t.Broadcast, t.Temporary = nil, k.Type.Broadcast, k.Type.Temporary
	if t == k.Type {
		return
	}
	info := k.info(k.Type, t)
	d.reinvite(info, []sip.Header{mcsip.ResourcePriority(t.Emergency, t.ImminentPeril)}, func(res *sip.Response, err error) {
		switch {
		case k.over:
		case status(err) == sip.StatusRequestPending:
			if k.wanted == nil {
				k.wanted = &t
			}
			k.c.after(&d.retry, d.backOff(), k.sendChange)
		case err != nil:
			k.emit(Refused, err)
		case strings.HasPrefix(mcsip.WarningText(res), "149"): // not granted; an INFO gives the true state
			k.emit(Refused, mcsip.RefusalOf(res))
		default:
			info.CallingUser = k.c.cfg.User
			k.inform(info)
		}
	})
}

// leave ends the call at the server too.
func (k *call) leave(reason error) {
	if k.session != nil {
		k.session.leave(k, reason)
	} else {
		k.dialog.hangUp(reason)
	}
}

func (k *call) end(reason error) {
	if k.over {
		return
	}
	k.over, k.group.call = true, nil
	k.floorTimer.stop()
	if k.floor != nil {
		k.floor.Stop(k.c.now())
	}
	k.emit(Ended, reason)
}

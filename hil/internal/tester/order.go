package tester

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Values of Order.On beside a group's ID.
const (
	OnBroadcast = "broadcast"
	OnPrivate   = "private"
)

// Order is one thing for a tester to send: a message, octets, speech or pictures.
type Order struct {
	Message string
	With    []codec.Field // in place of the defaults
	Octets  []byte        // sent to the signalling port as they are
	Speak   time.Duration
	Show    time.Duration
	Video   bool   // MCVideo instead of MCPTT
	To      string // the user whom a private or floor message is for
	On      string // empty for the current call, or the first group
}

// Do carries out an order.
func (t *Tester) Do(now gateway.Time, o Order) error {
	if t.Advance(now); o.Video && !t.isVideo() {
		if t.video == nil {
			return errNoVideo
		}
		return t.video.Do(now, o)
	}
	g, c := cmp.Or(t.group(o.On), t.current.group, t.groups[0]), t.current
	switch o.On {
	case "":
	case OnBroadcast:
		c = &g.broadcast
	case OnPrivate:
		c = &t.private
	default:
		c = &g.call
	}
	if kind, ok := monp.ParseType(o.Message); ok {
		return t.sendSignalling(kind, g, o)
	}
	if o.Octets != nil {
		return t.env.Network.Send(radio.Datagram{Dst: netip.AddrPortFrom(g.Address, monp.Port), PPPP: 2, Payload: o.Octets})
	}
	if err := t.open(c); err != nil {
		return err
	}
	if kind, ok := floor.ParseType(o.Message); ok {
		return t.sendFloor(kind, c, o)
	}
	if o.Show > 0 {
		return t.show(c, o.Show)
	}
	return t.speak(c, o.Speak)
}

func (t *Tester) speak(c *call, d time.Duration) (err error) {
	if c.sender == nil {
		if c.sender, err = media.NewSender(c.media.format, c.stream.SSRC, c.stream.Seq, 0); err != nil {
			return err
		}
	}
	c.sender.Begin(t.now.Mono)
	t.speaking, t.nextFrame, t.frames = c, t.now.Mono, int(d/media.FrameDuration)
	t.Advance(t.now)
	return nil
}

func (t *Tester) sendSignalling(kind monp.Type, g *group, o Order) error {
	m := t.defaults(kind, g, o)
	before := m
	for _, f := range o.With {
		if err := m.Set(f.Name, t.absolute(f, &before)); err != nil {
			return err
		}
	}
	given := func(name string) bool {
		return slices.ContainsFunc(o.With, func(f codec.Field) bool { return f.Name == name })
	}
	if last := t.private.setUp; kind == monp.PrivateCallSetupRequest && t.protected() && !given("sdp") && (last == nil || last.CallID != m.CallID) {
		if err := t.sealOffer(&m); err != nil {
			return err
		}
	}
	// A change of type is this user's, now, unless the script says otherwise.
	if m.CallType != before.CallType || kind == monp.GroupCallEmergencyEnd || kind == monp.GroupCallImminentPerilEnd {
		if !given("last_changer") {
			m.LastChanger = t.settings.User
		}
		if !given("last_change_time") && g.call.setUp != nil {
			m.LastChangeTime = max(t.now.Wall.Unix(), m.LastChangeTime+1)
		}
	}
	octets, err := m.Append(nil)
	if err != nil {
		return err
	}
	to := netip.AddrPortFrom(g.Address, monp.Port)
	if m.Caller != "" || kind.IsVideoPush() {
		to = netip.AddrPortFrom(t.settings.Peers[o.To], monp.Port)
	}
	t.follow(&m, t.settings.Radio.Address)
	t.emit(event.Sent, kind.String(), to, octets)
	return t.env.Network.Send(radio.Datagram{Dst: to, PPPP: 2, Payload: octets})
}

// absolute works out a time written as now, now-60, or +1 from the call's own.
func (t *Tester) absolute(f codec.Field, m *monp.Message) string {
	base, isTime := map[string]int64{"start_time": m.StartTime, "last_change_time": m.LastChangeTime}[f.Name]
	text, fromNow := strings.CutPrefix(f.Value, "now")
	if fromNow {
		base, text = t.now.Wall.Unix(), cmp.Or(text, "+0")
	}
	offset, err := strconv.ParseInt(text, 10, 64)
	if !isTime || err != nil || text[0] != '+' && text[0] != '-' {
		return f.Value
	}
	return fmt.Sprint(base + offset)
}

// firstID leaves room for a script to name a lower or a higher one.
const firstID = 1000

// defaults continues the call of the message's kind, or starts one of the tester's.
func (t *Tester) defaults(kind monp.Type, g *group, o Order) monp.Message {
	user, now := t.settings.User, t.now.Wall.Unix()
	m := monp.Message{CallID: firstID, Group: g.ID, Originator: user}
	switch {
	case kind.IsVideoPush():
		m = t.pushDefaults(kind, g, o)
	case kind >= monp.GroupEmergencyAlert:
		if kind == monp.GroupEmergencyAlertAck || kind == monp.GroupEmergencyAlertCancelAck {
			m.Originator = o.To
		}
		m.Organization = cmp.Or(t.settings.Organization, "Test")
	case kind >= monp.PrivateCallSetupRequest:
		m = t.privateDefaults(kind, o)
	case kind >= monp.GroupCallBroadcast && g.broadcast.setUp != nil:
		m = *g.broadcast.setUp
	case kind >= monp.GroupCallBroadcast:
		m.CallType, m.SDP = monp.BroadcastGroupCall, t.ownSDP(g.Address, g.BroadcastAudioPort, g.BroadcastFloorPort, false, nil)
	case g.call.setUp != nil:
		m = *g.call.setUp
		m.ConfirmMode, m.ProbeResponse = false, false
	default:
		m.CallType, m.RefreshInterval, m.StartTime, m.LastChangeTime, m.LastChanger = monp.BasicGroupCall, 10000, now, now, user
		m.SDP = t.ownSDP(g.Address, g.AudioPort, g.FloorPort, g.Queueing, nil)
	}
	m.Service, m.Type, m.Sender = t.service, kind, user
	return m
}

// privateDefaults gives each set-up request a new ID, and any other message the last call's.
func (t *Tester) privateDefaults(kind monp.Type, o Order) monp.Message {
	m := monp.Message{CallID: firstID, CallType: monp.PrivateCall, Caller: t.settings.User, Callee: o.To}
	switch last := t.private.setUp; {
	case last == nil:
	case kind == monp.PrivateCallSetupRequest:
		m.CallID = last.CallID + 1
	default:
		m.CallID, m.Caller, m.Callee = last.CallID, last.Caller, last.Callee
	}
	port := t.settings.Calls.PrivatePort
	m.SDP = t.ownSDP(t.settings.Radio.Address, port, port+2, false, t.private.media)
	return m
}

var indicators = map[monp.CallType]floor.Indicator{
	monp.BroadcastGroupCall: floor.Broadcast, monp.EmergencyGroupCall: floor.Emergency,
	monp.ImminentPerilGroupCall: floor.ImminentPeril, monp.EmergencyPrivateCall: floor.Emergency,
}

func (t *Tester) sendFloor(kind floor.Type, c *call, o Order) error {
	user, ssrc := t.settings.User, c.stream.SSRC
	t.ssrcs[user] = ssrc
	m := &floor.Message{Type: kind, SSRC: ssrc, UserID: user, Present: floor.HasIndicator, Indicator: cmp.Or(indicators[c.setUp.CallType], floor.Normal)}
	if c.media.queueing {
		m.Indicator |= floor.Queueing
	}
	switch kind {
	case floor.Request:
		m.Present |= floor.HasPriority
	case floor.Taken:
		m.Present, m.PartySSRC = m.Present|floor.HasPartySSRC, ssrc
	case floor.Granted:
		m.UserID = o.To
		if party, known := t.ssrcs[o.To]; known {
			m.Present, m.PartySSRC = m.Present|floor.HasPartySSRC, party
		}
	case floor.Deny:
		m.Present, m.UserID, m.Cause = floor.HasCause, o.To, floor.DenyAnotherHasPermission
	case floor.QueuePositionInfo:
		m.Present, m.PartySSRC, m.QueuedUserID, m.QueuePosition = floor.HasPartySSRC|floor.HasQueueInfo, t.ssrcs[o.To], o.To, 1
	default:
		t.addTransmission(m, c, o.To)
	}
	for _, f := range o.With {
		if err := m.Set(f.Name, f.Value); err != nil {
			return err
		}
	}
	octets, err := m.Append(nil)
	if err != nil {
		return err
	}
	t.emit(event.Sent, kind.String(), c.media.control, octets)
	return t.transmit(c, true, octets)
}

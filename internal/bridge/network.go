package bridge

import (
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	basic     = monp.BasicGroupCall
	peril     = monp.ImminentPerilGroupCall
	emergency = monp.EmergencyGroupCall
	broadcast = monp.BroadcastGroupCall
)

// rank orders call types as floor control does; no call and a broadcast count as basic.
func rank(t monp.CallType) int {
	switch t {
	case emergency:
		return 2
	case peril:
		return 1
	default:
		return 0
	}
}

// urgency reads a network call's type, whose indications can be combined.
func urgency(t onnet.Type) monp.CallType {
	switch {
	case t.Emergency:
		return emergency
	case t.ImminentPeril:
		return peril
	}
	return basic
}

// offNetwork is the call that stands for a network call. Off-network a broadcast has no urgency, so urgency wins.
func offNetwork(t onnet.Type) monp.CallType {
	if t.Broadcast && urgency(t) == basic {
		return broadcast
	}
	return urgency(t)
}

func onNetwork(t monp.CallType) onnet.Type {
	return onnet.Type{Emergency: t == emergency, ImminentPeril: t == peril, Broadcast: t == broadcast}
}

func formatOf(f sdp.Format) media.Format {
	if f.Encoding == media.L16.String() {
		return media.Format{Codec: media.L16}
	}
	return media.Format{Codec: media.AMRWB, OctetAlign: f.OctetAlign}
}

type callState uint8

const (
	noCall callState = iota
	calling
	inCall
	leaving
)

// network is one on-network group, kept in the shape that a gateway.Port has.
type network struct {
	client Client
	group  string
	now    time.Duration

	state callState
	call  onnet.Call
	view  gateway.View
	turns uint64
	// usual stands in for the talker's priority, which a Floor Taken need not give.
	usual   uint8
	asked   uint8
	numbers gateway.Renumbering
	payload []byte
}

func (n *network) setCall(c onnet.Call) {
	n.state, n.call = inCall, c
	n.view.Type, n.view.Broadcast = urgency(c.Type), c.Type.Broadcast && c.Incoming
}

func (n *network) drop(next callState) { n.state, n.view = next, gateway.View{} }

func (n *network) floor(f onnet.Floor) {
	v := &n.view
	switch f.Event {
	case onnet.Taken:
		// A talker is reported again once its name is known.
		if v.Turn == 0 || v.Talker != "" && f.Talker != "" && v.Talker != f.Talker {
			n.turns++
			v.Turn, v.Talker, v.Priority = n.turns, "", n.usual
		}
		if f.Talker != "" {
			v.Talker = f.Talker
		}
		if f.Priority != 0 {
			v.Priority = f.Priority
		}
		if v.Hold == gateway.Granted {
			v.Hold = gateway.Refused
		}
	case onnet.Idle:
		v.Turn, v.Talker = 0, ""
		if v.Hold == gateway.Granted || v.Hold == gateway.Asking && n.client.Press(n.group, n.asked) != nil {
			v.Hold = gateway.Refused
		}
	case onnet.Granted:
		if v.Turn, v.Talker = 0, ""; v.Hold == gateway.Asking {
			v.Hold = gateway.Granted
		}
	case onnet.Denied, onnet.Revoked:
		if v.Hold != gateway.Idle {
			v.Hold = gateway.Refused
		}
	default:
	}
}

func (n *network) speech(p *rtp.Packet) gateway.Speech {
	return gateway.Speech{Format: formatOf(n.call.Format), SSRC: p.SSRC, Seq: p.SequenceNumber, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload}
}

func (n *network) View() gateway.View { return n.view }

func (n *network) Press(_ monp.CallType, priority uint8, _ string) error {
	n.Release()
	n.numbers.Begin()
	err := n.client.Press(n.group, priority)
	if n.view.Hold, n.asked = gateway.Asking, priority; err != nil {
		n.view.Hold = gateway.Refused
	}
	return err
}

func (n *network) Release() {
	if n.view.Hold != gateway.Idle {
		_ = n.client.Release(n.group) // the call may have just ended
	}
	n.view.Hold = gateway.Idle
}

func (n *network) Send(s gateway.Speech) (err error) {
	if n.payload, err = media.Repack(n.payload[:0], s.Payload, s.Format, formatOf(n.call.Format)); err != nil {
		return err
	}
	if !n.numbers.Next(n.now, &s) {
		return gateway.ErrOvertaken
	}
	return n.client.Send(n.group, n.payload, s.Timestamp, s.Marker)
}

package bridge

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// server models a server and its clients as far as their handlers show them:
// calls, and a floor with priorities and a queue.
type server struct {
	rig      *rig
	links    []*link
	calls    map[string]*serverCall
	requests int
	refuse   error
	noQueue  bool
	session  string // the identity of every call
}

type serverCall struct {
	group   string
	kind    onnet.Type
	members []*link
	holder  request
	queue   []request
}

type request struct {
	*link
	priority int
}

// link is one client and its backhaul.
type link struct {
	server *server
	user   string
	delay  time.Duration
	down   bool
	on     onnet.Handlers
	seq    uint16
	// raised is set for the user who made the call an emergency.
	raised bool
}

func (s *server) join(user string) *link {
	l := &link{server: s, user: user, delay: time.Duration(5+7*len(s.links)) * ms}
	s.links = append(s.links, l)
	l.mend()
	return l
}

func (l *link) carry(f func()) error {
	l.server.rig.after(l.delay, func() {
		if !l.down {
			f()
		}
	})
	return nil
}

func (l *link) inCall(group string, f func(*serverCall)) error {
	return l.carry(func() {
		if c := l.server.calls[group]; c != nil && slices.Contains(c.members, l) {
			f(c)
		}
	})
}

func (l *link) tell(c *serverCall, e onnet.CallEvent, incoming bool, err error) {
	call := onnet.Call{Event: e, Group: c.group, Session: cmp.Or(l.server.session, "sip:session@x.org"), Type: c.kind, Incoming: incoming, Err: err, Format: sdp.Format{Encoding: "L16"}}
	_ = l.carry(func() { l.on.Call(call) })
}

func (l *link) floor(c *serverCall, e onnet.FloorEvent) {
	f := onnet.Floor{Event: e, Group: c.group}
	if e == onnet.Taken {
		f.Talker = c.holder.user
	}
	_ = l.carry(func() { l.on.Floor(f) })
}

func (c *serverCall) enter(l *link, incoming bool) {
	if !slices.Contains(c.members, l) {
		c.members = append(c.members, l)
		if l.tell(c, onnet.Established, incoming, nil); c.holder.link != nil {
			l.floor(c, onnet.Taken)
		}
	}
}

func (l *link) Call(group string, o onnet.Options) error {
	s := l.server
	s.requests++
	return l.carry(func() {
		c := s.calls[group]
		if s.refuse != nil {
			l.tell(&serverCall{group: group}, onnet.Ended, false, s.refuse)
			return
		}
		if c == nil {
			c = &serverCall{group: group, kind: o.Type}
			s.calls[group], l.raised = c, o.Type.Emergency
		}
		c.enter(l, false)
		for _, other := range s.links {
			if !other.down {
				c.enter(other, true)
			}
		}
	})
}

func (l *link) Rejoin(group, session string) error {
	if _, err := mcsip.ParseURI(session); err != nil {
		return err
	}
	return l.carry(func() {
		if c := l.server.calls[group]; c != nil {
			c.enter(l, false)
		} else {
			l.tell(&serverCall{group: group}, onnet.Ended, false, &mcsip.Refusal{Status: 404, Reason: "Not Found"})
		}
	})
}

func (c *serverCall) remove(l *link) {
	c.members = slices.DeleteFunc(c.members, func(m *link) bool { return m == l })
	c.release(l)
}

func (l *link) Leave(group string) error {
	return l.inCall(group, func(c *serverCall) {
		c.remove(l)
		if l.tell(c, onnet.Ended, false, nil); c.kind.Broadcast {
			l.server.end(group)
		}
	})
}

func (s *server) end(group string) {
	c := s.calls[group]
	delete(s.calls, group)
	for _, m := range c.members {
		m.tell(c, onnet.Ended, false, onnet.ErrReleased)
	}
}

func (l *link) ChangeType(group string, t onnet.Type) error {
	return l.inCall(group, func(c *serverCall) {
		c.kind, l.raised = t, t.Emergency
		for _, m := range c.members {
			m.tell(c, onnet.Changed, false, nil)
		}
	})
}

func (l *link) Press(group string, priority uint8) error {
	return l.inCall(group, func(c *serverCall) {
		r := request{l, int(priority)}
		if l.raised {
			r.priority += 256
		}
		switch {
		case c.holder.link == l, slices.ContainsFunc(c.queue, func(q request) bool { return q.link == l }):
		case c.holder.link == nil:
			c.grant(r)
		case r.priority > c.holder.priority:
			c.queue = slices.Insert(c.queue, 0, r)
			l.floor(c, onnet.Queued)
			c.holder.floor(c, onnet.Revoked)
			_ = c.holder.Release(group)
		case l.server.noQueue:
			l.floor(c, onnet.Denied)
		default:
			c.queue = append(c.queue, r)
			l.floor(c, onnet.Queued)
		}
	})
}

func (c *serverCall) grant(r request) {
	c.holder = r
	for _, m := range c.members {
		switch {
		case m == r.link:
			m.floor(c, onnet.Granted)
		case r.link == nil:
			m.floor(c, onnet.Idle)
		default:
			m.floor(c, onnet.Taken)
		}
	}
}

func (c *serverCall) release(l *link) {
	c.queue = slices.DeleteFunc(c.queue, func(q request) bool { return q.link == l })
	if c.holder.link == l {
		var next request
		if len(c.queue) > 0 {
			next, c.queue = c.queue[0], c.queue[1:]
		}
		c.grant(next)
	}
}

func (l *link) Release(group string) error {
	return l.inCall(group, func(c *serverCall) { c.release(l) })
}

// Send forwards under one SSRC, as a server may.
func (l *link) Send(group string, payload []byte, timestamp uint32, marker bool) error {
	l.seq++
	p := &rtp.Packet{Header: rtp.Header{SSRC: 7, SequenceNumber: l.seq, Timestamp: timestamp, Marker: marker}, Payload: slices.Clone(payload)}
	return l.inCall(group, func(c *serverCall) {
		for _, m := range c.members {
			if m != l && c.holder.link == l {
				_ = m.carry(func() { m.on.RTP(group, p) })
			}
		}
	})
}

// cut fails the backhaul, which both ends notice after 4 s.
func (l *link) cut() {
	l.down = true
	l.server.rig.after(4*time.Second, func() {
		for group, c := range l.server.calls {
			c.remove(l)
			l.on.Call(onnet.Call{Event: onnet.Ended, Group: group, Err: onnet.ErrLost})
		}
		l.on.Registration(onnet.Registration{Err: onnet.ErrLost})
	})
}

func (l *link) mend() {
	l.down = false
	_ = l.carry(func() { l.on.Registration(onnet.Registration{Registered: true}) })
}

// dispatcher is a user on the network, who speaks from the grant on.
type dispatcher struct {
	*link
	group   string
	kind    onnet.Type
	inCall  bool
	talking bool
	speech  []int16
	heard   []int16
}

func (r *rig) dispatcher(group string) *dispatcher {
	d := &dispatcher{link: r.server.join("sip:dora@x.org"), group: group}
	d.on = onnet.Handlers{
		Registration: func(onnet.Registration) {},
		Call: func(c onnet.Call) {
			if c.Group == group {
				d.kind, d.inCall = c.Type, c.Event != onnet.Ended
			}
		},
		Floor: func(f onnet.Floor) {
			if f.Group != group {
				return
			}
			if d.talking = f.Event == onnet.Granted; d.talking {
				d.speak(0)
			}
		},
		RTP: func(from string, p *rtp.Packet) {
			for i := 0; i < len(p.Payload) && from == group; i += 2 {
				d.heard = append(d.heard, int16(binary.BigEndian.Uint16(p.Payload[i:])))
			}
		},
	}
	return d
}

func (d *dispatcher) call(t onnet.Type) {
	_ = d.Call(d.group, onnet.Options{Type: t})
	d.server.rig.run(time.Second)
}

func (d *dispatcher) say(speech []int16, priority uint8) {
	d.speech = speech
	_ = d.Press(d.group, priority)
}

func (d *dispatcher) speak(at int) {
	if d.talking = d.talking && at < len(d.speech); !d.talking {
		_ = d.Release(d.group)
		return
	}
	payload, _ := binary.Append(nil, binary.BigEndian, d.speech[at:at+media.FrameSamples])
	_ = d.Send(d.group, payload, uint32(at), at == 0)
	d.server.rig.after(media.FrameDuration, func() { d.speak(at + media.FrameSamples) })
}

package gateway

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Port is a relay's place in one group. It shares the radio's floor participant
// with the radio's own user, whom it shows as one more talker.
type Port struct {
	core  *Core
	group *group
	hear  func(Speech)

	// The relay's press.
	pressed, refused bool
	target           ptt.CallKey
	priority         uint8
	askedAt          Time
	speaksFor        string

	turn       uint64
	talker     portTalker // whose turn it is
	priorities []portPriority
	packet     []byte
}

type portTalker struct {
	session *session
	ssrc    uint32
}

type portPriority struct {
	ssrc     uint32
	priority uint8
}

const maxPortPriorities = 32

// OpenPort opens one of the radio's groups to the relay. hear gets its talkers'
// speech, and may neither keep the payload nor use the port.
func (c *Core) OpenPort(group string, hear func(Speech)) *Port {
	g := c.groupByID(group)
	g.port = &Port{core: c, group: g, hear: hear}
	return g.port
}

// port is nil unless the session's group is relayed.
func (s *session) port() *Port {
	if s.group == nil {
		return nil
	}
	return s.group.port
}

// floorHolder finds the one talker to relay: of an urgent call, else of a broadcast, else of the call.
func (p *Port) floorHolder() (t portTalker, user string) {
	c, best := p.core, 0
	for _, s := range c.sessions {
		if s.group != p.group {
			continue
		}
		name, ssrc, taken := s.floor.Talker()
		if !taken || ssrc == s.stream.SSRC && c.mic.session != s {
			continue
		}
		rank := 3
		switch s.call.Type {
		case monp.BasicGroupCall:
			rank = 1
		case monp.BroadcastGroupCall:
			rank = 2
		default:
		}
		if rank > best {
			if name == "" && s.call.Key.Kind == ptt.BroadcastCall {
				name = s.call.Originator
			}
			t, user, best = portTalker{s, ssrc}, name, rank
		}
	}
	return t, user
}

// View reports the group's call and floor.
func (p *Port) View() (v View) {
	c := p.core
	for _, s := range c.sessions {
		switch {
		case s.group != p.group:
		case s.call.Key.Kind == ptt.GroupCall:
			v.Type = s.call.Type
		case s.call.Originating:
			v.Broadcast = v.Broadcast || s.call.Key != p.target
		default:
			v.Broadcast = v.Broadcast || s.onAir()
		}
	}
	t, user := p.floorHolder()
	if t != p.talker {
		p.talker = t
		p.turn++
	}
	if t.session != nil {
		v.Turn, v.Talker, v.Priority = p.turn, user, p.priorityOf(t)
	}
	switch s := c.session(p.target); {
	case p.refused:
		v.Hold = Refused
	case !p.pressed:
	case s != nil && s.floor.State() == ptt.FloorPermission:
		v.Hold = Granted
	case s != nil:
		v.Hold = Asking
	default:
		if call, _ := c.client.Call(p.target); call.Connecting {
			v.Hold = Asking
		} else {
			p.pressed, p.refused, v.Hold = false, true, Refused
		}
	}
	return v
}

func (p *Port) priorityOf(t portTalker) uint8 {
	if t.ssrc == t.session.stream.SSRC {
		return p.core.priority
	}
	for _, known := range p.priorities {
		if known.ssrc == t.ssrc {
			return known.priority
		}
	}
	return 0
}

// learn notes the priority that a floor message gives for a user.
func (p *Port) learn(m *floor.Message) {
	if p == nil || m.Present&floor.HasPriority == 0 {
		return
	}
	ssrc := m.SSRC
	if m.Present&floor.HasPartySSRC != 0 {
		ssrc = m.PartySSRC
	}
	p.priorities = slices.DeleteFunc(p.priorities, func(known portPriority) bool { return known.ssrc == ssrc })
	if len(p.priorities) == maxPortPriorities {
		p.priorities = slices.Delete(p.priorities, 0, 1)
	}
	p.priorities = append(p.priorities, portPriority{ssrc, min(m.Priority, p.group.MaxPriority)})
}

// Call starts the relay's broadcast, or sees that the group has a call of at least the type.
func (p *Port) Call(t monp.CallType) (err error) {
	c := p.core
	c.unsettled = true
	key := p.group.callKey()
	if t == monp.BroadcastGroupCall {
		p.Release()
		if key, err = c.client.StartBroadcast(c.callTime(), key.Target); err == nil {
			p.target = key
		}
		return err
	}
	call, _ := c.client.Call(key)
	switch {
	case !call.Established:
		return c.client.StartCall(c.callTime(), key.Target, t)
	case t == monp.BasicGroupCall, isEmergency(call.Type):
		return nil
	}
	return c.client.Upgrade(c.callTime(), key, t)
}

// Lower ends the emergency or imminent peril of the group's call.
func (p *Port) Lower() error {
	p.core.unsettled = true
	return p.core.client.Downgrade(p.core.callTime(), p.group.callKey())
}

// EndBroadcast ends the relay's broadcast, if it has one.
func (p *Port) EndBroadcast() {
	if c := p.core; p.target.Kind == ptt.BroadcastCall {
		p.Release()
		_ = c.client.Release(c.callTime(), p.target) // it may have run out
		p.target = ptt.CallKey{}
	}
}

// Press asks for the floor in the name of a user elsewhere, in a call of the
// type, which it starts if need be. A request under way is made afresh.
func (p *Port) Press(t monp.CallType, priority uint8, user string) error {
	c := p.core
	p.Release()
	if t != monp.BroadcastGroupCall {
		p.EndBroadcast()
		p.target = p.group.callKey()
	}
	// Without the permission to upgrade, the press goes ahead in the call as it is.
	err := p.Call(t)
	s := c.session(p.target)
	switch {
	case err != nil && (s == nil || t == monp.BroadcastGroupCall):
	case c.mic.state != pressIdle && c.mic.target == p.target && c.mic.session != nil && priority > c.priority:
		e := s.event(event.FloorLost)
		e.Cause, e.User = "pre-empted", user
		c.emit(e)
		c.mic.giveUp()
		err = nil
	case c.mic.state != pressIdle && c.mic.target == p.target:
		p.refused = true
		return nil
	default:
		err = nil
	}
	if err == nil {
		p.pressed, p.priority, p.askedAt, p.speaksFor = true, priority, c.now, user
		if s != nil {
			s.floor.SetPriority(priority)
			s.numbers.Begin()
			err = s.floor.Press(c.timerNow)
		}
	}
	if err != nil {
		p.pressed, p.refused = false, true
	}
	return err
}

// Release gives up the floor, or the request for it.
func (p *Port) Release() {
	c := p.core
	if s := c.session(p.target); s != nil && p.pressed {
		s.floor.Release(c.timerNow)
		s.floor.SetPriority(c.priority)
		c.unsettled = true
	}
	p.pressed, p.refused = false, false
}

func (p *Port) holds(s *session) bool { return p != nil && p.pressed && p.target == s.call.Key }

// attach tells a new session whether the relay is waiting to talk on it.
func (p *Port) attach(s *session) bool {
	if p != nil {
		s.numbers = Renumbering{Seq: s.stream.Seq, Timestamp: p.core.env.Rand.Uint32()}
	}
	if p.holds(s) {
		s.floor.SetPriority(p.priority)
	}
	return p.holds(s)
}

// lost ends a press whose floor was denied or taken away.
func (p *Port) lost(s *session) {
	if p.holds(s) {
		p.pressed, p.refused = false, true
		s.floor.SetPriority(p.core.priority)
	}
}

var errRelaying = errors.New("a user on the network is talking: wait, or press for an emergency")

// makeWay lets the radio's own user press, unless the relay has a better claim.
func (p *Port) makeWay(urgent bool) error {
	switch {
	case !p.pressed:
	case urgent || p.core.priority > p.priority:
		p.Release()
		p.refused = true
	default:
		return errRelaying
	}
	return nil
}

// Send puts speech on the air while the relay has the floor, and plays it to the radio's own user.
func (p *Port) Send(speech Speech) (err error) {
	c, s := p.core, p.core.session(p.target)
	if s == nil || !p.pressed || s.floor.State() != ptt.FloorPermission {
		return ptt.ErrNoCall
	}
	p.packet = append(p.packet[:0], make([]byte, rtpHeaderLength)...)
	if p.packet, err = media.Repack(p.packet, speech.Payload, speech.Format, s.format); err != nil {
		return err
	}
	if !s.renumber(&speech, p.packet) {
		return ErrOvertaken
	}
	if !s.transmit(false, p.packet) {
		return errUnprotected
	}
	s.floor.Sending(c.timerNow)
	if b := &s.burst; !b.open || b.ending || b.ssrc != s.stream.SSRC {
		s.closeBurst()
		*b = burst{open: true, ssrc: s.stream.SSRC, user: p.speaksFor}
	}
	s.burst.packets++
	c.speaker.offer(s, p.packet)
	return nil
}

// renumber writes the header of a packet in the session's one stream.
func (s *session) renumber(speech *Speech, packet []byte) bool {
	if !s.numbers.Next(s.core.timerNow, speech) {
		return false
	}
	packet[0], packet[1] = 0x80, s.format.PayloadType
	if speech.Marker {
		packet[1] |= 0x80
	}
	binary.BigEndian.PutUint16(packet[2:], speech.Seq)
	binary.BigEndian.PutUint32(packet[4:], speech.Timestamp)
	binary.BigEndian.PutUint32(packet[8:], s.stream.SSRC)
	return true
}

// heard passes on a packet, unless the relay's talker is in another call.
func (p *Port) heard(s *session, packet []byte) (speech Speech) {
	var parsed rtp.Packet
	if p == nil || parsed.Unmarshal(packet) != nil {
		return speech
	}
	speech = Speech{s.format, parsed.SSRC, parsed.SequenceNumber, parsed.Timestamp, parsed.Marker, parsed.Payload}
	if t, _ := p.floorHolder(); t.session == nil || t.session == s {
		p.hear(speech)
	}
	return speech
}

// spoken passes on a packet of the radio's own user, and fits it into the stream that the relay shares.
func (p *Port) spoken(s *session, packet []byte) {
	if p != nil {
		speech := p.heard(s, packet)
		s.renumber(&speech, packet)
	}
}

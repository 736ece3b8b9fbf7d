package gateway

import (
	"errors"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// session is the media plane of one established call.
type session struct {
	core  *Core
	call  ptt.Call
	group *group // nil in a private call
	mediaPlan
	local  ports // where we listen
	floor  arbiter
	video  *videoSession // nil in MCPTT
	stream security.Stream
	// With clear media both are nil.
	protect *security.Sender
	keys    *security.Receiver
	keyless bool            // the group's keys have expired
	origin  security.Origin // of the packet in hand
	// The codecs are made on first use: most radios in a group only listen.
	sender   *media.Sender
	receiver *media.Receiver
	burst    burst
	shown    talker // the last one reported
	// Of another user's broadcast: its one SSRC, and when it was last announced.
	source    knownSSRC
	announced time.Duration
	numbers   Renumbering // in a relayed group
}

// arbiter is floor control, or transmission control.
type arbiter interface {
	Start(now time.Duration, originating, pressed bool)
	Stop(now time.Duration)
	Press(now time.Duration) error
	Release(now time.Duration)
	Receive(now time.Duration, m *floor.Message)
	Media(now time.Duration, ssrc uint32, marker bool) bool
	Sending(now time.Duration)
	Advance(now time.Duration)
	Deadline() time.Duration
	SetCallType(t monp.CallType, ours bool)
	SetPriority(p uint8)
	State() ptt.FloorState
	Talker() (user string, ssrc uint32, ok bool)
	Queue() []floor.QueueEntry
}

type talker struct {
	ssrc uint32
	user string
}

func (c *Core) session(key ptt.CallKey) *session {
	for _, s := range c.sessions {
		if s.call.Key == key {
			return s
		}
	}
	return nil
}

// joinGroup prepares a session for the group's address and keys.
func (s *session) joinGroup() (err error) {
	c := s.core
	g := c.groupByID(s.call.Key.Target)
	if s.mediaPlan, err = c.planGroup(g, s.call.SDP); err != nil {
		return err
	}
	s.group, s.local, s.keys = g, s.remote, g.keys
	if c.protected() {
		s.followKey()
	}
	return nil
}

// joinPeer prepares a session for a private call.
func (s *session) joinPeer() (err error) {
	l := s.core.leg(s.call.Key.Target)
	s.mediaPlan, s.local, s.keys = l.plan, l.local, l.keys
	if l.key != nil {
		s.protect, err = security.NewPrivateSender(*l.key, s.core.keyService(), l.role, s.stream)
	}
	if v := s.video; l.key != nil && v != nil && err == nil {
		v.protect, err = security.NewPrivateSender(*l.key, security.MCVideo, l.role, v.stream)
	}
	return err
}

func (c *Core) openSession(call ptt.Call) error {
	c.unsettled = true
	s := &session{core: c, call: call, stream: c.env.NewStream(), announced: c.timerNow}
	if c.isVideo() {
		s.video = &videoSession{stream: c.env.NewStream()}
	}
	maxPriority := uint8(255)
	if call.Key.Kind == ptt.PrivateCall {
		if err := s.joinPeer(); err != nil {
			return err
		}
	} else if err := s.joinGroup(); err != nil {
		return err
	} else {
		maxPriority = s.group.MaxPriority
	}
	if err := c.listen(s.local); err != nil {
		return err
	}
	control := ptt.FloorConfig{
		User:        c.settings.User,
		SSRC:        s.stream.SSRC,
		Priority:    c.priority,
		MaxPriority: maxPriority,
		CallType:    call.Type,
		Queueing:    s.queueing,
		Yield:       c.settings.Floor.Yield,
		QueueSize:   c.settings.Floor.QueueSize,
		Timers:      &c.settings.Timers,
	}
	if s.video != nil {
		s.controlTransmission(control)
	} else {
		s.floor = ptt.NewFloor(control, floorHost{s})
	}
	c.sessions = append(c.sessions, s)

	e := s.event(event.CallJoined)
	if call.Originating {
		e.Kind = event.CallStarted
	}
	e.User, e.CallType = call.Originator, call.Type.String()
	c.emit(e)
	own, relayed := c.mic.attach(s), s.port().attach(s)
	s.floor.Start(c.timerNow, call.Originating, own || relayed)
	return nil
}

func (c *Core) closeSession(s *session) {
	c.unsettled = true
	c.mic.detach(s)
	s.floor.Stop(c.timerNow)
	s.closeBurst()
	if s.video != nil {
		for _, f := range s.video.feeds {
			s.closeFeed(f)
		}
	}
	c.ignore(s.local)
	if s.sender != nil {
		s.sender.Close()
	}
	if s.receiver != nil {
		s.receiver.Close()
	}
	c.sessions = slices.DeleteFunc(c.sessions, func(other *session) bool { return other == s })
	c.emit(s.event(event.CallEnded))
}

func (s *session) event(kind event.Kind) *event.Event { return callEvent(kind, s.call.Key) }

func (s *session) receive(p *packet) {
	if p.to == s.local.video {
		s.receiveVideo(p)
		return
	}
	if p.floor == nil {
		s.receiveSpeech(p)
		return
	}
	c := s.core
	c.emitMessage(event.Received, p.floor[0].Type.String(), p.from, p.clear)
	s.origin = p.origin
	for i := range p.floor {
		s.learnFromFloor(p, &p.floor[i])
		s.port().learn(&p.floor[i])
		s.floor.Receive(c.timerNow, &p.floor[i])
	}
}

var errUnprotected = errors.New("the call has no key")

// seal protects a packet, which is valid until the next call. What cannot be protected is not sent.
func (s *session) seal(protect *security.Sender, control bool, packet []byte) ([]byte, bool) {
	c := s.core
	if !c.protected() {
		return packet, true
	}
	err := errUnprotected
	switch {
	case protect == nil, s.keyless:
	case control:
		packet, err = protect.ProtectRTCP(c.wire[:0], packet)
	default:
		packet, err = protect.ProtectRTP(c.wire[:0], packet)
	}
	if err != nil {
		c.drop(DropSendFailed, err)
		return nil, false
	}
	c.wire = packet
	return packet, true
}

func (s *session) transmit(control bool, packet []byte) bool {
	c := s.core
	packet, ok := s.seal(s.protect, control, packet)
	if !ok {
		return false
	}
	if control {
		c.send(s.remote.control, radio.Signalling, ppppUrgent, packet)
	} else {
		c.send(s.remote.audio, radio.Speech, s.speechPPPP(), packet)
	}
	return true
}

func (s *session) speechPPPP() uint8 {
	switch {
	case isEmergency(s.call.Type):
		return ppppEmergencySpeech
	case s.call.Type == monp.ImminentPerilGroupCall:
		return ppppPerilSpeech
	}
	return ppppSpeech
}

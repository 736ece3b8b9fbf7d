package gateway

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// session is the media plane of one established call.
type session struct {
	core *Core
	call ptt.Call
	mediaPlan
	floor  *ptt.Floor
	stream security.Stream
	// With clear media both are nil.
	protect *security.Sender
	keys    *security.Receiver
	// The codecs are made on first use: most radios in a group only listen.
	sender   *media.Sender
	receiver *media.Receiver
	burst    burst
	shown    talker // the last one reported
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

func (c *Core) sessionAt(port netip.AddrPort) *session {
	for _, s := range c.sessions {
		if s.audio == port || s.control == port {
			return s
		}
	}
	return nil
}

func (c *Core) openSession(call ptt.Call) error {
	c.unsettled = true
	g := c.groupByID(call.Key.Target)
	plan, err := c.planMedia(g, call.SDP)
	if err != nil {
		return err
	}
	s := &session{core: c, call: call, mediaPlan: plan, keys: g.keys, stream: c.env.NewStream()}
	if c.protected() {
		if len(g.Keys) == 0 {
			return fmt.Errorf("%s has no key: give it a key_file", g.ID)
		}
		if s.protect, err = security.NewGroupSender(g.Keys[0], c.settings.User, security.MCPTT, s.stream); err != nil {
			return err
		}
	}
	if err := s.listen(); err != nil {
		return err
	}
	s.floor = ptt.NewFloor(ptt.FloorConfig{
		User:        c.settings.User,
		SSRC:        s.stream.SSRC,
		Priority:    c.settings.Floor.Priority,
		MaxPriority: g.MaxPriority,
		CallType:    call.Type,
		Queueing:    plan.queueing,
		QueueSize:   c.settings.Floor.QueueSize,
		Timers:      &c.settings.Timers,
	}, floorHost{s})
	c.sessions = append(c.sessions, s)

	e := s.event(event.CallJoined)
	if call.Originating {
		e.Kind = event.CallStarted
	}
	e.User, e.CallType = call.Originator, call.Type.String()
	c.emit(e)
	s.floor.Start(c.timerNow, call.Originating, c.mic.attach(s))
	return nil
}

func (s *session) listen() error {
	network := s.core.env.Network
	if err := network.Listen(s.audio); err != nil {
		return err
	}
	err := network.Listen(s.control)
	if err != nil {
		network.Ignore(s.audio)
	}
	return err
}

func (c *Core) closeSession(s *session) {
	c.unsettled = true
	c.mic.detach(s)
	s.floor.Stop(c.timerNow)
	s.closeBurst()
	c.env.Network.Ignore(s.audio)
	c.env.Network.Ignore(s.control)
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

// receive takes a verified packet from one of the session's two ports.
func (s *session) receive(from, to netip.AddrPort, clear []byte) {
	if to == s.audio {
		s.receiveSpeech(clear)
		return
	}
	c := s.core
	messages, err := floor.Parse(clear)
	if err != nil {
		c.drop(causeOf(err), err)
	}
	if len(messages) > 0 {
		c.emitMessage(event.Received, messages[0].Type.String(), from, clear)
	}
	for i := range messages {
		s.floor.Receive(c.timerNow, &messages[i])
	}
}

var errUnprotected = errors.New("the call has no key")

// transmit protects a packet and sends it. What cannot be protected is not sent.
func (s *session) transmit(control bool, packet []byte) bool {
	c := s.core
	if c.protected() {
		err := errUnprotected
		switch {
		case s.protect == nil:
		case control:
			packet, err = s.protect.ProtectRTCP(c.wire[:0], packet)
		default:
			packet, err = s.protect.ProtectRTP(c.wire[:0], packet)
		}
		if err != nil {
			c.drop(DropSendFailed, err)
			return false
		}
		c.wire = packet
	}
	if control {
		c.send(s.control, radio.Signalling, ppppSignalling, packet)
	} else {
		c.send(s.audio, radio.Speech, ppppSpeech, packet)
	}
	return true
}

package ptt

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// TS 24.380 11 gives no default for T100, T101 and T104, but wants all repeats within 6 s.
const (
	networkRepeat     = time.Second     // T100, T101, T104
	networkAttempts   = 3               // C100, C101, C104
	networkEndOfMedia = 4 * time.Second // T103
	// networkStragglers is how long after Floor Idle late speech names no new talker.
	networkStragglers = 500 * time.Millisecond
)

// NetworkFloorHost is what a NetworkFloor acts on. It must not call back.
type NetworkFloorHost interface {
	// Send fills in the SSRC and the Floor Indicator, and sends to the server.
	Send(m *floor.Message)
	// Notify reports a change as the message that stands for it: Granted, Taken,
	// Idle, Deny, Revoke or Queue Position Info. Repeats are left out, and the
	// machine makes one up where a timer or speech tells the same.
	Notify(m *floor.Message)
}

// NetworkFloor is the on-network floor participant of one call (TS 24.380 6.2.4).
// A queued user still holds the button, so a grant is accepted at once, without T132.
type NetworkFloor struct {
	host     NetworkFloorHost
	queueing bool
	state    networkState
	now      time.Duration
	message  *floor.Message

	alarms       alarms
	repeat, t103 alarm // repeat is T100, T101 or T104, by state
	attempts     int

	priority, asked uint8 // of the request, and of the press being handled
	implicit        bool  // no Floor Request has been sent for the request
	shown           *floor.Message
	quietUntil      time.Duration
	sequence        uint16
	sequenced       bool
	taken           *Transition
}

// NewNetworkFloor returns a participant in Start-stop. queueing is as negotiated.
func NewNetworkFloor(queueing bool, host NetworkFloorHost) *NetworkFloor {
	f := &NetworkFloor{host: host, queueing: queueing}
	f.repeat.expire = func() { f.fire(f.now, networkRepeatExpired, nil) }
	f.t103.expire = func() { f.fire(f.now, networkT103Expired, nil) }
	return f
}

// Start is the call coming up. implicit says that its set-up asked for the floor.
func (f *NetworkFloor) Start(now time.Duration, implicit bool, priority uint8) {
	f.implicit, f.priority = implicit, priority
	f.fire(now, networkCallUp, nil)
}

// Stop is the call's release.
func (f *NetworkFloor) Stop(now time.Duration) { f.fire(now, networkCallReleased, nil) }

// Press asks for the floor. Priority 0 leaves the choice to the server.
func (f *NetworkFloor) Press(now time.Duration, priority uint8) {
	f.asked = priority
	f.fire(now, networkPressed, nil)
}

// Release gives up the floor or the request.
func (f *NetworkFloor) Release(now time.Duration) { f.fire(now, networkReleased, nil) }

// AskPosition asks for a queued request's place.
func (f *NetworkFloor) AskPosition(now time.Duration) { f.fire(now, networkPositionAsked, nil) }

// MayTalk reports whether the floor is ours.
func (f *NetworkFloor) MayTalk() bool { return f.state == networkHasPermission }

// Media takes note of an RTP packet, and reports whether to play it.
func (f *NetworkFloor) Media(now time.Duration) bool { return f.fire(now, networkMedia, nil) }

// Receive handles a message from the server.
func (f *NetworkFloor) Receive(now time.Duration, m *floor.Message) {
	event, known := networkEvents[m.Type]
	if !known || f.state == networkStartStop || f.state == networkReleasing {
		return
	}
	if m.AckRequired {
		f.host.Send(&floor.Message{Type: floor.Ack, Present: floor.HasSource | floor.HasAcknowledged, Acknowledged: m.Type})
	}
	if m.Present&floor.HasSequence != 0 {
		if behind := f.sequence - m.Sequence; f.sequenced && behind > 0 && behind < 16 {
			return // overtaken by a later Floor Taken or Floor Idle
		}
		f.sequence, f.sequenced = m.Sequence, true
	}
	f.fire(now, event, m)
}

// Deadline returns when Advance is next due, or Never.
func (f *NetworkFloor) Deadline() time.Duration { return f.alarms.deadline() }

// Advance lets the timers that are due expire.
func (f *NetworkFloor) Advance(now time.Duration) {
	f.now = now
	f.alarms.advance(now)
}

func (f *NetworkFloor) fire(now time.Duration, event networkEvent, m *floor.Message) bool {
	f.now, f.message = now, m
	s := networkFloorTable.find(f, f.state, event)
	if s == nil {
		return false
	}
	f.state, f.taken = s.next, s.transition
	s.run(f)
	return true
}

func (f *NetworkFloor) mayRepeat() bool { return f.attempts < networkAttempts }

func (f *NetworkFloor) await() {
	f.attempts++
	f.alarms.start(&f.repeat, f.now+networkRepeat)
}

func (f *NetworkFloor) request() {
	f.attempts, f.priority = 0, f.asked
	f.sendRequest()
}

func (f *NetworkFloor) sendRequest() {
	m := &floor.Message{Type: floor.Request, Priority: f.priority}
	if f.priority != 0 {
		m.Present = floor.HasPriority
	}
	f.implicit = false
	f.host.Send(m)
	f.await()
}

func (f *NetworkFloor) release() {
	f.attempts = 0
	f.sendRelease()
}

func (f *NetworkFloor) sendRelease() {
	f.host.Send(&floor.Message{Type: floor.Release})
	f.await()
}

func (f *NetworkFloor) askPosition() {
	f.attempts = 0
	f.sendPositionRequest()
}

func (f *NetworkFloor) sendPositionRequest() {
	f.host.Send(&floor.Message{Type: floor.QueuePositionRequest})
	f.await()
}

func (f *NetworkFloor) stopRepeating() { f.alarms.stop(&f.repeat) }

func (f *NetworkFloor) stopTimers() { f.alarms.stop(&f.repeat, &f.t103) }

// answered ends the repeats, and passes the server's answer on.
func (f *NetworkFloor) answered() {
	f.stopRepeating()
	f.host.Notify(f.message)
}

func (f *NetworkFloor) granted() {
	f.stopTimers()
	f.shown = nil
	f.host.Notify(f.message)
}

func (f *NetworkFloor) revoked() {
	f.host.Notify(f.message)
	f.release()
}

// failed ends a request that the server did not deny in so many words.
func (f *NetworkFloor) failed(cause uint16, phrase string) {
	f.stopRepeating()
	f.host.Notify(&floor.Message{Type: floor.Deny, Cause: cause, Phrase: phrase})
}

// showMessage passes Floor Taken or Floor Idle on.
func (f *NetworkFloor) showMessage() { f.show(f.message) }

func (f *NetworkFloor) show(m *floor.Message) {
	if m.Type == floor.Taken {
		f.alarms.start(&f.t103, f.now+networkEndOfMedia)
	} else {
		f.alarms.stop(&f.t103)
	}
	old := f.shown
	if old != nil && old.Type == m.Type && old.GrantedParty == m.GrantedParty && old.PartySSRC == m.PartySSRC {
		return
	}
	if m.Type == floor.Idle && old != nil {
		f.quietUntil = f.now + networkStragglers
	}
	f.shown = &floor.Message{Type: m.Type, GrantedParty: m.GrantedParty, PartySSRC: m.PartySSRC}
	f.host.Notify(m)
}

// heard makes up for a lost Floor Taken.
func (f *NetworkFloor) heard() {
	if f.shown != nil && f.shown.Type == floor.Taken {
		f.alarms.start(&f.t103, f.now+networkEndOfMedia)
	} else if f.now >= f.quietUntil {
		f.show(&floor.Message{Type: floor.Taken})
	}
}

package ptt

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// FloorState is a state of the off-network floor participant (TS 24.380 clause 7).
type FloorState uint8

// The states of a floor participant.
const (
	FloorStartStop      FloorState = iota // no call, or an idle one after T230
	FloorSilence                          // nobody talks
	FloorNoPermission                     // somebody else talks
	FloorPendingRequest                   // we have asked
	FloorPermission                       // we talk, and arbitrate
	FloorPendingGranted                   // we have passed the floor on, and arbitrate until it is used
	FloorQueued                           // we wait in the talker's queue
)

var floorStateNames = [...]string{
	"start-stop", "silence", "has no permission", "pending request", "has permission", "pending granted", "queued",
}

// String returns the state's 3GPP name, such as "has permission".
func (s FloorState) String() string {
	if int(s) >= len(floorStateNames) {
		return fmt.Sprintf("floor state %d", uint8(s))
	}
	return floorStateNames[s]
}

// FloorNoticeKind says what a FloorNotice is about.
type FloorNoticeKind uint8

// The kinds of notice. After FloorDenied, FloorRevoked, FloorTimeUp,
// FloorYielded and FloorGaveUp the press is spent: nothing is requested until the next Press.
const (
	FloorGranted      FloorNoticeKind = iota // we may talk
	FloorDenied                              // refused, with Cause
	FloorQueuedAt                            // waiting, at Position (1 is next, 255 unknown)
	FloorRevoked                             // pre-empted by User: stop sending
	FloorWarning                             // T207 is left of the talk time
	FloorTimeUp                              // the talk time is over: stop sending
	FloorGaveUp                              // the arbitrator did not answer
	FloorTalker                              // SSRC has the floor; repeated when an empty User becomes known
	FloorIdle                                // nobody has the floor
	FloorSecondTalker                        // SSRC talks although we have permission
	FloorInactive                            // T230 has expired
	FloorYielded                             // a second talker, User, keeps the floor: stop sending
	FloorTalkerGone                          // transmission control only: User, with SSRC, no longer transmits
)

var floorNoticeNames = [...]string{
	"granted", "denied", "queued", "revoked", "warning", "time up", "gave up", "talker", "idle", "second talker", "inactive", "yielded",
	"talker gone",
}

// String returns the kind in words, such as "time up".
func (k FloorNoticeKind) String() string {
	if int(k) >= len(floorNoticeNames) {
		return fmt.Sprintf("floor notice %d", uint8(k))
	}
	return floorNoticeNames[k]
}

// FloorNotice is something the user should know. Its Kind says which fields are set.
type FloorNotice struct {
	Kind     FloorNoticeKind
	User     string
	SSRC     uint32
	Cause    uint16
	Position int
}

// FloorHost carries out what a Floor decides. It is called synchronously and
// must not call back into that Floor.
type FloorHost interface {
	SendFloor(m *floor.Message)
	FloorTransition(t *Transition)
	FloorNotify(n FloorNotice)
}

// FloorConfig describes one participant in one call.
type FloorConfig struct {
	User        string
	SSRC        uint32 // the same as in our RTP
	Priority    uint8  // of our requests; 255 is the highest
	MaxPriority uint8  // caps every priority, ours and others'; 0 makes all equal
	CallType    monp.CallType
	Queueing    bool
	Yield       bool    // of two talkers who hear each other, the lower-ranked stops; not in TS 24.380
	QueueSize   int     // requests we queue as arbitrator: 8 if zero, never more than 32
	Timers      *Timers // nil gives the defaults
}

var (
	errFloorStopped     = errors.New("there is no call to talk in: start or join one first")
	errFloorReceiveOnly = errors.New("only its originator may talk in a broadcast call")
)

// Floor is the floor participant of one off-network call. Times are monotonic.
// It is not safe for concurrent use, and must not be given our own packets.
type Floor struct {
	cfg    FloorConfig
	host   FloorHost
	timers Timers

	state       FloorState
	active      bool // between Start and Stop
	originating bool
	pressed     bool // the user wants the floor, and that wish is not spent
	sent        bool // we have sent media under this permission
	playing     bool // cur's media has been through the table since the last other row

	due              [len(floorTimers)]time.Duration
	c201, c204, c205 int

	cur, cand floorSource   // the current and the candidate arbitrator
	heard     time.Duration // when we last heard from either
	grantee   floor.QueueEntry
	queue     floorQueue
	burstRank int // of the call's type, when we got the floor
	position  int // our place in another's queue

	names floorNames
	late  floorStragglers
	floorRivalry
	shown   floorSource // the talker last reported
	shownAs string

	// The event being handled.
	now  time.Duration
	from uint32
	msg  *floor.Message
}

// NewFloor returns a participant that ignores everything until Start.
func NewFloor(cfg FloorConfig, host FloorHost) *Floor {
	f := &Floor{cfg: cfg, host: host}
	if cfg.Timers != nil {
		f.timers = *cfg.Timers
	}
	if cfg.QueueSize <= 0 {
		f.cfg.QueueSize = floorDefaultQueue
	}
	f.cfg.Priority = min(cfg.Priority, cfg.MaxPriority)
	f.reset()
	return f
}

// Start begins floor control in a call that is now established. An originator
// with the button down has the floor at once; anyone else with the button down
// requests it. A participant that is already running is stopped first.
func (f *Floor) Start(now time.Duration, originating, pressed bool) {
	f.Stop(now)
	f.active, f.originating, f.pressed = true, originating, originating && pressed
	f.fire(now, floorOnStart)
	if pressed && !originating && f.Press(now) != nil {
		f.host.FloorNotify(FloorNotice{Kind: FloorDenied, Cause: floor.DenyReceiveOnly})
	}
}

// Stop ends floor control, with a Floor Release if we hold or await the floor.
func (f *Floor) Stop(now time.Duration) {
	f.pressed = false
	f.fire(now, floorOnStop)
	f.active = false
}

// Press asks for the floor; a notice gives the outcome. It fails outside a
// call, and for a listener of a broadcast call.
func (f *Floor) Press(now time.Duration) error {
	switch {
	case !f.active:
		return errFloorStopped
	case f.cfg.CallType == monp.BroadcastGroupCall && !f.originating:
		return errFloorReceiveOnly
	case !f.pressed:
		f.pressed = true
		f.fire(now, floorOnPress)
	}
	return nil
}

// Release gives up the floor, or our request for it.
func (f *Floor) Release(now time.Duration) {
	f.pressed = false
	f.stop(XT201)
	f.fire(now, floorOnLetGo)
}

// AskPosition asks the arbitrator for our place in its queue, if we are queued.
func (f *Floor) AskPosition(now time.Duration) { f.fire(now, floorOnAsk) }

// SetCallType follows a change of the call's type, made by our user or another.
// Another's upgrade does not raise a burst under way, so that user can pre-empt it.
func (f *Floor) SetCallType(t monp.CallType, ours bool) {
	f.cfg.CallType = t
	if rank := floorRank(f.indicator()); ours || rank < f.burstRank {
		f.burstRank = rank
	}
}

// SetPriority changes the priority of our requests, and of a burst under way.
func (f *Floor) SetPriority(p uint8) { f.cfg.Priority = min(p, f.cfg.MaxPriority) }

// Receive handles another participant's message, and keeps no reference to it.
func (f *Floor) Receive(now time.Duration, m *floor.Message) {
	event, ok := floorEventOf(m)
	if !ok || !f.active {
		return
	}
	f.msg, f.from = m, m.SSRC
	f.learn(now, event)
	if !f.fire(now, event) {
		f.showTalker(f.state)
	}
	f.msg = nil
}

// Media reports whether to play an RTP packet. Of an unbroken run of packets
// from the talker, only the first is reported as a transition.
func (f *Floor) Media(now time.Duration, ssrc uint32, marker bool) (play bool) {
	if f.playing && f.cur.ssrc == ssrc {
		f.now = now
		f.hear()
		f.c201 = 1
		return true
	}
	if !f.active || ssrc == f.cfg.SSRC {
		return false
	}
	if marker {
		f.late.forget(ssrc)
	} else if f.late.has(now, ssrc) {
		return true
	}
	f.from = ssrc
	if !f.fire(now, floorOnMedia) || f.state == FloorPermission {
		return false
	}
	f.playing = true
	return true
}

// Sending tells the participant that an RTP packet of ours goes out.
func (f *Floor) Sending(now time.Duration) {
	if !f.sent {
		f.fire(now, floorOnSending)
	}
}

// floorSlack is how late Advance may be and still keep a timer's rhythm. After
// a longer stall the next period starts afresh, so that peers get time to answer.
const floorSlack = 5 * time.Millisecond

// Advance handles the timers that have expired by now.
func (f *Floor) Advance(now time.Duration) {
	for {
		at := f.Deadline()
		if at > now || at == Never {
			return
		}
		i := slices.Index(f.due[:], at)
		f.due[i] = Never
		if now-at > min(floorSlack, f.timers.Get(floorTimers[i])/2) {
			at = now
		}
		f.fire(at, floorOnT201+floorEvent(i))
	}
}

// Deadline returns when Advance must next be called, or Never.
func (f *Floor) Deadline() time.Duration { return slices.Min(f.due[:]) }

// State returns the participant's state.
func (f *Floor) State() FloorState { return f.state }

// Talker returns who has the floor, which may be us. The user is empty until a
// floor message has named that SSRC.
func (f *Floor) Talker() (user string, ssrc uint32, ok bool) {
	if f.state == FloorPermission {
		return f.cfg.User, f.cfg.SSRC, true
	}
	t := f.otherTalker()
	if !t.set {
		return "", 0, false
	}
	return f.names.user(t.ssrc), t.ssrc, true
}

// Queue returns a copy of the queue that we keep as arbitrator, head first.
func (f *Floor) Queue() []floor.QueueEntry { return f.queue.numbered() }

// fire takes the row for an event, and reports whether there was one.
func (f *Floor) fire(now time.Duration, event floorEvent) bool {
	if !f.active {
		return false
	}
	f.now = now
	s := floorTable.find(f, f.state, event)
	if s == nil {
		return false
	}
	before := f.state
	f.host.FloorTransition(s.transition)
	f.state, f.playing = s.next, false
	if before != f.state {
		f.changeState(before)
	}
	s.run(f)
	f.showTalker(before)
	// A press made during a hand-over has waited for its end.
	if before == FloorPendingGranted && f.state != before && f.pressed {
		f.fire(now, floorOnPress)
	}
	return true
}

// changeState does what every way out of, or into, a state has in common, so
// that no row can leave a timer or an arbitrator behind.
func (f *Floor) changeState(before FloorState) {
	f.burstRank = floorRank(f.indicator())
	switch before {
	case FloorSilence:
		f.stop(T230)
	case FloorPendingRequest:
		f.stop(T201, XT201)
	case FloorPermission:
		f.stop(T206, T207)
		f.floorRivalry = floorRivalry{}
	case FloorPendingGranted:
		f.stop(T205, T233, XT201)
	case FloorQueued:
		f.stop(T204)
	}
	if f.state != FloorPendingGranted {
		f.queue = nil
	}
	switch f.state {
	case FloorStartStop:
		f.reset()
	case FloorSilence:
		f.forgetArbitrator()
		f.start(T230)
	case FloorNoPermission:
		f.start(T203)
	case FloorPermission:
		f.forgetArbitrator()
		f.sent = false
		// From the grant, not the first packet: a dead microphone must not hold the floor.
		f.start(T206)
	}
}

func (f *Floor) reset() {
	f.forgetArbitrator()
	f.stop(floorTimers[:]...)
}

// showTalker tells the host when the talker, or what we know of its name, has changed.
func (f *Floor) showTalker(before FloorState) {
	t, was := f.otherTalker(), f.shown
	f.shown = t
	switch {
	case t.set:
		if user := f.names.user(t.ssrc); t != was || user != "" && user != f.shownAs {
			f.shownAs = user
			f.host.FloorNotify(FloorNotice{Kind: FloorTalker, User: user, SSRC: t.ssrc})
		}
	case f.state == FloorPermission || f.state == FloorStartStop:
	case was.set || before == FloorPermission:
		f.host.FloorNotify(FloorNotice{Kind: FloorIdle})
	}
}

// floorTimers are in the order of the Timer constants and of their events.
var floorTimers = [...]Timer{T201, T203, T204, T205, T206, T207, T230, T233, XT201}

func (f *Floor) start(t Timer) { f.due[t-T201] = f.now + f.timers.Get(t) }

func (f *Floor) stop(timers ...Timer) {
	for _, t := range timers {
		f.due[t-T201] = Never
	}
}

package ptt

import (
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// TransmissionConfig describes one participant in one MCVideo call. Of
// FloorConfig, SSRC is that of our audio and control packets; Queueing and
// QueueSize are unused. With Yield, senders announce themselves regularly, and
// when too many hear each other the lowest-ranked stop and one arbitrator remains.
type TransmissionConfig struct {
	FloorConfig
	VideoSSRC   uint32
	Limit       int           // senders at once; brought within 1 to 8
	Self        bool          // self arbitration, in place of a single arbitrator
	MaxDuration time.Duration // of one transmission, in place of T206 + T207; 0 for no limit
}

// Transmitter is another participant that sends. What is not yet known is zero.
type Transmitter struct {
	User            string
	SSRC, VideoSSRC uint32
	Priority        uint8
}

// Transmission is the transmission participant of one off-network MCVideo call.
// Its procedures are a reconstruction of TS 24.581 clause 7, not a reading of
// it. It lists 16 transmitters and remembers 64 participants.
//
// Times are monotonic. It is not safe for concurrent use, and must not be given
// our own packets.
type Transmission struct {
	cfg    TransmissionConfig
	host   FloorHost
	timers Timers

	state       txState
	originating bool
	pressed     bool // the user wants to transmit, and that wish is not spent
	busy        bool // somebody transmitted after the last input
	burstRank   int  // of the call's type, when we asked
	due         [txTimers]time.Duration
	c201, c208  int

	peers   []*txPeer // least recently named first
	senders []*txPeer // those of peers that transmit, oldest first

	arbitrator      floorSource
	arbitratorHeard time.Duration
	arbitratorLost  time.Duration // when its silence will mean that it has gone
	answers         []txAnswer
	successor       *txPeer

	announceGap  time.Duration
	crowdedSince time.Duration

	// The event being handled.
	now  time.Duration
	msg  *floor.Message
	peer *txPeer // whom msg is about; nil if that is us, or nobody we know
}

// NewTransmission returns a participant that ignores everything until Start.
func NewTransmission(cfg TransmissionConfig, host FloorHost) *Transmission {
	t := &Transmission{cfg: cfg, host: host}
	if cfg.Timers != nil {
		t.timers = *cfg.Timers
	}
	t.cfg.Limit = min(max(cfg.Limit, 1), txMaxLimit)
	t.cfg.Priority = min(cfg.Priority, cfg.MaxPriority)
	t.reset()
	return t
}

// Start begins transmission control in a call that is now established. An
// originator with the button down transmits at once; anyone else with the
// button down asks. A participant that is already running is stopped first.
func (t *Transmission) Start(now time.Duration, originating, pressed bool) {
	t.Stop(now)
	t.originating, t.pressed = originating, originating && pressed
	t.handle(now, txOnStart)
	if pressed && !originating && t.Press(now) != nil {
		t.host.FloorNotify(FloorNotice{Kind: FloorDenied, Cause: floor.DenyReceiveOnly})
	}
}

// Stop ends transmission control, with a Transmission Release if we transmit,
// ask or arbitrate. The transmitters are forgotten without notices.
func (t *Transmission) Stop(now time.Duration) {
	t.pressed = false
	t.handle(now, txOnStop)
}

// Press asks to transmit; a notice gives the outcome. It fails outside a call,
// and for a listener of a broadcast call.
func (t *Transmission) Press(now time.Duration) error {
	switch {
	case t.state == txStartStop:
		return errFloorStopped
	case t.isBroadcast() && !t.originating:
		return errFloorReceiveOnly
	case !t.pressed:
		t.pressed = true
		t.handle(now, txOnPress)
	}
	return nil
}

// Release ends our transmission, or our request.
func (t *Transmission) Release(now time.Duration) {
	t.pressed = false
	t.handle(now, txOnLetGo)
}

// SetCallType follows a change of the call's type, made by our user or another.
// Another's upgrade does not raise a transmission under way, so that user can
// pre-empt it. Like SetPriority, it may bring Deadline forward.
func (t *Transmission) SetCallType(callType monp.CallType, ours bool) {
	t.cfg.CallType = callType
	rank := t.callRank()
	for _, p := range t.peers {
		p.rank = min(p.rank, rank)
	}
	if ours && rank > t.burstRank || rank < t.burstRank {
		t.burstRank = rank
		t.announceBy(t.now)
	}
}

// SetPriority changes the priority of our requests, and of a transmission under way.
func (t *Transmission) SetPriority(p uint8) {
	if p = min(p, t.cfg.MaxPriority); p != t.cfg.Priority {
		t.cfg.Priority = p
		t.announceBy(t.now)
	}
}

// Receive handles another participant's message, and keeps no reference to it.
func (t *Transmission) Receive(now time.Duration, m *floor.Message) {
	event, ok := txEventOf(m)
	if !ok || t.state == txStartStop {
		return
	}
	t.now, t.msg = now, m
	t.learn(event)
	t.handle(now, event)
	t.msg, t.peer = nil, nil
}

// Media reports whether to play an audio packet: that of any transmitter, and
// for XT203 that of one who has just stopped. The marker bit plays no part,
// since a new transmission is announced.
func (t *Transmission) Media(now time.Duration, ssrc uint32, _ bool) (play bool) {
	if t.state == txStartStop || ssrc == t.cfg.SSRC {
		return false
	}
	t.now = now
	p := t.sender(ssrc)
	if p == nil {
		if p = t.remember(ssrc); now < p.lateUntil {
			return true
		}
	}
	t.hear(p)
	t.settle()
	return p.sends
}

// Video notes a video packet, which counts as media from its transmitter if a
// message has named that SSRC.
func (t *Transmission) Video(now time.Duration, ssrc uint32) {
	for _, p := range slices.Backward(t.peers) {
		if p.VideoSSRC == ssrc && ssrc != 0 {
			t.Media(now, p.SSRC, false)
			return
		}
	}
}

// Sending is for hosts that drive a Floor too. No row waits for our own media.
func (t *Transmission) Sending(now time.Duration) { t.now = now }

// Advance handles the timers that have expired by now.
func (t *Transmission) Advance(now time.Duration) {
	for {
		at := t.Deadline()
		if at > now || at == Never {
			return
		}
		t.now = now
		if p := t.silentSender(); p != nil {
			t.unlist(p)
			t.settle()
		} else if i := slices.Index(t.due[:], at); i >= 0 {
			t.due[i] = Never
			t.handle(now, txOnT201+txEvent(i))
		} else {
			t.handle(now, txOnArbitratorGone)
		}
	}
}

// Deadline returns when Advance must next be called, or Never.
func (t *Transmission) Deadline() time.Duration {
	at := min(slices.Min(t.due[:]), t.takeOverAt())
	for _, p := range t.senders {
		at = min(at, p.t203)
	}
	return at
}

// Permitted reports whether we may send media.
func (t *Transmission) Permitted() bool { return t.state.transmits() }

// Phase returns the name of the state, such as "transmission arbitration".
func (t *Transmission) Phase() string { return t.state.String() }

// Transmitters returns the others who transmit, oldest first.
func (t *Transmission) Transmitters() []Transmitter {
	var list []Transmitter
	for _, p := range t.senders {
		list = append(list, p.Transmitter)
	}
	return list
}

func (t *Transmission) handle(now time.Duration, event txEvent) {
	t.now = now
	t.fire(event)
	t.settle()
}

func (t *Transmission) fire(event txEvent) {
	s := txTable.find(t, t.state, event)
	if s == nil {
		return
	}
	before := t.state
	t.host.FloorTransition(s.transition)
	if t.state = s.next; before != t.state {
		t.changeState(before)
	}
	s.run(t)
}

// settle raises the events that follow from the list of transmitters. Rows that
// end in idleness all lead to "has no permission", and go on from there.
func (t *Transmission) settle() {
	if t.outnumbered() {
		t.fire(txOnOutnumbered)
	}
	if len(t.senders) == 0 {
		t.fire(txOnNobody)
	} else {
		t.fire(txOnSomebody)
	}
	if t.hasRoom() {
		t.fire(txOnRoom)
	}
	was := t.busy
	if t.busy = len(t.senders) > 0 || t.Permitted(); was && !t.busy {
		t.host.FloorNotify(FloorNotice{Kind: FloorIdle})
	}
	// A press made during a hand-over has waited for its end.
	if t.pressed && (t.state == txSilence || t.state == txNoPermission) {
		t.fire(txOnPress)
	}
}

// changeState does what every way out of, or into, a state has in common, so
// that no row can leave a timer behind.
func (t *Transmission) changeState(before txState) {
	t.stop(txOnT201, txOnXT201, txOnT205, txOnT208, txOnT230)
	t.answers, t.successor = nil, nil
	switch {
	case !t.Permitted():
		t.stop(txOnT206, txOnT207, txOnAnnounce)
	case !before.transmits():
		t.beginTransmission(before)
	}
	switch t.state {
	case txStartStop:
		t.reset()
	case txSilence:
		t.start(txOnT230, t.timers.Get(T230))
	case txPendingRequest:
		t.burstRank = t.callRank()
	case txArbitration:
		t.arbitrator = floorSource{}
	}
}

func (t *Transmission) beginTransmission(before txState) {
	if before != txPendingRequest {
		t.burstRank = t.callRank()
	}
	if t.cfg.MaxDuration > 0 {
		t.start(txOnT206, t.cfg.MaxDuration-t.warningTime())
	}
	t.crowdedSince, t.announceGap = Never, txHurry
	t.planAnnouncement()
}

func (t *Transmission) warningTime() time.Duration {
	return min(t.timers.Get(T207), t.cfg.MaxDuration/2)
}

func (t *Transmission) reset() {
	t.peers, t.senders, t.arbitrator, t.busy = nil, nil, floorSource{}, false
	for i := range t.due {
		t.due[i] = Never
	}
}

// start starts the timer whose expiry is the given event.
func (t *Transmission) start(timer txEvent, d time.Duration) { t.due[timer-txOnT201] = t.now + d }

func (t *Transmission) stop(timers ...txEvent) {
	for _, timer := range timers {
		t.due[timer-txOnT201] = Never
	}
}

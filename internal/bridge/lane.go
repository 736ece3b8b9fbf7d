package bridge

import (
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// Speech waits for the other side's floor for at most maxWait, in at most maxWaiting packets.
	maxWait    = 3 * time.Second
	maxWaiting = 150
	// linger lets the last packets of a burst in, which its Floor Release can overtake.
	linger = 40 * time.Millisecond
)

// side is one side's floor and speech: a gateway.Port, or a network.
type side interface {
	View() gateway.View
	Press(t monp.CallType, priority uint8, user string) error
	Release()
	Send(gateway.Speech) error
}

// talker is one turn of one user at one side's floor.
type talker struct {
	lane     *lane
	turn     uint64
	user     string
	priority uint8
	ended    bool
	endedAt  time.Duration

	// proof is how many more new packets show that the talker is no echo.
	proof    int
	echo     bool
	twin     *talker // says the same, whoever was first
	lastHash uint64
	repeats  bool

	refusals int
	outvoted bool // the server has given the floor to another
}

// is reports whether two turns are one user's, who may well play one recording twice.
func (t *talker) is(other *talker) bool {
	return t == other || t.lane == other.lane && t.user == other.user && t.user != ""
}

func (t *talker) live() bool { return t != nil && !t.ended }

// speaks reports whether the talker has the floor, and is a person to be relayed.
func (t *talker) speaks() bool { return t.live() && t.proof == 0 }

func (t *talker) since(now, d time.Duration) bool { return t != nil && (!t.ended || now < t.endedAt+d) }

type waiting struct {
	gateway.Speech
	talker *talker
	at     time.Duration
	place  int // in the pair's memory
}

// lane carries speech one way.
type lane struct {
	pair    *pair
	to      side
	talker  *talker // the latest
	arrived []gateway.Speech
	queue   []waiting

	// Of our request for the floor of the side that we carry to.
	askedFor *talker // nil without one
	priority uint8
	askedAt  time.Duration
	retryAt  time.Duration
	// A talker's packets keep their pace, so all are as late as the first.
	paced *talker
	delay time.Duration

	standbyUntil time.Duration
	sent         uint64
}

// arrive copies a packet in the one packing in which the two sides' can be compared.
func (l *lane) arrive(s gateway.Speech) {
	common := media.Format{Codec: s.Format.Codec, OctetAlign: true}
	payload, err := media.Repack(nil, s.Payload, s.Format, common)
	if err != nil || len(l.arrived) == maxWaiting {
		l.pair.lost++
		return
	}
	s.Format, s.Payload = common, payload
	l.arrived = append(l.arrived, s)
}

// follow notes who talks on the side that we carry from. back is the other lane.
func (l *lane) follow(now time.Duration, from gateway.View, back *lane) {
	const recent = 500 * time.Millisecond
	t := l.talker
	if t.live() && t.turn != from.Turn {
		t.ended, t.endedAt = true, now
	}
	if from.Turn != 0 && !t.live() {
		fresh := &talker{lane: l, turn: from.Turn}
		switch {
		case back.talker.live() || len(back.queue) > 0:
			fresh.proof = proofOfRival
		case back.talker.since(now, recent) || t.since(now, recent):
			fresh.proof = proofOfReply
		}
		t, l.talker = fresh, fresh
	}
	if t.live() {
		t.user, t.priority = from.Talker, max(t.priority, from.Priority)
	}
	for _, s := range l.arrived {
		l.admit(now, s)
	}
	clear(l.arrived)
	l.arrived = l.arrived[:0]
	l.discard(func(w waiting) bool { return now-w.at > maxWait && w.talker != l.paced })
	// A talker who stopped before the proof was complete said nothing that another had.
	if t != nil && t.ended && !t.echo {
		t.proof = 0
	}
}

func (l *lane) admit(now time.Duration, s gateway.Speech) {
	t := l.talker
	if !t.since(now, linger) {
		l.pair.lost++
		return
	}
	place, original := l.pair.memory.hear(now, t, s.Payload)
	if original != nil {
		t.twin, original.twin = original, t
	}
	if t.judge(original); t.echo && (original != nil || t.repeats) {
		l.queue = slices.DeleteFunc(l.queue, func(w waiting) bool { return w.talker == t })
		return
	}
	if len(l.queue) == maxWaiting {
		l.queue = slices.Delete(l.queue, 0, 1)
		l.pair.lost++
	}
	s.SSRC ^= uint32(t.turn) // a server may give all its talkers one SSRC
	l.queue = append(l.queue, waiting{s, t, now, place})
}

func (l *lane) discard(unwanted func(waiting) bool) {
	before := len(l.queue)
	l.queue = slices.DeleteFunc(l.queue, unwanted)
	l.pair.lost += uint64(before - len(l.queue))
}

func (l *lane) drained() bool { return len(l.queue) == 0 }
func (l *lane) idle() bool    { return l.drained() && l.askedFor == nil }

// next is the talker for whom the floor is wanted, or nil.
func (l *lane) next(now time.Duration) *talker {
	l.queue = slices.DeleteFunc(l.queue, func(w waiting) bool { return w.talker.echo && w.talker.ended })
	switch t := l.talker; {
	case len(l.queue) > 0 && (l.queue[0].talker.proof == 0 || l.queue[0].talker.ended):
		return l.queue[0].talker
	case t.speaks():
		return t
	case t != nil && t.ended && t == l.askedFor && !l.pair.reached(now, t.endedAt+linger):
		return t
	}
	return nil
}

// stop gives up the floor and the speech that waits for it.
func (l *lane) stop() {
	l.discard(func(waiting) bool { return true })
	l.release()
}

func (l *lane) release() {
	if l.askedFor != nil {
		l.to.Release()
	}
	l.askedFor, l.paced = nil, nil
}

// run keeps the floor for as long as there is speech, and sends what is due.
func (l *lane) run(now time.Duration, callType monp.CallType, mayAsk bool) {
	for {
		t := l.next(now)
		if t == nil {
			l.release()
			return
		}
		hold := l.to.View().Hold
		if hold == gateway.Idle || hold == gateway.Refused || l.askedFor == nil ||
			t.priority != l.priority && (hold == gateway.Asking || t != l.askedFor) {
			if l.paced = nil; !mayAsk || !l.pair.reached(now, l.retryAt) {
				l.expireLater()
				return
			}
			l.askedFor, l.priority, l.askedAt = t, t.priority, now
			if err := l.to.Press(callType, t.priority, t.user); err != nil {
				l.pair.warn("ask for the floor", err)
			}
			if hold = l.to.View().Hold; hold == gateway.Refused {
				l.release()
				l.retryAt = now + retryGap
				l.pair.wake(l.retryAt)
			}
		}
		if hold != gateway.Granted || len(l.queue) == 0 || l.queue[0].talker != t {
			l.expireLater()
			return
		}
		w := l.queue[0]
		if l.askedFor = t; l.paced != t {
			// Any jitter buffer takes up a wait of less than a frame.
			l.paced, l.delay = t, (now - w.at).Truncate(media.FrameDuration)
		}
		if !l.pair.reached(now, w.at+l.delay) {
			return
		}
		l.queue = slices.Delete(l.queue, 0, 1)
		l.send(now, w)
	}
}

func (l *lane) expireLater() {
	if len(l.queue) > 0 && l.queue[0].talker != l.paced {
		l.pair.wake(l.queue[0].at + maxWait + time.Millisecond)
	}
}

func (l *lane) send(now time.Duration, w waiting) {
	if err := l.to.Send(w.Speech); err != nil {
		l.pair.lost++
		l.pair.warn("relay speech", err)
		return
	}
	l.sent++
	l.pair.memory.relayed(now, w.talker, w.place)
}

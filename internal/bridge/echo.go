package bridge

import (
	"hash/maphash"
	"time"
)

// No standard message says that a talker is a bridge. But bridges do not
// transcode, so another one gives itself away: it says what somebody else has
// just said, bit for bit.

const (
	// An original is remembered for as long as another bridge may queue it. Once
	// a bridge has relayed it, it can only come back round a loop, at once.
	rememberWaiting = maxWait + time.Second
	rememberRelayed = time.Second
	maxRemembered   = 512

	// This many packets in a row that nobody has said before make a talker an original:
	// when it may be answering another, talks against another, or has been an echo.
	proofOfReply   = 1
	proofOfRival   = 5
	proofAfterEcho = 25
)

// memory is a ring of the packets lately heard on both sides.
type memory struct {
	seed    maphash.Seed
	packets [maxRemembered]remembered
	next    int
}

type remembered struct {
	hash   uint64
	talker *talker
	until  time.Duration
}

// hear notes a packet, and returns its place and the other talker who said it first, if any.
func (m *memory) hear(now time.Duration, t *talker, payload []byte) (place int, original *talker) {
	hash := maphash.Bytes(m.seed, payload)
	// Digital silence repeats, and is the same from everybody.
	if t.repeats = hash == t.lastHash; t.repeats {
		return -1, nil
	}
	t.lastHash = hash
	for i := 1; i <= maxRemembered && original == nil; i++ {
		if r := &m.packets[(m.next+maxRemembered-i)%maxRemembered]; r.hash == hash && now < r.until && !t.is(r.talker) {
			original, r.until = r.talker, min(r.until, now+rememberRelayed)
		}
	}
	if original != nil && t.proof > 0 {
		return -1, original
	}
	place, m.next = m.next, (m.next+1)%maxRemembered
	m.packets[place] = remembered{hash, t, now + rememberWaiting}
	return place, original
}

func (m *memory) relayed(now time.Duration, t *talker, place int) {
	if place >= 0 && m.packets[place].talker == t {
		m.packets[place].until = now + rememberRelayed
	}
}

// judge weighs one packet of a talker who is not yet known to be an original.
func (t *talker) judge(original *talker) {
	switch {
	case t.proof == 0:
	case original != nil:
		t.echo, t.proof = true, proofAfterEcho
	case t.repeats && t.echo:
	default:
		if t.proof--; t.proof == 0 {
			t.echo = false
		}
	}
}

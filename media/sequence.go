package media

// sequenceWindow is how far a sequence number may lie from the highest so far.
// Beyond it the talker is taken to have started a new count.
const sequenceWindow = 1024

// order is the place of a packet among those already received.
type order uint8

const (
	consecutive order = iota // directly follows the highest
	ahead                    // follows a gap, or starts a count
	behind                   // was overtaken
	duplicate
)

// sequence follows the RTP sequence numbers of one burst.
type sequence struct {
	highest uint16
	span    int // numbers from the first to the highest, up to the window; 0 before any
	seen    [sequenceWindow]bool
}

// add records a number and returns its order and the change in lost packets.
func (s *sequence) add(seq uint16) (o order, lost int) {
	step := int(int16(seq - s.highest))
	switch {
	case s.span == 0 || step >= sequenceWindow || step <= -sequenceWindow:
		*s = sequence{highest: seq, span: 1}
		o = ahead
	case step > 0:
		for n := s.highest + 1; n != seq; n++ {
			s.seen[n%sequenceWindow] = false
		}
		s.highest, s.span = seq, min(s.span+step, sequenceWindow)
		if lost = step - 1; lost > 0 {
			o = ahead
		}
	case s.seen[seq%sequenceWindow]:
		return duplicate, 0
	default:
		o = behind
		if -step < s.span {
			lost = -1
		}
	}
	s.seen[seq%sequenceWindow] = true
	return o, lost
}

package pc5

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// RLC UM with 5-bit sequence numbers and no reordering (TS 36.322 6.2.1.3).
const (
	snModulus                       = 32
	notFirst, notLast, rlcExtension = 0x80, 0x40, 0x20
	maxLI                           = 2047
	// maxSDU is the longest PDCP PDU (TS 36.323 4.3.1).
	maxSDU = 8188 + pdcpHeader
)

var errRLC = errors.New("malformed RLC PDU")

// sdu is a PDCP PDU that waits to be sent.
type sdu struct {
	data  []byte
	class radio.Class
	since int64 // the Count at which a tick first found it
}

// rlcSender is the queue of one logical channel.
type rlcSender struct {
	queue  []sdu
	sent   int // octets of the first
	octets int // still to send
	sn     uint8
}

func rlcHeaderSize(pieces int) int { return 1 + (3*(pieces-1)+1)/2 }

// next appends a PDU of at most room octets, which must be 2 or more. It gives
// the buffer of each SDU that it completes to done.
func (r *rlcSender) next(b []byte, room int, done func([]byte)) []byte {
	pieces, total, last := 0, 0, 0
	for pieces < len(r.queue) && last <= maxLI && rlcHeaderSize(pieces+1)+total < room {
		last = min(len(r.rest(pieces)), room-rlcHeaderSize(pieces+1)-total)
		pieces, total = pieces+1, total+last
	}
	cut := last < len(r.rest(pieces-1))
	first := r.sn
	if r.sent > 0 {
		first |= notFirst
	}
	if cut {
		first |= notLast
	}
	if pieces > 1 {
		first |= rlcExtension
	}
	b = append(b, first)
	for i := range pieces - 1 {
		li := len(r.rest(i))
		if i < pieces-2 {
			li |= maxLI + 1
		}
		if i%2 == 0 {
			b = append(b, byte(li>>4), byte(li<<4))
		} else {
			b[len(b)-1] |= byte(li >> 8)
			b = append(b, byte(li))
		}
	}
	for range pieces - 1 {
		b = append(b, r.rest(0)...)
		done(r.pop())
	}
	b = append(b, r.rest(0)[:last]...)
	if cut {
		r.sent, r.octets = r.sent+last, r.octets-last
	} else {
		done(r.pop())
	}
	r.sn = (r.sn + 1) % snModulus
	return b
}

// rest is what remains of the i-th SDU.
func (r *rlcSender) rest(i int) []byte {
	if i == 0 {
		return r.queue[0].data[r.sent:]
	}
	return r.queue[i].data
}

func (r *rlcSender) pop() []byte {
	data := r.queue[0].data
	r.octets -= len(data) - r.sent
	r.queue, r.sent = r.queue[:copy(r.queue, r.queue[1:])], 0
	return data
}

// rlcReceiver reassembles one sender's logical channel.
type rlcReceiver struct {
	expected uint8
	partial  []byte
	open     bool // partial holds the start of an SDU
}

// receive passes on each SDU that a PDU completes, and returns how many PDUs were missed before it.
func (r *rlcReceiver) receive(b []byte, deliver func([]byte)) (missed int, err error) {
	if len(b) < 2 {
		return 0, errRLC
	}
	pieces, total := 1, 0
	for more := b[0]&rlcExtension != 0; more; pieces++ {
		if rlcHeaderSize(pieces+1) > len(b) {
			return 0, errRLC
		}
		var li int
		if li, more = lengthIndicator(b, pieces-1); li == 0 {
			return 0, errRLC
		}
		total += li
	}
	data := b[rlcHeaderSize(pieces):]
	if total >= len(data) {
		return 0, errRLC
	}
	sn := b[0] % snModulus
	missed, r.expected = int((sn-r.expected)%snModulus), (sn+1)%snModulus
	r.open = r.open && missed == 0
	for i := range pieces {
		n := len(data)
		if i < pieces-1 {
			n, _ = lengthIndicator(b, i)
		}
		r.take(data[:n], i > 0 || b[0]&notFirst == 0, i < pieces-1 || b[0]&notLast == 0, deliver)
		data = data[n:]
	}
	return missed, nil
}

func lengthIndicator(b []byte, i int) (length int, more bool) {
	field := int(b[1+3*i/2])<<8 | int(b[2+3*i/2])
	if i%2 == 0 {
		field >>= 4
	}
	return field & maxLI, field&(maxLI+1) != 0
}

func (r *rlcReceiver) take(piece []byte, begins, ends bool, deliver func([]byte)) {
	if begins {
		r.partial, r.open = r.partial[:0], true
	}
	if r.open = r.open && len(r.partial)+len(piece) <= maxSDU; !r.open {
		return
	}
	// Even a whole SDU is copied, since deciphering changes it.
	if r.partial = append(r.partial, piece...); ends {
		r.open = false
		deliver(r.partial)
	}
}

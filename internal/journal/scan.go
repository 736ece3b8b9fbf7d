package journal

import (
	"bytes"
	"strconv"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

// maxWords bounds the table of strings that lines share.
const maxWords = 1024

// scanner reads the common lines several times faster than encoding/json. It
// gives up on anything else, such as a space, an escape or an unknown field,
// and encoding/json then decides. FuzzScanner holds the two to the same result.
type scanner struct {
	rest   []byte
	failed bool
	words  map[string]string
}

func (s *scanner) entry(line []byte, e *Entry) bool {
	s.rest, s.failed = line, false
	for key := s.firstKey(); key != nil; key = s.nextKey() {
		switch string(key) {
		case "event":
			e.Kind = event.Kind(s.word())
		case "mono_ns":
			e.Mono = time.Duration(s.whole(63))
		case "time":
			s.need(e.Wall.UnmarshalText(s.text()) == nil)
		case "group":
			e.Group = s.word()
		case "peer":
			e.Peer = s.word()
		case "call_type":
			e.CallType = s.word()
		case "user":
			e.User = s.word()
		case "cause":
			e.Cause = s.word()
		case "delay_ns":
			e.Delay = time.Duration(s.whole(63))
		case "message":
			e.Message = s.word()
		case "address":
			e.Address = s.word()
		case "digest":
			s.need(e.Digest.UnmarshalText(s.text()) == nil)
		case "ssrc":
			e.SSRC = uint32(s.whole(32))
		case "location":
			s.need(e.Location == nil)
			e.Location = s.position()
		case "burst":
			s.need(e.Burst == nil)
			e.Burst = s.burst()
		case "link":
			s.need(e.Link == nil)
			e.Link = s.link()
		default:
			return false
		}
	}
	return !s.failed && len(s.rest) == 0
}

func (s *scanner) position() *geo.Position {
	p := new(geo.Position)
	for key := s.firstKey(); key != nil; key = s.nextKey() {
		switch string(key) {
		case "latitude":
			p.Latitude = s.decimal()
		case "longitude":
			p.Longitude = s.decimal()
		case "altitude_m":
			p.Altitude = new(s.decimal())
		case "accuracy_m":
			p.Accuracy = s.decimal()
		case "time":
			p.Time = int64(s.whole(63))
		default:
			s.failed = true
		}
	}
	return p
}

func (s *scanner) burst() *event.Burst {
	b := new(event.Burst)
	for key := s.firstKey(); key != nil; key = s.nextKey() {
		switch string(key) {
		case "ssrc":
			b.SSRC = uint32(s.whole(32))
		case "packets":
			b.Packets = int(s.whole(31))
		case "frames":
			b.Frames = int(s.whole(31))
		case "lost":
			b.Lost = int(s.whole(31))
		case "jitter_ns":
			b.Jitter = time.Duration(s.whole(63))
		case "buffer_ns":
			b.Buffer = time.Duration(s.whole(63))
		default:
			s.failed = true
		}
	}
	return b
}

func (s *scanner) link() *Link {
	l := new(Link)
	for key := s.firstKey(); key != nil; key = s.nextKey() {
		switch string(key) {
		case "state":
			l.State = s.word()
		case "sent":
			l.Sent = s.whole(64)
		case "received":
			l.Received = s.whole(64)
		case "failed":
			l.Failed = s.whole(64)
		case "peers":
			s.need(l.Peers == nil && s.skip('['))
			for more := true; more && !s.failed; more = s.skip(',') {
				l.Peers = append(l.Peers, s.peer())
			}
			s.need(s.skip(']'))
		default:
			s.failed = true
		}
	}
	return l
}

func (s *scanner) peer() (p Peer) {
	for key := s.firstKey(); key != nil; key = s.nextKey() {
		switch string(key) {
		case "l2_id":
			p.L2ID = uint32(s.whole(32))
		case "power_db":
			p.Power = s.decimal()
		case "snr_db":
			p.SNR = s.decimal()
		case "blocks":
			p.Blocks = s.whole(64)
		case "missed":
			p.Missed = s.whole(64)
		default:
			s.failed = true
		}
	}
	return p
}

func (s *scanner) need(ok bool) { s.failed = s.failed || !ok }

func (s *scanner) skip(c byte) bool {
	if len(s.rest) == 0 || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) firstKey() []byte {
	s.need(s.skip('{'))
	return s.key()
}

// nextKey is nil at the end of the object, and after a failure.
func (s *scanner) nextKey() []byte {
	if s.skip('}') {
		return nil
	}
	s.need(s.skip(','))
	return s.key()
}

func (s *scanner) key() []byte {
	key := s.text()
	if s.need(s.skip(':')); s.failed {
		return nil
	}
	return key
}

// text reads a string of plain ASCII.
func (s *scanner) text() []byte {
	s.need(s.skip('"'))
	for i, c := range s.rest {
		if c == '"' {
			text := s.rest[:i]
			s.rest = s.rest[i+1:]
			return text
		}
		if c < ' ' || c > '~' || c == '\\' {
			break
		}
	}
	s.failed = true
	return nil
}

func (s *scanner) word() string {
	text := s.text()
	word, ok := s.words[string(text)]
	if !ok {
		if s.words == nil || len(s.words) == maxWords {
			s.words = map[string]string{}
		}
		if word = string(text); len(word) <= maxText {
			s.words[word] = word
		}
	}
	return word
}

func (s *scanner) digits() []byte {
	n := 0
	for n < len(s.rest) && s.rest[n]-'0' <= 9 {
		n++
	}
	digits := s.rest[:n]
	s.rest = s.rest[n:]
	s.need(n > 0)
	return digits
}

func (s *scanner) whole(bits int) (n uint64) {
	digits := s.digits()
	for _, c := range digits {
		n = 10*n + uint64(c-'0')
	}
	s.need(len(digits) <= 19 && n>>bits == 0 && (len(digits) == 1 || !bytes.HasPrefix(digits, []byte("0"))))
	return n
}

func (s *scanner) decimal() float64 {
	start := s.rest
	s.skip('-')
	if s.whole(64); s.skip('.') {
		s.digits()
	}
	n, err := strconv.ParseFloat(string(start[:len(start)-len(s.rest)]), 64)
	s.need(err == nil)
	return n
}

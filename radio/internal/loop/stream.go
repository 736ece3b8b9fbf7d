package loop

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
)

var errTime = errors.New("the device's time has gone backwards")

// stream cuts a device's samples two ways: into subframes at our timing, which
// moves, and into an unbroken run of blocks for the search.
type stream struct {
	device device.Device
	length int64 // of a subframe

	buffer   []complex64
	base     int64 // the time of buffer[0]
	begun    bool
	start    int64 // of the next subframe
	searched int64 // the search has had the samples before it
	gaps     uint64

	// Our latest bursts: more than can lie between the search and the subframe being sent.
	sent [2 * Lead]struct{ from, to int64 }
	turn int
}

func newStream(d device.Device, length int) stream {
	return stream{device: d, length: int64(length), buffer: make([]complex64, 0, 8*length)}
}

func (s *stream) end() int64 { return s.base + int64(len(s.buffer)) }

func (s *stream) cut(from int64) []complex64 { return s.buffer[from-s.base:][:s.length] }

// next returns the subframe that begins slip samples after the last one ended,
// or a whole number of subframes later if samples were lost. slip is within half a subframe.
func (s *stream) next(slip int64) (samples []complex64, start, lost int64, err error) {
	for s.start += slip; ; {
		if s.start < s.base {
			skip := (s.base - s.start + s.length - 1) / s.length
			s.start, lost = s.start+skip*s.length, lost+skip
		}
		missing := s.start + s.length - s.end()
		if missing <= 0 {
			s.start += s.length
			return s.cut(s.start - s.length), s.start - s.length, lost, nil
		}
		if err := s.read(int(missing)); err != nil {
			return nil, 0, 0, err
		}
	}
}

func (s *stream) read(n int) error {
	if len(s.buffer)+n > cap(s.buffer) {
		from := max(min(s.start, max(s.searched, s.end()-2*s.length), s.end()), s.base)
		s.buffer, s.base = s.buffer[:copy(s.buffer, s.buffer[from-s.base:])], from
		s.searched = max(s.searched, from)
	}
	fresh := s.buffer[len(s.buffer):][:n]
	at, err := s.device.Receive(fresh)
	switch {
	case err != nil:
		return err
	case !s.begun:
		s.begun, s.base, s.start, s.searched = true, at, at, at
	case at < s.end():
		return errTime
	case at > s.end():
		fresh = s.buffer[:copy(s.buffer[:n], fresh)]
		s.buffer, s.base, s.searched = s.buffer[:0], at, at
		s.gaps++
	}
	s.buffer = s.buffer[:len(s.buffer)+n]
	// A full-duplex device hears its own bursts, and the search must not take them for another radio's.
	for _, b := range s.sent {
		if from, to := max(b.from, at), min(b.to, s.end()); from < to {
			clear(fresh[from-at : to-at])
		}
	}
	return nil
}

// unsearched returns the search's next block, if it is complete.
func (s *stream) unsearched() (samples []complex64, position int64) {
	if s.searched+s.length > s.end() {
		return nil, 0
	}
	s.searched += s.length
	return s.cut(s.searched - s.length), s.searched - s.length
}

func (s *stream) send(iq []complex64, at int64) error {
	s.turn = (s.turn + 1) % len(s.sent)
	s.sent[s.turn].from, s.sent[s.turn].to = at, at+int64(len(iq))
	return s.device.Send(iq, at)
}

// sentIn reports whether a burst of ours takes up more than the edge of a span.
func (s *stream) sentIn(from, to int64) bool {
	for _, b := range s.sent {
		if min(b.to, to)-max(b.from, from) > s.length/14 {
			return true
		}
	}
	return false
}

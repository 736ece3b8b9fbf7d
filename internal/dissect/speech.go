package dissect

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Limits of a Speech.
const (
	maxOpenFiles    = 64 // the longest silent is closed; if it goes on, it does so in a new file
	maxFiles        = 9999
	maxDestinations = 1024
	maxUsers        = 4096
)

// Speech writes what a [Dissector] can hear to a folder: one WAV file for each
// call and talker, one burst after another.
type Speech struct {
	dir          string
	finished     func(File)
	destinations table[netip.AddrPort, destination]
	users        table[uint32, string] // by SSRC
	open         []*recording
	files        int
	packets      uint64
	packet       rtp.Packet
	skipped      tally
	err          error
}

// A File is a finished recording.
type File struct {
	Path     string
	Codec    string
	Guessed  bool // no SDP gave the codec
	Duration time.Duration
	MadeUp   time.Duration // of Duration, in place of lost packets
}

// NewSpeech makes the folder if need be. finished is told of each file as it is closed.
func NewSpeech(dir string, finished func(File)) (*Speech, error) {
	s := &Speech{dir: dir, finished: finished}
	s.destinations.limit, s.users.limit = maxDestinations, maxUsers
	return s, os.MkdirAll(dir, 0o700)
}

// Err returns the first failure to write. Nothing is written after it.
func (s *Speech) Err() error { return s.err }

// Skipped counts the readable RTP packets that are in no file. Repeats are not among them.
func (s *Speech) Skipped() []Count { return s.skipped }

// Close finishes the files.
func (s *Speech) Close() error {
	for len(s.open) > 0 {
		s.finish(s.open[0])
	}
	return s.err
}

func (s *Speech) finish(r *recording) {
	s.open = slices.DeleteFunc(s.open, func(other *recording) bool { return other == r })
	file, err := r.close()
	if s.err = cmp.Or(s.err, err); err == nil && file.Path != "" {
		s.finished(file)
	}
}

func (s *Speech) take(at time.Time, g radio.Datagram, c *content) {
	if c.session != nil {
		s.describe(g, c.control, c.session)
	}
	for i := range c.floor {
		s.floorControl(&c.floor[i])
	}
	if c.rtp != nil && s.err == nil {
		if err := s.speech(at, g.Dst, c.rtp); err != nil {
			s.skipped.add(err.Error())
		}
	}
}

var (
	errNoFormat     = errors.New("neither an SDP nor the payload shows AMR-WB or L16 at 16 kHz mono")
	errTooManyFiles = fmt.Errorf("the limit of %d files was reached: cut the capture in parts", maxFiles)
)

func (s *Speech) speech(at time.Time, to netip.AddrPort, packet []byte) error {
	p := &s.packet
	if err := p.Unmarshal(packet); err != nil {
		return errNoFormat
	}
	d, _ := s.destinations.get(to)
	r := s.find(at, to, p.SSRC, d)
	format, described := d.format(p.PayloadType)
	if !described {
		var guessed bool
		if r != nil && r.format.PayloadType == p.PayloadType {
			format = r.format
		} else if format, guessed = guessFormat(p.PayloadType, p.Payload); !guessed {
			return errNoFormat
		}
	}
	if err := format.Codec.Available(); err != nil {
		return err
	}
	if r == nil {
		if s.files == maxFiles {
			return errTooManyFiles
		}
		r = s.start(to, p.SSRC, d)
	}
	s.packets++
	r.lastUsed, r.described = s.packets, r.described || described
	err := r.add(at, format, &p.Header, packet)
	s.err = cmp.Or(s.err, r.err)
	return err
}

func (s *Speech) talker(ssrc uint32, d destination) string {
	user, _ := s.users.get(ssrc)
	return cmp.Or(user, d.talker)
}

// find returns the open recording that a packet continues, or nil.
func (s *Speech) find(at time.Time, to netip.AddrPort, ssrc uint32, d destination) *recording {
	var unknown callName
	user := s.talker(ssrc, d)
	for _, r := range s.open {
		// Speech can come before the announcement of its call.
		if r.to == to && r.ssrc == ssrc && (r.call == d.call || r.call == unknown || d.call == unknown || r.justBegun()) {
			r.call, r.user = cmp.Or(d.call, r.call), cmp.Or(r.user, user)
			return r
		}
	}
	for _, r := range s.open {
		// A talker who leaves and joins again has a new SSRC.
		if user != "" && r.user == user && d.call != unknown && r.call == d.call && r.over(at) {
			r.endBurst()
			r.to, r.ssrc = to, ssrc
			return r
		}
	}
	return nil
}

func (s *Speech) start(to netip.AddrPort, ssrc uint32, d destination) *recording {
	if len(s.open) == maxOpenFiles {
		s.finish(slices.MinFunc(s.open, func(a, b *recording) int { return cmp.Compare(a.lastUsed, b.lastUsed) }))
	}
	s.files++
	r := &recording{dir: s.dir, number: s.files, to: to, ssrc: ssrc, call: d.call, user: s.talker(ssrc, d)}
	s.open = append(s.open, r)
	return r
}

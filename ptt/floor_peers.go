package ptt

import (
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

const (
	floorMaxNames = 64
	floorMaxUser  = 255 // a field's length is one octet

	// floorQuiet is how long an arbitrator must be silent before we believe that
	// we missed its release or hand-over. AMR-WB DTX pauses for 160 ms.
	floorQuiet = 300 * time.Millisecond
)

func floorValidUser(id string) bool { return id != "" && len(id) <= floorMaxUser }

// floorSource is an SSRC or none; 0 is a legal SSRC.
type floorSource struct {
	ssrc uint32
	set  bool
}

func (s floorSource) is(ssrc uint32) bool { return s.set && s.ssrc == ssrc }

type floorName struct {
	ssrc uint32
	user string
}

// floorNames holds the users most recently named in floor messages, oldest first.
type floorNames []floorName

func (ns floorNames) user(ssrc uint32) string {
	for _, n := range ns {
		if n.ssrc == ssrc {
			return n.user
		}
	}
	return ""
}

// put never evicts the name of keep.
func (ns *floorNames) put(ssrc uint32, user string, keep floorSource) {
	if !floorValidUser(user) {
		return
	}
	*ns = slices.DeleteFunc(*ns, func(n floorName) bool { return n.ssrc == ssrc })
	if len(*ns) == floorMaxNames {
		i := slices.IndexFunc(*ns, func(n floorName) bool { return !keep.is(n.ssrc) })
		*ns = slices.Delete(*ns, i, i+1)
	}
	*ns = append(*ns, floorName{ssrc, user})
}

// floorStragglers lists who has just left the floor. Floor messages and RTP
// travel apart, so a release can overtake the last packets of its burst.
type floorStragglers [4]struct {
	ssrc  uint32
	until time.Duration
}

func (s *floorStragglers) has(now time.Duration, ssrc uint32) bool {
	for _, e := range s {
		if e.ssrc == ssrc && now < e.until {
			return true
		}
	}
	return false
}

func (s *floorStragglers) forget(ssrc uint32) {
	for i := range s {
		if s[i].ssrc == ssrc {
			s[i].until = 0
		}
	}
}

func (s *floorStragglers) add(ssrc uint32, until time.Duration) {
	s.forget(ssrc)
	oldest := 0
	for i := range s {
		if s[i].until < s[oldest].until {
			oldest = i
		}
	}
	s[oldest].ssrc, s[oldest].until = ssrc, until
}

// learn notes who the message names, and whose burst it begins or ends,
// whether or not a row follows.
func (f *Floor) learn(now time.Duration, event floorEvent) {
	m, keep := f.msg, f.otherTalker()
	until := now + f.timers.Get(XT203)
	switch event {
	case floorOnRequest, floorOnPositionRequest:
		f.names.put(f.from, m.UserID, keep)
	case floorOnRelease:
		f.names.put(f.from, m.UserID, keep)
		// Others release too, to withdraw a request; they have no media on the way.
		if f.trustedAt(now) && f.state != FloorPermission || slices.Contains(f.seconds, f.from) {
			f.late.add(f.from, until)
		}
	case floorOnTaken:
		f.from = f.party()
		f.names.put(f.from, m.GrantedParty, keep)
		f.names.put(f.from, m.UserID, keep)
		f.late.forget(f.from)
	case floorOnGranted:
		to := f.party()
		if to != f.from && f.trustedAt(now) {
			f.late.add(f.from, until)
		}
		f.late.forget(to)
		if !f.namesUs() {
			f.names.put(to, m.UserID, keep)
		}
	}
}

// party returns the SSRC of the user that a Floor Granted or Floor Taken is about.
func (f *Floor) party() uint32 {
	m := f.msg
	if m.Present&floor.HasPartySSRC != 0 {
		return m.PartySSRC
	}
	if m.Type == floor.Granted {
		if f.namesUs() {
			return f.cfg.SSRC
		}
		for _, n := range slices.Backward(f.names) {
			if n.user == m.UserID {
				return n.ssrc
			}
		}
	}
	return m.SSRC
}

func (f *Floor) otherTalker() floorSource {
	if f.cand.set {
		return f.cand
	}
	return f.cur
}

func (f *Floor) fromCurrent() bool    { return f.cur.is(f.from) }
func (f *Floor) fromArbitrator() bool { return f.cur.is(f.from) || f.cand.is(f.from) }

// trusted reports whether the sender may speak for the floor: it is the
// arbitrator or its successor, or we have none that is still heard.
func (f *Floor) trusted() bool { return f.trustedAt(f.now) }

func (f *Floor) trustedAt(now time.Duration) bool {
	return f.fromArbitrator() || !f.cur.set || now-f.heard >= floorQuiet
}

// fromTalker is trusted for media. To replace a quiet talker, the source must
// also have taken part in floor control.
func (f *Floor) fromTalker() bool {
	return f.fromArbitrator() || !f.cur.set || f.trusted() && f.names.user(f.from) != ""
}

func (f *Floor) hear() {
	f.heard = f.now
	f.start(T203)
}

func (f *Floor) adopt() {
	f.cur, f.cand = floorSource{f.from, true}, floorSource{}
	f.hear()
}

func (f *Floor) followGrant() {
	f.adopt()
	if to := f.party(); to != f.from {
		f.cand = floorSource{to, true}
	}
}

func (f *Floor) forgetArbitrator() {
	f.cur, f.cand = floorSource{}, floorSource{}
	f.stop(T203)
}

package sim

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// nistSequence is one recording of NIST's ns-3 model (usnistgov/psc-ns3).
type nistSequence struct {
	users     []nistUser
	run       uint64
	queueSize int // 0: no queueing
	actions   []nistAction
	states    []nistState
	end       time.Duration // of the last line
	nistAir
}

// nistAir is what was sent, by NIST's radios or by ours.
type nistAir struct {
	messages []nistMessage
	bursts   []nistBurst
}

type nistUser struct {
	name                                  string
	id                                    uint32
	userAck, confirm, automatic, mediaBad bool
}

type nistAction struct {
	at         time.Duration
	user, verb string
	value      int
}

type nistState struct {
	at                 time.Duration
	user, machine, now string
}

// nistBurst runs from a talker's first RTP packet to its last.
type nistBurst struct {
	user        string
	first, last time.Duration
}

type nistMessage struct {
	at   time.Duration
	line int // 0 unless it is in the file
	call uint16
	nistContent
}

// nistContent is what is compared. Users go by their names in the file.
type nistContent struct {
	from, name string
	// party is the originator of a call, or whom a floor message answers.
	party                     string
	queue                     string // handed over with a grant, head first
	callType                  monp.CallType
	indicator                 floor.Indicator
	priority, position, cause int
	confirm, answer, manual   bool
}

func (m nistMessage) is(kind fmt.Stringer) bool { return m.name == kind.String() }

func (m nistMessage) String() string {
	return fmt.Sprintf("%.4f s %+v", m.at.Seconds(), m.nistContent)
}

var (
	nistHeader = regexp.MustCompile(`^# users: (.+); group \d+; random run (\d+); non-default: (.+)$`)
	nistLine   = regexp.MustCompile(`^\s*(\d+\.\d+)\s+(\w+)\s+(user|send|media|state)\s+(.+?)\s*$`)
	nistMedia  = regexp.MustCompile(`^RTP\s+packets=\d+\s+last=(\d+\.\d+)$`)
	nistChange = regexp.MustCompile(`^(\w+):.* -> (.+)$`)
	nistQueued = regexp.MustCompile(`"userId":(\d+)`)
)

// parseNIST refuses what it does not know: a setting or action that was
// passed over would make the comparison meaningless.
func parseNIST(text string) (*nistSequence, error) {
	s := &nistSequence{}
	for i, line := range strings.Split(text, "\n") {
		var err error
		if header := nistHeader.FindStringSubmatch(line); header != nil {
			err = s.readHeader(header[1], header[2], header[3])
		} else if event := nistLine.FindStringSubmatch(line); event != nil {
			err = s.readEvent(i+1, event[1], event[2], event[3], event[4])
		} else if strings.TrimSpace(line) != "" && line[0] != '#' {
			err = errors.New("neither a comment nor seconds, user and event")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	if len(s.actions) == 0 || len(s.messages) == 0 {
		return nil, errors.New("no user action, or no message")
	}
	return s, nil
}

func (s *nistSequence) readHeader(users, run, settings string) (err error) {
	for entry := range strings.FieldsSeq(users) {
		name, number, _ := strings.Cut(entry, "=")
		id, err := strconv.ParseUint(number, 10, 32)
		if err != nil {
			return err
		}
		s.users = append(s.users, nistUser{name: name, id: uint32(id), confirm: true, automatic: true})
	}
	if s.run, err = strconv.ParseUint(run, 10, 64); err != nil || settings == "none" {
		return err
	}
	for setting := range strings.SplitSeq(settings, ", ") {
		if err := s.readSetting(setting); err != nil {
			return fmt.Errorf("setting %q: %w", setting, err)
		}
	}
	return nil
}

func (s *nistSequence) readSetting(setting string) (err error) {
	if size, ok := strings.CutPrefix(setting, "queue capacity "); ok {
		s.queueSize, err = strconv.Atoi(size)
		return err
	}
	name, assignment, _ := strings.Cut(setting, " ")
	key, value, _ := strings.Cut(assignment, "=")
	if s.index(name) < 0 {
		return errors.New("unknown user")
	}
	u := &s.users[s.index(name)]
	flag := map[string]*bool{"UserAckRequired": &u.userAck, "ConfirmMode": &u.confirm, "AutoCommencement": &u.automatic, "Failure": &u.mediaBad}[key]
	if flag == nil {
		return errors.New("unknown setting")
	}
	*flag, err = strconv.ParseBool(value)
	return err
}

func (s *nistSequence) readEvent(line int, seconds, user, kind, rest string) error {
	at, err := time.ParseDuration(seconds + "s")
	if err != nil || at < s.end || s.index(user) < 0 {
		return errors.New("the time runs backwards, or the header lacks this user")
	}
	s.end = at
	media, change := nistMedia.FindStringSubmatch(rest), nistChange.FindStringSubmatch(rest)
	switch {
	case kind == "user":
		verb, value, given := strings.Cut(rest, " ")
		a := nistAction{at: at, user: user, verb: verb}
		if given {
			a.value, err = strconv.Atoi(value)
		}
		s.actions = append(s.actions, a)
	case kind == "send":
		m := nistMessage{at: at, line: line, nistContent: nistContent{from: user}}
		err = s.readMessage(&m, rest)
		s.messages = append(s.messages, m)
	case kind == "media" && media != nil:
		b := nistBurst{user: user, first: at}
		b.last, err = time.ParseDuration(media[1] + "s")
		s.bursts = append(s.bursts, b)
	case kind == "state" && change != nil:
		s.states = append(s.states, nistState{at, user, change[1], change[2]})
	default:
		err = fmt.Errorf("cannot read this %s", kind)
	}
	return err
}

// readMessage takes the fields that NIST fills in the 3GPP sense.
func (s *nistSequence) readMessage(m *nistMessage, text string) (err error) {
	name, fields, _ := strings.Cut(text, "|")
	field := func(key string) string {
		_, rest, found := strings.Cut(fields, " "+key+"=")
		if !found {
			err = fmt.Errorf("no field %s", key)
		}
		value, _, _ := strings.Cut(rest, " ")
		return value
	}
	number := func(key string) int {
		n, bad := strconv.ParseUint(field(key), 0, 32)
		err = errors.Join(err, bad)
		return int(n)
	}
	m.name = strings.TrimSpace(name)
	// The same two messages, in our word order.
	m.name = strings.Replace(m.name, "PRIVATE EMERGENCY CALL", "PRIVATE CALL EMERGENCY", 1)
	switch {
	case m.is(monp.GroupCallAnnouncement):
		m.call, m.callType, m.party = uint16(number("callId")), monp.CallType(number("callType")), s.named(field("origId"))
		m.confirm, m.answer = field("confirmMode") == "true", field("probeResp") == "true"
	case m.is(monp.PrivateCallSetupRequest):
		m.callType, m.manual = monp.CallType(number("callType")), number("commMode") == int(monp.Manual)
	case m.is(monp.PrivateCallReject):
		m.cause = number("reason")
	case m.is(floor.Request):
		m.priority, m.indicator = number("priority"), floor.Indicator(number("indicator"))
	case m.is(floor.Taken):
		m.indicator = floor.Indicator(number("indicator"))
	case m.is(floor.Deny):
		m.party, m.cause = s.named(field("userId")), number("rejectCause")
	case m.is(floor.QueuePositionInfo):
		m.party, m.position = s.named(field("queuedUserId")), number("position")
	case m.is(floor.Granted):
		m.party = s.named(field("userId"))
		for _, entry := range nistQueued.FindAllStringSubmatch(field("queue"), -1) {
			m.queue = strings.TrimSpace(m.queue + " " + s.named(entry[1]))
		}
	}
	return err
}

func (s *nistSequence) index(name string) int {
	return slices.IndexFunc(s.users, func(u nistUser) bool { return u.name == name })
}

func (s *nistSequence) named(id string) string {
	for _, u := range s.users {
		if fmt.Sprint(u.id) == id {
			return u.name
		}
	}
	return id
}

// last finds a user's latest action, up to a time, among those with these verbs.
func (s *nistSequence) last(user string, until time.Duration, verbs ...string) (found nistAction) {
	for _, a := range s.actions {
		if a.user == user && a.at <= until && slices.Contains(verbs, a.verb) {
			found = a
		}
	}
	return found
}

// next finds a user's first action after a time, among those with these verbs.
func (s *nistSequence) next(user string, after time.Duration, verbs ...string) (nistAction, bool) {
	for _, a := range s.actions {
		if a.user == user && a.at > after && slices.Contains(verbs, a.verb) {
			return a, true
		}
	}
	return nistAction{}, false
}

func (s *nistSequence) deaf(user string, at time.Duration) bool {
	return s.last(user, at, "deaf", "hear").verb == "deaf"
}

// in reports whether one of NIST's machines was in a state just before a time.
func (s *nistSequence) in(user, machine, state string, at time.Duration) (yes bool) {
	for _, c := range s.states {
		if c.user == user && c.machine == machine && c.at < at {
			yes = strings.HasPrefix(c.now, state)
		}
	}
	return yes
}

// uses reports whether the call states begin with a letter: S for a group call,
// B for a broadcast, P for a private call. The header does not give the kind of call.
func (s *nistSequence) uses(letter string) bool {
	return slices.ContainsFunc(s.states, func(c nistState) bool { return c.machine == "call" && strings.HasPrefix(c.now, letter) })
}

// peer is the other user of a private call.
func (s *nistSequence) peer(user string) string {
	return s.users[(s.index(user)+1)%len(s.users)].name
}

// priority is a user's floor priority at a time. NIST's default is 1.
func (s *nistSequence) priority(user string, at time.Duration) int {
	if a := s.last(user, at, "priority"); a.verb != "" {
		return a.value
	}
	return 1
}

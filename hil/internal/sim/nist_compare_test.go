package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// nistTolerance covers NIST's queueing on its link, below 0.3 ms a message.
// Times count from the start of the run, so errors in gaps cannot add up.
const nistTolerance = time.Millisecond

func near(a, b time.Duration) bool { return (a - b).Abs() <= nistTolerance }

// nistComparison turns NIST's messages, rule by rule, into those that ours must equal.
type nistComparison struct {
	file      *nistSequence
	replay    *nistReplay
	want, got []nistMessage
	rule      *nistRule // being applied
	uses      []nistUse
	// excused holds the file's lines whose time or presence a rule has set aside.
	excused map[int]bool
	err     error
}

// nistUse is one difference that a rule allowed.
type nistUse struct {
	rule *nistRule
	at   time.Duration
	user string
}

func compareNIST(file *nistSequence, replay *nistReplay) *nistComparison {
	c := &nistComparison{
		file: file, replay: replay, excused: map[int]bool{},
		want: slices.Clone(file.messages), got: slices.Clone(replay.messages), uses: slices.Clone(replay.uses),
	}
	for _, c.rule = range nistRules {
		if c.rule.apply != nil {
			c.rule.apply(c)
		}
	}
	for i := range max(len(c.want), len(c.got)) {
		switch {
		case i >= len(c.got):
			c.fail("we did not send %v", c.want[i])
		case i >= len(c.want):
			c.fail("we alone sent %v", c.got[i])
		case c.want[i].nistContent != c.got[i].nistContent || !near(c.want[i].at, c.got[i].at):
			c.fail("message %d (line %d)\nwant %v\n got %v", i+1, c.want[i].line, c.want[i], c.got[i])
		default:
			continue
		}
		break
	}
	return c
}

func (c *nistComparison) fail(format string, args ...any) {
	c.err = errors.Join(c.err, fmt.Errorf(format, args...))
}

func (c *nistComparison) use(m nistMessage) { c.uses = append(c.uses, nistUse{c.rule, m.at, m.from}) }

// drop takes the messages that match out of NIST's, and returns them.
func (c *nistComparison) drop(match func(nistMessage) bool) []nistMessage {
	dropped := take(&c.want, match)
	for _, m := range dropped {
		c.excused[m.line] = true
	}
	return dropped
}

// expect adds a message after those of its time, unless the replay is over by then.
func (c *nistComparison) expect(at time.Duration, content nistContent) {
	if at <= c.file.end+nistOverrun {
		c.insert(nistMessage{at: at, nistContent: content})
	}
}

func (c *nistComparison) insert(m nistMessage) {
	i, _ := slices.BinarySearchFunc(c.want, m.at+1, func(other nistMessage, at time.Duration) int { return cmp.Compare(other.at, at) })
	c.want = slices.Insert(c.want, i, m)
}

func take(from *[]nistMessage, match func(nistMessage) bool) []nistMessage {
	taken := where(*from, match)
	*from = slices.DeleteFunc(*from, match)
	return taken
}

func where(messages []nistMessage, match func(nistMessage) bool) []nistMessage {
	return slices.DeleteFunc(slices.Clone(messages), func(m nistMessage) bool { return !match(m) })
}

func ofKind(messages []nistMessage, kind fmt.Stringer) []nistMessage {
	return where(messages, func(m nistMessage) bool { return m.is(kind) })
}

// nistOverlap is a time in which two of NIST's radios both talk.
type nistOverlap struct {
	a, b string
	// hearing is when each can first hear the other; it may be after end.
	begin, hearing, end time.Duration
}

func (s *nistSequence) overlaps() (all []nistOverlap) {
	for i, a := range s.bursts {
		for _, b := range s.bursts[i+1:] {
			o := nistOverlap{a.user, b.user, b.first, b.first, min(a.last, b.last)}
			if o.a == o.b || o.end <= o.begin {
				continue
			}
			for _, user := range []string{o.a, o.b} {
				if hear, ok := s.next(user, o.begin, "hear"); s.deaf(user, o.begin) && ok {
					o.hearing = max(o.hearing, hear.at)
				} else if s.deaf(user, o.begin) {
					o.hearing = s.end
				}
			}
			all = append(all, o)
		}
	}
	return all
}

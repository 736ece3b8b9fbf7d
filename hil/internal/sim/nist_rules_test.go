package sim

import (
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// nistRule allows one difference from NIST's recordings. It says what we must
// send instead, and its numbers are NIST's, never read from our settings.
type nistRule struct {
	name, ground, reason string
	apply                func(*nistComparison) // nil if the replay applies it
}

// The grounds for a rule.
const (
	nistFault  = "NIST's fault"
	nistRemedy = "our remedy"
	nistRandom = "random time"
	nistInput  = "missing input"
)

// NIST's defaults.
const (
	nistTFG3, nistT201, nistT205 = 40 * time.Millisecond, 40 * time.Millisecond, 80 * time.Millisecond
	nistC201, nistC205           = 3, 4
	nistRefresh                  = 10 * time.Second
	// TFG2, TS 24.379 10.2.2.
	nistSoonest, nistLatest, nistAnswerBy = nistRefresh * 2 / 3, nistRefresh * 4 / 3, time.Second / 12
	// nistOneTalker is how soon two of our talkers who hear each other become one.
	nistOneTalker = 100 * time.Millisecond
)

var (
	nistAlertUpgrade  = &nistRule{"alert-upgrades-call", nistFault, "NIST's alert also upgrades the call and its cancel ends that; our user does each by a second command", nil}
	nistAlertPriority = &nistRule{"alert-priority", nistInput, "A user in alert asks at a priority that no setting or action gives; ours is set to the recorded one", nil}
	nistIgnoredGrant  = &nistRule{"ignored-grant", nistRemedy, "We accept a grant at once, so a user who ignores one is played by a radio that misses it and lets go unheard", nil}
	nistBroadcastEnd  = &nistRule{"broadcast-outlives-press", nistRemedy, "Our broadcast lasts over several presses, so our user hangs up where NIST's release ends it", nil}

	// nistRules apply in this order.
	nistRules = []*nistRule{
		nistAlertUpgrade, nistAlertPriority, nistIgnoredGrant, nistBroadcastEnd,
		{"periodic-announcement", nistRandom, "Any member announces the call again, 6.67 to 13.33 s after the last time", periodicAnnouncement},
		{"probe-answered-twice", nistFault, "NIST's originator stores another change time than it announced, so it does not count a member's answer", probeAnsweredTwice},
		{"probe-answer", nistRandom, "Any member answers a probe within 83 ms, and the probe is repeated until then", probeAnswer},
		{"press-outlives-join", nistRemedy, "A press that finds a call in progress goes on to ask for the floor; NIST's only joins", pressOutlivesJoin},
		{"queue-position-from-0", nistFault, "NIST counts from 0 when it answers a Floor Request, and from 1 otherwise", queuePositionFromZero},
		{"stale-arbitrator", nistFault, "A NIST user who stays queued through a hand-over ignores its grant; ours talks, then passes the floor on", staleArbitrator},
		{"private-emergency-grant", nistFault, "In an emergency private call NIST's peer does not grant the idle floor; ours does at once", privateEmergencyGrant},
		{"reject-reason", nistFault, "NIST always gives the reason 'failed'; we tell a refusal and a media failure from it", rejectReason},
		{"last-frame", nistRemedy, "A talker who lets go completes the 20 ms frame being spoken before giving up the floor", lastFrame},
		{"second-talker-yields", nistRemedy, "Two talkers claim the floor with Floor Taken and the lower-ranked one releases it; NIST's both talk on", secondTalkerYields},
	}
)

func periodicAnnouncement(c *nistComparison) {
	upgrade := func(m nistMessage) bool {
		a := c.file.last(m.from, m.at, "upgrade", "alert")
		return a.verb != "" && near(a.at, m.at)
	}
	periodic := func(m nistMessage) bool {
		return m.is(monp.GroupCallAnnouncement) && !m.answer && !m.confirm && !upgrade(m) && c.file.in(m.from, "call", "S3", m.at-nistTolerance)
	}
	theirs, ours := ofKind(c.want, monp.GroupCallAnnouncement), ofKind(c.got, monp.GroupCallAnnouncement)
	for _, m := range c.drop(periodic) {
		c.use(m)
	}
	states := map[monp.CallType]string{monp.EmergencyGroupCall: "T1", monp.BasicGroupCall: "T2", monp.ImminentPerilGroupCall: "T3"}
	for _, m := range take(&c.got, periodic) {
		c.use(m)
		if slices.ContainsFunc(ours, func(o nistMessage) bool {
			return o.call == m.call && o.at < m.at-nistTolerance && m.at-o.at < nistSoonest && !upgrade(o) && (o.from == m.from || !c.file.deaf(m.from, o.at))
		}) {
			c.fail("announced too soon: %v", m)
		}
		// A call that lost a merge is heard no longer than NIST's could have been.
		current := slices.ContainsFunc(theirs, func(o nistMessage) bool { return o.party == m.party && m.at-o.at <= nistLatest+nistOverrun })
		if state, known := states[m.callType]; !known || !c.file.in(m.from, "type", state, m.at) || !current {
			c.fail("NIST's call has another type or originator by then: %v", m)
		}
	}
	for i, m := range ours {
		due := m.at + nistLatest + nistTolerance
		member := func(u nistUser) bool {
			return c.file.in(u.name, "call", "S3", m.at+nistTolerance) && c.file.in(u.name, "call", "S3", due)
		}
		if due < c.file.end && slices.ContainsFunc(c.file.users, member) && (i+1 == len(ours) || ours[i+1].at > due) {
			c.fail("no announcement in time after %v", m)
		}
	}
}

// answersTo matches the answers to a probe.
func answersTo(probe nistMessage) func(nistMessage) bool {
	return func(m nistMessage) bool {
		return m.answer && m.at >= probe.at && m.at <= probe.at+nistAnswerBy+nistTolerance
	}
}

// firstProbes are those sent at a user's action.
func (c *nistComparison) firstProbes() []nistMessage {
	return where(ofKind(c.want, monp.GroupCallProbe), func(m nistMessage) bool { return c.file.last(m.from, m.at, "press", "call").at == m.at })
}

func probeAnsweredTwice(c *nistComparison) {
	for _, probe := range c.firstProbes() {
		a := where(c.want, answersTo(probe))
		if len(a) == 2 && (a[0].from == a[0].party) != (a[1].from == a[1].party) {
			c.use(c.drop(func(m nistMessage) bool { return m == a[1] })[0])
			c.excused[a[0].line] = true // either would do
		}
	}
}

func probeAnswer(c *nistComparison) {
	for _, probe := range c.firstProbes() {
		theirs, ours := where(c.want, answersTo(probe)), where(c.got, answersTo(probe))
		if len(theirs) == 0 || len(ours) == 0 || !c.file.in(ours[0].from, "call", "S3", probe.at) || c.file.deaf(probe.from, probe.at) {
			continue
		}
		c.use(theirs[0])
		c.drop(func(m nistMessage) bool {
			return m == theirs[0] || m.nistContent == probe.nistContent && m.at > probe.at && m.at <= theirs[0].at+nistTolerance
		})
		theirs[0].from = ours[0].from
		c.expect(ours[0].at, theirs[0].nistContent)
		// A probe or another answer that crosses the answer on the link leads to a second one.
		first, delay := ours[0].at, c.replay.link.Delay
		again := first + delay
		for at := probe.at + nistTFG3; at <= first+delay; at += nistTFG3 {
			c.expect(at, probe.nistContent)
			if at >= first-delay {
				again = at + delay + nistAnswerBy
			}
		}
		if more := where(c.got, func(m nistMessage) bool { return m.answer && m.at > first && m.at <= again }); len(more) > 0 {
			c.use(more[0])
			theirs[0].from = more[0].from
			c.expect(more[0].at, theirs[0].nistContent)
		}
	}
}

// pressOutlivesJoin knows only an idle floor.
func pressOutlivesJoin(c *nistComparison) {
	for _, probe := range c.firstProbes() {
		user, answers := probe.from, where(c.want, answersTo(probe))
		release, released := c.file.next(user, probe.at, "release")
		if len(answers) == 0 || c.file.last(user, probe.at, "press", "call").verb != "press" || released && release.at < answers[0].at {
			continue
		}
		c.use(probe)
		indicator := map[monp.CallType]floor.Indicator{
			monp.BasicGroupCall: floor.Normal, monp.EmergencyGroupCall: floor.Emergency, monp.ImminentPerilGroupCall: floor.ImminentPeril,
		}[answers[0].callType]
		if c.file.queueSize > 0 {
			indicator |= floor.Queueing
		}
		for i := range nistC201 + 1 {
			m := nistContent{from: user, name: floor.Request.String(), indicator: indicator, priority: c.file.priority(user, probe.at)}
			if i == nistC201 {
				m.name, m.priority = floor.Taken.String(), 0
			}
			if at := answers[0].at + c.replay.link.Delay + time.Duration(i)*nistT201; !released || at < release.at {
				c.expect(at, m)
			}
		}
		if released {
			c.expect(release.at, nistContent{from: user, name: floor.Release.String()})
		}
	}
}

func queuePositionFromZero(c *nistComparison) {
	for i, m := range c.want {
		if i > 0 && m.is(floor.QueuePositionInfo) && c.want[i-1].is(floor.Request) && !c.file.in(m.party, "floor", "O: queued", m.at) {
			c.use(m)
			c.want[i].position++
		}
	}
}

func staleArbitrator(c *nistComparison) {
	for _, grant := range ofKind(c.want, floor.Granted) {
		queuedBy := where(c.want, func(m nistMessage) bool {
			return m.is(floor.QueuePositionInfo) && m.party == grant.party && m.at < grant.at
		})
		if len(queuedBy) == 0 || queuedBy[len(queuedBy)-1].from == grant.from || c.excused[grant.line] ||
			!c.file.in(grant.party, "floor", "O: queued", grant.at+nistT205) || c.file.last(grant.party, grant.at, "ignore-grants").verb != "" {
			continue
		}
		c.use(grant)
		for i := 1; i < nistC205; i++ {
			if len(c.drop(func(m nistMessage) bool {
				return m.nistContent == grant.nistContent && near(m.at, grant.at+time.Duration(i)*nistT205)
			})) != 1 {
				c.fail("NIST did not repeat, T205 apart, %v", grant)
			}
		}
		for at, talker, queue := grant.at, grant.party, grant.queue; talker != ""; {
			release, ok := c.file.next(talker, at, "release")
			if !ok {
				break
			}
			m := nistContent{from: talker, name: floor.Release.String()}
			if m.party, m.queue, _ = strings.Cut(queue, " "); m.party != "" {
				m.name = floor.Granted.String()
			}
			c.expect(release.at, m)
			at, talker, queue = release.at, m.party, m.queue
		}
	}
}

func privateEmergencyGrant(c *nistComparison) {
	for _, request := range ofKind(c.want, floor.Request) {
		user, peer := request.from, c.file.peer(request.from)
		if !c.file.in(user, "type", "Q2", request.at) || c.file.last(user, request.at, "press").at != request.at ||
			!c.file.in(peer, "floor", "O: silence", request.at) || c.file.deaf(user, request.at) || c.file.deaf(peer, request.at) {
			continue
		}
		c.use(request)
		for i := 1; i <= nistC201; i++ {
			kind := floor.Request
			if i == nistC201 {
				kind = floor.Taken
			}
			if len(c.drop(func(m nistMessage) bool {
				return m.from == user && m.is(kind) && near(m.at, request.at+time.Duration(i)*nistT201)
			})) != 1 {
				c.fail("NIST did not wait out T201 after %v", request)
			}
		}
		c.expect(request.at, nistContent{from: peer, name: floor.Granted.String(), party: user})
	}
}

func rejectReason(c *nistComparison) {
	for i, m := range c.want {
		switch {
		case !m.is(monp.PrivateCallReject) || m.cause != int(monp.ReasonFailed):
		case c.file.last(m.from, m.at, "reject").at == m.at:
			c.use(m)
			c.want[i].cause = int(monp.ReasonReject)
		case c.file.users[c.file.index(m.from)].mediaBad:
			c.use(m)
			c.want[i].cause = int(monp.ReasonMediaFailure)
		}
	}
}

// lastFrame moves what a talker's release sets off to the end of the frame.
// Frames count from the press.
func lastFrame(c *nistComparison) {
	for _, a := range c.file.actions {
		talked := func(b nistBurst) bool { return b.user == a.user && b.first <= a.at && a.at < b.last+nistTolerance }
		if a.verb != "release" || !slices.ContainsFunc(c.replay.bursts, talked) {
			continue
		}
		lag := media.FrameDuration - (a.at-c.file.last(a.user, a.at, "press").at)%media.FrameDuration
		press, again := c.file.next(a.user, a.at, "press")
		moved := take(&c.want, func(m nistMessage) bool {
			return m.from == a.user && (m.at == a.at && (m.is(floor.Release) || m.is(monp.GroupCallBroadcastEnd)) ||
				m.is(floor.Granted) && m.at >= a.at && (!again || m.at < press.at) && (m.at == a.at || c.file.in(a.user, "floor", "O: pending granted", m.at)))
		})
		for i, m := range moved {
			if i == 0 {
				c.use(m)
			}
			m.at += lag
			c.insert(m)
		}
	}
}

func secondTalkerYields(c *nistComparison) {
	if !c.replay.radios[0].settings.Floor.Yield {
		return
	}
	for _, o := range c.file.overlaps() {
		loser, a, b := o.a, c.file.priority(o.a, o.begin), c.file.priority(o.b, o.begin)
		if a > b || a == b && c.file.users[c.file.index(o.a)].id > c.file.users[c.file.index(o.b)].id {
			loser = o.b
		}
		during := func(m nistMessage) bool {
			return (m.from == o.a || m.from == o.b) && m.at >= o.begin-nistTolerance && m.at <= min(o.hearing+nistOneTalker, o.end+media.FrameDuration)
		}
		claimed := map[string]time.Duration{}
		for _, m := range where(ofKind(c.got, floor.Taken), during) {
			if m.from == o.b && near(m.at, o.begin) {
				continue // it takes the floor with this one
			}
			if last, ok := claimed[m.from]; ok && m.at-last < nistT201 {
				c.fail("claims less than T201 apart: %v", m)
			}
			claimed[m.from] = m.at
			c.use(m)
			c.insert(m)
		}
		if yields := where(ofKind(c.got, floor.Release), during); len(yields) > 0 && yields[0].from == loser {
			release, _ := c.file.next(loser, o.begin, "release")
			c.drop(func(m nistMessage) bool { return m.from == loser && m.is(floor.Release) && m.at == release.at })
			c.use(yields[0])
			c.insert(yields[0])
		}
	}
}

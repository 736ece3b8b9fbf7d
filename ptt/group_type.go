package ptt

import (
	"cmp"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// typeState is a state of group call type control (TS 24.379 10.2.3).
type typeState uint8

const (
	typeT0 typeState = iota // waiting for the call to establish
	typeT1                  // in-progress emergency group call
	typeT2                  // in-progress basic group call
	typeT3                  // in-progress imminent peril group call
)

func (s typeState) String() string { return [...]string{"T0", "T1", "T2", "T3"}[s] }

type typeEvent uint8

const (
	typeEstablished typeEvent = iota
	typeMerged
	typeReleased
	typeUpgrade
	typeDowngrade
	typeGotAnnouncement
	typeGotEmergencyEnd
	typeGotPerilEnd
	typeTFG11
	typeTFG12
	typeTFG13
	typeTFG14
)

func (e typeEvent) String() string {
	return [...]string{
		"call established", "call merged", "call released", "user upgrades", "user downgrades",
		"GROUP CALL ANNOUNCEMENT", "GROUP CALL EMERGENCY END", "GROUP CALL IMMINENT PERIL END",
		"TFG11 expires", "TFG12 expires", "TFG13 expires", "TFG14 expires",
	}[e]
}

// typeChange is the type of a group call, and who last set it when.
type typeChange struct {
	callType monp.CallType
	at       int64
	by       string
}

func changeOf(m *monp.Message) typeChange {
	return typeChange{m.CallType, m.LastChangeTime, m.LastChanger}
}

// typeControl is the part of a groupCall that typeRows drives.
type typeControl struct {
	typeState                  typeState
	tfg11, tfg12, tfg13, tfg14 alarm
	ends                       int // CFG11 or CFG12
	// lapsed is the last change that ran out here. Members whose timers run
	// later still announce it, and would otherwise raise each other for ever.
	lapsed typeChange
	timed  timedChange
}

// timedChange is the change for which TFG13 or TFG14 last ran. It outlasts
// leaving the call: on rejoining, the wall clock alone could not tell an
// emergency that has run out from one dated by a wrong clock.
type timedChange struct {
	call   callIdentity
	change typeChange
	until  time.Duration
}

var typeTable = newTable("group call type", typeRows())

func typeRows() []row[*groupCall, typeState, typeEvent] {
	type (
		g  = *groupCall
		in = []typeState
	)
	const t0, t1, t2, t3 = typeT0, typeT1, typeT2, typeT3
	const basic, peril, emergency = monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall
	stored := func(t monp.CallType) func(g) bool { return func(m g) bool { return m.change.callType == t } }
	wanted := func(t monp.CallType) func(g) bool { return func(m g) bool { return m.wanted == t } }
	heard := func(t monp.CallType) func(g) bool {
		return func(m g) bool { return m.msg.CallType == t && m.supersedes() }
	}

	return []row[g, typeState, typeEvent]{
		{in{t0}, typeEstablished, "emergency", stored(emergency), g.enterType, t1},
		{in{t0}, typeEstablished, "imminent peril", stored(peril), g.enterType, t3},
		{in{t0}, typeEstablished, "basic", nil, g.enterType, t2},
		// The call that wins a merge never has a lower type.
		{in{t1, t2, t3}, typeMerged, "emergency", stored(emergency), g.enterType, t1},
		{in{t2, t3}, typeMerged, "imminent peril", stored(peril), g.enterType, t3},
		{in{t2}, typeMerged, "basic", nil, g.enterType, t2},
		{in{t1, t2, t3}, typeReleased, "", nil, g.stopTypeTimers, t0},

		{in{t2, t3}, typeUpgrade, "emergency", wanted(emergency), g.upgrade, t1},
		{in{t2}, typeUpgrade, "imminent peril", wanted(peril), g.upgrade, t3},
		{in{t1, t2, t3}, typeGotAnnouncement, "now emergency", heard(emergency), g.followChange, t1},
		{in{t1, t2, t3}, typeGotAnnouncement, "now imminent peril", heard(peril), g.followChange, t3},
		{in{t1, t2, t3}, typeGotAnnouncement, "now basic", heard(basic), g.followChange, t2},

		{in{t1}, typeDowngrade, "", nil, g.endEmergency, t2},
		{in{t3}, typeDowngrade, "", nil, g.endPeril, t2},
		{in{t2}, typeTFG11, "", nil, g.sendEmergencyEnd, t2},
		{in{t2}, typeTFG12, "", nil, g.sendPerilEnd, t2},
		{in{t1}, typeGotEmergencyEnd, "our call", g.namesOurs, g.followEnd, t2},
		{in{t3}, typeGotPerilEnd, "our call", g.namesOurs, g.followEnd, t2},
		{in{t1}, typeTFG13, "", nil, g.lapse, t2},
		{in{t3}, typeTFG14, "", nil, g.lapse, t2},
	}
}

func (g *groupCall) fireType(e typeEvent) bool {
	return typeTable.fire(g, &g.typeState, e, g.client, g.key)
}

// supersedes decides whether an announcement of our call changes its type. A
// higher type from another user needs no later time, which errs towards emergency.
func (g *groupCall) supersedes() bool {
	theirs, ours := changeOf(g.msg), g.change
	rank := cmp.Compare(groupTypeRank(theirs.callType), groupTypeRank(ours.callType))
	switch {
	case theirs == g.lapsed:
		return false
	case theirs.by == ours.by:
		// Ours: rank decides within one second, which is all that the field resolves.
		return cmp.Or(cmp.Compare(theirs.at, ours.at), rank) > 0
	default:
		// Ours: the name breaks a tie, so that all members repeat the same values.
		return cmp.Or(rank, cmp.Compare(theirs.at, ours.at), cmp.Compare(ours.by, theirs.by)) > 0
	}
}

func (g *groupCall) stopTypeTimers() { g.client.alarms.stop(&g.tfg11, &g.tfg12, &g.tfg13, &g.tfg14) }

func (g *groupCall) enterType() {
	c := g.client
	g.stopTypeTimers()
	lasts := func(a *alarm, t Timer) {
		if g.timed.call != g.callIdentity || g.timed.change != g.change {
			left, _ := c.now.remaining(c.cfg.Timers.Get(t), g.change.at)
			g.timed = timedChange{g.callIdentity, g.change, c.now.Mono + left}
		}
		c.start(a, max(g.timed.until-c.now.Mono, 0))
	}
	switch g.change.callType {
	case monp.EmergencyGroupCall:
		lasts(&g.tfg13, TFG13)
	case monp.ImminentPerilGroupCall:
		lasts(&g.tfg14, TFG14)
	default:
	}
}

func (g *groupCall) setType(change typeChange) {
	before := g.change
	g.change = change
	if change.callType != before.callType || change.callType != monp.BasicGroupCall {
		g.enterType()
	}
	if change.callType != before.callType {
		g.notify(TypeChanged, change.by)
	}
}

// changeBy stamps a change later than the last, even within one second or with
// a slow clock: peers ignore any other.
func (g *groupCall) changeBy(user string, t monp.CallType) typeChange {
	return typeChange{t, min(max(g.client.now.stamp(), g.change.at+1), latestStamp), user}
}

func (g *groupCall) upgrade() {
	g.setType(g.changeBy(g.client.cfg.User, g.wanted))
	g.client.send(g.key, g.announcement())
}

func (g *groupCall) followChange() { g.setType(changeOf(g.msg)) }
func (g *groupCall) followEnd()    { g.setType(endOf(g.msg)) }

func endOf(m *monp.Message) typeChange {
	return typeChange{monp.BasicGroupCall, m.LastChangeTime, m.LastChanger}
}

func (g *groupCall) lapse() {
	g.lapsed = g.change
	g.setType(g.changeBy(g.originator, monp.BasicGroupCall))
}

func (g *groupCall) downgrade() {
	g.ends = 0
	g.setType(g.changeBy(g.client.cfg.User, monp.BasicGroupCall))
}

func (g *groupCall) endEmergency() {
	g.downgrade()
	g.sendEmergencyEnd()
}

func (g *groupCall) endPeril() {
	g.downgrade()
	g.sendPerilEnd()
}

func (g *groupCall) sendEmergencyEnd() { g.sendEnd(monp.GroupCallEmergencyEnd, &g.tfg11, TFG11, CFG11) }
func (g *groupCall) sendPerilEnd()     { g.sendEnd(monp.GroupCallImminentPerilEnd, &g.tfg12, TFG12, CFG12) }

func (g *groupCall) sendEnd(t monp.Type, a *alarm, timer Timer, counter Counter) {
	c := g.client
	c.send(g.key, &monp.Message{
		Type: t, CallID: g.id, Group: g.cfg.ID, Originator: g.originator, LastChangeTime: g.change.at, LastChanger: g.change.by,
	})
	if g.ends++; g.ends < c.cfg.Timers.Limit(counter) {
		c.run(a, timer)
	}
}

func (g *groupCall) raise(t monp.CallType) error {
	if g.state != groupS3 {
		return errNotEstablished(g.key)
	}
	if err := g.client.permit(typePermission(t), g.cfg); err != nil {
		return err
	}
	g.wanted = t
	defer func() { g.wanted = 0 }()
	if t != g.change.callType && !g.fireType(typeUpgrade) {
		return errTypeChange(g.change.callType, t)
	}
	return nil
}

func (g *groupCall) lower() error {
	switch {
	case g.state != groupS3:
		return errNotEstablished(g.key)
	case g.typeState == typeT2:
		return nil
	case g.change.by != g.client.cfg.User:
		if err := g.client.permit(MayCancel, g.cfg); err != nil {
			return err
		}
	}
	g.fireType(typeDowngrade)
	return nil
}

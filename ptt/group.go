package ptt

import (
	"cmp"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// callIdentity tells one group call from another. The ID alone is 16 random
// bits, which two originators can both draw.
type callIdentity struct {
	id         uint16
	originator string
	start      int64
}

func identityOf(m *monp.Message) callIdentity {
	return callIdentity{m.CallID, m.Originator, m.StartTime}
}

// groupSession is all that a group's machine forgets on returning to S1.
type groupSession struct {
	callIdentity
	change      typeChange
	sdp         string
	interval    time.Duration
	stored      bool // the fields above describe an announced call
	originating bool
	looking     bool // in S2: create no call
	responseDue bool // in S3: the next announcement answers a probe
	expired     bool // in S6: TFG6 brought us here, and nothing was announced since
}

// groupCall is the basic call control of one group. Its table is groupRows.
type groupCall struct {
	client *Client
	cfg    GroupConfig
	key    CallKey
	state  groupState
	groupSession
	tfg1, tfg2, tfg3, tfg4, tfg5, tfg6 alarm
	typeControl
	alerts alertMachine

	wanted  monp.CallType // what the user asked for, until the call has it
	msg     *monp.Message // comes with a received message
	refused *callIdentity // the last call reported as not joined
}

func groupKey(id string) CallKey { return CallKey{Kind: GroupCall, Target: id} }

func newGroupCall(c *Client, cfg GroupConfig) *groupCall {
	g := &groupCall{client: c, cfg: cfg, key: groupKey(cfg.ID)}
	on := func(e groupEvent) alarm { return alarm{expire: func() { g.fire(e) }} }
	g.tfg1, g.tfg2, g.tfg3 = on(groupTFG1), on(groupTFG2), on(groupTFG3)
	g.tfg4, g.tfg5, g.tfg6 = on(groupTFG4), on(groupTFG5), on(groupTFG6)
	onType := func(e typeEvent) alarm { return alarm{expire: func() { g.fireType(e) }} }
	g.tfg11, g.tfg12, g.tfg13, g.tfg14 = onType(typeTFG11), onType(typeTFG12), onType(typeTFG13), onType(typeTFG14)
	g.alerts.init(c, g.key)
	return g
}

func (g *groupCall) fire(e groupEvent) bool {
	taken := groupTable.fire(g, &g.state, e, g.client, g.key)
	if g.wanted != 0 && g.state != groupS2 {
		// Who asked for an emergency call and found a basic one upgrades it.
		g.fireType(typeUpgrade)
		g.wanted = 0
	}
	return taken
}

func (g *groupCall) command(c command) bool {
	return g.fire([...]groupEvent{commandAccept: groupAccept, commandReject: groupReject, commandRelease: groupRelease}[c])
}

func (g *groupCall) receive(m *monp.Message) {
	g.msg = m
	switch m.Type {
	case monp.GroupCallProbe:
		g.fire(groupGotProbe)
	case monp.GroupCallAccept:
		g.fire(groupGotAccept)
	case monp.GroupCallAnnouncement:
		// Both machines decide from the values held before the message.
		ours := g.state == groupS3 && g.sameCall()
		if g.screen(m) && !g.fire(groupGotAnnouncement) && ours {
			g.fireType(typeGotAnnouncement)
		}
	case monp.GroupCallEmergencyEnd:
		_ = g.fireType(typeGotEmergencyEnd) || g.change.callType == monp.EmergencyGroupCall && g.fire(groupGotEnd)
	case monp.GroupCallImminentPerilEnd:
		_ = g.fireType(typeGotPerilEnd) || g.change.callType == monp.ImminentPerilGroupCall && g.fire(groupGotEnd)
	case monp.GroupEmergencyAlert, monp.GroupEmergencyAlertAck, monp.GroupEmergencyAlertCancel, monp.GroupEmergencyAlertCancelAck:
		g.alerts.receive(m)
	default:
	}
	g.msg = nil
}

// screen keeps announcements of calls we could not take part in from the
// table, so that one can neither be joined nor displace a call that works.
func (g *groupCall) screen(m *monp.Message) bool {
	if groupTypeRank(m.CallType) == 0 {
		return false
	}
	if (g.stored && m.SDP == g.sdp) || g.client.host.Usable(g.key, m.SDP) {
		return true
	}
	g.reportOnce(UnusableCall)
	return false
}

func (g *groupCall) reportOnce(kind NoticeKind) {
	if id := identityOf(g.msg); g.refused == nil || *g.refused != id {
		g.refused = &id
		g.client.host.Notify(Notice{Kind: kind, Key: g.key, User: g.msg.Originator, Type: g.msg.CallType})
	}
}

func (g *groupCall) call() (Call, bool) {
	return Call{
		Key: g.key, State: g.state.String(), ID: g.id, Type: g.change.callType,
		Originator: g.originator, SDP: g.sdp, StartTime: g.start,
		Originating: g.originating, Established: g.state == groupS3,
		Connecting: g.state == groupS2 && !g.looking, Incoming: g.state == groupS4 || g.state == groupS5,
	}, g.state != groupS1
}

// Guards.

func (g *groupCall) onlyProbing() bool   { return g.looking }
func (g *groupCall) mustAsk() bool       { return g.cfg.UserAck }
func (g *groupCall) mustConfirm() bool   { return g.cfg.UserAck && g.msg.ConfirmMode }
func (g *groupCall) noResponseDue() bool { return !g.responseDue }
func (g *groupCall) namesOurs() bool     { return g.msg.CallID == g.id }
func (g *groupCall) acceptsOurs() bool   { return g.originating && g.namesOurs() }
func (g *groupCall) ranOut() bool        { return g.expired }
func (g *groupCall) rejoinsNew() bool    { return g.rejoins() && (!g.expired || !g.sameCall()) }
func (g *groupCall) sameCall() bool      { return identityOf(g.msg) == g.callIdentity }

func (g *groupCall) noRoom() bool {
	return g.msg.CallType != monp.EmergencyGroupCall && g.client.full(false)
}

func (g *groupCall) rejoins() bool {
	rises := groupTypeRank(g.msg.CallType) > groupTypeRank(g.change.callType) && changeOf(g.msg) != g.lapsed
	return g.cfg.Rejoin && (g.expired || rises || !g.sameCall()) && !g.noRoom()
}

// saidForUs holds if another member sent what we were going to send.
func (g *groupCall) saidForUs() bool {
	return g.sameCall() && changeOf(g.msg) == g.change && (!g.responseDue || g.msg.ProbeResponse)
}

// otherWins decides a merge: higher type, earlier start, lower call ID. The
// last test is ours; without it two calls that tie would never merge.
func (g *groupCall) otherWins() bool {
	return !g.sameCall() && cmp.Or(
		cmp.Compare(groupTypeRank(g.change.callType), groupTypeRank(g.msg.CallType)),
		cmp.Compare(g.msg.StartTime, g.start),
		cmp.Compare(g.msg.CallID, g.id),
		cmp.Compare(g.msg.Originator, g.originator),
	) < 0
}

// Actions.

func (g *groupCall) startCall() {
	g.forget()
	g.change.callType = g.wanted
	g.startProbing()
}

func (g *groupCall) startLooking() {
	g.looking = true
	g.startProbing()
}

func (g *groupCall) startProbing() {
	g.client.run(&g.tfg1, TFG1)
	g.probe()
}

func (g *groupCall) probe() {
	g.client.send(g.key, &monp.Message{Type: monp.GroupCallProbe, Group: g.cfg.ID})
	g.client.run(&g.tfg3, TFG3)
}

func (g *groupCall) stopProbing() { g.client.alarms.stop(&g.tfg3) }

func (g *groupCall) create() {
	c := g.client
	g.callIdentity = callIdentity{uint16(c.cfg.Rand.Uint32()), c.cfg.User, c.now.stamp()}
	g.change = typeChange{g.wanted, g.start, c.cfg.User}
	g.sdp = c.host.Offer(g.key)
	g.interval = c.cfg.Timers.Get(TFG2)
	g.stored, g.originating = true, true
	m := g.announcement()
	m.ConfirmMode = g.cfg.ConfirmMode
	c.send(g.key, m)
	g.join()
}

// store takes the announced call as ours. The refresh interval has a floor, in
// what we repeat too: one announcement could otherwise set the whole group flooding.
func (g *groupCall) store() {
	g.groupSession = groupSession{
		callIdentity: identityOf(g.msg),
		change:       changeOf(g.msg),
		sdp:          g.msg.SDP,
		interval:     max(time.Duration(g.msg.RefreshInterval)*time.Millisecond, timerTable[TFG2].Min),
		stored:       true,
	}
}

func (g *groupCall) join() {
	c := g.client
	g.stopTimers()
	call, _ := g.call()
	if groupTypeRank(g.wanted) > groupTypeRank(call.Type) {
		call.Type = g.wanted // the upgrade follows at once, and the first Floor Request must bear it
	}
	c.host.MediaUp(call)
	left, overdue := c.now.remaining(c.cfg.Timers.Get(TFG6), g.start)
	c.start(&g.tfg6, left)
	g.scheduleRefresh()
	_ = g.fireType(typeEstablished) || g.fireType(typeMerged)
	if overdue {
		g.notify(ClockDisagrees, g.originator)
	}
}

func (g *groupCall) joinAnnounced() {
	g.store()
	g.join()
}

func (g *groupCall) joinAndConfirm() {
	g.join()
	g.client.send(g.key, &monp.Message{
		Type: monp.GroupCallAccept, CallID: g.id, CallType: g.change.callType,
		Group: g.cfg.ID, Sender: g.client.cfg.User,
	})
}

func (g *groupCall) answer() {
	g.store()
	if g.msg.ConfirmMode {
		g.joinAndConfirm()
	} else {
		g.join()
	}
}

func (g *groupCall) askUser() {
	g.stopTimers()
	g.store()
	g.client.run(&g.tfg4, TFG4)
	g.notify(IncomingCall, g.originator)
}

// scheduleResponse waits a random time, so that the first member to answer a
// probe silences the rest.
func (g *groupCall) scheduleResponse() {
	g.responseDue = true
	g.client.start(&g.tfg2, g.draw(time.Second/12))
}

func (g *groupCall) scheduleRefresh() {
	g.responseDue = false
	g.client.start(&g.tfg2, g.interval*2/3+g.draw(g.interval*2/3))
}

func (g *groupCall) refresh() {
	m := g.announcement()
	m.ProbeResponse = g.responseDue
	g.client.send(g.key, m)
	g.scheduleRefresh()
}

func (g *groupCall) storeEnd()   { g.change = endOf(g.msg) }
func (g *groupCall) tellNoRoom() { g.reportOnce(TooManyCalls) }

func (g *groupCall) merge() {
	responseDue := g.responseDue
	g.client.host.MediaDown(g.key)
	g.joinAnnounced()
	if responseDue && !g.msg.ProbeResponse {
		g.scheduleResponse() // the prober may be out of the winner's range
	}
	g.notify(Merged, g.originator)
}

func (g *groupCall) tellAccepted() { g.notify(AcceptedBy, g.msg.Sender) }

// leave sends nothing: a group call has no release message.
func (g *groupCall) leave() {
	g.originating = false
	g.fireType(typeReleased)
	g.client.host.MediaDown(g.key)
	g.ignore()
}

func (g *groupCall) expire() {
	g.leave()
	g.expired = true
	g.notify(CallExpired, g.originator)
}

func (g *groupCall) miss() {
	g.ignore()
	g.notify(MissedCall, g.originator)
}

func (g *groupCall) ignore() {
	g.stopTimers()
	g.client.run(&g.tfg5, TFG5)
}

func (g *groupCall) ignoreCall() {
	g.store()
	g.ignore()
}

func (g *groupCall) forget() {
	g.stopTimers()
	g.groupSession = groupSession{}
}

func (g *groupCall) announcement() *monp.Message {
	return &monp.Message{
		Type: monp.GroupCallAnnouncement, Group: g.cfg.ID, SDP: g.sdp,
		CallID: g.id, Originator: g.originator, StartTime: g.start,
		CallType: g.change.callType, LastChangeTime: g.change.at, LastChanger: g.change.by,
		RefreshInterval: uint16(g.interval / time.Millisecond),
	}
}

func (g *groupCall) stopTimers() {
	g.client.alarms.stop(&g.tfg1, &g.tfg2, &g.tfg3, &g.tfg4, &g.tfg5, &g.tfg6)
}

// draw returns a uniformly random time below limit.
func (g *groupCall) draw(limit time.Duration) time.Duration {
	return time.Duration(g.client.cfg.Rand.Int64N(int64(limit)))
}

func (g *groupCall) notify(kind NoticeKind, user string) {
	g.client.host.Notify(Notice{Kind: kind, Key: g.key, User: user, Type: g.change.callType})
}

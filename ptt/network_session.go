package ptt

import "github.com/sidelink-gw/sidelink-gw/codec/mcpc"

// PreEstablished is the client's call control over one pre-established session
// (TS 24.380 9.2.2). It has no timers. The zero value is a session that was just set up.
type PreEstablished struct {
	state   sessionState
	verdict mcpc.ReasonCode
	asked   bool
	ack     *mcpc.Message
	taken   *Transition
}

// InUse reports whether the session carries a call.
func (p *PreEstablished) InUse() bool { return p.state == sessionInUse }

// Referred is the 2xx to a REFER that starts a call.
func (p *PreEstablished) Referred() { p.fire(sessionReferred) }

// Left is the client's leaving the call.
func (p *PreEstablished) Left() { p.fire(sessionLeft) }

// Receive handles a Connect, on which the client has given its verdict, or a
// Disconnect. It returns the Acknowledge to send, without an SSRC, or nil.
func (p *PreEstablished) Receive(m *mcpc.Message, verdict mcpc.ReasonCode) *mcpc.Message {
	p.ack, p.asked, p.verdict = nil, m.AckRequired, verdict
	switch m.Type {
	case mcpc.Connect:
		p.fire(sessionConnect)
	case mcpc.Disconnect:
		p.verdict = mcpc.Accepted
		p.fire(sessionDisconnect)
	}
	return p.ack
}

func (p *PreEstablished) fire(event sessionEvent) {
	if s := preEstablishedTable.find(p, p.state, event); s != nil {
		p.state, p.taken = s.next, s.transition
		s.run(p)
	}
}

func (p *PreEstablished) refused() bool { return p.verdict != mcpc.Accepted }

func (p *PreEstablished) acknowledge() {
	p.ack = &mcpc.Message{Type: mcpc.Acknowledge, Reason: p.verdict}
}

func (p *PreEstablished) acknowledgeIfAsked() {
	if p.asked {
		p.acknowledge()
	}
}

type sessionState uint8

const (
	sessionNotInUse sessionState = iota
	sessionInUse
)

func (s sessionState) String() string { return [...]string{"not in use", "in use"}[s] }

type sessionEvent uint8

const (
	sessionConnect sessionEvent = iota
	sessionDisconnect
	sessionReferred
	sessionLeft
)

func (e sessionEvent) String() string {
	return [...]string{"Connect", "Disconnect", "2xx to a call's REFER", "call left"}[e]
}

var preEstablishedTable = func() *table[*PreEstablished, sessionState, sessionEvent] {
	type P = PreEstablished
	free, busy, both := []sessionState{sessionNotInUse}, []sessionState{sessionInUse}, []sessionState{sessionNotInUse, sessionInUse}
	return newTable("pre-established session", []row[*P, sessionState, sessionEvent]{
		{both, sessionConnect, "refused", (*P).refused, (*P).acknowledge, stay},
		{free, sessionConnect, "", nil, (*P).acknowledge, sessionInUse},
		{free, sessionReferred, "", nil, nil, sessionInUse},
		{busy, sessionConnect, "", nil, (*P).acknowledgeIfAsked, stay},
		{both, sessionDisconnect, "", nil, (*P).acknowledgeIfAsked, sessionNotInUse},
		{busy, sessionLeft, "", nil, nil, sessionNotInUse},
	})
}()

package ptt

import "github.com/sidelink-gw/sidelink-gw/codec/monp"

// The actions of privateRows.

func (p *privateCall) begin(s privateSession) {
	if p.originator != "" {
		p.previous = new(p.id)
	}
	p.stopTimers()
	s.originator, s.raisedBy = s.caller, s.caller
	p.privateSession = s
}

func (p *privateCall) start() {
	c := p.client
	s := privateSession{id: uint16(c.cfg.Rand.Uint32()), caller: c.cfg.User, callee: p.key.Target, callType: monp.PrivateCall, manual: p.wanted.Manual}
	if s.id == p.id {
		s.id++ // the peer may still be ignoring that one
	}
	if p.wanted.Emergency {
		s.callType = monp.EmergencyPrivateCall
	}
	p.begin(s)
	p.offer()
}

func (p *privateCall) offer() {
	if p.ours = p.client.host.Offer(p.key); p.ours == "" {
		p.awaitKey()
		return
	}
	p.client.alarms.stop(&p.xtfp1)
	p.sendSetup()
}

func (p *privateCall) awaitKey() { p.client.run(&p.xtfp1, XTFP1) }

func (p *privateCall) sendSetup() {
	m := &monp.Message{Type: monp.PrivateCallSetupRequest, CallType: p.callType, SDP: p.ours}
	if p.manual {
		m.Commencement = monp.Manual
	}
	if p.isEmergency() {
		m.Location = p.client.host.Location()
	}
	p.setups++
	p.send(m)
	p.run(TFP1)
}

func (p *privateCall) awaitAnswer() { p.run(TFP2) }

func (p *privateCall) tellRinging() {
	if !p.ringing {
		p.ringing = true
		p.notify(Notice{Kind: Ringing})
	}
	if p.xtfp1.running { // the key is open, and now the user needs time
		p.client.alarms.stop(&p.xtfp1)
		p.awaitAnswer()
	}
}

func (p *privateCall) connect() {
	p.theirs = p.msg.SDP
	p.send(&monp.Message{Type: monp.PrivateCallAcceptAck})
	p.establish()
}

func (p *privateCall) establish() {
	p.stopTimers()
	p.run(TFP5)
	p.ringing, p.up = false, true
	p.fireType(privateEstablished)
	call, _ := p.call()
	p.client.host.MediaUp(call)
}

func (p *privateCall) rejected() {
	p.notify(Notice{Kind: Rejected, Reason: p.msg.Reason})
	p.end()
}

func (p *privateCall) unanswered() {
	p.notify(Notice{Kind: NoAnswer})
	p.end()
}

func (p *privateCall) withdraw() {
	p.notify(Notice{Kind: UnusableCall})
	p.release()
}

func (p *privateCall) store() {
	m := p.msg
	p.begin(privateSession{id: m.CallID, caller: m.Caller, callee: m.Callee, callType: m.CallType, theirs: m.SDP, ours: p.reply})
	p.tellLocation()
}

func (p *privateCall) tellLocation() {
	if n := len(p.msg.Location); n > 0 && n <= maxAlertOctets {
		p.notify(Notice{Kind: PeerLocated, Location: p.msg.Location})
	}
}

func (p *privateCall) refuse() {
	p.store()
	p.sendRefusal()
	p.end()
}

func (p *privateCall) sendRefusal() {
	p.sendReject(p.refusal)
	p.notify(Notice{Kind: Refused, Reason: p.refusal})
}

func (p *privateCall) sendReject(reason monp.Reason) {
	if p.client.cfg.HideReason {
		reason = monp.ReasonFailed
	}
	p.send(&monp.Message{Type: monp.PrivateCallReject, Reason: reason})
}

func (p *privateCall) ring() {
	p.store()
	p.ringing = true
	p.send(&monp.Message{Type: monp.PrivateCallRinging})
	p.run(TFP2)
	p.notify(Notice{Kind: IncomingCall})
}

func (p *privateCall) answerAtOnce() {
	p.store()
	p.answer()
}

func (p *privateCall) answer() {
	p.ringing = false
	p.stop(TFP2)
	p.repeatAccept()
}

func (p *privateCall) repeatAccept() {
	p.accepts++
	p.send(&monp.Message{Type: monp.PrivateCallAccept, SDP: p.ours})
	p.run(TFP4)
}

func (p *privateCall) decline() {
	p.sendReject(monp.ReasonReject)
	p.end()
}

func (p *privateCall) miss() {
	p.sendReject(monp.ReasonFailed)
	p.notify(Notice{Kind: MissedCall})
	p.end()
}

// release closes the media first: the user who hung up is not heard for another 120 ms.
func (p *privateCall) release() {
	p.close()
	p.sendRelease()
}

func (p *privateCall) sendRelease() {
	p.releases++
	p.send(&monp.Message{Type: monp.PrivateCallRelease})
	p.run(TFP3)
}

func (p *privateCall) released() {
	if p.ringing && p.originator != p.client.cfg.User {
		p.notify(Notice{Kind: MissedCall})
	}
	p.end()
	p.acknowledgeRelease()
}

func (p *privateCall) acknowledgeRelease() { p.send(&monp.Message{Type: monp.PrivateCallReleaseAck}) }

func (p *privateCall) expire() {
	p.notify(Notice{Kind: CallExpired})
	p.end()
}

func (p *privateCall) close() {
	p.stopTimers()
	p.fireType(privateEnded)
	if p.up {
		p.up = false
		p.client.host.MediaDown(p.key)
	}
}

func (p *privateCall) end() {
	p.close()
	p.run(TFP7)
}

func (p *privateCall) forget() {
	p.stopTimers()
	p.client.remove(p.key)
}

// The actions of privateTypeRows.

func (p *privateCall) limitEmergency() {
	if p.isEmergency() && !p.timer(TFP8).running {
		p.run(TFP8)
	}
}

func (p *privateCall) setType(t monp.CallType, by string) {
	if t != p.callType {
		p.stop(TFP1, TFP6, TFP8)
		p.callType, p.raisedBy = t, by
		p.notify(Notice{Kind: TypeChanged, User: by})
	}
}

func (p *privateCall) upgrade() {
	c := p.client
	p.caller, p.callee, p.manual, p.setups = c.cfg.User, p.key.Target, false, 0
	p.ours = c.host.Offer(p.key)
	p.setType(monp.EmergencyPrivateCall, c.cfg.User)
	p.sendSetup()
}

// confirm also serves a repeated answer, whose first acknowledgement was lost.
func (p *privateCall) confirm() {
	if p.msg.SDP != p.theirs && p.client.host.Usable(p.key, p.msg.SDP) {
		p.theirs = p.msg.SDP
	}
	p.stop(TFP1)
	p.send(&monp.Message{Type: monp.PrivateCallAcceptAck})
	p.limitEmergency()
}

func (p *privateCall) upgradeRejected() {
	p.notify(Notice{Kind: Rejected, Reason: p.msg.Reason})
	p.setType(monp.PrivateCall, p.key.Target)
}

func (p *privateCall) followUpgrade() {
	p.caller, p.callee, p.theirs = p.msg.Caller, p.msg.Callee, p.msg.SDP
	p.send(&monp.Message{Type: monp.PrivateCallAccept, SDP: p.reply})
	p.setType(monp.EmergencyPrivateCall, p.key.Target)
	p.limitEmergency()
	p.tellLocation()
}

func (p *privateCall) giveUp() { p.fire(privateGivenUp) }

func (p *privateCall) downgrade() {
	p.cancels = 0
	p.setType(monp.PrivateCall, p.client.cfg.User)
	p.sendCancel()
}

func (p *privateCall) sendCancel() {
	p.cancels++
	p.send(&monp.Message{Type: monp.PrivateCallEmergencyCancel})
	p.run(TFP6)
}

func (p *privateCall) stopCancelling() { p.stop(TFP6) }

func (p *privateCall) followDowngrade() {
	p.send(&monp.Message{Type: monp.PrivateCallEmergencyCancelAck})
	p.setType(monp.PrivateCall, p.key.Target)
}

func (p *privateCall) lapse() { p.setType(monp.PrivateCall, p.raisedBy) }

func (p *privateCall) send(m *monp.Message) {
	m.CallID, m.Caller, m.Callee = p.id, p.caller, p.callee
	p.client.send(p.key, m)
}

func (p *privateCall) notify(n Notice) {
	n.Key, n.Type = p.key, p.callType
	if n.User == "" {
		n.User = p.key.Target
	}
	p.client.host.Notify(n)
}

func (p *privateCall) timer(t Timer) *alarm { return &p.tfp[t-TFP1] }
func (p *privateCall) run(t Timer)          { p.client.run(p.timer(t), t) }

func (p *privateCall) stop(timers ...Timer) {
	for _, t := range timers {
		p.client.alarms.stop(p.timer(t))
	}
}

func (p *privateCall) stopTimers() {
	p.stop(TFP1, TFP2, TFP3, TFP4, TFP5, TFP6, TFP7, TFP8)
	p.client.alarms.stop(&p.xtfp1)
}

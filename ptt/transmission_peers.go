package ptt

import (
	"cmp"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

// What a transmission participant knows of the others. Nothing hands a list to
// a new arbitrator, so everybody keeps one from what they overhear.

const (
	txMaxLimit   = 8
	txMaxSenders = 2 * txMaxLimit // two full groups can meet
	txMaxPeers   = 64
)

// txPeer is another participant, known by the SSRC of its audio.
type txPeer struct {
	Transmitter
	rank      int  // of the call type that it transmits or asks under
	sends     bool // it is in senders
	asked     bool // to succeed us, in this hand-over
	released  bool // it has sent a Release, and no Request since
	t203      time.Duration
	liveUntil time.Duration // floorQuiet after its last own packet
	lateUntil time.Duration // its media counts as late packets until then
}

// txStanding ranks a participant: by call type, then priority, then SSRC.
type txStanding struct {
	rank     int
	priority uint8
	ssrc     uint32
}

func (p *txPeer) standing() txStanding { return txStanding{p.rank, p.Priority, p.SSRC} }

func (t *Transmission) standing() txStanding {
	return txStanding{t.burstRank, t.cfg.Priority, t.cfg.SSRC}
}

func (s txStanding) above(o txStanding) bool {
	return cmp.Or(cmp.Compare(s.rank, o.rank), cmp.Compare(s.priority, o.priority), cmp.Compare(s.ssrc, o.ssrc)) > 0
}

// preempts leaves the SSRC out: an equal does not displace a transmitter.
func (s txStanding) preempts(o txStanding) bool {
	s.ssrc = o.ssrc
	return s.above(o)
}

func (t *Transmission) sender(ssrc uint32) *txPeer {
	for _, p := range t.senders {
		if p.SSRC == ssrc {
			return p
		}
	}
	return nil
}

// weakest returns the lowest-ranked of the other transmitters, or nil.
func (t *Transmission) weakest() (weakest *txPeer) {
	for _, p := range t.senders {
		if weakest == nil || weakest.standing().above(p.standing()) {
			weakest = p
		}
	}
	return weakest
}

func (t *Transmission) silentSender() *txPeer {
	for _, p := range t.senders {
		if p.t203 <= t.now {
			return p
		}
	}
	return nil
}

func (t *Transmission) hasRoom() bool {
	if t.Permitted() {
		return len(t.senders)+1 < t.cfg.Limit
	}
	return len(t.senders) < t.cfg.Limit
}

func (t *Transmission) named(user string) *txPeer {
	for _, p := range slices.Backward(t.peers) {
		if p.User == user && user != "" {
			return p
		}
	}
	return nil
}

// remember finds or makes an entry, and never evicts a transmitter for it.
func (t *Transmission) remember(ssrc uint32) *txPeer {
	var p *txPeer
	i := slices.IndexFunc(t.peers, func(p *txPeer) bool { return p.SSRC == ssrc })
	if i >= 0 {
		p = t.peers[i]
	} else if p = (&txPeer{Transmitter: Transmitter{SSRC: ssrc}}); len(t.peers) == txMaxPeers {
		i = slices.IndexFunc(t.peers, func(p *txPeer) bool { return !p.sends })
	}
	if i >= 0 {
		t.peers = slices.Delete(t.peers, i, i+1)
	}
	t.peers = append(t.peers, p)
	return p
}

// list makes p a transmitter, if there is room, and restarts its T203.
func (t *Transmission) list(p *txPeer) {
	p.t203, p.lateUntil = t.now+t.timers.Get(T203), 0
	if !p.sends && len(t.senders) < txMaxSenders {
		p.sends, p.asked = true, false
		t.senders = append(t.senders, p)
		t.notifyOf(FloorTalker, p)
	}
}

func (t *Transmission) unlist(p *txPeer) {
	if p.sends {
		p.sends = false
		t.senders = slices.DeleteFunc(t.senders, func(o *txPeer) bool { return o == p })
		t.notifyOf(FloorTalkerGone, p)
	}
}

// dismiss unlists one who was heard to stop. Control and media travel apart, so
// its last packets may still come.
func (t *Transmission) dismiss(p *txPeer) {
	if p != nil && p.sends {
		p.lateUntil = t.now + t.timers.Get(XT203)
		t.unlist(p)
	}
}

func (t *Transmission) notifyOf(kind FloorNoticeKind, p *txPeer) {
	t.host.FloorNotify(FloorNotice{Kind: kind, User: p.User, SSRC: p.SSRC})
}

// hear notes a packet by which p itself shows that it transmits.
func (t *Transmission) hear(p *txPeer) {
	t.list(p)
	p.liveUntil = t.now + floorQuiet
	t.forgetAnswer(p, floor.TransmissionGranted)
	if t.arbitrator.is(p.SSRC) {
		t.follow(p.SSRC)
	}
}

func (t *Transmission) follow(arbitrator uint32) {
	t.arbitrator = floorSource{arbitrator, true}
	t.arbitratorHeard, t.arbitratorLost = t.now, t.now+t.timers.Get(T203)
}

// learn takes from a message who transmits and who arbitrates, whether or not a row follows.
func (t *Transmission) learn(event txEvent) {
	m := t.msg
	switch event {
	case txOnRequest:
		t.learnRequest()
	case txOnGranted:
		t.learnGrant()
	case txOnTaken:
		if t.describe(t.party(), cmp.Or(m.GrantedParty, m.UserID)); t.peer != nil {
			t.follow(t.peer.SSRC)
			t.hear(t.peer)
			if t.state == txArbitration && t.cfg.Yield {
				t.announceBy(t.now + txHurry)
			}
		}
	case txOnRevoked:
		t.dismiss(t.named(m.UserID))
	case txOnDelegation:
		t.dismiss(t.sender(m.SSRC))
		if successor := t.named(m.UserID); successor != nil && successor.sends {
			t.follow(successor.SSRC)
		} else {
			t.follow(m.SSRC)
		}
	case txOnRelease:
		p := t.remember(m.SSRC)
		t.dismiss(p)
		p.released = true
		t.forgetAnswer(p, floor.TransmissionGranted, floor.TransmissionRevoked)
		if t.arbitrator.is(m.SSRC) {
			t.arbitrator, t.arbitratorLost = floorSource{}, t.now
		}
	}
}

func (t *Transmission) learnRequest() {
	if t.describe(t.party(), t.msg.UserID); t.peer == nil {
		return
	}
	if t.peer.released = false; !t.peer.sends {
		return
	}
	t.peer.liveUntil = t.now + floorQuiet
	// Whoever asks does not arbitrate. The one it gave way to has time to be heard.
	if t.cfg.Yield && t.arbitrator.is(t.peer.SSRC) {
		t.arbitrator, t.arbitratorLost = floorSource{}, t.now+t.timers.Get(T203)/2
	}
}

func (t *Transmission) learnGrant() {
	m := t.msg
	if known := t.named(m.UserID); m.Present&floor.HasPartySSRC == 0 && known != nil {
		t.describe(known.SSRC, m.UserID)
	} else if m.Present&floor.HasPartySSRC != 0 {
		t.describe(m.PartySSRC, m.UserID)
	}
	// A grant that crossed its Release would keep a place for it until T203.
	if p := t.peer; p != nil && (!p.released || t.now >= p.lateUntil) {
		t.list(p)
	}
	// One who has stopped may be granting its last, with the successor already in office.
	if t.sender(m.SSRC) != nil || !t.arbitrator.set || t.arbitrator.is(m.SSRC) || t.now >= t.arbitratorLost {
		t.follow(m.SSRC)
	}
}

func (t *Transmission) party() uint32 {
	if t.msg.Present&floor.HasPartySSRC != 0 {
		return t.msg.PartySSRC
	}
	return t.msg.SSRC
}

// describe sets peer to the participant that the message is about, unless that is us.
func (t *Transmission) describe(ssrc uint32, user string) {
	if ssrc == t.cfg.SSRC || user == t.cfg.User {
		return
	}
	m, p := t.msg, t.remember(ssrc)
	was := p.Transmitter
	if floorValidUser(user) && user != p.User {
		// A user who has rejoined under a new SSRC must not hold two places.
		if old := t.named(user); old != nil {
			t.unlist(old)
		}
		p.User = user
	}
	if m.Present&floor.HasVideoSSRC != 0 {
		p.VideoSSRC = m.VideoSSRC
	}
	if m.Present&floor.HasPriority != 0 {
		p.Priority = min(m.Priority, t.cfg.MaxPriority)
	}
	if m.Present&floor.HasIndicator != 0 {
		p.rank = floorRank(m.Indicator)
	}
	if t.peer = p; p.sends && (p.User != was.User || p.VideoSSRC != was.VideoSSRC) {
		t.notifyOf(FloorTalker, p)
	}
}

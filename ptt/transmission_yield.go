package ptt

import "time"

// Groups that were out of range can meet with more transmitters than the limit,
// or with two arbitrators. With FloorConfig.Yield every transmitter keeps
// announcing its rank, so that each can judge alone and no single lost message
// matters. The same announcements name the transmitters to a late joiner.

const (
	// txHurry is the gap between announcements while there is a conflict.
	txHurry = floorQuiet / 3
	// txPatience is how long a transmitter must be outranked before it stops. It
	// outlasts the echo of one whose Release was lost.
	txPatience = floorQuiet + 2*txHurry
)

// announce uses a Request for a transmitter under an arbitrator, since an
// Arbitration Taken would claim the role. The arbitrator grants it again.
func (t *Transmission) announce() {
	if t.state == txArbitration || t.cfg.Self {
		t.sendTaken()
	} else {
		t.sendRequest()
	}
	t.planAnnouncement()
}

// planAnnouncement doubles the gap, up to a quarter of T203.
func (t *Transmission) planAnnouncement() {
	if t.cfg.Yield {
		t.announceGap = min(2*t.announceGap, max(t.timers.Get(T203)/4, txHurry))
		t.start(txOnAnnounce, t.announceGap)
	}
}

func (t *Transmission) announceBy(at time.Duration) {
	if due := &t.due[txOnAnnounce-txOnT201]; t.Permitted() {
		*due = min(*due, at)
	}
}

// liveSenders counts the transmitters that are heard now, and those of them that outrank us.
func (t *Transmission) liveSenders() (live, above int) {
	for _, p := range t.senders {
		if t.now < p.liveUntil {
			live++
			if p.standing().above(t.standing()) {
				above++
			}
		}
	}
	return live, above
}

// outnumbered watches for a conflict, and reports whether we have lost one.
func (t *Transmission) outnumbered() bool {
	if !t.cfg.Yield || !t.Permitted() {
		return false
	}
	live, above := t.liveSenders()
	if live >= t.cfg.Limit {
		t.announceBy(t.now + txHurry)
	}
	if above < t.cfg.Limit {
		t.crowdedSince = Never
		return false
	}
	t.crowdedSince = min(t.crowdedSince, t.now)
	return t.now-t.crowdedSince >= txPatience
}

func (t *Transmission) outrankedByTaker() bool {
	return t.cfg.Yield && t.peer != nil && t.peer.standing().above(t.standing())
}

// concede names the highest-ranked transmitter.
func (t *Transmission) concede() {
	best := t.senders[0]
	for _, p := range t.senders {
		if p.standing().above(best.standing()) {
			best = p
		}
	}
	t.spend(FloorNotice{Kind: FloorYielded, User: best.User, SSRC: best.SSRC})
}

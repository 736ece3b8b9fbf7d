package ptt

import (
	"cmp"
	"slices"
	"time"
)

// Two radios that were out of range can both have permission. TS 24.380 lets
// both talk on. With FloorConfig.Yield each claims the floor with a Floor Taken
// that carries its priority, and the lower-ranked one releases it.

const floorMaxSeconds = 16

// floorRivalry is what a talker knows of others that talk too.
type floorRivalry struct {
	seconds   []uint32 // those reported under this permission
	claims    int      // sent since the last answer
	claimedAt time.Duration
}

func (f *Floor) newSecondTalker() bool {
	return len(f.seconds) < floorMaxSeconds && !slices.Contains(f.seconds, f.from)
}

func (f *Floor) reportSecondTalker() {
	if f.newSecondTalker() {
		f.seconds = append(f.seconds, f.from)
		f.host.FloorNotify(FloorNotice{Kind: FloorSecondTalker, User: f.names.user(f.from), SSRC: f.from})
	}
}

func (f *Floor) yields() bool { return f.cfg.Yield }

// outranked orders talkers as requests are ordered: call type, priority, SSRC.
func (f *Floor) outranked() bool {
	return f.cfg.Yield && cmp.Or(
		cmp.Compare(floorRank(f.msg.Indicator), floorRank(f.indicator())),
		cmp.Compare(f.askedPriority(), f.cfg.Priority),
		cmp.Compare(f.from, f.cfg.SSRC),
	) > 0
}

func (f *Floor) claimDue() bool {
	return f.cfg.Yield && (len(f.seconds) == 0 || f.now-f.claimedAt >= f.timers.Get(T201))
}

// unanswered holds when the other is deaf to us or keeps to the standard. It
// will not stop, so we do, unless anything ranks us above the lowest.
func (f *Floor) unanswered() bool {
	return f.claimDue() && f.claims >= f.timers.Limit(C201) && !f.claimsStale() &&
		f.cfg.Priority == 0 && floorRank(f.indicator()) == 0
}

func (f *Floor) claimsStale() bool { return f.now-f.claimedAt > f.timers.Get(T201)+floorQuiet }

func (f *Floor) claim() {
	if f.claimsStale() {
		f.claims = 0
	}
	f.claims++
	f.claimedAt = f.now
	f.sendTaken()
	f.reportSecondTalker()
}

func (f *Floor) answerClaim() {
	if f.claimDue() {
		f.claim()
	}
	f.claims = 0
}

func (f *Floor) concede() {
	f.spend(FloorNotice{Kind: FloorYielded, User: f.names.user(f.from), SSRC: f.from})
	f.sendRelease()
	f.adopt()
}

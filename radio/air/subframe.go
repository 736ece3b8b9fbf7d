package air

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

const (
	// interferenceWeight makes another radio 3 dB worse than noise of its power,
	// since its DMRS also spoils the channel estimate. The figure is assumed.
	interferenceWeight = 2
	// bestSINR is where a transmitter's own distortion takes over: 30 dB.
	bestSINR = 1000
)

// burst is one copy of an SCI or of a block.
type burst struct {
	*grant
	first, prbs int
	occasion    *lte.Occasion // nil for an SCI
}

// follower is a radio that has heard a grant's SCI, with its state for the block under way.
type follower struct {
	radio  *Radio
	wanted bool
	block  int
	soft   softBuffer
	// The block is decoded once its error rate falls to luck. One draw serves
	// all copies, since the curves are of the copies together.
	luck float64
	done bool
}

type delivery struct {
	to        *Radio
	reception lte.Reception
}

// Step plays one subframe and gives the Receivers what it completes. The result
// is for the pc5.Stack of each radio. Counts must rise; what was due in the
// subframes left out is not sent.
func (a *Air) Step(count int64) pc5.Tick {
	a.now = count
	tick := pc5.Tick{Count: count, Index: int(count % lte.Cycle), Lead: lead}
	if len(a.grants) == 0 {
		return tick
	}
	a.bursts, a.heard = a.bursts[:0], a.heard[:0]
	if !a.pool.IsSync(tick.Index) {
		a.gather()
	}
	for i := range a.bursts {
		if b := &a.bursts[i]; b.occasion == nil {
			a.hearSCI(b)
		} else {
			a.hearCopy(b)
		}
	}
	a.grants = slices.DeleteFunc(a.grants, func(g *grant) bool {
		a.reportFailures(g)
		return g.end() <= count
	})
	for i := range a.heard {
		if d := &a.heard[i]; !d.to.gone {
			d.to.receiver.Receive(&d.reception)
		}
	}
	return tick
}

func (a *Air) gather() {
	send := func(b burst) {
		if b.from.sentAt != a.now {
			b.from.sentAt, b.from.sending = a.now, 0
		}
		b.from.sending += b.prbs
		a.bursts = append(a.bursts, b)
	}
	for _, g := range a.grants {
		if g.from.gone {
			continue
		}
		at := int(a.now - g.Start)
		for _, place := range g.places {
			if place.Subframe == at {
				send(burst{g, place.PRB, 1, nil})
			}
		}
		for i := range g.occasions {
			if o := &g.occasions[i]; o.Subframe == at && g.blocks[o.Block] != nil {
				send(burst{g, g.FirstPRB, g.PRBs, o})
			}
		}
	}
}

// level is the power of one subcarrier of a burst at a radio.
func (a *Air) level(b *burst, at *Radio) float64 {
	return a.power / float64(b.from.sending*subcarriers) * a.gain(b.from, at)
}

// measure gives a burst's power and SINR at a radio, and whether it is the
// strongest in its PRBs. Undoing the transform precoding spreads interference
// on some PRBs over all the burst's symbols.
func (a *Air) measure(b *burst, at *Radio) (power, sinr float64, strongest bool) {
	power, strongest = a.level(b, at), true
	disturbance, earlier := a.noise, true
	for i := range a.bursts {
		other := &a.bursts[i]
		if other == b {
			earlier = false
		} else if shared := min(b.first+b.prbs, other.first+other.prbs) - max(b.first, other.first); shared > 0 {
			level := a.level(other, at)
			disturbance += interferenceWeight * level * float64(shared) / float64(b.prbs)
			strongest = strongest && (level < power || level == power && !earlier)
		}
	}
	return power, min(power/disturbance, bestSINR), strongest
}

// hearSCI tries each copy by itself. One PRB yields one SCI at most.
func (a *Air) hearSCI(b *burst) {
	known := b.followers
	for _, r := range a.radios {
		// Followers of the first copy are in the order of the radios.
		for len(known) > 0 && known[0].radio.gone {
			known = known[1:]
		}
		if len(known) > 0 && known[0].radio == r {
			known = known[1:]
			continue
		}
		if r.sentAt == a.now || r == b.from {
			continue
		}
		if _, sinr, strongest := a.measure(b, r); strongest && a.rand.Float64() >= sciCurve.at(decibels(sinr)) {
			r.counters.scis++
			b.followers = append(b.followers, follower{radio: r, wanted: r.receiver.Wants(b.Destination), block: -1})
		}
	}
}

func (a *Air) hearCopy(b *burst) {
	for i := range b.followers {
		f := &b.followers[i]
		if !f.wanted || f.radio.sentAt == a.now {
			continue
		}
		if f.block != b.occasion.Block {
			f.block, f.soft, f.done, f.luck = b.occasion.Block, softBuffer{}, false, a.rand.Float64()
			if a.rand.Float64() < a.config.BlockLoss {
				f.luck = -1
			}
		}
		if f.done {
			continue
		}
		power, sinr, _ := a.measure(b, f.radio)
		if f.soft.add(b.occasion.Copy, power, sinr); f.soft.errorRate(b.MCS) <= f.luck {
			a.report(b.grant, f, b.blocks[f.block])
		}
	}
}

// reportFailures ends each block whose last copy has passed, sent or not.
func (a *Air) reportFailures(g *grant) {
	at := int(a.now - g.Start)
	if !slices.ContainsFunc(g.occasions, func(o lte.Occasion) bool { return o.Subframe == at && o.Copy == lte.Copies-1 }) {
		return
	}
	for i := range g.followers {
		if f := &g.followers[i]; !f.done && f.soft.copies > 0 {
			a.report(g, f, nil)
		}
	}
}

func (a *Air) report(g *grant, f *follower, data []byte) {
	f.done = true
	copies := float64(f.soft.copies)
	a.heard = append(a.heard, delivery{f.radio, lte.Reception{
		Grant: g.Grant, Number: f.block, Count: a.now, Index: int(a.now % lte.Cycle), Copies: f.soft.copies,
		Power: float32(decibels(f.soft.power / copies)), SNR: float32(decibels(f.soft.sinr / copies)), Data: data,
	}})
}

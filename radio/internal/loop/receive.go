package loop

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// maxFollowed is how many grants of one period are followed.
const maxFollowed = 16

type receiver struct {
	filter modemlink.Filter
	// resources has, for each subframe of a period that is in the control pool, the PSCCH resource of each PRB or -1.
	resources [][]int
	// seen is the last SCI of each resource, so that its two copies count once.
	seen           []lte.Grant
	found          []phy.Control
	followed, idle []*follower
}

// follower receives the blocks of one grant.
type follower struct {
	lte.Grant
	occasions []lte.Occasion
	next      int
	buffer    *phy.Buffer

	// The block under way.
	copies     int
	power, snr float32 // sums over the copies
	last       int64
	lastIndex  int
	reported   bool
}

func newReceiver(pool *lte.Pool, layer phy.Layer) receiver {
	r := receiver{resources: make([][]int, pool.Period), seen: make([]lte.Grant, pool.Resources()), found: make([]phy.Control, 0, pool.PRBs)}
	for _, subframe := range pool.Control {
		r.resources[subframe] = slices.Repeat([]int{-1}, pool.PRBs)
	}
	for n := range pool.Resources() {
		for _, place := range pool.Resource(n) {
			r.resources[place.Subframe][place.PRB] = n
		}
	}
	r.followed = make([]*follower, 0, maxFollowed)
	for range maxFollowed {
		r.idle = append(r.idle, &follower{buffer: layer.NewBuffer(), occasions: make([]lte.Occasion, 0, len(pool.Data))})
	}
	return r
}

func (r *receiver) forget() { r.idle, r.followed = append(r.idle, r.followed...), r.followed[:0] }

// Filter sets the destinations whose grants are followed from now on.
func (l *Loop) Filter(f modemlink.Filter) { l.receiver.filter = f }

func (l *Loop) findControl() {
	r, subframe := &l.receiver, l.pool.InPeriod(l.index)
	resources := r.resources[subframe]
	if resources == nil {
		return
	}
	l.demodulate()
	r.found = l.layer.FindControl(r.found[:0], l.pool.ControlPRB)
	for _, c := range r.found {
		if c.PRB < 0 || c.PRB >= len(resources) || resources[c.PRB] < 0 || l.pool.Check(c.SCI) != nil {
			continue
		}
		g := lte.Grant{Start: l.count - int64(subframe), Resource: resources[c.PRB], SCI: c.SCI}
		if r.seen[g.Resource] == g {
			continue
		}
		r.seen[g.Resource] = g
		l.counters.SCIs++
		switch {
		case !r.filter.Has(g.Destination):
		case len(r.idle) == 0:
			l.counters.Unfollowed++
		default:
			f := r.idle[len(r.idle)-1]
			r.idle, r.followed = r.idle[:len(r.idle)-1], append(r.followed, f)
			*f = follower{Grant: g, occasions: l.pool.Occasions(f.occasions[:0], g.TRPT), buffer: f.buffer}
			f.buffer.Reset()
		}
	}
}

func (l *Loop) receiveData() {
	for _, f := range l.receiver.followed {
		l.pass(f, l.count-1) // after lost samples
		if f.next == len(f.occasions) || f.reported {
			continue
		}
		o := f.occasions[f.next]
		if f.Start+int64(o.Subframe) != l.count {
			continue
		}
		l.demodulate()
		block, q, outcome := l.layer.ReceiveData(f.buffer, phy.Transmission{SCI: f.SCI, J: o.J, Copy: o.Copy})
		if outcome == phy.Silent {
			continue
		}
		f.copies, f.power, f.snr, f.last, f.lastIndex = f.copies+1, f.power+q.Power, f.snr+q.SNR, l.count, l.index
		if outcome == phy.Decoded {
			l.report(f, block)
			l.heardBlock(q)
		}
	}
}

// pass moves a follower beyond the occasions up to a count, heard or not.
func (l *Loop) pass(f *follower, count int64) {
	for ; f.next < len(f.occasions) && f.Start+int64(f.occasions[f.next].Subframe) <= count; f.next++ {
		if f.occasions[f.next].Copy == lte.Copies-1 {
			l.report(f, nil)
			f.copies, f.power, f.snr, f.reported = 0, 0, 0, false
			f.buffer.Reset()
		}
	}
}

func (l *Loop) passOccasions() {
	r := &l.receiver
	r.followed = slices.DeleteFunc(r.followed, func(f *follower) bool {
		l.pass(f, l.count)
		done := f.next == len(f.occasions)
		if done {
			r.idle = append(r.idle, f)
		}
		return done
	})
}

// endBlocks gives up those under way, when the timing changes.
func (l *Loop) endBlocks() {
	for _, f := range l.receiver.followed {
		l.report(f, nil)
	}
	l.receiver.forget()
}

// report tells of the block under way, once, and only if something of it was heard.
func (l *Loop) report(f *follower, block []byte) {
	if f.reported || f.copies == 0 {
		return
	}
	f.reported = true
	l.tell(modemlink.Message{Kind: modemlink.KindReception, Reception: lte.Reception{
		Grant: f.Grant, Number: f.occasions[f.next].Block, Count: f.last, Index: f.lastIndex, Copies: f.copies,
		Power: f.power / float32(f.copies), SNR: f.snr / float32(f.copies), Data: block,
	}})
}

package fieldreport

import (
	"cmp"
	"context"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
)

// longestRun keeps a damaged time from overflowing the sums made with it.
const longestRun = 5 * 365 * 24 * time.Hour

// run is what the report keeps of a radio's journal from one start to the next stop.
type run struct {
	ID      string    `json:"run"`
	Files   []string  `json:"files"`
	Start   time.Time `json:"start"`
	End     time.Time `json:"end"`
	Entries int       `json:"entries"`
	Skipped int       `json:"skipped_lines"`
	Stopped bool      `json:"stopped"`
	Clock   Clock     `json:"clock"`

	header      *journal.Header
	radio       *Radio
	first, last Moment
	gaps        []period // in which entries may be missing
	sent, heard []message
	readings    []reading // of its wall clock: the first, and one after each step
	satellites  []reading // of the time in its fixes
	track       []fix
	signals     []signal
	talks       []talk
	listens     []talk
	presses     []*Press
	alerts      []alertEvent
	placement
}

type period struct{ from, to Moment }

// reading is what a clock showed at a moment.
type reading struct{ at, shown Moment }

// message is one sending or reception.
type message struct {
	at Moment
	key
}

// key is alike in the sender's journal and in the receivers'.
type key struct {
	digest journal.Digest
	sender int32 // an address, numbered by names
}

// names says who is behind the addresses in the journals.
type names struct {
	numbers map[netip.Addr]int32
	users   []string // by number
	texts   map[string]string
}

func newNames(runs []journal.Run) *names {
	n := &names{numbers: map[netip.Addr]int32{}, texts: map[string]string{}}
	for _, r := range runs {
		if _, ok := n.numbers[r.Header.Address]; !ok {
			n.numbers[r.Header.Address], n.users = int32(len(n.users)), append(n.users, r.Header.User)
		}
	}
	return n
}

// text spares a copy of each identity in every entry.
func (n *names) text(s string) string {
	if kept, ok := n.texts[s]; ok {
		return kept
	}
	n.texts[s] = s
	return s
}

// call tells a radio's calls apart.
type call struct {
	service, group, peer string
	broadcast            bool
}

// reader is the state of the one pass over a run.
type reader struct {
	*run
	*names
	talking, listening map[call]talk
	blocks             map[uint32]uint64
	press              *pending
	holding            bool   // it has the floor
	wall               Moment // the wall clock less the monotonic one, at the last entry
}

func (t *Trial) read(ctx context.Context, source journal.Run, n *names) (*run, error) {
	r := &reader{run: &run{ID: source.Header.Run, Files: source.Files, header: source.Header}, names: n,
		talking: map[call]talk{}, listening: map[call]talk{}, blocks: map[uint32]uint64{}}
	in := source.Open()
	defer in.Close()
	part, previous, missing, absurd := source.Header.Part, Moment(0), uint64(0), 0
	for e := in.Next(); e != nil; e = in.Next() {
		if r.Entries%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if e.Mono < 0 || e.Mono > longestRun {
			absurd++
			continue
		}
		if r.Entries++; r.Entries == 1 {
			r.first, previous = e.Mono, e.Mono
		}
		if in.Skipped()+absurd > r.Skipped || in.Header().Part > part+1 {
			r.gaps = append(r.gaps, period{previous, e.Mono})
		}
		if e.Kind == journal.Lost {
			r.gaps, missing = append(r.gaps, period{min(max(e.Since, 0), e.Mono), e.Mono}), missing+e.Count
		}
		part, previous, r.Skipped = in.Header().Part, e.Mono, in.Skipped()+absurd
		r.first, r.last = min(r.first, e.Mono), max(r.last, e.Mono)
		r.take(e)
	}
	r.Skipped, r.Stopped = in.Skipped()+absurd, in.Stopped()
	r.finish()
	for _, note := range in.Notes() {
		t.note("%v", note)
	}
	who := event.Name(r.header.User)
	if absurd > 0 {
		t.note("%s, run %s: %d entries with an impossible time were skipped.", who, r.ID, absurd)
	}
	if missing > 0 {
		t.note("%s, run %s: the radio could not record %d entries. Bursts at those times do not count as missed.", who, r.ID, missing)
	}
	if !r.Stopped {
		t.note("%s, run %s: the journal has no end (a power cut, a kill, or a copy from a running radio). It was read as far as it is whole.", who, r.ID)
	}
	return r.run, nil
}

func (r *reader) take(e *journal.Entry) {
	r.readClock(e)
	c := call{r.text(e.Service), r.text(e.Group), r.text(e.Peer), e.Broadcast != nil}
	from := "" // who sent a message
	switch e.Kind {
	case event.Sent:
		r.sent = append(r.sent, message{e.Mono, r.ownKey(e)})
	case event.Received:
		source, _ := netip.ParseAddrPort(e.Address) // one that is none has no number
		if number, ok := r.numbers[source.Addr()]; ok {
			r.heard, from = append(r.heard, message{e.Mono, key{e.Digest, number}}), r.users[number]
		} else {
			from = source.Addr().String()
		}
	case event.Located:
		r.locate(e)
	case journal.Sidelink:
		for _, p := range e.Link.Peers {
			if p.Blocks != r.blocks[p.L2ID] { // or else the level is an old one
				r.blocks[p.L2ID] = p.Blocks
				r.signals = append(r.signals, signal{at: e.Mono, l2: p.L2ID, power: level(p.Power), snr: level(p.SNR)})
			}
		}
	case event.TalkStarted:
		r.talking[c] = talk{call: c, period: period{from: e.Mono}}
	case event.ListenStarted:
		r.listening[c] = talk{call: c, period: period{from: e.Mono}}
	case event.TalkEnded:
		r.talks = r.endTalk(r.talks, r.talking, c, e)
	case event.ListenEnded:
		r.listens = r.endTalk(r.listens, r.listening, c, e)
	case event.AlertRaised, event.AlertCancelled, event.AlertAcknowledged:
		r.alerts = append(r.alerts, alertEvent{e.Mono, r.run, e.Kind, r.text(e.User), c.group, onEarth(e.Location)})
	}
	r.followPress(e, c, from)
}

func (r *reader) ownKey(e *journal.Entry) key { return key{e.Digest, r.numbers[r.header.Address]} }

func (r *reader) readClock(e *journal.Entry) {
	const step = 500 * time.Millisecond
	shown := Moment(0)
	if year := e.Wall.Year(); year >= 1970 && year < 2100 {
		shown = Moment(e.Wall.UnixNano())
	}
	if len(r.readings) == 0 || shown > 0 && (shown-e.Mono-r.wall).Abs() > step {
		r.readings = append(r.readings, reading{e.Mono, shown})
	}
	r.wall = shown - e.Mono
}

func onEarth(p *geo.Position) *geo.Position {
	if p == nil || math.Abs(p.Latitude) > 90 || math.Abs(p.Longitude) > 180 {
		return nil
	}
	return p
}

func (r *reader) locate(e *journal.Entry) {
	p := onEarth(e.Location)
	if p == nil {
		r.track = append(r.track, fix{at: e.Mono, none: true})
		return
	}
	r.track = append(r.track, fix{at: e.Mono, latitude: p.Latitude, longitude: p.Longitude})
	// A new file repeats the last fix, whose time is then an old one.
	if n := len(r.satellites); p.Time > 0 && p.Time < 1<<32 && (n == 0 || Moment(p.Time)*time.Second-r.satellites[n-1].shown >= time.Minute) {
		r.satellites = append(r.satellites, reading{e.Mono, Moment(p.Time) * time.Second})
	}
}

// endTalk adds a burst, as sent or as heard. Speech that was not played has no start of its own.
func (r *reader) endTalk(list []talk, open map[call]talk, c call, e *journal.Entry) []talk {
	const frame, mostPackets = 20 * time.Millisecond, 1 << 24
	t, begun := open[c]
	delete(open, c)
	if e.Burst.Packets <= 0 || e.Burst.Packets > mostPackets {
		return list
	}
	if !begun {
		t = talk{call: c, period: period{from: e.Mono - time.Duration(e.Burst.Packets)*frame}}
	}
	t.to, t.user, t.ssrc, t.packets, t.frames = e.Mono, r.text(e.User), e.Burst.SSRC, e.Burst.Packets, e.Burst.Frames
	return append(list, t)
}

func (r *reader) finish() {
	r.endPress(Unfinished, "", r.last, nil)
	for _, open := range r.listening {
		r.gaps = append(r.gaps, period{open.from, r.last})
	}
	for _, list := range [][]message{r.sent, r.heard} {
		slices.SortStableFunc(list, func(a, b message) int { return cmp.Compare(a.at, b.at) })
	}
	slices.SortFunc(r.gaps, func(a, b period) int { return cmp.Compare(a.from, b.from) })
	var joined []period
	for _, g := range r.gaps {
		if n := len(joined); n > 0 && g.from <= joined[n-1].to {
			joined[n-1].to = max(joined[n-1].to, g.to)
		} else {
			joined = append(joined, g)
		}
	}
	r.gaps = joined
}

// covers reports whether the run's journal is whole throughout a period.
func (r *run) covers(p period) bool {
	i := firstFrom(r.gaps, p.from, func(g period) Moment { return g.to })
	return r.first <= p.from && p.to <= r.last && (i == len(r.gaps) || r.gaps[i].from > p.to)
}

// retime changes every moment that the analysis goes on to use.
func (r *run) retime(to func(Moment) Moment) {
	move := func(moments ...*Moment) {
		for _, m := range moments {
			*m = to(*m)
		}
	}
	move(&r.first, &r.last)
	for i := range r.gaps {
		move(&r.gaps[i].from, &r.gaps[i].to)
	}
	for _, list := range [][]message{r.sent, r.heard} {
		for i := range list {
			move(&list[i].at)
		}
	}
	for _, list := range [][]reading{r.readings, r.satellites} {
		for i := range list {
			move(&list[i].at)
		}
	}
	for _, list := range [][]talk{r.talks, r.listens} {
		for i := range list {
			move(&list[i].from, &list[i].to)
		}
	}
	for i := range r.track {
		move(&r.track[i].at)
	}
	for i := range r.signals {
		move(&r.signals[i].at)
	}
	for i := range r.alerts {
		move(&r.alerts[i].at)
	}
	for _, p := range r.presses {
		move(&p.at)
	}
}

package fieldreport

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// talk is a burst in one journal, as sent or as heard.
type talk struct {
	call
	period
	user            string
	ssrc            uint32
	packets, frames int
}

// Burst is one turn to talk, and who heard it.
type Burst struct {
	Time     time.Time     `json:"time"`
	Duration time.Duration `json:"duration_ns"`
	Talker   string        `json:"talker"`
	Service  string        `json:"service,omitempty"`
	Group    string        `json:"group,omitempty"`
	Peer     string        `json:"peer,omitempty"`
	// Packets were sent. It is 0 if the burst is known only from its listeners.
	Packets   int       `json:"packets"`
	Listeners []Hearing `json:"listeners"`

	period
	run *run // the talker's, or nil
}

// Hearing is what one radio got of a burst.
type Hearing struct {
	User    string `json:"user"`
	Packets int    `json:"packets"`
	// Played is false if it got nothing, or another call had its speaker.
	Played bool `json:"played"`
	// Counted says that both journals are whole for the burst, so that it is in the figures.
	Counted  bool     `json:"counted"`
	Distance *float64 `json:"distance_m,omitempty"`
}

// Link is the speech from one radio to another.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Of Bursts, the listener got at least a packet of Heard.
	Bursts    int `json:"bursts"`
	Heard     int `json:"bursts_heard"`
	Sent      int `json:"packets_sent"`
	Delivered int `json:"packets_delivered"`
	// Farthest is the greatest distance at which nine tenths of a burst arrived.
	Farthest *float64 `json:"farthest_m,omitempty"`
	SNR      *float64 `json:"median_snr_db,omitempty"`
}

func (t *Trial) link(from, to *Radio) *Link {
	l := t.links[[2]*Radio{from, to}]
	if l == nil {
		l = &Link{From: from.User, To: to.User}
		t.links[[2]*Radio{from, to}] = l
	}
	return l
}

func (b *Burst) hearing(user string) *Hearing {
	i := slices.IndexFunc(b.Listeners, func(h Hearing) bool { return h.User == user })
	if i < 0 {
		i, b.Listeners = len(b.Listeners), append(b.Listeners, Hearing{User: user})
	}
	return &b.Listeners[i]
}

func (t *Trial) newBurst(k *talk, talker string, r *run) *Burst {
	b := &Burst{Time: timeOf(k.from), Duration: (k.to - k.from).Round(time.Millisecond), Talker: talker, Service: k.service, Group: k.group, Peer: k.peer, Listeners: []Hearing{}, period: k.period, run: r}
	t.Bursts = append(t.Bursts, b)
	return b
}

func byStart(a, b *Burst) int { return cmp.Compare(a.from, b.from) }

type listen struct {
	*talk
	by *run
}

// matchBursts pairs what was heard with what was sent. A radio keeps its SSRC for a call, so the time decides.
func (t *Trial) matchBursts() {
	bySSRC := map[uint32][]*Burst{}
	for _, r := range t.runs {
		for i := range r.talks {
			k := &r.talks[i]
			b := t.newBurst(k, r.radio.User, r)
			b.Packets, bySSRC[k.ssrc] = k.packets, append(bySSRC[k.ssrc], b)
			t.expectListeners(b)
		}
	}
	for _, list := range bySSRC {
		slices.SortStableFunc(list, byStart)
	}
	var strays []listen
	for _, r := range t.runs {
		for i := range r.listens {
			if l := (listen{&r.listens[i], r}); !l.credit(bySSRC[l.ssrc]) {
				strays = append(strays, l)
			}
		}
	}
	t.addStrays(strays)
	slices.SortStableFunc(t.Bursts, byStart)
	for _, b := range t.Bursts {
		t.count(b)
	}
}

// expectListeners lists the radios that a burst was meant for and whose journals would show it.
func (t *Trial) expectListeners(b *Burst) {
	for _, radio := range t.Radios {
		if radio != b.run.radio && slices.ContainsFunc(radio.Runs, func(r *run) bool {
			return r.covers(b.period) && r.comparable(b.run) && (b.Peer == radio.User || b.Peer == "" && slices.Contains(r.header.Groups, b.Group))
		}) {
			b.Listeners = append(b.Listeners, Hearing{User: radio.User, Counted: true})
		}
	}
}

// credit gives a listener's packets to the burst during which it began to listen. If it missed
// that burst's end, the same talker's next are in its count too, and get what is left over.
func (l listen) credit(bursts []*Burst) bool {
	// Speech that was not played has only the latest start that it could have had, and T203 is up to 6 s.
	const clockError, latest = 100 * time.Millisecond, 7 * time.Second
	first := firstFrom(bursts, l.from+clockError, func(b *Burst) Moment { return b.from }) - 1
	late := time.Second
	if l.frames == 0 {
		late = latest
	}
	if first < 0 || l.from > bursts[first].to+late {
		if first++; first == len(bursts) || bursts[first].from > min(l.from+time.Second, l.to) {
			return false
		}
	}
	left := l.packets
	for i := first; left > 0 && i < len(bursts) && (i == first || bursts[i].from < l.to); i++ {
		h := bursts[i].hearing(l.by.radio.User)
		share := min(left, bursts[i].Packets-h.Packets)
		h.Packets, h.Played, left = h.Packets+share, h.Played || l.frames > 0 && share > 0, left-share
	}
	return true
}

// addStrays makes bursts of the speech whose sending is in no journal.
func (t *Trial) addStrays(strays []listen) {
	slices.SortStableFunc(strays, func(a, b listen) int { return cmp.Compare(a.from, b.from) })
	latest, count := map[uint32]*Burst{}, 0
	for _, l := range strays {
		b := latest[l.ssrc]
		if b == nil || l.from > b.to {
			b = t.newBurst(l.talk, "", nil)
			if latest[l.ssrc], count = b, count+1; b.Peer != "" {
				b.Peer = l.by.radio.User
			}
		}
		// A listener that missed the end goes on waiting, so the first to stop is right.
		b.Talker, b.to = cmp.Or(b.Talker, l.user), min(b.to, l.to)
		h := b.hearing(l.by.radio.User)
		h.Packets, h.Played = h.Packets+l.packets, h.Played || l.frames > 0
	}
	if count > 0 {
		t.note("Bursts that were heard, but whose sending is in no journal: %d. They are listed, and left out of the delivery figures.", count)
	}
}

func (t *Trial) count(b *Burst) {
	for i := range b.Listeners {
		h := &b.Listeners[i]
		if !h.Counted {
			continue
		}
		listener := t.byUser[h.User]
		l := t.link(b.run.radio, listener)
		l.Bursts, l.Heard, l.Sent, l.Delivered = l.Bursts+1, l.Heard+min(h.Packets, 1), l.Sent+b.Packets, l.Delivered+h.Packets
		if metres, ok := distance(b.run.radio, listener, b.from+(b.to-b.from)/2); ok {
			h.Distance = new(math.Round(metres))
			if 10*h.Packets >= 9*b.Packets && (l.Farthest == nil || *h.Distance > *l.Farthest) {
				l.Farthest = h.Distance
			}
		}
	}
}

// Delivery sums the packets over all links.
func (t *Trial) Delivery() (sent, delivered int) {
	for _, l := range t.Links {
		sent, delivered = sent+l.Sent, delivered+l.Delivered
	}
	return sent, delivered
}

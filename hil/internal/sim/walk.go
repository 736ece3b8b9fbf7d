package sim

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// The limits of a walk's length.
const (
	MinWalk = 5 * time.Minute
	MaxWalk = 8 * time.Hour
)

// WalkLink is the speech packets that one radio gave to its layer 2, and those
// that the air brought to another. They are counted outside the radios.
type WalkLink struct {
	From      string `json:"from"`
	To        string `json:"to"`
	Sent      int    `json:"sent"`
	Delivered int    `json:"delivered"`
	// Overtaken came after the next talker's speech, too late to be played, and are not in Delivered.
	Overtaken int `json:"overtaken"`
}

// walkers leave on a loop whose far end is at a distance and a bearing. Speech reaches about 750 m.
var walkers = []struct {
	name           string
	metres, degree float64
}{{"alice", 0, 0}, {"bob", 450, 20}, {"carol", 1150, 70}, {"dave", 950, 265}, {"erin", 650, 130}}

// place is where a walker is when a share of the walk is done.
func place(walker int, share float64) link.Place {
	w := walkers[walker]
	out, aside := w.metres*(1-math.Abs(2*share-1)), 0.13*w.metres*math.Sin(2*math.Pi*share)
	sin, cos := math.Sincos(w.degree * math.Pi / 180)
	return link.Place{out*sin + aside*cos + 10*float64(walker), out*cos - aside*sin}
}

// fixAt lays the simulator's plane on a park in Vienna.
func fixAt(p link.Place, now time.Time) geo.Fix {
	const latitude, longitude, metresPerDegree = 48.2, 16.42, 111195
	round := func(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }
	return geo.Fix{State: geo.HasFix, Position: &geo.Position{
		Latitude:  round(latitude + p[1]/metresPerDegree),
		Longitude: round(longitude + p[0]/metresPerDegree/math.Cos(latitude*math.Pi/180)),
		Time:      now.Unix(),
	}}
}

// Walk plays a field trial on the simulated air: four radios walk away from a
// fifth and back, and all take turns to talk. One clock is unset, one is
// stepped, one drifts, one radio restarts, and one raises an alert far out.
func Walk(ctx context.Context, duration time.Duration, options Options) ([]WalkLink, error) {
	options.Sidelink = true
	w := newWorld(options.Seed, link.Conditions{Delay: time.Millisecond})
	out, err := w.prepare(options)
	if err != nil {
		return nil, err
	}
	sent, sentAt := make([]int, len(walkers)), make([]time.Duration, len(walkers))
	delivered, overtaken := map[link.Path]int{}, map[link.Path]int{}
	capture, key := w.tap, w.newKey()
	w.tap = func(at time.Time, d radio.Datagram) {
		if d.Class == radio.Speech {
			from := w.sidelink.byIP[d.Src.Addr()].node.index
			sent[from], sentAt[from] = sent[from]+1, w.now
		}
		if capture != nil {
			capture(at, d)
		}
	}
	for i, walker := range walkers {
		s := w.member(i)
		s.User, s.Security.Media, s.Groups[0].Keys = scenario.ID(walker.name), config.MediaRequired, []security.GroupKey{key}
		n := w.add(s, gateway.Env{Recording: tone.Recording(i), Emit: out.event, Speaker: func(*media.Frame) {}})
		talker := i // whose speech arrived last
		n.overhear = func(f *flight) {
			switch path := (link.Path{From: f.from.index, To: i}); {
			case f.Class != radio.Speech:
			case sentAt[path.From] < sentAt[talker]:
				overtaken[path]++
			default:
				talker = path.From
				delivered[path]++
			}
		}
		if walker.name == "bob" {
			n.boot = time.Unix(0, 0).UTC()
		}
		err = errors.Join(err, n.powerOn())
	}
	for second, end := 0, int(duration/time.Second); second <= end && err == nil; second++ {
		w.runUntil(time.Duration(second) * time.Second)
		err = errors.Join(w.walkSecond(second, end), ctx.Err())
	}
	w.close()
	var links []WalkLink
	for from := range walkers {
		for to := range walkers {
			if path := (link.Path{From: from, To: to}); from != to {
				links = append(links, WalkLink{scenario.ID(walkers[from].name), scenario.ID(walkers[to].name), sent[from], delivered[path], overtaken[path]})
			}
		}
	}
	return links, errors.Join(err, out.close())
}

func (w *world) walkSecond(second, end int) (err error) {
	const turn = 10 // seconds
	for i, n := range w.nodes {
		at := place(i, float64(second)/float64(end))
		err = errors.Join(err, n.station.move(at))
		n.core.SetFix(n.time(), fixAt(at, epoch.Add(w.now)))
		n.rearm()
	}
	do := func(n *node, action string) { err = errors.Join(err, n.do(gateway.Command{Action: action})) }
	carol, dave, erin := w.nodes[2], w.nodes[3], w.nodes[4]
	switch second {
	case 1:
		err = errors.Join(err, dave.upset(scenario.Upset{DriftPPM: new(150.0)}))
	case 2*turn + 9:
		err = errors.Join(err, erin.upset(scenario.Upset{Power: scenario.Restart}))
	case end / 4:
		err = errors.Join(err, carol.upset(scenario.Upset{ClockStep: 90 * time.Second}))
	case end * 55 / 100:
		do(dave, "alert")
	case end * 85 / 100:
		do(dave, "cancel-alert")
	}
	if second-second%turn+turn > end {
		return err
	}
	talker, next := w.nodes[second/turn%len(w.nodes)], w.nodes[(second/turn+1)%len(w.nodes)]
	// While the team is together, every third talker is interrupted, which makes for slow presses.
	eager := second/turn%3 == 1 && (second/turn < end/turn/8 || second/turn > end/turn*7/8)
	switch second % turn {
	case 2:
		w.run(time.Duration(w.random.Int64N(int64(700 * time.Millisecond))))
		do(talker, "press")
	case 4:
		if eager {
			do(next, "press")
		}
	case 5:
		do(talker, "release")
	case 7:
		if eager {
			do(next, "release")
		}
	}
	return err
}

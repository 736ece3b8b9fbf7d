package fieldreport

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

const (
	fire = "sip:fire@example.org"
	ms   = time.Millisecond
	turn = 5 * time.Second
)

var epoch = time.Date(2027, 3, 1, 8, 0, 0, 0, time.UTC)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// team writes the journals of a made-up trial. Its radios talk in strict turns
// and say the same every time, which is the hardest case for placing them.
type team struct {
	length  time.Duration
	members []member
	// apart says whether two radios are out of range; nil for never.
	apart func(a, b int, at time.Duration) bool
}

type member struct {
	user        string
	ahead, step time.Duration // of its wall clock; the step comes half way
	unset       bool
	drift       float64
	// It is switched off from off to on, if on is not 0.
	off, on time.Duration
	noFix   bool
}

func newTeam(radios int, length time.Duration) *team {
	tm := &team{length: length}
	for i := range radios {
		tm.members = append(tm.members, member{user: fmt.Sprintf("sip:radio%d@example.org", i+1)})
	}
	return tm
}

func address(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}) }

func (m *member) up(at time.Duration) bool { return m.on == 0 || at < m.off || at >= m.on }

// packets is how many of a turn's 100 reach a listener.
func (tm *team) packets(n, listener int) int {
	talker, at := n%len(tm.members), time.Duration(n)*turn
	if !tm.members[talker].up(at) || tm.apart != nil && tm.apart(talker, listener, at) {
		return 0
	}
	return min(100, 70+rand.New(rand.NewPCG(uint64(n), uint64(listener))).IntN(200))
}

// truth is the packets sent and delivered from one radio to another.
func (tm *team) truth(from, to int) (sent, delivered int) {
	for n := from; time.Duration(n)*turn < tm.length; n += len(tm.members) {
		if at := time.Duration(n) * turn; tm.members[from].up(at) && tm.members[to].up(at) {
			sent, delivered = sent+100, delivered+tm.packets(n, to)
		}
	}
	return sent, delivered
}

func (tm *team) write(t testing.TB) (dir string) {
	dir = t.TempDir()
	for i, m := range tm.members {
		if m.on == 0 {
			tm.writeRun(t, dir, i, 0, tm.length)
		} else {
			tm.writeRun(t, dir, i, 0, m.off)
			tm.writeRun(t, dir, i, m.on, tm.length)
		}
	}
	return dir
}

func header(i int, user, run string) journal.Header {
	return journal.Header{Format: journal.Format, User: user, Run: run, Bearer: "pc5", Address: address(i), L2ID: uint32(i + 1),
		Groups: []string{fire}, Timers: []journal.Timer{{Name: "T201", Value: 90 * ms}}}
}

func (tm *team) writeRun(t testing.TB, dir string, i int, from, to time.Duration) {
	m, dice := tm.members[i], rand.New(rand.NewPCG(uint64(i), uint64(from)))
	run := fmt.Sprintf("%02d-%06d", i, from/time.Second)
	file, err := os.Create(filepath.Join(dir, run+".jsonl"))
	must(t, err)
	out := bufio.NewWriter(file)
	w := journal.NewStream(header(i, m.user, run), out)
	clocks := func(at time.Duration) (time.Duration, time.Time) {
		mono := time.Duration(i)*7*time.Second + time.Duration(float64(at-from)*(1+m.drift))
		wall := epoch.Add(m.ahead + from + mono - time.Duration(i)*7*time.Second)
		if m.unset {
			wall = time.Unix(0, int64(mono))
		}
		if at > tm.length/2 {
			wall = wall.Add(m.step)
		}
		return mono, wall
	}
	emit := func(at time.Duration, e event.Event) {
		e.Mono, e.Wall = clocks(at)
		w.Event(&e)
	}
	locate := func(at time.Duration) {
		if angle := at.Seconds()/(300+10*float64(i)) + float64(i); !m.noFix {
			round := func(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }
			emit(at, event.Event{Kind: event.Located, Cause: geo.FromSetting, Location: &geo.Position{
				Latitude: round(48.2 + 0.004*math.Sin(angle)), Longitude: round(16.4 + 0.006*math.Cos(1.3*angle))}})
		}
	}
	emit(from, event.Event{Kind: event.Started})
	peers := make([]pc5.Peer, 0, len(tm.members))
	for at := from; at < to; at += turn {
		n := int(at / turn)
		talker := n % len(tm.members)
		packets, ssrc := tm.packets(n, i), uint32(talker+1)
		if on := tm.members[talker].on; on > 0 && at >= on {
			ssrc += 1000
		}
		say := func(after time.Duration, message string) {
			e := event.Event{Kind: event.Sent, Message: message, Octets: fmt.Append(nil, message, ssrc), Address: "239.255.0.1:49154"}
			if talker != i {
				e.Kind, e.Address, after = event.Received, address(talker).String()+":49154", after+time.Duration(10+dice.IntN(70))*ms
			}
			if talker == i || packets > 0 && dice.IntN(10) > 0 {
				emit(at+after, e)
			}
		}
		locate(at)
		if talker == i {
			emit(at+100*ms, event.Event{Kind: event.Pressed, Group: fire})
		}
		for try := range 3 {
			say(time.Duration(100+90*try)*ms, "Floor Request")
		}
		say(370*ms, "Floor Taken")
		if talker == i {
			emit(at+370*ms, event.Event{Kind: event.FloorGranted, Group: fire, Delay: 270 * ms})
			emit(at+370*ms, event.Event{Kind: event.TalkStarted, Group: fire})
		} else if packets > 0 {
			emit(at+450*ms, event.Event{Kind: event.FloorTaken, Group: fire, User: tm.members[talker].user})
			emit(at+460*ms, event.Event{Kind: event.ListenStarted, Group: fire, User: tm.members[talker].user})
		}
		locate(at + time.Second)
		locate(at + 2*time.Second)
		if talker == i {
			emit(at+2370*ms, event.Event{Kind: event.Released, Group: fire})
			emit(at+2370*ms, event.Event{Kind: event.TalkEnded, Group: fire, Burst: &event.Burst{SSRC: ssrc, Packets: 100, Frames: 100}})
		}
		if say(2370*ms, "Floor Release"); talker != i && packets > 0 {
			emit(at+2460*ms, event.Event{Kind: event.FloorIdle, Group: fire})
			emit(at+2700*ms, event.Event{Kind: event.ListenEnded, Group: fire, User: tm.members[talker].user, Burst: &event.Burst{SSRC: ssrc, Packets: packets, Frames: packets}})
		}
		locate(at + 3*time.Second)
		locate(at + 4*time.Second)
		peers = peers[:0]
		for j := range tm.members {
			if j != i {
				peers = append(peers, pc5.Peer{ID: uint32(j + 1), Power: -60 - 40*dice.Float32(), SNR: 30 * dice.Float32(), Blocks: uint64(n + 1)})
			}
		}
		mono, wall := clocks(at + 4500*ms)
		w.Sidelink(mono, wall, "healthy", pc5.Stats{}, peers)
	}
	emit(to-ms, event.Event{Kind: event.Stopped})
	must(t, w.Close())
	must(t, out.Flush())
	must(t, file.Close())
}

func build(t testing.TB, paths ...string) *Trial {
	t.Helper()
	trial, err := Build(t.Context(), paths, 300*ms)
	must(t, err)
	return trial
}

func (tm *team) checkLinks(t testing.TB, trial *Trial) {
	t.Helper()
	for from, a := range tm.members {
		for to, b := range tm.members {
			if from == to {
				continue
			}
			l := trial.link(trial.byUser[a.user], trial.byUser[b.user])
			if sent, delivered := tm.truth(from, to); l.Sent != sent || l.Delivered != delivered {
				t.Errorf("%s to %s: %d of %d, want %d of %d", a.user, b.user, l.Delivered, l.Sent, delivered, sent)
			}
		}
	}
}

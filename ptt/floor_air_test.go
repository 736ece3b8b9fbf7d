package ptt

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// floorAir joins participants in virtual time, through the real codec.
type floorAir struct {
	t      rapid.TB
	now    time.Duration
	radios []*floorRadio
	flying map[time.Duration][]func()
	delay  func(from, to *floorRadio, rtp bool) time.Duration // 0 loses the packet
	taken  map[*Transition]bool
}

type floorRadio struct {
	*Floor
	air             *floorAir
	mute, inBurst   bool
	notices         []FloorNotice
	sentTypes       []floor.Type
	played, longest int
}

const floorTick = 5 * msec

func floorClear(_, _ *floorRadio, _ bool) time.Duration { return floorTick }

// newFloorAir starts one idle radio for each priority; radio i has SSRC i.
func newFloorAir(t rapid.TB, cfg FloorConfig, priorities ...uint8) *floorAir {
	a := &floorAir{t: t, delay: floorClear, flying: map[time.Duration][]func(){}, taken: map[*Transition]bool{}}
	for i, p := range priorities {
		r := &floorRadio{air: a}
		cfg.User, cfg.SSRC, cfg.Priority, cfg.MaxPriority = fmt.Sprint("sip:", i), uint32(i), p, 200
		r.Floor = NewFloor(cfg, r)
		r.Start(0, i == 0, false)
		a.radios = append(a.radios, r)
	}
	return a
}

func (r *floorRadio) FloorTransition(t *Transition) { r.air.taken[t] = true }

func (r *floorRadio) FloorNotify(n FloorNotice) {
	r.notices = append(r.notices, n)
	r.inBurst = r.inBurst && n.Kind != FloorGranted
}

func (r *floorRadio) SendFloor(m *floor.Message) {
	b, err := m.Append(nil)
	if err != nil {
		r.air.t.Fatalf("encoding %+v: %v", m, err)
	}
	ms, err := floor.Parse(b)
	if err != nil {
		r.air.t.Fatalf("decoding %+v: %v", m, err)
	}
	r.sentTypes, r.longest = append(r.sentTypes, m.Type), max(r.longest, len(b))
	r.broadcast(false, func(to *floorRadio) { to.Receive(r.air.now, &ms[0]) })
}

func (r *floorRadio) broadcast(rtp bool, deliver func(*floorRadio)) {
	a := r.air
	for _, to := range a.radios {
		if d := a.delay(r, to, rtp); to != r && d > 0 {
			a.flying[a.now+d] = append(a.flying[a.now+d], func() { deliver(to) })
		}
	}
}

func (r *floorRadio) speak() {
	marker := !r.inBurst
	r.inBurst = true
	r.Sending(r.air.now)
	r.broadcast(true, func(to *floorRadio) {
		if to.Media(r.air.now, r.cfg.SSRC, marker) {
			to.played++
		}
	})
}

func (r *floorRadio) noticed(kind FloorNoticeKind) []FloorNotice {
	return slices.DeleteFunc(slices.Clone(r.notices), func(n FloorNotice) bool { return n.Kind != kind })
}

func (a *floorAir) run(d time.Duration) {
	for end := a.now + d; a.now < end; {
		a.now += floorTick
		for _, deliver := range a.flying[a.now] {
			deliver()
		}
		delete(a.flying, a.now)
		for _, r := range a.radios {
			r.Advance(a.now)
			if r.State() == FloorPermission && !r.mute && a.now%(20*msec) == 0 {
				r.speak()
			}
			if r.State() != FloorStartStop && r.Deadline() == Never {
				a.t.Fatalf("%s is stuck in %v with no timer", r.cfg.User, r.State())
			}
			if r.State() == FloorPermission && !r.pressed {
				a.t.Fatalf("%s has permission without a press", r.cfg.User)
			}
		}
	}
}

// press presses each button in turn, 200 ms apart.
func (a *floorAir) press(radios ...int) {
	for _, i := range radios {
		if err := a.radios[i].Press(a.now); err != nil {
			a.t.Fatalf("press: %v", err)
		}
		a.run(200 * msec)
	}
}

func (a *floorAir) release(i int) {
	a.radios[i].Release(a.now)
	a.run(200 * msec)
}

func (a *floorAir) want(states ...FloorState) {
	a.t.Helper()
	for i, s := range states {
		if got := a.radios[i].State(); got != s {
			a.t.Fatalf("at %v radio %d is in %q, want %q", a.now, i, got, s)
		}
	}
}

// floorStorm lets users act at random on a bad link, then mends the link and
// demands that the floor works.
func floorStorm(t rapid.TB, seed uint64) map[*Transition]bool {
	rng := rand.New(rand.NewPCG(seed, 0))
	var ts Timers
	for timer, d := range map[Timer]int{T203: 600, T206: 1500, T207: 300, T230: 400, T233: 400, XT201: 500} {
		if err := ts.Set(timer, time.Duration(d)*msec); err != nil {
			t.Fatalf("%v", err)
		}
	}
	cfg := FloorConfig{CallType: monp.BasicGroupCall, Queueing: rng.IntN(5) > 0, Yield: rng.IntN(2) == 0, QueueSize: 2, Timers: &ts}
	priorities := []uint8{1, 1, 1, 1, uint8(rng.IntN(3))}
	if rng.IntN(6) == 0 {
		cfg.CallType, priorities = monp.PrivateCall, priorities[3:]
	}
	a := newFloorAir(t, cfg, priorities...)
	loss, jitter, deaf := rng.IntN(60), 1+rng.IntN(15), -1
	a.delay = func(_, to *floorRadio, _ bool) time.Duration {
		if rng.IntN(100) < loss || int(to.cfg.SSRC) == deaf {
			return 0
		}
		return floorTick * time.Duration(1+rng.IntN(jitter))
	}
	for range 120 {
		switch r, n := a.radios[rng.IntN(len(a.radios))], rng.IntN(20); {
		case n < 8:
			if err := r.Press(a.now); err != nil {
				t.Fatalf("press: %v", err)
			}
		case n < 14:
			r.Release(a.now)
		case n < 16:
			r.AskPosition(a.now)
		case n < 17:
			r.mute = !r.mute
		case n < 19:
			deaf = rng.IntN(8)
		default:
			r.Start(a.now, rng.IntN(2) == 0, rng.IntN(2) == 0)
		}
		a.run(floorTick * time.Duration(rng.IntN(40)))
	}

	a.delay = floorClear
	for _, r := range a.radios {
		r.mute = false
	}
	// Those who took the floor unheard keep it until they let go.
	for _, r := range a.radios {
		r.Release(a.now)
	}
	a.run(100 * msec)
	for i, r := range a.radios {
		if i == 0 || rng.IntN(2) == 0 {
			if err := r.Press(a.now); err != nil {
				t.Fatalf("press: %v", err)
			}
		}
	}
	for range 300 {
		a.run(floorTick)
		talkers := 0
		for _, r := range a.radios {
			if r.State() == FloorPermission {
				talkers++
			}
		}
		if talkers > 1 {
			t.Fatalf("seed %d: %d talkers on a clear link", seed, talkers)
		}
	}
	for _, r := range a.radios {
		r.Release(a.now)
	}
	a.run(sec)
	last := len(a.radios) - 1
	heard := a.radios[0].played
	a.press(last)
	if a.radios[last].State() != FloorPermission || a.radios[0].played == heard {
		t.Fatalf("seed %d: a press on a clear link is not heard", seed)
	}
	return a.taken
}

func TestFloorRecoversFromLoss(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) { floorStorm(t, rapid.Uint64().Draw(t, "seed")) })
}

func TestFloorEveryRowIsTakenInRealExchanges(t *testing.T) {
	missing := slices.Clone(floorTable.transitions)
	for seed := uint64(0); seed < 1000 && len(missing) > 0; seed++ {
		taken := floorStorm(t, seed)
		missing = slices.DeleteFunc(missing, func(tr *Transition) bool { return taken[tr] })
	}
	for _, tr := range missing {
		t.Errorf("never taken: %+v", *tr)
	}
}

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

// txAir joins transmission participants in virtual time, through the real codec.
type txAir struct {
	t      rapid.TB
	now    time.Duration
	radios []*txRadio
	flying map[time.Duration][]func()
	delay  func(from, to int) time.Duration // 0 loses the packet
	taken  map[*Transition]bool
}

type txRadio struct {
	*Transmission
	air     *txAir
	index   int
	mute    bool
	notices []FloorNotice
	sent    []floor.Type
}

func txClear(_, _ int) time.Duration { return floorTick }
func txApart(_, _ int) time.Duration { return 0 }

func txConfig(limit int, self, yield bool) TransmissionConfig {
	return TransmissionConfig{FloorConfig: FloorConfig{CallType: monp.BasicGroupCall, Yield: yield}, Limit: limit, Self: self}
}

// newTxAir starts one idle radio for each priority; radio i has SSRCs i and 100+i.
func newTxAir(t rapid.TB, cfg TransmissionConfig, priorities ...uint8) *txAir {
	a := &txAir{t: t, delay: txClear, flying: map[time.Duration][]func(){}, taken: map[*Transition]bool{}}
	for i, p := range priorities {
		r := &txRadio{air: a, index: i}
		cfg.User, cfg.SSRC, cfg.VideoSSRC, cfg.Priority, cfg.MaxPriority = fmt.Sprint("sip:", i), uint32(i), uint32(100+i), p, 200
		r.Transmission = NewTransmission(cfg, r)
		r.Start(0, i == 0, false)
		a.radios = append(a.radios, r)
	}
	return a
}

func (r *txRadio) FloorTransition(t *Transition) { r.air.taken[t] = true }
func (r *txRadio) FloorNotify(n FloorNotice)     { r.notices = append(r.notices, n) }

func (r *txRadio) SendFloor(m *floor.Message) {
	b, err := m.Append(nil)
	if err != nil {
		r.air.t.Fatalf("encoding %+v: %v", m, err)
	}
	ms, err := floor.Parse(b)
	if err != nil {
		r.air.t.Fatalf("decoding %+v: %v", m, err)
	}
	r.sent = append(r.sent, m.Type)
	r.broadcast(func(to *txRadio) { to.Receive(r.air.now, &ms[0]) })
}

func (r *txRadio) broadcast(deliver func(*txRadio)) {
	a := r.air
	for _, to := range a.radios {
		if d := a.delay(r.index, to.index); to != r && d > 0 {
			a.flying[a.now+d] = append(a.flying[a.now+d], func() { deliver(to) })
		}
	}
}

func (a *txAir) run(d time.Duration) {
	for end := a.now + d; a.now < end; {
		a.now += floorTick
		for _, deliver := range a.flying[a.now] {
			deliver()
		}
		delete(a.flying, a.now)
		for _, r := range a.radios {
			r.Advance(a.now)
			if r.Permitted() && !r.mute && a.now%(40*msec) == 0 {
				r.broadcast(func(to *txRadio) { to.Media(a.now, r.cfg.SSRC, false) })
			}
			if r.Permitted() && !r.mute && a.now%(65*msec) == 0 {
				r.broadcast(func(to *txRadio) { to.Video(a.now, r.cfg.VideoSSRC) })
			}
			if waits := r.state == txNoPermission || r.state == txPendingRequest || r.state == txDelegating; waits && r.Deadline() == Never {
				a.t.Fatalf("%s is stuck in %v with no timer", r.cfg.User, r.state)
			}
			if r.Permitted() && !r.pressed {
				a.t.Fatalf("%s has permission without a press", r.cfg.User)
			}
		}
	}
}

// press presses each button in turn, 200 ms apart.
func (a *txAir) press(radios ...int) {
	for _, i := range radios {
		if err := a.radios[i].Press(a.now); err != nil {
			a.t.Fatalf("press: %v", err)
		}
		a.run(200 * msec)
	}
}

func (a *txAir) release(i int) {
	a.radios[i].Release(a.now)
	a.run(200 * msec)
}

// states has a letter for each radio: _ start-stop, . silence, l listening,
// ? asking, T transmitting, A arbitrating, d delegating.
func (a *txAir) states() (letters string) {
	for _, r := range a.radios {
		letters += string("_.l?TAd"[r.state])
	}
	return letters
}

func (a *txAir) want(states string) {
	a.t.Helper()
	if got := a.states(); got != states {
		a.t.Fatalf("at %v the states are %s, want %s", a.now, got, states)
	}
}

// lossy loses a tenth of the packets and has a round trip of 120 ms, give or take 40.
func (a *txAir) lossy(rng *rand.Rand) {
	a.delay = func(_, _ int) time.Duration {
		if rng.IntN(10) == 0 {
			return 0
		}
		return 40*msec + floorTick*time.Duration(rng.IntN(9))
	}
}

func (a *txAir) count() (senders, arbitrators int) {
	for _, r := range a.radios {
		if r.Permitted() {
			senders++
		}
		if r.state == txArbitration {
			arbitrators++
		}
	}
	return senders, arbitrators
}

// txStorm lets users act at random in a group that splits and joins, then
// leaves the buttons as they are on a lossy link and watches the limit.
func txStorm(t rapid.TB, seed uint64) map[*Transition]bool {
	rng := rand.New(rand.NewPCG(seed, 0))
	cfg := txConfig(1+rng.IntN(3), rng.IntN(3) == 0, true)
	cfg.Timers = new(Timers)
	if err := cfg.Timers.Set(T230, 300*msec); err != nil {
		t.Fatalf("%v", err)
	}
	brief := rng.IntN(4) == 0
	if brief {
		cfg.MaxDuration = sec
	}
	priorities := []uint8{1, 1, 1, uint8(rng.IntN(3)), uint8(rng.IntN(3)), uint8(rng.IntN(4))}
	if rng.IntN(6) == 0 {
		cfg.CallType, priorities = monp.PrivateCall, priorities[4:]
	}
	a := newTxAir(t, cfg, priorities...)
	loss, jitter, island, deaf := rng.IntN(50), 1+rng.IntN(20), 0, -1
	a.delay = func(from, to int) time.Duration {
		if rng.IntN(100) < loss || island>>from&1 != island>>to&1 || to == deaf {
			return 0
		}
		return floorTick * time.Duration(1+rng.IntN(jitter))
	}
	for range 80 {
		switch r, n := a.radios[rng.IntN(len(a.radios))], rng.IntN(24); {
		case n < 11:
			r.Release(a.now)
			if err := r.Press(a.now); err != nil {
				t.Fatalf("press: %v", err)
			}
		case n < 17:
			r.Release(a.now)
		case n < 18:
			r.mute = !r.mute
		case n < 20:
			island, deaf = rng.IntN(64)*rng.IntN(2), rng.IntN(12)
		case n < 21:
			r.SetPriority(uint8(rng.IntN(4)))
		case n < 22 && cfg.CallType != monp.PrivateCall:
			callType := []monp.CallType{monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall}[rng.IntN(3)]
			for _, other := range a.radios {
				other.SetCallType(callType, other == r)
			}
		default:
			r.Start(a.now, rng.IntN(2) == 0, rng.IntN(2) == 0)
		}
		a.run(floorTick * time.Duration(rng.IntN(60)))
	}

	a.lossy(rng)
	for _, r := range a.radios {
		r.mute = false
	}
	a.run(3 * sec)
	settled, _ := a.count()
	for i := range 160 {
		a.run(50 * msec)
		senders, arbitrators := a.count()
		if senders > cfg.Limit || senders != settled && !brief {
			t.Fatalf("seed %d: %s at %v, after settling on %d senders with a limit of %d", seed, a.states(), a.now, settled, cfg.Limit)
		}
		// An arbitrator's lost Release is made up for after T203.
		if i >= 100 && !cfg.Self && arbitrators != min(senders, 1) {
			t.Fatalf("seed %d: %s at %v, want one arbitrator", seed, a.states(), a.now)
		}
	}

	a.delay = txClear
	for _, r := range a.radios {
		r.Release(a.now)
	}
	a.run(5 * sec)
	a.want("......"[:len(a.radios)])
	a.press(1)
	if got := a.radios[0].Transmitters(); len(got) != 1 || got[0].User != "sip:1" || !a.radios[1].Permitted() {
		t.Fatalf("seed %d: a press on a clear link gives %s and %+v", seed, a.states(), got)
	}
	return a.taken
}

func TestTransmissionLimitHoldsOnceSettled(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) { txStorm(t, rapid.Uint64().Draw(t, "seed")) })
}

func TestTransmissionEveryRowIsTakenInRealExchanges(t *testing.T) {
	missing := slices.Clone(txTable.transitions)
	for seed := uint64(0); seed < 1000 && len(missing) > 0; seed++ {
		taken := txStorm(t, seed)
		missing = slices.DeleteFunc(missing, func(tr *Transition) bool { return taken[tr] })
	}
	for _, tr := range missing {
		t.Errorf("never taken: %+v", *tr)
	}
}

func TestTransmissionHighestRankedRemainWhenGroupsMeet(t *testing.T) {
	var longest time.Duration
	for seed := range uint64(200) {
		self := seed%2 == 0
		a := newTxAir(t, txConfig(2, self, true), 3, 1, 1, 9, 1)
		a.delay = txApart
		a.radios[1].SetCallType(monp.EmergencyGroupCall, true)
		a.press(0, 1, 2, 3, 4)
		a.run(2*sec + floorTick*time.Duration(seed))
		a.lossy(rand.New(rand.NewPCG(seed, 0)))
		want, met := map[bool]string{true: "lTlTl", false: "lAlTl"}[self], a.now
		for a.states() != want && a.now < met+2*sec {
			a.run(floorTick)
		}
		longest = max(longest, a.now-met)
		a.want(want)
		a.run(6 * sec)
		a.want(want)
		if n := a.radios[0].noticed(FloorYielded); len(n) != 1 {
			t.Fatalf("seed %d: yielded %+v", seed, n)
		}
	}
	t.Logf("the slowest settled in %v of virtual time", longest)
}

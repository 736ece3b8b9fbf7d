package ptt

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// callAir carries encoded messages between radios in virtual time.
type callAir struct {
	radios []*callRadio
	now    time.Duration
	flying []callPacket
	lose   func() bool
}

type callPacket struct {
	at     time.Duration
	to     *callRadio
	octets []byte
}

func newCallAir(n int, seed uint64, delay time.Duration) *callAir {
	air := &callAir{}
	for i := range n {
		r := newCallRadio(fmt.Sprint("user", i), seed+uint64(i), GroupConfig{Rejoin: true})
		r.transmit = func(m *monp.Message) {
			octets, err := m.Append(nil)
			if err != nil {
				panic(err)
			}
			for _, to := range air.radios {
				if to != r && (air.lose == nil || !air.lose()) {
					air.flying = append(air.flying, callPacket{air.now + delay, to, octets})
				}
			}
		}
		air.radios = append(air.radios, r)
	}
	return air
}

func (air *callAir) run(d time.Duration) {
	for end := air.now + d; ; {
		air.now = end
		if len(air.flying) > 0 {
			air.now = min(air.now, air.flying[0].at)
		}
		for _, r := range air.radios {
			air.now = min(air.now, r.Deadline())
		}
		for _, r := range air.radios {
			r.runUntil(air.now)
		}
		for len(air.flying) > 0 && air.flying[0].at <= air.now {
			p := air.flying[0]
			air.flying = air.flying[1:]
			m, err := monp.Parse(p.octets)
			if err != nil {
				panic(err)
			}
			p.to.hear(m)
		}
		if air.now == end {
			return
		}
	}
}

// split describes the calls, unless every radio is in the same one.
func (air *callAir) split() []Call {
	var calls []Call
	for _, r := range air.radios {
		call := r.current()
		call.Originating = false
		calls = append(calls, call)
	}
	if calls = slices.Compact(calls); len(calls) == 1 && calls[0].Established {
		return nil
	}
	return calls
}

func (air *callAir) count(output string) (n int) {
	for _, r := range air.radios {
		for _, o := range r.outputs {
			if o == output {
				n++
			}
		}
	}
	return n
}

func TestSimultaneousStartMergesAtOnce(t *testing.T) {
	air := newCallAir(4, 1, 5*msec)
	for _, r := range air.radios {
		r.press()
	}
	air.run(150 * msec)
	lowest := air.radios[0].current().ID
	for _, r := range air.radios {
		lowest = min(lowest, r.current().ID)
	}
	air.run(5 * msec)
	if calls := air.split(); calls != nil || air.count("up originating") != 4 || air.radios[0].current().ID != lowest {
		t.Errorf("split %v; in call %d, want %d", calls, air.radios[0].current().ID, lowest)
	}
}

func TestOneAnnouncementSuppressesTheRest(t *testing.T) {
	air := newCallAir(20, 1, time.Microsecond)
	air.radios[0].press()
	air.run(600 * sec)
	if n := air.count("ANNOUNCEMENT"); n < 45 || n > 91 {
		t.Errorf("%d announcements in 600 s, want one every 6.7 to 13.3 s", n)
	}
}

func TestLateRadioIsAnsweredOnce(t *testing.T) {
	for seed := range uint64(20) {
		air := newCallAir(10, seed*10, time.Microsecond)
		air.radios[0].press()
		air.run(sec)
		late := air.radios[9]
		late.Client, late.up = NewClient(late.cfg, late), false
		late.play(t, "look")
		air.run(84 * msec)
		joined := air.split() == nil
		air.run(sec)
		if n := air.count("ANNOUNCEMENT+response"); !joined || n != 1 {
			t.Errorf("seed %d: joined %v after %d responses", seed, joined, n)
		}
	}
}

// Whatever users, losses and clocks have done, radios that want the call and
// hear each other are soon all in the same one.
func TestGroupConverges(t *testing.T) {
	testenv.SeedRapid(t)
	types := rapid.SampledFrom([]monp.CallType{monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall})
	skews := rapid.SampledFrom([]int64{0, 1, 3600, -3600, -86400, 86400, -callEpoch, -callEpoch - 5})
	rapid.Check(t, func(t *rapid.T) {
		delay := time.Duration(rapid.IntRange(1, 200).Draw(t, "delay")) * msec
		air := newCallAir(rapid.IntRange(2, 6).Draw(t, "radios"), rapid.Uint64().Draw(t, "seed"), delay)
		loss, dice := rapid.SampledFrom([]int{0, 50, 100}).Draw(t, "loss"), air.radios[0].cfg.Rand
		air.lose = func() bool { return dice.IntN(100) < loss }
		for range rapid.IntRange(0, 40).Draw(t, "steps") {
			r := air.radios[rapid.IntRange(0, len(air.radios)-1).Draw(t, "radio")]
			var err error
			switch rapid.IntRange(0, 4).Draw(t, "input") {
			case 0, 1:
				err = r.StartCall(r.clock(), callGroup, types.Draw(t, "type"))
			case 2:
				err = r.Probe(r.clock(), callGroup)
			case 3:
				if state := r.current().State; state == "S2" || state == "S3" {
					err = r.Release(r.clock(), callKey)
				}
			case 4:
				r.skew, r.untrusted = skews.Draw(t, "skew"), rapid.Bool().Draw(t, "untrusted")
			}
			if err != nil {
				t.Fatal(err)
			}
			air.run(time.Duration(rapid.IntRange(0, 5000).Draw(t, "pause")) * msec)
		}
		air.lose = nil
		for _, r := range air.radios {
			r.press()
		}
		air.run(28 * sec) // two of the longest gaps: the first may be suppressed by a packet in flight
		if calls := air.split(); calls != nil {
			t.Fatalf("still split: %+v", calls)
		}
	})
}

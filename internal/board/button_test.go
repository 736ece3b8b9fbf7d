package board

import (
	"fmt"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

func TestLampsAndFrontEndFollowTheCall(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.wantHigh(muteLine)
		r.hold(pttLine, 0)
		r.wantHigh() // the microphone is open before the floor is ours
		r.run(time.Second)
		r.wantHigh(txLine)
		r.letGo(pttLine, 2*time.Second)
		r.wantHigh(muteLine)
		r.bobDoes("press", time.Second)
		r.wantHigh(rxLine, ampLine, muteLine)
		r.bobDoes("release", 600*ms)
		r.wantHigh(ampLine, muteLine)
		r.run(amplifierHang)
		r.wantHigh(muteLine)
		r.alice.Link(radio.LinkState{})
		r.run(0)
		r.wantHigh(faultLine, muteLine)
		r.alice.Link(radio.LinkState{Up: true})
		r.run(0)
		r.wantHigh(muteLine)
	})
}

func TestEdgeTrainsGiveOnePressAndOneRelease(t *testing.T) {
	bounce := func(r *rig, first, second func(int, time.Duration), gap time.Duration) {
		for range 5 {
			first(pttLine, gap)
			second(pttLine, gap)
		}
		first(pttLine, 0)
	}
	const held = 500 * ms
	for name, c := range map[string]struct {
		press         func(r *rig)
		least, utmost time.Duration
	}{
		"clean": {func(r *rig) { r.hold(pttLine, held); r.letGo(pttLine, 0) }, held + 15*ms, held + 15*ms},
		"5 ms of bounce": {func(r *rig) {
			bounce(r, r.hold, r.letGo, ms/2)
			r.run(held - 5*ms)
			bounce(r, r.letGo, r.hold, ms/2)
		}, held + 20*ms, held + 20*ms},
		"bounces 5 ms apart": {func(r *rig) {
			bounce(r, r.hold, r.letGo, 5*ms)
			r.run(held - 50*ms)
			bounce(r, r.letGo, r.hold, 5*ms)
		}, held + 65*ms, held + 65*ms},
		"stale edges": {func(r *rig) {
			r.pin(pttLine).edge()
			r.hold(pttLine, held/2)
			r.pin(pttLine).edge()
			r.run(held / 2)
			r.letGo(pttLine, 200*ms)
			r.pin(pttLine).edge()
		}, held + 15*ms, held + 15*ms},
		"lost release edge": {func(r *rig) {
			r.hold(pttLine, held)
			r.pin(pttLine).with(func() { r.pin(pttLine).outside = nil })
		}, held, held + pollInterval + 15*ms},
	} {
		t.Run(name, func(t *testing.T) {
			onRig(t, func(r *rig) {
				r.start()
				for i := range 4 { // every pulse must be right, not every other one
					began := time.Since(r.alice.epoch)
					c.press(r)
					r.run(time.Second)
					r.want(r.alice, event.Pressed, i+1)
					r.want(r.alice, event.Released, i+1)
					pressed, released := r.alice.all(event.Pressed)[i].Mono, r.alice.all(event.Released)[i].Mono
					if pressed != began || released-began < c.least || released-began > c.utmost {
						r.t.Errorf("press %d came %v late and lasted %v", i, pressed-began, released-began)
					}
				}
			})
		})
	}
}

func TestNextPressWorksAfterTheTalkLimit(t *testing.T) {
	const limit, debounce = 3 * time.Second, 15 * ms
	shortLimit := func(s *config.Settings) {
		_, _ = s.Timers.Set(ptt.T206, 2*time.Second), s.Timers.Set(ptt.T207, time.Second)
	}
	for _, input := range []int{pttLine, squelchLine} {
		for _, late := range []time.Duration{-time.Second, -20 * ms, -1, 0, 1, 20 * ms, time.Hour} {
			t.Run(fmt.Sprint(lineName(input), " let go at ", late), func(t *testing.T) {
				onRig(t, func(r *rig) {
					if input == squelchLine {
						legacy(r.settings)
						r.settings.Legacy.SquelchHang = 0
					}
					r.start()
					r.hold(input, time.Second)
					expiry := r.alice.all(event.TalkStarted)[0].Mono + limit
					r.run(expiry + late - debounce - time.Since(r.alice.epoch))
					if late == time.Hour {
						r.want(r.alice, event.FloorGranted, 1)
						r.wantHigh()
					}
					r.letGo(input, time.Second)
					if lost := r.alice.all(event.FloorLost); late > 0 && (len(lost) != 1 || lost[0].Mono != expiry) || late == -time.Second && len(lost) > 0 {
						r.t.Fatalf("the limit was at %v: %v", expiry, lost)
					}
					r.want(r.bob, event.ListenEnded, 1)
					r.hold(input, time.Second)
					r.wantHigh(txLine)
					r.want(r.bob, event.ListenStarted, 2)
				}, shortLimit)
			})
		}
	}
}

func TestBiasAndPolarityComeFromTheSettings(t *testing.T) {
	for _, c := range []struct {
		activeLow bool
		bias      string
		pull      gpio.Pull
		contact   gpio.Level // where the button leads; no resistor is fitted
		works     bool
	}{
		{true, config.BiasAuto, gpio.PullUp, gpio.Low, true},
		{false, config.BiasAuto, gpio.PullDown, gpio.High, true},
		{true, config.BiasNone, gpio.Float, gpio.Low, false},
		{true, config.BiasDown, gpio.PullDown, gpio.Low, false},
		{false, config.BiasAuto, gpio.PullDown, gpio.Low, false},
	} {
		onRig(t, func(r *rig) {
			r.settings.Board.PTT.ActiveLow, r.settings.Board.PTT.Bias = c.activeLow, c.bias
			r.start()
			r.want(r.alice, event.Pressed, 0)
			r.pin(pttLine).connect(c.contact)
			r.run(time.Second)
			live := r.board.Inputs()[0]
			if r.pin(pttLine).pull != c.pull || r.pin(txLine).high() != c.works || live.High != bool(c.contact) || live.Active != (live.High != c.activeLow) {
				r.t.Errorf("%+v: pull %v, status %+v", c, r.pin(pttLine).pull, live)
			}
		})
	}
}

func TestWrongPolarityDoesNotKeyAndIsShown(t *testing.T) {
	onRig(t, func(r *rig) {
		r.settings.Board.PTT.ActiveLow, r.settings.Board.PTT.Bias = false, config.BiasUp
		r.start()
		r.wantHigh(faultLine, muteLine)
		r.wantWarning("check board.ptt.active")
		if got, want := r.board.Inputs()[0], (gateway.InputStatus{Name: "board.ptt", Line: "GPIO0", High: true, Active: true, Ignored: true}); got != want {
			r.t.Errorf("the status is %+v", got)
		}
	})
}

func TestButtonsHeldAtBootDoNothingUntilLetGo(t *testing.T) {
	onRig(t, func(r *rig) {
		r.hold(pttLine, 0)
		r.hold(emergencyLine, 0)
		r.start()
		r.run(time.Minute)
		r.want(r.alice, event.Pressed, 0)
		r.want(r.alice, event.AlertRaised, 0)
		r.wantHigh(faultLine, muteLine)
		r.letGo(emergencyLine, 0)
		r.letGo(pttLine, time.Second)
		r.hold(pttLine, time.Second)
		r.wantHigh(txLine)
	})
}

func TestChipThatVanishesEndsThePressWithoutSpinning(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.hold(pttLine, time.Second)
		p := r.pin(pttLine)
		p.with(func() { p.gone, p.reads = true, 0 })
		r.run(time.Minute)
		r.want(r.alice, event.Released, 1)
		r.wantHigh(faultLine, muteLine)
		r.wantWarning("GPIO0 has stopped working")
		p.with(func() {
			if p.reads > 1000 {
				r.t.Errorf("%d reads in a minute", p.reads)
			}
		})
	})
}

func TestEmergencyButtonNeedsALongPress(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		for _, c := range []struct {
			held              time.Duration
			raised, cancelled int
		}{{time.Second, 0, 0}, {time.Second, 0, 0}, {time.Minute, 1, 0}, {5 * time.Second, 1, 0}, {time.Minute, 1, 1}, {2 * time.Second, 2, 1}} {
			r.hold(emergencyLine, c.held)
			r.letGo(emergencyLine, 100*ms)
			r.want(r.bob, event.AlertRaised, c.raised)
			r.want(r.bob, event.AlertCancelled, c.cancelled)
		}
	})
}

func TestSelectorChoosesTheGroup(t *testing.T) {
	const a, b, c = selectorLine, selectorLine + 1, selectorLine + 2
	selector := func(mode string, offsets ...int) func(*config.Settings) {
		return func(s *config.Settings) {
			s.Board.Selector.Mode = mode
			for _, offset := range offsets {
				s.Board.Selector.Lines = append(s.Board.Selector.Lines, lineName(offset))
			}
		}
	}
	want := func(r *rig, groups string) {
		r.t.Helper()
		got := ""
		for _, e := range r.alice.all(event.Selected) {
			got += event.Name(e.Group) + " "
		}
		if got != groups+" " {
			r.t.Errorf("selected %s, want %s", got, groups)
		}
	}
	onRig(t, func(r *rig) {
		r.start()
		for range 3 {
			r.hold(a, 100*ms)
			r.letGo(a, 100*ms)
		}
		want(r, "police medics fire")
	}, selector(config.SelectorStep, a))
	onRig(t, func(r *rig) {
		r.hold(c, 0)
		r.start()
		r.letGo(c, 30*ms)
		r.hold(b, 60*ms) // on its way
		r.letGo(b, 30*ms)
		r.hold(a, time.Second)
		r.letGo(a, time.Second)
		want(r, "medics fire")
		r.wantWarning("0 of the selector's contacts")
	}, selector(config.SelectorRotary, a, b, c))
	onRig(t, func(r *rig) {
		r.start()
		r.hold(a, time.Second)
		r.hold(b, 5*ms)
		r.letGo(a, time.Second)
		r.hold(a, time.Second)
		want(r, "fire police medics")
		r.wantWarning("groups[3]")
	}, selector(config.SelectorBinary, a, b))
}

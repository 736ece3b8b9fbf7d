package board

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func (r *rig) wantKey(on bool) {
	r.t.Helper()
	if r.pin(keyLine).high() != on {
		r.t.Fatalf("the key is not %v", on)
	}
}

func TestKeyRisesWithTheSoundAndHangs(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.board.Heard() // with no card to play it
		r.run(0)
		r.wantKey(false)
		r.board.SetPlaying(true)
		r.run(0)
		r.wantKey(true)
		r.board.SetPlaying(false)
		r.run(r.settings.Legacy.Hang - 1)
		r.wantKey(true)
		r.run(1)
		r.wantKey(false)
	}, legacy)
}

func TestSquelchTalksThroughAFade(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.hold(squelchLine, time.Second)
		r.letGo(squelchLine, 150*ms)
		r.hold(squelchLine, time.Second)
		r.wantHigh(txLine)
		r.letGo(squelchLine, time.Second)
		r.want(r.alice, event.Pressed, 1)
		r.want(r.bob, event.ListenEnded, 1)
		r.wantHigh(muteLine)
	}, legacy)
}

func TestRepeaterEchoDoesNotLoop(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		// The squelch opens with our key and stays for the repeater's tail, or for a real reply.
		for presses, tail := range []time.Duration{400 * ms, 2 * time.Second} {
			r.bobDoes("press", time.Second)
			r.wantKey(true)
			r.hold(squelchLine, time.Second)
			r.bobDoes("release", 0)
			for r.pin(keyLine).high() {
				r.run(ms)
			}
			r.want(r.alice, event.Pressed, 0)
			r.run(tail)
			r.letGo(squelchLine, 5*time.Second)
			r.want(r.alice, event.Pressed, presses)
		}
	}, legacy)
}

func TestStuckSquelchPressesOnce(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.hold(squelchLine, time.Minute)
		r.want(r.alice, event.FloorLost, 1)
		r.bobDoes("press", time.Second)
		r.wantKey(true)
		r.bobDoes("release", time.Minute)
		r.want(r.alice, event.Pressed, 1)
		r.want(r.alice, event.Released, 1)
	}, legacy)
}

// hungRadio answers nothing until it is closed.
type hungRadio chan struct{}

func (h hungRadio) Do(gateway.Command) error        { <-h; return nil }
func (h hungRadio) Status() (gateway.Status, error) { <-h; return gateway.Status{}, nil }
func (h hungRadio) Warn(string, error)              {}

func TestKeyDropsAtItsLimitAndAtIdleThoughTheRadioHangs(t *testing.T) {
	onRig(t, func(r *rig) {
		b, err := r.chips.open(r.settings)
		must(r.t, err)
		defer b.Close()
		hung := make(hungRadio)
		defer close(hung)
		b.Start(hung, nil)
		r.hold(squelchLine, time.Second)
		b.SetPlaying(true)
		r.run(r.settings.Legacy.KeyLimit - 1)
		r.wantKey(true)
		r.run(1)
		r.wantHigh(faultLine, ampLine, muteLine)
		r.run(3 * time.Hour)
		r.wantKey(false)
		b.SetPlaying(false)
		r.run(time.Second)
		b.SetPlaying(true)
		r.run(0)
		r.wantHigh(ampLine, muteLine, keyLine)
		must(r.t, b.Idle())
		r.wantHigh(muteLine)
	}, legacy)
}

func TestKeyThatWillNotDropIsTriedAgain(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.bobDoes("press", time.Second)
		key := r.pin(keyLine)
		key.with(func() { key.gone = true })
		r.bobDoes("release", 5*time.Second)
		r.wantHigh(faultLine, muteLine, keyLine)
		r.wantWarning("cannot drive GPIO7")
		key.with(func() { key.gone = false })
		r.run(retryInterval)
		r.wantHigh(muteLine)
	}, legacy)
}

func TestPortNeverLoopsOrOverstays(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		p := port{Legacy: config.Default().Legacy}
		p.Key.Name, p.KeyLimit = "key", time.Second
		now := time.Unix(0, 0)
		var soundUntil, rose, fell time.Time
		var open bool
		for range 200 {
			now = now.Add(time.Duration(rapid.IntRange(0, 400).Draw(t, "ms")) * ms)
			switch rapid.IntRange(0, 3).Draw(t, "input") {
			case 0:
				soundUntil = now.Add(time.Duration(rapid.IntRange(0, 1500).Draw(t, "sound")) * ms)
			case 1:
				open = !open
			}
			was := p.key
			if p.step(now, soundUntil, open); p.key && !was {
				rose = now
			} else if was && !p.key {
				fell = now
			}
			if p.key && now.Sub(rose) >= p.KeyLimit || p.press && (p.key || now.Sub(fell) < p.Guard) {
				t.Fatalf("at %v: %+v", now, p)
			}
		}
	})
}

package board

import (
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func TestLineIsFoundOnRenumberedChips(t *testing.T) {
	for _, name := range []string{"GPIO17", "pinctrl-rp1:17"} {
		for header := range 3 {
			chips := Chips{newChip("gpiochip0", "gpio-brcmstb@107d508500", "WL", 32), newChip("gpiochip1", "usb:1-2", "", 32), newChip("gpiochip4", "other", "X", 32)}
			chips[header] = newChip(chips[header].Name, "pinctrl-rp1", "GPIO", 54)
			if line, err := chips.find(name); err != nil || line != &chips[header].Lines[17] {
				t.Errorf("%s on %s: %v, %v", name, chips[header].Name, line, err)
			}
		}
	}
}

func TestFaultyLinesAreNamedAndNothingIsDriven(t *testing.T) {
	chips := Chips{newChip("gpiochip0", "pinctrl-rp1", "GPIO", 4), newChip("gpiochip1", "twin", "A", 1), newChip("gpiochip2", "twin", "B", 1)}
	chips[0].Lines[2].Consumer, chips[0].Lines[3].Consumer = "spi0 CS0", "sidelink-gw@41"
	for name, want := range map[string]string{
		"GPIO71":         `board.mute.line: there is no GPIO line "GPIO71"; use one of GPIO0, GPIO1, GPIO2, GPIO3, A0, B0, pinctrl-rp1:0 to pinctrl-rp1:3`,
		"pinctrl-rp1:4":  "there is no GPIO line",
		"pinctrl-rp1:-1": "there is no GPIO line",
		"gpiochip0:1":    "there is no GPIO line",
		"pinctrl-rp1:0":  "is the line of board.ptt.line too",
		"twin:0":         "2 GPIO chips have the label twin",
		"GPIO2":          `held by "spi0 CS0"`,
		"GPIO3":          "", // by the radio that is being checked
	} {
		err := chips.check([]config.Wire{{Key: config.WirePTT, Line: config.Line{Name: "GPIO0"}}, {Key: config.WireMute, Line: config.Line{Name: name}}})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	if slices.ContainsFunc(chips[0].Lines, func(l Line) bool { return l.pin.(*fakePin).claimed }) {
		t.Error("a check claimed a line")
	}
}

func TestLineActiveAtStartGoesIdleFirst(t *testing.T) {
	for _, activeLow := range []bool{false, true} {
		for _, emergency := range []string{lineName(emergencyLine), "missing"} {
			onRig(t, func(r *rig) {
				r.settings.Legacy.Key.ActiveLow, r.settings.Board.Emergency.Name = activeLow, emergency
				key := r.pin(keyLine)
				key.output, key.level = true, gpio.Level(!activeLow)
				b, err := r.chips.open(r.settings)
				if (err != nil) != (emergency == "missing") || !slices.Equal(key.writes, []gpio.Level{gpio.Level(activeLow)}) || key.claimed != (err == nil) {
					r.t.Errorf("wrote %v; %v", key.writes, err)
				}
				if err == nil {
					must(r.t, b.Close())
				}
			}, legacy)
		}
	}
}

// The signals themselves are sent in the test under QEMU.
func TestStopInMidBurstIdlesEveryLine(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.bobDoes("press", time.Second)
		r.wantHigh(rxLine, ampLine, muteLine, keyLine)
		must(r.t, r.board.Close())
		r.run(time.Second) // speech still comes in
		r.wantHigh(muteLine)
		if slices.ContainsFunc(r.chips[0].Lines, func(l Line) bool { return l.pin.(*fakePin).claimed }) {
			r.t.Error("a line is still claimed")
		}
	}, legacy)
}

func TestKillInMidBurstFreesTheFloorAndIdleDropsTheLines(t *testing.T) {
	onRig(t, func(r *rig) {
		r.start()
		r.hold(pttLine, time.Second)
		r.board.cancel()
		r.run(0)
		r.alice.kill()
		r.run(r.settings.Timers.Get(ptt.T203) + 100*ms)
		r.want(r.bob, event.FloorIdle, 1)
		r.wantHigh(txLine)
		wires := append([]config.Wire{{Key: config.WireKey, Line: config.Line{Name: "missing"}}}, r.settings.Outputs()...)
		if err := r.chips.idle(wires); err == nil {
			r.t.Error("the missing line was not reported")
		}
		r.wantHigh(muteLine)
	})
}

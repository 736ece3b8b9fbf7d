package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
)

// Values of Line.Bias.
const (
	BiasAuto = "auto" // towards the level that is not active
	BiasUp   = "up"
	BiasDown = "down"
	BiasNone = "none"
)

// Values of Selector.Mode.
const (
	SelectorStep   = "step"
	SelectorRotary = "rotary"
	SelectorBinary = "binary"
)

const maxSelectorLines = 16

// Line is one GPIO line and how it is wired.
type Line struct {
	Name      string // the kernel's name for it, or CHIP-LABEL:OFFSET; "" for none
	ActiveLow bool
	Bias      string // of an input; "" is BiasAuto
}

// Wire is a line with its job.
type Wire struct {
	Key string // its section of the settings, such as board.ptt
	Line
	// IdleActive marks an output whose safe state is the active one.
	IdleActive bool
}

// Board is the buttons, lamps and audio front end.
type Board struct {
	PTT, Emergency                    Line
	Selector                          Selector
	TransmitLED, ReceiveLED, FaultLED Line
	Amplifier, Mute                   Line

	Debounce              time.Duration
	AlertHold, CancelHold time.Duration // CancelHold is 0 for never
}

// Selector is the switch that chooses a group.
type Selector struct {
	Lines     []string // never changed in place
	ActiveLow bool
	Bias      string
	Mode      string
}

// Legacy is the port for an analogue or P25 radio.
type Legacy struct {
	Key, Squelch                             Line
	Lead, Hang, Guard, SquelchHang, KeyLimit time.Duration
}

func defaultBoard() Board {
	button := Line{ActiveLow: true, Bias: BiasAuto}
	return Board{
		PTT: button, Emergency: button, Selector: Selector{ActiveLow: true, Bias: BiasAuto, Mode: SelectorStep},
		Debounce: 15 * time.Millisecond, AlertHold: 1500 * time.Millisecond, CancelHold: 10 * time.Second,
	}
}

func defaultLegacy() Legacy {
	return Legacy{
		Squelch: Line{ActiveLow: true, Bias: BiasAuto},
		Lead:    200 * time.Millisecond, Hang: 300 * time.Millisecond, Guard: 500 * time.Millisecond,
		SquelchHang: 200 * time.Millisecond, KeyLimit: 2 * time.Minute,
	}
}

// The Key of each Wire.
const (
	WirePTT         = "board.ptt"
	WireEmergency   = "board.emergency"
	WireSelector    = "board.selector"
	WireTransmitLED = "board.transmit_led"
	WireReceiveLED  = "board.receive_led"
	WireFaultLED    = "board.fault_led"
	WireAmplifier   = "board.amplifier"
	WireMute        = "board.mute"
	WireKey         = "legacy.key"
	WireSquelch     = "legacy.squelch"
)

// Setting is the key that names the wire's line.
func (w Wire) Setting() string {
	if w.Key == WireSelector {
		return w.Key + ".lines"
	}
	return w.Key + ".line"
}

// Inputs lists the input lines in use. The selector has one for each of its lines.
func (s *Settings) Inputs() []Wire {
	b := &s.Board
	wires := []Wire{{Key: WirePTT, Line: b.PTT}, {Key: WireEmergency, Line: b.Emergency}, {Key: WireSquelch, Line: s.Legacy.Squelch}}
	for _, name := range b.Selector.Lines {
		wires = append(wires, Wire{Key: WireSelector, Line: Line{name, b.Selector.ActiveLow, b.Selector.Bias}})
	}
	return wired(wires)
}

// Outputs lists the output lines in use, the one that keys a transmitter first.
func (s *Settings) Outputs() []Wire {
	b := &s.Board
	return wired([]Wire{
		{WireKey, s.Legacy.Key, false}, {WireMute, b.Mute, true}, {WireAmplifier, b.Amplifier, false},
		{WireTransmitLED, b.TransmitLED, false}, {WireReceiveLED, b.ReceiveLED, false}, {WireFaultLED, b.FaultLED, false},
	})
}

func wired(wires []Wire) []Wire {
	return slices.DeleteFunc(wires, func(w Wire) bool { return w.Name == "" })
}

func (s *Settings) validateBoard(r *report) {
	jobs := map[string]string{}
	for _, w := range slices.Concat(s.Inputs(), s.Outputs()) {
		if other, taken := jobs[w.Name]; taken {
			r.refuse(w.Setting(), "%s is in %s already; give each job a line of its own", w.Name, other)
		}
		jobs[w.Name] = w.Setting()
	}
	b, l := &s.Board, &s.Legacy
	if b.PTT.Name != "" && l.Squelch.Name != "" {
		r.refuse("board.ptt.line", "with legacy.squelch the sound card listens to the legacy radio, so a button has no microphone; remove one of the two")
	}
	if l.Key.Name != "" && !audio.IsCard(s.Audio.Output) {
		r.refuse("legacy.key.line", "the key follows the sound card's speech; name the card that feeds the legacy radio in audio.output")
	}
	if b.Selector.Mode == SelectorStep && len(b.Selector.Lines) > 1 {
		r.refuse(WireSelector+".lines", "a button that steps has one line; for a switch, set board.selector.mode to rotary or binary")
	}
	if b.CancelHold != 0 && b.CancelHold <= b.AlertHold {
		r.refuse(r.blame("board.emergency.cancel_hold", "board.emergency.hold"),
			"cancel_hold (%v) must be longer than hold (%v), or asking for help twice would cancel the alert", b.CancelHold, b.AlertHold)
	}
	if l.KeyLimit <= l.Lead+l.Hang {
		r.refuse(r.blame("legacy.key_limit", "legacy.lead"), "lead and hang leave no time for speech within key_limit (%v); raise it", l.KeyLimit)
	}
}

func lineName(s string) (string, error) {
	if s != "" && strings.Trim(s, "0123456789") == "" {
		return "", fmt.Errorf("bare numbers change with the kernel; write the line's name, such as GPIO%[1]s, or its chip's label and offset, such as pinctrl-rp1:%[1]s", clip(s))
	}
	return anyText(s)
}

func parseLines(s string) (lines []string, err error) {
	for name := range strings.SplitSeq(s, ",") {
		if name, err = lineName(strings.TrimSpace(name)); err != nil {
			return nil, err
		} else if name != "" {
			lines = append(lines, name)
		}
	}
	if len(lines) > maxSelectorLines {
		return nil, fmt.Errorf("name at most %d lines", maxSelectorLines)
	}
	return lines, nil
}

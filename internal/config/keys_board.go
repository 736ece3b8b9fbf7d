package config

import (
	"slices"
	"strings"
	"time"
)

func (s *Settings) boardKeys() []key {
	b, sel, l := &s.Board, &s.Board.Selector, &s.Legacy
	return slices.Concat(
		inputKeys(WirePTT, &b.PTT, "GPIO line of the PTT button: a name such as `GPIO17`, or a chip's label and offset such as `pinctrl-rp1:17`", "pressed"),
		inputKeys(WireEmergency, &b.Emergency, "Line of the emergency button", "pressed"),
		[]key{
			{"board.emergency.hold", duration(&b.AlertHold, 100*time.Millisecond, 10*time.Second), "How long it is held to raise an alert, 100ms to 10s"},
			{"board.emergency.cancel_hold", duration(&b.CancelHold, 0, time.Minute), "How long it is held anew to cancel that alert, up to 1m; `0s` for never"},
			{"board.selector.lines", field(&sel.Lines, parseLines, func(l []string) string { return strings.Join(l, ", ") }), "Lines of the group selector, with commas between them; at most 16"},
			{"board.selector.mode", words(&sel.Mode, SelectorStep, SelectorRotary, SelectorBinary), "`step`: a button for the next group. `rotary`: a line for each group. `binary`: the group's number from 0, lowest bit first"},
			activeKey(WireSelector, &sel.ActiveLow, "a contact is closed"),
			biasKey(WireSelector, &sel.Bias),
			{"board.debounce", duration(&b.Debounce, time.Millisecond, time.Second), "How long an input must be still to count as released, 1ms to 1s. A press counts at once"},
		},
		outputKeys(WireTransmitLED, &b.TransmitLED, "Line of the LED that is lit while this radio has the floor", "lit"),
		outputKeys(WireReceiveLED, &b.ReceiveLED, "Line of the LED that is lit while speech is heard", "lit"),
		outputKeys(WireFaultLED, &b.FaultLED, "Line of the LED that is lit while something keeps the radio from working", "lit"),
		outputKeys(WireAmplifier, &b.Amplifier, "Line that enables the amplifier while there is sound to play", "enabled"),
		outputKeys(WireMute, &b.Mute, "Line that mutes the microphone between presses", "muted"),
		outputKeys(WireKey, &l.Key, "Line that keys a legacy radio while the group is heard", "keyed"),
		inputKeys(WireSquelch, &l.Squelch, "Line on which a legacy radio says that it receives; it presses PTT", "receiving"),
		[]key{
			{"legacy.lead", duration(&l.Lead, 0, 2*time.Second), "Time from keying to the first speech, which is held back; up to 2s"},
			{"legacy.hang", duration(&l.Hang, 0, 5*time.Second), "Time that the key stays on after the last speech, up to 5s"},
			{"legacy.guard", duration(&l.Guard, 0, 10*time.Second), "Time after the key drops in which the squelch is ignored, up to 10s; set it above a repeater's tail"},
			{"legacy.squelch_hang", duration(&l.SquelchHang, 0, 5*time.Second), "Longest fade of the squelch that does not end the press, up to 5s"},
			{"legacy.key_limit", duration(&l.KeyLimit, time.Second, 10*time.Minute), "Longest time that the key stays on, 1s to 10m"},
		},
	)
}

func outputKeys(section string, l *Line, help, active string) []key {
	return []key{{section + ".line", text(&l.Name, lineName), help}, activeKey(section, &l.ActiveLow, active)}
}

func inputKeys(section string, l *Line, help, active string) []key {
	return append(outputKeys(section, l, help, active), biasKey(section, &l.Bias))
}

func activeKey(section string, low *bool, active string) key {
	return key{section + ".active", choice(low, option[bool]{"low", true}, option[bool]{"high", false}), "Its level when " + active + ": `low` or `high`"}
}

func biasKey(section string, bias *string) key {
	return key{section + ".bias", words(bias, BiasAuto, BiasUp, BiasDown, BiasNone), "The chip's resistor on it: `up`, `down`, `none`, or `auto` to pull away from the active level"}
}

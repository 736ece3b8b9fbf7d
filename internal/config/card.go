package config

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
)

// Card says how the sound cards named in Audio are used.
type Card struct {
	Rate                  int
	Buffer, InputLatency  time.Duration
	InputGain, OutputGain float64 // dB
	Cues                  bool
	CueLevel              float64 // dBFS
}

func defaultCard() Card {
	return Card{Rate: audio.DefaultRate, Buffer: audio.DefaultBuffer, Cues: true, CueLevel: -18}
}

// Capture gives the options of audio.input.
func (c Card) Capture() audio.Options {
	return audio.Options{Rate: c.Rate, Gain: c.InputGain, Latency: c.InputLatency}
}

// Playback gives the options of audio.output.
func (c Card) Playback() audio.Options {
	return audio.Options{Rate: c.Rate, Gain: c.OutputGain, Buffer: c.Buffer}
}

var cardRates = []option[int]{{"16000", 16000}, {"32000", 32000}, {"44100", 44100}, {"48000", 48000}}

func (s *Settings) cardKeys() []key {
	c := &s.Card
	return []key{
		{"audio.card_rate", choice(&c.Rate, cardRates...).unquoted(), "Sample rate on the sound card in Hz: 16000, 32000, 44100 or 48000"},
		{"audio.output_buffer", duration(&c.Buffer, 40*time.Millisecond, 500*time.Millisecond), "The card's playback buffer, 40ms to 500ms; raise it if speech crackles"},
		{"audio.input_latency", duration(&c.InputLatency, 0, time.Second), "Fixed delay of the microphone before ALSA, as in a wireless headset, up to 1s"},
		{"audio.input_gain", decimal(&c.InputGain, -40, 40), "Gain in dB on what the card captures, -40 to 40"},
		{"audio.output_gain", decimal(&c.OutputGain, -40, 40), "Gain in dB on what the card plays, cues included, -40 to 40"},
		{"audio.cues", onOff(&c.Cues), "Play tones on the card for granted, denied, queued, time running out and alert"},
		{"audio.cue_level", decimal(&c.CueLevel, -60, 0), "Peak level of the cue tones in dBFS, -60 to 0"},
	}
}

// fileOrCard is a path, unless it names a sound card.
func fileOrCard(p *string) value {
	return text(p, func(s string) (string, error) {
		if audio.IsCard(s) {
			if err := audio.CheckName(s); err != nil {
				return "", err
			}
		}
		return anyText(s)
	}).located(func(dir, name string) string {
		if audio.IsCard(name) {
			return name
		}
		return resolve(dir, name)
	})
}

// InputFile is Input if that is a WAV file, and otherwise "".
func (a Audio) InputFile() string { return unlessCard(a.Input) }

// OutputFile is Output if that is a WAV file, and otherwise "".
func (a Audio) OutputFile() string { return unlessCard(a.Output) }

func unlessCard(name string) string {
	if audio.IsCard(name) {
		return ""
	}
	return name
}

package config

import (
	"testing"
	"time"
)

func TestFirstFormatOfCards(t *testing.T) {
	s := load(t, folder(t, read(t, "testdata/format-1-card.yaml")))
	want := Card{Rate: 16000, Buffer: 100 * time.Millisecond, InputLatency: 150 * time.Millisecond, InputGain: 6, OutputGain: -3.5, CueLevel: -30}
	if s.Card != want || s.Audio.Input != "alsa:Headset" || s.Audio.Output != "alsa:Headset" {
		t.Errorf("got %+v and %+v", s.Card, s.Audio)
	}
}

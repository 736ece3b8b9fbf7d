package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

const boardSample = "testdata/format-1-board.yaml"

var sampleOutputs = []Wire{
	{WireKey, Line{Name: "GPIO12", ActiveLow: true}, false}, {WireMute, Line{Name: "GPIO16"}, true},
	{WireAmplifier, Line{Name: "pinctrl-rp1:25"}, false}, {WireTransmitLED, Line{Name: "GPIO22"}, false},
	{WireReceiveLED, Line{Name: "GPIO23"}, false}, {WireFaultLED, Line{Name: "GPIO24", ActiveLow: true}, false},
}

func TestBoardSampleLoads(t *testing.T) {
	s, _, err := Load(boardSample, nil)
	if err != nil {
		t.Fatal(err)
	}
	inputs := []Wire{
		{WireEmergency, Line{"GPIO27", false, BiasNone}, false}, {WireSquelch, Line{"GPIO13", true, BiasUp}, false},
		{WireSelector, Line{"GPIO5", false, BiasDown}, false}, {WireSelector, Line{"GPIO6", false, BiasDown}, false},
	}
	const ms = time.Millisecond
	b, l := s.Board, s.Legacy
	times := []time.Duration{b.AlertHold, b.CancelHold, b.Debounce, l.Lead, l.Hang, l.Guard, l.SquelchHang, l.KeyLimit}
	if !slices.Equal(s.Inputs(), inputs) || !slices.Equal(s.Outputs(), sampleOutputs) || b.Selector.Mode != SelectorBinary ||
		!slices.Equal(times, []time.Duration{2000 * ms, 0, 20 * ms, 400 * ms, 1000 * ms, 2000 * ms, 100 * ms, 3 * time.Minute}) {
		t.Errorf("read %+v\n%+v", b, l)
	}
}

func TestBadWiringIsRefused(t *testing.T) {
	for override, want := range map[string]string{
		"board.mute.line=17":             "such as GPIO17",
		"board.mute.line=GPIO5":          "GPIO5 is in board.selector.lines already",
		"board.ptt.line=GPIO17":          "a button has no microphone",
		"board.selector.mode=step":       "has one line",
		"board.emergency.cancel_hold=1s": "must be longer than hold",
		"legacy.key_limit=1s":            "no time for speech",
		"audio.output=heard.wav":         "name the card",
		"legacy.key_limit=0s":            "from 1s to 10m",
	} {
		if _, _, err := Load(boardSample, []string{override}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestOutputsAreReadFromBrokenSettings(t *testing.T) {
	for _, c := range []struct {
		name, old, broken string
		want              []Wire
		fault             string
	}{
		{"missing key file", "media: none", "key_file: gone.key", sampleOutputs, ""},
		{"unknown key", "user:", "usr:", sampleOutputs, ""},
		{"not YAML", "groups:", "groups: [[", sampleOutputs, "not valid YAML"},
		{"bad time", "400ms", "soon", sampleOutputs, "legacy.lead"},
		{"bad polarity", "GPIO12, active: low", "GPIO12, active: lwo", sampleOutputs[1:], "legacy.key.active"},
		{"misspelt polarity", "GPIO12, active", "GPIO12, actve", sampleOutputs[1:], "legacy.key.actve"},
	} {
		file := filepath.Join(t.TempDir(), FileName)
		if err := os.WriteFile(file, []byte(strings.Replace(read(t, boardSample), c.old, c.broken, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := LoadOutputs(file, nil)
		if !reflect.DeepEqual(got, c.want) || (err == nil) != (c.fault == "") || err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%s: got %v, %v", c.name, got, err)
		}
	}
}

package hil

import (
	"bytes"
	"encoding/json"
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func TestASkippedScenarioIsNeverPassed(t *testing.T) {
	for _, c := range []struct{ radio, name, want string }{
		{config.RadioPC5, "call-probe-answered", "exact timing"},
		{config.RadioMulticast, "air-out-of-range", "need the sidelink"},
	} {
		var printed bytes.Buffer
		err := Simulate(t.Context(), []string{c.name}, SimOptions{Radio: c.radio, JSON: true}, &printed)
		if got := printed.String(); err == nil || !strings.Contains(got, `"outcome":"skipped","passed":false`) || !strings.Contains(got, c.want) {
			t.Errorf("%s alone: %v after %s", c.name, err, got)
		}
		printed.Reset()
		err = Simulate(t.Context(), []string{c.name, "floor-start-normal"}, SimOptions{Radio: c.radio, Seed: 1}, &printed)
		if err != nil || !strings.HasSuffix(printed.String(), "1 of 2 passed with seed 1, and 1 skipped\n") {
			t.Errorf("%s and another: %v after %s", c.name, err, &printed)
		}
	}
	if err := Simulate(t.Context(), nil, SimOptions{Radio: "wifi"}, nil); !errors.Is(err, ErrOptions) {
		t.Errorf("an unknown radio: %v", err)
	}
}

func TestRandomAndLoadRunsOverTheAir(t *testing.T) {
	var printed bytes.Buffer
	options := SimOptions{Seed: 1, Radio: config.RadioPC5, JSON: true}
	if err := SimulateRandom(t.Context(), 8, 0.1, options, &printed); err != nil {
		t.Errorf("%v\n%s", err, &printed)
	}
	printed.Reset()
	var r sim.LoadResult
	if err := errors.Join(SimulateLoad(t.Context(), 20, 20*time.Second, options, &printed), json.Unmarshal(printed.Bytes(), &r)); err != nil {
		t.Fatal(err)
	}
	// The radios confirm the call all at once, and some of that collides.
	if r.Granted != 4 || r.Delivered >= 19*r.Sent || r.Delivered < 18*r.Sent {
		t.Errorf("got %+v", r)
	}
}

func TestTsharkReadsTheCaptureOfASimulation(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	dir := t.TempDir()
	if err := Simulate(t.Context(), []string{"floor-request-queued"}, SimOptions{Seed: 1, Radio: config.RadioPC5, Out: dir}, new(bytes.Buffer)); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", "-n", "-r", filepath.Join(dir, "floor-request-queued", "pc5.pcapng"),
		"--enable-heuristic", "mac_lte_udp", "-T", "fields", "-e", "mac-lte.slsch.src-l2-id", "-e", "_ws.expert").Output()
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	slices.Sort(lines)
	if blocks, senders := len(lines), slices.Compact(lines); err != nil || blocks < 200 || !slices.Equal(senders, []string{"0x00000b", "0x00000c"}) {
		t.Errorf("%v: %d blocks, want them from alice and bob and no warning: %q", err, blocks, senders)
	}
}

func TestAMeasurementCanMissItsTargets(t *testing.T) {
	err := SimulatePresses(t.Context(), 2, 200, 0.5, SimOptions{Seed: 1, Radio: config.RadioPC5}, new(bytes.Buffer))
	if err == nil || !strings.Contains(err.Error(), "two talkers") {
		t.Errorf("got %v", err)
	}
}

// The measurement counts frames; this listens for the samples.
func TestMouthToEarAgreesWithTheSound(t *testing.T) {
	const onset = 1010 * time.Millisecond
	speech := make([]int16, 2*media.SampleRate)
	for i := int(onset * media.SampleRate / time.Second); i < len(speech); i++ {
		speech[i] = int16(16000 - 32000*(i/16%2))
	}
	for seed := range uint64(4) {
		var heard time.Duration
		frames := 0
		trial := sim.Trial{Options: sim.Options{Seed: seed, Sidelink: true}, Radios: 2, InCall: true}
		talk, err := trial.Talk(speech, func(at time.Duration, _ int, f *media.Frame) {
			if i := slices.IndexFunc(f[:], func(v int16) bool { return v > 100 || v < -100 }); heard == 0 && i >= 0 {
				heard = at + time.Duration(i)*time.Second/media.SampleRate
			} else if heard == 0 {
				frames++
			}
		})
		if err != nil || frames >= len(talk.MouthToEar) {
			t.Fatal(err, frames)
		}
		if counted := talk.MouthToEar[frames]; (heard - onset - counted).Abs() > 3*time.Millisecond {
			t.Errorf("seed %d: heard after %v, but counted %v", seed, heard-onset, counted)
		}
	}
}

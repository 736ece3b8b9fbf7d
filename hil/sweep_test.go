// Thousands of runs in virtual time, each on one goroutine. The race detector would
// only make them ten times slower, so `make test` runs them in a step of their own.

//go:build !race

package hil

import (
	"bytes"
	"encoding/json"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func TestSweepScenariosTakeEveryTransition(t *testing.T) {
	scenarios, err := findScenarios(nil)
	if err != nil {
		t.Fatal(err)
	}
	taken := map[ptt.Transition]bool{}
	for _, s := range scenarios {
		result, err := sim.Run(t.Context(), s, sim.Options{Seed: 1, Sidelink: s.NeedsSidelink, Watch: func(e *event.Event) {
			// A tester runs no state machine, so these are all the radios' own.
			if e.Kind == event.Transition {
				taken[ptt.Transition{Machine: e.Machine, From: e.From, Trigger: e.Trigger, To: e.To}] = true
			}
		}})
		if err != nil || !result.Passed {
			t.Errorf("%s does not pass (%v): run `sidelink-gw sim %[1]s`", s.Name, err)
		}
	}
	for _, row := range ptt.Transitions() {
		if !taken[*row] {
			t.Errorf("no scenario takes %s: %s | %s | %s", row.Machine, row.From, row.Trigger, row.To)
		}
	}
	t.Logf("%d scenarios, %d transitions", len(scenarios), len(ptt.Transitions()))
}

// The air loses a message now and then to half duplex or a collision, and a
// scripted tester does not repeat it. So a run may fail by luck, about 1 in
// 6,000 does; a scenario that fails twice, or three failures in all, is not luck.
func TestSweepScenariosPassOverTheAir(t *testing.T) {
	const seeds, mostSkipped = 4, 4
	scenarios, err := findScenarios(nil)
	if err != nil {
		t.Fatal(err)
	}
	results, errs := make([]scenario.Result, seeds*len(scenarios)), make([]error, seeds*len(scenarios))
	inParallel(len(results), func(i int) {
		results[i], errs[i] = sim.Run(t.Context(), scenarios[i/seeds], sim.Options{Seed: uint64(1 + i%seeds), Sidelink: true})
	})
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	var failed, skipped []string
	for i, r := range results {
		switch seed := 1 + i%seeds; {
		case r.Outcome == scenario.Skipped && !r.Passed && r.Reason != "":
			skipped = append(skipped, r.Scenario)
		case !r.Passed:
			var text strings.Builder
			r.Print(&text)
			t.Logf("sim --radio pc5 --seed %d %s\n%s", seed, r.Scenario, &text)
			// Seed 1 is what a user gets.
			if seed == 1 || slices.Contains(failed, r.Scenario) || len(failed) >= 2 {
				t.Errorf("%s fails with seed %d", r.Scenario, seed)
			}
			failed = append(failed, r.Scenario)
		}
	}
	if skipped = slices.Compact(skipped); len(skipped) > mostSkipped {
		t.Errorf("too many need exact timing: %q", skipped)
	}
	t.Logf("%d runs, %d failed; skipped: %q", len(results), len(failed), skipped)
}

// With 1,500 presses in each of two situations and no overlap, the rate is below 1 in 1,000 with 95% confidence.
func TestSweepDelaysAndTwoTalkersOverTheAir(t *testing.T) {
	var printed bytes.Buffer
	err := SimulatePresses(t.Context(), 10, 1500, 0.1, SimOptions{Seed: 1, Radio: config.RadioPC5, JSON: true}, &printed)
	var m measurement
	if err = errors.Join(err, json.Unmarshal(printed.Bytes(), &m)); err != nil {
		t.Fatalf("%v\n%s", err, &printed)
	}
	t.Log(&printed)
	if m.IdleFloor.Overlaps+m.NewCall.Overlaps > 0 {
		t.Error("two radios talked for too long")
	}
	// The loss must show, and so must overlaps, or nothing was measured.
	if h := m.IdleFloor.Heard; h < 0.85 || h > 0.91 || m.NewCall.LongestOverlap == 0 {
		t.Error("want about nine tenths heard, and short overlaps in new calls")
	}
}

func TestSweepRandomRunsBreakNoInvariant(t *testing.T) {
	var printed bytes.Buffer
	if err := SimulateRandom(t.Context(), 200, 0.1, SimOptions{Seed: 1}, &printed); err != nil {
		t.Errorf("%v\n%s", err, &printed)
	}
}

func TestSweepScenariosPassAsMCVideoAndSendAllItsMessages(t *testing.T) {
	scenarios, err := findScenarios(nil)
	if err != nil {
		t.Fatal(err)
	}
	sent, reruns := map[monp.Type]bool{}, 0
	for _, original := range scenarios {
		s := original.AsVideo()
		radios := map[string]bool{}
		for _, st := range s.Stations {
			radios[st.Settings.User] = !st.Tester
		}
		result, err := sim.Run(t.Context(), s, sim.Options{Seed: 1, Sidelink: s.NeedsSidelink, Watch: func(e *event.Event) {
			// The octets decide, not what the event calls them.
			if m, err := monp.Parse(e.Octets); err == nil && e.Kind == event.Sent && m.Service == monp.MCVideo && radios[e.Radio] {
				sent[m.Type] = true
			}
		}})
		switch {
		case err != nil || !result.Passed && result.Outcome != scenario.Skipped:
			t.Errorf("%s does not pass (%v): run `sidelink-gw sim --service mcvideo %[1]s`", s.Name, err)
		case strings.HasPrefix(s.Name, "floor-") && result.Outcome != scenario.Skipped:
			t.Errorf("%s is not skipped", s.Name)
		case result.Passed && !original.Video:
			reruns++
		}
	}
	if len(sent) != 22 || reruns < 140 {
		t.Errorf("radios sent %d of the 22 messages, and %d scenarios were rerun: %v", len(sent), reruns, sent)
	}
}

func TestSweepSpeechKeepsItsDelayBesideVideo(t *testing.T) {
	var printed bytes.Buffer
	var m besideVideo
	if err := errors.Join(SimulateBesideVideo(t.Context(), 12, 0, SimOptions{Seed: 1, JSON: true}, &printed), json.Unmarshal(printed.Bytes(), &m)); err != nil {
		t.Fatalf("%v\n%s", err, &printed)
	}
	t.Log(&printed)
	// 3 s of speech, and of 20 pictures a second, for each of two listeners.
	if m.Listeners.Speech.Sent < 12*2*149 || m.Listeners.Pictures.Sent != 12*2*60 || m.MouthToEar.Count < m.Listeners.Speech.Sent {
		t.Error("too little was measured")
	}
	// Subframes drawn without regard to the talker lose a fifth of the speech, and half of the pictures.
	if lost(m.VideoSender.Speech) > 0.03 || lost(m.Talker.Pictures) > 0.1 || lost(m.Listeners.Speech) > 0.01 || lost(m.Listeners.Pictures) > 0.03 {
		t.Error("too much is lost")
	}
	if err := SimulateBesideVideo(t.Context(), 2, 0.3, SimOptions{Seed: 1}, &printed); err == nil || !strings.Contains(err.Error(), "targets missed") {
		t.Errorf("with 30%% of the blocks lost: %v", err)
	}
}

func TestSweepTheReportOfAWalkMatchesTheAir(t *testing.T) {
	dir := t.TempDir()
	truth, err := sim.Walk(t.Context(), sim.MinWalk, sim.Options{Seed: 3, Out: dir})
	if err != nil {
		t.Fatal(err)
	}
	for i := range truth {
		truth[i].Overtaken = 0 // to a radio they are lost like any other
	}
	trial := reportOn(t, ReportOptions{Out: dir}, filepath.Join(dir, sim.JournalDir))
	var got []sim.WalkLink
	for _, l := range trial.Links {
		got = append(got, sim.WalkLink{From: l.From, To: l.To, Sent: l.Sent, Delivered: l.Delivered})
	}
	if !slices.Equal(got, truth) {
		t.Errorf("the report has\n%v\nbut on the air it was\n%v", got, truth)
	}
	near, far := trial.Distances[0], trial.Distances[0]
	for _, band := range trial.Distances {
		if band.Sent > 0 && band.From > 1000 {
			far = band
		}
	}
	if 10*near.Delivered < 9*near.Sent || near.SNR.Median < 20 || far.Delivered > 0 {
		t.Errorf("the radios did not go out of range: near %+v, far %+v", near, far)
	}
	if start := time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC); trial.Start.Sub(start).Abs() > 100*time.Millisecond || trial.End.Sub(start.Add(sim.MinWalk)).Abs() > 100*time.Millisecond {
		t.Errorf("the trial is put at %v to %v", trial.Start, trial.End)
	}
	if len(trial.Alerts) != 1 || len(trial.Alerts[0].Receivers) == 0 || trial.Alerts[0].Receivers[0].Delay < 5*time.Second || trial.Alerts[0].Cancelled.IsZero() {
		t.Errorf("dave's alert from out of range is not there, or was not late: %+v", trial.Alerts)
	}
	if h := trial.Bursts[0].Listeners; len(h) != 4 || !h[0].Played {
		t.Errorf("the first burst was heard by %+v", h)
	}
	fileHas(t, filepath.Join(dir, "trial.html"), "erin was restarted", "unset")
}

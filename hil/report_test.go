package hil

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/fieldreport"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
)

func fileHas(t *testing.T, path string, texts ...string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range texts {
		if !bytes.Contains(data, []byte(text)) {
			t.Errorf("%s lacks %q", filepath.Base(path), text)
		}
	}
}

func scenarioFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func reportOn(t *testing.T, options ReportOptions, paths ...string) (trial fieldreport.Trial) {
	t.Helper()
	var printed bytes.Buffer
	options.JSON = true
	if err := Report(t.Context(), paths, options, &printed); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(printed.Bytes(), &trial); err != nil {
		t.Fatal(err)
	}
	return trial
}

func TestSimWritesAReportEvenIfItFails(t *testing.T) {
	dir, wrong := t.TempDir(), scenarioFile(t, "radios: [alice]\nsteps:\n  - alice: call\n  - alice: {sends: Floor Deny}\n")
	if Simulate(t.Context(), []string{"floor-request-idle", wrong}, SimOptions{Seed: 1, Out: dir}, new(bytes.Buffer)) == nil {
		t.Error("the wrong scenario passed")
	}
	fileHas(t, filepath.Join(dir, "junit.xml"), `tests="2" failures="1"`, "alice to send Floor Deny")
	fileHas(t, filepath.Join(dir, "report.html"), "Floor Taken", `"./floor-request-idle/capture.pcapng"`, `"./floor-request-idle/bob.wav"`, "journal/carol/")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if Simulate(ctx, []string{"floor-*"}, SimOptions{Out: dir}, new(bytes.Buffer)) == nil {
		t.Error("an interrupted run passed")
	}
	fileHas(t, filepath.Join(dir, "report.html"), "This report is partial")
}

func TestALostRequestShowsAsARetryAndItsTimer(t *testing.T) {
	const ms = time.Millisecond
	// Only a talker answers a request, so only then does a lost one cost time.
	path, dir := scenarioFile(t, `radios: [alice, bob]
steps:
  - bob: press
  - alice: {hears: bob, for: 500ms}
  - link: {lose: Floor Request, from: alice, count: 1}
  - alice: press
  - alice: {reports: floor_queued}
  - wait: 300ms
  - bob: release
  - bob: {hears: alice, for: 200ms}
`), t.TempDir()
	var printed bytes.Buffer
	if err := Simulate(t.Context(), []string{path}, SimOptions{Seed: 1, Radio: "pc5", Out: dir}, &printed); err != nil {
		t.Fatal(err, &printed)
	}
	trial := reportOn(t, ReportOptions{Out: dir}, filepath.Join(dir, "mine", sim.JournalDir))
	if len(trial.Presses) != 2 {
		t.Fatalf("%d presses", len(trial.Presses))
	}
	bob, alice := trial.Presses[0], trial.Presses[1]
	if bob.Slow || bob.Wait != 280*ms || bob.Steps[0].Timer != "TFG3" || bob.Steps[len(bob.Steps)-1].Timer != "TFG1" {
		t.Errorf("the press that made the call: %+v", bob)
	}
	var steps []string
	var sum time.Duration
	for _, s := range alice.Steps {
		steps, sum = append(steps, s.Began+"/"+s.Spent+"/"+s.Timer+s.Message), sum+s.Duration
	}
	if !alice.Slow || alice.Outcome != fieldreport.Granted || alice.Retries != 1 || sum != alice.Wait || alice.Steps[0].Duration != 90*ms ||
		strings.Join(steps, ", ") != "Floor Request/timer/T201, Floor Request/answer/Floor Queue Position Info, queued/queue/" {
		t.Errorf("the press whose first request was lost: %+v", alice)
	}
	fileHas(t, filepath.Join(dir, "trial.html"), "1 retry: T201 90 ms", "T201 (90 ms) ran out", "Requests sent: 2. Received by bob: 1.")
}

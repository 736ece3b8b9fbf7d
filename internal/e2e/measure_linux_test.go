package e2e

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const measuredRig = "../../configs/rig-loopback.yaml"

func TestInterruptedMeasurementLeavesAPartialReport(t *testing.T) {
	needAMRWB(t)
	out := t.TempDir()
	cmd := exec.CommandContext(t.Context(), program(t), "hil", "measure", "--rig", measuredRig, "--out", out, "--only", "access,mouth-to-ear")
	progress, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	for lines := bufio.NewScanner(progress); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "burst 1/60") {
			must(t, cmd.Process.Signal(os.Interrupt))
		}
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("it ended with %v", cmd.ProcessState)
	}
	text, err := os.ReadFile(filepath.Join(out, "report.json"))
	must(t, err)
	var report struct {
		Partial      string
		Measurements []struct {
			Outcome     string
			Samples     []int64 `json:"samples_ns"`
			Attachments []string
		}
	}
	must(t, json.Unmarshal(text, &report))
	if report.Partial != "interrupted" || len(report.Measurements) != 2 {
		t.Fatalf("%s", text)
	}
	for _, m := range report.Measurements {
		if m.Outcome != "aborted" || len(m.Samples) == 0 || m.Samples[0] <= 0 {
			t.Fatalf("%s", text)
		}
	}
	if len(sound(readWAV(t, filepath.Join(out, report.Measurements[1].Attachments[0])))) == 0 {
		t.Error("the trial's sound was not kept")
	}
}

func TestMeasureRefusesBadOptions(t *testing.T) {
	for options, want := range map[string]string{
		"--only latency":                 "use access, mouth-to-ear",
		"--trials 0":                     "at least 1",
		"--talker zoe":                   "it has alice, bob",
		"--talker bob --listener bob":    "both the talker and the listener",
		"--permit-tone NaN":              "300 to 3400 Hz",
		"--speech measure_linux_test.go": "measure_linux_test.go",
		"--calibrate":                    "needs a `speak` card",
	} {
		said, status := try(t, append([]string{"hil", "measure", "--rig", measuredRig, "--out", t.TempDir()}, strings.Fields(options)...)...)
		if status != 2 || !strings.Contains(said, want) {
			t.Errorf("%s: status %d: %s", options, status, said)
		}
	}
}

package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/doctor"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

func TestDoctorReportsEveryCheckAndFailsWithOne(t *testing.T) {
	t.Chdir(t.TempDir())
	run := func(args string) (string, int) {
		var stdout, stderr strings.Builder
		status := execute(t.Context(), strings.Fields(args), &stdout, &stderr)
		return stdout.String(), status
	}
	run("init --radios 1")
	const command = "doctor -c trial/alice/radio.yaml --set api.listen=off --set radio.address=127.15.3.1 --set audio.codec=l16 --set timers.xtfp1=60s"
	for more, want := range map[string]int{"": 0, " --set audio.input=alsa:NoSuchCard": 1, " --set user=": 1} {
		out, status := run(command + more + " --json")
		var report struct {
			OK       bool
			Findings []struct{ Check string }
		}
		if err := json.Unmarshal([]byte(out), &report); err != nil || status != want || report.OK != (want == 0) {
			t.Errorf("%q: status %d, %v\n%s", more, status, err, out)
		}
		var checks []string
		for _, f := range report.Findings {
			checks = append(checks, f.Check)
		}
		if got := strings.Join(slices.Compact(checks), " "); got != "settings service lines sound codec keys clock storage interface modem speed" {
			t.Errorf("%q: checked %s", more, got)
		}
	}
	if out, _ := run(command + " --set audio.input=alsa:NoSuchCard"); !strings.Contains(out, "FAIL  sound") || !strings.Contains(out, "To mend: plug") {
		t.Error(out)
	}
}

func TestOutsideATerminalOnlyChangedLevelsArePrinted(t *testing.T) {
	var out strings.Builder
	show := levelView(&out)
	for _, active := range []bool{false, false, true, true, false} {
		if err := show(doctor.Levels{Inputs: []gateway.InputStatus{{Name: "board.ptt", Active: active}, {Name: "legacy.squelch"}}}); err != nil {
			t.Fatal(err)
		}
	}
	if got := out.String(); strings.Count(got, "board.ptt") != 3 || strings.Count(got, "legacy.squelch") != 1 || strings.Contains(got, "\x1b") {
		t.Errorf("%q", got)
	}
}

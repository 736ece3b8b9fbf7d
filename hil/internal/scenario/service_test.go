package scenario_test

import (
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

func TestVideoExpectationsCanFail(t *testing.T) {
	const video, voice = "alice: {do: press, video: true}", "alice: press"
	for name, c := range map[string]struct{ before, right, wrong, got string }{
		"wrong sender":    {video, "bob: {sees: alice}", "bob: {sees: ss}", "it saw 0s"},
		"speech only":     {voice, "bob: {sees_no: anybody}", "bob: {sees: alice}", "it saw 0s"},
		"forbidden":       {video, "alice: {sees_no: anybody}", "ss: {sees_no: alice}", "it did at"},
		"message":         {video, "alice: {sends: GROUP CALL PROBE, video: true}", "alice: {sends: GROUP CALL PROBE}", "there was none"},
		"event":           {voice, "bob: {reports: call_joined}", "bob: {reports: call_joined, video: true}", "there was none"},
		"state":           {video, "bob: {state: S3, video: true}", "bob: {state: S3}", "it is in S1"},
		"shared name":     {voice, "bob: {state: has no permission}", "bob: {state: has no permission, video: true}", "it is in start-stop"},
		"silence of both": {video, "alice: {silent: 1s, video: false}", "alice: {silent: 1s}", "it sent GROUP CALL PROBE"},
	} {
		if r := play(t.Context(), t, c.before, c.right); !r.Passed {
			t.Errorf("%s:\n%s", name, printed(r))
		}
		if r := play(t.Context(), t, c.before, c.wrong); r.Outcome != scenario.Failed || !strings.Contains(r.Fault.Got, c.got) {
			t.Errorf("%s:\n%s", name, printed(r))
		}
	}
}

func TestFaultsAboutVideoAreRefused(t *testing.T) {
	const head, steps = "radios: [alice]\n", "steps: [alice: {sees: anybody}]\n"
	for text, want := range map[string]string{
		head + "steps: [alice: {sends: Floor Request, video: true}]":        "mixes MCPTT and MCVideo",
		head + "steps: [alice: {state: [queued, pending delegated]}]":       "mixes MCPTT and MCVideo",
		head + "steps: [alice: {show: 1s}]":                                 "only a tester",
		head + steps + "service: mcdata":                                    "mcdata",
		head + steps + "settings: {video: {camera: rpicam}}":                "set by the bench",
		head + steps + "settings: {video: {allow_remote: [alice, nobody]}}": "nobody",
	} {
		if _, err := scenario.Parse("lab.yaml", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", text, err, want)
		}
	}
}

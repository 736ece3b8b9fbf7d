package scenario_test

import (
	"context"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
)

const format1 = "testdata/format-1.yaml"

func play(ctx context.Context, t *testing.T, steps ...string) scenario.Result {
	t.Helper()
	s, err := scenario.Parse("lab.yaml", withSteps(steps...))
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(ctx, s, sim.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func printed(r scenario.Result) string {
	var text strings.Builder
	r.Print(&text)
	return text.String()
}

func TestFormat1StillPasses(t *testing.T) {
	s, err := scenario.Load(format1)
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(3) {
		if result, err := sim.Run(t.Context(), s, sim.Options{Seed: seed}); err != nil || !result.Passed {
			t.Errorf("seed %d: %v\n%s", seed, err, printed(result))
		}
	}
}

// After the same steps, a true expectation passes and its false twin fails at its own line.
func TestExpectationsCanFail(t *testing.T) {
	var (
		idle    = []string{"wait: 1s"}
		alert   = []string{"alice: alert"}
		alerted = []string{"alice: alert", "alice: {sends: GROUP EMERGENCY ALERT}"}
		press   = []string{"alice: press"}
		talking = []string{"alice: press", "wait: 1s"}
	)
	for name, c := range map[string]struct {
		before            []string
		right, wrong, got string
	}{
		"wrong field":       {alert, "alice: {sends: GROUP EMERGENCY ALERT, with: {originator: alice}}", "alice: {sends: GROUP EMERGENCY ALERT, with: {originator: bob}}", "originator is sip:alice@example.org"},
		"absent field":      {alert, "alice: {sends: GROUP EMERGENCY ALERT, with: {location: absent}}", "alice: {sends: GROUP EMERGENCY ALERT, with: {location: any}}", "location is absent"},
		"present field":     {alert, "alice: {sends: GROUP EMERGENCY ALERT, with: {group: any}}", "alice: {sends: GROUP EMERGENCY ALERT, with: {group: absent}}", "group is sip:fire"},
		"wrong label":       {[]string{"ss: {send: GROUP EMERGENCY ALERT, as: x}", "bob: alert"}, "bob: {sends: GROUP EMERGENCY ALERT, with: {group: $x}}", "bob: {sends: GROUP EMERGENCY ALERT, with: {originator: $x}}", "originator is sip:bob"},
		"wrong sender":      {alert, "alice: {sends: GROUP EMERGENCY ALERT}", "bob: {sends: GROUP EMERGENCY ALERT}", "there was none"},
		"one of two":        {alert, "bob: {sends: GROUP EMERGENCY ALERT ACK}", "bob, alice: {sends: GROUP EMERGENCY ALERT ACK}", "there was none"},
		"early":             {alerted, "alice: {sends: GROUP EMERGENCY ALERT, after: TFE2+5ms}", "alice: {sends: GROUP EMERGENCY ALERT, after: TFE2+6ms}", "it came after 5s"},
		"late":              {alerted, "alice: {sends: GROUP EMERGENCY ALERT, within: TFE2-5ms}", "alice: {sends: GROUP EMERGENCY ALERT, within: TFE2-6ms}", "there was none"},
		"since":             {[]string{"alice: alert", "alice: {sends: GROUP EMERGENCY ALERT, as: x}", "wait: 1s"}, "alice: {sends: GROUP EMERGENCY ALERT, after: TFE2, since: x}", "alice: {sends: GROUP EMERGENCY ALERT, after: TFE2-1s, since: x}", "there was none"},
		"counted once":      {alerted, "alice: {sends_no: GROUP EMERGENCY ALERT}", "alice: {sends: GROUP EMERGENCY ALERT}", "there was none"},
		"before a wait":     {talking, "alice: {sends_no: GROUP CALL PROBE}", "alice: {sends: GROUP CALL PROBE}", "there was none"},
		"too few":           {press, "alice: {sends: GROUP CALL PROBE, times: 4}", "alice: {sends: GROUP CALL PROBE, times: 5}", "there was none"},
		"wrong period":      {press, "alice: {sends: GROUP CALL PROBE, times: 2, every: TFG3}", "alice: {sends: GROUP CALL PROBE, times: 2, every: 2*TFG3}", "it came after 40ms"},
		"out of order":      {[]string{"alice: press", "alice: {sends: GROUP CALL ANNOUNCEMENT}"}, "alice: {sends: speech}", "alice: {sends: GROUP CALL PROBE}", "there was none"},
		"forbidden":         {alerted, "alice: {sends_no: GROUP EMERGENCY ALERT, for: TFE2-1ms}", "alice: {sends_no: GROUP EMERGENCY ALERT, for: TFE2}", "it did at 5.000 s"},
		"forbidden field":   {press, "alice: {sends_no: Floor Granted, with: {duration: 0x1f}}", "alice: {sends_no: Floor Granted, with: {duration: 0x1e, ack_required: false, indicator: [queueing, normal]}}", "it did at 0.150 s"},
		"forbidden speech":  {talking, "bob: {sends_no: speech}", "alice: {sends_no: speech}", "it went on sending speech"},
		"silence broken":    {alerted, "alice: {silent: 4s}", "alice: {silent: 6s}", "it sent GROUP EMERGENCY ALERT at 5.000 s"},
		"silence, except":   {alert, "alice: {silent: 6s, except: GROUP EMERGENCY ALERT}", "alice: {silent: 6s, except: speech}", "it sent GROUP EMERGENCY ALERT at 0.000 s"},
		"silence, earlier":  {[]string{"alice: press", "bob: {hears: alice}"}, "bob: {silent: 100ms}", "alice: {silent: 100ms}", "no earlier step expected it"},
		"silence, talking":  {talking, "alice: {silent: 100ms, except: speech}", "alice: {silent: 100ms}", "it went on sending speech"},
		"no event":          {alert, "bob: {reports: alert_raised}", "bob: {reports: alert_cancelled}", "there was none"},
		"wrong event field": {alert, "bob: {reports: alert_raised, with: {user: alice}}", "bob: {reports: alert_raised, with: {user: ss}}", "user is sip:alice"},
		"forbidden event":   {alert, "bob: {reports_no: alert_cancelled}", "bob: {reports_no: alert_raised}", "it did at 0.001 s"},
		"wrong state":       {talking, "bob: {state: [S3, has no permission]}", "bob: {state: [S3, silence]}", "it is in S3, has no permission"},
		"state of another":  {talking, "bob: {state: S3, on: fire}", "bob: {state: S3, on: alice}", "it is in S1"},
		"state early":       {press, "alice: {state: S3, after: TFG1}", "alice: {state: S3, after: 2*TFG1}", "it has been since 0.150 s"},
		"state late":        {press, "alice: {state: S3, within: TFG1}", "alice: {state: S3, within: 100ms}", "it is in S2"},
		"wrong voice":       {talking, "bob: {hears: alice}", "bob: {hears: ss}", "it heard 0s"},
		"speech too short":  {[]string{"alice: press", "wait: 1s", "alice: release", "wait: 1s", "ss: {send: Floor Taken}", "ss: {speak: 200ms}"}, "bob: {hears: ss, for: 160ms}", "bob: {hears: ss, for: 300ms}", "it heard"},
		"speech cut off":    {[]string{"link: {deaf: bob}", "alice: press"}, "ss: {hears: alice}", "bob: {hears: alice}", "it heard 0s"},
		"forbidden voice":   {talking, "bob: {hears_no: ss}", "bob: {hears_no: anybody}", "it did at"},
		"refused":           {idle, "alice: {do: accept, refused: true}", "alice: accept", "it refused"},
		"not refused":       {idle, "alice: {do: alert, refused: false}", "alice: {do: alert, refused: true}", "it did not"},
		"wrong refusal":     {[]string{"alice: power-off"}, "alice: {do: press, refused: switched off}", "alice: {do: press, refused: busy}", "the reason was"},
	} {
		t.Run(name, func(t *testing.T) {
			then := func(step string) scenario.Result {
				return play(t.Context(), t, strings.Join(c.before, "\n  - "), step, "bob: {state: P0}")
			}
			if r := then(c.right); !r.Passed {
				t.Errorf("the true one:\n%s", printed(r))
			}
			r := then(c.wrong)
			if r.Outcome != scenario.Failed || r.Passed || r.Fault.Line != 4+len(c.before) || !strings.Contains(r.Fault.Got, c.got) {
				t.Errorf("the false one, which should say %q:\n%s", c.got, printed(r))
			}
		})
	}
}

// The allowance for a slow bearer does not blur a radio's own timers.
func TestExpectationsCanFailOnTheSidelink(t *testing.T) {
	for step, passes := range map[string]bool{
		"alice: {sends: GROUP CALL PROBE, after: TFG3, times: 2, every: TFG3}":     true,
		"alice: {sends: GROUP CALL PROBE, after: TFG3+6ms}":                        false,
		"alice: {sends: GROUP CALL PROBE, after: TFG3+6ms, prompted: true}":        true,
		"alice: {sends: GROUP CALL PROBE, after: TFG3, times: 2, every: TFG3-6ms}": false,
		"bob: {reports: call_joined, within: TFG1}":                                true,
		"bob: {reports: call_joined, within: TFG1-170ms}":                          false,
		"bob: {reports: call_joined, after: TFG1+180ms}":                           false,
	} {
		s, err := scenario.Parse("lab.yaml", withSteps("alice: press", "alice: {sends: GROUP CALL PROBE}", step))
		if err != nil {
			t.Fatal(err)
		}
		if r, err := sim.Run(t.Context(), s, sim.Options{Seed: 1, Sidelink: true}); err != nil || r.Passed != passes {
			t.Errorf("%s: %v\n%s", step, err, printed(r))
		}
	}
}

func TestFailureShowsStepAndLadder(t *testing.T) {
	got := printed(play(t.Context(), t,
		`ss: {send: GROUP EMERGENCY ALERT, with: {location: "geo:1,2"}}`,
		"link: {deaf: bob}",
		"alice: {sends: GROUP EMERGENCY ALERT ACK, with: {sender: bob}}"))
	const want = `
  lab.yaml:6: alice: {sends: GROUP EMERGENCY ALERT ACK, with: {sender: bob}}
  expected: alice to send GROUP EMERGENCY ALERT ACK with sender sip:bob@example.org within 1s, counting from 0.000 s
  but:      in the one at 0.001 s, sender is sip:alice@example.org

            alice  bob    ss
     0.000  <------<------o      GROUP EMERGENCY ALERT  group=fire originator=ss organization=Test location=geo:1,2
     0.000  |      |      |      # link: {deaf: bob}
     0.001  o------------->      GROUP EMERGENCY ALERT ACK  group=fire originator=ss sender=alice
`
	if !strings.HasPrefix(got, "failed ") || !strings.Contains(got, want) {
		t.Errorf("got\n%swant%s", got, want)
	}
}

func TestLongFailureShowsWhereItEnded(t *testing.T) {
	got := printed(play(t.Context(), t, "alice: alert", "bob: call", "alice: {reports_no: call_expired, for: 2m}", "wait: 1ms",
		"alice: {do: upgrade, type: emergency}", "bob: {reports_no: call_type_changed, with: {call_type: basic}, for: 10m}"))
	if !strings.Contains(got, "# alice: {do: upgrade") || !strings.Contains(got, "lines left out") || !strings.Contains(got, "\n   37") || strings.Count(got, "\n") > 40 {
		t.Errorf("want the start and the end of the window, got\n%s", got)
	}
}

func TestRepeatCountsFromTheOneBefore(t *testing.T) {
	got := printed(play(t.Context(), t, "alice: press", "alice: {sends: GROUP CALL PROBE, times: 5, every: TFG3}"))
	if !strings.Contains(got, "after 40ms (5 of 5), counting from 0.120 s") {
		t.Error(got)
	}
}

func TestOutcomesThatAreNoVerdictOnTheRadio(t *testing.T) {
	steps := []string{"ss: {send: Floor Taken}", "alice: {silent: 1s}"}
	if r := play(t.Context(), t, steps...); r.Outcome != scenario.Errored || r.Passed {
		t.Errorf("a floor message without a call:\n%s", printed(r))
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r := play(ctx, t, steps[1]); r.Outcome != scenario.Aborted || r.Passed {
		t.Errorf("interrupted:\n%s", printed(r))
	}
}

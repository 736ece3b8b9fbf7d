package scenario_test

import (
	"os"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// withSteps makes a file whose first step is on line 4.
func withSteps(steps ...string) string {
	return "radios: [alice, bob]\ntesters: [ss]\nsteps:\n  - " + strings.Join(steps, "\n  - ") + "\n"
}

func TestRefusalsNameFileAndLine(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{withSteps("alice: pres"), `4: unknown action "pres"; did you mean press?`},
		{withSteps("alice: press", "alice, bop: release"), `5: unknown radio "bop"; did you mean bob?`},
		{withSteps("alice: {hears: dave}"), `4: unknown radio "dave"`},
		{withSteps("alice: {do: private, user: dave}"), `4: unknown radio "dave"`},
		{withSteps("alice: {do: select, group: police}"), `4: unknown group "police"`},
		{withSteps("alice: {sends: Flor Taken}"), `4: unknown message "Flor Taken"; did you mean Floor Taken?`},
		{withSteps("ss: {send: HELLO}"), `4: unknown message "HELLO"`},
		{withSteps("alice:\n      sends: GROUP CALL PROBE\n      with:\n        call_id: 1"), `7: unknown field "call_id"`},
		{withSteps("alice: {reports: pressed, with: {colour: red}}"), `4: unknown field "colour"`},
		{withSteps("alice: {reports: presed}"), `4: unknown event "presed"`},
		{withSteps("alice: {state: asleep}"), `4: unknown state "asleep"`},
		{withSteps("alice: {expects: speech}"), `4: unknown key "expects"`},
		{withSteps("alice: {silent: 1s, within: 1s}"), `4: unknown key "within"`},
		{withSteps("alice: press", "wait: 1s"), "1: the scenario expects nothing"},
		{withSteps("alice:press"), "4: a step is one line"},
		{withSteps("alice: {}"), "4: the step is empty"},
		{withSteps("alice: private"), "4: bad command: private needs a user"},
		{withSteps("alice: {send: Floor Taken}"), "4: only a tester"},
		{withSteps("ss: press"), "4: ss is a tester"},
		{withSteps("ss: {octets: abc}"), "4: write the octets as pairs"},
		{withSteps("wait: 5"), "4: 5: a duration needs a unit"},
		{withSteps("wait: -5s"), "4: a duration cannot be negative"},
		{withSteps("wait: 49h"), "4: a duration is at most"},
		{withSteps("wait: 2*T999"), "4: T999: write a duration"},
		{withSteps("alice: {sends: speech, every: 1s}"), "4: `every` needs `times`"},
		{withSteps("alice: {sends: speech, after: TFG2, within: 1s}"), "4: `after` is later than `within`"},
		{withSteps("alice: {state: [S1, S3]}"), "4: S1 and S3 are states of one machine"},
		{withSteps("alice: {sends: GROUP CALL ACCEPT, with: {call_id: 70000}}"), "4: call_id:"},
		{withSteps("alice: {sends_no: GROUP CALL ACCEPT, with: {sender: alise}}"), `4: unknown radio or group "alise"`},
		{withSteps("alice: {sends_no: GROUP CALL ANNOUNCEMENT, with: {start_time: now}}"), "4: only a tester's message takes a relative time"},
		{withSteps("ss: {send: GROUP CALL ACCEPT, with: {sender: any}}"), "4: any is only for expectations"},
		{withSteps("alice: {sends: GROUP CALL ACCEPT, with: {call_id: $x}}"), "4: no earlier step has `as: x`"},
		{withSteps("ss: {send: GROUP CALL PROBE, as: x}", "alice: {sends_no: GROUP CALL ACCEPT, with: {call_id: $x}}"), "5: $x is a GROUP CALL PROBE, which has no field call_id"},
		{withSteps("alice: {hears_no: anybody, for: 0s}"), "4: nothing can be judged in no time"},
		{withSteps("alice: {reports_no: call_started, with: {call_type: emergncy}}"), "4: call_type:"},
		{withSteps("link: {}"), "4: this changes nothing"},
		{withSteps("link: {loss: 0.1}"), "4: write a number from 0% to 100%"},
		{withSteps("link: {loss: 10%, from: alice}"), "4: `from` goes only with `cut` or `lose`"},
		{withSteps("link: {cut: alice, to: bob}"), "4: `to` goes only with `deaf` or `lose`"},
		{withSteps("link: {cut: alice, count: 1}"), "4: `count` goes only with `lose`"},
		{withSteps("link: {places: {alice: 500}}"), "4: write a number from -100000m to 100000m"},
		{withSteps("link: {places: {alice: [1m, 2m, 3m]}}"), "4: write metres east"},
		{withSteps("link: {places: {dave: 1m}}"), `4: unknown radio "dave"`},
		{withSteps("alice: {sends: speech, since: x}"), "4: no earlier step has `as: x`"},
		{withSteps("alice: {state: S1}") + "exact_timing: true\n", "5: give the reason"},
		{withSteps("link: {block_loss: 1%}") + "exact_timing: races\n", "5: places and block_loss need the sidelink"},
		{"title: x\n", "1: there are no radios"},
		{"radios: [a]\nstep: []\n", `2: unknown key "step"; did you mean steps?`},
		{"radios: [a]\nversion: 2\n", "2: this release reads scenarios up to version 1"},
		{"radios: [a]\ntesters: [A]\n", "2: the name a is used twice"},
		{"radios: [link]\n", `1: "link" cannot be a name`},
		{"radios: [a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p]\ntesters: [q]\n", "2: a scenario has at most 16"},
		{"radios: [z]\ngroups: [a,b,c,d,e,f,g,h,i]\n", "2: a scenario has at most 8 groups"},
		{"radios:\n  a:\n    user: sip:x@y\n", "3: user is set by the bench"},
		{"radios:\n  a:\n    timers: {TFG1: 5}\n", "3: "},
		{"radios: [a]\ntesters:\n  ss: {groups: []}\n", "3: "},
		{"radios: [a]\nsteps:\n\t- a: press\n", "3: indented with a tab"},
	} {
		if _, err := scenario.Parse("lab.yaml", c.text); err == nil || !strings.HasPrefix(err.Error(), "lab.yaml:"+c.want) {
			t.Errorf("%s\ngot  %v\nwant lab.yaml:%s", c.text, err, c.want)
		}
	}
}

func TestAllFaultyStepsAreReportedAtOnce(t *testing.T) {
	_, err := scenario.Parse("lab.yaml", withSteps("alice: pres", "bob: release", "bob: {hears: dave}"))
	if err == nil || strings.Count(err.Error(), "\n") != 1 || !strings.Contains(err.Error(), "\nlab.yaml:6: ") {
		t.Errorf("got %v, want lines 4 and 6", err)
	}
}

func FuzzParse(f *testing.F) {
	sample, err := os.ReadFile(format1)
	if err != nil {
		f.Fatal(err)
	}
	header, steps, _ := strings.Cut(string(sample), "steps:\n")
	for step := range strings.Lines(steps) {
		f.Add(header + "steps:\n" + step)
	}
	f.Add(withSteps("&a {alice: {silent: &t 1s}}", "*a", "wait: *t"))
	f.Fuzz(func(t *testing.T, text string) {
		s, err := scenario.Parse("lab.yaml", text)
		if err == nil && len(s.Stations) == 0 || err != nil && !strings.HasPrefix(err.Error(), "lab.yaml") {
			t.Errorf("got %+v, %v", s, err)
		}
	})
}

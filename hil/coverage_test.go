package hil

import (
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func TestScenariosTakeEveryTransition(t *testing.T) {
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

package hil

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

func (o SimOptions) newReport() *report.Run {
	return &report.Run{Title: "Simulator", Facts: []report.Fact{
		{Name: "Bench", Value: "the radio's own logic in virtual time"},
		{Name: "Bearer", Value: cmp.Or(o.Radio, "a plain link, or pc5 where a scenario needs it")},
		{Name: "Seed", Value: fmt.Sprint(o.Seed)},
	}}
}

// addToReport takes a result, or the error that left a scenario without a sound one.
func (o SimOptions) addToReport(run *report.Run, s *scenario.Scenario, result scenario.Result, err error) {
	if o.Out == "" {
		return
	}
	if err != nil {
		result = scenario.Result{Scenario: s.Name, Title: s.Title, Outcome: scenario.Errored, Reason: err.Error()}
	}
	entry := report.Scenario{Result: result}
	if result.Steps > 0 {
		entry.Attachments = report.Files(o.Out, s.Name)
	}
	run.Scenarios, run.Duration = append(run.Scenarios, entry), run.Duration+result.Duration
}

func (o SimOptions) writeReport(ctx context.Context, run *report.Run, planned int) error {
	if o.Out == "" {
		return nil
	}
	if done := len(run.Scenarios); ctx.Err() != nil {
		run.Partial = fmt.Sprintf("it was interrupted at scenario %d of %d", done, planned)
	} else if done < planned {
		run.Partial = fmt.Sprintf("an error stopped it at scenario %d of %d", done, planned)
	}
	return report.Write(o.Out, run)
}

package hil

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// Limits of RigOptions.
const (
	maxRepeats = 1000
	maxJobs    = 32
)

// RigOptions vary a run of scenarios on a rig. Rig and Out are essential.
type RigOptions struct {
	// Rig is the rig file, and Out the folder for the report.
	Rig, Out string
	// Only and Skip filter the scenarios by a part of their names, in which * matches anything.
	Only, Skip []string
	// Radios are the rig's radios that are switched on; empty for all.
	Radios []string
	// Repeat is how often each scenario runs, and Jobs how many run at once; 0 is 1.
	Repeat, Jobs int
	// Tolerance, if not 0, replaces the rig file's.
	Tolerance time.Duration
	// Program is the sidelink-gw that started gateways run; empty for the running program.
	Program string
	// Ask has the operator do something, and returns when that is done. Without it such steps are skipped.
	Ask func(ctx context.Context, text string) error
}

func (o RigOptions) load() (*rig.Rig, error) {
	r, err := rig.Load(o.Rig)
	if err == nil && len(o.Radios) > 0 {
		r, err = r.Only(o.Radios)
	}
	switch {
	case err != nil:
		return nil, err
	case o.Out == "":
		return nil, errors.New("name a folder for the report")
	case o.Repeat < 0 || o.Repeat > maxRepeats || o.Jobs < 0 || o.Jobs > maxJobs || o.Tolerance < 0:
		return nil, fmt.Errorf("give 1 to %d repeats, 1 to %d jobs, and a tolerance above 0", maxRepeats, maxJobs)
	case o.Jobs > 1 && !r.SelfContained():
		return nil, fmt.Errorf("the radios of %s can play only one scenario at a time; leave --jobs out", o.Rig)
	}
	r.Tolerance = cmp.Or(o.Tolerance, r.Tolerance)
	return r, nil
}

func (o RigOptions) filter(all []*scenario.Scenario) (kept []*scenario.Scenario, err error) {
	for _, s := range all {
		matches := func(pattern string) bool {
			ok, bad := path.Match("*"+strings.ToLower(pattern)+"*", strings.ToLower(s.Name))
			if bad != nil {
				err = fmt.Errorf("the filter %q: %w", pattern, bad)
			}
			return ok
		}
		if (len(o.Only) == 0 || slices.ContainsFunc(o.Only, matches)) && !slices.ContainsFunc(o.Skip, matches) {
			kept = append(kept, s)
		}
	}
	if len(kept) == 0 && err == nil {
		err = fmt.Errorf("the filters leave none of the %d scenarios", len(all))
	}
	return kept, err
}

// RunOnRig runs scenarios in real time, prints its progress to w, and keeps a
// report up to date in options.Out. paths are those of Simulate. It returns nil only
// if at least one passed and all others were skipped. PTT is released even if ctx ends.
func RunOnRig(ctx context.Context, paths []string, options RigOptions, w io.Writer) error {
	bench, err := options.load()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	scenarios, err := findScenarios(paths)
	if err != nil {
		return err
	}
	if scenarios, err = options.filter(scenarios); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	session, err := bench.Open(rig.Options{Program: options.Program, Ask: options.Ask})
	if err != nil {
		return err
	}
	r := &rigRun{RigOptions: options, session: session, w: w}
	r.report = report.Run{Title: cmp.Or(bench.Title, filepath.Base(bench.Path)), Started: time.Now(), Facts: factsOf(bench)}
	for n := range max(options.Repeat, 1) {
		for _, s := range scenarios {
			entry := report.Scenario{Result: scenario.Result{Scenario: s.Name, Title: s.Title, BasedOn: s.BasedOn, Outcome: scenario.Aborted, Reason: "it was not run"}}
			if options.Repeat > 1 {
				entry.Repeat = n + 1
			}
			r.plans, r.report.Scenarios = append(r.plans, s), append(r.report.Scenarios, entry)
		}
	}
	return errors.Join(r.all(ctx), session.Close())
}

func factsOf(r *rig.Rig) []report.Fact {
	facts := []report.Fact{{Name: "Rig file", Value: r.Path}, {Name: "Bearer", Value: r.Bearer}, {Name: "Tolerance", Value: r.Tolerance.String()}}
	if settings := r.Settings(); settings != "" {
		facts = append(facts, report.Fact{Name: "Settings", Value: settings})
	}
	for _, e := range slices.Concat(r.Radios, r.Testers) {
		facts = append(facts, report.Fact{Name: e.Name, Value: e.String()})
	}
	return facts
}

// rigRun is one call of RunOnRig. Its report lists every scenario from the
// start, as aborted until it has run, so that even a killed run reads as partial.
type rigRun struct {
	RigOptions
	session *rig.Session
	plans   []*scenario.Scenario
	w       io.Writer

	mu         sync.Mutex
	report     report.Run
	next, done int
	written    time.Time
}

func (r *rigRun) all(ctx context.Context) error {
	r.report.Partial = "the run had not ended when this was written"
	if err := r.write(); err != nil {
		return err
	}
	if err := r.session.Check(ctx); err != nil && ctx.Err() == nil {
		r.report.Error = err.Error()
	}
	var workers sync.WaitGroup
	for range max(r.Jobs, 1) {
		workers.Go(func() {
			for r.one(ctx) {
			}
		})
	}
	workers.Wait()
	switch r.report.Partial = ""; {
	case ctx.Err() != nil:
		r.report.Partial = "the run was interrupted"
	case r.done < len(r.plans):
		r.report.Partial = "a rig error ended the run"
	}
	if err := r.write(); err != nil {
		return err
	}
	c := r.report.Counts()
	fmt.Fprintf(r.w, "%d passed, %d failed, %d rig errors, %d skipped, %d aborted; see %s\n", c.Passed, c.Failed, c.Errors, c.Skipped, c.Aborted, filepath.Join(r.Out, report.HTMLFile))
	switch {
	case r.report.Error != "":
		return errors.New("rig error: " + r.report.Error)
	case r.report.Partial != "":
		return errors.New(r.report.Partial)
	case c.Failed+c.Errors > 0:
		return fmt.Errorf("%d of %d scenarios failed, and %d met a rig error", c.Failed, len(r.plans), c.Errors)
	case c.Passed == 0:
		return errors.New("every scenario was skipped, so nothing was shown")
	}
	return nil
}

// one runs the next scenario, and reports whether there was one to run.
func (r *rigRun) one(ctx context.Context) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.next == len(r.plans) || ctx.Err() != nil || r.report.Error != "" {
		return false
	}
	plan, entry := r.plans[r.next], &r.report.Scenarios[r.next]
	r.next++
	folder := plan.Name
	if entry.Repeat > 0 {
		folder = path.Join(folder, fmt.Sprint(entry.Repeat))
	}
	fmt.Fprintf(r.w, "[%d/%d] %s\n", r.next, len(r.plans), entry.Name())

	r.mu.Unlock()
	result, teardown := r.session.Run(ctx, plan, filepath.Join(r.Out, folder))
	r.mu.Lock()

	if entry.Result = result; result.Steps > 0 || result.Fault != nil {
		entry.Attachments = report.Files(r.Out, folder)
	}
	for _, step := range result.SkippedSteps {
		entry.Notes = append(entry.Notes, "skipped "+step.String())
	}
	result.Print(r.w)
	if r.done++; teardown != nil {
		// A radio may be keyed or a path cut, so nothing more can be judged.
		r.report.Error = fmt.Sprintf("the teardown of %s: %v", plan.Name, teardown)
	}
	// Not after each of many quick scenarios: the page grows with all of them.
	if result.Steps > 0 && time.Since(r.written) > time.Duration(r.done)*20*time.Millisecond {
		if err := r.write(); err != nil {
			r.report.Error = err.Error()
		}
	}
	return true
}

func (r *rigRun) write() error {
	r.report.Duration, r.written = time.Since(r.report.Started), time.Now()
	return report.Write(r.Out, &r.report)
}

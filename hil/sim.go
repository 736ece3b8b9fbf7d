package hil

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
)

// ErrOptions marks options that no run could follow.
var ErrOptions = errors.New("bad options")

// SimOptions are common to all kinds of simulation.
type SimOptions struct {
	Seed uint64
	// JSON prints one object for each result, instead of text.
	JSON bool
	// Out is a folder for the report, journals, captures, events, speech and video; empty for none.
	Out string
	// Ladder prints every scenario's messages, not only those around a failure.
	Ladder bool
	// Radio is the bearer: "multicast" for a plain link, or "pc5" for the
	// sidelink's layer 2 over the simulated air. If it is empty the link is
	// plain, except for a scenario that needs the sidelink.
	Radio string
	// Service "mcvideo" runs the scenarios of MCPTT as MCVideo, and skips those
	// that cannot apply. With "mcptt" or none, each runs as it is written.
	Service string
}

func (o SimOptions) asVideo() bool { return strings.EqualFold(o.Service, monp.MCVideo.String()) }

func (o SimOptions) run() (sim.Options, error) {
	run := sim.Options{Seed: o.Seed, Out: o.Out, Sidelink: o.Radio == config.RadioPC5}
	if !run.Sidelink && o.Radio != "" && o.Radio != config.RadioMulticast {
		return run, fmt.Errorf("%w: the radio is multicast or pc5, not %q", ErrOptions, o.Radio)
	}
	if o.Service != "" && !o.asVideo() && !strings.EqualFold(o.Service, monp.MCPTT.String()) {
		return run, fmt.Errorf("%w: the service is mcptt or mcvideo, not %q", ErrOptions, o.Service)
	}
	return run, nil
}

// Simulate runs scenarios in virtual time, and returns nil only if all pass,
// but for any that are skipped on the bearer, and at least one does. Each of paths is a file, a folder, or the name of a built-in scenario; with
// none it runs all that are built in.
func Simulate(ctx context.Context, paths []string, options SimOptions, w io.Writer) (err error) {
	common, err := options.run()
	if err != nil {
		return err
	}
	scenarios, err := findScenarios(paths)
	if err != nil {
		return err
	}
	record := options.newReport()
	defer func() { err = errors.Join(err, options.writeReport(ctx, record, len(scenarios))) }()
	failed, skipped := 0, 0
	for _, s := range scenarios {
		if options.asVideo() {
			s = s.AsVideo()
		}
		run := common
		run.Sidelink = run.Sidelink || options.Radio == "" && s.NeedsSidelink
		if options.Out != "" {
			run.Out = filepath.Join(options.Out, s.Name)
		}
		result, err := sim.Run(ctx, s, run)
		options.addToReport(record, s, result, err)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return fmt.Errorf("%s: %w", s.Path, err)
		}
		if result.Outcome == scenario.Skipped {
			skipped++
		} else if !result.Passed {
			failed++
		}
		if err := options.print(w, result); err != nil {
			return err
		}
	}
	switch {
	case failed > 0:
		return fmt.Errorf("%d of %d scenarios failed with seed %d", failed, len(scenarios), options.Seed)
	case skipped == len(scenarios) && options.asVideo():
		return errors.New("every scenario was skipped: see the reasons, and choose another service or radio")
	case skipped == len(scenarios):
		return fmt.Errorf("every scenario was skipped on %s: choose the other radio", options.Radio)
	case options.JSON:
	case skipped > 0:
		fmt.Fprintf(w, "%d of %d passed with seed %d, and %d skipped\n", len(scenarios)-skipped, len(scenarios), options.Seed, skipped)
	default:
		fmt.Fprintf(w, "%d of %[1]d passed with seed %d\n", len(scenarios), options.Seed)
	}
	return nil
}

func (o SimOptions) print(w io.Writer, result scenario.Result) error {
	if o.JSON {
		return json.NewEncoder(w).Encode(struct {
			scenario.Result
			Seed uint64 `json:"seed"`
		}{result, o.Seed})
	}
	if result.Print(w); o.Ladder && result.Outcome != scenario.Skipped {
		result.Ladder.Print(w)
	}
	return nil
}

// SimulateLoad runs one group call in which the radios take turns to talk, and
// returns nil only if each got its turn.
func SimulateLoad(ctx context.Context, radios int, duration time.Duration, options SimOptions, w io.Writer) error {
	run, err := options.run()
	if err != nil {
		return err
	}
	most := sim.MaxRadios
	if run.Sidelink {
		most = air.MaxRadios
	}
	if radios < 1 || radios > most || duration < time.Second || duration > sim.MaxDuration {
		return fmt.Errorf("%w: a load run has 1 to %d radios and lasts from 1s to %v", ErrOptions, most, sim.MaxDuration)
	}
	r, err := sim.Load(ctx, radios, duration, run)
	switch {
	case err != nil:
		return err
	case options.JSON:
		err = json.NewEncoder(w).Encode(r)
	default:
		_, err = fmt.Fprintf(w, "%d radios for %v: %d of %d turns granted, %d datagrams sent, %d delivered\n", r.Radios, r.Duration, r.Granted, r.Turns, r.Sent, r.Delivered)
	}
	if !r.Passed {
		return fmt.Errorf("%d turns were not granted", r.Turns-r.Granted)
	}
	return err
}

// SimulateRandom plays random runs, one for each seed from options.Seed on, with
// partitions and a share of datagrams lost, or on pc5 of transport blocks. It returns nil only if no invariant broke.
func SimulateRandom(ctx context.Context, runs int, loss float64, options SimOptions, w io.Writer) error {
	if runs < 1 || !(loss >= 0 && loss <= 1) || options.Out != "" && runs > 1 {
		return fmt.Errorf("%w: give at least one run, a loss from 0 to 100%%, and an output folder only with a single run", ErrOptions)
	}
	run, err := options.run()
	if err != nil {
		return err
	}
	summary := struct {
		Runs       int              `json:"runs"`
		Seed       uint64           `json:"seed"`
		Passed     bool             `json:"passed"`
		Violations []*sim.Violation `json:"violations"`
	}{Seed: options.Seed, Violations: []*sim.Violation{}}
	const enough = 20 // violations
	for summary.Runs < runs && len(summary.Violations) < enough {
		errs := make([]error, min(64, runs-summary.Runs))
		inParallel(len(errs), func(i int) {
			errs[i] = sim.Random(loss, sim.Options{Seed: options.Seed + uint64(summary.Runs+i), Out: run.Out, Sidelink: run.Sidelink})
		})
		summary.Runs += len(errs)
		for _, err := range slices.Concat(errs, []error{ctx.Err()}) {
			if v, ok := errors.AsType[*sim.Violation](err); ok {
				summary.Violations = append(summary.Violations, v)
			} else if err != nil {
				return err
			}
		}
	}
	if summary.Passed = len(summary.Violations) == 0; !summary.Passed {
		err = fmt.Errorf("invariants broke; for the events and capture, repeat with --random 1 --seed %d --out DIR and the same --radio and --loss", summary.Violations[0].Seed)
	}
	if options.JSON {
		return errors.Join(json.NewEncoder(w).Encode(summary), err)
	}
	for _, v := range summary.Violations {
		fmt.Fprintln(w, v)
	}
	fmt.Fprintf(w, "%d random runs from seed %d with %g%% loss: %d broke an invariant\n", summary.Runs, options.Seed, 100*loss, len(summary.Violations))
	return err
}

func inParallel(n int, job func(i int)) {
	var workers sync.WaitGroup
	count := runtime.GOMAXPROCS(0)
	for first := range count {
		workers.Go(func() {
			for i := first; i < n; i += count {
				job(i)
			}
		})
	}
	workers.Wait()
}

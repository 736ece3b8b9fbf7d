package hil

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/fieldreport"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// ReportOptions vary the report of a field trial. The zero value is a complete choice.
type ReportOptions struct {
	// Out is the folder for the report; empty for "trial-report".
	Out string
	// Slow is the access time above which a press is broken down; 0 for the 300 ms of TS 22.179.
	Slow time.Duration
	// JSON prints the whole account as one object, instead of a summary.
	JSON bool
}

// Report merges the journals in and below paths, and writes a page with CSV,
// GeoJSON and JSON beside it. A damaged journal is a note in the report, not an error.
func Report(ctx context.Context, paths []string, options ReportOptions, w io.Writer) error {
	if len(paths) == 0 || options.Slow < 0 {
		return fmt.Errorf("%w: a report needs at least one journal, and a slow press cannot take less than 0", ErrOptions)
	}
	trial, err := options.write(ctx, paths)
	switch {
	case err != nil:
		return err
	case options.JSON:
		return json.NewEncoder(w).Encode(trial)
	}
	trial.Print(w)
	_, err = fmt.Fprintln(w, "Report  ", filepath.Join(options.Out, fieldreport.HTMLFile))
	return err
}

func (o *ReportOptions) write(ctx context.Context, paths []string) (*fieldreport.Trial, error) {
	o.Out = cmp.Or(o.Out, "trial-report")
	trial, err := fieldreport.Build(ctx, paths, cmp.Or(o.Slow, accessTarget))
	if err != nil {
		return nil, err
	}
	return trial, trial.Write(o.Out)
}

// SimulateWalk plays a field trial of five radios on the simulated air, in which
// some walk out of range and back, and writes their journals and the report to
// options.Out. It returns nil only if the report's figures for each link are
// those that the simulator counted on the air.
func SimulateWalk(ctx context.Context, duration time.Duration, options SimOptions, w io.Writer) error {
	run, err := options.run()
	if err != nil {
		return err
	}
	if options.Out == "" || options.Radio == config.RadioMulticast || duration < sim.MinWalk || duration > sim.MaxWalk {
		return fmt.Errorf("%w: a walk needs an output folder, runs on pc5, and lasts from %v to %v", ErrOptions, sim.MinWalk, sim.MaxWalk)
	}
	truth, err := sim.Walk(ctx, duration, run)
	if err != nil {
		return err
	}
	trial, err := (&ReportOptions{Out: options.Out}).write(ctx, []string{filepath.Join(options.Out, sim.JournalDir)})
	if err != nil {
		return err
	}
	type comparison struct {
		sim.WalkLink
		ReportSent      int `json:"report_sent"`
		ReportDelivered int `json:"report_delivered"`
	}
	result := struct {
		Seed   uint64       `json:"seed"`
		Links  []comparison `json:"links"`
		Passed bool         `json:"passed"`
	}{Seed: options.Seed, Passed: true}
	for _, link := range truth {
		c := comparison{WalkLink: link}
		if i := slices.IndexFunc(trial.Links, func(l *fieldreport.Link) bool { return l.From == link.From && l.To == link.To }); i >= 0 {
			c.ReportSent, c.ReportDelivered = trial.Links[i].Sent, trial.Links[i].Delivered
		}
		result.Links, result.Passed = append(result.Links, c), result.Passed && c.ReportSent == c.Sent && c.ReportDelivered == c.Delivered
	}
	if !result.Passed {
		err = fmt.Errorf("with seed %d, the report's figures are not those counted on the air", options.Seed)
	}
	if options.JSON {
		return errors.Join(json.NewEncoder(w).Encode(result), err)
	}
	fmt.Fprintf(w, "%-16s%17s%17s\n", "Speech packets", "on the air", "in the report")
	overtaken := 0
	for _, c := range result.Links {
		overtaken += c.Overtaken
		fmt.Fprintf(w, "%-5s to %-7s%17s%17s\n", event.Name(c.From), event.Name(c.To), fmt.Sprint(c.Delivered, " of ", c.Sent), fmt.Sprint(c.ReportDelivered, " of ", c.ReportSent))
	}
	if overtaken > 0 {
		fmt.Fprintf(w, "Packets that came after the next talker's, and count as lost: %d\n", overtaken)
	}
	fmt.Fprintln(w)
	trial.Print(w)
	fmt.Fprintln(w, "Report  ", filepath.Join(options.Out, fieldreport.HTMLFile))
	return err
}

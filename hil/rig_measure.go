package hil

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/measure"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// Defaults and limits of MeasureOptions.
const (
	defaultTrials, maxTrials = 60, 10000
	defaultLead, maxLead     = 300 * time.Millisecond, 5 * time.Second
	lowestTone, highestTone  = 300, 3400
)

// MeasureOptions vary the measurements on a rig. Rig and Out are essential.
type MeasureOptions struct {
	// Rig is the rig file, and Out the folder for the report.
	Rig, Out string
	// Talker and Listener name two of the rig's radios; empty for the first that are free.
	Talker, Listener string
	// Only names the measurements to take; empty for all.
	Only []string
	// Trials is how often each is taken; 0 is 60.
	Trials int
	// Speech is a WAV file from which the talker's burst is cut; empty for the built-in clip.
	Speech string
	// Lead is the time from each press to the speech; 0 is 300 ms.
	Lead time.Duration
	// PermitTone is the pitch, in Hz, with which a black box's signal to speak begins.
	PermitTone float64
	// Program and Ask are those of RigOptions.
	Program string
	Ask     func(ctx context.Context, text string) error
}

// measuring is checked MeasureOptions.
type measuring struct {
	rig     *rig.Rig
	bench   measure.Bench
	options measure.Options
}

func (o MeasureOptions) load(w io.Writer) (*measuring, error) {
	m := &measuring{options: measure.Options{
		Trials: cmp.Or(o.Trials, defaultTrials), Only: o.Only, Lead: cmp.Or(o.Lead, defaultLead), PermitTone: o.PermitTone, Out: o.Out, Progress: w,
	}}
	switch {
	case o.Trials < 0 || o.Trials > maxTrials:
		return nil, fmt.Errorf("give 1 to %d trials", maxTrials)
	case o.Lead < 0 || o.Lead > maxLead:
		return nil, fmt.Errorf("give a lead of up to %v", maxLead)
	case o.PermitTone != 0 && !(o.PermitTone >= lowestTone && o.PermitTone <= highestTone):
		return nil, fmt.Errorf("give the permit tone's pitch as %d to %d Hz", lowestTone, highestTone)
	}
	for _, name := range o.Only {
		if !slices.Contains(measure.Names(), name) {
			return nil, fmt.Errorf("there is no measurement %q; use %s", name, strings.Join(measure.Names(), ", "))
		}
	}
	var err error
	if m.rig, err = rig.Load(o.Rig); err != nil {
		return nil, err
	}
	if m.bench.Talker, err = choose(m.rig, o.Talker, o.Listener); err != nil {
		return nil, err
	}
	if m.bench.Listener, err = choose(m.rig, o.Listener, m.bench.Talker.Name); err != nil {
		return nil, err
	}
	m.options.Speech, err = measure.LoadSpeech(o.Speech)
	return m, err
}

// choose finds the radio of a name or, without one, the first that is not taken.
func choose(r *rig.Rig, name, taken string) (*rig.Entry, error) {
	free := slices.IndexFunc(r.Radios, func(e *rig.Entry) bool { return !strings.EqualFold(e.Name, taken) })
	switch {
	case free < 0:
		return nil, fmt.Errorf("%s has one radio, and a measurement needs a talker and a listener; add another", r.Path)
	case name == "":
		return r.Radios[free], nil
	case strings.EqualFold(name, taken):
		return nil, fmt.Errorf("%s cannot be both the talker and the listener", name)
	}
	return r.Radio(name)
}

// calibrate finds the talker's round trip. Without ask, the cable must be in place already.
func (m *measuring) calibrate(ctx context.Context, ask func(context.Context, string) error) error {
	loop, err := m.bench.Loop()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	if ask != nil {
		if err := ask(ctx, fmt.Sprintf("calibration: unplug the radios, and join the output of %s to the input of %s", loop.Speak.Name, loop.Listen.Name)); err != nil {
			return err
		}
	}
	talker := m.bench.Talker
	talker.RoundTrip, err = measure.Calibrate(ctx, m.options.Speech, func(ctx context.Context, taps rig.Taps) (*rig.Cards, error) { return rig.OpenCards(ctx, loop, taps) })
	if err != nil {
		return fmt.Errorf("calibration: %w", err)
	}
	fmt.Fprintf(m.options.Progress, "put this under %s in the rig file:\n  round_trip: %v\n", talker.Name, talker.RoundTrip)
	return nil
}

// CalibrateRig measures the delay of the talker's sound card through a cable,
// and prints the line for the rig file to w. It keys no radio, and needs no Out.
func CalibrateRig(ctx context.Context, options MeasureOptions, w io.Writer) error {
	m, err := options.load(w)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return m.calibrate(ctx, options.Ask)
}

// MeasureOnRig takes the KPIs of TS 22.179 in real time, prints its progress to
// w, and writes a report to options.Out. It returns nil only if each one was taken
// and kept to its limit. If ctx ends, PTT is released and the report is partial.
func MeasureOnRig(ctx context.Context, options MeasureOptions, w io.Writer) error {
	m, err := options.load(w)
	if err == nil && options.Out == "" {
		err = errors.New("name a folder for the report")
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	// Written first, so that a killed run does not leave an older one's verdict.
	run := &report.Run{Title: cmp.Or(m.rig.Title, filepath.Base(m.rig.Path)), Started: time.Now(), Partial: "the run had not ended when this was written"}
	if err := report.Write(options.Out, run); err != nil {
		return err
	}
	run.Partial = ""
	if err := m.run(ctx, options, run); ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		run.Partial = "interrupted"
	} else if err != nil {
		run.Error = cmp.Or(run.Error, err.Error())
	}
	run.Duration, run.Facts = time.Since(run.Started), m.facts()
	run.Attachments = append(run.Attachments, report.Files(options.Out, radiosFolder)...)
	if err := report.Write(options.Out, run); err != nil {
		return err
	}
	printMeasurements(w, run.Measurements)
	fmt.Fprintln(w, "see", filepath.Join(options.Out, report.HTMLFile))
	switch c := run.Counts(); {
	case run.Error != "":
		return errors.New("rig error: " + run.Error)
	case run.Partial != "":
		return errors.New("the run was " + run.Partial)
	case c.Passed < len(run.Measurements):
		return fmt.Errorf("of %d measurements, %d missed their limit and %d could not be taken", len(run.Measurements), c.Failed, c.Skipped)
	}
	return nil
}

// radiosFolder has the logs and captures of started gateways.
const radiosFolder = "radios"

func (m *measuring) run(ctx context.Context, options MeasureOptions, run *report.Run) error {
	// An earlier run's logs and captures would pass for this one's.
	for _, folder := range []string{"first", "last"} {
		if err := os.RemoveAll(filepath.Join(options.Out, radiosFolder, folder)); err != nil {
			return err
		}
	}
	b := &m.bench
	if _, err := b.Loop(); err == nil && b.Talker.RoundTrip == 0 && options.Ask != nil && m.options.NeedsCalibration() {
		if err := m.calibrate(ctx, options.Ask); err != nil {
			return err
		}
		if err := options.Ask(ctx, "calibration: take the cable out, and plug the radios in again"); err != nil {
			return err
		}
	}
	session, err := m.rig.Open(rig.Options{Program: options.Program, Ask: options.Ask})
	if err != nil {
		return err
	}
	b.Attended, b.Clear = options.Ask != nil, session.Clear(b.Listener)
	folder := "first"
	b.Open = func(ctx context.Context, taps []rig.Taps) ([]rig.Radio, io.Closer, error) {
		team, err := session.Team(ctx, []string{b.Talker.Name, b.Listener.Name}, taps, filepath.Join(options.Out, radiosFolder, folder))
		if folder = "last"; err != nil {
			return nil, nil, err
		}
		return team.Radios, team, nil
	}
	measure.Run(ctx, *b, m.options, run)
	return session.Close()
}

func (m *measuring) facts() []report.Fact {
	talker, listener, o := m.bench.Talker, m.bench.Listener, m.options
	facts := slices.DeleteFunc(factsOf(m.rig), func(f report.Fact) bool { return f.Name == "Tolerance" })
	facts = append(facts,
		report.Fact{Name: "Path", Value: fmt.Sprintf("%s talks and %s listens", talker.Name, listener.Name)},
		report.Fact{Name: "Trials", Value: fmt.Sprintf("%d, each with %v of speech %v after the press", o.Trials, o.Speech.Length(), o.Lead)})
	if talker.RoundTrip > 0 {
		facts = append(facts, report.Fact{Name: "Calibration", Value: fmt.Sprintf("%v of the rig's sound cards is taken out", talker.RoundTrip)})
	}
	if o.PermitTone > 0 {
		facts = append(facts, report.Fact{Name: "Permit tone", Value: fmt.Sprint(o.PermitTone, " Hz")})
	}
	if talker.Kind == rig.Started || listener.Kind == rig.Started {
		facts = append(facts, report.Fact{Name: "Left out", Value: "a started gateway has no sound card, whose delay a radio in the field adds"})
	}
	return facts
}

func printMeasurements(w io.Writer, measurements []report.Measurement) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nmeasurement\toutcome\ttrials\tmedian\t95 %\tworst\tlimit")
	for _, m := range measurements {
		fmt.Fprintf(table, "%s\t%s\t%d", m.Name, m.Outcome, len(m.Samples)+m.Missed)
		for _, percent := range []float64{50, 95, 100} {
			text := "-"
			if i := slices.IndexFunc(m.Percentiles, func(p report.Percentile) bool { return p.Percent == percent }); i >= 0 {
				text = fmt.Sprintf("%.1f ms", m.Percentiles[i].Value.Seconds()*1000)
			}
			fmt.Fprint(table, "\t", text)
		}
		fmt.Fprintf(table, "\t%v in %v %%\n", m.Limit.Value, m.Limit.Percent)
	}
	_ = table.Flush() // the report has it all
	for _, m := range measurements {
		if m.Outcome != scenario.Passed {
			fmt.Fprintf(w, "%s: %s\n", m.Name, m.Reason)
		}
	}
}

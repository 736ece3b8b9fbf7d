// Package report writes what came of scenarios and measurements as JUnit XML,
// JSON and one HTML page. docs/reports.md describes the files.
package report

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// Run is everything that one command did on one bench.
type Run struct {
	// Title names the bench, such as "Simulator" or "rig-loopback.yaml".
	Title string `json:"title"`
	// Started is zero in virtual time, so that a seed repeats the report too.
	Started  time.Time     `json:"started,omitzero"`
	Duration time.Duration `json:"duration_ns"`
	// Facts are what a reader needs to repeat the run: radios, seed, tolerance, calibration.
	Facts []Fact `json:"facts,omitempty"`
	// Partial says why the run ended early, and is empty if it did not.
	Partial string `json:"partial,omitempty"`
	// Error is a fault of the rig outside any scenario, such as a radio that cannot be reached.
	Error        string        `json:"error,omitempty"`
	Scenarios    []Scenario    `json:"scenarios,omitempty"`
	Measurements []Measurement `json:"measurements,omitempty"`
	// Attachments, here and below, are paths from the report's folder, with slashes.
	Attachments []string `json:"attachments,omitempty"`
}

// Fact is a line of the report's heading.
type Fact struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Scenario is one go at a scenario.
type Scenario struct {
	scenario.Result
	// Repeat counts from 1 if the scenario was run several times.
	Repeat int `json:"repeat,omitempty"`
	// Notes are shown with the verdict, such as steps that the bench could not observe.
	Notes       []string `json:"notes,omitempty"`
	Attachments []string `json:"attachments,omitempty"`
}

// Measurement is one quantity over several trials. The report shows the
// statistics and the verdict as given, and computes none of them.
type Measurement struct {
	Name string `json:"name"`
	// Description says from what to what it is measured.
	Description string           `json:"description,omitempty"`
	Outcome     scenario.Outcome `json:"outcome"`
	// Reason explains any outcome but Passed.
	Reason string `json:"reason,omitempty"`
	// Samples are in the order taken. Missed counts the trials that gave none.
	Samples []time.Duration `json:"samples_ns"`
	Missed  int             `json:"missed"`
	// Percentiles rise; 0 is the least sample and 100 the greatest.
	Percentiles []Percentile `json:"percentiles,omitempty"`
	Interval    *Interval    `json:"interval,omitempty"`
	Limit       *Limit       `json:"limit,omitempty"`
	Notes       []string     `json:"notes,omitempty"`
	Attachments []string     `json:"attachments,omitempty"`
}

// Percentile is the value that Percent of the trials did not exceed.
type Percentile struct {
	Percent float64       `json:"percent"`
	Value   time.Duration `json:"value_ns"`
}

// Interval is a confidence interval.
type Interval struct {
	// Of names the statistic, such as "95th percentile" or "mean".
	Of string `json:"of"`
	// Confidence is in percent.
	Confidence float64       `json:"confidence"`
	Low        time.Duration `json:"low_ns"`
	High       time.Duration `json:"high_ns"`
	// Open means that the trials are too few for an upper bound, and High says nothing.
	Open bool `json:"open,omitempty"`
}

// Limit is the value that Percent of the trials must keep to.
type Limit struct {
	Percent float64       `json:"percent"`
	Value   time.Duration `json:"value_ns"`
	Source  string        `json:"source,omitempty"` // such as "TS 22.179 R-6.15.3.2-012"
}

// Files lists what is in and below the folder sub of dir, as attachments of a report in dir.
func Files(dir, sub string) (paths []string) {
	sub = filepath.ToSlash(sub)
	// What cannot be listed cannot be linked to either.
	_ = fs.WalkDir(os.DirFS(filepath.Join(dir, sub)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !silent(entry) {
			paths = append(paths, path.Join(sub, name))
		}
		return nil
	})
	return paths
}

// silent spares the page a player for a WAV file that is only a header.
func silent(entry fs.DirEntry) bool {
	const header = 44
	info, err := entry.Info()
	return err == nil && path.Ext(entry.Name()) == ".wav" && info.Size() <= header
}

// Counts are of scenarios and measurements together.
type Counts struct {
	Passed  int `json:"passed"`
	Failed  int `json:"failed"`
	Errors  int `json:"error"`
	Aborted int `json:"aborted"`
	Skipped int `json:"skipped"`
}

func (c *Counts) add(o scenario.Outcome) {
	switch o {
	case scenario.Passed:
		c.Passed++
	case scenario.Failed:
		c.Failed++
	case scenario.Aborted:
		c.Aborted++
	case scenario.Skipped:
		c.Skipped++
	default: // a verdict that was never given is no pass
		c.Errors++
	}
}

// Counts counts the outcomes.
func (r *Run) Counts() (c Counts) {
	for i := range r.Scenarios {
		c.add(r.Scenarios[i].Outcome)
	}
	for i := range r.Measurements {
		c.add(r.Measurements[i].Outcome)
	}
	return c
}

// Outcome is Passed only for a whole run in which something passed and nothing went wrong.
func (r *Run) Outcome() scenario.Outcome {
	switch c := r.Counts(); {
	case c.Failed > 0:
		return scenario.Failed
	case c.Errors > 0 || r.Error != "":
		return scenario.Errored
	case c.Aborted > 0 || r.Partial != "":
		return scenario.Aborted
	case c.Passed == 0:
		return scenario.Skipped
	}
	return scenario.Passed
}

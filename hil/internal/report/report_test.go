package report

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

func written(t *testing.T, run *Run) map[string]string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new")
	if err := Write(dir, run); err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, name := range Files(dir, "") {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		files[name] = string(data)
	}
	return files
}

// sample has every outcome, and text wherever a name or a message can be.
func sample(text string) *Run {
	const ms = time.Millisecond
	with := func(outcome scenario.Outcome) Scenario {
		return Scenario{Result: scenario.Result{Scenario: string(outcome), Title: text, Outcome: outcome, Passed: outcome == scenario.Passed, Reason: text}}
	}
	failed := with(scenario.Failed)
	failed.Repeat, failed.Notes, failed.Attachments = 2, []string{text}, []string{"a/" + text + ".wav"}
	failed.Fault = &scenario.Fault{File: "a.yaml", Line: 3, Step: text, Expected: "an answer", Got: text, At: 5 * ms}
	failed.Ladder = scenario.Ladder{Stations: []string{text, "bob"}, Rungs: []scenario.Rung{{From: -1, Message: text}, {At: ms, To: []int{1}, Message: "Floor Request"}}}
	return &Run{
		Title: text, Started: time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC), Duration: time.Second, Facts: []Fact{{text, text}}, Partial: text,
		Scenarios: []Scenario{with(scenario.Passed), failed, with(scenario.Errored), with(scenario.Aborted), with(scenario.Skipped)},
		Measurements: []Measurement{{
			Name: text, Outcome: scenario.Passed, Samples: []time.Duration{120 * ms, 130 * ms}, Missed: 1, Percentiles: []Percentile{{50, 130 * ms}},
			Interval: &Interval{Of: "median", Confidence: 95, Low: 120 * ms, High: 130 * ms}, Limit: &Limit{50, 300 * ms, text},
		}, {Name: "never taken"}},
	}
}

// junit is what a CI server reads.
type junit struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
	Cases    []struct {
		Failure struct {
			Message string `xml:"message,attr"`
		} `xml:"failure"`
	} `xml:"testsuite>testcase"`
}

func TestOutcomesStayApartAndTextStaysText(t *testing.T) {
	const text = `<script>"]]>&'`
	files := written(t, sample(text+"\x00"))
	var got junit
	if err := xml.Unmarshal([]byte(files[JUnitFile]), &got); err != nil {
		t.Fatal(err)
	}
	// The errors: the rig's, the aborted scenario, the measurement never taken, and the partial run.
	if got.Tests != 8 || len(got.Cases) != 8 || got.Failures != 1 || got.Errors != 4 || got.Skipped != 1 || !strings.Contains(got.Cases[1].Failure.Message, "but "+text) {
		t.Errorf("%+v", got)
	}
	page := files[HTMLFile]
	if strings.Contains(page, "<script") || strings.Contains(page, "http:") || strings.Contains(page, "https:") || !json.Valid([]byte(files[JSONFile])) || len(files) != 3 {
		t.Errorf("the page has a script or fetches something, or the files are wrong:\n%s", page)
	}
	for _, want := range []string{"&lt;script&gt;", "This report is partial", "Floor Request", `class="plot"`, `src="./a/%3Cscript%3E`, "stopped at"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestOnlyAWholeRunPasses(t *testing.T) {
	one := func(o scenario.Outcome) []Scenario { return []Scenario{{Result: scenario.Result{Outcome: o}}} }
	for want, runs := range map[scenario.Outcome][]Run{
		scenario.Passed:  {{Scenarios: append(one(scenario.Passed), one(scenario.Skipped)...)}},
		scenario.Skipped: {{}, {Scenarios: one(scenario.Skipped)}},
		scenario.Aborted: {{Scenarios: one(scenario.Passed), Partial: "interrupted"}},
		scenario.Errored: {{Error: "bob cannot be reached"}, {Measurements: []Measurement{{}}}},
	} {
		for _, run := range runs {
			if got := run.Outcome(); got != want || !strings.Contains(written(t, &run)[HTMLFile], "verdict "+string(want)) {
				t.Errorf("%+v is %s, want %s", run, got, want)
			}
		}
	}
}

func TestALongLadderIsCutAroundItsFault(t *testing.T) {
	s := &Scenario{Result: scenario.Result{Fault: &scenario.Fault{At: 700 * time.Second}, Ladder: scenario.Ladder{Stations: []string{"alice"}}}}
	for i := range 1000 {
		s.Ladder.Rungs = append(s.Ladder.Rungs, scenario.Rung{At: time.Duration(i) * time.Second})
	}
	if l := drawLadder(s); l.Before+len(l.Rows)+l.After != 1001 || l.Rows[mostRungs/2].Class != "fault" || l.Rows[mostRungs/2-1].At != "700.000" {
		t.Errorf("%d rows, after %d and before %d", len(l.Rows), l.Before, l.After)
	}
}

func TestFormat(t *testing.T) {
	want, _ := os.ReadFile("testdata/format-1.json")
	if got := written(t, sample("text"))[JSONFile]; got != string(want) {
		t.Errorf("report.json differs from testdata/format-1.json:\n%s", got)
	}
}

package report

import (
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

// The files that Write makes.
const (
	JUnitFile = "junit.xml"
	JSONFile  = "report.json"
	HTMLFile  = "report.html"
)

// format changes only if an older reader would misread JSONFile.
const format = 1

// Write puts the report in dir, which it makes if need be. It may be called
// again as the run goes on: each file is replaced in one step.
func Write(dir string, run *Run) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return errors.Join(
		page.WriteFile(dir, JUnitFile, 0o644, run.writeJUnit),
		page.WriteFile(dir, JSONFile, 0o644, run.writeJSON),
		page.WriteFile(dir, HTMLFile, 0o644, run.writeHTML),
	)
}

func (r *Run) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(struct {
		Format  int              `json:"sidelink_gw_report"`
		Outcome scenario.Outcome `json:"outcome"`
		Counts  Counts           `json:"counts"`
		*Run
	}{format, r.Outcome(), r.Counts(), r})
}

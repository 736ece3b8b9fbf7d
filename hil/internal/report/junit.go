package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

type junitCounts struct {
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Timestamp  string          `xml:"timestamp,attr,omitempty"`
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitVerdict `xml:"failure"`
	Error   *junitVerdict `xml:"error"`
	Skipped *junitVerdict `xml:"skipped"`
	Out     string        `xml:"system-out,omitempty"`
}

type junitVerdict struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
	Text    string `xml:",chardata"`
}

func junitTime(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

// add files an aborted case as an error: JUnit has no such outcome, and CI must not show it green.
func (s *junitSuite) add(c junitCase, outcome scenario.Outcome, message, text string) {
	s.Tests++
	switch verdict := (&junitVerdict{message, string(cmp.Or(outcome, scenario.Errored)), text}); outcome {
	case scenario.Passed:
	case scenario.Failed:
		c.Failure, s.Failures = verdict, s.Failures+1
	case scenario.Skipped:
		c.Skipped, s.Skipped = &junitVerdict{Message: message}, s.Skipped+1
	default:
		c.Error, s.Errors = verdict, s.Errors+1
	}
	s.Cases = append(s.Cases, c)
}

// junitOut names attachments in the way that GitLab and Jenkins understand.
func junitOut(notes, attachments []string) string {
	var out strings.Builder
	for _, note := range notes {
		fmt.Fprintln(&out, note)
	}
	for _, path := range attachments {
		fmt.Fprintf(&out, "[[ATTACHMENT|%s]]\n", path)
	}
	return out.String()
}

func (r *Run) writeJUnit(w io.Writer) error {
	suite := junitSuite{Name: r.Title, Properties: []junitProperty{{"outcome", string(r.Outcome())}}}
	if suite.Time = junitTime(r.Duration); !r.Started.IsZero() {
		suite.Timestamp = r.Started.UTC().Format("2006-01-02T15:04:05")
	}
	for _, f := range r.Facts {
		suite.Properties = append(suite.Properties, junitProperty(f))
	}
	for i := range r.Scenarios {
		s := &r.Scenarios[i]
		var text strings.Builder
		if s.Fault != nil {
			s.Print(&text)
		}
		suite.add(junitCase{Name: s.Name(), Class: "scenarios", Time: junitTime(s.Duration), Out: junitOut(s.Notes, s.Attachments)}, s.Outcome, s.Why(), text.String())
	}
	for i := range r.Measurements {
		m := &r.Measurements[i]
		notes := append([]string{m.summary()}, m.Notes...)
		suite.add(junitCase{Name: m.Name, Class: "measurements", Time: junitTime(0), Out: junitOut(notes, m.Attachments)}, m.Outcome, cmp.Or(m.Reason, m.summary()), "")
	}
	if r.Error != "" {
		suite.add(junitCase{Name: "the rig works", Class: "run", Time: junitTime(0)}, scenario.Errored, r.Error, "")
	}
	if r.Partial != "" {
		suite.add(junitCase{Name: "the run is whole", Class: "run", Time: junitTime(0)}, scenario.Aborted, r.Partial, "")
	}
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", " ")
	return encoder.Encode(struct {
		XMLName xml.Name `xml:"testsuites"`
		junitCounts
		Suite junitSuite `xml:"testsuite"`
	}{junitCounts: suite.junitCounts, Suite: suite})
}

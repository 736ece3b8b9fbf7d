package report

import (
	"fmt"
	"strings"
	"time"
)

// Name tells repeats apart.
func (s *Scenario) Name() string {
	if s.Repeat > 0 {
		return fmt.Sprintf("%s #%d", s.Scenario, s.Repeat)
	}
	return s.Scenario
}

// Why is the reason for the verdict, in a line.
func (s *Scenario) Why() string {
	switch f := s.Fault; {
	case f == nil:
		return s.Reason
	case f.Expected == "":
		return f.Got
	default:
		return "expected " + f.Expected + ", but " + f.Got
	}
}

func ms(d time.Duration) string { return fmt.Sprintf("%.1f ms", float64(d)/1e6) }

// Label is the percentile's usual name.
func (p Percentile) Label() string {
	switch p.Percent {
	case 0:
		return "least"
	case 50:
		return "median"
	case 100:
		return "most"
	}
	return fmt.Sprintf("p%g", p.Percent)
}

func (i *Interval) String() string {
	if i.Open {
		return fmt.Sprintf("%s at least %s with %g%% confidence; too few trials for an upper bound", i.Of, ms(i.Low), i.Confidence)
	}
	return fmt.Sprintf("%s from %s to %s with %g%% confidence", i.Of, ms(i.Low), ms(i.High), i.Confidence)
}

func (l *Limit) String() string {
	text := fmt.Sprintf("%g ms", float64(l.Value)/1e6)
	if l.Percent > 0 {
		text += fmt.Sprintf(" for %g%%", l.Percent)
	}
	if l.Source != "" {
		text += " (" + l.Source + ")"
	}
	return text
}

func (m *Measurement) summary() string {
	parts := []string{fmt.Sprintf("%d of %d trials measured", len(m.Samples), len(m.Samples)+m.Missed)}
	for _, p := range m.Percentiles {
		parts = append(parts, p.Label()+" "+ms(p.Value))
	}
	if m.Interval != nil {
		parts = append(parts, m.Interval.String())
	}
	if m.Limit != nil {
		parts = append(parts, "limit "+m.Limit.String())
	}
	return strings.Join(parts, ", ")
}

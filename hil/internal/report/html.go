package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

//go:embed report.html
var layoutText string

var layout = page.Template(layoutText, template.FuncMap{
	"ms": ms, "link": link, "label": label, "ladder": drawLadder, "plots": plots,
	"audio": func(name string) bool { return path.Ext(name) == ".wav" },
})

// link keeps a file's name from being read as a scheme, a query or another host.
func link(name string) string { return "./" + (&url.URL{Path: name}).EscapedPath() }

// label leaves out the scenario's folder.
func label(name string) string { return name[strings.Index(name, "/")+1:] }

func (r *Run) writeHTML(w io.Writer) error {
	// What went wrong comes first.
	rank := func(s *Scenario) int {
		return slices.Index([]scenario.Outcome{scenario.Aborted, scenario.Skipped, scenario.Passed}, s.Outcome)
	}
	sorted := make([]*Scenario, len(r.Scenarios))
	for i := range sorted {
		sorted[i] = &r.Scenarios[i]
	}
	slices.SortStableFunc(sorted, func(a, b *Scenario) int { return rank(a) - rank(b) })
	return layout.Execute(w, struct {
		*Run
		Sorted []*Scenario
	}{r, sorted})
}

// plots are a measurement's distribution, and its samples in order, in which a drift shows.
func plots(m Measurement) []template.HTML {
	if len(m.Samples) == 0 {
		return nil
	}
	inMS := func(d time.Duration) float64 { return float64(d) / 1e6 }
	var values []float64
	for _, d := range m.Samples {
		values = append(values, inMS(d))
	}
	var limit, percent float64
	if m.Limit != nil {
		limit, percent = inMS(m.Limit.Value), cmp.Or(m.Limit.Percent, 100)
	}
	spread := page.Distribution(m.Name+", ms", slices.Sorted(slices.Values(values)), m.Missed, limit, percent)
	if i := m.Interval; i != nil {
		from, to := spread.At(inMS(i.Low), 100), spread.At(inMS(i.High), 0)
		if i.Open {
			to.X = spread.At(spread.X.Max, 0).X
		}
		spread.Rect("band", from.X, from.Y, max(to.X-from.X, 1), to.Y-from.Y)
	}
	order := page.NewPlot(page.NewAxis("Sample", 0, float64(len(values))), page.NewAxis("ms", spread.X.Min, spread.X.Max), 170)
	if limit > 0 {
		order.Path(`class="limit"`, []page.Point{order.At(0, limit), order.At(order.X.Max, limit)})
	}
	drawn := map[[2]int]bool{} // so that the page does not grow with the trials
	for i, v := range values {
		at, class := order.At(float64(i+1), v), `class="dot"`
		if m.Limit != nil && v > limit {
			class = `class="over"`
		}
		if cell := [2]int{int(at.X / 3), int(at.Y / 3)}; !drawn[cell] {
			drawn[cell] = true
			order.Dot(class, at, 2.5, fmt.Sprintf("%d: %s", i+1, ms(m.Samples[i])))
		}
	}
	return []template.HTML{spread.HTML(), order.HTML()}
}

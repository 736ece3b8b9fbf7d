package page

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strconv"
	"strings"
)

// SVG is a drawing in pixels. Its methods escape every text; classes and
// attributes are the program's own.
type SVG struct{ b strings.Builder }

// Point is a place in a drawing.
type Point struct{ X, Y float64 }

// Rect draws a box.
func (s *SVG) Rect(class string, x, y, width, height float64) {
	fmt.Fprintf(&s.b, `<rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f"/>`, class, x, y, width, height)
}

// Dot draws a disc, with a tip if that is not empty.
func (s *SVG) Dot(attributes string, p Point, radius float64, tip string) {
	fmt.Fprintf(&s.b, `<circle %s cx="%.1f" cy="%.1f" r="%g"`, attributes, p.X, p.Y, radius)
	if tip == "" {
		s.b.WriteString("/>")
	} else {
		fmt.Fprintf(&s.b, `><title>%s</title></circle>`, html.EscapeString(tip))
	}
}

// Path draws a line through each list of points.
func (s *SVG) Path(attributes string, lines ...[]Point) {
	fmt.Fprintf(&s.b, `<path %s d="`, attributes)
	for _, line := range lines {
		for i, p := range line {
			fmt.Fprintf(&s.b, "%c%s %s", "ML"[min(i, 1)], tenth(p.X), tenth(p.Y))
		}
	}
	s.b.WriteString(`"/>`)
}

func tenth(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

// Text writes at a point, which is its "start", "middle" or "end".
func (s *SVG) Text(class string, p Point, anchor, text string) {
	fmt.Fprintf(&s.b, `<text class="%s" x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, class, p.X, p.Y, anchor, html.EscapeString(text))
}

// Fixed ends a drawing that keeps its size.
func (s *SVG) Fixed(width, height float64) template.HTML {
	return template.HTML(fmt.Sprintf(`<svg width="%g" height="%g">%s</svg>`, width, height, &s.b))
}

// Scaled ends a drawing that fills the page's width.
func (s *SVG) Scaled(width, height float64, label string) template.HTML {
	return template.HTML(fmt.Sprintf(`<svg class="plot" viewBox="0 0 %g %g" role="img" aria-label="%s">%s</svg>`, width, height, html.EscapeString(label), &s.b))
}

// Shorten cuts a name to fit a drawing.
func Shorten(name string, most int) string {
	if letters := []rune(name); len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return name
}

// Axis is a range of values.
type Axis struct {
	Label    string
	Min, Max float64
	Step     float64 // between ticks
}

// RoundStep is the least of 1, 2 and 5 times a power of ten that is not below step.
func RoundStep(step float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*unit >= step {
			return factor * unit
		}
	}
	return 10 * unit
}

// NewAxis widens a range to round numbers, at least 1 apart.
func NewAxis(label string, low, high float64) Axis {
	high = max(high, low+1)
	step := max(RoundStep((high-low)/7), 1)
	return Axis{label, math.Floor(low/step) * step, math.Ceil(high/step) * step, step}
}

func (a Axis) ticks() (ticks []float64) {
	for i := int(math.Ceil(a.Min / a.Step)); float64(i)*a.Step <= a.Max && len(ticks) < 50; i++ {
		ticks = append(ticks, float64(i)*a.Step)
	}
	return ticks
}

// The size of a plot, and the margins around its frame.
const (
	plotWidth                = 550
	left, right, top, bottom = 54, 20, 10, 38
	// FrameWidth is that of the area within the axes.
	FrameWidth = plotWidth - left - right
)

// Plot is a drawing with axes.
type Plot struct {
	SVG
	X, Y   Axis
	height float64
}

// NewPlot draws the axes around a frame of the given height.
func NewPlot(x, y Axis, height float64) *Plot {
	p := &Plot{X: x, Y: y, height: height}
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	for _, v := range x.ticks() {
		at := p.At(v, y.Min)
		p.Path(`class="grid"`, []Point{at, p.At(v, y.Max)})
		p.Text("", Point{at.X, at.Y + 15}, "middle", number(v))
	}
	for _, v := range y.ticks() {
		at := p.At(x.Min, v)
		p.Path(`class="grid"`, []Point{at, p.At(x.Max, v)})
		p.Text("", Point{at.X - 6, at.Y + 4}, "end", number(v))
	}
	p.Rect("frame", left, top, FrameWidth, height)
	p.Text("", Point{left + FrameWidth/2, top + height + 32}, "middle", x.Label)
	p.b.WriteString(`<g transform="rotate(-90)">`)
	p.Text("", Point{-top - height/2, 11}, "middle", y.Label)
	p.b.WriteString(`</g>`)
	return p
}

// At gives the place of two values. Those beyond an axis are at its end.
func (p *Plot) At(x, y float64) Point {
	share := func(v float64, a Axis) float64 { return min(max((v-a.Min)/(a.Max-a.Min), 0), 1) }
	return Point{left + FrameWidth*share(x, p.X), top + p.height*(1-share(y, p.Y))}
}

// HTML ends the plot.
func (p *Plot) HTML() template.HTML {
	return p.Scaled(plotWidth, top+p.height+bottom, p.Y.Label+" against "+p.X.Label)
}

// Thin leaves out points that are within a distance of the last one kept, but never the last.
func Thin(line []Point, within float64) (kept []Point) {
	for i, p := range line {
		if n := len(kept); n == 0 || i == len(line)-1 || math.Hypot(p.X-kept[n-1].X, p.Y-kept[n-1].Y) >= within {
			kept = append(kept, p)
		}
	}
	return kept
}

// Distribution plots the share of trials within each delay. sorted is in
// milliseconds and not empty; missed trials keep the curve below 100%.
// If limit is above 0, it is drawn up to percent.
func Distribution(label string, sorted []float64, missed int, limit, percent float64) *Plot {
	p := NewPlot(NewAxis(label, min(sorted[0], 0), max(sorted[len(sorted)-1], limit)*1.05), Axis{"Within that time, %", 0, 100, 25}, 170)
	line, each := make([]Point, 0, 2*len(sorted)+1), 100/float64(len(sorted)+missed)
	for i, v := range sorted {
		line = append(line, p.At(v, float64(i)*each), p.At(v, float64(i+1)*each))
	}
	p.Path(`class="line"`, Thin(append(line, p.At(p.X.Max, float64(len(sorted))*each)), 0.7))
	if limit > 0 {
		p.Path(`class="limit"`, []Point{p.At(limit, 0), p.At(limit, percent), p.At(p.X.Max, percent)})
		at, anchor, aside := p.At(limit, 4), "start", 5.0
		if at.X > left+FrameWidth-55 {
			anchor, aside = "end", -5
		}
		p.Text("over", Point{at.X + aside, at.Y}, anchor, fmt.Sprintf("%g ms", limit))
	}
	return p
}

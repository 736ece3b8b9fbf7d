package fieldreport

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
)

// Every plot has a bounded number of marks, so the page does not grow with the trial's length.

// colour tells neighbours in the list apart, by the golden angle.
func colour(radio int) string {
	return fmt.Sprintf("hsl(%d 65%% %d%%)", (210+radio*137)%360, 38+radio/8%2*14)
}

// ground is a plane in metres east and north of a place.
type ground struct{ latitude, longitude float64 }

func (g ground) at(latitude, longitude float64) (east, north float64) {
	const metresPerDegree = 111195
	return math.Remainder(longitude-g.longitude, 360) * metresPerDegree * math.Cos(g.latitude*math.Pi/180), (latitude - g.latitude) * metresPerDegree
}

// extent is the range of values, without a few that are far from the rest.
func extent(values []float64) (low, high float64) {
	slices.Sort(values)
	low, high = quantile(values, 1), quantile(values, 99)
	reach := max(3*(high-low), 5000)
	from, _ := slices.BinarySearch(values, low-reach)
	to, _ := slices.BinarySearch(values, high+reach)
	return values[from], values[to-1]
}

// Tracks draws where the radios went, with both axes to one scale.
func (v view) Tracks() template.HTML {
	const height, mostPoints = 400, 1500
	var latitudes, longitudes []float64
	each := func(visit func(latitude, longitude float64)) {
		for _, r := range v.Radios {
			for _, f := range r.track {
				if !f.none {
					visit(f.latitude, f.longitude)
				}
			}
		}
		for _, a := range v.Alerts {
			if a.Location != nil {
				visit(a.Location.Latitude, a.Location.Longitude)
			}
		}
	}
	each(func(latitude, longitude float64) {
		latitudes, longitudes = append(latitudes, latitude), append(longitudes, longitude)
	})
	if latitudes == nil {
		return ""
	}
	g, easts, norths := ground{median(latitudes), median(longitudes)}, longitudes[:0], latitudes[:0]
	each(func(latitude, longitude float64) {
		east, north := g.at(latitude, longitude)
		easts, norths = append(easts, east), append(norths, north)
	})
	west, east := extent(easts)
	south, north := extent(norths)
	scale := 1.2 * max((east-west)/page.FrameWidth, (north-south)/height, 0.1) // metres to a pixel
	axis := func(label string, middle, pixels float64) page.Axis {
		return page.Axis{Label: label, Min: middle - scale*pixels/2, Max: middle + scale*pixels/2, Step: page.RoundStep(scale * 45)}
	}
	p := page.NewPlot(axis(fmt.Sprintf("Metres east of %.5f, %.5f", g.latitude, g.longitude), (west+east)/2, page.FrameWidth), axis("Metres north", (south+north)/2, height), height)
	labels := map[*Radio]page.Point{}
	centre := p.At(0, 0)
	for i, r := range v.Radios {
		var lines [][]page.Point
		points, farthest := 0, -1.0
		for _, segment := range r.segments() {
			line := make([]page.Point, len(segment))
			for j, f := range segment {
				line[j] = p.At(g.at(f.latitude, f.longitude))
				if d := math.Hypot(line[j].X-centre.X, line[j].Y-centre.Y); d > farthest {
					labels[r], farthest = line[j], d
				}
			}
			lines, points = append(lines, line), points+len(line)
		}
		for within := 1.0; within == 1 || points > mostPoints && within < height; within *= 2 {
			points = 0
			for j := range lines {
				lines[j] = page.Thin(lines[j], within)
				points += len(lines[j])
			}
		}
		if lines != nil {
			p.Path(`class="line" style="stroke:`+colour(i)+`"`, lines[:min(len(lines), mostPoints)]...)
			p.Dot(`fill="`+colour(i)+`"`, labels[r], 4, r.User)
		}
	}
	for _, a := range v.Alerts[:min(len(v.Alerts), mostRows)] {
		if a.Location != nil {
			p.Dot(`fill="none" stroke="#b8261c" stroke-width="2.5"`, p.At(g.at(a.Location.Latitude, a.Location.Longitude)), 7, "Alert of "+v.name(a.User)+" at "+v.Hour(a.Time))
		}
	}
	var taken []page.Point
	for _, r := range v.Radios {
		if at, ok := labels[r]; ok {
			// Radios that stand together get their names in a column, towards the middle.
			at.Y -= 9
			for step := math.Copysign(13, height/2-at.Y); slices.ContainsFunc(taken, func(other page.Point) bool {
				return math.Abs(other.X-at.X) < 55 && math.Abs(other.Y-at.Y) < 12
			}); {
				at.Y += step
			}
			taken = append(taken, at)
			p.Text("name", at, "middle", page.Shorten(r.name, 14))
		}
	}
	return p.HTML()
}

func (v view) distanceAxis() page.Axis {
	return page.NewAxis("Distance, m", 0, v.Distances[len(v.Distances)-1].To)
}

// Loss draws the speech lost against distance.
func (v view) Loss() template.HTML {
	if !slices.ContainsFunc(v.Distances, func(b Band) bool { return b.Sent > 0 }) {
		return ""
	}
	p := page.NewPlot(v.distanceAxis(), page.Axis{Label: "Speech packets lost, %", Max: 100, Step: 25}, 170)
	var line []page.Point
	for _, b := range v.Distances {
		if b.Sent > 0 {
			at := p.At((b.From+b.To)/2, 100-100*float64(b.Delivered)/float64(b.Sent))
			p.Dot(`class="dot"`, at, 3, fmt.Sprintf("%g to %g m: %d of %d lost", b.From, b.To, b.Sent-b.Delivered, b.Sent))
			line = append(line, at)
		}
	}
	p.Path(`class="line" pointer-events="none"`, line)
	return p.HTML()
}

// SNR draws the signal's quality against distance.
func (v view) SNR() template.HTML { return v.levels("SNR, dB", func(b Band) *Spread { return b.SNR }) }

// Power draws the signal's level against distance.
func (v view) Power() template.HTML {
	return v.levels("Level, dB", func(b Band) *Spread { return b.Power })
}

func (v view) levels(label string, of func(Band) *Spread) template.HTML {
	low, high := math.Inf(1), math.Inf(-1)
	for _, b := range v.Distances {
		if s := of(b); s != nil {
			low, high = min(low, s.Low), max(high, s.High)
		}
	}
	if low > high {
		return ""
	}
	p := page.NewPlot(v.distanceAxis(), page.NewAxis(label, low-1, high+1), 170)
	var line, outline []page.Point
	for _, b := range v.Distances {
		if s, x := of(b), (b.From+b.To)/2; s != nil {
			line, outline = append(line, p.At(x, s.Median)), append(slices.Insert(outline, 0, p.At(x, s.Low)), p.At(x, s.High))
			p.Dot(`class="dot"`, p.At(x, s.Median), 3, fmt.Sprintf("%g to %g m: median %g dB in %d samples", b.From, b.To, s.Median, b.Samples))
		}
	}
	p.Path(`class="band" pointer-events="none"`, outline)
	p.Path(`class="line" pointer-events="none"`, line)
	return p.HTML()
}

// Access draws the distribution of the access time.
func (v view) Access() template.HTML {
	if len(v.Granted) == 0 {
		return ""
	}
	values := make([]float64, len(v.Granted))
	for i, d := range v.Granted {
		values[i] = float64(d) / 1e6
	}
	return page.Distribution("Press to grant, ms", values, 0, float64(v.Slow)/1e6, 95).HTML()
}

// grade is the class that colours a share delivered.
func grade(delivered, sent int) string {
	switch share := 100 * float64(delivered) / float64(sent); {
	case share >= 99:
		return "q3"
	case share >= 90:
		return "q2"
	case share >= 50:
		return "q1"
	}
	return "q0"
}

// Timeline has a lane for each radio: when it talked, and how much it got of the others.
func (v view) Timeline() template.HTML {
	const left, width, lane, columns = 110.0, 1000.0, 22.0, 250
	start, length := Moment(v.Start.UnixNano()), max(v.End.Sub(v.Start), time.Second)
	share := func(m Moment) float64 { return min(max(float64(m-start)/float64(length), 0), 1) }
	type cell struct{ talked, sent, delivered int }
	cells := map[string]*[columns]cell{}
	for _, r := range v.Radios {
		cells[r.User] = new([columns]cell)
	}
	for _, b := range v.Bursts {
		for column := int(share(b.from) * columns); b.run != nil && column <= min(int(share(b.to)*columns), columns-1); column++ {
			cells[b.Talker][column].talked++
			for _, h := range b.Listeners {
				if c := &cells[h.User][column]; h.Counted {
					c.sent, c.delivered = c.sent+b.Packets, c.delivered+h.Packets
				}
			}
		}
	}
	var svg page.SVG
	bottom := lane * float64(len(v.Radios))
	step := (length / 8).Truncate(24*time.Hour) + 24*time.Hour
	for _, seconds := range []int{21600, 7200, 3600, 1800, 600, 300, 120, 60, 30, 10, 5, 1} {
		if d := time.Duration(seconds) * time.Second; length/d < 10 {
			step = d
		}
	}
	for at := v.Start.Add(step - 1).Truncate(step); !at.After(v.End); at = at.Add(step) {
		x, label := left+width*share(Moment(at.UnixNano())), at.Format("15:04:05")
		if length > 24*time.Hour {
			label = at.Format("Jan 2 15:04")
		}
		svg.Path(`class="grid"`, []page.Point{{X: x}, {X: x, Y: bottom + 2}})
		svg.Text("", page.Point{X: x, Y: bottom + 14}, "middle", label)
	}
	for i, r := range v.Radios {
		y := lane * float64(i)
		svg.Text("name", page.Point{X: left - 8, Y: y + 14}, "end", page.Shorten(r.name, 13))
		for _, run := range r.Runs[:min(len(r.Runs), columns)] {
			svg.Rect("idle", left+width*share(run.first), y+5, width*(share(run.last)-share(run.first)), 13)
		}
		// Neighbouring columns that look alike are one box.
		boxes := func(y, height float64, class func(cell) string) {
			for from, to, row := 0, 0, cells[r.User]; from < columns; from = to {
				for to < columns && class(row[to]) == class(row[from]) {
					to++
				}
				if name := class(row[from]); name != "" {
					svg.Rect(name, left+width*float64(from)/columns, y, width*float64(to-from)/columns, height)
				}
			}
		}
		boxes(y+5, 13, func(c cell) string {
			if c.sent == 0 {
				return ""
			}
			return grade(c.delivered, c.sent)
		})
		boxes(y+1, 4, func(c cell) string { return []string{"", "talk"}[min(c.talked, 1)] })
	}
	return svg.Scaled(left+width+30, bottom+20, "What each radio said and heard over time")
}

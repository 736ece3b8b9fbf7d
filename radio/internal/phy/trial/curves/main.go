//go:build srsran

// Command curves measures the physical layer in white noise, from fixed seeds.
// Run it from the top of the repository.
//
//	curves voice   our receiver and srsRAN's; writes docs/phy-errors.svg
//	curves air     the SCI and every MCS; writes radio/air/curves.go
//	curves sync    the sync search
package main

import (
	"errors"
	"fmt"
	"go/format"
	"log"
	"math"
	"os"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy/trial"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/srsran"
)

func main() {
	log.SetFlags(0)
	jobs := map[string]func(phy.Layer, *trial.Air) error{"voice": voice, "air": air, "sync": sync}
	if len(os.Args) != 2 || jobs[os.Args[1]] == nil {
		log.Fatal("usage: curves voice|air|sync")
	}
	l, err := srsran.New(25)
	if err == nil {
		err = jobs[os.Args[1]](l, trial.NewAir(1))
	}
	if err != nil {
		log.Fatal(err)
	}
}

type point struct{ snr, errors float64 }

// curve runs from the last SNR at which all fail to the first at which none do.
type curve []point

func (c curve) done() bool { return len(c) > 0 && c[len(c)-1].errors == 0 }

func (c *curve) add(snr float64, lost, count int) {
	if lost == count {
		*c = nil
	}
	if !c.done() {
		*c = append(*c, point{snr, float64(lost) / float64(count)})
	}
}

// reaches is the lowest SNR measured from which the errors stay at or below a rate.
func (c curve) reaches(rate float64) float64 {
	i := len(c) - 1
	for i > 0 && c[i-1].errors <= rate {
		i--
	}
	return c[i].snr
}

func (c curve) String() string {
	var points []string
	for _, p := range c {
		points = append(points, fmt.Sprintf("{%g, %.3g}", p.snr, p.errors))
	}
	return "curve{" + strings.Join(points, ", ") + "}"
}

// blocks measures a curve for each number of copies, on 6 PRBs.
func blocks(l phy.Layer, a *trial.Air, carrier, mcs, count int, step float64) (curves [lte.Copies]curve) {
	sci, snr := lte.SCI{PRBs: 6, MCS: mcs}, -16.0
	for a.Blocks(l, carrier, sci, snr+2, 20)[lte.Copies-1] == 20 {
		snr++
	}
	for ; !curves[0].done(); snr += step {
		for i, lost := range a.Blocks(l, carrier, sci, snr, count) {
			curves[i].add(snr, lost, count)
		}
	}
	return curves
}

func voice(l phy.Layer, a *trial.Air) error {
	theirs, err := newStock(l)
	if err != nil {
		return err
	}
	ours, stock := blocks(l, a, 25, 7, 1000, 0.5), blocks(theirs, a, 25, 7, 1000, 0.5)
	lines := []line{
		{"ours, 4 copies", "#0969da", false, ours[3]}, {"ours, 1 copy", "#0969da", true, ours[0]},
		{"srsRAN, any of 4", "#bc4c00", false, stock[3]}, {"srsRAN, 1 copy", "#bc4c00", true, stock[0]},
	}
	for _, l := range lines {
		fmt.Printf("%s: 1 %% at %g dB; %v\n", l.name, l.reaches(0.01), l.curve)
	}
	return os.WriteFile("docs/phy-errors.svg", plot(lines), 0o644)
}

func air(l phy.Layer, a *trial.Air) error {
	const path, controls, count = "radio/air/curves.go", 2000, 300
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	head, _, ok := strings.Cut(string(old), "// sciCurve is")
	if !ok {
		return errors.New(path + " has no sciCurve to replace")
	}
	var sci curve
	for snr := -14.0; !sci.done(); snr++ {
		sci.add(snr, a.Controls(l, 25, snr, controls), controls)
	}
	fmt.Println("SCI:", sci)
	// The carrier's width makes no difference to a block, and the narrowest is quickest.
	if l, err = srsran.New(6); err != nil {
		return err
	}
	var rows strings.Builder
	for mcs := range lte.MaxMCS + 1 {
		fmt.Printf("MCS %2d, 10 %% with 1 to 4 copies:", mcs)
		for i, c := range blocks(l, a, 6, mcs, count, 0.5) {
			fmt.Fprintf(&rows, "{%d, %d, %v},\n", mcs, i+1, c)
			fmt.Printf(" %5.1f", c.reaches(0.1))
		}
		fmt.Println(" dB")
	}
	source, err := format.Source(fmt.Appendf(nil, `%s// sciCurve is for one copy of an SCI 0, through the gate; %d trials a point. It and
// all below are written by: go run -tags srsran ./radio/internal/phy/trial/curves air
var sciCurve = %v

// blockCurves are for a transport block on 6 PRBs whose grant is known, with its
// first copies combined; %d trials a point. They go by rising MCS, then copies.
var blockCurves = []struct {
	mcs, copies int
	curve curve
}{
%s}
`, head, controls, sci, count, &rows))
	if err != nil {
		return err
	}
	return os.WriteFile(path, source, 0o644)
}

func sync(l phy.Layer, a *trial.Air) error {
	const count = 200
	for snr := -6.0; snr <= 0; snr += 2 {
		fmt.Printf("%2g dB, found:", snr)
		for hz := 0.0; hz <= phy.MaxOffsetHz; hz += 3000 {
			lost := a.Syncs(l, 25, snr, hz, count/2) + a.Syncs(l, 25, snr, -hz, count/2)
			fmt.Printf("  %5.1f %% at ±%g Hz", 100*float64(count-lost)/count, hz)
		}
		fmt.Println()
	}
	return nil
}

type line struct {
	name, colour string
	dashed       bool
	curve
}

// plot draws rates from 1 to 0.001 against SNRs from −8 to 10 dB.
func plot(lines []line) []byte {
	x := func(snr float64) float64 { return 60 + 30*(snr+8) }
	y := func(rate float64) float64 { return 50 - 70*math.Log10(max(rate, 0.001)) }
	svg := []byte(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 620 305" width="620" font-family="sans-serif" font-size="12" text-anchor="middle">
<title>Block errors against SNR: 89 bytes, MCS 7, 6 PRB, white noise</title>
<rect width="620" height="305" fill="#fff"/>
<text x="330" y="297">SNR per subcarrier, dB</text>
<text transform="translate(14 155) rotate(-90)">blocks lost</text>
`)
	for snr := -8.0; snr <= 10; snr += 2 {
		svg = fmt.Appendf(svg, `<path d="M%g 50V260" stroke="#ddd"/><text x="%[1]g" y="277">%g</text>`+"\n", x(snr), snr)
	}
	for _, percent := range []float64{100, 10, 1, 0.1} {
		at := y(percent / 100)
		svg = fmt.Appendf(svg, `<path d="M60 %.0fH600" stroke="#ddd"/><text x="56" y="%.0f" text-anchor="end">%g%%</text>`+"\n", at, at+4, percent)
	}
	for i, l := range lines {
		dash := "none"
		if l.dashed {
			dash = "5 3"
		}
		left := 60 + 140*i
		svg = fmt.Appendf(svg, `<text x="%d" y="28" text-anchor="start">%s</text><path fill="none" stroke-width="2" stroke="%s" stroke-dasharray="%s" d="M%d 24h22M`,
			left+27, l.name, l.colour, dash, left)
		for _, p := range l.curve {
			svg = fmt.Appendf(svg, " %.0f,%.0f", x(p.snr), y(p.errors))
		}
		svg = append(svg, "\"/>\n"...)
	}
	return append(svg, "</svg>\n"...)
}

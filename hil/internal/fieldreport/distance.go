package fieldreport

import (
	"math"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
)

// signal is how a radio heard a peer in one sample of the sidelink.
type signal struct {
	at         Moment
	l2         uint32
	power, snr tenths
	metres     float32 // negative if unknown
	from       int32   // among the trial's radios; -1 if it has no journal
}

// tenths are of a decibel. A long trial has millions of levels.
type tenths int16

func level(db float64) tenths { return tenths(math.Round(min(max(db, -999), 999) * 10)) }

func (t tenths) db() float64 { return float64(t) / 10 }

// Band is all links at one range of distances.
type Band struct {
	From      float64 `json:"from_m"`
	To        float64 `json:"to_m"`
	Sent      int     `json:"packets_sent"`
	Delivered int     `json:"packets_delivered"`
	Samples   int     `json:"signal_samples"`
	Power     *Spread `json:"power_db,omitempty"`
	SNR       *Spread `json:"snr_db,omitempty"`
}

// Spread is the 10th, 50th and 90th percentile.
type Spread struct {
	Low    float64 `json:"p10"`
	Median float64 `json:"median"`
	High   float64 `json:"p90"`
}

func spreadOf(levels []tenths) *Spread {
	if len(levels) == 0 {
		return nil
	}
	slices.Sort(levels)
	return &Spread{quantile(levels, 10).db(), quantile(levels, 50).db(), quantile(levels, 90).db()}
}

// nameSignals gives each sample its sender and distance, and each link its SNR.
func (t *Trial) nameSignals() {
	byL2 := map[uint32]int32{}
	for i, radio := range t.Radios {
		for _, r := range radio.Runs {
			byL2[r.header.L2ID] = int32(i + 1)
		}
	}
	for _, listener := range t.Radios {
		snr := make([][]tenths, len(t.Radios))
		for i := range listener.signals {
			s := &listener.signals[i]
			if s.from, s.metres = byL2[s.l2]-1, -1; s.from < 0 {
				continue
			}
			snr[s.from] = append(snr[s.from], s.snr)
			if metres, ok := distance(t.Radios[s.from], listener, s.at); ok {
				s.metres = float32(metres)
			}
		}
		for i, levels := range snr {
			if levels != nil && t.Radios[i] != listener {
				t.link(t.Radios[i], listener).SNR = new(median(levels).db())
			}
		}
	}
	for _, from := range t.Radios {
		for _, to := range t.Radios {
			if l := t.links[[2]*Radio{from, to}]; l != nil {
				t.Links = append(t.Links, l)
			}
		}
	}
}

func (t *Trial) measureDistances() {
	const mostBands = 30
	t.nameSignals()
	var all []float32
	for _, b := range t.Bursts {
		for _, h := range b.Listeners {
			if h.Distance != nil {
				all = append(all, float32(*h.Distance))
			}
		}
	}
	for _, radio := range t.Radios {
		for _, s := range radio.signals {
			if s.metres >= 0 {
				all = append(all, s.metres)
			}
		}
	}
	if len(all) == 0 {
		return
	}
	// One wild fix must not squeeze the rest into the first band.
	slices.Sort(all)
	limit := max(10*quantile(all, 99), 5000)
	kept, _ := slices.BinarySearch(all, limit)
	if kept < len(all) {
		t.note("%d distances above %.0f m are left out of the plots against distance, as likely faults of a position.", len(all)-kept, limit)
	}
	farthest := float64(all[kept-1])
	width := page.RoundStep(max(farthest/mostBands, 5))
	t.Distances = make([]Band, int(farthest/width)+1)
	for _, b := range t.Bursts {
		for _, h := range b.Listeners {
			if h.Distance != nil && *h.Distance <= farthest {
				band := &t.Distances[int(*h.Distance/width)]
				band.Sent, band.Delivered = band.Sent+b.Packets, band.Delivered+h.Packets
			}
		}
	}
	power, snr := make([][]tenths, len(t.Distances)), make([][]tenths, len(t.Distances))
	for _, radio := range t.Radios {
		for _, s := range radio.signals {
			if metres := float64(s.metres); metres >= 0 && metres <= farthest {
				i := int(metres / width)
				power[i], snr[i] = append(power[i], s.power), append(snr[i], s.snr)
			}
		}
	}
	for i := range t.Distances {
		b := &t.Distances[i]
		b.From, b.To, b.Samples, b.Power, b.SNR = float64(i)*width, float64(i+1)*width, len(snr[i]), spreadOf(power[i]), spreadOf(snr[i])
	}
}

package geo

import (
	"encoding/json"
	"math"
	"time"
)

// Where a radio's position comes from.
const (
	FromGPSD    = "gpsd"
	FromSetting = "fixed"
)

// FixState is the first thing that stands between a radio and a fresh position.
type FixState string

// The states.
const (
	NoGPSD FixState = "no_gpsd"
	NoFix  FixState = "no_fix"
	Stale  FixState = "stale" // the receiver has fallen silent, or repeats itself
	HasFix FixState = "fix"
)

// Fix is what gpsd has to offer.
type Fix struct {
	State  FixState `json:"state"`
	Detail string   `json:"detail,omitempty"`
	// Position outlasts the state HasFix until it is too old, so that a moment
	// under a bridge does not take it out of an alert. Then it is nil.
	Position *Position `json:"-"`
}

// report is a line from gpsd, with the fields of the class TPV that we use.
type report struct {
	Class  string   `json:"class"`
	Device string   `json:"device"`
	Mode   int      `json:"mode"`
	Time   string   `json:"time"`
	Lat    *float64 `json:"lat"`
	Lon    *float64 `json:"lon"`
	// A geo URI's altitude is above the ellipsoid, not the sea.
	AltHAE *float64 `json:"altHAE"`
	EPH    float64  `json:"eph"`
	EPX    float64  `json:"epx"`
	EPY    float64  `json:"epy"`
}

// parseReport gives a line that it cannot read no class.
func parseReport(line []byte) report {
	var r report
	if json.Unmarshal(line, &r) != nil {
		return report{}
	}
	return r
}

func (r *report) position() *Position {
	const mode2D, mode3D = 2, 3
	if r.Mode < mode2D || r.Lat == nil || r.Lon == nil || math.Abs(*r.Lat) > 90 || math.Abs(*r.Lon) > 180 {
		return nil
	}
	p := &Position{Latitude: round(*r.Lat, 1e7), Longitude: round(*r.Lon, 1e7)}
	if r.Mode >= mode3D && r.AltHAE != nil && math.Abs(*r.AltHAE) <= 1e5 {
		p.Altitude = new(round(*r.AltHAE, 10))
	}
	accuracy := r.EPH
	if accuracy <= 0 {
		accuracy = math.Hypot(r.EPX, r.EPY)
	}
	if accuracy < 1e7 {
		p.Accuracy = round(accuracy, 10)
	}
	if at, err := time.Parse(time.RFC3339, r.Time); err == nil {
		p.Time = max(at.Unix(), 0)
	}
	return p
}

func round(n, steps float64) float64 { return math.Round(n*steps) / steps }

// tracker turns reports into a Fix. It never compares the receiver's clock with
// ours, which may not be set.
type tracker struct {
	Fix
	device, time string // of the last position
}

// take reports whether r holds a new fix, from which the age then counts.
func (t *tracker) take(r *report) (fresh bool) {
	if r.Class != "TPV" || t.Position != nil && t.State == HasFix && r.Device != t.device {
		return false
	}
	p := r.position()
	if p == nil {
		t.State, t.Detail = NoFix, "the receiver has no fix: give its antenna a view of the sky"
		return false
	}
	// gpsd may report one fix several times, as it learns more of it.
	fresh = r.Time == "" || r.Time != t.time
	if fresh || t.Position != nil {
		t.Fix, t.device, t.time = Fix{State: HasFix, Position: p}, r.Device, r.Time
	}
	return fresh
}

func (t *tracker) expire() {
	if t.Position = nil; t.State == HasFix {
		t.State, t.Detail = Stale, "gpsd has stopped giving new fixes: check the receiver and its cable"
	}
}

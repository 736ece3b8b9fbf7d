package fieldreport

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/page"
)

// HTMLFile is the page that Write makes.
const HTMLFile = "trial.html"

type file struct {
	Name  string
	write func(io.Writer) error
}

func (t *Trial) dataFiles() []file {
	return append(t.tables(), file{"trial.geojson", t.writeGeoJSON}, file{"trial.json", func(w io.Writer) error { return json.NewEncoder(w).Encode(t) }})
}

// Write puts the report in dir. Like the journals, it tells who was where, so it is not for all to read.
func (t *Trial) Write(dir string) error {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	for _, f := range append(t.dataFiles(), file{HTMLFile, t.writeHTML}) {
		if err := page.WriteFile(dir, f.Name, 0o640, f.write); err != nil {
			return err
		}
	}
	return nil
}

// segments cuts a track where the position was lost or the radio was off.
func (r *Radio) segments() (all [][]fix) {
	from := 0
	for i, f := range r.track { // its last fix is always none
		if f.none {
			if i > from {
				all = append(all, r.track[from:i])
			}
			from = i + 1
		}
	}
	return all
}

type feature struct {
	Type     string `json:"type"`
	Geometry struct {
		Type        string          `json:"type"`
		Coordinates json.RawMessage `json:"coordinates"`
	} `json:"geometry"`
	Properties properties `json:"properties"`
}

type properties struct {
	Kind  string `json:"kind"`
	User  string `json:"user"`
	Group string `json:"group,omitempty"`
	Start string `json:"start"`
	End   string `json:"end,omitempty"`
}

// newFeature is a Point or a LineString of RFC 7946, which puts the longitude first.
func newFeature(p properties, fixes []fix) feature {
	f := feature{Type: "Feature", Properties: p}
	var list []byte
	for _, at := range fixes {
		list = strconv.AppendFloat(append(list, ",["...), at.longitude, 'f', -1, 64)
		list = append(strconv.AppendFloat(append(list, ','), at.latitude, 'f', -1, 64), ']')
	}
	if f.Geometry.Type, f.Geometry.Coordinates = "Point", list[1:]; len(fixes) > 1 {
		list[0] = '['
		f.Geometry.Type, f.Geometry.Coordinates = "LineString", append(list, ']')
	}
	return f
}

func (t *Trial) writeGeoJSON(w io.Writer) error {
	_, err := io.WriteString(w, `{"type":"FeatureCollection","features":[`)
	encoder, separator := json.NewEncoder(w), "\n"
	add := func(f feature) {
		if err == nil {
			_, err = io.WriteString(w, separator)
			err, separator = errors.Join(err, encoder.Encode(f)), ","
		}
	}
	for _, r := range t.Radios {
		for _, s := range r.segments() {
			add(newFeature(properties{Kind: "track", User: r.User, Start: stamp(timeOf(s[0].at)), End: stamp(timeOf(s[len(s)-1].at))}, s))
		}
	}
	for _, a := range t.Alerts {
		if p := a.Location; p != nil {
			add(newFeature(properties{"alert", a.User, a.Group, stamp(a.Time), stamp(a.Cancelled)}, []fix{{latitude: p.Latitude, longitude: p.Longitude}}))
		}
	}
	if err == nil {
		_, err = io.WriteString(w, "]}\n")
	}
	return err
}

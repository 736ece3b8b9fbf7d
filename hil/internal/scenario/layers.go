package scenario

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// Written returns the settings that the file gives a station: the common ones, then its own.
func (s *Scenario) Written(station int) []yamlfile.Mapping { return s.layers[station] }

// Layered returns the scenario with each station's settings read anew from
// layers, so that a bench can put its own under and over the Written ones.
func (s *Scenario) Layered(layers func(station int) []yamlfile.Mapping) (*Scenario, error) {
	next := *s
	next.Stations = slices.Clone(s.Stations)
	r := &reader{File: yamlfile.File{Name: s.Path}, Scenario: &next, as: reading{video: s.Video}}
	for i := range next.Stations {
		st, all := &next.Stations[i], layers(i)
		st.Settings, st.sidelinkCodec = r.readSettings(&yaml.Node{Line: 1}, st.Name, all...), codecOf(all...)
	}
	return &next, r.Err()
}

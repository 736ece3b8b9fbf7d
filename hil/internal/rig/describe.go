package rig

import (
	"cmp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// Settings returns those for every station, in a line for a report.
func (r *Rig) Settings() string { return inLine("", r.settings) }

// String says what the station is and how it is set up, in a line for a report.
func (e *Entry) String() string {
	parts := []string{string(e.Kind)}
	for _, part := range []string{e.User, cmp.Or(e.API, e.Key.Name), inLine("", e.settings)} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ", ")
}

func inLine(section string, m yamlfile.Mapping) string {
	var parts []string
	for _, e := range m {
		if e.Value.Kind == yaml.MappingNode {
			parts = append(parts, inLine(section+e.Name+".", new(yamlfile.File).Mapping(e.Value)))
		} else {
			parts = append(parts, section+e.Name+"="+e.Value.Value)
		}
	}
	return strings.Join(parts, " ")
}

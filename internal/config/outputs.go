package config

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// wiringSection is board: or legacy: at the margin, with all that is indented below it.
var wiringSection = regexp.MustCompile(`(?mi)^(board|legacy) *:.*(\n([ \t#].*|\r?$))*`)

// LoadOutputs reads only the output lines, for idling them when the rest of the
// settings may be broken. It returns those that it is sure of, even with an
// error: to guess a polarity could key a transmitter.
func LoadOutputs(path string, overrides []string) ([]Wire, error) {
	s := Default()
	s.origins = origins{}
	r := &report{origins: s.origins}
	values := origins{}
	if path != "" {
		values = readWiring(path, r)
	}
	find, err := layer(names(s.boardKeys()), values, readOverrides(overrides, "", newSchema(), r), "")
	if err != nil {
		return nil, err
	}
	s.assign(r, find)
	r.faults = slices.DeleteFunc(r.faults, func(f Fault) bool {
		return f.Key != "" && !within(f.Key, "board") && !within(f.Key, "legacy")
	})
	return slices.DeleteFunc(s.Outputs(), func(w Wire) bool {
		return slices.ContainsFunc(r.faults, func(f Fault) bool { return within(f.Key, w.Key) })
	}), r.err()
}

func within(key, section string) bool { return strings.HasPrefix(key+".", section+".") }

// readWiring falls back on the two sections alone where the file is not valid YAML.
func readWiring(path string, r *report) origins {
	if root := readFile(path, r); root != nil {
		return flatten(root, path, "", r).values
	}
	values := origins{}
	if regularFile(path) != nil {
		return values
	}
	data, _ := textfile.Read(path, maxFileSize) // readFile has reported any fault
	for _, at := range wiringSection.FindAllIndex(data, -1) {
		padding := strings.Repeat("\n", strings.Count(string(data[:at[0]]), "\n")) // keeps the line numbers
		for name, g := range flatten(parse(path, padding+string(data[at[0]:at[1]]), &report{}), path, "", r).values {
			values[name] = g
		}
	}
	return values
}

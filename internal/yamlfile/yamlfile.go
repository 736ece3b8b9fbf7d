// Package yamlfile walks a YAML file that a person typed, and words each fault
// with its file and line.
package yamlfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

const maxFaults = 20

// File collects the faults of one file. After a fault its methods return zero
// values, so a reader can go on and report several at once.
type File struct {
	Name   string
	faults []error
}

// Fail records a fault at a node.
func (f *File) Fail(n *yaml.Node, format string, args ...any) {
	f.Add(fmt.Errorf("%s:%d: %s", f.Name, n.Line, fmt.Sprintf(format, args...)))
}

// Add records a fault that names its own place.
func (f *File) Add(err error) {
	known := func(e error) bool { return e.Error() == err.Error() }
	if len(f.faults) < maxFaults && !slices.ContainsFunc(f.faults, known) {
		f.faults = append(f.faults, err)
	}
}

// AddSettings records the faults of settings that stand at n.
func (f *File) AddSettings(n *yaml.Node, err error) {
	faults, ok := errors.AsType[*config.Error](err)
	if !ok {
		return
	}
	for _, fault := range faults.Faults {
		if fault.Source = f.Name; fault.Line == 0 {
			fault.Line = n.Line
		}
		f.Add(errors.New(fault.String()))
	}
}

// Err returns the faults so far, or nil.
func (f *File) Err() error { return errors.Join(f.faults...) }

// Entry is one key of a mapping.
type Entry struct {
	Name       string // in lower case
	Key, Value *yaml.Node
}

// Mapping is the keys of a mapping, in order.
type Mapping []Entry

// Get returns the value of a key, or nil.
func (m Mapping) Get(name string) *yaml.Node {
	for _, e := range m {
		if e.Name == name {
			return e.Value
		}
	}
	return nil
}

// Node returns the entries as a mapping again, for config's Apply.
func (m Mapping) Node() *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	for _, e := range m {
		n.Content = append(n.Content, e.Key, e.Value)
	}
	return n
}

// Without returns the entries but for some.
func (m Mapping) Without(names ...string) Mapping {
	return slices.DeleteFunc(slices.Clone(m), func(e Entry) bool { return slices.Contains(names, e.Name) })
}

func resolve(n *yaml.Node) *yaml.Node {
	if n != nil && n.Alias != nil {
		return n.Alias
	}
	return n
}

func absent(n *yaml.Node) bool {
	return n == nil || n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null"
}

// Mapping reads a mapping, which may be absent. If keys are given, it may have no others.
func (f *File) Mapping(n *yaml.Node, keys ...string) (m Mapping) {
	if n = resolve(n); absent(n) {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		f.Fail(n, "write `key: value` here, with a space after the colon")
		return nil
	}
	for pair := range slices.Chunk(n.Content, 2) {
		e := Entry{strings.ToLower(f.Text(pair[0])), pair[0], resolve(pair[1])}
		if m.Get(e.Name) != nil {
			f.Fail(e.Key, "%q is given twice; keep one", e.Name)
		} else if len(keys) == 0 || f.OneOf(e.Key, "key", keys) != "" {
			m = append(m, e)
		}
	}
	return m
}

// List reads a list. A single value counts as a list of one.
func (f *File) List(n *yaml.Node) (items []*yaml.Node) {
	if n = resolve(n); absent(n) {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	for _, item := range n.Content {
		items = append(items, resolve(item))
	}
	return items
}

// Text reads one value as it is written; empty if absent.
func (f *File) Text(n *yaml.Node) string {
	if n = resolve(n); absent(n) {
		return ""
	}
	if n.Kind != yaml.ScalarNode {
		f.Fail(n, "write one value here, not a list or further keys")
	}
	return strings.TrimSpace(n.Value)
}

var spelling = strings.NewReplacer("_", " ", "-", " ")

// Same compares names whatever their case and word separators.
func Same(a, b string) bool { return strings.EqualFold(spelling.Replace(a), spelling.Replace(b)) }

// OneOf reads a name, and returns it as the candidates spell it.
func (f *File) OneOf(n *yaml.Node, what string, candidates []string) string {
	text := f.Text(n)
	for _, c := range candidates {
		if strings.EqualFold(c, text) || what != "key" && Same(c, text) {
			return c
		}
	}
	f.Fail(n, "unknown %s %.80q; %s", what, text, config.Suggest(text, candidates))
	return ""
}

// Switch reads true or false.
func (f *File) Switch(n *yaml.Node, otherwise bool) bool {
	if n == nil {
		return otherwise
	}
	on, err := config.ParseSwitch(f.Text(n))
	if err != nil {
		f.Fail(n, "%v", err)
	}
	return on
}

// Whole reads a whole number.
func (f *File) Whole(n *yaml.Node, least, most, otherwise int) int {
	if n == nil {
		return otherwise
	}
	number, err := strconv.Atoi(f.Text(n))
	if err != nil || number < least || number > most {
		f.Fail(n, "write a whole number from %d to %d", least, most)
		return otherwise
	}
	return number
}

// Number reads a number followed by its unit, such as 10%.
func (f *File) Number(n *yaml.Node, unit string, least, most float64) float64 {
	text, hasUnit := strings.CutSuffix(strings.ToLower(f.Text(n)), strings.ToLower(unit))
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(number >= least && number <= most) || !hasUnit && number != 0 {
		f.Fail(n, "write a number from %g%s to %g%[2]s", least, unit, most)
		return 0
	}
	return number
}

// Duration reads a duration with its unit.
func (f *File) Duration(n *yaml.Node, least, most time.Duration) time.Duration {
	d, err := config.ParseDuration(f.Text(n))
	if err != nil {
		f.Fail(n, "%v", err)
	} else if d < least || d > most {
		f.Fail(n, "write a duration from %v to %v", least, most)
	}
	return d
}

package config

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Apply sets the keys in a YAML mapping, laid out as in a settings file. A
// list of groups replaces the one in s. It touches no file and leaves paths as
// written; copies of s are not affected. Call Validate after the last Apply.
// Its error is an *Error, and s is then unchanged.
func (s *Settings) Apply(node *yaml.Node) error {
	next := *s
	next.origins = origins{}
	maps.Copy(next.origins, s.origins)
	r := &report{origins: next.origins}
	doc := flatten(node, "", "", r)
	if doc.groups >= 0 {
		next.Groups = defaultGroups(doc.groups)
		maps.DeleteFunc(next.origins, func(name string, _ given) bool { return strings.HasPrefix(name, groupsKey) })
	}
	maps.Copy(next.origins, doc.places)
	next.assign(r, func(name string) (given, bool) {
		g, ok := doc.values[name]
		return g, ok
	})
	if err := r.err(); err != nil {
		return err
	}
	next.FollowBearer()
	*s = next
	return nil
}

func defaultGroups(n int) []Group { return slices.Repeat([]Group{DefaultGroup()}, n) }

// assign parses into s each key that find has a text for.
func (s *Settings) assign(r *report, find func(name string) (given, bool)) {
	for _, k := range s.allKeys() {
		g, ok := find(k.name)
		if !ok {
			continue
		}
		g.text = strings.TrimSpace(g.text)
		s.origins[k.name] = g
		err := k.value.set(g.text)
		if err == nil && k.value.locate != nil {
			err = k.value.set(k.value.locate(g.dir, k.value.show()))
		}
		if err != nil && g.text == "" {
			r.refuse(k.name, "has no value; %v", err)
		} else if err != nil {
			r.refuse(k.name, "%v", err)
		}
	}
	s.followVideo()
}

// document is a YAML mapping as dotted keys.
type document struct {
	values origins
	places origins // the sections and keys seen, without their text
	groups int     // length of the list; -1 if there is none

	source, dir string
	schema      schema
	report      *report
}

func flatten(node *yaml.Node, source, dir string, r *report) *document {
	d := &document{values: origins{}, places: origins{}, groups: -1, source: source, dir: dir, schema: newSchema(), report: r}
	if node == nil || node.IsZero() {
		return d
	}
	if node.Kind == yaml.DocumentNode && len(node.Content) == 1 {
		node = node.Content[0]
	}
	d.places[""] = given{Origin: Origin{Source: source}}
	if source == "" {
		d.places[""] = given{Origin: d.at(node)}
	}
	d.mapping("", node)
	return d
}

func target(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

func (d *document) at(n *yaml.Node) Origin { return Origin{d.source, n.Line} }

func (d *document) mapping(section string, n *yaml.Node) {
	if n = target(n); isNull(n) {
		return
	}
	if n.Kind != yaml.MappingNode {
		if section == "" {
			d.report.add(d.at(n), "", "", "settings are lines of the form `key: value`, with a space after the colon")
		} else {
			d.report.add(d.at(n), section, n.Value, "this is a section; write its keys below it, indented, as `key: value`")
		}
		return
	}
	for i := 0; i+1 < len(n.Content); i += 2 {
		name := strings.ToLower(strings.TrimSpace(target(n.Content[i]).Value))
		if section != "" {
			name = section + "." + name
		}
		d.entry(name, d.at(n.Content[i]), target(n.Content[i+1]), strings.HasPrefix(section, groupsKey))
	}
}

func (d *document) entry(name string, at Origin, n *yaml.Node, inGroup bool) {
	known := slices.Contains(d.schema.keys, name)
	if _, rest, ok := splitGroupKey(name); ok && inGroup {
		known = slices.Contains(d.schema.group, rest)
	}
	section := slices.Contains(d.schema.sections, name)
	if !known && !section && name != groupsKey {
		// The value is left out: it may be a secret in the wrong file.
		switch {
		case leaf(name) == "<<":
			d.report.add(at, name, "", "YAML merge keys are not read; write the keys out")
		case len(d.report.faults) > maxFaults: // it is only counted, and a suggestion is dear
			d.report.add(at, name, "", "unknown key")
		default:
			d.report.add(at, name, "", "%s", d.schema.unknown(name))
		}
		return
	}
	if first, ok := d.places[name]; ok {
		d.report.add(at, name, "", "given twice, first on line %d; keep one", first.Line)
		return
	}
	d.places[name] = given{Origin: at}
	switch {
	case name == groupsKey:
		d.groupList(at, n)
	case section:
		d.mapping(name, n)
	case n.Kind == yaml.MappingNode && slices.Contains(d.schema.tables, name):
		var entries []string
		for pair := range slices.Chunk(n.Content, 2) {
			entries = append(entries, target(pair[0]).Value+"="+target(pair[1]).Value)
		}
		d.values[name] = given{at, strings.Join(entries, " "), d.dir}
	case n.Kind == yaml.SequenceNode && slices.Contains(d.schema.lists, name):
		var entries []string
		for _, entry := range n.Content {
			if target(entry).Kind != yaml.ScalarNode {
				d.report.add(at, name, "", "write one value after each dash, with no space after a colon")
			}
			entries = append(entries, target(entry).Value)
		}
		d.values[name] = given{at, strings.Join(entries, " "), d.dir}
	case n.Kind != yaml.ScalarNode && slices.Contains(d.schema.tables, name):
		d.report.add(at, name, "", "write each entry below it as `name: value`, indented and without a dash")
	case n.Kind != yaml.ScalarNode:
		d.report.add(at, name, "", "takes one value, not a list or further keys; put quotes around a value that starts with [ or {")
	case isNull(n):
		d.values[name] = given{Origin: at}
	default:
		d.values[name] = given{at, n.Value, d.dir}
	}
}

func (d *document) groupList(at Origin, n *yaml.Node) {
	switch {
	case n.Kind != yaml.SequenceNode && !isNull(n):
		d.report.add(at, groupsKey, n.Value, "this is a list; start each group with `- id: ...` on a line of its own")
	case len(n.Content) > MaxGroups:
		d.report.add(at, groupsKey, "", "%d groups; keep at most %d", len(n.Content), MaxGroups)
	default:
		d.groups = len(n.Content)
		for i, group := range n.Content {
			d.places[groupName(i)] = given{Origin: d.at(group)}
			d.mapping(groupName(i), group)
		}
	}
}

package config

import (
	"encoding/json"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
)

// KeyInfo describes one setting.
type KeyInfo struct{ Name, Default, Help string }

// Keys lists every setting. Those of a group are named groups[].id and so on.
func Keys() []KeyInfo {
	s, g := Default(), DefaultGroup()
	group := g.keys()
	for i := range group {
		group[i].name = groupsKey + "[]." + group[i].name
	}
	var list []KeyInfo
	for _, k := range slices.Insert(s.keys(), len(s.radioKeys()), group...) {
		list = append(list, KeyInfo{k.name, k.value.show(), k.help})
	}
	return list
}

// WriteYAML writes the settings in force as a settings file, without secrets.
func (s *Settings) WriteYAML(w io.Writer) error {
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(s.tree(func(section *yaml.Node, kind, fingerprint string) {
		child(section, kind+"_file").LineComment = "fingerprint " + fingerprint
	})); err != nil {
		return err
	}
	return encoder.Close()
}

// WriteJSON writes the settings in force nested like the file, without secrets.
func (s *Settings) WriteJSON(w io.Writer) error {
	var tree any
	if err := s.tree(func(section *yaml.Node, kind, fingerprint string) {
		child(section, kind+"_fingerprint").SetString(fingerprint)
	}).Decode(&tree); err != nil {
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(tree)
}

func (s *Settings) tree(addFingerprint func(section *yaml.Node, kind, fingerprint string)) *yaml.Node {
	root := &yaml.Node{Kind: yaml.MappingNode}
	// A multicast radio shows only those of the sidelink's keys that it was given.
	written := s.writtenPC5Keys()
	hidden := func(name string) bool {
		return s.Radio.Type != RadioPC5 && isPC5Key(name) && !slices.Contains(written, name)
	}
	keys, first := slices.DeleteFunc(s.keys(), func(k key) bool { return hidden(k.name) }), len(s.radioKeys())
	put(root, keys[:first])
	if u := s.Security.userKeys; u != nil {
		addFingerprint(child(root, "security"), "key", keystore.Fingerprint(u.Home()))
	}
	list := child(root, groupsKey)
	list.Kind = yaml.SequenceNode
	for i, g := range s.Groups {
		group := &yaml.Node{Kind: yaml.MappingNode}
		put(group, slices.DeleteFunc(g.keys(), func(k key) bool { return hidden(groupKey(i, k.name)) }))
		if len(g.Keys) > 0 {
			addFingerprint(group, "key", keystore.GroupFingerprint(g.Keys))
		}
		if keys := g.Network.Keys; len(keys) > 0 {
			addFingerprint(group, "network_key", keystore.GroupFingerprint(keys))
		}
		if g.PGK != nil {
			addFingerprint(group, "pgk", keystore.PGKFingerprint(*g.PGK))
		}
		list.Content = append(list.Content, group)
	}
	put(root, keys[first:])
	return root
}

func put(mapping *yaml.Node, keys []key) {
	for _, k := range keys {
		n := mapping
		for part := range strings.SplitSeq(k.name, ".") {
			n = child(n, part)
		}
		if k.value.isTable {
			for entry := range strings.FieldsSeq(k.value.show()) {
				name, text := splitEntry(entry)
				child(n, name).SetString(text)
			}
		} else if n.SetString(k.value.show()); k.value.bare {
			n.Tag = ""
		}
	}
}

// child finds or adds a key of a mapping.
func child(mapping *yaml.Node, name string) *yaml.Node {
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			return mapping.Content[i+1]
		}
	}
	n := &yaml.Node{Kind: yaml.MappingNode}
	mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: name}, n)
	return n
}

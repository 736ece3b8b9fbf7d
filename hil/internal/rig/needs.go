package rig

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

func unable(format string, args ...any) error {
	return &scenario.Unable{Reason: fmt.Sprintf(format, args...)}
}

// assign gives each station of a scenario an entry: the one of its name, or
// else the next that is free. Radios that the rig cannot switch off go first.
func (r *Rig) assign(s *scenario.Scenario) ([]*Entry, error) {
	free, entries := r.entries(), make([]*Entry, len(s.Stations))
	take := func(i int, fits func(*Entry) bool) {
		j := slices.IndexFunc(free, func(e *Entry) bool { return (e.Kind == Tester) == s.Stations[i].Tester && fits(e) })
		if entries[i] == nil && j >= 0 {
			entries[i] = free[j]
			free = slices.Delete(free, j, j+1)
		}
	}
	for i, st := range s.Stations {
		take(i, func(e *Entry) bool { return e.Name == st.Name })
	}
	for i, st := range s.Stations {
		take(i, func(e *Entry) bool { return !e.ours() })
		take(i, func(*Entry) bool { return true })
		kind, what := Started, "radio"
		if st.Tester {
			kind, what = Tester, "tester"
		}
		if entries[i] == nil && !r.SelfContained() {
			return nil, unable("the rig has no %s left to be %s", what, st.Name)
		}
		entries[i] = cmp.Or(entries[i], &Entry{Name: st.Name, Kind: kind})
	}
	if i := slices.IndexFunc(free, func(e *Entry) bool { return !e.ours() }); i >= 0 {
		return nil, unable("%s has no part in it but would join its calls; switch it off, and name the other radios with --radios", free[i].Name)
	}
	return entries, nil
}

// declared is what the rig file says that a remote radio or a black box runs with.
func (r *Rig) declared(e *Entry) *config.Settings {
	s := config.Default()
	s.Radio.Type = r.Bearer
	s.FollowBearer()
	var group yamlfile.Mapping
	// The file's reader has applied all of these without a fault.
	for _, layer := range []yamlfile.Mapping{r.settings, e.settings} {
		_ = s.Apply(layer.Without("group").Node())
		for _, key := range new(yamlfile.File).Mapping(layer.Get("group")) {
			group = append(group.Without(key.Name), key)
		}
	}
	_ = s.Apply(groupList(group, 1))
	return &s
}

// assumed are the settings whose defaults a scenario counts on without naming them.
var assumed = []string{
	"security.media", "allow.", "floor.", "counters.", "calls.probe_at_start", "calls.max_", "calls.ask_private", "calls.hide_reason",
	"group.queueing", "group.user_ack", "group.confirm_mode", "group.rejoin", "group.max_priority", "group.allow_",
}

// checkSettings compares what a scenario wants of a radio with what that has.
// A black box has other settings than ours, so only those that the scenario names count.
func checkSettings(e *Entry, written []yamlfile.Mapping, want, have *config.Settings) error {
	named := []string{"security.media"}
	for _, layer := range written {
		named = append(named, dotted("", layer.Without("groups").Node())...)
	}
	wanted, had := values(want), values(have)
	var faults []string
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		counts := slices.Contains(named, key) ||
			e.Kind == Remote && slices.ContainsFunc(assumed, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
		if counts && wanted[key] != had[key] {
			faults = append(faults, fmt.Sprintf("%s: %s, where %s has %s", key, cmp.Or(wanted[key], "unset"), e.Name, cmp.Or(had[key], "it unset")))
		}
	}
	if faults != nil {
		return unable("it needs %s", strings.Join(faults, "; "))
	}
	return nil
}

// values spells each setting as check does, with the first group's under group.
func values(s *config.Settings) map[string]string {
	var text bytes.Buffer
	var root yaml.Node
	_ = s.WriteYAML(&text) // to memory
	_ = yaml.Unmarshal(text.Bytes(), &root)
	all := map[string]string{}
	var walk func(key string, n *yaml.Node)
	walk = func(key string, n *yaml.Node) {
		switch {
		case key == ".groups" && len(n.Content) > 0:
			walk(".group", n.Content[0])
		case n.Kind == yaml.MappingNode:
			for pair := range slices.Chunk(n.Content, 2) {
				walk(key+"."+pair[0].Value, pair[1])
			}
		default:
			all[key[1:]] = n.Value
		}
	}
	walk("", root.Content[0])
	return all
}

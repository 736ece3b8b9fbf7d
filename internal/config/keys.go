package config

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// key is one row of the table: a setting, bound to its field.
type key struct {
	name  string
	value value
	help  string
}

// keys is the table of all settings but those of a group, bound to s, in the
// order of the manual. The groups are shown after the first section.
func (s *Settings) keys() []key {
	return slices.Concat(s.radioKeys(), s.pc5Keys(), s.audioKeys(), s.cardKeys(), s.videoKeys(), s.boardKeys(), s.callKeys(), s.networkKeys(), s.programKeys(), s.journalKeys(), s.timerKeys())
}

// allKeys adds the keys of each group that s has.
func (s *Settings) allKeys() []key {
	all := s.keys()
	for i := range s.Groups {
		for _, k := range s.Groups[i].keys() {
			k.name = groupKey(i, k.name)
			all = append(all, k)
		}
	}
	return all
}

const groupsKey = "groups"

func groupName(i int) string { return fmt.Sprintf("%s[%d]", groupsKey, i) }

func groupKey(i int, name string) string { return groupName(i) + "." + name }

var groupKeyForm = regexp.MustCompile(`^groups(?:\[(\d{1,4})\]|\.(\d{1,4}))\.(.+)$`)

// splitGroupKey reads groups[0].id, and groups.0.id, which needs no quotes in a shell.
func splitGroupKey(name string) (index int, rest string, ok bool) {
	m := groupKeyForm.FindStringSubmatch(name)
	if m == nil {
		return 0, "", false
	}
	index, err := strconv.Atoi(m[1] + m[2])
	return index, m[3], err == nil
}

func names(keys []key) []string {
	list := make([]string, len(keys))
	for i, k := range keys {
		list[i] = k.name
	}
	return list
}

// schema is the names in the table.
type schema struct{ keys, sections, group, tables, lists []string }

func newSchema() schema {
	sc := schema{keys: names(new(Settings).keys()), group: names(new(Group).keys())}
	for _, k := range new(Settings).keys() {
		if k.value.isList {
			sc.lists = append(sc.lists, k.name)
		}
		if k.value.isTable {
			sc.tables = append(sc.tables, k.name)
		}
	}
	for _, name := range sc.keys {
		for i, c := range name {
			if c == '.' && !slices.Contains(sc.sections, name[:i]) {
				sc.sections = append(sc.sections, name[:i])
			}
		}
	}
	return sc
}

// unknown words the fault of a key that is not in the table.
func (sc schema) unknown(name string) string {
	all := slices.Concat(sc.keys, sc.sections, []string{groupsKey})
	wanted := name
	if _, rest, ok := splitGroupKey(name); ok {
		all, wanted = sc.group, rest
	}
	if near := nearest(wanted, all); near != "" {
		return fmt.Sprintf("unknown key; did you mean %s?", near)
	}
	// A right name in the wrong place is most often a slip in the indentation.
	var places []string
	for _, k := range slices.Concat(sc.keys, sc.sections, []string{groupsKey}) {
		if leaf(k) == leaf(name) {
			places = append(places, k)
		}
	}
	if slices.Contains(sc.group, leaf(name)) {
		places = append(places, leaf(name)+" in an entry of groups")
	}
	if len(places) > 0 {
		return fmt.Sprintf("unknown key; did you mean %s? Check the indentation", strings.Join(places, " or "))
	}
	return "unknown key; remove it, or see `sidelink-gw check --keys` for the list"
}

func leaf(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// nearest returns the candidate within two slips of name, if there is one.
func nearest(name string, candidates []string) string {
	best, least := "", min(3, len(name)/2+1)
	for _, c := range candidates {
		if max(len(c)-len(name), len(name)-len(c)) >= least {
			continue
		}
		if d := distance(name, c); d < least {
			best, least = c, d
		}
	}
	return best
}

// distance is the Levenshtein distance.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

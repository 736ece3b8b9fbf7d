package config

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/viper"
)

// FileName is the usual name of a settings file.
const FileName = "radio.yaml"

const envPrefix = "SIDELINK_"

// Load returns the settings in force: the defaults, overridden by the file at
// path ("" for none), then by the environment, then by overrides of the form
// key=value. It checks the files that they name and reads the keys. Paths in
// the result are absolute. Its error is an *Error.
func Load(path string, overrides []string) (*Settings, []Warning, error) {
	return loadAt(time.Now(), path, overrides)
}

func loadAt(now time.Time, path string, overrides []string) (*Settings, []Warning, error) {
	s := Default()
	s.origins = origins{}
	r := &report{origins: s.origins}
	here, err := os.Getwd()
	if err != nil {
		here = "."
	}
	dir := here
	doc := flatten(nil, "", "", r)
	if path != "" {
		if dir = filepath.Dir(path); !filepath.IsAbs(dir) {
			dir = filepath.Join(here, dir)
		}
		doc = flatten(readFile(path, r), path, dir, r)
	}
	if r.faulted("") {
		return nil, nil, r.err()
	}
	maps.Copy(s.origins, doc.places)
	s.StateDir = resolve(dir, s.StateDir)

	flags := readOverrides(overrides, here, doc.schema, r)
	named := slices.Concat(slices.Collect(maps.Keys(flags)), keysInEnvironment(r))
	s.Groups = defaultGroups(groupCount(doc.groups, named))
	find, err := layer(names(s.allKeys()), doc.values, flags, here)
	if err != nil {
		r.add(Origin{Source: path}, "", "", "%v", err)
		return nil, nil, r.err()
	}
	s.assign(r, find)
	s.FollowBearer()
	s.validate(r)
	s.loadModem(r)
	s.loadToken(r)
	s.loadKeys(path, now, r)
	s.loadNetwork(now, r)
	s.checkFiles(path, r)
	s.loadVideo(r)
	slices.SortStableFunc(r.faults, func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) })
	if err := r.err(); err != nil {
		return nil, r.warnings, err
	}
	return &s, r.warnings, nil
}

// layer has viper choose between file, environment and flags. Values go in as
// text with their origin, since viper's own reader keeps no line numbers.
func layer(keys []string, file, flags origins, here string) (func(string) (given, bool), error) {
	v := viper.New()
	fromFile := map[string]any{}
	for _, name := range keys {
		if g, ok := file[name]; ok {
			fromFile[name] = g
		}
		if g, ok := flags[name]; ok {
			v.Set(name, g)
		}
		if err := v.BindEnv(name, envName(name)); err != nil {
			return nil, err
		}
	}
	return func(name string) (given, bool) {
		switch found := v.Get(name).(type) {
		case given:
			return found, true
		case string:
			return given{Origin{Source: envName(name)}, found, here}, true
		}
		return given{}, false
	}, v.MergeConfigMap(fromFile)
}

var envSpelling = strings.NewReplacer(".", "_", "[", "_", "]", "")

func envName(key string) string { return envPrefix + strings.ToUpper(envSpelling.Replace(key)) }

// keysInEnvironment lists the keys that the environment sets. Other variables
// with our prefix belong to other tools; only a near miss earns a warning.
func keysInEnvironment(r *report) []string {
	ours := slices.DeleteFunc(os.Environ(), func(pair string) bool { return !strings.HasPrefix(pair, envPrefix) })
	if len(ours) == 0 {
		return nil // which spares making the names of every possible group's keys
	}
	keyOf := map[string]string{}
	for _, name := range names((&Settings{Groups: defaultGroups(MaxGroups)}).allKeys()) {
		keyOf[envName(name)] = name
	}
	var keys []string
	for _, pair := range ours {
		variable, text, _ := strings.Cut(pair, "=")
		if text == "" {
			continue
		}
		if name, ok := keyOf[variable]; ok {
			keys = append(keys, name)
		} else if near := nearest(variable, slices.Sorted(maps.Keys(keyOf))); near != "" {
			r.warnings = append(r.warnings, Warning{Origin: Origin{Source: variable}, Problem: "ignored; did you mean " + near + "?"})
		}
	}
	return keys
}

func readOverrides(overrides []string, here string, sc schema, r *report) origins {
	flags := origins{}
	at := Origin{Source: "command line"}
	for _, override := range overrides {
		name, text, hasValue := strings.Cut(override, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		known := slices.Contains(sc.keys, name)
		index, rest, inGroup := splitGroupKey(name)
		if inGroup {
			name, known = groupKey(index, rest), slices.Contains(sc.group, rest)
		}
		_, twice := flags[name]
		switch {
		case !hasValue || name == "":
			r.add(at, name, "", "write --set key=value")
		case name == groupsKey || slices.Contains(sc.sections, name):
			r.add(at, name, "", "this is a section; set one key in it, as in radio.address or groups.0.id")
		case !known:
			r.add(at, name, "", "%s", sc.unknown(name))
		case index >= MaxGroups:
			r.add(at, name, "", "groups are numbered from 0 to %d", MaxGroups-1)
		case twice:
			r.add(at, name, "", "given twice; keep one")
		default:
			flags[name] = given{at, text, here}
		}
	}
	return flags
}

// groupCount lets the environment and the flags add groups to those of the file.
func groupCount(inFile int, named []string) int {
	n := max(inFile, 0)
	for _, name := range named {
		if index, _, ok := splitGroupKey(name); ok {
			n = max(n, index+1)
		}
	}
	return n
}

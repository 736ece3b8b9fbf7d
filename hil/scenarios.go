package hil

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

//go:embed scenarios/*.yaml
var builtIn embed.FS

// ListScenarios prints the name and title of each scenario that Simulate would run.
func ListScenarios(paths []string, options SimOptions, w io.Writer) error {
	scenarios, err := findScenarios(paths)
	for i := 0; i < len(scenarios) && err == nil; i++ {
		if s := scenarios[i]; options.JSON {
			err = json.NewEncoder(w).Encode(struct {
				Scenario string `json:"scenario"`
				Title    string `json:"title,omitempty"`
				BasedOn  string `json:"based_on,omitempty"`
			}{s.Name, s.Title, s.BasedOn})
		} else {
			_, err = fmt.Fprintf(w, "%-44s %s\n", s.Name, s.Title)
		}
	}
	return err
}

// ShowScenario prints the file of a built-in scenario, to start one's own from.
func ShowScenario(name string, w io.Writer) error {
	text, err := builtIn.ReadFile("scenarios/" + strings.TrimSuffix(name, ".yaml") + ".yaml")
	if err != nil {
		return fmt.Errorf("no built-in scenario is called %q; `sim --list` names them", name)
	}
	_, err = w.Write(text)
	return err
}

// findScenarios reads them all before any runs, and reports every faulty file.
func findScenarios(paths []string) (all []*scenario.Scenario, err error) {
	if len(paths) == 0 {
		return builtInScenarios("*")
	}
	for _, p := range paths {
		found, findErr := scenariosAt(p)
		all, err = append(all, found...), errors.Join(err, findErr)
	}
	if err != nil {
		return nil, err
	}
	// Results are filed under the name.
	for i, s := range all {
		for name, n := s.Name, 2; slices.ContainsFunc(all[:i], func(other *scenario.Scenario) bool { return other.Name == s.Name }); n++ {
			s.Name = fmt.Sprintf("%s-%d", name, n)
		}
	}
	return all, nil
}

func scenariosAt(p string) (all []*scenario.Scenario, err error) {
	info, statErr := os.Stat(p)
	if statErr != nil {
		if all, err = builtInScenarios(p); len(all) == 0 && err == nil {
			err = fmt.Errorf("%w, and no built-in scenario has that name; `sim --list` names them", statErr)
		}
		return all, err
	}
	load := func(file string) {
		s, loadErr := scenario.Load(file)
		all, err = append(all, s), errors.Join(err, loadErr)
	}
	if !info.IsDir() {
		load(p)
		return all, err
	}
	walkErr := fs.WalkDir(os.DirFS(p), ".", func(file string, entry fs.DirEntry, err error) error {
		ext := strings.ToLower(path.Ext(file))
		if err == nil && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") && (ext == ".yaml" || ext == ".yml") {
			load(filepath.Join(p, file))
		}
		return err
	})
	if len(all) == 0 && walkErr == nil {
		walkErr = fmt.Errorf("%s holds no .yaml file", p)
	}
	return all, errors.Join(err, walkErr)
}

func builtInScenarios(pattern string) (all []*scenario.Scenario, err error) {
	files, _ := fs.Glob(builtIn, "scenarios/"+pattern+".yaml") // a bad pattern matches nothing
	for _, file := range files {
		text, readErr := builtIn.ReadFile(file)
		s, parseErr := scenario.Parse(file, string(text))
		if err = errors.Join(readErr, parseErr); err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

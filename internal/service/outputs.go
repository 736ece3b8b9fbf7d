package service

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// moveOutputs points what the radio would write in dir to DataDir. It changes
// the text in place, which keeps the comments and the layout.
func (l *Layout) moveOutputs(text []byte, dir string, s *config.Settings) ([]byte, error) {
	for _, o := range Outputs(s) {
		if _, ok := Within(l.DataDir, o.Path); ok {
			continue
		}
		if _, ok := Within(dir, o.Path); !ok {
			return nil, fmt.Errorf("%s is %s, where the service cannot write: use a plain name, or a path in %s", o.Key, o.Path, l.DataDir)
		}
		var err error
		if text, err = setValue(text, o.Key, filepath.Join(l.DataDir, filepath.Base(o.Path))); err != nil {
			return nil, err
		}
	}
	return text, nil
}

var plainPath = regexp.MustCompile(`^[\w./-]+$`)

func setValue(text []byte, key, path string) ([]byte, error) {
	tops, err := textfile.ParseYAML(text)
	if err != nil {
		return nil, err
	}
	byHand := fmt.Errorf("cannot change %s as it is written: set it to %s", key, path)
	if len(tops) == 0 {
		return nil, byHand
	}
	if !plainPath.MatchString(path) {
		path = strconv.Quote(path)
	}
	top := tops[0]
	node := lookUp(top, key)
	if node == nil {
		if strings.Contains(key, ".") || top.Style == yaml.FlowStyle {
			return nil, byHand
		}
		return fmt.Appendf(text, "\n%s: %s\n", key, path), nil
	}
	lines := strings.Split(string(text), "\n")
	line := []rune(lines[node.Line-1])
	head, tail := string(line[:node.Column-1]), string(line[node.Column-1:])
	for _, quote := range []string{"", `"`, "'"} {
		if rest, ok := strings.CutPrefix(tail, quote+node.Value+quote); ok && node.Value != "" {
			lines[node.Line-1] = head + path + rest
			return []byte(strings.Join(lines, "\n")), nil
		}
	}
	return nil, byHand
}

func lookUp(section *yaml.Node, key string) *yaml.Node {
	for i := 0; section.Kind == yaml.MappingNode && i+1 < len(section.Content); i += 2 {
		name, value := strings.ToLower(section.Content[i].Value), section.Content[i+1]
		if name == key {
			return value
		}
		if rest, ok := strings.CutPrefix(key, name+"."); ok {
			return lookUp(value, rest)
		}
	}
	return nil
}

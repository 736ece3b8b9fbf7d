package config

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const maxFileSize = 256 << 10

// readFile returns the YAML tree of a settings file, or reports why not.
func readFile(name string, r *report) *yaml.Node {
	if err := regularFile(name); err != nil {
		r.add(Origin{Source: name}, "", "", "%v; name a settings file, or write one with `sidelink-gw init`", err)
		return nil
	}
	data, err := textfile.Read(name, maxFileSize)
	if err != nil {
		r.add(Origin{Source: name}, "", "", "%s", strings.TrimPrefix(reason(err).Error(), name+": "))
		return nil
	}
	return parse(name, string(data), r)
}

// reason drops the file name from an error, as the fault names it already.
func reason(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// parse returns the top node of a text, which is zero if the text is empty and nil after a fault.
func parse(source, text string, r *report) *yaml.Node {
	tops, err := textfile.ParseYAML([]byte(text))
	switch fault, failed := errors.AsType[*textfile.YAMLError](err); {
	case failed && fault.Parser != "":
		r.add(Origin{source, fault.Line}, "", "", "not valid YAML (%s); check the indentation, quotes and the space after each colon near here", clip(fault.Parser))
	case failed:
		r.add(Origin{source, fault.Line}, "", "", "%s", fault.Problem)
	case len(tops) > 1:
		r.add(Origin{source, max(tops[1].Line-1, 1)}, "", "", "a second YAML document starts here; a file holds only one, so remove the ---")
	default:
		return append(tops, new(yaml.Node))[0]
	}
	return nil
}

// ReadYAML reads another kind of file by the rules of a settings file.
func ReadYAML(name string) (*yaml.Node, error) {
	if err := regularFile(name); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	data, err := textfile.Read(name, maxFileSize)
	if err != nil {
		return nil, err
	}
	return ParseYAML(name, string(data))
}

// ParseYAML returns the top node of a text, which is bounded even with its aliases followed.
func ParseYAML(source, text string) (*yaml.Node, error) {
	r := &report{}
	root := parse(source, text, r)
	if err := r.err(); err != nil {
		return nil, err
	}
	if root.IsZero() {
		return nil, fmt.Errorf("%s: the file is empty", source)
	}
	return root, nil
}

// Suggest words the remedy for a name that is not among the candidates.
func Suggest(name string, candidates []string) string {
	for _, c := range candidates {
		if nearest(strings.ToLower(name), []string{strings.ToLower(c)}) != "" {
			return "did you mean " + c + "?"
		}
	}
	return "use one of " + strings.Join(candidates, ", ")
}

// ParseDuration reads a duration as settings do.
func ParseDuration(text string) (time.Duration, error) { return parseDuration(text) }

// ParseSwitch reads true or false as settings do.
func ParseSwitch(text string) (bool, error) { return parseSwitch(text) }

package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strconv"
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

var (
	idleIndent = regexp.MustCompile(`(?m)^[ \t]+(#|$)`)
	tabIndent  = regexp.MustCompile(`(?m)^[ -]*\t`)
	yamlError  = regexp.MustCompile(`^(?s)(?:yaml: )?(?:line (\d+): )?(.*)$`)
)

func parse(source, text string, r *report) *yaml.Node {
	// YAML refuses a tab even before a comment or on an empty line.
	text = idleIndent.ReplaceAllString(text, "$1")
	// Text pasted from a web page has no-break spaces, which YAML reads as letters.
	text = strings.ReplaceAll(text, "\u00a0", " ")
	decoder := yaml.NewDecoder(strings.NewReader(text))
	root := new(yaml.Node)
	err := decoder.Decode(root)
	for err == nil {
		var more yaml.Node
		if err = decoder.Decode(&more); err == nil && !isNull(more.Content[0]) {
			r.add(Origin{source, more.Line}, "", "", "a second YAML document starts here; a file holds only one, so remove the ---")
			return nil
		}
	}
	if errors.Is(err, io.EOF) {
		return root
	}
	if tab := tabIndent.FindStringIndex(text); tab != nil {
		r.add(Origin{source, 1 + strings.Count(text[:tab[0]], "\n")}, "", "", "indented with a tab, which YAML forbids; indent with spaces")
		return nil
	}
	m := yamlError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(m[1]) // 0 where the parser names none
	r.add(Origin{source, line}, "", "", "not valid YAML (%s); check the indentation, quotes and the space after each colon near here", clip(m[2]))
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
	if len(root.Content) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", source)
	}
	if budget := 10 * maxNodes; !bounded(root, maxDepth, &budget) {
		return nil, fmt.Errorf("%s: more than %d values or %d levels with aliases followed", source, 10*maxNodes, maxDepth)
	}
	return root.Content[0], nil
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

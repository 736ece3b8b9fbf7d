package config

import (
	"errors"
	"io"
	"io/fs"
	"regexp"
	"strconv"
	"strings"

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
			r.add(Origin{source, more.Line}, "", "", "a second YAML document starts here; a file holds one radio, so remove the ---")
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

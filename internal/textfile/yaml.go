package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// Limits of a YAML file with its aliases followed.
const (
	maxValues = 100_000
	maxDepth  = 16
	maxKeys   = 1000 // of one mapping, whose readers compare each key with every other
)

// YAMLError is why a text is not YAML that we read. It quotes none of the text.
type YAMLError struct {
	Line    int // 0 if unknown
	Problem string
	// Parser is the parser's complaint, if it had one. That may quote a secret.
	Parser string
}

func (e *YAMLError) Error() string {
	if e.Line == 0 {
		return e.Problem
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Problem)
}

var (
	idleIndent = regexp.MustCompile(`(?m)^[ \t]+(#|$)`)
	tabIndent  = regexp.MustCompile(`(?m)^[ -]*\t`)
	complaint  = regexp.MustCompile(`^(?s)(?:yaml: )?(?:line (\d+): )?(.*)$`)
)

// ParseYAML returns the top node of each document that is not empty. Together
// they are bounded even with their aliases followed. Its error is a *YAMLError.
func ParseYAML(text []byte) (tops []*yaml.Node, err error) {
	// YAML refuses a tab even before a comment or on an empty line.
	text = idleIndent.ReplaceAll(text, []byte("$1"))
	// Text pasted from a web page has no-break spaces, which YAML reads as letters.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	left := budget(maxValues)
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return tops, nil
		} else if err != nil {
			return nil, syntaxError(text, err)
		}
		top := document.Content[0]
		if err := left.spend(top, 1); err != nil {
			return nil, err
		}
		if top.ShortTag() != "!!null" {
			tops = append(tops, top)
		}
	}
}

func syntaxError(text []byte, err error) error {
	if tab := tabIndent.FindIndex(text); tab != nil {
		return &YAMLError{Line: 1 + bytes.Count(text[:tab[0]], []byte("\n")), Problem: "indented with a tab, which YAML forbids; indent with spaces"}
	}
	m := complaint.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(m[1]) // 0 where the parser names none
	return &YAMLError{line, "not valid YAML, perhaps cut short", m[2]}
}

// budget is the number of values that a file may still have.
type budget int

func (left *budget) spend(n *yaml.Node, depth int) error {
	line := n.Line
	if n.Alias != nil {
		n = n.Alias
	}
	switch *left--; {
	case *left < 0 || depth > maxDepth:
		return &YAMLError{Line: line, Problem: fmt.Sprintf("more than %d values or %d levels with aliases followed; check that this is the right file", maxValues, maxDepth)}
	case n.Kind == yaml.MappingNode && len(n.Content) > 2*maxKeys:
		return &YAMLError{Line: line, Problem: fmt.Sprintf("more than %d keys in one section; check that this is the right file", maxKeys)}
	}
	for _, child := range n.Content {
		if err := left.spend(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

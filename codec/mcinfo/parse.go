package mcinfo

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Parse reads a body. It takes bare text for a wrapped value and skips unknown
// elements. It refuses a DTD, a value that is encrypted, and more than 16 KiB.
func Parse(body []byte) (*Info, error) {
	if len(body) > maxLength {
		return nil, fmt.Errorf("mcptt-info has %d octets; the limit is %d", len(body), maxLength)
	}
	p := parser{info: &Info{}}
	p.elements = p.info.elements()
	d := xml.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			if !p.params {
				return nil, errors.New("mcptt-info has no mcptt-Params")
			}
			return p.info, nil
		}
		if err != nil {
			return nil, fmt.Errorf("mcptt-info is malformed: %w", err)
		}
		if err := p.take(token); err != nil {
			return nil, err
		}
	}
}

type parser struct {
	info     *Info
	elements []element
	path     []string
	params   bool

	open  *element // the known element being read
	depth int      // of open
	text  []byte
}

func (p *parser) take(token xml.Token) error {
	switch t := token.(type) {
	case xml.Directive:
		return errors.New("mcptt-info may not have a DTD")
	case xml.StartElement:
		return p.start(t)
	case xml.CharData:
		if p.open != nil && (len(p.path) == p.depth || slices.Contains([]string{asURI, asString, asBoolean}, p.path[p.depth])) {
			p.text = append(p.text, t...)
		}
	case xml.EndElement:
		p.path = p.path[:len(p.path)-1]
		if e := p.open; e != nil && len(p.path) < p.depth {
			p.open = nil
			return p.set(e, strings.TrimSpace(string(p.text)))
		}
	}
	return nil
}

func (p *parser) start(t xml.StartElement) error {
	name := t.Name.Local
	p.path = append(p.path, name)
	switch depth := len(p.path); {
	case depth > maxDepth:
		return fmt.Errorf("mcptt-info nests more than %d elements", maxDepth)
	case depth == 1:
		if name != "mcpttinfo" || t.Name.Space != "" && t.Name.Space != namespace {
			return errors.New("the root of mcptt-info is not mcpttinfo in " + namespace)
		}
		return nil
	case p.open != nil || p.path[1] != "mcptt-Params":
		return nil
	case depth == 2:
		p.params = true
	case depth == 3:
		if i := slices.IndexFunc(p.elements, func(e element) bool { return e.name == name }); i >= 0 {
			p.open = &p.elements[i]
		}
	case depth == 4 && p.path[2] == "anyExt" && name == nonAcknowledged:
		p.open = &element{name: name}
	}
	p.depth, p.text = len(p.path), p.text[:0]
	if p.open != nil && slices.ContainsFunc(t.Attr, func(a xml.Attr) bool { return a.Name.Local == "type" && a.Value == "Encrypted" }) {
		return fmt.Errorf("mcptt-info's %s is encrypted; switch XML protection off at the sender", name)
	}
	return nil
}

func (p *parser) set(e *element, value string) error {
	if err := checkText(e.name, value); err != nil {
		return err
	}
	switch {
	case e.text != nil:
		*e.text = value
	case e.flag == nil && len(p.info.NonAcknowledged) == maxUsers:
		return fmt.Errorf("mcptt-info lists more than %d users", maxUsers)
	case e.flag == nil:
		if value != "" {
			p.info.NonAcknowledged = append(p.info.NonAcknowledged, value)
		}
	case value == "true" || value == "1":
		*e.flag = True
	case value == "false" || value == "0":
		*e.flag = False
	default:
		return fmt.Errorf("mcptt-info's %s is neither true nor false", e.name)
	}
	return nil
}

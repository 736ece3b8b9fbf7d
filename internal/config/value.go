package config

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// value parses text into one field and shows that field again.
type value struct {
	set  func(text string) error
	show func() string
	bare bool // shown without quotes: a number or a switch
	// locate makes the path in a text start at dir; nil if there is none.
	locate func(dir, text string) string
	// isTable lets a file give the text "name=value name=value" as a mapping.
	isTable bool
	// isList lets a file give the text "one two" as a list.
	isList bool
}

// field makes a value from a parser. A refused text leaves the field alone.
func field[T any](p *T, parse func(string) (T, error), show func(T) string) value {
	return value{
		set: func(text string) error {
			v, err := parse(text)
			if err == nil {
				*p = v
			}
			return err
		},
		show: func() string { return show(*p) },
	}
}

func (v value) unquoted() value { v.bare = true; return v }

func (v value) located(f func(dir, text string) string) value { v.locate = f; return v }

func (v value) table() value { v.isTable = true; return v }

func (v value) list() value { v.isList = true; return v }

func splitEntry(entry string) (name, text string) {
	i := strings.LastIndex(entry, "=")
	if i < 0 {
		return entry, ""
	}
	return entry[:i], entry[i+1:]
}

func text(p *string, parse func(string) (string, error)) value {
	return field(p, parse, func(s string) string { return s })
}

func anyText(s string) (string, error) {
	if strings.ContainsFunc(s, unicode.IsControl) {
		return "", errors.New("holds a control character; in double quotes a backslash starts one, so use / in paths")
	}
	return s, nil
}

func path(p *string, parse func(string) (string, error)) value {
	return text(p, parse).located(resolve)
}

// resolve makes a path start at dir. No shell sees a settings file, so a
// leading ~ is expanded here.
func resolve(dir, name string) string {
	if dir == "" || name == "" || filepath.IsAbs(name) {
		return name
	}
	if rest, ok := strings.CutPrefix(name, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return filepath.Join(dir, name)
}

func parseSwitch(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "on", "yes", "1":
		return true, nil
	case "false", "off", "no", "0":
		return false, nil
	}
	return false, errors.New("write true or false (on or off)")
}

func onOff(p *bool) value { return field(p, parseSwitch, strconv.FormatBool).unquoted() }

func whole[T int | uint8 | uint16](p *T, lo, hi T) value {
	return field(p, func(s string) (T, error) {
		n, err := strconv.Atoi(s)
		if err != nil || n < int(lo) || n > int(hi) {
			return 0, fmt.Errorf("write a whole number from %d to %d", lo, hi)
		}
		return T(n), nil
	}, func(n T) string { return strconv.Itoa(int(n)) }).unquoted()
}

func decimal(p *float64, lo, hi float64) value {
	return field(p, func(s string) (float64, error) {
		if n, err := strconv.ParseFloat(s, 64); err == nil && n >= lo && n <= hi {
			return n, nil
		}
		return 0, fmt.Errorf("write a number from %g to %g, with a decimal point and no unit", lo, hi)
	}, showDecimal).unquoted()
}

var plainNumber = regexp.MustCompile(`^[0-9]+(\.[0-9]+)?$`)

func parseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(s), "")))
	switch {
	case err == nil:
		return d, nil
	case plainNumber.MatchString(s):
		return 0, fmt.Errorf("a duration needs a unit; write %[1]sms or %[1]ss", clip(s))
	}
	return 0, errors.New("write a duration such as 40ms, 1.5s or 2m")
}

func duration(p *time.Duration, lo, hi time.Duration) value {
	return field(p, func(s string) (time.Duration, error) {
		d, err := parseDuration(s)
		if err == nil && (d < lo || d > hi) {
			err = fmt.Errorf("write a duration from %v to %v", lo, hi)
		}
		return d, err
	}, time.Duration.String)
}

// option is one spelling of a choice.
type option[T comparable] struct {
	name  string
	value T
}

func choice[T comparable](p *T, options ...option[T]) value {
	return field(p, func(s string) (T, error) {
		var names []string
		for _, o := range options {
			if strings.EqualFold(s, o.name) {
				return o.value, nil
			}
			names = append(names, o.name)
		}
		return *p, fmt.Errorf("this version takes %s", strings.Join(names, " or "))
	}, func(v T) string {
		for _, o := range options {
			if o.value == v {
				return o.name
			}
		}
		return fmt.Sprint(v)
	})
}

func words(p *string, names ...string) value {
	options := make([]option[string], len(names))
	for i, name := range names {
		options[i] = option[string]{name, name}
	}
	return choice(p, options...)
}

func address(p *netip.Addr, fits func(netip.Addr) bool, wanted string) value {
	return field(p, func(s string) (netip.Addr, error) {
		a, err := netip.ParseAddr(s)
		if err != nil || !fits(a.Unmap()) {
			return a, fmt.Errorf("write %s, with no port or prefix length", wanted)
		}
		if a.Zone() != "" {
			return a, errors.New("leave out the zone and name the interface in radio.interface")
		}
		return a.Unmap(), nil
	}, func(a netip.Addr) string {
		if !a.IsValid() {
			return ""
		}
		return a.String()
	})
}

// maxURI is the longest string that a floor control field carries.
const maxURI = 255

var uriForm = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:[^\pZ\pC<>"]+$`)

func uri(p *string, example string) value {
	return text(p, func(s string) (string, error) {
		if len(s) > maxURI || !uriForm.MatchString(s) {
			return "", fmt.Errorf("write a URI such as %s, without spaces and at most %d bytes long", example, maxURI)
		}
		return s, nil
	})
}

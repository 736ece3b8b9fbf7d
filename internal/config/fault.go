package config

import (
	"fmt"
	"strings"
)

const (
	maxFaults = 40 // printed by one Error
	maxQuoted = 80 // characters of a key or value repeated in a message
)

// Origin is where a setting was given.
type Origin struct {
	Source string // a file, an environment variable or a flag; "" if unknown
	Line   int    // 0 outside a file
}

func (o Origin) String() string {
	switch {
	case o.Line == 0:
		return o.Source
	case o.Source == "":
		return fmt.Sprintf("line %d", o.Line)
	}
	return fmt.Sprintf("%s:%d", o.Source, o.Line)
}

// Fault is one wrong setting.
type Fault struct {
	Origin
	Key, Value string // either may be empty
	Problem    string // the cause and the remedy
}

func (f Fault) String() string {
	var parts []string
	if where := f.Origin.String(); where != "" {
		parts = append(parts, where)
	}
	if f.Value != "" {
		parts = append(parts, fmt.Sprintf("%s = %q", f.Key, f.Value))
	} else if f.Key != "" {
		parts = append(parts, f.Key)
	}
	return strings.Join(append(parts, f.Problem), ": ")
}

// Warning is a setting that works but may not be what was meant.
type Warning Fault

func (w Warning) String() string { return Fault(w).String() }

// Error holds every fault found in the settings.
type Error struct{ Faults []Fault }

func (e *Error) Error() string {
	if len(e.Faults) == 1 {
		return e.Faults[0].String()
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%d faults in the settings:", len(e.Faults))
	for i, f := range e.Faults {
		if i == maxFaults {
			fmt.Fprintf(&b, "\n  and %d more", len(e.Faults)-i)
			break
		}
		b.WriteString("\n  " + f.String())
	}
	return b.String()
}

// given is the text of one setting before it is parsed.
type given struct {
	Origin
	text string
	dir  string // where a relative path starts; "" leaves it as it is
}

// origins remembers how each key was given, for faults that are found later.
// The key "" stands for the settings as a whole.
type origins map[string]given

// report collects what is wrong with one Settings value.
type report struct {
	origins  origins
	faults   []Fault
	warnings []Warning
}

func (r *report) add(at Origin, key, value, format string, args ...any) {
	r.faults = append(r.faults, Fault{at, clip(key), clip(value), fmt.Sprintf(format, args...)})
}

// refuse faults a key where it was given, unless that would only repeat an
// earlier fault of the key or its section.
func (r *report) refuse(key, format string, args ...any) {
	if !r.faulted(key) {
		r.add(r.origin(key), key, r.origins[key].text, format, args...)
	}
}

func (r *report) warn(key, format string, args ...any) {
	r.warnings = append(r.warnings, Warning{r.origin(key), key, clip(r.origins[key].text), fmt.Sprintf(format, args...)})
}

func (r *report) faulted(key string) bool {
	for _, f := range r.faults {
		if f.Key == key || strings.HasPrefix(key, f.Key+".") {
			return true
		}
	}
	return false
}

// origin places a key that was left out at its section.
func (r *report) origin(key string) Origin {
	for {
		if g, ok := r.origins[key]; ok || key == "" {
			return g.Origin
		}
		key = key[:max(strings.LastIndexAny(key, ".["), 0)]
	}
}

func (r *report) err() error {
	if len(r.faults) == 0 {
		return nil
	}
	return &Error{r.faults}
}

func clip(s string) string {
	if runes := []rune(s); len(runes) > maxQuoted {
		return string(runes[:maxQuoted/2]) + "…" + string(runes[len(runes)-maxQuoted/2:])
	}
	return s
}

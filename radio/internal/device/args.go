package device

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	maxArgs = 32
	// srsRAN copies a value into 256 octets without looking at its length.
	maxArg = 240
)

// Arg is one key=value of a device's arguments.
type Arg struct{ Key, Value string }

// Args keep their order.
type Args []Arg

// ParseArgs reads key=value,key=value.
func ParseArgs(text string) (args Args, err error) {
	for part := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(part) == "" {
			continue
		}
		key, value, _ := strings.Cut(part, "=")
		arg := Arg{strings.TrimSpace(key), strings.TrimSpace(value)}
		switch {
		case len(part) > maxArg || len(args) == maxArgs:
			return nil, fmt.Errorf("args takes at most %d items of %d characters each", maxArgs, maxArg)
		case arg.Key == "" || arg.Value == "" || strings.Contains(value, "=") || strings.ContainsFunc(part, unicode.IsControl):
			return nil, fmt.Errorf("%q in args is not key=value", part)
		case args.Get(arg.Key) != "":
			return nil, fmt.Errorf("args has %s twice", arg.Key)
		}
		args = append(args, arg)
	}
	return args, nil
}

// Get returns a key's value, or "" if there is none.
func (a Args) Get(key string) string {
	if i := slices.IndexFunc(a, func(arg Arg) bool { return arg.Key == key }); i >= 0 {
		return a[i].Value
	}
	return ""
}

func (a Args) String() string {
	parts := make([]string, len(a))
	for i, arg := range a {
		parts[i] = arg.Key + "=" + arg.Value
	}
	return strings.Join(parts, ",")
}

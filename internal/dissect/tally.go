package dissect

import (
	"slices"
	"strconv"
	"strings"
)

const maxReasons = 32

// A Count is how many packets met one fate. Reason is safe to print.
type Count struct {
	Reason  string
	Packets int
}

// tally counts packets by reason, in the order the reasons first occur.
type tally []Count

func (t *tally) add(reason string) {
	reason = printable(reason)
	if len(*t) >= maxReasons && t.index(reason) < 0 {
		reason = "other reasons"
	}
	if t.index(reason) < 0 {
		*t = append(*t, Count{Reason: reason})
	}
	(*t)[t.index(reason)].Packets++
}

func (t *tally) index(reason string) int {
	return slices.IndexFunc(*t, func(c Count) bool { return c.Reason == reason })
}

// printable disarms a sentence that quotes names from the air.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return '?'
	}, s)
}

// clip bounds text from the air that is to be kept.
func clip(s string) string {
	const limit = 400
	return strings.Clone(s[:min(len(s), limit)])
}

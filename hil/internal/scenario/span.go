package scenario

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const longestSpan = 48 * time.Hour

// span is a duration that may name timers, as in "3*T201 + 10ms", so that a
// scenario still holds on a bench with other timer values. Nil if not given.
type span []term

type term struct {
	factor float64
	fixed  time.Duration
	timer  *ptt.Timer
}

func (s span) on(timers *ptt.Timers) (total time.Duration) {
	for _, t := range s {
		d := t.fixed
		if t.timer != nil {
			d = timers.Get(*t.timer)
		}
		total += time.Duration(t.factor * float64(d))
	}
	return min(max(total, 0), longestSpan)
}

var termForm = regexp.MustCompile(`^([+-]?)(?:(\d{1,4}(?:\.\d+)?)\*)?([^+*-]+)`)

func (r *reader) readSpan(n *yaml.Node) (s span) {
	if n == nil {
		return nil
	}
	table := ptt.TimerTable()
	for text := strings.Join(strings.Fields(r.Text(n)), ""); text != "" || s == nil; {
		m := termForm.FindStringSubmatch(text)
		if m == nil {
			r.Fail(n, "write a duration such as 500ms, TFG1 or 3*T201+10ms")
			return nil
		}
		text = text[len(m[0]):]
		t := term{factor: 1}
		if m[2] != "" {
			t.factor, _ = strconv.ParseFloat(m[2], 64) // the form admits only numbers
		}
		if m[1] == "-" {
			t.factor = -t.factor
		}
		var err error
		if i := slices.IndexFunc(table, func(row ptt.TimerInfo) bool { return strings.EqualFold(row.Name, m[3]) }); i >= 0 {
			t.timer = &table[i].Timer
		} else if t.fixed, err = config.ParseDuration(m[3]); err != nil {
			r.Fail(n, "%.40s: %v, or name a timer", m[3], err)
		} else if t.fixed > longestSpan {
			r.Fail(n, "a duration is at most %v", longestSpan)
		}
		s = append(s, t)
	}
	if !slices.ContainsFunc(s, func(t term) bool { return t.factor >= 0 }) {
		r.Fail(n, "a duration cannot be negative")
	}
	return s
}

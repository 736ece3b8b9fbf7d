package textfile

import (
	"regexp"
	"strings"
	"time"
)

var timeForm = regexp.MustCompile(`^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:(?:T|\s+)(\d\d?:\d\d)(:\d\d)?(?:\.\d+)?\s*(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$`)

// ParseTime reads a date with the year first and an optional time of day, to the
// second. Without a zone it is UTC, so that a file means the same on every machine.
func ParseTime(s string) (time.Time, bool) {
	m := timeForm.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(s)))
	if m == nil {
		return time.Time{}, false
	}
	for i, absent := range []string{"0:00", ":00", "+00", "00"} {
		if m[4+i] == "" {
			m[4+i] = absent
		}
	}
	t, err := time.Parse("2006-1-2 15:04:05-0700", strings.Join(m[1:4], "-")+" "+strings.Join(m[4:], ""))
	return t.UTC(), err == nil
}

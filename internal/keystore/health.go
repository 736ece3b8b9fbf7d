package keystore

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Day is the unit of key lifetimes.
const Day = 24 * time.Hour

// How long before its last key ends a file earns a warning. Group keys are
// often made for weeks only, and need no KMS to renew.
const (
	userNotice  = 30 * Day
	groupNotice = 7 * Day
)

// CheckClock reports a clock that was never set, which is any before 2026.
func CheckClock(now time.Time) error {
	if now.UTC().Year() < 2026 {
		return fmt.Errorf("the clock is not set (it reads %s); set it by NTP, GPS or hand", Date(now))
	}
	return nil
}

// Date shows a time in UTC, and midnight as the day alone.
func Date(t time.Time) string {
	if t = t.UTC(); t.Equal(t.Truncate(Day)) {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.RFC3339)
}

// Finding is something wrong with a key file that still loads.
type Finding struct {
	Text   string // the cause and the remedy
	Severe bool   // the keys are exposed, or unusable now
}

func severe(format string, args ...any) []Finding {
	return []Finding{{fmt.Sprintf(format, args...), true}}
}

func notice(format string, args ...any) []Finding {
	return []Finding{{fmt.Sprintf(format, args...), false}}
}

// Exposure reports how a key file's secrets lie open.
func Exposure(path string, kind Kind) (found []Finding) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o006 != 0 {
		verb := "read"
		if info.Mode().Perm()&0o004 == 0 {
			verb = "change"
		}
		found = severe("every user of this machine can %s the key; run chmod 600 on the file", verb)
	}
	for _, temp := range leftovers(path) {
		found = append(found, notice("an interrupted write left secrets in %s; delete that file", temp)...)
	}
	if kind == KMS {
		if settings := radioAround(path); settings != "" {
			found = append(found, severe("this KMS's secret lies in a radio's folder, that of %s; move it off the radio", settings)...)
		}
	}
	return found
}

// Lifetime reports key sets that are missing now or soon. An unset clock tells
// nothing about them, so that is for CheckClock to report.
func (u *UserKeys) Lifetime(now time.Time) []Finding {
	const remedy = "add key sets with `sidelink-gw keys issue` or `keys import`"
	if len(u.Sets) == 0 {
		return severe("it holds no key sets, so private calls fail; %s", remedy)
	}
	var spans []span
	for _, s := range u.Sets {
		from, until := u.Span(s)
		spans = append(spans, span{from, until})
	}
	return lifetime(spans, now, userNotice, "private calls fail", remedy)
}

// GroupLifetime is Lifetime for a group's keys.
func GroupLifetime(keys []security.GroupKey, now time.Time) []Finding {
	// With no key in force a radio sends under the next, so only expiries can silence it.
	var spans []span
	for _, k := range keys {
		spans = append(spans, span{until: k.Expiry})
	}
	if _, active := security.SendingKey(keys, now); !active && CheckClock(now) == nil &&
		slices.ContainsFunc(keys, func(k security.GroupKey) bool { return k.Activation.After(now) }) {
		return notice("no key is in force yet and the clock reads %s, so the radio sends under the next; check the clock and the activation", Date(now))
	}
	return lifetime(spans, now, groupNotice, "the radio cannot talk in the group", "add a key with `sidelink-gw keys rotate`, on all the group's radios")
}

// span is when a key is in force. A zero time sets no bound.
type span struct{ from, until time.Time }

func (s span) holds(t time.Time) bool {
	return !t.Before(s.from) && (s.until.IsZero() || t.Before(s.until))
}

func lifetime(spans []span, now time.Time, ahead time.Duration, effect, remedy string) []Finding {
	if CheckClock(now) != nil || len(spans) == 0 {
		return nil
	}
	slices.SortFunc(spans, func(a, b span) int { return a.from.Compare(b.from) })
	covered, ended := now, time.Time{}
	for _, s := range spans {
		switch {
		case s.holds(covered) && s.until.IsZero():
			return nil
		case s.holds(covered):
			covered = s.until
		case s.from.After(now) && covered.Equal(now):
			return severe("no key is in force before %s and the clock reads %s, so %s; correct the clock, or %s", Date(s.from), Date(now), effect, remedy)
		case s.until.After(ended):
			ended = s.until
		}
	}
	switch {
	case covered.Equal(now):
		return severe("the keys expired on %s and the clock reads %s, so %s; %s", Date(ended), Date(now), effect, remedy)
	case covered.Sub(now) < ahead:
		return notice("the keys expire on %s, and then %s; %s", Date(covered), effect, remedy)
	}
	return nil
}

// Home returns the certificate of the KMS that made u's key sets.
func (u *UserKeys) Home() mikey.Certificate {
	if len(u.Sets) == 0 {
		return u.Certificates[0]
	}
	c, _ := u.Certificate(u.Sets[0].KMS)
	return c
}

// Trusts tells whether u holds this very certificate.
func (u *UserKeys) Trusts(c mikey.Certificate) bool {
	held, ok := u.Certificate(c.URI)
	return ok && sameKMS(held, c)
}

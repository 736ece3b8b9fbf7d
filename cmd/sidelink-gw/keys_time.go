package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// keyClock is the clock by which keys are dated and judged.
var keyClock = time.Now

// longDuration is a flag that also takes days, as in 30d.
type longDuration struct {
	time.Duration
	given bool
}

func (d *longDuration) Type() string { return "duration" }

func (d *longDuration) String() string {
	switch {
	case d.Duration == 0:
		return ""
	case d.Duration%keystore.Day == 0:
		return fmt.Sprintf("%dd", d.Duration/keystore.Day)
	}
	return d.Duration.String()
}

func (d *longDuration) Set(s string) (err error) {
	s = strings.ToLower(strings.TrimSpace(s))
	if days, ok := strings.CutSuffix(s, "d"); ok {
		var n uint64
		n, err = strconv.ParseUint(strings.TrimPrefix(days, "+"), 10, 16)
		d.Duration = time.Duration(n) * keystore.Day
	} else {
		d.Duration, err = time.ParseDuration(s)
	}
	if err != nil || d.Duration < 0 {
		return errors.New("write a duration such as 10m, 12h or 30d")
	}
	d.given = true
	return nil
}

func dropFlag(cmd *cobra.Command) *longDuration {
	d := new(longDuration)
	cmd.Flags().Var(d, "drop-expired", "remove keys that expired more than this `DURATION` ago, such as 30d (default: keep all)")
	return d
}

// ago returns the time d before now, or the zero time if the flag was not given.
func (d *longDuration) ago() time.Time {
	if !d.given {
		return time.Time{}
	}
	return keyClock().Add(-d.Duration)
}

// moment is a flag for a date, or a duration from some other time.
type moment struct {
	name, text string
	date       time.Time
	after      longDuration
}

func timeFlag(cmd *cobra.Command, name, help string) *moment {
	m := &moment{name: name}
	cmd.Flags().Var(m, name, help)
	return m
}

func (m *moment) Type() string   { return "time" }
func (m *moment) String() string { return m.text }

func (m *moment) Set(s string) error {
	*m = moment{name: m.name, text: s}
	if date, ok := textfile.ParseTime(s); ok && date.Year() >= 1970 {
		m.date = date
	} else if !strings.EqualFold(s, "now") && m.after.Set(s) != nil {
		return errors.New("write now, a duration such as 12h or 30d, or a UTC time such as 2027-03-01 or 2027-03-01T06:00")
	}
	return nil
}

func (m *moment) given() bool { return m.text != "" }

// from returns the date given, or else the duration given after start.
func (m *moment) from(start time.Time) time.Time {
	if !m.date.IsZero() {
		return m.date
	}
	return start.Add(m.after.Duration).UTC().Truncate(time.Second)
}

// orNow counts a duration from the present, for which the clock must be set.
func (m *moment) orNow() (time.Time, error) {
	now := keyClock()
	if err := keystore.CheckClock(now); err != nil && m.date.IsZero() {
		return now, fmt.Errorf("%w, or give a date with --%s", err, m.name)
	}
	return m.from(now), nil
}

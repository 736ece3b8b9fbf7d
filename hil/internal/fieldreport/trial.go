// Package fieldreport merges the journals of a field trial's radios into one
// account of it. docs/reports.md describes the method and the files.
package fieldreport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
)

// format changes only if an older reader would misread trial.json.
const format = 1

// Moment is a time on the trial's common clock, in nanoseconds from 1970.
// Until a run is placed, its moments count from its own start.
type Moment = time.Duration

func timeOf(m Moment) time.Time { return time.Unix(0, int64(m)).UTC().Round(time.Millisecond) }

// Trial is the account. Its JSON form is part of the interface.
type Trial struct {
	Format int       `json:"sidelink_gw_trial"`
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	// Clock says where the trial's time of day comes from.
	Clock string `json:"clock"`
	// Slow is the access time above which a press is slow.
	Slow time.Duration `json:"slow_ns"`
	// Notes say what was torn, missing or in doubt.
	Notes     []string `json:"notes"`
	Radios    []*Radio `json:"radios"`
	Links     []*Link  `json:"links"`
	Distances []Band   `json:"distances"`
	Bursts    []*Burst `json:"bursts"`
	Presses   []*Press `json:"presses"`
	Alerts    []*Alert `json:"alerts"`

	runs   []*run
	byUser map[string]*Radio
	links  map[[2]*Radio]*Link
}

// Radio is one user's journals.
type Radio struct {
	User string `json:"user"`
	Runs []*run `json:"runs"`

	name    string // short, if that is unique
	track   []fix
	signals []signal
}

// Build reads the journals in and below paths.
func Build(ctx context.Context, paths []string, slow time.Duration) (*Trial, error) {
	found, notes, err := journal.FindRuns(paths...)
	if err != nil {
		return nil, err
	}
	t := &Trial{
		Format: format, Slow: slow, byUser: map[string]*Radio{}, links: map[[2]*Radio]*Link{},
		Notes: []string{}, Links: []*Link{}, Distances: []Band{}, Bursts: []*Burst{}, Presses: []*Press{}, Alerts: []*Alert{},
	}
	for _, n := range notes {
		t.note("%v", n)
	}
	names := newNames(found)
	for _, source := range found {
		r, err := t.read(ctx, source, names)
		if err != nil {
			return nil, err
		}
		if r.Entries > 0 {
			t.add(r)
		}
	}
	if len(t.runs) == 0 {
		message := "found no journal with an entry: name the folders that journal.dir gave the radios, or their .jsonl files"
		if len(t.Notes) > 0 {
			message += " (" + t.Notes[0] + ")"
		}
		return nil, errors.New(message)
	}
	if err := t.alignClocks(ctx); err != nil {
		return nil, err
	}
	t.gather()
	t.matchBursts()
	t.measureDistances()
	t.tracePresses()
	t.followAlerts()
	return t, ctx.Err()
}

func (t *Trial) note(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

func (t *Trial) add(r *run) {
	radio := t.byUser[r.header.User]
	if radio == nil {
		radio = &Radio{User: r.header.User, name: event.Name(r.header.User)}
		for _, other := range t.Radios {
			if event.Name(other.User) == event.Name(radio.User) {
				other.name, radio.name = other.User, radio.User
			}
		}
		t.Radios, t.byUser[radio.User] = append(t.Radios, radio), radio
	}
	r.radio, radio.Runs, t.runs = radio, append(radio.Runs, r), append(t.runs, r)
}

// name shortens only the users who have a journal, so that no other can pass for one of them.
func (t *Trial) name(user string) string {
	if r := t.byUser[user]; r != nil {
		return r.name
	}
	return cmp.Or(user, "unknown")
}

// gather joins each radio's runs, once they are on the common clock.
func (t *Trial) gather() {
	// radio2 comes before radio10.
	slices.SortStableFunc(t.Radios, func(a, b *Radio) int {
		stem := func(name string) string {
			for name != "" && name[len(name)-1] >= '0' && name[len(name)-1] <= '9' {
				name = name[:len(name)-1]
			}
			return name
		}
		return cmp.Or(cmp.Compare(stem(a.name), stem(b.name)), len(a.name)-len(b.name))
	})
	first, last := t.runs[0].first, t.runs[0].last
	for _, radio := range t.Radios {
		slices.SortStableFunc(radio.Runs, func(a, b *run) int { return cmp.Compare(a.first, b.first) })
		for _, r := range radio.Runs {
			first, last = min(first, r.first), max(last, r.last)
			radio.track = append(append(radio.track, r.track...), fix{at: r.last, none: true})
			radio.signals = append(radio.signals, r.signals...)
			r.track, r.signals = nil, nil
		}
		slices.SortStableFunc(radio.track, func(a, b fix) int { return cmp.Compare(a.at, b.at) })
		if n := len(radio.Runs); n > 1 {
			t.note("%s was restarted: its journal has %d runs. Bursts between them do not count as missed.", radio.name, n)
		}
	}
	t.Start, t.End = timeOf(first), timeOf(last)
}

// fix is a position, which holds until the next.
type fix struct {
	at                  Moment
	latitude, longitude float64
	none                bool
}

func (r *Radio) position(at Moment) (geo.Position, bool) {
	i := firstFrom(r.track, at+1, func(f fix) Moment { return f.at }) - 1
	if i < 0 || r.track[i].none {
		return geo.Position{}, false
	}
	return geo.Position{Latitude: r.track[i].latitude, Longitude: r.track[i].longitude}, true
}

func distance(a, b *Radio, at Moment) (metres float64, known bool) {
	p, ok := a.position(at)
	q, also := b.position(at)
	return geo.Distance(&p, &q), ok && also
}

// firstFrom is the index of the first item of a sorted list that is not before at.
func firstFrom[T any](list []T, at Moment, when func(T) Moment) int {
	i, _ := slices.BinarySearchFunc(list, at, func(item T, at Moment) int { return cmp.Compare(when(item), at) })
	return i
}

// quantile takes the nearest rank in a sorted list that is not empty.
func quantile[T any](sorted []T, percent int) T {
	return sorted[max((len(sorted)*percent+99)/100-1, 0)]
}

func median[T cmp.Ordered](values []T) T {
	slices.Sort(values)
	return quantile(values, 50)
}

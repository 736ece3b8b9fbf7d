package fieldreport

import (
	"cmp"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

type alertEvent struct {
	at          Moment
	run         *run
	kind        event.Kind
	user, group string
	location    *geo.Position
}

func (e *alertEvent) own() bool { return e.user == e.run.radio.User }

// Alert is one user's emergency on one group.
type Alert struct {
	Time     time.Time     `json:"time"`
	User     string        `json:"user"`
	Group    string        `json:"group"`
	Location *geo.Position `json:"location,omitempty"`
	// Own is false if it is known only from its receivers. Time is then the first reception.
	Own       bool      `json:"own_journal"`
	Cancelled time.Time `json:"cancelled,omitzero"`
	Receivers []Receipt `json:"receivers"`
	// Missed are the group's radios that were recording when it was raised, and never showed it.
	Missed []string `json:"missed,omitempty"`

	at  Moment
	run *run
}

// Receipt is when a radio first showed an alert.
type Receipt struct {
	User  string        `json:"user"`
	Delay time.Duration `json:"delay_ns"`
	// Acknowledged says that its answer reached the user in emergency.
	Acknowledged bool `json:"acknowledged"`
}

func (a *Alert) receipt(user string) int {
	return slices.IndexFunc(a.Receivers, func(r Receipt) bool { return r.User == user })
}

func (t *Trial) followAlerts() {
	// Within the clocks' error, a reception must not come before its cause, nor an answer before its reception.
	const margin = 300 * time.Millisecond
	order := func(e alertEvent) Moment {
		switch {
		case e.kind == event.AlertRaised && e.own():
			return e.at - margin
		case e.kind == event.AlertAcknowledged:
			return e.at + margin
		}
		return e.at
	}
	var events []alertEvent
	for _, r := range t.runs {
		events = append(events, r.alerts...)
	}
	slices.SortStableFunc(events, func(a, b alertEvent) int { return cmp.Compare(order(a), order(b)) })
	latest := map[[2]string]*Alert{}
	for _, e := range events {
		id := [2]string{e.user, e.group}
		if e.kind == event.AlertAcknowledged {
			id[0] = e.run.radio.User
		}
		a := latest[id]
		switch {
		case e.kind == event.AlertRaised:
			if a == nil || e.own() || !a.Cancelled.IsZero() && timeOf(e.at-margin).After(a.Cancelled) {
				a = &Alert{Time: timeOf(e.at), User: e.user, Group: e.group, Location: e.location, Own: e.own(), Receivers: []Receipt{}, at: e.at, run: e.run}
				latest[id], t.Alerts = a, append(t.Alerts, a)
			}
			if !e.own() && a.receipt(e.run.radio.User) < 0 {
				a.Receivers = append(a.Receivers, Receipt{User: e.run.radio.User, Delay: max(e.at-a.at, 0).Round(time.Millisecond)})
			}
		case a == nil:
		case e.kind == event.AlertAcknowledged:
			if i := a.receipt(e.user); i >= 0 {
				a.Receivers[i].Acknowledged = true
			} else { // by a radio whose journal is not here
				a.Receivers = append(a.Receivers, Receipt{e.user, (e.at - a.at).Round(time.Millisecond), true})
			}
		case e.kind == event.AlertCancelled && a.Cancelled.IsZero() && e.at >= a.at && (e.own() || !a.Own || !a.run.covers(period{e.at, e.at})):
			a.Cancelled = timeOf(e.at)
		}
	}
	for _, a := range t.Alerts {
		for _, radio := range t.Radios {
			if radio.User != a.User && a.receipt(radio.User) < 0 && slices.ContainsFunc(radio.Runs, func(r *run) bool {
				return r.comparable(a.run) && r.covers(period{a.at + margin, a.at + margin}) && slices.Contains(r.header.Groups, a.Group)
			}) {
				a.Missed = append(a.Missed, radio.User)
			}
		}
	}
}

package ptt

import (
	"bytes"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Limits of a group's list of users in emergency.
const (
	maxAlerts      = 64
	maxAlertOctets = 512 // of a location or an organization's name; a longer one is left out
)

// Alert is a user in emergency, who may be our own.
type Alert struct {
	Group, User, Organization string
	Location                  []byte // as on the air; may be empty
}

// alertState is a state of the emergency alert (TS 24.379 12.2).
type alertState uint8

const (
	alertE1 alertState = iota // not in emergency state
	alertE2                   // emergency state
)

func (s alertState) String() string { return [...]string{"E1", "E2"}[s] }

type alertEvent uint8

const (
	alertRaise alertEvent = iota
	alertCancel
	alertGot
	alertGotAck
	alertGotCancel
	alertGotCancelAck
	alertTFE1
	alertTFE2
)

func (e alertEvent) String() string {
	return [...]string{
		"user raises alert", "user cancels alert", "GROUP EMERGENCY ALERT", "GROUP EMERGENCY ALERT ACK",
		"GROUP EMERGENCY ALERT CANCEL", "GROUP EMERGENCY ALERT CANCEL ACK", "TFE1 expires", "TFE2 expires",
	}[e]
}

type listedAlert struct {
	Alert
	tfe1 alarm
}

// alertMachine is our own alert on one group, and the list of other users'.
type alertMachine struct {
	client *Client
	key    CallKey
	state  alertState
	own    Alert
	tfe2   alarm
	list   []*listedAlert // the longest unheard first

	msg   *monp.Message
	entry *listedAlert // whom the event is about, if listed
}

// alertTable is filled in init, since its rows start timers that come back to it.
var alertTable *table[*alertMachine, alertState, alertEvent]

func init() { alertTable = newTable("emergency alert", alertRows()) }

func alertRows() []row[*alertMachine, alertState, alertEvent] {
	type (
		a  = *alertMachine
		in = []alertState
	)
	const e1, e2 = alertE1, alertE2
	return []row[a, alertState, alertEvent]{
		{in{e1}, alertRaise, "", nil, a.announce, e2},
		{in{e2}, alertTFE2, "", nil, a.announce, e2},
		{in{e2}, alertGotAck, "of ours", a.aboutUs, a.tellAcknowledged, e2},
		{in{e2}, alertCancel, "", nil, a.cancel, e1},
		{in{e1}, alertGotCancelAck, "of ours", a.aboutUs, a.tellCancelAcknowledged, e1},

		{in{e1, e2}, alertGot, "user listed", a.listed, a.refresh, stay},
		{in{e1, e2}, alertGot, "user not listed", a.aboutOther, a.enlist, stay},
		{in{e1, e2}, alertGotCancel, "user listed", a.listed, a.cancelled, stay},
		{in{e1, e2}, alertTFE1, "", nil, a.lapse, stay},
	}
}

// RaiseAlert tells a group that the user is in emergency, until CancelAlert.
// It starts no call, but new calls are emergency calls while it lasts.
func (c *Client) RaiseAlert(now Time, group string) error {
	g, err := c.group(group)
	if err == nil {
		err = c.permit(MayAlert, g.cfg)
	}
	if err == nil {
		c.now = now
		g.alerts.fire(alertRaise)
	}
	return err
}

// CancelAlert ends the user's alert on a group, if there is one.
func (c *Client) CancelAlert(now Time, group string) error {
	g, err := c.group(group)
	if err == nil {
		c.now = now
		g.alerts.fire(alertCancel)
	}
	return err
}

// Alerts lists the users in emergency, group by group, ours first.
func (c *Client) Alerts() (list []Alert) {
	for _, g := range c.groups {
		if g.alerts.state == alertE2 {
			list = append(list, g.alerts.own)
		}
		for _, entry := range g.alerts.list {
			list = append(list, entry.Alert)
		}
	}
	return list
}

// InEmergency reports whether the user has an alert on any group.
func (c *Client) InEmergency() bool {
	return slices.ContainsFunc(c.groups, func(g *groupCall) bool { return g.alerts.state == alertE2 })
}

func (a *alertMachine) init(c *Client, key CallKey) {
	a.client, a.key = c, key
	a.tfe2.expire = func() { a.fire(alertTFE2) }
}

func (a *alertMachine) fire(e alertEvent) { alertTable.fire(a, &a.state, e, a.client, a.key) }

func (a *alertMachine) receive(m *monp.Message) {
	a.msg, a.entry = m, nil
	if i := slices.IndexFunc(a.list, func(e *listedAlert) bool { return e.User == m.Originator }); i >= 0 {
		a.entry = a.list[i]
	}
	// The four messages and their events are in the same order.
	a.fire(alertGot + alertEvent(m.Type-monp.GroupEmergencyAlert))
	a.msg = nil
}

func (a *alertMachine) listed() bool     { return a.entry != nil }
func (a *alertMachine) aboutUs() bool    { return a.msg.Originator == a.client.cfg.User }
func (a *alertMachine) aboutOther() bool { return !a.aboutUs() && floorValidUser(a.msg.Originator) }

func (a *alertMachine) announce() {
	c := a.client
	a.own = Alert{a.key.Target, c.cfg.User, c.cfg.Organization, c.host.Location()}
	c.send(a.key, &monp.Message{
		Type: monp.GroupEmergencyAlert, Group: a.own.Group, Originator: a.own.User, Organization: a.own.Organization, Location: a.own.Location,
	})
	c.run(&a.tfe2, TFE2)
}

func (a *alertMachine) cancel() {
	a.client.alarms.stop(&a.tfe2)
	a.send(monp.GroupEmergencyAlertCancel, a.client.cfg.User)
}

// enlist makes room by forgetting the user unheard for longest: a new emergency is never ignored.
func (a *alertMachine) enlist() {
	if len(a.list) == maxAlerts {
		a.entry = a.list[0]
		a.lapse()
	}
	entry := &listedAlert{Alert: Alert{Group: a.key.Target, User: a.msg.Originator}}
	entry.tfe1.expire = func() {
		a.entry = entry
		a.fire(alertTFE1)
	}
	a.entry = entry
	a.store()
	a.send(monp.GroupEmergencyAlertAck, entry.User)
	a.notify(AlertRaised)
}

func (a *alertMachine) refresh() {
	before := a.entry.Location
	a.unlist()
	a.store()
	if !bytes.Equal(before, a.entry.Location) {
		a.notify(AlertMoved)
	}
}

func (a *alertMachine) store() {
	if len(a.msg.Organization) <= maxAlertOctets {
		a.entry.Organization = a.msg.Organization
	}
	if n := len(a.msg.Location); n > 0 && n <= maxAlertOctets {
		a.entry.Location = bytes.Clone(a.msg.Location)
	}
	a.list = append(a.list, a.entry)
	a.client.run(&a.entry.tfe1, TFE1)
}

func (a *alertMachine) unlist() {
	a.client.alarms.stop(&a.entry.tfe1)
	a.list = slices.DeleteFunc(a.list, func(e *listedAlert) bool { return e == a.entry })
}

func (a *alertMachine) cancelled() {
	a.unlist()
	a.send(monp.GroupEmergencyAlertCancelAck, a.entry.User)
	a.notify(AlertCancelled)
}

func (a *alertMachine) lapse() {
	a.unlist()
	a.notify(AlertLapsed)
}

func (a *alertMachine) tellAcknowledged() {
	a.client.host.Notify(Notice{Kind: AlertAcknowledged, Key: a.key, User: a.msg.Sender})
}

func (a *alertMachine) tellCancelAcknowledged() {
	a.client.host.Notify(Notice{Kind: CancelAcknowledged, Key: a.key, User: a.msg.Sender})
}

func (a *alertMachine) send(t monp.Type, inEmergency string) {
	a.client.send(a.key, &monp.Message{Type: t, Group: a.key.Target, Originator: inEmergency, Sender: a.client.cfg.User})
}

func (a *alertMachine) notify(kind NoticeKind) {
	a.client.host.Notify(Notice{Kind: kind, Key: a.key, User: a.entry.User, Location: a.entry.Location})
}

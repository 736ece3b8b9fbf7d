package rig

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// modemLead is how long before its subframe a modem needs a block.
const modemLead = 6 * time.Millisecond

// bench is a Team as a scenario sees it.
type bench struct {
	*Team
	ctx      context.Context
	observer *observer
	began    time.Time
	// settled is the time up to which every gateway has been given the chance to report.
	settled     time.Duration
	partitioned bool
	// slowCommand is the last that took a started gateway longer than the tolerance.
	slowCommand stall
}

var _ scenario.Limited = (*bench)(nil)

func (b *bench) ID(name string) string {
	if i := slices.Index(b.plan.Groups, name); i >= 0 {
		return b.groups[i].ID
	}
	return b.settings[b.station(name)].User
}

func (b *bench) station(name string) int {
	return slices.IndexFunc(b.plan.Stations, func(st scenario.Station) bool { return st.Name == name })
}

func (b *bench) Timers(station int) *ptt.Timers { return &b.settings[station].Timers }
func (b *bench) Tolerance() time.Duration       { return b.session.Tolerance }
func (b *bench) Now() time.Duration             { return time.Since(b.began) }

// Transit is never 0, so that a tester's step lasts until its message has arrived.
func (b *bench) Transit() time.Duration {
	if b.session.Bearer != config.RadioPC5 {
		return plainDelay
	}
	// A message just misses a period, and takes the whole of the next. The modem's lead comes on top.
	return 2*time.Duration(b.settings[0].Radio.PC5.Carrier.Period)*time.Millisecond + modemLead
}

func (b *bench) Wait(ctx context.Context, until time.Duration) ([]scenario.Observation, error) {
	timer := time.NewTimer(until - b.Now())
	defer timer.Stop()
	for {
		late := b.Now() >= until
		if late && until > b.settled {
			if err := b.settle(); err != nil {
				return nil, err
			}
		}
		if seen, err := b.observer.take(); len(seen) > 0 || err != nil || late {
			return seen, err
		}
		select {
		case <-b.observer.news:
		case <-timer.C:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// settle has each gateway answer a request, behind the events that it has
// already written. A radio that has hung is thereby not taken for a silent one.
func (b *bench) settle() error {
	b.settled = b.Now()
	for i, e := range b.entries {
		if api := b.api(i); api != nil {
			if _, err := api.status(b.ctx); err != nil {
				return e.fault(err)
			}
		}
	}
	return nil
}

func (b *bench) Blind(station int, verb string, names []string) string {
	e := b.entries[station]
	switch strings.TrimSuffix(verb, "_no") {
	case "hears":
		return b.deaf(station, names[0])
	case "state", "reports":
		if e.Kind == BlackBox {
			return e.Name + " is a black box, which shows no states or events"
		}
	case "sends", "silent":
		switch {
		case e.Kind != BlackBox:
		case verb == "silent" || names[0] == link.Speech:
			return "the rig sees the messages of the black box " + e.Name + ", but not when it starts and stops sending speech"
		case !e.Address.IsValid() || len(b.entries) != 2 || b.testers[1] == nil:
			return "the messages of the black box " + e.Name + " are seen only if it has an address, and is alone with a tester"
		}
	default:
		return "this bench cannot judge " + verb
	}
	return ""
}

func (b *bench) deaf(station int, talker string) string {
	if e := b.entries[station]; !e.ours() && e.Listen.Name == "" {
		return "no sound card listens to " + e.Name
	}
	for i, e := range b.entries {
		if meant := b.station(talker); (meant == i || meant < 0 && i != station) && !e.ours() && e.Speak.Name == "" {
			return "no sound card speaks to " + e.Name + ", so its voice cannot be told"
		}
	}
	return ""
}

func (b *bench) Do(station int, cmd gateway.Command) error {
	if r, ok := b.Radios[station].(*remote); ok && cmd.User != "" &&
		!slices.ContainsFunc(r.first.Peers, func(p gateway.PeerStatus) bool { return p.User == cmd.User }) {
		return unable("%s does not have %s among its peers", b.entries[station].Name, cmd.User)
	}
	if cmd.User != "" {
		if err := b.checkPrivate(); err != nil {
			return err
		}
	}
	asked := b.Now()
	err := b.Radios[station].Do(b.ctx, cmd)
	if _, refused := errors.AsType[*scenario.Refusal](err); err != nil && !refused {
		return b.entries[station].fault(err)
	}
	if fault := b.settle(); fault != nil {
		return fault
	}
	if now := b.Now(); b.entries[station].Kind == Started && now-asked > b.Tolerance() {
		b.slowCommand = stall{now, now - asked}
	}
	return err
}

// checkPrivate finds a station that lacks what a private call needs, through no choice of the scenario's.
func (b *bench) checkPrivate() error {
	for i, e := range b.entries {
		r, isRemote := b.Radios[i].(*remote)
		switch s := b.settings[i]; {
		case e.Kind == BlackBox && !e.Address.IsValid():
			return unable("a private call needs %s's address in the rig file", e.Name)
		case s.Security.Media == config.MediaNone:
		case e.ours() && s.Security.KeyFile == "":
			return unable("a secure private call needs a key_file for %s, from the other radios' KMS", e.Name)
		case isRemote && r.first.PrivateFault != "":
			return unable("%s cannot make secure private calls: %s", e.Name, r.first.PrivateFault)
		}
	}
	return nil
}

func (b *bench) Order(station int, o tester.Order) error {
	if o.Message == monp.PrivateCallSetupRequest.String() {
		if err := b.checkPrivate(); err != nil {
			return err
		}
	}
	return b.entries[station].fault(b.testers[station].order(o))
}

func (b *bench) Upset(station int, u scenario.Upset) error {
	e := b.entries[station]
	g, isStarted := b.Radios[station].(*started)
	switch {
	case u.Power == "":
		return unable("the rig cannot set the clock of a real radio")
	case !isStarted && e.Prompts[u.Power] != "" && b.session.Ask != nil:
		if err := b.session.Ask(b.ctx, e.Name+": "+e.Prompts[u.Power]); err != nil {
			return err
		}
		return scenario.ErrUntimed
	case !isStarted:
		return unable("the rig does not switch %s's power", e.Name)
	}
	// Neither event can come through the API, and the run forgets a radio's states by them.
	report := func(kind event.Kind) {
		b.observer.event(station, time.Now(), &event.Event{Kind: kind, Wall: time.Now(), Radio: b.settings[station].User})
	}
	if u.Power != scenario.PowerOn && g.api != nil {
		g.stop(os.Kill)
		report(event.Stopped)
	}
	if u.Power == scenario.PowerOff || g.api != nil {
		return nil
	}
	report(event.Started)
	if err := g.powerOn(b.ctx); err != nil {
		return e.fault(err)
	}
	return e.fault(b.awaitReady(b.ctx, station))
}

package rig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// modemLimit lets a modem load its device and, at its first start, plan its FFTs.
const modemLimit = 3 * time.Minute

// Team is the stations of one scenario or measurement, on the air. They go by their index.
type Team struct {
	// Radios has nil for a tester.
	Radios []Radio

	session  *Session
	plan     *scenario.Scenario
	entries  []*Entry
	settings []*config.Settings
	groups   []Group
	testers  []*liveTester // nil for a radio
	dir, out string
	logs     []io.Closer
	stopAir  func() error // nil unless the rig simulates the air
}

// assemble puts every station on the air, idle. Whatever it returns, call Close.
func (t *Team) assemble(ctx context.Context, taps []Taps) (err error) {
	t.Radios, t.testers = make([]Radio, len(t.entries)), make([]*liveTester, len(t.entries))
	if t.out, err = filepath.Abs(t.out); err != nil {
		return err
	}
	if t.dir, err = os.MkdirTemp(t.session.dir, ""); err != nil {
		return err
	}
	if err := t.startAir(); err != nil {
		return err
	}
	// Those from outside come first: the others need their IDs.
	for i, e := range t.entries {
		if !e.ours() {
			if err := t.join(ctx, i, taps[i]); err != nil {
				return e.fault(err)
			}
		}
	}
	for i, e := range t.entries {
		if e.ours() {
			if err := t.start(ctx, i, taps[i]); err != nil {
				return e.fault(err)
			}
		}
	}
	for i, e := range t.entries {
		if err := t.awaitReady(ctx, i); err != nil {
			return e.fault(err)
		}
	}
	return nil
}

func (t *Team) join(ctx context.Context, i int, taps Taps) error {
	radio, err := t.session.reach(ctx, t.entries[i], taps)
	if err != nil {
		return err
	}
	s := t.settings[i]
	t.Radios[i], s.Timers = radio, t.session.declared(t.entries[i]).Timers
	r, ok := radio.(*remote)
	if !ok {
		if text := t.entries[i].Prompts[PromptIdle]; text != "" && t.session.Ask != nil {
			return t.session.Ask(ctx, t.entries[i].Name+": "+text)
		}
		return nil
	}
	s.User = r.first.User
	for _, g := range t.groups[:len(t.plan.Groups)] {
		wanted := slices.ContainsFunc(s.Groups, func(own config.Group) bool { return own.ID == g.ID })
		if has := slices.Contains(r.first.Groups, g.ID); wanted && !has {
			return unable("it would have to be a member of %s", g.ID)
		} else if has && !wanted {
			return unable("it must not be a member of %s", g.ID)
		}
	}
	if err := r.quieten(ctx); err != nil || r.first.Selected == s.Groups[0].ID {
		return err
	}
	return r.Do(ctx, gateway.Command{Action: "select", Group: s.Groups[0].ID})
}

func (t *Team) start(ctx context.Context, i int, taps Taps) error {
	s := t.settings[i]
	if err := s.Audio.Codec.Available(); err != nil {
		return err
	}
	dir, err := t.equip(i)
	if err != nil {
		return err
	}
	if t.entries[i].Kind == Tester {
		t.testers[i], err = startTester(s, taps)
		return err
	}
	log, err := os.OpenFile(filepath.Join(t.out, t.plan.Stations[i].Name+".log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	t.logs = append(t.logs, log)
	g, err := startGateway(ctx, t.session.Program, dir, *s, log, taps)
	if err == nil {
		t.Radios[i] = g
	}
	return err
}

// api returns the API of a gateway that is switched on, or nil.
func (t *Team) api(i int) *api {
	switch r := t.Radios[i].(type) {
	case *started:
		return r.api
	case *remote:
		return r.api
	}
	return nil
}

// awaitReady waits for a station's link and for its modem to find the others.
func (t *Team) awaitReady(ctx context.Context, i int) error {
	limit, modems := patience, t.session.Bearer == config.RadioPC5 && t.stopAir == nil
	if modems {
		limit = modemLimit
	}
	if t.testers[i] != nil {
		return t.testers[i].awaitLink(ctx, limit)
	}
	if r, ok := t.Radios[i].(*remote); ok {
		if err := r.awaitIdle(ctx, &t.settings[i].Timers); err != nil {
			return err
		}
	}
	if t.api(i) == nil {
		return nil
	}
	stepped := false
	err := t.api(i).await(ctx, limit, func(s gateway.Status) string {
		switch {
		case !s.Link.Up:
			return "its link is down: " + s.Link.Detail
		case s.Sidelink == nil:
		case s.Sidelink.Stepped:
			stepped = true
		case modems && len(t.entries) > 1 && s.Sidelink.State != sidelink.Healthy:
			return fmt.Sprintf("its sidelink shows %s: %s", s.Sidelink.State, s.Sidelink.Detail)
		}
		return ""
	})
	if stepped {
		return errors.New("its modem does not keep real time, so no time can be judged; use a USRP or the simulated air")
	}
	return err
}

func (t *Team) airSocket() string { return filepath.Join(t.dir, "air.sock") }

func (t *Team) startAir() error {
	if !t.session.ownAir() {
		return nil
	}
	model := air.DefaultConfig()
	model.BlockLoss = t.plan.Link.BlockLoss
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan error, 1)
	go func() { ended <- air.Serve(ctx, t.airSocket(), nil, model, func() { close(ready) }) }()
	select {
	case err := <-ended:
		cancel()
		return fmt.Errorf("the simulated air: %w", err)
	case <-ready:
	}
	t.stopAir = func() error { cancel(); return <-ended }
	return nil
}

// Close releases every PTT, and stops what the rig started.
func (t *Team) Close() error {
	// All at once: one radio that does not answer must not keep another keyed.
	faults := make([]error, len(t.Radios))
	var closing sync.WaitGroup
	for i, r := range t.Radios {
		if r != nil {
			closing.Go(func() { faults[i] = t.entries[i].fault(r.Close()) })
		}
	}
	closing.Wait()
	for i, tester := range t.testers {
		if tester != nil {
			faults[i] = t.entries[i].fault(tester.Close())
		}
	}
	for _, log := range t.logs {
		faults = append(faults, log.Close())
	}
	if t.stopAir != nil {
		faults = append(faults, t.stopAir())
	}
	return errors.Join(append(faults, os.RemoveAll(t.dir))...)
}

package rig

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// Run plays a scenario, with its logs, captures, events and speech going to the
// folder out. Whatever happens, it releases PTT before it returns; its error is that of this teardown.
func (s *Session) Run(ctx context.Context, plan *scenario.Scenario, out string) (scenario.Result, error) {
	// No real bearer delivers at once.
	result, skip := plan.Skip(plan.ExactTiming != "" || s.Bearer == config.RadioPC5)
	if skip {
		return result, nil
	}
	if err := clearOut(out); err != nil {
		return unplayed(ctx, result, plan, err), nil
	}
	b := &bench{Team: &Team{session: s, plan: plan, out: out}, ctx: ctx}
	err := b.prepare()
	if err != nil {
		return unplayed(ctx, result, plan, err), nil
	}
	b.observer = newObserver(b.entries)
	if err = b.setUp(); err != nil {
		result = unplayed(ctx, result, plan, err)
	} else {
		bearable := s.Tolerance
		if s.ownAir() {
			bearable = min(bearable, modemLead) // the air is the rig's, and loses or delays blocks after any longer
		}
		stalls := watchStalls(b.began, bearable)
		result = plan.Run(ctx, b)
		excuse(&result, stalls())
		excuse(&result, b.slowCommand)
	}
	return result, errors.Join(b.Close(), b.heal(), b.observer.close())
}

// clearOut deletes what an earlier run left in a scenario's folder, which would pass for this one's.
func clearOut(out string) (err error) {
	files, _ := os.ReadDir(out) // there may be none
	for _, f := range files {
		if f.Type().IsRegular() && slices.Contains([]string{".log", ".pcapng", ".wav", ".jsonl"}, filepath.Ext(strings.TrimSuffix(f.Name(), ".1"))) {
			err = errors.Join(err, os.Remove(filepath.Join(out, f.Name())))
		}
	}
	return err
}

// prepare finds out whether the bench suits the scenario, as far as the two files tell.
func (b *bench) prepare() (err error) {
	if b.plan.Video {
		return unable("the rig has no camera or screen for MCVideo")
	}
	if b.entries, err = b.session.assign(b.plan); err != nil {
		return err
	}
	if err := b.provision(nil); err != nil {
		return err
	}
	for i, e := range b.entries {
		switch s := b.settings[i]; {
		case e.Kind == Tester:
		case b.plan.Stations[i].Settings.Calls.ProbeAtStart:
			return unable("it needs calls.probe_at_start, and a radio's first probes come before the rig can watch it")
		case e.ours():
		case !b.plan.KnownPeers:
			return unable("it needs radios that know no peers, and %s keeps those that it has", e.Name)
		default:
			if err := checkSettings(e, b.plan.Written(i), s, b.session.declared(e)); err != nil {
				return err
			}
		}
	}
	return b.checkLink()
}

func (b *bench) setUp() (err error) {
	var taps []Taps
	for i := range b.entries {
		taps = append(taps, b.observer.taps(i))
	}
	if err := b.assemble(b.ctx, taps); err != nil {
		return err
	}
	if err := errors.Join(b.ChangeLink(link.Change{}), b.settle()); err != nil {
		return err
	}
	b.began, err = b.observer.begin(b.out, b.plan.Stations)
	b.settled = 0
	return err
}

// unplayed is the result of a scenario that did not get to its first step.
func unplayed(ctx context.Context, result scenario.Result, plan *scenario.Scenario, err error) scenario.Result {
	if _, skip := errors.AsType[*scenario.Unable](err); skip {
		result.Outcome, result.Reason = scenario.Skipped, err.Error()
		return result
	}
	result.Outcome, result.Fault = scenario.Errored, &scenario.Fault{File: plan.Path, Line: 1, Step: "setting up the bench", Got: err.Error()}
	if ctx.Err() != nil {
		result.Outcome = scenario.Aborted
	}
	return result
}

// stall is a time for which the machine did not run the rig.
type stall struct{ end, length time.Duration }

// watchStalls looks for stalls above a length, until the function that it returns is called for the last of them.
func watchStalls(began time.Time, above time.Duration) func() stall {
	const tick = 5 * time.Millisecond
	var last stall
	var watching sync.WaitGroup
	done := make(chan struct{})
	watching.Go(func() {
		for before, stop := time.Since(began), false; !stop; {
			select {
			case <-done:
				stop = true
			case <-time.After(tick):
			}
			now := time.Since(began)
			if late := now - before - tick; late > above {
				last = stall{now, late}
			}
			before = now
		}
	})
	return func() stall {
		close(done)
		watching.Wait()
		return last
	}
}

// excuse makes a rig error of a failure that a stall in or just before its step may have caused.
func excuse(result *scenario.Result, s stall) {
	const aftermath = 500 * time.Millisecond
	if f := result.Fault; result.Outcome == scenario.Failed && s.length > 0 && s.end+aftermath > f.At {
		f.Got = fmt.Sprintf("the machine held the rig up for %v, so this is no verdict: expected %s, but %s; lighten the load, or raise the tolerance and timers",
			s.length.Round(time.Millisecond), f.Expected, f.Got)
		result.Outcome, f.Expected = scenario.Errored, ""
	}
}

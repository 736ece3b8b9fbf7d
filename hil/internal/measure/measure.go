// Package measure takes the KPIs of TS 22.179 between a talker and a listener on a rig.
package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
)

const (
	// hopeless trials in a row without any value end a series.
	hopeless = 5
	// The sound of the first trials of a series is kept, and that of bad ones up to maxKept.
	alwaysKept, maxKept = 5, 100
	audioFolder         = "audio"
)

// Bench is the two radios.
type Bench struct {
	Talker, Listener *rig.Entry
	// Open gives the talker and the listener, in no call, and what closes them. taps are in the same order.
	Open func(ctx context.Context, taps []rig.Taps) ([]rig.Radio, io.Closer, error)
	// Attended says that an operator answers prompts.
	Attended bool
	// Clear says that speech is known not to be encrypted.
	Clear bool
}

// Options say what to measure.
type Options struct {
	Trials int
	Only   []string // of Names; empty for all
	Speech *Speech
	// Lead is the time from a press to the speech.
	Lead time.Duration
	// PermitTone is the pitch, in Hz, with which a black box's signal to speak begins.
	PermitTone float64
	// Out is the report's folder.
	Out      string
	Progress io.Writer
}

// result is one quantity of one trial: a value, or why the radios gave none.
type result struct {
	value time.Duration
	miss  error
}

// trial is what came of one press.
type trial struct {
	results map[kpi]result
	// sounds are by the radio's name.
	sounds map[string][]int16
	// notes are counted over a series.
	notes []string
}

// series is the trials that give some of the quantities.
type series struct {
	name string
	kpis []kpi
	// inCall says that a call must be up beforehand.
	inCall bool
	run    func(*session, context.Context) (trial, error)
}

var allSeries = []series{
	{"burst", []kpi{access, mouthToEar, lostStart, lostEnd}, true, (*session).burst},
	{"late-entry", []kpi{lateEntry}, true, (*session).lateEntry},
	{"new-call", []kpi{endToEnd}, false, (*session).newCall},
}

type session struct {
	Bench
	Options
	talker, listener *station
	team             io.Closer // nil while the radios are closed
	fail             context.CancelCauseFunc
	// open are the measurements that are still to be taken.
	open map[kpi]*report.Measurement
	// used says that there has been a press since the radios were opened.
	used bool
	// tail is how long a listener is recorded after a release.
	tail time.Duration
}

// Run adds the measurements to a report, and writes their sound into its
// folder. However it ends, PTT has been released and the radios are closed.
func Run(ctx context.Context, b Bench, o Options, run *report.Run) {
	s := &session{Bench: b, Options: o, talker: &station{Entry: b.Talker}, listener: &station{Entry: b.Listener}, open: map[kpi]*report.Measurement{}}
	run.Measurements = make([]report.Measurement, 0, len(kpis))
	for k := range kpi(len(kpis)) {
		if !o.wants(k) {
			continue
		}
		run.Measurements = append(run.Measurements, k.declare(b.Clear))
		m := &run.Measurements[len(run.Measurements)-1]
		if m.Outcome, m.Reason = scenario.Skipped, b.obstacle(k, &o); m.Reason == "" {
			s.open[k] = m
		}
	}
	if len(s.open) == 0 {
		return
	}
	live, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	s.fail = fail
	err := s.runAll(live, run)
	if err != nil && live.Err() != nil {
		err = context.Cause(live)
	}
	outcome, reason := scenario.Errored, fmt.Sprint(err)
	if err != nil && ctx.Err() != nil {
		outcome, reason, run.Partial, err = scenario.Aborted, "interrupted", "interrupted", nil
	}
	if err = errors.Join(err, s.close()); err != nil {
		run.Error = err.Error()
	}
	for _, m := range s.open {
		summarise(m)
		m.Outcome, m.Reason = outcome, fmt.Sprintf("%s, after %d of %d trials", reason, len(m.Samples)+m.Missed, o.Trials)
	}
}

func (s *session) runAll(ctx context.Context, run *report.Run) error {
	spoken := path.Join(audioFolder, "spoken.wav")
	if err := os.MkdirAll(filepath.Join(s.Out, audioFolder), 0o750); err != nil {
		return err
	}
	if err := writeWAV(filepath.Join(s.Out, spoken), s.Speech.samples); err != nil {
		return err
	}
	run.Attachments = append(run.Attachments, spoken)
	if err := s.start(ctx); err != nil {
		return err
	}
	inCall := false
	for _, series := range allSeries {
		series.kpis = slices.DeleteFunc(slices.Clone(series.kpis), func(k kpi) bool { return s.open[k] == nil })
		if len(series.kpis) == 0 {
			continue
		}
		if series.inCall && !inCall {
			if err := s.warmUp(ctx); err != nil {
				return err
			}
		}
		inCall = series.inCall
		err := s.runSeries(ctx, series)
		if unable, ok := errors.AsType[*scenario.Unable](err); ok {
			for _, k := range series.kpis {
				s.open[k].Reason = unable.Reason
				delete(s.open, k)
			}
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) start(ctx context.Context) error {
	speech := slices.Concat(make([]int16, samplesIn(s.Lead)), s.Speech.samples)
	radios, team, err := s.Open(ctx, []rig.Taps{
		{Speech: speech, Heard: s.talker.heard, Event: s.talker.event, Fault: s.faultOf(s.Talker)},
		{Heard: s.listener.heard, Event: s.listener.event, Fault: s.faultOf(s.Listener)},
	})
	if err != nil {
		return err
	}
	s.talker.radio, s.listener.radio, s.team, s.used = radios[0], radios[1], team, false
	return sleep(ctx, settle)
}

func (s *session) faultOf(e *rig.Entry) func(error) {
	return func(err error) { s.fail(fmt.Errorf("%s: %w", e.Name, err)) }
}

func (s *session) close() error {
	team := s.team
	if s.team = nil; team == nil {
		return nil
	}
	return team.Close()
}

func (s *session) runSeries(ctx context.Context, series series) error {
	firstMiss, notes := map[kpi]error{}, map[string]int{}
	done, kept, repeated, fruitless := 0, 0, 0, 0
	for done < s.Trials && fruitless < hopeless {
		t, err := series.run(s, ctx)
		if errors.Is(err, errUnsteady) && repeated < s.Trials+hopeless {
			repeated++
			fmt.Fprintf(s.Progress, "%s %d/%d: again, since the rig's sound card ran dry\n", series.name, done+1, s.Trials)
			continue
		}
		if err != nil {
			return err
		}
		done, fruitless = done+1, fruitless+1
		var said []string
		bad := false
		for _, k := range series.kpis {
			m, r := s.open[k], t.results[k]
			if bad = bad || r.miss != nil || r.value > m.Limit.Value; r.miss == nil {
				m.Samples, fruitless = append(m.Samples, r.value), 0
				said = append(said, fmt.Sprintf("%s %.1f ms", m.Name, r.value.Seconds()*1000))
				continue
			}
			if m.Missed++; m.Missed == 1 {
				firstMiss[k] = r.miss
			}
			said = append(said, fmt.Sprintf("no %s (%v)", m.Name, r.miss))
		}
		for _, note := range t.notes {
			notes[note]++
		}
		fmt.Fprintf(s.Progress, "%s %d/%d: %s\n", series.name, done, s.Trials, strings.Join(said, ", "))
		if kept < alwaysKept || bad && kept < maxKept {
			kept++
			if err := s.keep(series, done, t); err != nil {
				return err
			}
		}
	}
	for _, k := range series.kpis {
		m := s.open[k]
		delete(s.open, k)
		for _, note := range []string{noteEnvelope, noteEarly} {
			if notes[note] > 0 && k != access {
				m.Notes = append(m.Notes, fmt.Sprintf("In %d of %d trials %s.", notes[note], done, note))
			}
		}
		if repeated > 0 {
			m.Notes = append(m.Notes, fmt.Sprintf("Trials repeated because the rig's sound card ran dry: %d.", repeated))
		}
		summarise(m)
		if judge(m, firstMiss[k]); done < s.Trials {
			m.Outcome, m.Reason = scenario.Failed, fmt.Sprintf("given up after %d trials in a row without a value; the first had none because %v", hopeless, firstMiss[k])
		}
	}
	return nil
}

// keep files a trial's sound with the measurement that it bears on most.
func (s *session) keep(series series, number int, t trial) error {
	for i, st := range []*station{s.talker, s.listener} {
		if len(t.sounds[st.Name]) == 0 {
			continue
		}
		k := series.kpis[0]
		if k == access && i > 0 && len(series.kpis) > 1 {
			k = series.kpis[1]
		}
		name := path.Join(audioFolder, fmt.Sprintf("%s-%03d-%s.wav", series.name, number, st.Name))
		if err := writeWAV(filepath.Join(s.Out, name), t.sounds[st.Name]); err != nil {
			return err
		}
		s.open[k].Attachments = append(s.open[k].Attachments, name)
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
	return ctx.Err()
}

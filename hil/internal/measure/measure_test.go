package measure

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// inLab runs in virtual time, so that the load of the machine cannot matter.
func inLab(t *testing.T, test func(*testing.T, *lab)) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t)
		l.Talker.RoundTrip = cardDelay
		test(t, l)
	})
}

func expect(t *testing.T, m report.Measurement, outcome scenario.Outcome, reason string) {
	t.Helper()
	if m.Outcome != outcome || !strings.Contains(m.Reason, reason) {
		t.Errorf("%s is %s (%s) with %v; want %s (%s)", m.Name, m.Outcome, m.Reason, m.Samples, outcome, reason)
	}
}

func agree(t *testing.T, what string, got, want []time.Duration, within time.Duration) {
	t.Helper()
	if t.Logf("%s: %v against %v", what, got, want); len(got) == 0 || !slices.EqualFunc(got, want, func(a, b time.Duration) bool { return (a - b).Abs() <= within }) {
		t.Errorf("%s is not within %v", what, within)
	}
}

func TestKnownDelaysAreMeasuredThroughAMRWB(t *testing.T) {
	var plain time.Duration
	for _, delay := range []time.Duration{0, 50 * time.Millisecond, 120 * time.Millisecond, 300 * time.Millisecond} {
		inLab(t, func(t *testing.T, l *lab) {
			l.bob.speaker.delay, l.Trials = delay, 2
			_, got := l.measure(t.Context(), "mouth-to-ear")
			m := got["mouth-to-ear"]
			if delay == 0 {
				plain = middle(m.Samples)
			}
			agree(t, delay.String()+" more", m.Samples, []time.Duration{plain + delay, plain + delay}, 2*time.Millisecond)
			if delay == 300*time.Millisecond {
				expect(t, m, scenario.Failed, "0 of 2 trials kept to the limit")
			} else {
				expect(t, m, scenario.Passed, "")
			}
		})
	}
}

func TestBlackBoxAgreesWithTheGatewaysEvents(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.calibrate(t)
		agree(t, "the card's delay", []time.Duration{l.Talker.RoundTrip}, []time.Duration{cardDelay}, sampleTime)
		run, got := l.measure(t.Context())
		access, mouthToEar := l.byEvents()
		agree(t, "access time", got["access"].Samples, access[1:4], 10*time.Millisecond)
		agree(t, "mouth-to-ear", got["mouth-to-ear"].Samples, mouthToEar[1:4], 10*time.Millisecond)
		agree(t, "end-to-end access time", got["end-to-end-access"].Samples, access[4:], 10*time.Millisecond)
		for _, m := range run.Measurements {
			if m.Name != "late-entry" {
				expect(t, m, scenario.Passed, "")
			}
		}
		expect(t, got["late-entry"], scenario.Skipped, "only by hand")
		heard, err := wav.ReadFile(filepath.Join(l.Out, got["mouth-to-ear"].Attachments[0]))
		must(t, err)
		_, err = l.Speech.locate(heard)
		must(t, err)
	})
}

func TestGatewaysAreMeasuredWithoutTheWayToTheirAPI(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.Talker.Kind, l.Listener.Kind, l.PermitTone, l.Attended = rig.Remote, rig.Remote, 0, false
		run, got := l.measure(t.Context(), "late-entry", "end-to-end-access")
		if run.Counts() != (report.Counts{Passed: 2}) {
			t.Fatalf("%+v", run)
		}
		access, _ := l.byEvents()
		agree(t, "end-to-end access time", got["end-to-end-access"].Samples, access[4:], 0)
		var joined time.Time
		var waits []time.Duration
		l.bob.mu.Lock()
		defer l.bob.mu.Unlock()
		for _, e := range l.bob.events.events {
			if e.Kind == event.Transition && e.From == "S6" && e.To == "S3" {
				joined = e.at
			} else if e.Kind == event.ListenStarted && !joined.IsZero() {
				waits, joined = append(waits, e.at.Sub(joined)+25*time.Millisecond), time.Time{}
			}
		}
		// A decoder that starts in mid-speech reaches the speech's level up to 50 ms after its first frame, never before.
		agree(t, "late entry", got["late-entry"].Samples, waits, 25*time.Millisecond)
	})
}

func TestSpeechCutOffByTheReleaseIsLost(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.alice.microphone.delay, l.Trials = 200*time.Millisecond, 2
		_, got := l.measure(t.Context(), "lost-start", "lost-end")
		expect(t, got["lost-start"], scenario.Passed, "")
		expect(t, got["lost-end"], scenario.Failed, "0 of 2")
		// The gateway goes on for 20 to 40 ms after a release.
		agree(t, "the loss", got["lost-end"].Samples, []time.Duration{170 * time.Millisecond, 170 * time.Millisecond}, 20*time.Millisecond)
	})
}

func TestWhatCannotBeMeasuredDoesNotPass(t *testing.T) {
	for _, c := range []struct {
		only    string
		change  func(*lab)
		outcome scenario.Outcome
		reason  string
	}{
		{"access", func(l *lab) { l.PermitTone = 0 }, scenario.Skipped, "--permit-tone"},
		{"access", func(l *lab) { l.Talker.Key.Name = "" }, scenario.Skipped, "no `key` line"},
		{"access", func(l *lab) { l.PermitTone, l.Trials = 2000, 60 }, scenario.Failed, "given up after 5 trials"},
		{"end-to-end-access", func(l *lab) { l.Attended = false }, scenario.Skipped, "operator"},
		{"mouth-to-ear", func(l *lab) { l.Talker.RoundTrip = 0 }, scenario.Skipped, "--calibrate"},
		{"mouth-to-ear", func(l *lab) { l.Talker.RoundTrip *= 4 }, scenario.Errored, "before it was spoken"},
		{"mouth-to-ear", func(l *lab) { l.Listener.Listen.Name = "" }, scenario.Skipped, "bob has no `listen` card"},
		{"lost-end", func(l *lab) { l.bob.speaker.delay, l.Trials = time.Minute, 1 }, scenario.Failed, "stayed silent"},
	} {
		inLab(t, func(t *testing.T, l *lab) {
			c.change(l)
			run, got := l.measure(t.Context(), c.only)
			if expect(t, got[c.only], c.outcome, c.reason); run.Outcome() == scenario.Passed {
				t.Errorf("the run passed although %s", c.reason)
			}
		})
	}
}

func TestAnEndInMidBurstReleasesAndKeepsWhatWasMeasured(t *testing.T) {
	for reason, outcome := range map[string]scenario.Outcome{"interrupted": scenario.Aborted, "bob: ": scenario.Errored} {
		inLab(t, func(t *testing.T, l *lab) {
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			presses := 0
			l.alice.watch(func(_ time.Time, e *event.Event) {
				if e.Kind != event.TalkStarted {
					return
				}
				if presses++; presses == 3 && outcome == scenario.Aborted {
					interrupt()
				} else if presses == 3 {
					l.bob.unplugged.Store(true)
				}
			})
			run, got := l.measure(ctx, "access", "end-to-end-access")
			expect(t, got["access"], outcome, reason)
			expect(t, got["end-to-end-access"], outcome, "after 0 of 3 trials")
			if l.alice.keyed.Load() || len(got["access"].Samples) != 1 || got["access"].Percentiles == nil || run.Outcome() != outcome {
				t.Errorf("keyed: %v, %+v", l.alice.keyed.Load(), run)
			}
		})
	}
}

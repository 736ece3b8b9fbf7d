package hil

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// The targets of a measurement. The times are for the 95th percentile.
const (
	accessTarget     = 300 * time.Millisecond
	mouthToEarTarget = 150 * time.Millisecond
	overlapLimit     = 500 * time.Millisecond
	overlapTarget    = 0.001
)

// measurement is what came of SimulatePresses. Its JSON form is part of the interface.
type measurement struct {
	Radios    int       `json:"radios"`
	Loss      float64   `json:"loss"`
	Seed      uint64    `json:"seed"`
	IdleFloor situation `json:"idle_floor"`
	NewCall   situation `json:"new_call"`
	Passed    bool      `json:"passed"`
}

type situation struct {
	Access     spread  `json:"access"`
	MouthToEar spread  `json:"mouth_to_ear"`
	Heard      float64 `json:"heard"` // share of the frames spoken, over all listeners
	// Of Contests, Overlaps had two talkers for over overlapLimit, and Unserved had none.
	Contests       int           `json:"contests"`
	Overlaps       int           `json:"overlaps"`
	Unserved       int           `json:"unserved"`
	LongestOverlap time.Duration `json:"longest_overlap_ns"`
}

type spread struct {
	Count  int           `json:"count"`
	Median time.Duration `json:"median_ns"`
	P95    time.Duration `json:"p95_ns"`
	Max    time.Duration `json:"max_ns"`
}

func spreadOf(times []time.Duration) spread {
	if len(times) == 0 {
		return spread{}
	}
	slices.Sort(times)
	at := func(share float64) time.Duration { return times[int(math.Ceil(share*float64(len(times))))-1] }
	return spread{len(times), at(0.5), at(0.95), at(1)}
}

func (s spread) String() string {
	ms := func(d time.Duration) string {
		if d == ptt.Never {
			return "never"
		}
		return fmt.Sprint(d.Round(time.Millisecond).Milliseconds(), " ms")
	}
	return fmt.Sprintf("median %s, p95 %s, most %s (of %d)", ms(s.Median), ms(s.P95), ms(s.Max), s.Count)
}

// SimulatePresses measures access time, mouth-to-ear delay and how often two
// radios talk at once, with default settings and encrypted AMR-WB. For an idle
// floor, and again with no call, it plays the given number of simultaneous
// presses and a twentieth as many single ones. It returns nil only if the targets are met.
func SimulatePresses(ctx context.Context, radios, presses int, loss float64, options SimOptions, w io.Writer) error {
	const mostRadios, mostPresses = 100, 100000
	run, err := options.run()
	if err != nil {
		return err
	}
	if radios < 2 || radios > mostRadios || presses < 1 || presses > mostPresses || !(loss >= 0 && loss <= 1) || options.Out != "" {
		return fmt.Errorf("%w: a measurement takes 2 to %d radios, 1 to %d presses, a loss from 0 to 100%%, and no output folder", ErrOptions, mostRadios, mostPresses)
	}
	m := measurement{Radios: radios, Loss: loss, Seed: options.Seed}
	var missed []string
	var text strings.Builder
	for _, part := range []struct {
		name string
		*situation
	}{{"idle floor", &m.IdleFloor}, {"new call", &m.NewCall}} {
		if err := part.measure(ctx, sim.Trial{Options: run, Radios: radios, Loss: loss, InCall: part.situation == &m.IdleFloor}, presses); err != nil {
			return err
		}
		missed = append(missed, part.misses(part.name)...)
		fmt.Fprintf(&text, "%s\n  access time   %v\n  mouth to ear  %v\n  speech heard  %.1f%%\n  two talkers   for over %v in %d of %d simultaneous presses, longest %v; no talker in %d\n",
			part.name, part.Access, part.MouthToEar, 100*part.Heard, overlapLimit, part.Overlaps, part.Contests, part.LongestOverlap.Round(time.Millisecond), part.Unserved)
	}
	if m.Passed = len(missed) == 0; options.JSON {
		err = json.NewEncoder(w).Encode(m)
	} else {
		_, err = fmt.Fprintf(w, "%d radios with %g%% loss, seed %d\n%s", radios, 100*loss, options.Seed, &text)
	}
	if !m.Passed {
		return errors.New("targets missed: " + strings.Join(missed, "; "))
	}
	return err
}

func (s *situation) misses(name string) (missed []string) {
	if s.Access.P95 >= accessTarget {
		missed = append(missed, fmt.Sprintf("%s: access time under %v", name, accessTarget))
	}
	if s.MouthToEar.P95 >= mouthToEarTarget || s.MouthToEar.Count == 0 {
		missed = append(missed, fmt.Sprintf("%s: mouth to ear under %v", name, mouthToEarTarget))
	}
	if float64(s.Overlaps+s.Unserved) >= overlapTarget*float64(s.Contests) {
		missed = append(missed, fmt.Sprintf("%s: two talkers, or none, in fewer than 1 of %g", name, 1/overlapTarget))
	}
	return missed
}

// sentence is three seconds of the built-in clip, without the silence before it.
func sentence() ([]int16, error) {
	const silence = media.SampleRate / 5
	clip, err := wav.Read(bytes.NewReader(voice.WAV()))
	if err != nil {
		return nil, err
	}
	return clip[silence:min(silence+3*media.SampleRate, len(clip))], nil
}

func (s *situation) measure(ctx context.Context, common sim.Trial, presses int) error {
	speech, err := sentence()
	if err != nil {
		return err
	}
	type outcome struct {
		talk    sim.Talk
		overlap time.Duration
		talked  bool
		err     error
	}
	outcomes := make([]outcome, presses+(presses+19)/20)
	inParallel(len(outcomes), func(i int) {
		o, trial := &outcomes[i], common
		trial.Seed = common.Seed<<20 + uint64(i)
		switch o.err = ctx.Err(); {
		case o.err != nil:
		case i < presses:
			// Mostly two press, and one time in five three do.
			o.overlap, o.talked, o.err = trial.Contest(min(2+i%5/4, trial.Radios))
		default:
			o.talk, o.err = trial.Talk(speech, nil)
		}
	})
	var access, mouthToEar []time.Duration
	var due, heard int
	for i, o := range outcomes {
		switch {
		case o.err != nil:
			return o.err
		case i >= presses:
			access, mouthToEar = append(access, o.talk.Access), append(mouthToEar, o.talk.MouthToEar...)
			due, heard = due+o.talk.Due, heard+o.talk.Heard
		case o.overlap > overlapLimit:
			s.Overlaps++
		case !o.talked:
			s.Unserved++
		}
		s.LongestOverlap = max(s.LongestOverlap, o.overlap)
	}
	s.Contests, s.Access, s.MouthToEar, s.Heard = presses, spreadOf(access), spreadOf(mouthToEar), float64(heard)/float64(max(due, 1))
	return nil
}

package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// patience is how long the demo waits for something that should be immediate.
const patience = 5 * time.Second

// timeline prints the three radios' events, and keeps the first of each kind.
type timeline struct {
	team    *team
	w       io.Writer
	start   time.Time
	first   [len(names)]map[event.Kind]*event.Event
	waiting [len(names)]*event.Event // read, but not yet shown
}

func newTimeline(team *team, w io.Writer) *timeline {
	t := &timeline{team: team, w: w, start: time.Now()}
	for i := range t.first {
		t.first[i] = map[event.Kind]*event.Event{}
	}
	return t
}

// next shows one event, or returns false when the timer fires.
func (t *timeline) next(ctx context.Context, timer *time.Timer) (bool, error) {
	if t.waiting == [len(names)]*event.Event{} {
		select {
		case t.waiting[alice] = <-t.team.events[alice].C:
		case t.waiting[bob] = <-t.team.events[bob].C:
		case t.waiting[carol] = <-t.team.events[carol].C:
		case <-timer.C:
			return false, nil
		case <-ctx.Done():
			return false, errors.New("interrupted")
		}
	}
	who, e := t.earliest()
	if t.first[who][e.Kind] == nil {
		t.first[who][e.Kind] = e
	}
	if e.Kind != event.Started {
		line := *e
		line.Group = "" // there is only one
		fmt.Fprintf(t.w, "%7.3f s  %-5s  %s\n", e.Wall.Sub(t.start).Seconds(), names[who], &line)
	}
	return true, nil
}

// earliest takes the oldest of the events that the radios have ready.
func (t *timeline) earliest() (who int, e *event.Event) {
	for i, events := range t.team.events {
		if t.waiting[i] == nil && len(events.C) > 0 {
			t.waiting[i] = <-events.C
		}
		if next := t.waiting[i]; next != nil && (e == nil || next.Wall.Before(e.Wall)) {
			who, e = i, next
		}
	}
	t.waiting[who] = nil
	return who, e
}

func (t *timeline) follow(ctx context.Context, until time.Time) error {
	timer := time.NewTimer(time.Until(until))
	defer timer.Stop()
	for {
		if more, err := t.next(ctx, timer); !more {
			return err
		}
	}
}

func (t *timeline) await(ctx context.Context, who int, kind event.Kind) error {
	timer := time.NewTimer(patience)
	defer timer.Stop()
	for t.first[who][kind] == nil {
		if more, err := t.next(ctx, timer); err != nil {
			return err
		} else if !more {
			return fmt.Errorf("the speech did not arrive: %s had no %s event within %s", names[who], kind, patience)
		}
	}
	return nil
}

// summarise prints the figures, and fails unless both listeners heard the burst.
func (t *timeline) summarise() error {
	talk, sent := t.first[alice][event.TalkStarted], t.first[alice][event.TalkEnded].Burst
	spoken := talk.Wall.Add(-talk.Delay)
	fmt.Fprintf(t.w, "\nAccess time:   %s from alice's press to her permission to talk\n", event.Millis(t.first[alice][event.FloorGranted].Delay))
	var err error
	for _, who := range []int{bob, carol} {
		heard := t.first[who][event.ListenEnded].Burst
		if heard.Frames != sent.Frames || sent.Lost > 0 {
			err = errors.Join(err, fmt.Errorf("%s heard %d of alice's %d frames", names[who], heard.Frames, sent.Frames+sent.Lost))
			continue
		}
		delay := t.first[who][event.ListenStarted].Wall.Sub(spoken) + t.team.codecDelay
		fmt.Fprintf(t.w, "Mouth-to-ear:  %s to %s, who heard all %d frames\n", event.Millis(delay), names[who], sent.Frames)
	}
	if wait := t.first[alice][event.FloorGranted].Wall.Sub(spoken); wait > 2*media.FrameDuration {
		fmt.Fprintf(t.w, "               This includes %s for which alice's first words waited for the floor.\n", event.Millis(wait-media.FrameDuration))
	}
	return err
}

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

var errInterrupted = errors.New("interrupted")

// timeline prints the radios' events, and keeps the first of each kind. Its
// time is that of the radios' own clocks, which a modem may slow down.
type timeline struct {
	team    *team
	w       io.Writer
	start   [len(names)]time.Duration
	first   [len(names)]map[event.Kind]*event.Event
	events  [len(names)]<-chan *event.Event
	waiting [len(names)]*event.Event // read, but not yet shown
}

func newTimeline(team *team, w io.Writer) *timeline {
	t := &timeline{team: team, w: w}
	for i := range team.radios {
		t.first[i], t.events[i], t.start[i] = map[event.Kind]*event.Event{}, team.events[i].C, t.uptime(i)
	}
	return t
}

func (t *timeline) uptime(who int) time.Duration {
	status, _ := t.team.radios[who].Status() // the radios run until the story ends
	return status.Uptime
}

func (t *timeline) now() time.Duration { return t.uptime(alice) - t.start[alice] }

func (t *timeline) at(who int, kind event.Kind) time.Duration {
	return t.first[who][kind].Mono - t.start[who]
}

// next shows one event, or waits for some real time in vain.
func (t *timeline) next(ctx context.Context, wait time.Duration) error {
	if t.waiting == [len(names)]*event.Event{} {
		select {
		case t.waiting[alice] = <-t.events[alice]:
		case t.waiting[bob] = <-t.events[bob]:
		case t.waiting[carol] = <-t.events[carol]:
		case <-time.After(wait):
			return nil
		case <-ctx.Done():
			return errInterrupted
		}
	}
	who, e := t.earliest()
	if e.Mono < t.start[who] || e.Kind == event.Started || e.Kind == event.LinkUp && e.Mono == t.start[who] {
		return nil
	}
	if t.first[who][e.Kind] == nil {
		t.first[who][e.Kind] = e
	}
	line := *e
	line.Group, line.Service = "", "" // there is only one
	fmt.Fprintf(t.w, "%7.3f s  %-5s  %s\n", (e.Mono - t.start[who]).Seconds(), names[who], &line)
	return nil
}

// earliest takes the oldest of the events that the radios have ready.
func (t *timeline) earliest() (who int, e *event.Event) {
	for i, events := range t.events {
		if t.waiting[i] == nil && len(events) > 0 {
			t.waiting[i] = <-events
		}
		if next := t.waiting[i]; next != nil && (e == nil || next.Wall.Before(e.Wall)) {
			who, e = i, next
		}
	}
	t.waiting[who] = nil
	return who, e
}

// showUntil shows events until a time, or until done.
func (t *timeline) showUntil(ctx context.Context, until time.Duration, done func() bool) error {
	const stuck = 30 * time.Second
	moved := time.Now()
	for now := t.now(); now < until && !done(); {
		if err := t.next(ctx, until-now); err != nil {
			return err
		}
		if later := t.now(); later > now {
			now, moved = later, time.Now()
		} else if time.Since(moved) > stuck {
			return errors.New("the modems have stopped counting subframes")
		}
	}
	return nil
}

func (t *timeline) follow(ctx context.Context, until time.Duration) error {
	return t.showUntil(ctx, until, func() bool { return false })
}

func (t *timeline) await(ctx context.Context, who int, kind event.Kind) error {
	seen := func() bool { return t.first[who][kind] != nil }
	if err := t.showUntil(ctx, t.now()+patience, seen); err != nil || seen() {
		return err
	}
	return fmt.Errorf("the speech did not arrive: %s had no %s event within %s", names[who], kind, patience)
}

// summarise prints the figures, and fails unless every listener heard its burst.
func (t *timeline) summarise() (err error) {
	granted := t.first[alice][event.FloorGranted]
	fmt.Fprintf(t.w, "\nAccess time:   %s from alice's press to her permission to talk\n", event.Millis(granted.Delay))
	for who := bob; who < len(t.team.radios); who++ {
		if err = errors.Join(err, t.judge(alice, who)); t.team.clip != nil {
			err = errors.Join(err, t.judgePictures(who))
		}
	}
	if wait := t.at(alice, event.FloorGranted) - t.spoken(alice); wait > 2*media.FrameDuration {
		fmt.Fprintf(t.w, "               This includes %s for which alice's first words waited for the floor.\n", event.Millis(wait-media.FrameDuration))
	}
	if t.team.reply != nil {
		err = errors.Join(err, t.judge(bob, alice))
	}
	return err
}

func (t *timeline) spoken(talker int) time.Duration {
	return t.at(talker, event.TalkStarted) - t.first[talker][event.TalkStarted].Delay
}

func (t *timeline) judge(talker, listener int) error {
	sent, heard := t.first[talker][event.TalkEnded].Burst, t.first[listener][event.ListenEnded].Burst
	total, allowed := sent.Frames+sent.Lost, 0
	if t.team.air != nil {
		// A radio is deaf while it sends a floor message, and that can collide with speech.
		allowed = max(total/20, 4)
	}
	if total-heard.Frames > allowed || heard.Frames == 0 || heard.Frames > total {
		return fmt.Errorf("%s heard %d of %s's %d frames", names[listener], heard.Frames, names[talker], total)
	}
	share := "all"
	if heard.Frames < total {
		share = fmt.Sprint(heard.Frames, " of")
	}
	delay := t.at(listener, event.ListenStarted) - t.spoken(talker) + t.team.codecDelay
	fmt.Fprintf(t.w, "Mouth-to-ear:  %s from %s to %s, who heard %s %d frames\n", event.Millis(delay), names[talker], names[listener], share, total)
	return nil
}

package rig

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

type fakeKey struct{ active, closed atomic.Bool }

func (k *fakeKey) Set(active bool) error { k.active.Store(active); return nil }
func (k *fakeKey) Close() error          { k.closed.Store(true); return nil }

type fakeSpeakCard struct {
	unplugged atomic.Bool
	stall     atomic.Int64
}

func (c *fakeSpeakCard) Write(*media.Frame) error {
	if time.Sleep(media.FrameDuration + time.Duration(c.stall.Swap(0))); c.unplugged.Load() {
		return errors.New("no such device")
	}
	return nil
}

func (c *fakeSpeakCard) Close() error { return nil }

func TestBlackBoxKeyLineAlwaysGoesIdle(t *testing.T) {
	for name, c := range map[string]struct {
		end   func(Radio, *fakeSpeakCard)
		fault string
	}{
		"closed": {end: func(r Radio, _ *fakeSpeakCard) { _ = r.Close() }},
		"released after Ctrl-C": {end: func(r Radio, _ *fakeSpeakCard) {
			ctx, cancel := context.WithCancel(context.Background())
			cancel()
			_ = r.Release(ctx)
		}},
		"card unplugged": {func(_ Radio, c *fakeSpeakCard) { c.unplugged.Store(true); time.Sleep(time.Second) }, "`speak` card: no such device"},
		"forgotten":      {func(Radio, *fakeSpeakCard) { time.Sleep(longestKey + time.Second) }, "so the rig let go"},
	} {
		synctest.Test(t, func(t *testing.T) {
			key, card, faults := &fakeKey{}, &fakeSpeakCard{}, make(chan error, 1)
			entry := &Entry{Name: "handset", Key: config.Line{Name: "GPIO17"}}
			r, err := NewBlackBox(t.Context(), entry, Wiring{Key: key, Speak: card}, Taps{Fault: func(err error) { faults <- err }})
			if err == nil {
				_, err = r.Press(t.Context())
			}
			if err != nil || !key.active.Load() {
				t.Fatalf("not keyed: %v", err)
			}
			if c.end(r, card); key.active.Load() {
				t.Errorf("%s: still keyed", name)
			}
			if c.fault != "" {
				_, err := r.Press(t.Context())
				if fault := <-faults; !strings.Contains(fault.Error(), c.fault) || err == nil || key.active.Load() {
					t.Errorf("%s: the fault is %v, and a press gives %v", name, fault, err)
				}
			}
			if err := r.Close(); err != nil || !key.closed.Load() || len(faults) > 0 {
				t.Errorf("%s: %v, or a fault too many, or the line is still held", name, err)
			}
		})
	}
}

func TestBlackBoxAsksTheOperatorOrIsUnable(t *testing.T) {
	var asked []string
	entry := &Entry{Name: "handset", Key: config.Line{Name: "GPIO17"}, Prompts: map[string]string{"press": "hold PTT", "release": "let go", "alert": "push orange"}}
	key := &fakeKey{}
	attended, _ := NewBlackBox(t.Context(), entry, Wiring{Key: key}, Taps{Ask: func(_ context.Context, text string) error { asked = append(asked, text); return nil }})
	alone, _ := NewBlackBox(t.Context(), entry, Wiring{Key: key}, Taps{})
	for _, err := range []error{
		attended.Do(t.Context(), gateway.Command{Action: "hangup"}),
		alone.Do(t.Context(), gateway.Command{Action: "alert"}),
		alone.Do(t.Context(), gateway.Command{Action: "press", Type: "emergency"}),
	} {
		if _, unable := errors.AsType[*scenario.Unable](err); !unable {
			t.Errorf("got %v, not a reason to skip", err)
		}
	}
	for _, cmd := range []gateway.Command{{Action: "alert"}, {Action: "press", Type: "emergency"}} {
		if err := attended.Do(t.Context(), cmd); !errors.Is(err, scenario.ErrUntimed) || key.active.Load() {
			t.Errorf("%s: %v, or the line was keyed", cmd.Action, err)
		}
	}
	err := errors.Join(attended.Close(), alone.Close())
	if want := []string{"handset: push orange", "handset: hold PTT (type emergency)", "handset: let go"}; err != nil || !slices.Equal(asked, want) {
		t.Errorf("asked %q: %v", asked, err)
	}
}

func TestBlackBoxNamesAMissingLine(t *testing.T) {
	_, err := OpenBlackBox(t.Context(), &Entry{Name: "handset", Key: config.Line{Name: "NO_SUCH_LINE"}}, Taps{})
	if err == nil || !strings.Contains(err.Error(), "NO_SUCH_LINE") {
		t.Error(err)
	}
}

func TestCardsThatRanDrySaySo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		card := &fakeSpeakCard{}
		cards, err := NewCards(t.Context(), &Entry{}, Wiring{Speak: card}, Taps{})
		if err != nil {
			t.Fatal(err)
		}
		defer cards.Close()
		for _, stall := range []time.Duration{30 * time.Millisecond, 200 * time.Millisecond, 0} {
			before := cards.Unsteady()
			card.stall.Store(int64(stall))
			if time.Sleep(3 * time.Second); (cards.Unsteady() != before) != (stall > 100*time.Millisecond) {
				t.Errorf("after a stall of %v the count went from %d to %d", stall, before, cards.Unsteady())
			}
		}
	})
}

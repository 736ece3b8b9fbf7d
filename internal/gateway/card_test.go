package gateway

import (
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func TestPressFollowsTheCardsLatency(t *testing.T) {
	const frame, pressAt = media.FrameDuration, 1007 * ms
	for _, card := range []struct{ latency, lump time.Duration }{{0, frame}, {200 * ms, frame}, {0, 200 * ms}, {600 * ms, 400 * ms}} {
		for _, held := range []time.Duration{60 * ms, 1000 * ms, 1113 * ms} {
			r, alice, bob := cardRig(t)
			speech, delivered := noise(1, 5*time.Second), time.Duration(0)
			for now := ms; now < 5*time.Second; now += ms {
				r.run(ms)
				switch now {
				case pressAt:
					alice.press()
				case pressAt + held:
					alice.release()
				}
				for (now-card.latency)%card.lump == 0 && delivered < now-card.latency {
					samples := speech[delivered/frame*media.FrameSamples:]
					delivered += frame
					alice.CaptureCard(r.time(), (*media.Frame)(samples), now-delivered)
				}
			}
			// From the frame that holds the press to the first that begins after the release.
			want := speech[pressAt/frame*media.FrameSamples : ((pressAt+held)/frame+2)*media.FrameSamples]
			if !slices.Equal(bob.heard, want) {
				t.Errorf("%+v held for %v: heard %d samples, not the %d spoken", card, held, len(bob.heard), len(want))
			}
			bob.last(event.FloorIdle)
		}
	}
}

func TestBurstOnACardEndsWithTheRelease(t *testing.T) {
	r, alice, bob := cardRig(t)
	bob.env.Clocked = true
	speech := noise(1, time.Second)
	for burst := 1; burst <= 2; burst++ {
		bob.heard = nil
		alice.press()
		alice.speak(OwnSource, speech[:48*media.FrameSamples], 0)
		alice.release()
		alice.speak(OwnSource, slices.Concat(speech[48*media.FrameSamples:], silence(time.Second)), 0)
		r.run(5 * time.Second)
		if bob.wantHeard(speech); len(bob.all(event.ListenEnded)) != burst || len(bob.heard) != len(speech) {
			t.Fatalf("burst %d played %d samples and did not end", burst, len(bob.heard))
		}
	}
}

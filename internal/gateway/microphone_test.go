package gateway

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func silence(d time.Duration) []int16 { return make([]int16, d*media.SampleRate/time.Second) }

func cardRig(t *testing.T, changes ...func(*config.Settings)) (r *rig, alice, bob *node) {
	r = newRig(t)
	alice, bob = r.add("alice", nil, changes...), r.add("bob", nil, changes...)
	alice.env.SoundCard = true
	return r, alice, bob
}

func TestCardLosesNothingFromPressToRelease(t *testing.T) {
	r, alice, bob := cardRig(t)
	speech := noise(1, time.Second)
	alice.speak(OwnSource, noise(2, 100*ms), 0)
	alice.press()
	alice.speak(OwnSource, speech[:48*media.FrameSamples], 0)
	alice.release() // two frames are still on their way
	alice.speak(OwnSource, slices.Concat(speech[48*media.FrameSamples:], noise(3, time.Second)), 0)
	r.run(time.Second)
	bob.wantHeard(speech)
	bob.last(event.FloorIdle)
}

func TestStreamOwnsItsPress(t *testing.T) {
	r, alice, bob := cardRig(t)
	speech := noise(1, 500*ms)
	alice.do(Command{Action: "press", Source: 7, Owner: 7})
	alice.do(Command{Action: "release", Owner: 8})
	alice.Capture(r.time(), OwnSource, (*media.Frame)(noise(2, 20*ms)))
	if alice.Do(r.time(), Command{Action: "press"}) == nil {
		t.Error("the button took over a stream's press")
	}
	alice.speak(7, speech, 0)
	alice.do(Command{Action: "release", Owner: 7}) // and it sends no more
	r.run(2 * time.Second)
	bob.wantHeard(speech)
	bob.last(event.FloorIdle)
}

func TestLostOrSilentMicrophoneFreesTheFloor(t *testing.T) {
	r, alice, bob := cardRig(t)
	for i, fail := range []func(){func() { r.run(deadAfter) }, func() { alice.SetMicrophone(r.time(), errors.New("unplugged")) }} {
		alice.press()
		alice.speak(OwnSource, noise(1, 500*ms), 0)
		fail()
		r.run(10 * ms)
		if alice.release(); len(bob.all(event.FloorIdle)) != i+1 || alice.last(event.FloorLost).Cause != "no microphone" {
			t.Fatalf("fault %d left %+v", i, alice.status())
		}
	}
	if err := alice.Do(r.time(), Command{Action: "press"}); err == nil || !strings.Contains(err.Error(), "unplugged") {
		t.Errorf("a press gave %v", err)
	}
	alice.SetMicrophone(r.time(), nil)
	alice.press()
}

// delayOfMark speaks a loud frame amid silence, and returns how late it is played.
func delayOfMark(alice, bob *node, ppm int) time.Duration {
	bob.heard, bob.playAt = nil, nil
	at := alice.rig.now
	alice.speak(OwnSource, slices.Concat(noise(1, 20*ms), silence(3*time.Second)), ppm)
	i := slices.IndexFunc(bob.heard, func(s int16) bool { return s != 0 })
	if i < 0 {
		alice.rig.t.Fatal("the mark was not heard")
	}
	return bob.playAt[i/media.FrameSamples] - at
}

func TestDelayRecoversFromAStalledCapture(t *testing.T) {
	r, alice, bob := cardRig(t)
	bob.env.Clocked = true
	alice.press()
	alice.speak(OwnSource, silence(time.Second), 0)
	before := delayOfMark(alice, bob, 0)
	r.run(2 * time.Second)
	for range 100 {
		alice.Capture(r.time(), OwnSource, &media.Frame{})
	}
	alice.speak(OwnSource, silence(5*time.Second), 0)
	if after := delayOfMark(alice, bob, 0); after > before+media.FrameDuration || !strings.Contains(alice.last(event.Warning).Detail, "stalled for 2s") {
		t.Errorf("the delay was %v and is %v; %v", before, after, alice.last(event.Warning))
	}
}

func TestDelayStaysWithASkewedCardForAnHour(t *testing.T) {
	for _, ppm := range []int{200, -200} {
		r, alice, bob := cardRig(t, func(s *config.Settings) { _ = s.Timers.Set(ptt.T206, 2*time.Hour) })
		bob.env.Clocked = true
		alice.press()
		alice.speak(OwnSource, silence(time.Second), ppm)
		before, minute := delayOfMark(alice, bob, ppm), silence(time.Minute)
		for range 60 {
			r.sent, bob.heard, bob.playAt, bob.events, alice.events = r.sent[:0], bob.heard[:0], bob.playAt[:0], nil, nil
			alice.speak(OwnSource, minute, ppm)
		}
		if after := delayOfMark(alice, bob, ppm); (after - before).Abs() > 2*media.FrameDuration {
			t.Errorf("at %d ppm the delay went from %v to %v", ppm, before, after)
		}
	}
}

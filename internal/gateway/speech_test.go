package gateway

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

func TestNoSyllableIsLostAtEitherEnd(t *testing.T) {
	// The shortest press ends before the floor is granted.
	for _, hold := range []time.Duration{50 * ms, 149 * ms, 1007 * ms} {
		t.Run(fmt.Sprint(hold), func(t *testing.T) {
			r := newRig(t)
			speech := noise(1, hold)
			alice, bob := r.add("alice", speech), r.add("bob", nil)
			r.run(time.Second)
			alice.talk(hold) // a new call
			alice.talk(hold) // an idle floor
			bob.wantHeard(speech, speech)
			grants := alice.all(event.FloorGranted)
			if len(grants) != 2 || grants[0].Delay != 150*ms || grants[1].Delay != 120*ms {
				t.Errorf("grants: %v", grants)
			}
			if floor := bob.status().Calls[0].Floor; floor != "silence" {
				t.Errorf("afterwards bob's floor is %q", floor)
			}
		})
	}
}

func TestSilenceBeforeTheGrantAddsNoDelay(t *testing.T) {
	r := newRig(t)
	sound := noise(1, 500*ms)
	alice, bob := r.add("alice", append(make([]int16, 160*16), sound...)), r.add("bob", nil)
	r.run(time.Second)
	spoken := r.now + 160*ms
	alice.talk(660 * ms)
	bob.wantHeard(sound)
	first := slices.IndexFunc(bob.heard, func(s int16) bool { return s != 0 })
	if delay, want := bob.playAt[first/320]-spoken, 21*ms+bob.settings.Audio.MinDelay; delay != want {
		t.Errorf("mouth-to-ear is %v, want %v", delay, want)
	}
}

func TestSpeechAndSignallingMayOvertakeEachOther(t *testing.T) {
	for _, slow := range []radio.Class{radio.Speech, radio.Signalling} {
		r := newRig(t)
		r.extra = func(d radio.Datagram, _ *node) time.Duration {
			if d.Class == slow {
				return 70 * ms
			}
			return 0
		}
		speech := noise(1, 400*ms)
		alice, bob := r.add("alice", speech), r.add("bob", nil)
		r.run(time.Second)
		alice.talk(400 * ms)
		alice.talk(400 * ms)
		bob.wantHeard(speech, speech)
		if floor, who := bob.status().Calls[0].Floor, bob.last(event.ListenEnded).User; floor != "silence" || who != alice.settings.User {
			t.Errorf("class %d late: floor %q, talker %q", slow, floor, who)
		}
	}
}

func TestQueuedPressIsHeardWholeAfterTheTalker(t *testing.T) {
	r := newRig(t)
	first, second := noise(1, time.Second), noise(2, 400*ms)
	alice, bob, carol := r.add("alice", first), r.add("bob", second), r.add("carol", nil)
	r.run(time.Second)
	alice.press()
	r.run(500 * ms)
	bob.press()
	r.run(500 * ms)
	if got := alice.status().Calls[0].Queue; !slices.Equal(got, []string{bob.settings.User}) || bob.last(event.FloorQueued).Position != 1 {
		t.Errorf("queue: %v", got)
	}
	alice.release()
	r.run(time.Second)
	bob.release()
	r.run(time.Second)
	carol.wantHeard(first, second)
	alice.wantHeard(second)
}

func TestDeniedPressSendsNothing(t *testing.T) {
	r := newRig(t)
	first := noise(1, time.Second)
	alice := r.add("alice", first, func(s *config.Settings) { s.Groups[0].Queueing = false })
	bob, carol := r.add("bob", noise(2, 5*time.Second)), r.add("carol", nil)
	r.run(time.Second)
	alice.press()
	r.run(500 * ms)
	bob.press()
	r.run(500 * ms)
	alice.release()
	r.run(2 * time.Second)
	bob.last(event.FloorDenied)
	carol.wantHeard(first)
}

func TestStuckButtonHitsTheTalkLimit(t *testing.T) {
	for _, hold := range []time.Duration{2130 * ms, 2150 * ms, 2170 * ms, 5 * time.Second} {
		r := newRig(t)
		alice := r.add("alice", noise(1, 10*time.Second), func(s *config.Settings) {
			_ = s.Timers.Set(ptt.T206, time.Second)
			_ = s.Timers.Set(ptt.T207, time.Second)
		})
		bob := r.add("bob", nil)
		r.run(time.Second)
		alice.talk(hold)
		if frames := len(bob.playAt); frames > 102 || alice.last(event.FloorLost).Cause != "talk limit" {
			t.Errorf("held for %v: %d frames went out", hold, frames)
		}
		bob.heard = nil
		alice.talk(190 * ms)
		bob.wantHeard(noise(1, 200*ms))
	}
}

func TestLateRadioHearsTheBurst(t *testing.T) {
	r := newRig(t)
	speech := noise(1, 2*time.Second)
	alice := r.add("alice", speech)
	r.run(time.Second)
	alice.press()
	r.run(time.Second)
	carol := r.add("carol", nil)
	r.run(time.Second)
	alice.release()
	r.run(time.Second)
	heard := withoutSilence(carol.heard)
	if len(heard) < 16000 {
		t.Fatalf("carol heard %d samples", len(heard))
	}
	carol.wantHeard(speech[len(speech)-len(heard):])
}

func TestMissedAnnouncementIsAskedFor(t *testing.T) {
	r := newRig(t)
	speech := noise(1, time.Second)
	alice, bob := r.add("alice", speech), r.add("bob", nil)
	r.run(3 * time.Second)
	deafUntil := r.now + 200*ms
	r.extra = func(d radio.Datagram, _ *node) time.Duration {
		if d.Dst.Port() == 8809 && r.now < deafUntil {
			return -1
		}
		return 0
	}
	alice.talk(time.Second)
	bob.wantHeard(speech)
}

func TestSelectedGroupTakesTheSpeaker(t *testing.T) {
	r := newRig(t)
	onFire, onPolice := noise(1, 400*ms), noise(2, 3*time.Second)
	alice := r.add("alice", onFire)
	bob := r.add("bob", onPolice, func(s *config.Settings) { s.Groups[0] = r.group("police", 2) })
	carol := r.add("carol", noise(3, 200*ms), func(s *config.Settings) { s.Groups = append(s.Groups, r.group("police", 2)) })
	r.run(time.Second)
	bob.press()
	r.run(500 * ms)
	alice.talk(400 * ms)
	r.run(1100 * ms)
	bob.release()
	r.run(time.Second)

	heard := withoutSilence(carol.heard)
	cut := 0
	for heard[cut] == onPolice[cut] {
		cut++
	}
	rest := len(heard) - cut - len(onFire)
	if cut == 0 || rest <= 0 {
		t.Fatalf("carol heard %d samples of police before fire and %d after", cut, rest)
	}
	carol.wantHeard(onPolice[:cut], onFire, onPolice[len(onPolice)-rest:])

	carol.do(Command{Action: "select", Group: "police"})
	carol.talk(200 * ms)
	bob.wantHeard(noise(3, 200*ms))
	alice.wantHeard()
}

func TestTalkerGoesOnAfterAMerge(t *testing.T) {
	r := newRig(t)
	apart := true
	r.extra = func(radio.Datagram, *node) time.Duration {
		if apart {
			return -1
		}
		return 0
	}
	alice, bob := r.add("alice", nil), r.add("bob", noise(1, 20*time.Second))
	alice.do(Command{Action: "call"})
	r.run(2 * time.Second)
	bob.press()
	r.run(time.Second)
	apart = false
	r.run(14 * time.Second)
	bob.last(event.CallMerged)
	if a, b := alice.status().Calls[0], bob.status().Calls[0]; a.ID != b.ID || a.Talker != bob.settings.User || !bob.status().Talking {
		t.Errorf("alice: %+v\nbob: %+v", a, b)
	}
}

func TestStopInMidBurstFreesTheFloor(t *testing.T) {
	r := newRig(t)
	alice, bob := r.add("alice", noise(1, time.Second)), r.add("bob", nil)
	alice.press()
	r.run(500 * ms)
	alice.Stop(r.time())
	alice.ports = nil
	r.run(5 * ms)
	if floor := bob.status().Calls[0].Floor; floor != "silence" {
		t.Errorf("bob's floor is %q", floor)
	}
}

func TestPressOnAnotherGroupLetsTheLastWordsOut(t *testing.T) {
	r := newRig(t)
	speech := noise(1, 990*ms)
	alice := r.add("alice", speech, func(s *config.Settings) { s.Groups = append(s.Groups, r.group("police", 2)) })
	bob := r.add("bob", nil)
	alice.press()
	r.run(990 * ms)
	police := Command{Action: "press", Group: "police"}
	if err := alice.Do(r.time(), police); err == nil {
		t.Error("a second press was taken while the first was held")
	}
	alice.release()
	alice.do(police)
	r.run(time.Second)
	bob.wantHeard(speech)
	if taken := bob.all(event.FloorTaken); len(taken) != 1 {
		t.Errorf("the talker was reported %d times", len(taken))
	}
}

package audio

import (
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

func steady(level int16) *media.Frame {
	return (*media.Frame)(slices.Repeat([]int16{level}, media.FrameSamples))
}

func TestQueueFollowsTheCardsClockForAnHour(t *testing.T) {
	for _, ppm := range []int{0, 200, -200} {
		for _, pauses := range []bool{true, false} {
			var m mixer
			loud, quiet := steady(9000), steady(5)
			pull, deepest, said, heard := 7*time.Millisecond, 0, 0, 0
			for i := range int(time.Hour / media.FrameDuration) {
				for ; pull < time.Duration(i)*media.FrameDuration; pull += media.FrameDuration - media.FrameDuration*time.Duration(ppm)/1e6 {
					if m.pull()[media.FrameSamples-1] == loud[0] {
						heard++
					}
				}
				if pauses && i%40 < 6 {
					m.push(quiet)
				} else {
					m.push(loud)
					said++
				}
				deepest = max(deepest, len(m.speech))
			}
			// 200 ppm of an hour is 36 frames.
			astray, lost := int(m.inserted)-int(m.dropped)-ppm*36/200, said-heard-len(m.speech)
			if deepest > cushion+2 || max(astray, -astray) > 1 || m.inserted*m.dropped != 0 || pauses && lost > 0 {
				t.Errorf("%d ppm, pauses %v: depth %d, %d inserted, %d dropped, %d loud frames lost", ppm, pauses, deepest, m.inserted, m.dropped, lost)
			}
		}
	}
}

func TestQueueIsBoundedAndRecoversFromAStall(t *testing.T) {
	var m mixer
	for range 1000 {
		m.push(steady(9000))
		m.cue([]int16{1})
	}
	if len(m.speech) != maxQueue || len(m.cues) != maxCues {
		t.Fatalf("%d frames and %d cues wait", len(m.speech), len(m.cues))
	}
	for range 6 * time.Second / media.FrameDuration {
		m.push(steady(9000))
		m.pull()
	}
	if len(m.speech) > cushion {
		t.Errorf("%d frames still wait", len(m.speech))
	}
}

func TestPlaybackDelayLosesNoSpeech(t *testing.T) {
	m := mixer{lead: 100}
	var heard []int16
	for i := range int16(600) {
		if i < 300 {
			m.push(steady(i + 1))
		}
		heard = append(heard, m.pull()[0])
	}
	want := make([]int16, 600)
	for i := range 300 {
		want[m.lead+cushion+i] = int16(i + 1)
	}
	if !slices.Equal(heard, want) || m.pending() {
		t.Errorf("heard %v", heard)
	}
}

func TestCuesAreMixedOverSpeechAndCanBeOff(t *testing.T) {
	for cue := range Cue(len(tunes)) {
		d := New(Config{Output: "default", Cues: true, CueLevel: -6})
		d.Play(steady(0))
		d.mixer.pull() // the cushion
		d.mixer.speech[0] = *steady(20000)
		d.Cue(cue)
		got, tone := d.mixer.pull(), d.tones[cue]
		for i, sample := range got {
			if want := min(20000+int(tone[i]), 32767); int(sample) != want {
				t.Fatalf("cue %d, sample %d is %d, not %d", cue, i, sample, want)
			}
		}
		if level := decibels(float64(slices.Max(tone))); level < -6.3 || level > -6 {
			t.Errorf("cue %d peaks at %v dBFS", cue, level)
		}
		d.mixer.reset()
		d.SetCues(false)
		if d.Cue(cue); d.pending() {
			t.Error("a cue was queued while cues are off")
		}
	}
}

func TestGainAndMeter(t *testing.T) {
	var m Meter
	now := time.Now()
	for dB, want := range map[float64]float64{0: -20, 6: -14, -12: -32, 40: 0} {
		frame := steady(-3277)
		newGain(dB).apply(frame)
		m.Add(now, frame)
		if got := m.Level(now); got != (Level{want, want}) || frame[0] >= 0 {
			t.Errorf("a gain of %v dB gave %+v", dB, got)
		}
		if now = now.Add(time.Second); m.Level(now) != (Level{Silence, Silence}) {
			t.Error("the meter sticks")
		}
	}
}

func TestCardClock(t *testing.T) {
	const frame = media.FrameDuration
	var c cardClock
	now := time.Now()
	run := func(count int, every time.Duration) time.Duration {
		for range count {
			now = now.Add(every)
			c.advance(now, frame)
		}
		return now.Sub(c.newest)
	}
	for _, ppm := range []int{200, -200} {
		if age := run(180000, frame+frame*time.Duration(ppm)/1e6); age != 0 {
			t.Errorf("an hour at %d ppm made new sound %v old", ppm, age)
		}
	}
	if first, last := run(1, 2*time.Second), run(99, 0); first < 1900*time.Millisecond || last != 0 {
		t.Errorf("a backlog of 2 s is from %v to %v old", first, last)
	}
	run(1, 2*time.Second)
	if age := run(6, frame); age != 0 {
		t.Errorf("after an overrun new sound is %v old", age)
	}
}

package measure

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

const (
	// block is the resolution of speech lost.
	block = 10 * millisecond
	// piece is how much speech is sought at a time: enough to be unique, and
	// little enough to fit between two slips of a jitter buffer.
	piece = 200 * millisecond
	// edge is how much of either end of a burst is loud without a break.
	edge = 80 * millisecond

	shortestSpeech = 1500 * time.Millisecond
	longestSpeech  = 2500 * time.Millisecond
)

// Speech is what a talker says in each trial. It begins and ends within a
// vowel, so that the first and last 10 ms to go missing can be seen. Its
// pauses are cut out, since nobody can tell when in a pause a listener came in.
type Speech struct {
	samples []int16
	band    []float64
}

// LoadSpeech cuts a burst from a WAV file or, without a name, from the built-in clip.
func LoadSpeech(file string) (*Speech, error) {
	samples, err := wav.Read(bytes.NewReader(voice.WAV()))
	if file != "" {
		samples, err = wav.ReadFile(file)
	}
	if err != nil {
		return nil, err
	}
	s, err := cutSpeech(samples)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return s, nil
}

func cutSpeech(samples []int16) (*Speech, error) {
	samples = withoutPauses(samples[:min(len(samples), samplesIn(time.Minute))])
	band := voiceBand(samples)
	floor := math.Max(power(band, 0, max(len(band), 1))*decibels(-3), dBFS(-45))
	var loud []int // where an edge could begin
	for at, run := 0, 0; at+block <= len(band); at += block {
		if run += block; power(band, at, at+block) < floor {
			run = 0
		}
		if run >= edge {
			loud = append(loud, at+block-edge)
		}
	}
	for _, from := range loud {
		last, _ := slices.BinarySearch(loud, from+samplesIn(longestSpeech)-edge+1)
		if to := loud[last-1] + edge; duration(to-from) >= shortestSpeech {
			s := &Speech{samples: samples[from:to], band: voiceBand(samples[from:to])}
			if !s.unique() {
				return nil, errors.New("the sound repeats itself, so its delay would be ambiguous: use speech, not a tone or a loop")
			}
			return s, nil
		}
	}
	return nil, fmt.Errorf("its first minute has no %v of speech above -45 dBFS: record a longer or louder sentence", shortestSpeech)
}

func withoutPauses(samples []int16) (kept []int16) {
	band := voiceBand(samples)
	floor := power(band, 0, max(len(band), 1)) * decibels(-15)
	for at := 0; at+block <= len(band); at += block {
		if power(band, at, at+block) > floor {
			kept = append(kept, samples[at:at+block]...)
		}
	}
	return kept
}

// unique reports whether most pieces fit nowhere later in the speech.
func (s *Speech) unique() bool {
	pieces, repeated := s.pieces(), 0
	for _, at := range pieces {
		if _, r := newCorrelator(s.band[at+piece:]).find(s.band[at:at+piece], true); math.Abs(r) > 0.9 {
			repeated++
		}
	}
	return 4*repeated <= len(pieces)
}

// pieces lists where the pieces begin. They overlap by half.
func (s *Speech) pieces() (starts []int) {
	for at := 0; at < len(s.band)-piece+piece/2; at += piece / 2 {
		starts = append(starts, min(at, len(s.band)-piece))
	}
	return starts
}

// Length is how long the speech lasts.
func (s *Speech) Length() time.Duration { return duration(len(s.samples)) }

package measure

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// What is kept of one trial.
const (
	maxFrames = int(20 * time.Second / media.FrameDuration)
	maxEvents = 4096
)

// take is what came from one radio in one trial.
type take struct {
	samples []int16
	// times has the start of each frame: a gateway's speaker is silent between bursts, and not always punctual.
	times  []time.Time
	events []timedEvent
}

type timedEvent struct {
	at time.Time
	*event.Event
}

func (t *take) timeOf(sample int) time.Time {
	frame := min(max(sample/media.FrameSamples, 0), len(t.times)-1)
	return t.times[frame].Add(duration(sample - frame*media.FrameSamples))
}

// delay is the median time from speaking to hearing.
func (t *take) delay(m match, spoken time.Time) time.Duration {
	var delays []time.Duration
	for _, a := range m.anchors {
		centre := a.at + a.length/2
		delays = append(delays, t.timeOf(centre+a.lag).Sub(spoken)-duration(centre))
	}
	return middle(delays)
}

// since gives the first sample of the frame that holds a moment, or of the next.
func (t *take) since(moment time.Time) int {
	frame := slices.IndexFunc(t.times, func(at time.Time) bool { return at.Add(media.FrameDuration).After(moment) })
	if frame < 0 {
		return len(t.samples)
	}
	return frame * media.FrameSamples
}

// find gives the first event of one of the kinds.
func (t *take) find(kinds ...event.Kind) (timedEvent, bool) {
	for _, e := range t.events {
		if slices.Contains(kinds, e.Kind) {
			return e, true
		}
	}
	return timedEvent{}, false
}

// station is the talker or the listener.
type station struct {
	*rig.Entry
	radio rig.Radio

	mu   sync.Mutex
	take take
}

func (s *station) heard(at time.Time, frame *media.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := &s.take; len(t.times) < maxFrames {
		t.samples, t.times = append(t.samples, frame[:]...), append(t.times, at)
	}
}

func (s *station) event(at time.Time, e *event.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.take.events) < maxEvents {
		s.take.events = append(s.take.events, timedEvent{at, e})
	}
}

// cut ends a take and begins the next.
func (s *station) cut() *take {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.take
	s.take = take{}
	return &t
}

// peek is the take so far.
func (s *station) peek() *take {
	s.mu.Lock()
	defer s.mu.Unlock()
	return new(s.take)
}

func (s *station) unsteady() int64 {
	if card, ok := s.radio.(interface{ Unsteady() int64 }); ok {
		return card.Unsteady()
	}
	return 0
}

func writeWAV(path string, samples []int16) error {
	w, err := wav.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(w.Write(samples), w.Close())
}

package rig

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// maxWaiting bounds the observations that the run has not yet taken.
	maxWaiting = 1 << 16
	// maxUnmatched bounds the sendings and receptions that wait for each other.
	maxUnmatched = 64
)

// observer gathers what the stations are seen to do, from their goroutines.
type observer struct {
	entries []*Entry
	news    chan struct{}

	mu    sync.Mutex
	began time.Time // zero until the first step, and again after the last
	seen  []scenario.Observation
	fault error
	// A tester can hear a message before its sender's report of it has come. The
	// run needs them in order, so each tester's receptions wait in early for one in sent.
	sent, early [tone.Voices][]scenario.Observation

	speech []record.Speech
	file   *os.File
	buffer *bufio.Writer
}

func newObserver(entries []*Entry) *observer {
	return &observer{entries: entries, news: make(chan struct{}, 1)}
}

// begin starts the clock, and the record in the folder out.
func (o *observer) begin(out string, stations []scenario.Station) (began time.Time, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := os.MkdirAll(out, 0o755); err != nil {
		return began, err
	}
	if o.file, err = os.Create(filepath.Join(out, "events.jsonl")); err != nil {
		return began, err
	}
	for _, st := range stations {
		speech := record.NewSpeech(filepath.Join(out, st.Name+".wav"), func(error) {})
		speech.Open(false)
		o.speech = append(o.speech, speech)
	}
	o.buffer, o.began = bufio.NewWriterSize(o.file, 1<<20), time.Now()
	return o.began, nil
}

func (o *observer) close() (err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.began = (time.Time{}); o.file == nil {
		return nil
	}
	for _, speech := range o.speech {
		err = errors.Join(err, speech.Close())
	}
	return errors.Join(err, o.buffer.Flush(), o.file.Close())
}

func (o *observer) taps(station int) Taps {
	return Taps{
		Speech: tone.Recording(station),
		Event:  func(at time.Time, e *event.Event) { o.event(station, at, e) },
		Heard:  func(at time.Time, frame *media.Frame) { o.heard(station, at, frame) },
		Fault: func(err error) {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.fault = cmp.Or(o.fault, o.entries[station].fault(err))
			o.wake()
		},
	}
}

func (o *observer) heard(station int, at time.Time, frame *media.Frame) {
	voice, ok := tone.Identify(frame, len(o.entries))
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.began.IsZero() {
		return
	}
	if o.speech[station].Play(frame); ok {
		o.add(scenario.Observation{At: at.Sub(o.began), Station: station, Voice: voice})
	}
}

func (o *observer) event(station int, at time.Time, e *event.Event) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.began.IsZero() {
		return
	}
	_ = json.NewEncoder(o.buffer).Encode(e) // Flush reports a fault
	seen := scenario.Observation{At: at.Sub(o.began), Station: station, Event: e}
	switch {
	case e.Kind == event.Received && o.entries[station].Kind == Tester:
		o.overheard(seen)
	case e.Kind == event.Sent:
		o.add(seen)
		for i, entry := range o.entries {
			if i == station || entry.Kind != Tester {
				continue
			}
			if reception, ok := match(&o.early[i], &o.sent[i], seen); ok {
				reception.At = max(reception.At, seen.At)
				o.add(reception)
			}
		}
	default:
		o.add(seen)
	}
}

// overheard takes a tester's reception, which is all that shows of a black box's message.
func (o *observer) overheard(seen scenario.Observation) {
	source, _ := netip.ParseAddrPort(seen.Event.Address)
	if box := slices.IndexFunc(o.entries, func(e *Entry) bool { return e.Kind == BlackBox && e.Address == source.Addr() }); box >= 0 {
		sent := *seen.Event
		sent.Kind, sent.Radio, sent.Address = event.Sent, o.entries[box].User, ""
		if seen.Station == slices.IndexFunc(o.entries, func(e *Entry) bool { return e.Kind == Tester }) {
			o.add(scenario.Observation{At: seen.At, Station: box, Event: &sent})
		}
		o.add(seen)
	} else if sending, ok := match(&o.sent[seen.Station], &o.early[seen.Station], seen); ok {
		seen.At = max(seen.At, sending.At)
		o.add(seen)
	}
}

// match takes the latest message with the same octets out of others, or else leaves seen among own.
func match(others, own *[]scenario.Observation, seen scenario.Observation) (scenario.Observation, bool) {
	for i, other := range slices.Backward(*others) {
		if slices.Equal(other.Event.Octets, seen.Event.Octets) {
			*others = slices.Delete(*others, i, i+1)
			return other, true
		}
	}
	*own = append((*own)[max(len(*own)+1-maxUnmatched, 0):], seen)
	return seen, false
}

func (o *observer) add(seen scenario.Observation) {
	if len(o.seen) < maxWaiting {
		o.seen = append(o.seen, seen)
	} else if o.fault == nil {
		o.fault = fmt.Errorf("more than %d events and frames came during one action", maxWaiting)
	}
	o.wake()
}

func (o *observer) wake() {
	select {
	case o.news <- struct{}{}:
	default:
	}
}

func (o *observer) take() (seen []scenario.Observation, fault error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	seen, o.seen = o.seen, nil
	return seen, o.fault
}

package video

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// closeLimit is how long Close waits for a disk or a player.
const closeLimit = 5 * time.Second

var errSlow = errors.New("too slow for the video, so frames are left out up to the next keyframe")

// output takes one stream after another.
type output interface {
	// begin is called once, before all else.
	begin() error
	write(*h264.Frame) error
	endStream()
	close() error
}

// Sink gives each sender an output of its own: the first that is free. A sender
// beyond MaxSenders waits for one.
type Sink struct {
	warn    func(error)
	done    chan struct{}
	workers sync.WaitGroup

	mu    sync.Mutex
	lanes []*lane
}

type lane struct {
	*queue
	output
	source Source
	taken  bool
}

func newSink(warn func(error), outputs func(n int, done <-chan struct{}) output) *Sink {
	s := &Sink{warn: warn, done: make(chan struct{})}
	for n := range MaxSenders {
		s.lanes = append(s.lanes, &lane{queue: newQueue(), output: outputs(n, s.done)})
	}
	return s
}

// Start begins to write. Frames that were added before it have waited.
func (s *Sink) Start() error {
	for _, l := range s.lanes {
		s.workers.Go(func() { s.work(l) })
	}
	return nil
}

// Add takes a sender's next frame, or nil at the end of its stream. It neither
// blocks nor keeps the frame.
func (s *Sink) Add(from Source, f *h264.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.lanes, func(l *lane) bool { return l.taken && l.source == from })
	if i < 0 {
		i = slices.IndexFunc(s.lanes, func(l *lane) bool { return !l.taken })
	}
	if i >= 0 {
		l := s.lanes[i]
		l.source, l.taken = from, f != nil
		l.add(f)
	}
}

func (s *Sink) work(l *lane) {
	report := func(err error) {
		if err != nil {
			s.warn(err)
		}
	}
	report(l.begin())
	for {
		f, dropped, ok := l.take(s.done)
		if dropped {
			s.warn(errSlow)
		}
		switch {
		case !ok:
			report(l.close())
			return
		case f == nil:
			l.endStream()
		default:
			report(l.write(f))
		}
	}
}

// Close writes what is queued, and closes the outputs.
func (s *Sink) Close() error {
	close(s.done)
	finished := make(chan struct{})
	go func() { s.workers.Wait(); close(finished) }()
	select {
	case <-finished:
		return nil
	case <-time.After(closeLimit):
		return fmt.Errorf("the video output took nothing for %v; its last frames are lost", closeLimit)
	}
}

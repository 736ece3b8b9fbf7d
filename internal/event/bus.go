package event

import (
	"errors"
	"slices"
	"sync"
)

// Limits of a Bus.
const (
	MaxSubscribers = 100
	queueLength    = 512
)

// SlowReader is the Cause of a Dropped event that counts missed events, not datagrams.
const SlowReader = "slow_reader"

// ErrBusy refuses a subscriber beyond MaxSubscribers.
var ErrBusy = errors.New("too many event readers: close one and try again")

// Bus hands events to readers without ever waiting for one.
type Bus struct {
	mu      sync.Mutex
	readers []*Subscription
	closed  bool
}

// Subscription is one reader's queue. A reader that falls behind misses
// events, and is then told how many by a Dropped event.
type Subscription struct {
	C      <-chan *Event // closed when the radio has stopped; the events are shared, so read only
	queue  chan *Event
	bus    *Bus
	detail bool
	missed uint64
}

// Subscribe adds a reader. With detail it also gets messages and transitions.
func (b *Bus) Subscribe(detail bool) (*Subscription, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.readers) >= MaxSubscribers {
		return nil, ErrBusy
	}
	queue := make(chan *Event, queueLength)
	s := &Subscription{C: queue, queue: queue, bus: b, detail: detail}
	if b.closed {
		close(queue)
	} else {
		b.readers = append(b.readers, s)
	}
	return s, nil
}

// Publish offers an event to every reader.
func (b *Bus) Publish(e *Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.readers {
		if s.detail || !e.Kind.IsDetail() {
			s.offer(e)
		}
	}
}

func (s *Subscription) offer(e *Event) {
	if s.missed > 0 && len(s.queue) < queueLength/2 {
		s.queue <- &Event{Kind: Dropped, Mono: e.Mono, Wall: e.Wall, Radio: e.Radio,
			Cause: SlowReader, Count: s.missed, Detail: "this reader fell behind and missed events"}
		s.missed = 0
	}
	if s.missed > 0 || len(s.queue) == queueLength {
		s.missed++
		return
	}
	s.queue <- e
}

// Close ends every subscription, after the events already queued.
func (b *Bus) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.readers {
		close(s.queue)
	}
	b.readers, b.closed = nil, true
}

// Close ends the subscription.
func (s *Subscription) Close() {
	b := s.bus
	b.mu.Lock()
	defer b.mu.Unlock()
	if i := slices.Index(b.readers, s); i >= 0 {
		b.readers = slices.Delete(b.readers, i, i+1)
		close(s.queue)
	}
}

package video

import (
	"bytes"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// Limits of the queue before each file, player and client.
const (
	maxQueued     = 128
	maxQueuedSize = 2 * h264.MaxFrameSize
)

// Source tells one sender's stream from another's.
type Source struct {
	Group, Peer string // the call
	SSRC        uint32
}

// queue never blocks the one who adds. What comes out can be decoded: each
// stream starts at a keyframe, and so does what follows a dropped frame.
type queue struct {
	mu      sync.Mutex
	frames  []*h264.Frame // nil ends a stream
	size    int
	intact  bool // nothing has been dropped since a keyframe
	open    bool // a stream has begun and not ended
	dropped bool // for want of room, since the last take
	wake    chan struct{}
}

func newQueue() *queue { return &queue{wake: make(chan struct{}, 1)} }

// add copies a frame; nil ends the stream.
func (q *queue) add(f *h264.Frame) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case f == nil && !q.open, f != nil && !f.Key && !q.intact:
		return
	case f == nil:
		q.open, q.intact = false, false
	case len(q.frames) >= maxQueued || q.size+len(f.Data) > maxQueuedSize:
		q.intact, q.dropped = false, true
		return
	default:
		f = &h264.Frame{Data: bytes.Clone(f.Data), Time: f.Time, Key: f.Key}
		q.open, q.intact, q.size = true, true, q.size+len(f.Data)
	}
	q.frames = append(q.frames, f)
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// take waits for a frame or the end of a stream, and says whether frames have
// been dropped meanwhile. Once done is closed it gives what is left, and then not ok.
func (q *queue) take(done <-chan struct{}) (f *h264.Frame, dropped, ok bool) {
	for last := false; ; {
		q.mu.Lock()
		if ok = len(q.frames) > 0; ok {
			f, dropped = q.frames[0], q.dropped
			q.frames[0] = nil
			if q.frames, q.dropped = q.frames[1:], false; f != nil {
				q.size -= len(f.Data)
			}
		}
		q.mu.Unlock()
		if ok || last {
			return f, dropped, ok
		}
		select {
		case <-q.wake:
		case <-done:
			last = true
		}
	}
}

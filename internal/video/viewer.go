package video

import (
	"context"
	"io"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// Viewer follows one sender's stream for one client: that of the first keyframe it is given.
type Viewer struct {
	queue *queue

	mu            sync.Mutex
	source        Source
	user          string
	chosen, ended bool
}

// NewViewer returns a viewer that has yet to choose.
func NewViewer() *Viewer { return &Viewer{queue: newQueue()} }

// Add takes a sender's next frame, or nil at the end of its stream. It neither
// blocks nor keeps the frame.
func (v *Viewer) Add(from Source, user string, f *h264.Frame) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if !v.chosen && f != nil && f.Key {
		v.chosen, v.source, v.user = true, from, user
	}
	if v.chosen && !v.ended && from == v.source {
		v.ended = f == nil
		v.queue.add(f)
	}
}

// Heading describes a stream.
type Heading struct {
	Source
	User        string // "" if not yet known
	ContentType string // with the codec, as Media Source wants it
}

// Play waits for a keyframe, calls begin, and writes fragmented MP4 to w, a
// fragment a call. It returns when the stream ends, its parameter sets change
// or ctx is done.
func (v *Viewer) Play(ctx context.Context, begin func(Heading), w io.Writer) error {
	f, _, _ := v.queue.take(ctx.Done())
	if f == nil {
		return ctx.Err()
	}
	m, err := newMuxer(f, w)
	if err != nil {
		return err
	}
	begin(Heading{v.source, v.user, m.contentType()}) // these no longer change
	for err = m.writeHeader(); err == nil && f != nil && m.fits(f); {
		if err = m.add(f); err == nil {
			f, _, _ = v.queue.take(ctx.Done())
		}
	}
	if err != nil {
		return err
	}
	return m.flush()
}

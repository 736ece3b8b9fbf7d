package journal

import (
	"encoding/json"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
)

// Options say where a Writer writes.
type Options struct {
	// Create begins a file with the given line. The file gets one Write for each further line.
	Create func(header []byte) (io.WriteCloser, error)
	// FileSize is where one file ends and the next begins; 0 for never.
	FileSize int64
	// Transitions keeps the steps of the state machines.
	Transitions bool
	// Warn is told of a fault at most every record.RetryAfter. It may be nil.
	Warn func(error)
}

// Writer writes the journal of one run. A fault loses entries, which it counts
// and owns up to once it can write again. It is not safe for concurrent use.
type Writer struct {
	header  Header
	options Options
	file    io.WriteCloser
	size    int64
	retryAt time.Duration
	// mono and wall are the latest time that the Writer has been told.
	mono time.Duration
	wall time.Time

	disk, slow, flood gap
	detail, other     allowance
	position          *Entry // the last one kept
	link              Link
	peers             map[uint32]Peer
}

// gap counts entries that are missing for one cause.
type gap struct {
	count uint64
	since time.Duration
}

func (g *gap) add(n uint64, at time.Duration) {
	if g.count == 0 {
		g.since = at
	}
	g.count += n
}

// NewWriter creates no file until there is something to write.
func NewWriter(h Header, options Options) *Writer {
	h.Part = 0
	return &Writer{header: h, options: options}
}

// NewStream is a Writer of a single file, which the caller flushes and closes.
func NewStream(h Header, out io.Writer) *Writer {
	return NewWriter(h, Options{Create: func(header []byte) (io.WriteCloser, error) {
		_, err := out.Write(header)
		return unclosed{out}, err
	}})
}

type unclosed struct{ io.Writer }

func (unclosed) Close() error { return nil }

// Tick lets a quiet radio resume after a fault. Call it every few seconds.
func (w *Writer) Tick(mono time.Duration, wall time.Time) {
	if mono >= w.mono {
		w.mono, w.wall = mono, stamp(wall)
	}
	w.confess(false)
}

func stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }

// floodNoteEvery keeps the notes of a flood from being one themselves.
const floodNoteEvery = 5 * time.Second

// confess writes a Lost entry for each gap.
func (w *Writer) confess(closing bool) {
	note := func(g *gap, cause string) {
		if g.count > 0 && w.put(&Entry{Event: event.Event{Kind: Lost, Mono: w.mono, Wall: w.wall, Cause: cause, Count: g.count}, Since: g.since}) {
			*g = gap{}
		}
	}
	note(&w.disk, LostToDisk)
	note(&w.slow, LostToSlowDisk)
	if closing || w.mono-w.flood.since >= floodNoteEvery {
		note(&w.flood, LostToFlood)
	}
}

// keep writes an entry or counts it as lost.
func (w *Writer) keep(e *Entry) bool {
	ok := w.put(e)
	if !ok {
		w.disk.add(1, e.Mono)
	}
	return ok
}

func (w *Writer) put(e *Entry) bool {
	if w.file == nil && (w.mono < w.retryAt || !w.begin(e)) || !w.write(e) {
		return false
	}
	if limit := w.options.FileSize; limit > 0 && w.size >= limit {
		if err := w.end(); err != nil {
			w.fail(err)
		}
	}
	return true
}

// begin starts a file that can be understood when those before it are gone.
func (w *Writer) begin(first *Entry) bool {
	h := w.header
	h.Part, h.Mono, h.Wall = h.Part+1, first.Mono, first.Wall
	line, err := json.Marshal(h)
	if err != nil {
		return w.fail(err)
	}
	file, err := w.options.Create(append(line, '\n'))
	if err != nil {
		return w.fail(err)
	}
	w.header, w.file, w.size = h, file, int64(len(line)+1)
	if w.position == nil || first.Kind == event.Located {
		return true
	}
	again := *w.position
	again.Mono, again.Wall = first.Mono, first.Wall
	return w.write(&again)
}

func (w *Writer) write(e *Entry) bool {
	line, err := json.Marshal(struct {
		*Entry
		Radio string `json:"radio,omitempty"` // hides the event's, which the header gives
	}{Entry: e})
	if err == nil {
		_, err = w.file.Write(append(line, '\n'))
	}
	if err != nil {
		return w.fail(err)
	}
	w.size += int64(len(line) + 1)
	return true
}

// fail gives up the file, whose last line may be torn.
func (w *Writer) fail(err error) bool {
	_ = w.end() // the first fault is the one to tell
	w.retryAt = w.mono + record.RetryAfter
	if w.options.Warn != nil {
		w.options.Warn(record.Paused(err))
	}
	return false
}

func (w *Writer) end() error {
	file := w.file
	if w.file = nil; file == nil {
		return nil
	}
	return file.Close()
}

// Close makes a last try at saying what was lost, and closes the file.
func (w *Writer) Close() error {
	w.retryAt = 0
	w.confess(true)
	return w.end()
}

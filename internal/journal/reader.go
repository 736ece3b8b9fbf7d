package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// maxNotes is how many notes a Reader keeps. Its count of skipped lines goes on.
const maxNotes = 100

// Note says what could not be read, or is missing.
type Note struct {
	File string
	Line int // 0 for the whole file
	Text string
}

func (n Note) String() string {
	if n.Line == 0 {
		return n.File + ": " + n.Text
	}
	return fmt.Sprintf("%s:%d: %s", n.File, n.Line, n.Text)
}

// Reader reads entries in constant memory, as far as they are whole.
type Reader struct {
	in      *bufio.Reader
	file    *os.File
	waiting []string
	name    string
	line    int
	// usable is set under a header that this version understands.
	usable, refused bool
	header          *Header
	stopped         bool
	entry           Entry
	scanner         scanner
	notes           []Note
	skipped         int
}

// NewReader reads a file, or several joined end to end. The name is for notes.
func NewReader(name string, in io.Reader) *Reader {
	return &Reader{name: name, in: bufio.NewReaderSize(in, maxLine)}
}

// Header is that of the entry last returned; nil before the first.
func (r *Reader) Header() *Header { return r.header }

// Notes lists the first 100 things that were skipped or found missing so far.
func (r *Reader) Notes() []Note { return r.notes }

// Skipped counts the lines that were passed over so far.
func (r *Reader) Skipped() int { return r.skipped }

// Stopped reports whether the run's Stopped event has been read. At the end,
// false means a power cut, a kill, a missing file or a radio still running.
func (r *Reader) Stopped() bool { return r.stopped }

// Next returns the next entry, or nil at the end. Every fault becomes a note.
// The entry is overwritten by the next call, but a copy of it may be kept.
//
// Radio is filled in. Burst is there in TalkEnded and ListenEnded, and Link in
// Sidelink. Kinds that this version does not know are passed on.
func (r *Reader) Next() *Entry {
	for {
		line, err := r.readLine()
		if len(line) > 0 && r.take(line, err != nil) {
			return &r.entry
		}
		if err != nil {
			if !errors.Is(err, io.EOF) {
				r.note(0, "cannot be read to its end: "+err.Error())
			}
			if !r.nextFile() {
				return nil
			}
		}
	}
}

// Close is needed only by one who stops before the end.
func (r *Reader) Close() {
	r.waiting = nil
	r.nextFile()
}

func (r *Reader) nextFile() bool {
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
	r.file, r.line, r.usable, r.refused = nil, 0, false, false
	for len(r.waiting) > 0 {
		var err error
		r.name, r.waiting = r.waiting[0], r.waiting[1:]
		if r.file, err = os.Open(r.name); err == nil {
			r.in.Reset(r.file)
			return true
		}
		r.note(0, err.Error())
	}
	r.in.Reset(bytes.NewReader(nil))
	return false
}

func (r *Reader) readLine() ([]byte, error) {
	r.line++
	line, err := r.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		for errors.Is(err, bufio.ErrBufferFull) {
			_, err = r.in.ReadSlice('\n')
		}
		r.skip("the line is too long")
		return nil, err
	}
	// A power cut can leave zeros in place of blocks that were never written.
	if bytes.IndexByte(line, 0) >= 0 {
		r.skip("zeros stand in place of entries, as after a power cut")
		line = line[bytes.LastIndexByte(line, 0)+1:]
	}
	return bytes.TrimSpace(line), err
}

// take reports whether the line is an entry.
func (r *Reader) take(line []byte, last bool) bool {
	e := &r.entry
	*e = Entry{}
	ok := r.scanner.entry(line, e)
	if !ok {
		*e = Entry{}
		ok = json.Unmarshal(line, e) == nil
	}
	if e.Kind == "" {
		if h, err := parseHeader(line); !errors.Is(err, errNoHeader) {
			r.takeHeader(h, err)
			return false
		}
	}
	switch {
	case r.refused:
		r.skipped++
	case !r.usable:
		r.refused = true
		r.skip(errNoHeader.Error())
	case !ok && last:
		r.skip("the last line is torn")
	case !ok || !e.sound():
		r.skip("the line is damaged")
	default:
		e.Radio = r.header.User
		r.stopped = r.stopped || e.Kind == event.Stopped
		return true
	}
	return false
}

// sound holds an entry to what readers take for granted.
func (e *Entry) sound() bool {
	if p := e.Location; p != nil && (math.Abs(p.Latitude) > 90 || math.Abs(p.Longitude) > 180) {
		return false
	}
	switch e.Kind {
	case event.TalkEnded, event.ListenEnded:
		return e.Mono >= 0 && e.Burst != nil
	case Sidelink:
		return e.Mono >= 0 && e.Link != nil
	default:
		return e.Mono >= 0 && e.Kind != ""
	}
}

var errNoHeader = errors.New("no journal header comes first, so this is not a journal or has lost its beginning")

func parseHeader(line []byte) (*Header, error) {
	var version struct {
		Format int `json:"sidelink_gw_journal"`
	}
	if json.Unmarshal(line, &version) != nil || version.Format < 1 {
		return nil, errNoHeader
	}
	if version.Format > Format {
		return nil, fmt.Errorf("the journal has format %d and this program reads up to %d: use a newer sidelink-gw", version.Format, Format)
	}
	h := new(Header)
	if json.Unmarshal(line, h) != nil || h.User == "" || h.Run == "" || h.Part < 1 {
		return nil, errors.New("the header is damaged")
	}
	return h, nil
}

func (r *Reader) takeHeader(h *Header, err error) {
	if r.usable, r.refused = err == nil, err != nil; err != nil {
		r.skip(err.Error())
		return
	}
	before := 0
	if r.header != nil && r.header.Run == h.Run {
		before = r.header.Part
	} else {
		r.stopped = false
	}
	if missing := h.Part - before - 1; missing > 0 {
		r.note(0, fmt.Sprintf("of this run, %d file(s) before this one are missing: deleted for the size limit, or not copied", missing))
	}
	r.header = h
}

func (r *Reader) skip(why string) {
	r.skipped++
	r.note(r.line, why)
}

func (r *Reader) note(line int, text string) {
	if len(r.notes) < maxNotes {
		r.notes = append(r.notes, Note{r.name, line, text})
	}
}

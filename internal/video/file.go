package video

import (
	"fmt"
	"os"
	"sync/atomic"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// NewFiles records in Annex B form to the FileNames of path, up to limit octets
// in all. Start replaces the first file; each other is replaced when it is needed.
func NewFiles(path string, limit int64, warn func(error)) *Sink {
	names, room := FileNames(path), new(atomic.Int64)
	room.Store(limit)
	return newSink(warn, func(n int, _ <-chan struct{}) output { return &file{name: names[n], first: n == 0, room: room} })
}

type file struct {
	name    string
	first   bool
	room    *atomic.Int64 // shared by all the files
	file    *os.File
	size    int64
	stopped bool // for the rest of the stream
}

func (f *file) begin() error {
	if !f.first {
		return nil
	}
	return f.open()
}

func (f *file) open() (err error) {
	if f.file == nil {
		f.file, err = os.OpenFile(f.name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	}
	return err
}

func (f *file) write(frame *h264.Frame) error {
	if f.stopped {
		return nil
	}
	size := int64(len(frame.Data))
	if f.stopped = f.room.Add(-size) < 0; f.stopped {
		return fmt.Errorf("%s has reached video.max_size, and the recording has stopped", f.name)
	}
	err := f.open()
	if err == nil {
		if _, err = f.file.Write(frame.Data); err != nil {
			_ = f.file.Truncate(f.size) // half a frame would be a damaged picture
		}
	}
	if f.stopped = err != nil; f.stopped {
		return fmt.Errorf("%w; the rest of this transmission is not recorded", err)
	}
	f.size += size
	return nil
}

func (f *file) endStream() { f.stopped = false }

func (f *file) close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}

// Package record writes what a radio heard and sent to files, off the speech
// path: a slow or full disk loses recording, never speech.
package record

import (
	"errors"
	"os"
	"sync"
)

// spoolLength is how many items may wait for the disk: 10 s of one talker.
const spoolLength = 512

// Recorder is a file that takes items from the moment it is made, and writes
// them once it is open.
type Recorder interface {
	// Open starts writing. With keep, an earlier file becomes path.1, so that
	// a restart does not erase the evidence of what led to it.
	Open(keep bool)
	// Close writes what is waiting. Nothing may be added afterwards.
	Close() error
}

// format writes items of one kind to a file.
type format[T any] interface {
	Create(path string) error
	Put(*T) error
	Flush() error
	Close() error
}

// spool passes items to a goroutine that writes them. Its slots go round, so
// that nothing is allocated once they exist. Adding is safe for concurrent use.
type spool[T any] struct {
	path       string
	format     format[T]
	warn       func(error)
	free, full chan *T
	writer     sync.WaitGroup
	err        error
}

var errBehind = errors.New("the disk is too slow, so part of the recording is missing")

func newSpool[T any](path string, f format[T], warn func(error)) *spool[T] {
	s := &spool[T]{path: path, format: f, warn: warn, free: make(chan *T, spoolLength), full: make(chan *T, spoolLength)}
	for range spoolLength {
		s.free <- new(T)
	}
	return s
}

func (s *spool[T]) put(fill func(*T)) {
	select {
	case item := <-s.free:
		fill(item)
		s.full <- item
	default:
		s.warn(errBehind)
	}
}

func (s *spool[T]) Open(keep bool) {
	if info, err := os.Lstat(s.path); keep && err == nil && info.Mode().IsRegular() {
		s.report(os.Rename(s.path, s.path+".1"))
	}
	s.writer.Go(func() {
		if err := s.format.Create(s.path); err != nil {
			s.report(err)
			for item := range s.full {
				s.free <- item
				s.report(err)
			}
			return
		}
		for item := range s.full {
			err := s.format.Put(item)
			s.free <- item
			if err == nil && len(s.full) == 0 {
				err = s.format.Flush()
			}
			s.report(err)
		}
		s.err = s.format.Close()
	})
}

func (s *spool[T]) report(err error) {
	if err != nil {
		s.warn(err)
	}
}

func (s *spool[T]) Close() error {
	close(s.full)
	s.writer.Wait()
	return s.err
}

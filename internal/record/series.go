package record

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

// RetryAfter is how long a recording rests after a fault of the disk.
const RetryAfter = 5 * time.Second

// Paused words a fault of the disk.
func Paused(err error) error {
	return fmt.Errorf("recording has stopped, and resumes by itself once this is mended: %w", err)
}

// Capture is NewCapture for a series of files in the folder.
func (f *Folder) Capture(warn func(error)) Capture {
	return Capture{newSpool("", &series[packet]{folder: f, ext: captureExt, encoding: &pcapngEncoding{}}, warn)}
}

// Speech is NewSpeech for a series of files in the folder.
func (f *Folder) Speech(warn func(error)) Speech {
	return Speech{newSpool("", &series[media.Frame]{folder: f, ext: speechExt, encoding: wavEncoding{}}, warn)}
}

// encoding is a file format that can be read up to wherever it is cut.
type encoding[T any] interface {
	// Begin puts a file's header in out, and Add an item.
	Begin(out *bytes.Buffer) error
	Add(out *bytes.Buffer, item *T) error
	// End may improve a file that is complete and on the disk.
	End(file *File, size int64) error
}

// series is a format that goes on in a new file when one is full or has failed.
type series[T any] struct {
	folder   *Folder
	ext      string
	encoding encoding[T]
	file     *File
	size     int64
	buffer   bytes.Buffer
	retryAt  time.Time
}

// Create leaves the first file to the first item.
func (s *series[T]) Create(string) error { return nil }
func (s *series[T]) Flush() error        { return nil }

func (s *series[T]) Put(item *T) (err error) {
	if s.file == nil {
		if time.Now().Before(s.retryAt) {
			return nil
		}
		s.buffer.Reset()
		if err := s.encoding.Begin(&s.buffer); err != nil {
			return err
		}
		s.size = int64(s.buffer.Len())
		if s.file, err = s.folder.Create(s.ext, s.buffer.Bytes()); err != nil {
			return s.pause(err)
		}
	}
	s.buffer.Reset()
	if err := s.encoding.Add(&s.buffer, item); err != nil {
		return err
	}
	n, err := s.file.Write(s.buffer.Bytes())
	if s.size += int64(n); err != nil {
		return s.pause(err)
	}
	if s.size >= s.folder.FileSize() {
		return s.Close()
	}
	return nil
}

func (s *series[T]) pause(err error) error {
	_ = s.Close() // the first fault is the one to tell
	s.retryAt = time.Now().Add(RetryAfter)
	return Paused(err)
}

func (s *series[T]) Close() error {
	file := s.file
	if s.file = nil; file == nil {
		return nil
	}
	err := file.out.Sync()
	if err == nil {
		err = s.encoding.End(file, s.size)
	}
	return errors.Join(err, file.Close())
}

type pcapngEncoding struct{ w *capture.Writer }

func (e *pcapngEncoding) Begin(out *bytes.Buffer) (err error) {
	e.w, err = capture.NewWriter(out)
	return err
}

func (e *pcapngEncoding) Add(_ *bytes.Buffer, p *packet) error {
	return errors.Join(e.w.Write(p.at, p.Datagram), e.w.Flush())
}

func (*pcapngEncoding) End(*File, int64) error { return nil }

// wavEncoding states no sizes until the samples are on the disk, as a writer to
// a pipe does. Sizes kept up to date could be ahead of or behind the samples
// after a power cut.
type wavEncoding struct{}

const wavHeaderSize = 44

var le = binary.LittleEndian

func wavHeader(riffSize, dataSize uint32) []byte {
	h := append(le.AppendUint32([]byte("RIFF"), riffSize), "WAVEfmt \x10\x00\x00\x00"...)
	h = append(h, 1, 0, 1, 0) // PCM, mono
	h = le.AppendUint32(le.AppendUint32(h, media.SampleRate), 2*media.SampleRate)
	h = append(h, 2, 0, 16, 0) // octets and bits of a sample
	return le.AppendUint32(append(h, "data"...), dataSize)
}

func (wavEncoding) Begin(out *bytes.Buffer) error {
	_, err := out.Write(wavHeader(math.MaxUint32, math.MaxUint32))
	return err
}

func (wavEncoding) Add(out *bytes.Buffer, frame *media.Frame) error {
	b := out.AvailableBuffer()
	for _, sample := range frame {
		b = le.AppendUint16(b, uint16(sample))
	}
	_, err := out.Write(b)
	return err
}

func (wavEncoding) End(file *File, size int64) error {
	data := uint32(size-wavHeaderSize) &^ 1
	_, err := file.out.WriteAt(wavHeader(data+wavHeaderSize-8, data), 0)
	return err
}

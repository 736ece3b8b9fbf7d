package wav

import (
	"errors"
	"fmt"
	"math"
	"os"
)

const (
	headerSize = 44
	// maxData keeps the whole file within what a 32-bit size can state.
	maxData    = (math.MaxUint32 - headerSize) &^ 1
	bufferSize = 2 * sampleRate // one second
)

// ErrFull is returned by a [Writer] whose file has reached the format's limit.
var ErrFull = errors.New("a WAV file cannot grow past 4 GiB (37 hours); go on in another file")

// A Writer writes 16 kHz mono 16-bit samples to a WAV file. It holds back at
// most one second, and brings the header up to date whenever it writes, so the
// file of a process that was killed can still be played. It is not safe for
// concurrent use.
type Writer struct {
	file     *os.File
	seekable bool
	written  int64 // octets of samples in the file
	buffer   []byte
	header   []byte
}

// Create creates or empties the named file. A pipe gets a header without sizes.
func Create(path string) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	w := &Writer{file: file, seekable: info.Mode().IsRegular(), buffer: make([]byte, 0, bufferSize)}
	if _, err := file.Write(w.currentHeader()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return w, nil
}

// Write appends samples. At the size limit it keeps those that fit and returns
// [ErrFull]. After any other error, such as a full disk, the samples it could
// not take are lost, but the file stays valid and later calls may succeed.
func (w *Writer) Write(samples []int16) error {
	if w.buffer == nil {
		return os.ErrClosed
	}
	for _, sample := range samples {
		if w.written+int64(len(w.buffer)) >= maxData {
			return fmt.Errorf("%s: %w", w.file.Name(), ErrFull)
		}
		if len(w.buffer) >= bufferSize {
			if err := w.Flush(); err != nil {
				return err
			}
		}
		w.buffer = le.AppendUint16(w.buffer, uint16(sample))
	}
	return nil
}

// Flush writes out what is held back, and leaves a complete WAV file.
func (w *Writer) Flush() error {
	if len(w.buffer) == 0 {
		return nil
	}
	n, err := w.file.Write(w.buffer)
	w.written += int64(n)
	w.buffer = w.buffer[:copy(w.buffer, w.buffer[n:])]
	if w.seekable && n > 0 {
		_, headerErr := w.file.WriteAt(w.currentHeader(), 0)
		err = errors.Join(err, headerErr)
	}
	return err
}

// Close flushes and closes the file.
func (w *Writer) Close() error {
	err := w.Flush()
	w.buffer = nil
	return errors.Join(err, w.file.Close())
}

func (w *Writer) currentHeader() []byte {
	riffSize, dataSize := uint32(math.MaxUint32), uint32(math.MaxUint32)
	if w.seekable {
		dataSize = uint32(w.written &^ 1) // a failed write may stop inside a sample
		riffSize = dataSize + headerSize - 8
	}
	h := le.AppendUint32(append(w.header[:0], "RIFF"...), riffSize)
	h = le.AppendUint32(append(h, "WAVEfmt "...), 16)
	h = le.AppendUint16(h, tagPCM)
	h = le.AppendUint16(h, 1) // channels
	h = le.AppendUint32(h, sampleRate)
	h = le.AppendUint32(h, 2*sampleRate) // octets a second
	h = le.AppendUint16(h, 2)            // octets a block
	h = le.AppendUint16(h, 16)           // bits a sample
	w.header = le.AppendUint32(append(h, "data"...), dataSize)
	return w.header
}

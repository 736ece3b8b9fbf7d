package record

import (
	"errors"
	"os"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

// Limits of a Capture. No message or speech packet is as long as maxPayload.
const (
	maxCaptureSize = 1 << 30
	maxPayload     = 8192
)

var errCaptureFull = errors.New("the capture has reached 1 GiB and has stopped: restart the radio to begin another")

// Capture is a Recorder of datagrams in a pcapng file.
type Capture struct{ *spool[packet] }

type packet struct {
	at time.Time
	radio.Datagram
}

// NewCapture makes the recorder. Faults go to warn, which must not block.
func NewCapture(path string, warn func(error)) Capture {
	return Capture{newSpool(path, &captureFile{}, warn)}
}

// Add records a datagram without waiting.
func (c Capture) Add(at time.Time, d radio.Datagram) {
	c.put(func(slot *packet) {
		d.Payload = append(slot.Payload[:0], d.Payload[:min(len(d.Payload), maxPayload)]...)
		*slot = packet{at, d}
	})
}

type captureFile struct {
	file *os.File
	w    *capture.Writer
	size int64
}

func (f *captureFile) Create(path string) (err error) {
	if f.file, err = os.Create(path); err != nil {
		return err
	}
	if f.w, err = capture.NewWriter(f); err != nil {
		return errors.Join(err, f.file.Close())
	}
	return nil
}

// Write counts what the pcapng writer produces.
func (f *captureFile) Write(b []byte) (int, error) {
	n, err := f.file.Write(b)
	f.size += int64(n)
	return n, err
}

func (f *captureFile) Put(p *packet) error {
	if f.size >= maxCaptureSize {
		return errCaptureFull
	}
	return f.w.Write(p.at, p.Datagram)
}

func (f *captureFile) Flush() error { return f.w.Flush() }
func (f *captureFile) Close() error { return errors.Join(f.w.Flush(), f.file.Close()) }

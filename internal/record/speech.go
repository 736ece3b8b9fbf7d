package record

import (
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// Speech is a Recorder of frames in a WAV file, one burst after another.
type Speech struct{ *spool[media.Frame] }

// NewSpeech makes the recorder. Faults go to warn, which must not block.
func NewSpeech(path string, warn func(error)) Speech {
	return Speech{newSpool(path, &wavFile{}, warn)}
}

// Play records a frame without waiting.
func (s Speech) Play(frame *media.Frame) { s.put(func(slot *media.Frame) { *slot = *frame }) }

type wavFile struct{ w *wav.Writer }

func (f *wavFile) Create(path string) (err error) {
	f.w, err = wav.Create(path)
	return err
}

func (f *wavFile) Put(frame *media.Frame) error { return f.w.Write(frame[:]) }
func (f *wavFile) Flush() error                 { return f.w.Flush() }
func (f *wavFile) Close() error                 { return f.w.Close() }

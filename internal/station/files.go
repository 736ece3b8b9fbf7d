package station

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

func (s *Station) wireFiles(settings *config.Settings, devices *gateway.Devices) (err error) {
	if devices.Recording == nil && settings.Audio.InputFile() != "" {
		if devices.Recording, err = wav.ReadFile(settings.Audio.Input); err != nil {
			return fmt.Errorf("audio.input: %w", err)
		}
	}
	if devices.Speaker == nil && settings.Audio.OutputFile() != "" {
		speech := record.NewSpeech(settings.Audio.Output, s.warner("audio.output"))
		devices.Speaker = speech.Play
		s.addFile(speech)
	}
	if settings.Capture != "" {
		capture := record.NewCapture(settings.Capture, s.warner("capture"))
		devices.Sent, devices.Received = capture.Add, capture.Add
		s.addFile(capture)
	}
	return nil
}

// addFile opens it at the start. One that cannot be opened is a warning: speech goes on.
func (s *Station) addFile(f record.Recorder) {
	s.parts = append(s.parts, part{start: func() error { f.Open(true); return nil }, stop: f.Close})
}

// warner may be made before the Radio, and called once that exists.
func (s *Station) warner(topic string) func(error) {
	return func(err error) { s.Warn(topic, err) }
}

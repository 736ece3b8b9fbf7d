// Package station wires a radio to the devices and files that its settings name.
package station

import (
	"errors"
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Station is a radio with its devices.
type Station struct {
	*gateway.Radio
	files []record.Recorder
}

// New prepares a radio. Devices that are given take the place of those in the settings.
func New(settings *config.Settings, devices gateway.Devices) (*Station, error) {
	err := settings.Audio.Codec.Available()
	if err != nil {
		return nil, fmt.Errorf("%w, or set audio.codec to l16", err)
	}
	if devices.Recording == nil && settings.Audio.Input != "" {
		if devices.Recording, err = wav.ReadFile(settings.Audio.Input); err != nil {
			return nil, fmt.Errorf("audio.input: %w", err)
		}
	}
	s := &Station{}
	if devices.Bearer == nil {
		var frames func(bool, radio.Datagram)
		if path := settings.Radio.PC5.Capture; path != "" && settings.Radio.Type == config.RadioPC5 {
			capture := record.NewCapture(path, func(err error) { s.Warn("pc5.capture", err) })
			frames = func(_ bool, d radio.Datagram) { capture.Add(time.Now(), d) }
			s.files = append(s.files, capture)
		}
		if devices.Bearer, err = NewBearer(settings, frames, func(err error) { s.Warn("state", err) }); err != nil {
			return nil, err
		}
	}
	if devices.Speaker == nil && settings.Audio.Output != "" {
		speech := record.NewSpeech(settings.Audio.Output, func(err error) { s.Warn("audio.output", err) })
		devices.Speaker = speech.Play
		s.files = append(s.files, speech)
	}
	if settings.Capture != "" {
		capture := record.NewCapture(settings.Capture, func(err error) { s.Warn("capture", err) })
		devices.Sent, devices.Received = capture.Add, capture.Add
		s.files = append(s.files, capture)
	}
	s.Radio = gateway.NewRadio(settings, devices)
	return s, nil
}

// Start puts the radio on the air. Whatever it returns, call Stop.
//
// The files open last, so that a second copy started by mistake leaves the
// first one's alone. One that cannot be opened is a warning: speech goes on.
func (s *Station) Start() error {
	if err := s.Radio.Start(); err != nil {
		return err
	}
	for _, f := range s.files {
		f.Open(true)
	}
	return nil
}

// Stop takes the radio off the air and completes its files.
func (s *Station) Stop() error {
	err := s.Radio.Stop()
	for _, f := range s.files {
		err = errors.Join(err, f.Close())
	}
	return err
}

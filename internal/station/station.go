// Package station wires a radio to the devices and files that its settings name.
package station

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// Station is a radio with its devices.
type Station struct {
	*gateway.Radio
	audio *audio.Device // nil without a sound card
	board *board.Board  // nil without GPIO lines
	parts []part

	stopOnce sync.Once
	stopErr  error
}

// part is a device or file beside the radio. Any of its functions may be nil.
type part struct {
	// prepare runs once the Radio exists and before it starts: the time to subscribe to its events.
	prepare func() error
	// start runs once the radio is on the air, so that a second copy started by
	// mistake leaves the first one's files and devices alone.
	start func() error
	// stop runs after the radio has stopped, even if the others never ran.
	stop func() error
}

// wirings each add the parts that the settings ask for, unless devices already has their like.
var wirings = []func(*Station, *config.Settings, *gateway.Devices) error{
	(*Station).openBoard,
	(*Station).wireBearer,
	(*Station).wireAudio,
	(*Station).wireFiles,
	(*Station).wireVideo,
	(*Station).wireGPSD,
	(*Station).wireBridge,
	(*Station).wireJournal, // last: it listens in on the devices of the others
	(*Station).wireBoard,
}

// New prepares a radio. Devices that are given take the place of those in the settings.
func New(settings *config.Settings, devices gateway.Devices) (*Station, error) {
	if err := settings.Audio.Codec.Available(); err != nil {
		return nil, fmt.Errorf("%w, or set audio.codec to l16", err)
	}
	s := &Station{}
	for _, wire := range wirings {
		if err := wire(s, settings, &devices); err != nil {
			return nil, errors.Join(err, s.stopParts())
		}
	}
	s.Radio = gateway.NewRadio(settings, devices)
	return s, nil
}

// Start puts the radio on the air. Whatever it returns, call Stop.
func (s *Station) Start() error {
	var steps []func() error
	for _, p := range s.parts {
		steps = append(steps, p.prepare)
	}
	steps = append(steps, s.Radio.Start)
	for _, p := range s.parts {
		steps = append(steps, p.start)
	}
	for _, step := range steps {
		if step == nil {
			continue
		}
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// Stop idles the outputs, takes the radio off the air, and then stops its parts, the last first.
// A second call waits for the first, and returns what that did.
func (s *Station) Stop() error {
	s.stopOnce.Do(func() { s.stopErr = errors.Join(s.idleBoard(), s.Radio.Stop(), s.stopParts()) })
	return s.stopErr
}

func (s *Station) stopParts() (err error) {
	for _, p := range slices.Backward(s.parts) {
		if p.stop != nil {
			err = errors.Join(err, p.stop())
		}
	}
	return err
}

package station

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

func (s *Station) wireBearer(settings *config.Settings, devices *gateway.Devices) (err error) {
	if devices.Bearer != nil {
		return nil
	}
	var frames func(bool, radio.Datagram)
	if path := settings.Radio.PC5.Capture; path != "" && settings.Radio.Type == config.RadioPC5 {
		capture := record.NewCapture(path, s.warner("pc5.capture"))
		frames = func(_ bool, d radio.Datagram) { capture.Add(time.Now(), d) }
		s.addFile(capture)
	}
	devices.Bearer, err = NewBearer(settings, frames, s.warner("state"))
	return err
}

// NewBearer makes the bearer that the settings name. On the sidelink, frames
// sees each MAC frame, and may be nil.
func NewBearer(settings *config.Settings, frames func(sent bool, frame radio.Datagram), warn func(error)) (radio.Bearer, error) {
	if settings.Radio.Type != config.RadioPC5 {
		bearer, err := multicast.New(multicast.Config{Address: settings.Radio.Address, Interface: settings.Radio.Interface})
		if err != nil {
			return nil, fmt.Errorf("radio.address: %w", err)
		}
		return bearer, nil
	}
	s, layer2 := &settings.Radio.PC5, settings.PC5Config()
	var err error
	if layer2.Cipher, err = settings.PC5Cipher(warn); err != nil {
		return nil, err
	}
	bearer, err := sidelink.New(sidelink.Config{
		PC5: layer2, Name: settings.User, Address: s.Modem.Address, Secret: s.Modem.Secret, Command: s.Modem.Command,
		Device: sidelink.Device(s.Device), Position: s.Position, Capture: frames,
	})
	if err != nil {
		return nil, fmt.Errorf("pc5: %w", err)
	}
	return bearer, nil
}

// Package modem is the sidelink physical layer as a service: what the program
// sidelink-modem runs. Serve needs the build tag srsran, and a program built
// with that tag is under the AGPL. docs/modem.md has the whole of it.
package modem

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/channel"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/server"
)

// ErrSettings is wrapped by the errors of settings that can never work.
var ErrSettings = errors.New("bad settings")

type settingsError struct{ error }

func (e settingsError) Unwrap() []error { return []error{e.error, ErrSettings} }

// Config is where a modem waits for its gateway, which names the device and the carrier.
type Config struct {
	// Address is the path of a Unix socket, or tcp:HOST:PORT.
	Address string
	// Secret is shared with the gateway. TCP needs one of 16 octets or more.
	Secret []byte
	// Log may be nil.
	Log *slog.Logger
	// Ready, if not nil, is called once the modem listens.
	Ready func()
}

// Serve runs a modem until ctx ends. It sends nothing on the air while no gateway is connected.
func Serve(ctx context.Context, c Config) error {
	network, _, err := modemlink.Split(c.Address)
	if err == nil && network == "tcp" && len(c.Secret) < modemlink.MinSecret {
		err = errors.New("over TCP anyone could key the transmitter, so it needs a shared secret of at least 16 characters")
	}
	if err != nil {
		return settingsError{err}
	}
	if errUnlinked != nil {
		return errUnlinked
	}
	l, err := modemlink.Listen(c.Address, c.Secret)
	if err != nil {
		return err
	}
	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	if c.Ready != nil {
		c.Ready()
	}
	program := "sidelink-modem"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		program += " " + info.Main.Version
	}
	return server.Serve(ctx, l, hardware{}, program, c.Log)
}

// ChannelConfig describes an IQ channel, which modems join with the driver "channel".
type ChannelConfig struct {
	// Socket is the path of a Unix socket.
	Socket string
	// PRBs is the carrier's width: 6, 25 or 50.
	PRBs int
	// SNR is in dB on one subcarrier of a signal that fills the carrier. A narrower one has more.
	SNR float64
	// Lockstep makes the time wait for every modem, and not for the clock.
	Lockstep bool
	// Seed decides the noise, and where each modem's samples begin.
	Seed uint64
	// Ready, if not nil, is called once the channel listens.
	Ready func()
}

// ServeChannel runs an IQ channel until ctx ends. It needs no srsRAN.
func ServeChannel(ctx context.Context, c ChannelConfig) error {
	config := channel.Config{PRBs: c.PRBs, SNR: c.SNR, Lockstep: c.Lockstep, Seed: c.Seed}
	network, _, err := modemlink.Split(c.Socket)
	if err == nil && network != "unix" {
		err = errors.New("the IQ channel is for one machine: give the path of a Unix socket")
	}
	if err := errors.Join(err, config.Validate()); err != nil {
		return settingsError{err}
	}
	l, err := modemlink.Listen(c.Socket, nil)
	if err != nil {
		return err
	}
	if c.Ready != nil {
		c.Ready()
	}
	return channel.Serve(ctx, l, config)
}

// Calibration names a device whose output is cabled to its input through an attenuator.
// The fields are those of the gateway's settings.
type Calibration struct {
	Driver, Args   string
	PRBs           int
	FrequencyHz    float64
	TxGain, RxGain float64
	ClockSource    string
	// Transmit must be set for a uhd device.
	Transmit bool
}

// Calibrate measures the device's send delay, to the nearest sample.
func Calibrate(ctx context.Context, c Calibration) (time.Duration, error) {
	settings := modemlink.Device{
		Driver: c.Driver, Args: c.Args, Transmit: c.Transmit, FrequencyHz: c.FrequencyHz, TxGain: c.TxGain, RxGain: c.RxGain, ClockSource: c.ClockSource,
	}
	err := lte.DefaultCarrier(c.PRBs).Validate()
	if err == nil {
		_, err = hardware{}.Check(ctx, settings, c.PRBs)
	}
	if err == nil && c.Driver == device.UHD && !c.Transmit {
		err = device.ErrMute
	}
	if err != nil {
		return 0, settingsError{err}
	}
	d, err := hardware{}.Open(ctx, settings, c.PRBs)
	if err != nil {
		return 0, err
	}
	defer d.Close()
	subframe := phy.SubframeSamples(c.PRBs)
	delay, err := device.Calibrate(ctx, d, subframe)
	return time.Duration(delay) * time.Millisecond / time.Duration(subframe), err
}

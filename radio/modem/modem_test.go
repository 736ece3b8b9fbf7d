package modem

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

// socket returns a path that is short enough, which one with a test's name is not.
func socket(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "modem")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "socket")
}

// start runs a server until the test ends.
func start(t testing.TB, serve func(ctx context.Context, ready func()) error) {
	t.Helper()
	ready, ended := make(chan struct{}), make(chan error, 1)
	go func() { ended <- serve(t.Context(), func() { close(ready) }) }()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
}

func startChannel(t testing.TB, c ChannelConfig) string {
	t.Helper()
	c.Socket = socket(t)
	start(t, func(ctx context.Context, ready func()) error {
		c.Ready = ready
		return ServeChannel(ctx, c)
	})
	return c.Socket
}

func TestCalibrationFindsTheDelayThatTheSettingThenRemoves(t *testing.T) {
	args := "socket=" + startChannel(t, ChannelConfig{PRBs: 25, SNR: 15, Lockstep: true}) + ",delay_ns=6250"
	delay, err := Calibrate(t.Context(), Calibration{Driver: "channel", Args: args + ",loopback=true", PRBs: 25})
	if err != nil || delay != 12500*time.Nanosecond {
		t.Fatal(delay, err)
	}
	d, err := hardware{}.Open(t.Context(), modemlink.Device{Driver: "channel", Args: args + ",loopback=true", SendDelayNs: delay.Nanoseconds()}, 25)
	if err != nil {
		t.Fatal(err)
	}
	if left, err := device.Calibrate(t.Context(), d, 7680); left != 0 || err != nil {
		t.Error(left, err)
	}
	d.Close()
	if _, err := Calibrate(t.Context(), Calibration{Driver: "channel", Args: args, PRBs: 25}); err == nil || !strings.Contains(err.Error(), "check the cable") {
		t.Error("with no cable:", err)
	}
}

func TestBadSettings(t *testing.T) {
	calibrate := func(c Calibration) error {
		_, err := Calibrate(t.Context(), c)
		return err
	}
	for want, err := range map[string]error{
		"shared secret": Serve(t.Context(), Config{Address: "tcp:127.0.0.1:0"}),
		"path":          Serve(t.Context(), Config{}),
		"Unix socket":   ServeChannel(t.Context(), ChannelConfig{Socket: "tcp:127.0.0.1:0", PRBs: 25}),
		"25 or 50":      ServeChannel(t.Context(), ChannelConfig{Socket: socket(t), PRBs: 7}),
		"SNR":           ServeChannel(t.Context(), ChannelConfig{Socket: socket(t), PRBs: 6, SNR: math.NaN()}),
		"--transmit":    calibrate(Calibration{Driver: "uhd", Args: "type=b200,serial=NONE", PRBs: 25, FrequencyHz: 793e6}),
		"no default":    calibrate(Calibration{Driver: "uhd", Args: "type=b200,serial=NONE", PRBs: 25}),
		"socket=PATH":   calibrate(Calibration{Driver: "channel", PRBs: 25}),
	} {
		if !errors.Is(err, ErrSettings) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad settings with %q", err, want)
		}
	}
}

package demo

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// The values of Options.Modem.
const (
	modemChannel = "channel"
	modemZMQ     = "zmq"
)

// offsets are the errors of the three oscillators on the IQ channel, in Hz.
var offsets = [len(names)]int{0, 3000, -1500}

// sidelinkMedium is what the radios' physical layers meet on.
type sidelinkMedium struct {
	name   string
	radios int
	// attach fills in where one radio finds its physical layer.
	attach func(i int, s *config.PC5)
	stop   func() error
}

// openMedium puts its sockets in dir.
func openMedium(modem, dir string, prbs int) (*sidelinkMedium, error) {
	socket := filepath.Join(dir, "air")
	if modem == "" {
		return openAir(socket)
	}
	program, err := sidelink.FindModem(config.Default().Radio.PC5.Modem.Command)
	if err != nil {
		return nil, err
	}
	if modem == modemChannel {
		return openChannel(program, socket, prbs)
	}
	return &sidelinkMedium{
		name: "LTE sidelink through two modems and srsRAN's ZeroMQ driver", radios: 2, stop: func() error { return nil },
		attach: func(i int, s *config.PC5) {
			s.Device.Driver, s.Device.Args = "zmq", fmt.Sprintf("tx_port=ipc://%s%d,rx_port=ipc://%[1]s%[3]d,base_srate=%d", socket, i, 1-i, prbs/25*7_680_000)
		},
	}, nil
}

func openAir(socket string) (*sidelinkMedium, error) {
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan struct{}), make(chan error, 1)
	go func() { ended <- air.Serve(ctx, socket, nil, air.DefaultConfig(), func() { close(ready) }) }()
	select {
	case err := <-ended:
		cancel()
		return nil, err
	case <-ready:
	}
	return &sidelinkMedium{
		name: "LTE sidelink on the simulated air", radios: len(names),
		attach: func(_ int, s *config.PC5) { s.Modem.Address = socket },
		stop:   func() error { cancel(); return <-ended },
	}, nil
}

func openChannel(program, socket string, prbs int) (*sidelinkMedium, error) {
	cmd := exec.Command(program, "channel", "--listen", socket, "--prbs", fmt.Sprint(prbs), "--snr", "25", "--lockstep", "--until-eof")
	lifeline, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	return &sidelinkMedium{
		name: fmt.Sprintf("LTE sidelink through three modems, %d, %d and %d Hz off, on an IQ channel", offsets[0], offsets[1], offsets[2]), radios: len(names),
		attach: func(i int, s *config.PC5) {
			s.Device.Driver, s.Device.Args = "channel", fmt.Sprintf("socket=%s,offset_hz=%d", socket, offsets[i])
		},
		stop: func() error {
			defer time.AfterFunc(patience, func() { _ = cmd.Process.Signal(os.Kill) }).Stop()
			return errors.Join(lifeline.Close(), cmd.Wait())
		},
	}, nil
}

// awaitSync waits until every radio shares its timing with another. A modem's first start plans its FFTs.
func (t *team) awaitSync(ctx context.Context) error {
	const limit = 3 * time.Minute
	poll := time.NewTicker(20 * time.Millisecond)
	defer poll.Stop()
	for began := time.Now(); ; {
		var fault error
		ids := map[int]bool{}
		for i, r := range t.radios {
			status, err := r.Status()
			if err != nil {
				return err
			}
			s := status.Sidelink
			if ids[s.SLSSID] = true; s.State != sidelink.Healthy {
				fault = fmt.Errorf("%s's sidelink shows %s: %s", names[i], s.State, s.Detail)
			} else if len(ids) > 1 {
				fault = errors.New("the radios have not settled on one timing")
			}
		}
		if fault == nil || time.Since(began) > limit {
			return fault
		}
		select {
		case <-ctx.Done():
			return errInterrupted
		case <-poll.C:
		}
	}
}

func hostAddress(group netip.Addr, i int) netip.Addr {
	b := group.As4()
	return netip.AddrFrom4([4]byte{127, b[2], b[3], byte(11 + i)})
}

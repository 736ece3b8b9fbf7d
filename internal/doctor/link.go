package doctor

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// modemLimit allows for planning the FFTs and loading a USRP's FPGA.
const modemLimit = 2 * time.Minute

// linkStates is a radio.Handler that only notes the link.
type linkStates chan radio.LinkState

func (linkStates) Datagram(radio.Datagram) {}

func (c linkStates) Link(state radio.LinkState) {
	select {
	case c <- state:
	default:
	}
}

func (e *exam) network(ctx context.Context) {
	r := e.Settings.Radio
	if r.Type == config.RadioPC5 {
		e.note(Skip, "the sidelink needs none")
		return
	}
	var link radio.LinkState
	if e.running != nil {
		link = radio.LinkState{Up: e.running.Link.Up, Detail: e.running.Link.Detail}
	} else {
		states := make(linkStates, 1)
		bearer, err := multicast.New(multicast.Config{Address: r.Address, Interface: r.Interface})
		if err == nil {
			defer bearer.Close()
			err = bearer.Start(states)
		}
		if err != nil {
			e.advise(Fail, err.Error(), "correct radio.address, or stop the radio that has it")
			return
		}
		select {
		case link = <-states:
		case <-ctx.Done():
			return
		}
	}
	switch {
	case !link.Up:
		e.advise(Fail, link.Detail, fmt.Sprintf("connect the interface and give it the address %v, or set radio.address to one of this machine's: %s", r.Address, ownAddresses()))
	case r.Address.IsLoopback() && e.Packaged:
		e.advise(Warn, link.Detail+", so no other board hears this radio", "write the trial with `sidelink-gw init --network`, or set radio.address to one of: "+ownAddresses())
	default:
		e.note(OK, "%s", link.Detail)
	}
}

func ownAddresses() string {
	all, _ := net.InterfaceAddrs() // only a hint
	var own []string
	for _, a := range all {
		if n, ok := a.(*net.IPNet); ok && n.IP.IsGlobalUnicast() {
			own = append(own, n.IP.String())
		}
	}
	return listOrNone(own)
}

func (e *exam) modem(ctx context.Context) {
	if e.Settings.Radio.Type != config.RadioPC5 {
		e.note(Skip, "radio.type is %s", e.Settings.Radio.Type)
		return
	}
	p := &e.Settings.Radio.PC5
	if p.Device.Driver == config.DriverUHD && !p.Device.Transmit {
		e.advise(Warn, "pc5.device.transmit is false, so the radio only listens", "set it to true, with a licence or into cables")
	}
	if e.running != nil && e.running.Sidelink != nil {
		e.judgeModem(e.running.Sidelink, true)
		return
	}
	program := p.Modem.Address
	if program == "" {
		var err error
		if program, err = sidelink.FindModem(p.Modem.Command); err != nil {
			e.relay(Fail, err.Error(), "correct pc5.modem.command")
			return
		}
	}
	// Only a USRP can be told to keep quiet. The simulated air, which has no driver, carries nothing real.
	if p.Device.Driver != config.DriverUHD && p.Device.Driver != "" {
		e.note(Skip, "%s was not asked to open a %s device, which would send to its peers", program, p.Device.Driver)
		return
	}
	status, err := listenToModem(ctx, e.Settings)
	if err != nil {
		e.advise(Fail, err.Error(), "correct the pc5 settings")
	} else if ctx.Err() == nil {
		e.judgeModem(&status, false)
	}
}

// listenToModem has the modem open its device for receiving only.
func listenToModem(ctx context.Context, s *config.Settings) (sidelink.Status, error) {
	p := &s.Radio.PC5
	device := sidelink.Device(p.Device)
	device.Transmit = false
	bearer, err := sidelink.New(sidelink.Config{
		// Under the radio's own name, we would displace it from a modem that serves it.
		Name: "doctor", PC5: s.PC5Config(), Device: device, Position: p.Position,
		Address: p.Modem.Address, Secret: p.Modem.Secret, Command: p.Modem.Command,
	})
	if err != nil {
		return sidelink.Status{}, err
	}
	defer bearer.Close()
	changed := make(linkStates, 1)
	if err := bearer.Start(changed); err != nil {
		return sidelink.Status{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, modemLimit)
	defer cancel()
	for {
		select {
		case <-changed:
		case <-ctx.Done():
		}
		if status := bearer.Status(); !opening(&status) || ctx.Err() != nil {
			return status, nil
		}
	}
}

// opening tells a modem at work from one that has failed, for which the protocol has only words.
func opening(s *sidelink.Status) bool {
	for _, phase := range []string{"the modem is starting", "the modem is opening", "opening the device", "planning the FFTs"} {
		if strings.HasPrefix(s.Detail, phase) {
			return true
		}
	}
	return false
}

func (e *exam) judgeModem(s *sidelink.Status, running bool) {
	switch text := strings.TrimSuffix(fmt.Sprintf("%s is %s: %s", s.Modem, s.State, s.Detail), ": "); {
	case running && opening(s):
		e.advise(Warn, s.Detail, "ask again in a minute")
	case s.State == sidelink.NoModem:
		e.relay(Fail, s.Detail, "check pc5.modem in the settings, and that `sidelink-modem --help` runs")
	case s.State == sidelink.NoDevice:
		e.advise(Fail, s.Modem+" has no device: "+s.Detail, "see what `uhd_usrp_probe` says there as the modem's user; `uhd_images_downloader` fetches the images")
	case !running:
		e.note(OK, "%s takes these settings and has its device; nothing was transmitted", s.Modem)
	case s.State == sidelink.Healthy:
		e.note(OK, "%s, with %d peers", text, len(s.Peers))
	default:
		e.advise(Warn, text, "with a second radio switched on, compare their pc5 settings, gains and antennas; `sidelink-gw ctl status` has the counters")
	}
}

package demo

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const networkGroup = "sip:dispatch@example.org"

// site is a lab server with a dispatcher, and off-network radios of which some are bridges.
type site struct {
	server     *labserver.Server
	dispatcher *dispatcher
	stations   []*station.Station
	bridges    []*station.Station
	settings   config.Settings
	keys       []security.GroupKey // of the network group
	password   string
	state      string
	patience   time.Duration
}

func userID(name string) string { return "sip:" + name + "@example.org" }

// openSite starts the server and the dispatcher. Whatever it returns, call close.
func openSite(talk time.Duration, state string, server labserver.Config, bridges ...string) (s *site, err error) {
	s = &site{keys: []security.GroupKey{security.NewGroupKey()}, password: rand.Text(), state: state, patience: patience}
	if s.settings, err = commonSettings(media.AMRWB, talk); err != nil {
		return s, err
	}
	group := labserver.Group{ID: networkGroup, Keys: s.keys}
	for _, name := range append(bridges, dispatcherName) {
		server.Users = append(server.Users, labserver.User{ID: userID(name), Password: s.password})
		group.Members = append(group.Members, userID(name))
	}
	server.Groups, server.Timers.T2 = []labserver.Group{group}, talk+time.Minute
	if s.server, err = labserver.Start(server); err != nil {
		return s, err
	}
	d := &dispatcher{format: media.Format{Codec: media.AMRWB, Mode: s.settings.Audio.Mode}}
	cfg := onnet.Config{
		User: userID(dispatcherName), Password: s.password, Server: s.server.Addr().String(),
		Groups: []onnet.Group{{ID: networkGroup, Keys: s.keys}}, Queueing: true, DeadAfter: time.Minute, On: d.handlers(),
	}
	if d.Client, err = onnet.New(cfg); err != nil {
		return s, err
	}
	s.dispatcher = d
	d.Start()
	return s, nil
}

// add prepares a radio for start.
func (s *site) add(name string, isBridge bool, devices gateway.Devices) (*station.Station, error) {
	own := s.settings
	own.User, own.StateDir = userID(name), filepath.Join(s.state, name)
	own.Radio.Address = hostAddress(own.Groups[0].Address, len(s.stations))
	if isBridge {
		own.Groups = slices.Clone(own.Groups)
		own.Groups[0].Network = config.GroupNetwork{ID: networkGroup, Keys: s.keys}
		n := &own.Network
		n.Server, n.Password, n.DeadAfter = s.server.Addr().String(), []byte(s.password), time.Minute
	}
	radio, err := station.New(&own, devices)
	if err != nil {
		return nil, err
	}
	if s.stations = append(s.stations, radio); isBridge {
		s.bridges = append(s.bridges, radio)
	}
	return radio, nil
}

// start waits until every radio is on the air and every client is registered.
func (s *site) start(ctx context.Context) error {
	for _, radio := range s.stations {
		if err := radio.Start(); err != nil {
			return err
		}
		if link := radio.FirstLink(); !link.Up {
			return errors.New(link.Detail)
		}
	}
	for _, bridge := range s.bridges {
		if err := s.await(ctx, "the bridge's registration", func() bool { return networkOf(bridge).Registered }); err != nil {
			return fmt.Errorf("%w: %s", err, networkOf(bridge).Detail)
		}
	}
	return s.await(ctx, "the dispatcher's registration", s.dispatcher.is(&s.dispatcher.registered))
}

func networkOf(bridge *station.Station) *gateway.NetworkStatus {
	status, _ := bridge.Status() // the radios run until the site is closed
	return status.Network
}

func (s *site) await(ctx context.Context, what string, done func() bool) error {
	poll := time.NewTicker(5 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(s.patience); !done(); {
		if time.Now().After(deadline) {
			return fmt.Errorf("waited %s in vain for %s", s.patience, what)
		}
		select {
		case <-ctx.Done():
			return errInterrupted
		case <-poll.C:
		}
	}
	return nil
}

// takeFloor has the dispatcher, who is in the call, wait for the floor.
func (s *site) takeFloor(ctx context.Context) error {
	if err := s.dispatcher.Press(networkGroup, 0); err != nil {
		return err
	}
	return s.await(ctx, "the dispatcher's floor", s.dispatcher.is(&s.dispatcher.may))
}

func (s *site) close() (err error) {
	for _, radio := range s.stations {
		err = errors.Join(err, radio.Stop())
	}
	if s.dispatcher != nil {
		s.dispatcher.Close()
	}
	if s.server != nil {
		s.server.Close()
	}
	return err
}

package station

import (
	"cmp"
	"crypto/tls"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/bridge"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/media"
)

func (s *Station) wireBridge(settings *config.Settings, _ *gateway.Devices) error {
	if settings.Network.Server == "" {
		return nil
	}
	// The client needs the bridge's handlers, and the bridge needs the client.
	var late struct{ *onnet.Client }
	s.parts = append(s.parts, part{
		prepare: func() (err error) {
			cfg := clientConfig(settings)
			cfg.Streams = s.NewStream
			s.Attach(func(core *gateway.Core) gateway.Relay {
				b := bridge.New(settings, core, &late)
				cfg.On = b.Handlers(s.Input)
				return b
			})
			if late.Client, err = onnet.New(cfg); err != nil {
				return fmt.Errorf("network: %w", err)
			}
			return nil
		},
		start: func() error {
			late.Start()
			return nil
		},
		stop: func() error {
			if late.Client != nil {
				late.Close()
			}
			return nil
		},
	})
	return nil
}

func clientConfig(settings *config.Settings) onnet.Config {
	n, audio := &settings.Network, &settings.Audio
	cfg := onnet.Config{
		User: cmp.Or(n.User, settings.User), Username: n.Username, Password: string(n.Password),
		Server: n.Server, Transport: n.Transport, Local: n.Address, MediaHosts: n.MediaHosts,
		Service: n.Service, PreEstablished: n.PreEstablished,
		Priority: n.MaxPriority, Queueing: true, KeepAlive: n.KeepAlive, DeadAfter: n.DeadAfter,
	}
	if n.Roots != nil {
		cfg.TLS = &tls.Config{RootCAs: n.Roots, MinVersion: tls.VersionTLS12}
	}
	if audio.Codec == media.L16 {
		cfg.Formats = []sdp.Format{{PayloadType: audio.PayloadType, Encoding: media.L16.String(), ClockRate: media.SampleRate, Channels: 1}}
	}
	for _, g := range settings.Groups {
		if g.Network.ID != "" {
			cfg.Groups = append(cfg.Groups, onnet.Group{ID: g.Network.ID, Chat: g.Network.Chat, Keys: g.Network.Keys})
		}
	}
	return cfg
}

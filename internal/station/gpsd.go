package station

import (
	"context"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

func (s *Station) wireGPSD(settings *config.Settings, _ *gateway.Devices) error {
	gpsd := settings.GPSD
	if gpsd.Address == "" {
		return nil
	}
	ctx, cancel := context.WithCancel(context.Background())
	var follower sync.WaitGroup
	s.parts = append(s.parts, part{
		start: func() error {
			follower.Go(func() { geo.FollowGPSD(ctx, gpsd.Address, gpsd.MaxAge, s.SetFix) })
			return nil
		},
		stop: func() error {
			cancel()
			follower.Wait()
			return nil
		},
	})
	return nil
}

package modem

import (
	"context"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/channel"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// hardware is the real devices and physical layer.
type hardware struct{}

func (hardware) Check(ctx context.Context, d modemlink.Device, prbs int) (stepped bool, err error) {
	if d.Driver != device.Channel {
		plan, err := device.PlanRF(d, 1000*phy.SubframeSamples(prbs))
		return plan.Stepped, aboutDevice(err)
	}
	options, err := channel.ParseOptions(d.Args)
	if err == nil {
		err = device.CheckCommon(d)
	}
	return err == nil && channel.InLockstep(ctx, options.Socket), aboutDevice(err)
}

func aboutDevice(err error) error {
	if err != nil {
		return fmt.Errorf("pc5.device: %w", err)
	}
	return nil
}

func (hardware) Open(ctx context.Context, d modemlink.Device, prbs int) (device.Device, error) {
	subframe := phy.SubframeSamples(prbs)
	opened, err := openDevice(ctx, d, subframe)
	if err != nil {
		return nil, err
	}
	return device.Early(opened, device.Samples(d.SendDelayNs, 1000*subframe)), nil
}

func openDevice(ctx context.Context, d modemlink.Device, subframe int) (device.Device, error) {
	if d.Driver == device.Channel {
		options, err := channel.ParseOptions(d.Args)
		if err != nil {
			return nil, err
		}
		if options.DriftPPM == 0 && d.FrequencyHz > 0 {
			// One oscillator makes both errors, as in a real device.
			options.DriftPPM = min(max(1e6*options.OffsetHz/d.FrequencyHz, -channel.MaxDriftPPM), channel.MaxDriftPPM)
		}
		return channel.Dial(ctx, options, subframe)
	}
	plan, err := device.PlanRF(d, 1000*subframe)
	if err != nil {
		return nil, err
	}
	return openRF(plan)
}

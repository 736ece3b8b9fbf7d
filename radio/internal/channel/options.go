package channel

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
)

// MaxDriftPPM is the largest error of a node's sample clock.
const MaxDriftPPM = 100

// Options place one node. Delay and gain lie between it and the hub, so a link has those of both its ends.
type Options struct {
	Socket string
	// OffsetHz is the error of its oscillator, and DriftPPM that of its sample clock.
	OffsetHz, DriftPPM float64
	DelayNs, GainDB    float64
	// Loopback lets it hear its own bursts, as through a cable.
	Loopback bool
}

// ParseOptions reads the args of a channel device.
func ParseOptions(text string) (o Options, err error) {
	args, err := device.ParseArgs(text)
	for _, arg := range args {
		number := func(to *float64, low, high float64) {
			if *to, err = strconv.ParseFloat(arg.Value, 64); err != nil || !(*to >= low && *to <= high) {
				err = fmt.Errorf("%s in args must be from %.0f to %.0f, not %s", arg.Key, low, high, arg.Value)
			}
		}
		switch arg.Key {
		case "socket":
			o.Socket = arg.Value
		case "offset_hz":
			number(&o.OffsetHz, -50_000, 50_000)
		case "drift_ppm":
			number(&o.DriftPPM, -MaxDriftPPM, MaxDriftPPM)
		case "delay_ns":
			number(&o.DelayNs, 0, 400_000)
		case "gain_db":
			number(&o.GainDB, -200, 40)
		case "loopback":
			if o.Loopback, err = strconv.ParseBool(arg.Value); err != nil {
				err = fmt.Errorf("loopback in args is true or false, not %s", arg.Value)
			}
		default:
			err = fmt.Errorf("the channel's args are socket, offset_hz, drift_ppm, delay_ns, gain_db and loopback, not %s", arg.Key)
		}
		if err != nil {
			break
		}
	}
	if err == nil && o.Socket == "" {
		err = errors.New("args needs socket=PATH, where sidelink-modem channel listens")
	}
	return o, err
}

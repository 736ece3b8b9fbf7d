//go:build srsran

package modem

import (
	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/srsran"
)

var errUnlinked error

func openRF(plan device.RF) (device.Device, error) { return srsran.OpenRF(plan) }

func (hardware) NewLayer(prbs int) (phy.Layer, error) { return srsran.New(prbs) }

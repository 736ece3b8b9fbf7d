//go:build !srsran

package modem

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

var errUnlinked = errors.New("this program was built without srsRAN: install srsRAN_4G and run make modem, as docs/modem.md describes")

func openRF(device.RF) (device.Device, error) { return nil, errUnlinked }

func (hardware) NewLayer(int) (phy.Layer, error) { return nil, errUnlinked }

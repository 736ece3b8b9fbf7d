//go:build srsran

package modem

import (
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/srsran"
)

func newRecordingRadio(f phy.Format) (*phy.Radio, error) { return srsran.NewRadio(f) }

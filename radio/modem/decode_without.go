//go:build !srsran

package modem

import (
	"errors"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

func newRecordingRadio(phy.Format) (*phy.Radio, error) {
	return nil, errors.New("this program was built without srsRAN: install srsRAN_4G and run `make modem`")
}

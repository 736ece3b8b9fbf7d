package demo

import (
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

type startedBearer struct {
	radio.Bearer
	handler radio.Handler
}

func (b *startedBearer) Start(h radio.Handler) error { b.handler = h; return nil }

func TestImpairedRadioStillFollowsASteppedModem(t *testing.T) {
	var stepping struct {
		radio.Handler
		sidelink.Stepper
	}
	modem := &startedBearer{}
	if err := (&impaired{Bearer: modem, ctx: t.Context()}).Start(stepping); err != nil {
		t.Fatal(err)
	}
	if _, ok := modem.handler.(sidelink.Stepper); !ok {
		t.Error("the modem cannot step the radio")
	}
}

package sim

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// All begin to send while apart, and then meet.
func TestTheSenderLimitHoldsOnlyBecauseSendersYield(t *testing.T) {
	for _, yield := range []bool{true, false} {
		s := &storm{world: newWorld(2, link.Conditions{Delay: time.Millisecond}), seed: 2, dice: rand.New(rand.NewPCG(2, 3))}
		if err := s.populate(&output{}); err != nil {
			t.Fatal(err)
		}
		var apart link.Change
		s.groupVideo.Limit = 2
		for i, n := range s.nodes {
			n.powerOff()
			n.settings.Floor.Yield, n.settings.Groups[0].Video = yield, s.groupVideo
			for j := range s.nodes {
				apart.Cut = append(apart.Cut, link.Path{From: i, To: j})
			}
		}
		s.link.Apply(apart)
		for _, n := range s.nodes {
			if err := n.powerOn(); err != nil {
				t.Fatal(err)
			}
		}
		s.all(gateway.Command{Action: "press", Video: true})
		s.run(time.Second)
		s.link.Apply(link.Change{Heal: true})
		err := s.watch(settledVideo + time.Second)
		if v, broke := errors.AsType[*Violation](err); broke == yield || broke && v.Invariant != "sender limit" {
			t.Errorf("with yield %v: %v", yield, err)
		}
		s.close()
	}
}

package bridge

import (
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
)

func TestUnusableSessionIdentityLeadsToANewCall(t *testing.T) {
	eachScene(t, short, func(s *scene) {
		s.server.session = "sip:call,7@x.org" // RFC 3261 allows the comma, and mcsip.ParseURI does not
		s.dora.call(onnet.Type{})
		for _, g := range s.gateways {
			g.link.cut()
		}
		s.run(10 * second)
		for _, g := range s.gateways {
			g.link.mend()
		}
		s.run(2 * second)
		s.alice.talk("", second)
		s.wantSound("dora", s.dora.heard, short)
	})
}

func TestLostBackhaulFreesTheLocalFloor(t *testing.T) {
	for _, kind := range []onnet.Type{{}, {Emergency: true}, {Broadcast: true}} {
		eachScene(t, short, func(s *scene) {
			s.dora.call(kind)
			s.dora.say(noise(7, 12*second), 0)
			if s.run(second); len(sound(s.bob.heard)) == 0 {
				s.Fatal("dora is not relayed")
			}
			for _, g := range s.gateways {
				g.link.cut()
			}
			s.run(4*second + 500*ms)
			for _, call := range s.bob.status().Calls {
				if call.Talker != "" {
					s.Errorf("%s keeps the floor of the %s call", call.Talker, call.Type)
				}
			}
			s.bob.heard = nil
			s.alice.talk("", second)
			s.wantSound("bob", s.bob.heard, short)
		})
	}
}

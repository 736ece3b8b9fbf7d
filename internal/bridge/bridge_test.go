package bridge

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const second = time.Second

var (
	short, reply   = noise(1, second), noise(2, second)
	long, longToo  = noise(3, 4*second), noise(4, 4*second)
	framesInSecond = int(second / media.FrameDuration)
)

// scene is alice and bob off-network, dora on the network, and some bridges.
type scene struct {
	*rig
	alice, bob *node
	gateways   []*node
	dora       *dispatcher
}

// eachScene runs a test with one bridge and with two, under several seeds.
func eachScene(t *testing.T, speech []int16, test func(*scene), alices ...func(*config.Settings)) {
	for bridges := 1; bridges <= 2; bridges++ {
		for seed := range uint64(4) {
			t.Run(fmt.Sprintf("%d bridges, seed %d", bridges, seed), func(t *testing.T) {
				s := &scene{rig: newRig(t)}
				s.seed, s.server.noQueue = seed, seed%2 == 1
				s.dora, s.alice, s.bob = s.dispatcher(dispatch), s.radio("alice", speech, alices...), s.radio("bob", nil)
				for i := range bridges {
					s.gateways = append(s.gateways, s.radio(fmt.Sprint("gw", i), nil, bridged))
				}
				s.run(second)
				test(s)
			})
		}
	}
}

func TestEachFrameCrossesOnceEachWay(t *testing.T) {
	eachScene(t, short, func(s *scene) {
		s.alice.talk("", second)
		s.wantSound("dora", s.dora.heard, short)
		s.dora.say(reply, 0)
		s.run(2 * second)
		s.alice.talk("", second)
		s.wantSound("dora", s.dora.heard, short, short)
		s.wantSound("alice", s.alice.heard, reply)
		s.wantSound("bob", s.bob.heard, short, reply, short)
		if s.speech > 3*(framesInSecond+1) {
			s.Errorf("%d speech packets for three seconds of speech", s.speech)
		}
		speech, all, requests := s.speech, s.datagrams, s.server.requests
		s.run(time.Minute)
		if s.speech != speech || s.datagrams > all+20 || s.server.requests != requests {
			s.Errorf("an idle minute took %d datagrams and %d calls", s.datagrams-all, s.server.requests-requests)
		}
	})
}

func TestTheSameRecordingFromBothSidesIsNoEcho(t *testing.T) {
	eachScene(t, short, func(s *scene) {
		s.alice.talk("", second)
		s.dora.say(short, 0)
		s.run(2 * second)
		s.wantSound("alice", s.alice.heard, short)
	})
}

func TestARecordingPlayedTwiceIsNoEcho(t *testing.T) {
	eachScene(t, short, func(s *scene) {
		s.dora.call(onnet.Type{})
		s.alice.do("press", "")
		s.run(400 * ms)
		s.alice.do("release", "")
		s.run(300 * ms)
		s.alice.talk("", second)
		s.wantSound("dora", s.dora.heard, sound(s.bob.heard))
	})
}

func TestNetworkCallBecomesTheRightOffNetworkCall(t *testing.T) {
	for kind, want := range map[onnet.Type]string{
		{}:                                     "basic",
		{Temporary: true}:                      "basic",
		{Emergency: true}:                      "emergency",
		{ImminentPeril: true}:                  "imminent peril",
		{Broadcast: true}:                      "broadcast",
		{Emergency: true, ImminentPeril: true}: "emergency",
		{Emergency: true, Broadcast: true}:     "emergency",
	} {
		eachScene(t, nil, func(s *scene) {
			s.dora.call(kind)
			s.dora.say(reply, 0)
			s.run(2 * second)
			s.bob.wantCalls(want)
			s.wantSound("bob", s.bob.heard, reply)
			s.server.end(dispatch)
			if s.run(5 * second); want == "broadcast" {
				s.bob.wantCalls()
			}
			if s.dora.inCall {
				s.Error("the bridge raised the call again with nobody talking")
			}
		})
	}
}

func TestLocalCallRaisesItsTypeOnTheNetwork(t *testing.T) {
	for callType, want := range map[string]onnet.Type{
		"basic": {}, "emergency": {Emergency: true}, "imminent peril": {ImminentPeril: true}, "broadcast": {Broadcast: true},
	} {
		eachScene(t, short, func(s *scene) {
			s.alice.talk(callType, second)
			if !s.dora.inCall || s.dora.kind != want {
				s.Fatalf("%s became %+v", callType, s.dora.kind)
			}
			s.wantSound("dora", s.dora.heard, short)
			s.bob.wantCalls(callType)
			if want.Broadcast {
				s.alice.do("hangup", "")
				if s.run(5 * second); s.dora.inCall {
					s.Error("the broadcast goes on")
				}
				s.bob.wantCalls()
			}
		})
	}
}

func TestChangesOfTypeFollowBothWays(t *testing.T) {
	eachScene(t, nil, func(s *scene) {
		agree := func(local string, network onnet.Type) {
			s.Helper()
			s.run(3 * second)
			if s.bob.wantCalls(local); s.dora.kind != network {
				s.Fatalf("%s off-network, but %+v", local, s.dora.kind)
			}
		}
		s.alice.do("call", "")
		agree("basic", onnet.Type{})
		s.alice.do("upgrade", "imminent peril")
		agree("imminent peril", onnet.Type{ImminentPeril: true})
		s.alice.do("upgrade", "emergency")
		agree("emergency", onnet.Type{Emergency: true})
		s.alice.do("downgrade", "")
		agree("basic", onnet.Type{})
		_ = s.dora.ChangeType(dispatch, onnet.Type{Emergency: true})
		agree("emergency", onnet.Type{Emergency: true})
		_ = s.dora.ChangeType(dispatch, onnet.Type{ImminentPeril: true})
		agree("imminent peril", onnet.Type{ImminentPeril: true})
		_ = s.dora.ChangeType(dispatch, onnet.Type{})
		agree("basic", onnet.Type{})
	})
}

// oneTalker checks that one of the two talks, and that the others hear that one.
func (s *scene) oneTalker() (alice bool) {
	s.Helper()
	s.alice.heard, s.dora.heard, s.bob.heard = nil, nil, nil
	s.run(second / 2)
	alice = s.alice.status().Talking
	speech, listener := s.dora.speech, s.alice.heard
	if alice {
		speech, listener = long, s.dora.heard
	}
	if alice == s.dora.talking {
		s.Fatalf("alice talks: %v; dora talks: %v", alice, s.dora.talking)
	}
	for _, heard := range [][]int16{listener, s.bob.heard} {
		found := false
		for i := 0; len(heard) >= 20*media.FrameSamples && i+len(heard) <= len(speech); i += media.FrameSamples {
			found = found || slices.Equal(speech[i:i+len(heard)], heard)
		}
		if !found {
			s.Fatalf("%d frames were heard that are not the talker's (alice: %v)", len(heard)/media.FrameSamples, alice)
		}
	}
	return alice
}

func TestPressesOnBothSidesLeaveOneTalker(t *testing.T) {
	for lead := -200 * ms; lead <= 200*ms; lead += 40 * ms {
		eachScene(t, long, func(s *scene) {
			s.dora.call(onnet.Type{})
			s.after(200*ms, func() { s.alice.do("press", "") })
			s.after(200*ms+lead, func() { s.dora.say(longToo, 0) })
			s.run(2 * second)
			s.oneTalker()
		})
	}
}

func TestPriorityCarriesOver(t *testing.T) {
	for _, c := range []struct {
		name       string
		aliceFirst bool
		dora       uint8
		callType   string
		aliceWins  bool
	}{
		{"dora pre-empts", true, 9, "", false},
		{"dora waits", true, 3, "", true},
		{"alice pre-empts", false, 3, "", true},
		{"alice is overruled", false, 9, "", false},
		{"alice's emergency pre-empts", false, 9, "emergency", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			eachScene(t, long, func(s *scene) {
				s.dora.call(onnet.Type{})
				presses := []func(){func() { s.alice.do("press", c.callType) }, func() { s.dora.say(longToo, c.dora) }}
				if !c.aliceFirst {
					slices.Reverse(presses)
				}
				presses[0]()
				s.run(1200 * ms)
				presses[1]()
				s.run(1500 * ms)
				if s.oneTalker() != c.aliceWins {
					s.Error("the other one talks")
				}
			}, priority(5))
		})
	}
}

func TestLocalCallOutlivesTheBackhaul(t *testing.T) {
	speech := noise(5, 20*second)
	eachScene(t, speech, func(s *scene) {
		s.alice.do("press", "")
		s.run(second)
		for _, g := range s.gateways {
			g.link.cut()
		}
		s.run(10 * second)
		if s.seed > 1 {
			s.server.end(dispatch)
		}
		if s.gateways[0].status().Network.Registered {
			s.Error("the status hides the failure")
		}
		s.dora.heard = nil
		for _, g := range s.gateways {
			g.link.mend()
		}
		s.run(9 * second)
		s.alice.do("release", "")
		s.run(second)
		s.wantSound("bob", s.bob.heard, speech)
		// Nothing stale, and nothing missing for long.
		heard := sound(s.dora.heard)
		if n := len(heard); n < 8*media.SampleRate || n > 10*media.SampleRate || !slices.Equal(heard, speech[len(speech)-n:]) {
			s.Errorf("dora heard %d frames after the return", n/media.FrameSamples)
		}
	})
}

func TestStandbyBridgeTakesOver(t *testing.T) {
	eachScene(t, nil, func(s *scene) {
		if len(s.gateways) == 1 {
			return
		}
		s.dora.call(onnet.Type{})
		s.dora.say(noise(6, 12*second), 0)
		s.run(second)
		for _, g := range s.gateways {
			if g.status().Network.Pairs[0].Relaying == "from network" {
				g.link.cut()
			} else if len(g.all(event.BridgeStandby)) != 1 {
				s.Errorf("the other bridge does not say once that it stands by: %v, %+v", g.all(event.BridgeStandby), g.status().Network.Pairs)
			}
		}
		s.run(7 * second)
		s.oneTalker()
	})
}

func TestRefusalIsShownAndNotRepeatedAtOnce(t *testing.T) {
	eachScene(t, long, func(s *scene) {
		s.server.refuse = &mcsip.Refusal{Status: 403, Reason: "Forbidden", Warning: "120 user is not affiliated to this group"}
		s.alice.talk("", 4*second)
		s.wantSound("bob", s.bob.heard, long)
		gw, want := s.gateways[0], "403 Forbidden: 120 user is not affiliated"
		if e := gw.all(event.NetworkRefused); len(e) != 1 || !strings.Contains(e[0].String(), want) || !strings.HasPrefix(gw.status().Network.Pairs[0].Refusal, want) {
			s.Errorf("%v, %+v", e, gw.status().Network)
		}
	})
}

func TestSpeechWaitsForTheGrantWithinBounds(t *testing.T) {
	r := newRig(t)
	speech := noise(7, 8*second)
	dora, alice, gw := r.dispatcher(dispatch), r.radio("alice", speech), r.radio("gw", nil, bridged)
	r.run(second)
	gw.link.delay = 1250 * ms // 5 s to the grant
	alice.talk("", 8*second)
	r.run(10 * second)
	heard, lost := sound(dora.heard), int(gw.status().Network.Pairs[0].Lost)
	if lost < 2*framesInSecond-20 || lost > 2*framesInSecond+20 {
		t.Errorf("%d packets lost", lost)
	}
	r.wantSound("dora", heard, speech[lost*media.FrameSamples:])
}

func TestPairsRunAtOnce(t *testing.T) {
	r := newRig(t)
	const depot = "sip:depot@x.org"
	police := func(g config.Group) config.Group {
		g.ID, g.Address = "sip:police@x.org", netip.MustParseAddr("239.255.0.2")
		return g
	}
	dora, dan, alice := r.dispatcher(dispatch), r.dispatcher(depot), r.radio("alice", short)
	pete := r.radio("pete", nil, func(s *config.Settings) { s.Groups[0] = police(s.Groups[0]) })
	r.radio("gw", nil, bridged, func(s *config.Settings) {
		s.Groups = append(s.Groups, police(s.Groups[0]))
		s.Groups[1].Network.ID = depot
	})
	dan.call(onnet.Type{})
	dan.say(reply, 0)
	alice.talk("", second)
	r.wantSound("dora", dora.heard, short)
	r.wantSound("pete", pete.heard, reply)
	r.wantSound("dan and alice", slices.Concat(dan.heard, alice.heard))
}

func TestTheBridgesOwnUserTakesPart(t *testing.T) {
	r := newRig(t)
	dora, bob, gw := r.dispatcher(dispatch), r.radio("bob", nil), r.radio("gw", short, bridged)
	r.run(second)
	gw.talk("", second)
	dora.say(reply, 0)
	r.run(second / 2)
	if gw.Do(r.time(), gateway.Command{Action: "press"}) == nil {
		t.Error("a press cut in on the network's talker")
	}
	r.run(2 * second)
	gw.talk("", second)
	r.wantSound("dora", dora.heard, short, short)
	r.wantSound("bob", bob.heard, short, reply, short)
	r.wantSound("gw", gw.heard, reply)
}

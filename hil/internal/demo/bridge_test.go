package demo

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newSite(t testing.TB, server labserver.Config, bridges ...string) *site {
	if err := media.AMRWB.Available(); err != nil {
		testenv.Skip(t, err.Error())
	}
	s, err := openSite(longestInput, t.TempDir(), server, bridges...)
	t.Cleanup(func() { succeed(t, s.close()) })
	succeed(t, err)
	s.patience = time.Minute
	return s
}

func (s *site) must(t testing.TB, name string, devices gateway.Devices) *station.Station {
	radio, err := s.add(name, strings.HasPrefix(name, bridgeName), devices)
	succeed(t, err)
	return radio
}

func hiss(frames int) []int16 {
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]int16, frames*media.FrameSamples)
	for i := range samples {
		samples[i] = int16(random.IntN(8000) - 4000)
	}
	return samples
}

// With a pre-established session the bridge learns of the call from a Connect alone.
func TestConnectBecomesTheRightOffNetworkCall(t *testing.T) {
	for want, kind := range map[string]onnet.Type{
		"basic": {}, "emergency": {Emergency: true}, "imminent peril": {ImminentPeril: true}, "broadcast": {Broadcast: true},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, labserver.Config{}, bridgeName)
			s.settings.Network.PreEstablished = s.server.PreEstablishedURI()
			listener, bridge := s.must(t, "bob", gateway.Devices{}), s.must(t, bridgeName, gateway.Devices{})
			events, err := bridge.Events.Subscribe(true)
			succeed(t, err)
			succeed(t, s.start(t.Context()))
			succeed(t, s.await(t.Context(), "the session", func() bool { return networkOf(bridge).PreEstablished }))
			succeed(t, s.dispatcher.Call(networkGroup, onnet.Options{Type: kind}))
			var calls []gateway.CallStatus
			succeed(t, s.await(t.Context(), "bob's call", func() bool {
				status, _ := listener.Status()
				calls = status.Calls
				return len(calls) > 0 && calls[0].Established
			}))
			if len(calls) != 1 || calls[0].Type != want {
				t.Errorf("bob is in %+v", calls)
			}
			var received []string
			for len(events.C) > 0 {
				if e := <-events.C; e.Kind == event.Received && e.Detail == event.OnNetwork {
					received = append(received, e.Message)
				}
			}
			if !slices.Contains(received, "Connect") || slices.Contains(received, "INVITE") {
				t.Errorf("the bridge received %q", received)
			}
		})
	}
}

func TestTwoBridgesOnALabServerRelayEachFrameOnce(t *testing.T) {
	t.Parallel()
	const frames = 50
	s := newSite(t, labserver.Config{}, "bridge1", "bridge2")
	var air stopwatch
	tap := gateway.Devices{Sent: func(_ time.Time, d radio.Datagram) { air.note(&air.out, d.Payload) }}
	talker := s.must(t, "alice", gateway.Devices{Recording: hiss(3000)})
	s.must(t, "bridge1", tap)
	s.must(t, "bridge2", tap)
	succeed(t, s.start(t.Context()))
	succeed(t, talker.Do(gateway.Command{Action: "press"}))
	succeed(t, s.await(t.Context(), "alice's speech", func() bool { return s.dispatcher.packets() >= frames }))
	succeed(t, s.await(t.Context(), "a bridge to stand by", func() bool {
		return slices.ContainsFunc(s.bridges, func(b *station.Station) bool { return networkOf(b).Pairs[0].Relaying == "standby" })
	}))
	if air.has(1)() {
		t.Error("alice's speech came back on the air")
	}
	s.dispatcher.locked(func() {
		seen := map[string]bool{}
		for _, p := range s.dispatcher.heard {
			if seen[string(p.Payload)] {
				t.Error("the dispatcher heard a frame twice")
			}
			seen[string(p.Payload)] = true
		}
	})
}

// stopwatch pairs the packets that enter the bridge with those that leave it, in order.
type stopwatch struct {
	mu      sync.Mutex
	in, out []time.Time
}

func (s *stopwatch) note(list *[]time.Time, data []byte) {
	now := time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(data) > 12 && data[0]>>6 == 2 && (data[1] < 192 || data[1] > 223) { // RTP: RFC 5761 4
		*list = append(*list, now)
	}
}

func (s *stopwatch) has(n int) func() bool {
	return func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.out) >= n
	}
}

func (s *stopwatch) report(b *testing.B, n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delays := make([]time.Duration, n)
	for i := range delays {
		delays[i] = s.out[i].Sub(s.in[i])
	}
	slices.Sort(delays)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(delays[n/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(delays[n*99/100].Seconds()*1000, "p99-ms")
}

// BenchmarkBridge times 500 AMR-WB packets each way, at the pace of speech and
// with both floors held: from the bridge's radio to the server's socket, and
// back. That takes in SRTP on both sides, repacking, and one hop on loopback.
func BenchmarkBridge(b *testing.B) {
	const packets, lead = 500, 50
	open := func(b *testing.B, watch *stopwatch, air, network *[]time.Time) *site {
		var backhaul netip.Addr
		known := make(chan struct{})
		s := newSite(b, labserver.Config{Trace: func(_ string, from, to netip.AddrPort, data []byte) {
			if <-known; from.Addr() == backhaul || to.Addr() == backhaul {
				watch.note(network, data)
			}
		}}, bridgeName)
		backhaul = hostAddress(s.settings.Groups[0].Address, 100)
		close(known)
		s.settings.Network.Address = backhaul
		tap := func(_ time.Time, d radio.Datagram) { watch.note(air, d.Payload) }
		s.must(b, "alice", gateway.Devices{Recording: hiss(packets + 2*lead)})
		s.must(b, bridgeName, gateway.Devices{Sent: tap, Received: tap})
		succeed(b, s.start(b.Context()))
		succeed(b, s.dispatcher.Call(networkGroup, onnet.Options{}))
		succeed(b, s.await(b.Context(), "the call", func() bool {
			status, _ := s.stations[alice].Status()
			return len(status.Calls) > 0 && status.Calls[0].Established && s.dispatcher.is(&s.dispatcher.inCall)()
		}))
		return s
	}
	holds := func(s *site, who int, floor func(gateway.Status) bool) func() bool {
		return func() bool {
			status, _ := s.stations[who].Status()
			return floor(status)
		}
	}
	b.Run("to network", func(b *testing.B) {
		var watch stopwatch
		s := open(b, &watch, &watch.in, &watch.out)
		succeed(b, s.stations[alice].Do(gateway.Command{Action: "press"}))
		succeed(b, s.await(b.Context(), "the speech", watch.has(packets)))
		watch.report(b, packets)
	})
	b.Run("from network", func(b *testing.B) {
		var watch stopwatch
		s := open(b, &watch, &watch.out, &watch.in)
		succeed(b, s.takeFloor(b.Context()))
		succeed(b, s.await(b.Context(), "the local floor", holds(s, alice, func(s gateway.Status) bool { return s.Calls[0].Talker != "" })))
		_, err := s.dispatcher.speak(b.Context(), hiss(packets))
		succeed(b, err)
		succeed(b, s.await(b.Context(), "the speech", watch.has(packets)))
		watch.report(b, packets)
	})
}

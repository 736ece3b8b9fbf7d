package board

import (
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// pipePin waits as periph does: on a descriptor with a deadline, in Go's poller.
type pipePin struct {
	*fakePin
	r, w *os.File
	woke *atomic.Pointer[time.Time]
}

func (p pipePin) WaitForEdge(limit time.Duration) bool {
	_ = p.r.SetReadDeadline(time.Now().Add(limit))
	_, err := p.r.Read(make([]byte, 1))
	if err == nil {
		p.woke.Store(new(time.Now()))
	}
	return err == nil
}

func (p pipePin) set(b *testing.B, level gpio.Level) {
	p.connect(level)
	_, err := p.w.Write([]byte{0})
	must(b, err)
}

// BenchmarkButtonToDatagram times a sleeping radio from the edge until its
// encrypted Floor Request has been written to a multicast socket. A pipe stands
// in for the line's descriptor, so the interrupt's own latency is left out.
// The awake- figures start once the system has woken the waiting goroutine.
func BenchmarkButtonToDatagram(b *testing.B) {
	s := newSettings("alice", 11)
	handheld(s)
	s.Radio.Address = netip.AddrFrom4([4]byte{127, 253, byte(rand.N(250)), 11})
	s.Security.Media, s.StateDir, s.Groups = config.MediaRequired, b.TempDir(), s.Groups[:1]
	s.Groups[0].Address, s.Groups[0].Keys = netip.AddrFrom4([4]byte{239, 253, byte(rand.N(250)), 1}), []security.GroupKey{security.NewGroupKey()}
	must(b, s.Timers.Set(ptt.T201, ms)) // only shortens the wait between presses
	chips := Chips{newChip("gpiochip0", "bench", "GPIO", lineCount)}
	r, w, err := os.Pipe()
	must(b, err)
	defer r.Close()
	defer w.Close()
	button := pipePin{chips[0].Lines[pttLine].pin.(*fakePin), r, w, new(atomic.Pointer[time.Time])}
	chips[0].Lines[pttLine].pin = button
	board, err := chips.open(s)
	must(b, err)
	defer board.Close()

	bearer, err := multicast.New(multicast.Config{Address: s.Radio.Address})
	must(b, err)
	sent := make(chan time.Time, 1)
	alice := gateway.NewRadio(s, gateway.Devices{Bearer: bearer, Sent: func(_ time.Time, d radio.Datagram) {
		if d.Dst.Port() == s.Groups[0].FloorPort && len(sent) == 0 {
			sent <- time.Now()
		}
	}})
	lamps, err := alice.Events.Subscribe(false)
	must(b, err)
	events, err := alice.Events.Subscribe(false)
	must(b, err)
	await := func(kind event.Kind) {
		for e := range events.C {
			if e.Kind == kind {
				return
			}
		}
	}
	must(b, alice.Start())
	defer func() { must(b, alice.Stop()) }()
	board.Start(alice, lamps.C)
	button.set(b, gpio.Low)
	await(event.FloorGranted)

	var delays, own []time.Duration
	for b.Loop() {
		button.set(b, gpio.High)
		await(event.TalkEnded)
		_, err := alice.Status() // returns once the Floor Release has gone out too
		must(b, err)
		time.Sleep(5 * ms) // lets every thread go to sleep, as before a real press
		<-sent
		edge := time.Now()
		button.set(b, gpio.Low)
		await(event.FloorGranted)
		at := <-sent
		delays, own = append(delays, at.Sub(edge)), append(own, at.Sub(*button.woke.Load()))
	}
	for prefix, d := range map[string][]time.Duration{"": delays, "awake-": own} {
		slices.Sort(d)
		b.ReportMetric(d[len(d)/2].Seconds()*1000, prefix+"p50-ms")
		b.ReportMetric(d[(len(d)*99+99)/100-1].Seconds()*1000, prefix+"p99-ms")
	}
	b.ReportMetric(0, "ns/op")
}

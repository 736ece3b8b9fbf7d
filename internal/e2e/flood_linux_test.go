package e2e

import (
	"crypto/rand"
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv/flood"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// flooder sends a flood to a trial's group and to bob, from loopback addresses
// that it holds. It is the handler of their answers, and ignores them.
type flooder struct {
	source  *flood.Source
	senders map[netip.Addr]radio.Bearer
}

func (*flooder) Datagram(radio.Datagram) {}
func (*flooder) Link(radio.LinkState)    {}

// newFlooder needs a trial with a carol, whose set-up to bob it has overheard.
func newFlooder(b *testing.B, tr *trial, bob *process) *flooder {
	carol, _, err := config.Load(tr.path("carol", "radio.yaml"), nil)
	must(b, err)
	callee, g := bob.state().User, carol.Groups[0]
	key, err := mikey.NewKey(mikey.PCK, rand.Reader)
	must(b, err)
	sealed, err := carol.Security.Keyring.Seal(callee, key, time.Now(), rand.Reader)
	must(b, err)
	f := &flooder{senders: map[netip.Addr]radio.Bearer{}}
	var from []netip.Addr
	for i := range 50 {
		address := netip.AddrFrom4([4]byte{127, byte(tr.net[0]), byte(tr.net[1]), byte(1 + i)})
		sender, err := multicast.New(multicast.Config{Address: address})
		must(b, err)
		b.Cleanup(func() { _ = sender.Close() })
		must(b, errors.Join(sender.Listen(netip.AddrPortFrom(address, monp.Port)), sender.Start(f)))
		f.senders[address], from = sender, append(from, address)
	}
	f.source = flood.New(flood.Target{
		Group: g.ID, Audio: netip.AddrPortFrom(g.Address, g.AudioPort), Floor: netip.AddrPortFrom(g.Address, g.FloorPort), KeyID: g.Keys[0].ID,
		Setups: []flood.Setup{{Caller: carol.User, Callee: callee, To: bob.address(), KeyMgmt: sealed}},
	}, from, 1)
	return f
}

// start floods until stop is called, which returns the datagrams sent each second.
func (f *flooder) start(b *testing.B) (stop func() float64) {
	quit, done, began, sent := make(chan struct{}), make(chan error), time.Now(), 0
	go func() {
		tick := time.NewTicker(time.Millisecond)
		defer tick.Stop()
		for {
			select {
			case <-quit:
				done <- nil
				return
			case now := <-tick.C:
				for ; float64(sent) < now.Sub(began).Seconds()*flood.Rate; sent++ {
					d, err := f.source.Next(now)
					if err == nil {
						err = f.senders[d.Src.Addr()].Send(d)
					}
					if err != nil {
						done <- err
						return
					}
				}
			}
		}
	}()
	return func() float64 {
		close(quit)
		must(b, <-done)
		return float64(sent) / time.Since(began).Seconds()
	}
}

// BenchmarkFlood has alice talk to bob for two seconds a round, while both are flooded.
func BenchmarkFlood(b *testing.B) {
	tr := newTrial(b, 3)
	link := newToneLink(b, tr)
	stop := newFlooder(b, tr, link.listener).start(b)
	time.Sleep(time.Second)
	var delays []time.Duration
	var spoken, played int
	for b.Loop() {
		delay, sent, heard := link.talk(func() { time.Sleep(2 * time.Second) })
		delays, spoken, played = append(delays, delay), spoken+sent.Frames+sent.Lost, played+heard.Frames
		time.Sleep(300 * time.Millisecond) // the pause that tells two bursts apart
	}
	b.ReportMetric(stop(), "offered/s")
	reportPercentiles(b, "", delays)
	b.ReportMetric(100*float64(played)/float64(spoken), "%heard")
	for name, p := range map[string]*process{"talker": link.talker, "listener": link.listener} {
		var dropped uint64
		for _, count := range p.state().Drops {
			dropped += count
		}
		b.ReportMetric(float64(dropped), name+"-dropped")
		b.ReportMetric(peakResident(b, p.cmd.Process.Pid), name+"-MB")
		b.ReportMetric(float64(len(p.lines)), name+"-log-lines")
	}
}

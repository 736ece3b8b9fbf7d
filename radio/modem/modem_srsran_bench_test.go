//go:build srsran

package modem

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemtest"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/server"
)

func cpuTime(clock int32) time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(clock, &t); err != nil {
		panic(err)
	}
	return time.Duration(t.Nano())
}

// meter takes the CPU time of the loop's thread from one subframe's arrival to the next.
type meter struct {
	hardware
	device.Device
	arrived, sending time.Duration

	mu sync.Mutex
	// loop leaves out the device's calls, in which the channel makes the noise and mixes the signals.
	loop, withDevice []time.Duration
}

func (m *meter) Open(ctx context.Context, d modemlink.Device, prbs int) (_ device.Device, err error) {
	runtime.LockOSThread()
	m.Device, err = m.hardware.Open(ctx, d, prbs)
	return m, err
}

func (m *meter) Receive(iq []complex64) (int64, error) {
	asked := cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
	at, err := m.Device.Receive(iq)
	now := cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.loop, m.withDevice = append(m.loop, asked-m.arrived-m.sending), append(m.withDevice, now-m.arrived)
	m.arrived, m.sending = now, 0
	return at, err
}

func (m *meter) Send(iq []complex64, at int64) error {
	before := cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
	err := m.Device.Send(iq, at)
	m.sending += cpuTime(unix.CLOCK_THREAD_CPUTIME_ID) - before
	return err
}

func (m *meter) take() (loop, withDevice []time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	loop, withDevice, m.loop, m.withDevice = m.loop, m.withDevice, nil, nil
	return loop, withDevice
}

// BenchmarkSubframe runs two modems 3 kHz apart on the channel in lockstep, while
// one talks without a pause: 121 octets on 8 PRBs, twice in 40 ms, as for encrypted
// speech. An operation is one subframe. The target at 25 PRBs is 250 µs at p99.
func BenchmarkSubframe(b *testing.B) {
	for _, prbs := range []int{25, 50} {
		b.Run(fmt.Sprint(prbs, "PRB"), func(b *testing.B) {
			hub := startChannel(b, ChannelConfig{PRBs: prbs, SNR: 10, Lockstep: true, Seed: 1})
			var meters [2]meter
			var radios [2]*modemtest.Client
			for i := range radios {
				address := socket(b)
				start(b, func(ctx context.Context, ready func()) error {
					l, err := modemlink.Listen(address, nil)
					if err != nil {
						return err
					}
					ready()
					return server.Serve(ctx, l, &meters[i], "", slog.New(slog.DiscardHandler))
				})
				args := fmt.Sprintf("socket=%s,offset_hz=%d", hub, 3000*i)
				radios[i] = modemtest.Connect(b, address, nil, modemlink.Setup{Carrier: lte.DefaultCarrier(prbs), Device: modemlink.Device{Driver: "channel", Args: args}})
				// The talker comes second, so it has the extra work of following and of correcting its frequency.
				radios[i].Await(b, "timing", func(s *state) bool { return s.Report.State == modemlink.Alone || s.Report.State == modemlink.Synced })
			}
			listener, talker := radios[0], radios[1]
			talker.Do(func(s *state) { s.SCI.PRBs, s.Talk = 8, 1<<30 })
			talker.Pass(b, 200)
			meters[0].take()
			meters[1].take()
			var count int64
			talker.Do(func(s *state) { count = s.Tick.Count })
			first, before := count, cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID)
			for b.Loop() {
				if count++; count%100 == 0 {
					talker.Await(b, "ticks", func(s *state) bool { return s.Tick.Count >= count })
				}
			}
			b.ReportMetric(float64((cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID)-before).Microseconds())/float64(count-first), "process-µs")
			for i, role := range []string{"listener", "talker"} {
				loop, withDevice := meters[i].take()
				if len(loop) == 0 {
					b.Skip("too few subframes: use -benchtime 20000x")
				}
				slices.Sort(loop)
				slices.Sort(withDevice)
				b.ReportMetric(float64(loop[len(loop)/2].Microseconds()), role+"-p50-µs")
				b.ReportMetric(float64(loop[len(loop)*99/100].Microseconds()), role+"-p99-µs")
				b.ReportMetric(float64(withDevice[len(loop)*99/100].Microseconds()), role+"+channel-p99-µs")
			}
			var sent, whole int
			talker.Do(func(s *state) { s.Talk = 0 })
			talker.Pass(b, 100)
			talker.Do(func(s *state) { sent = len(s.Sent) })
			listener.Do(func(s *state) {
				for _, r := range s.Heard {
					whole += min(len(r.Data), 1)
				}
			})
			b.ReportMetric(100*float64(whole)/float64(sent), "%-delivered")
			if whole < sent*9/10 {
				b.Errorf("only %d of %d blocks came, so the figures are not those of a call", whole, sent)
			}
		})
	}
}

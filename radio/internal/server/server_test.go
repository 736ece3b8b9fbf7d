package server

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemtest"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

type state = modemtest.State

// rig is hardware whose faults a test decides.
type rig struct {
	*modemtest.Radio
	address string
	secret  []byte

	opens           atomic.Int64
	promiseRealTime atomic.Bool
	// Each of these, once it has a function, runs that in the next call of its kind.
	plan, open, receive, search chan func() error
}

func next(c chan func() error) error {
	select {
	case do := <-c:
		return do()
	default:
		return nil
	}
}

func (r *rig) Check(_ context.Context, d modemlink.Device, _ int) (bool, error) {
	return !r.promiseRealTime.Load(), device.CheckCommon(d)
}

func (r *rig) Open(context.Context, modemlink.Device, int) (device.Device, error) {
	r.opens.Add(1)
	return r, next(r.open)
}

func (r *rig) NewLayer(int) (phy.Layer, error) { return r, next(r.plan) }

func (r *rig) Receive(iq []complex64) (int64, error) {
	if err := next(r.receive); err != nil {
		return 0, err
	}
	return r.Radio.Receive(iq)
}

func (r *rig) Search([]complex64, int64, float64) (phy.Sync, bool) {
	_ = next(r.search)
	return phy.Sync{}, false
}

func newRig(t *testing.T, secret []byte) *rig {
	t.Parallel()
	dir, err := os.MkdirTemp("", "modem")
	if err != nil {
		t.Fatal(err)
	}
	hook := func() chan func() error { return make(chan func() error, 1) }
	r := &rig{
		Radio:   &modemtest.Radio{Air: new(modemtest.Air), Is: device.Traits{CanSend: true, Stepped: true, Ahead: 4}},
		address: filepath.Join(dir, "socket"), secret: secret, plan: hook(), open: hook(), receive: hook(), search: hook(),
	}
	if secret != nil {
		r.address = "tcp:127.0.0.1:0"
	}
	l, err := modemlink.Listen(r.address, secret)
	if err != nil {
		t.Fatal(err)
	}
	r.address = l.Addr().Network() + ":" + l.Addr().String()
	ended := make(chan error)
	go func() { ended <- Serve(t.Context(), l, r, "test", slog.New(slog.DiscardHandler)) }()
	t.Cleanup(func() {
		if err := errors.Join(<-ended, os.RemoveAll(dir)); err != nil {
			t.Error(err)
		}
	})
	return r
}

func (r *rig) connect(t *testing.T, name, driver string) *modemtest.Client {
	return modemtest.Connect(t, r.address, r.secret, modemlink.Setup{Name: name, Carrier: lte.DefaultCarrier(6), Device: modemlink.Device{Driver: driver}})
}

// hold blocks the next call of a kind, and returns what lets it go.
func hold(t *testing.T, hook chan func() error) context.CancelFunc {
	ctx, release := context.WithCancel(t.Context())
	hook <- func() error {
		<-ctx.Done()
		return nil
	}
	return release
}

// pass waits for the device to be read so many times.
func (r *rig) pass(subframes int) {
	for range subframes + 1 {
		r.receive <- func() error { return nil }
	}
}

func awaitReport(t *testing.T, c *modemtest.Client, want modemlink.State, detail string) {
	t.Helper()
	c.Await(t, string(want)+" "+detail, func(s *state) bool { return s.Report.State == want && strings.Contains(s.Report.Detail, detail) })
}

func awaitReports(t *testing.T, c *modemtest.Client, n int) {
	t.Helper()
	c.Do(func(s *state) { n += s.Reports })
	c.Await(t, "reports", func(s *state) bool { return s.Reports >= n })
}

func count(c *modemtest.Client) (n int64) {
	c.Do(func(s *state) { n = s.Tick.Count })
	return n
}

func TestReportsFlowThroughPlanningAndDeviceFaults(t *testing.T) {
	r := newRig(t, nil)
	planned := hold(t, r.plan)
	r.open <- func() error { return errors.New("unplugged") }
	c := r.connect(t, "a", "file")
	awaitReport(t, c, modemlink.NoDevice, "planning")
	awaitReports(t, c, stuckAfter+2)
	planned()
	awaitReport(t, c, modemlink.NoDevice, "unplugged")
	awaitReport(t, c, modemlink.Alone, "")

	resume := hold(t, r.receive)
	awaitReport(t, c, modemlink.NoDevice, "no samples")
	resume()
	awaitReport(t, c, modemlink.Alone, "")

	before := count(c)
	r.receive <- func() error { return errors.New("pulled out") }
	awaitReport(t, c, modemlink.NoDevice, "pulled out")
	awaitReport(t, c, modemlink.Searching, "")
	if c.Pass(t, 1); count(c) <= before || r.opens.Load() != 3 {
		t.Errorf("Count went from %d to %d; %d opens", before, count(c), r.opens.Load())
	}

	r.receive <- func() error { return device.ErrEnded }
	awaitReport(t, c, modemlink.NoDevice, "ended")
	if awaitReports(t, c, 5); r.opens.Load() != 3 {
		t.Error("a file that had ended was opened again")
	}
}

func TestAHungLoopIsSilent(t *testing.T) {
	r := newRig(t, nil)
	c := r.connect(t, "a", "file")
	c.Pass(t, 1)
	hold(t, r.search)
	// Nothing can signal a silence, so this looks for one.
	for last, tries := -1, 0; ; tries++ {
		var reports int
		if c.Do(func(s *state) { reports = s.Reports }); reports == last {
			return
		} else if tries == 10 {
			t.Fatal("the reports go on, so no gateway would restart it")
		}
		last = reports
		time.Sleep(4 * reportEvery)
	}
}

func TestNothingIsSentAfterTheGatewayHasGone(t *testing.T) {
	r := newRig(t, []byte("sixteen or more characters"))
	c := r.connect(t, "a", "file")
	awaitReport(t, c, modemlink.Alone, "")
	c.Do(func(s *state) { s.Talk = 1000 })
	c.Pass(t, 200)
	c.Conn.Close()
	// The loop cannot get beyond two subframes without an Ack, unless it has seen the end.
	r.pass(5)
	sent, before := r.SentCount(), count(c)
	if r.pass(200); r.SentCount() != sent || sent < 30 {
		t.Fatalf("%d bursts with a gateway, and %d after", sent, r.SentCount()-sent)
	}
	c = r.connect(t, "b", "file")
	c.Await(t, "SLSS", func(s *state) bool { return len(s.Syncs) > 0 })
	if count(c) < before+200 || r.opens.Load() != 1 {
		t.Errorf("Count went from %d to %d; %d opens", before, count(c), r.opens.Load())
	}
}

func TestASteppedModemWaitsForAcks(t *testing.T) {
	r := newRig(t, nil)
	c := r.connect(t, "a", "file")
	c.Pass(t, 10)
	var acked int64
	c.Do(func(s *state) { s.Mute, acked = true, s.Tick.Count })
	c.Await(t, "two more ticks", func(s *state) bool { return s.Tick.Count >= acked+2 })
	if awaitReports(t, c, stuckAfter+2); count(c) != acked+2 {
		t.Fatalf("it is at %d, with %d acknowledged", count(c), acked)
	}
	c.Do(func(s *state) { s.Mute = false })
	_ = c.Conn.Send(&modemlink.Message{Kind: modemlink.KindAck, Ack: acked + 2})
	// A lower bound on time holds on any machine.
	start := time.Now()
	if c.Pass(t, 300); time.Since(start) < 280*time.Millisecond {
		t.Error("300 subframes took", time.Since(start))
	}
}

func TestOneGatewayAtATime(t *testing.T) {
	r := newRig(t, nil)
	refused := func(c *modemtest.Client, reason string) {
		t.Helper()
		c.Await(t, reason, func(s *state) bool { return s.Closed && strings.Contains(s.Refusal, reason) })
	}
	refused(r.connect(t, "a", "bladerf"), "the driver is")
	first := r.connect(t, "a", "file")
	first.Pass(t, 5)
	refused(r.connect(t, "b", "file"), `serves "a"`)
	first.Pass(t, 5)

	second := r.connect(t, "a", "zmq")
	refused(first, "")
	if second.Pass(t, 1); count(second) <= count(first) || r.opens.Load() != 2 {
		t.Errorf("Count went from %d to %d; %d opens", count(first), count(second), r.opens.Load())
	}
	_ = second.Conn.Send(&modemlink.Message{Kind: modemlink.KindTick})
	refused(second, "")

	// A gateway that was promised real time must not get a stepped device.
	r.promiseRealTime.Store(true)
	third := r.connect(t, "a", "zmq")
	if refused(third, ""); count(third) != 0 {
		t.Error("it was sent ticks")
	}
}

package board

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const ms = time.Millisecond

// The offsets of the lines in these tests.
const (
	pttLine = iota
	emergencyLine
	txLine
	rxLine
	faultLine
	ampLine
	muteLine
	keyLine
	squelchLine
	selectorLine // and the next two
	lineCount    = selectorLine + 3
)

func lineName(offset int) string { return fmt.Sprint("GPIO", offset) }

func newSettings(user string, host byte) *config.Settings {
	s := config.Default()
	s.User, s.Radio.Address = "sip:"+user+"@example.org", netip.AddrFrom4([4]byte{127, 0, 0, host})
	s.Security.Media, s.Audio.Codec = config.MediaNone, media.L16
	for i, name := range []string{"fire", "police", "medics"} {
		g := config.DefaultGroup()
		g.ID, g.Address = "sip:"+name+"@example.org", netip.AddrFrom4([4]byte{239, 255, 0, byte(i + 1)})
		s.Groups = append(s.Groups, g)
	}
	return &s
}

func handheld(s *config.Settings) {
	b := &s.Board
	for offset, line := range []*config.Line{&b.PTT, &b.Emergency, &b.TransmitLED, &b.ReceiveLED, &b.FaultLED, &b.Amplifier, &b.Mute} {
		line.Name = lineName(offset)
	}
}

func legacy(s *config.Settings) {
	s.Board.PTT.Name, s.Legacy.Key.Name, s.Legacy.Squelch.Name = "", lineName(keyLine), lineName(squelchLine)
}

// node drives the real core as gateway.Radio does, whose timerfd knows no virtual time.
type node struct {
	radio.Bearer
	bus     event.Bus
	epoch   time.Time
	timer   *time.Timer
	speaker func()

	mu     sync.Mutex
	core   *gateway.Core
	dead   bool
	events []*event.Event
}

func newNode(t *testing.T, link *memory.Link, s *config.Settings, speaker func()) *node {
	n := &node{Bearer: link.Attach(s.Radio.Address), epoch: time.Now(), speaker: speaker}
	n.core = gateway.NewCore(s, gateway.Env{
		Network: n, Recording: slices.Repeat([]int16{9000}, 10*media.SampleRate), NewStream: security.RandomStream,
		Rand:    rand.New(rand.NewPCG(uint64(s.Radio.Address.As4()[3]), 0)),
		Speaker: func(*media.Frame) { n.speaker() },
		Emit: func(e *event.Event) {
			if !e.Kind.IsDetail() {
				n.events = append(n.events, e)
			}
			n.bus.Publish(e)
		},
	})
	n.timer = time.AfterFunc(time.Hour, func() { n.input(n.core.Advance) })
	n.input(func(now gateway.Time) {
		must(t, n.Start(n))
		must(t, n.core.Start(now))
	})
	t.Cleanup(n.kill)
	return n
}

func (n *node) input(run func(gateway.Time)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.dead {
		run(gateway.Time{Mono: time.Since(n.epoch), Wall: time.Now().AddDate(26, 0, 0)})
		if deadline := n.core.Deadline(); deadline != ptt.Never {
			n.timer.Reset(deadline - time.Since(n.epoch))
		}
	}
}

// kill silences the radio without a word to its peers.
func (n *node) kill() {
	n.input(func(gateway.Time) { n.dead = true })
	n.timer.Stop()
	_ = n.Close()
}

func (n *node) Datagram(d radio.Datagram) {
	n.input(func(now gateway.Time) { n.core.Receive(now, d) })
}
func (n *node) Link(s radio.LinkState) { n.input(func(now gateway.Time) { n.core.SetLink(now, s) }) }
func (n *node) Warn(topic string, err error) {
	n.input(func(now gateway.Time) { n.core.Warn(now, topic, err) })
}

func (n *node) Do(cmd gateway.Command) error {
	err := gateway.ErrStopped
	n.input(func(now gateway.Time) { err = n.core.Do(now, cmd) })
	return err
}

func (n *node) Status() (status gateway.Status, err error) {
	err = gateway.ErrStopped
	n.input(func(now gateway.Time) { status, err = n.core.Status(now), nil })
	return status, err
}

func (n *node) all(kind event.Kind) []*event.Event {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(n.events), func(e *event.Event) bool { return e.Kind != kind })
}

// rig is alice on a board, and bob without one, in virtual time.
type rig struct {
	t          *testing.T
	settings   *config.Settings
	chips      Chips
	board      *Board
	alice, bob *node
}

func onRig(t *testing.T, test func(*rig), changes ...func(*config.Settings)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, settings: newSettings("alice", 11), chips: Chips{newChip("gpiochip0", "pinctrl-rp1", "GPIO", lineCount)}}
		handheld(r.settings)
		for _, change := range changes {
			change(r.settings)
		}
		test(r)
	})
}

func (r *rig) start() {
	var err error
	r.board, err = r.chips.open(r.settings)
	must(r.t, err)
	r.t.Cleanup(func() { _ = r.board.Close() })
	// A stand-in for the card, which plays each frame after the lead time.
	card := time.AfterFunc(0, func() { r.board.SetPlaying(false) })
	link := memory.NewLink()
	r.bob = newNode(r.t, link, newSettings("bob", 12), func() {})
	r.alice = newNode(r.t, link, r.settings, func() {
		r.board.Heard()
		r.board.SetPlaying(true)
		card.Reset(r.settings.Legacy.Lead + media.FrameDuration)
	})
	events, err := r.alice.bus.Subscribe(false)
	must(r.t, err)
	r.board.Start(r.alice, events.C)
	r.run(time.Second)
}

func (r *rig) run(d time.Duration) {
	time.Sleep(d) // virtual
	synctest.Wait()
}

func (r *rig) pin(offset int) *fakePin { return r.chips[0].Lines[offset].pin.(*fakePin) }

// hold grounds a line, and letGo opens it; both then let some time pass.
func (r *rig) hold(offset int, d time.Duration)  { r.pin(offset).connect(gpio.Low); r.run(d) }
func (r *rig) letGo(offset int, d time.Duration) { r.pin(offset).open(); r.run(d) }

func (r *rig) bobDoes(action string, d time.Duration) {
	r.t.Helper()
	must(r.t, r.bob.Do(gateway.Command{Action: action}))
	r.run(d)
}

// wantHigh names every output that is high.
func (r *rig) wantHigh(offsets ...int) {
	r.t.Helper()
	var high []int
	for offset := range lineCount {
		if r.pin(offset).high() {
			high = append(high, offset)
		}
	}
	if !slices.Equal(high, offsets) {
		r.t.Fatalf("lines %v are high, want %v", high, offsets)
	}
}

func (r *rig) want(n *node, kind event.Kind, count int) {
	r.t.Helper()
	if got := n.all(kind); len(got) != count {
		r.t.Fatalf("%d events %s, want %d: %v", len(got), kind, count, got)
	}
}

func (r *rig) wantWarning(text string) {
	r.t.Helper()
	if all := r.alice.all(event.Warning); !slices.ContainsFunc(all, func(e *event.Event) bool { return strings.Contains(e.Detail, text) }) {
		r.t.Fatalf("no warning with %q: %v", text, all)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// cable is an analogue line: a voltage at every moment.
type cable struct {
	mu      sync.Mutex
	epoch   time.Time
	delay   time.Duration
	samples []int16
}

func (c *cable) span(at time.Time, n int) []int16 {
	from := samplesIn(at.Sub(c.epoch))
	c.samples = append(c.samples, make([]int16, max(from+n-len(c.samples), 0))...)
	return c.samples[from : from+n]
}

func (c *cable) put(at time.Time, samples []int16) {
	c.mu.Lock()
	defer c.mu.Unlock()
	copy(c.span(at.Add(c.delay), len(samples)), samples)
}

func (c *cable) get(at time.Time, samples []int16) {
	c.mu.Lock()
	defer c.mu.Unlock()
	copy(samples, c.span(at, len(samples)))
}

// cardDelay is the stand-in card's, which the rig is never told.
const cardDelay = 97*time.Millisecond + 5*sampleTime

// card is one direction of a sound card, with a clock of its own.
type card struct {
	*cable
	next   time.Time
	broken *atomic.Bool
}

func (c *card) tick() error {
	c.next = c.next.Add(media.FrameDuration)
	if time.Sleep(time.Until(c.next)); c.broken.Load() {
		return errors.New("No such device")
	}
	return nil
}

func (c *card) Write(frame *media.Frame) error {
	err := c.tick()
	c.put(c.next.Add(cardDelay), frame[:])
	return err
}

func (c *card) Read(frame *media.Frame) (time.Duration, error) {
	err := c.tick()
	c.get(c.next.Add(-media.FrameDuration), frame[:])
	return time.Since(c.next), err
}

func (c *card) Close() error { return nil }

// unit is one of our gateways on the bench: the core, with a button, a
// microphone and a speaker that add no delay of their own.
type unit struct {
	peer                *unit
	address             netip.Addr
	microphone, speaker *cable
	inbox               chan radio.Datagram
	keyed, unplugged    atomic.Bool

	mu     sync.Mutex
	core   *gateway.Core
	epoch  time.Time
	timer  *time.Timer
	ports  []netip.AddrPort
	events take
	tap    func(time.Time, *event.Event)
}

func newUnit(t *testing.T, number int) *unit {
	path := filepath.Join(t.TempDir(), "radio.yaml")
	must(t, os.WriteFile(path, fmt.Appendf(nil, `{user: "sip:u%d@example.org", radio: {type: multicast, address: 127.0.0.1%[1]d}, security: {media: none},
  timers: {tfg5: 1500ms}, groups: [{id: "sip:fire@example.org", address: 239.255.0.1}]}`, number), 0o600))
	settings, _, err := config.Load(path, nil)
	must(t, err)
	now := time.Now()
	u := &unit{address: settings.Radio.Address, epoch: now, microphone: &cable{epoch: now}, speaker: &cable{epoch: now}, inbox: make(chan radio.Datagram, 1024)}
	u.core = gateway.NewCore(settings, gateway.Env{
		Network: u, Emit: u.emit, SoundCard: true, Rand: rand.New(rand.NewPCG(uint64(number), 0)), NewStream: security.RandomStream,
		Speaker: func(frame *media.Frame) { u.speaker.put(time.Now(), frame[:]) },
	})
	u.timer = time.NewTimer(time.Hour)
	return u
}

func (u *unit) emit(e *event.Event) {
	if u.events.events = append(u.events.events, timedEvent{e.Wall, e}); e.Kind == event.FloorGranted {
		u.speaker.put(e.Wall, slices.Concat(beep(900, 40), beep(1350, 40)))
	}
	if u.tap != nil {
		u.tap(e.Wall, e)
	}
}

func (u *unit) input(run func(gateway.Time) error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	now := time.Now()
	err := run(gateway.Time{Mono: now.Sub(u.epoch), Wall: now})
	if deadline := u.core.Deadline(); deadline != ptt.Never {
		u.timer.Reset(deadline - time.Since(u.epoch))
	}
	return err
}

func (u *unit) run(ctx context.Context) {
	heard := time.Now()
	frames := time.NewTimer(media.FrameDuration)
	for step := u.core.Start; ctx.Err() == nil; {
		if err := u.input(step); err != nil {
			panic(err)
		}
		select {
		case <-u.timer.C:
			step = func(now gateway.Time) error { u.core.Advance(now); return nil }
		case d := <-u.inbox:
			step = func(now gateway.Time) error {
				if slices.Contains(u.ports, d.Dst) {
					u.core.Receive(now, d)
				}
				return nil
			}
		case <-frames.C:
			var frame media.Frame
			u.microphone.get(heard, frame[:])
			heard = heard.Add(media.FrameDuration)
			frames.Reset(time.Until(heard.Add(media.FrameDuration)))
			step = func(now gateway.Time) error { u.core.CaptureCard(now, &frame, now.Wall.Sub(heard)); return nil }
		}
	}
}

func (u *unit) Listen(port netip.AddrPort) error { u.ports = append(u.ports, port); return nil }
func (u *unit) Ignore(port netip.AddrPort) {
	u.ports = slices.DeleteFunc(u.ports, func(p netip.AddrPort) bool { return p == port })
}

func (u *unit) Send(d radio.Datagram) error {
	d.Src, d.Payload = netip.AddrPortFrom(u.address, d.Dst.Port()), slices.Clone(d.Payload)
	u.peer.inbox <- d
	return nil
}

func (u *unit) do(action string) error {
	return u.input(func(now gateway.Time) error { return u.core.Do(now, gateway.Command{Action: action}) })
}

func (u *unit) watch(tap func(time.Time, *event.Event)) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.tap = tap
}

// Set and Close make the unit's button a key line.
func (u *unit) Set(active bool) error {
	if u.keyed.Swap(active) == active {
		return nil
	}
	return u.do(map[bool]string{true: "press", false: "release"}[active])
}

func (u *unit) Close() error { return nil }

// remote is a unit whose API takes 7 ms to reach.
type remote struct {
	rig.Radio
	unit *unit
}

func (r remote) Do(_ context.Context, cmd gateway.Command) error {
	time.Sleep(7 * time.Millisecond)
	if err := r.unit.do(cmd.Action); err != nil {
		return &scenario.Refusal{Reason: err.Error()}
	}
	return nil
}

// lab is two units, which the rig knows as the black boxes alice and bob.
type lab struct {
	Bench
	Options
	alice, bob *unit
	// cards gives the rig's sound cards on two cables.
	cards func(speak, listen *cable, broken *atomic.Bool) rig.Wiring
}

func newLab(t *testing.T) *lab {
	needAMRWB(t)
	l := &lab{Options: Options{Trials: 3, Speech: builtIn(t), Lead: 300 * time.Millisecond, PermitTone: 900, Out: t.TempDir(), Progress: io.Discard}}
	l.alice, l.bob = newUnit(t, 1), newUnit(t, 2)
	l.alice.peer, l.bob.peer = l.bob, l.alice
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() { l.alice.run(t.Context()) })
	running.Go(func() { l.bob.run(t.Context()) })
	entry := func(name string) *rig.Entry {
		port := rig.Card{Name: "default", Options: audio.Options{Rate: media.SampleRate}}
		return &rig.Entry{Name: name, Kind: rig.BlackBox, Key: config.Line{Name: "GPIO17"}, Speak: port, Listen: port, Prompts: map[string]string{rig.PromptIdle: "leave the call"}}
	}
	l.Talker, l.Listener = entry("alice"), entry("bob")
	l.cards = func(speak, listen *cable, broken *atomic.Bool) rig.Wiring {
		phase := func() time.Time { return time.Now().Add(duration(rand.N(media.FrameSamples))) }
		return rig.Wiring{Speak: &card{speak, phase(), broken}, Listen: &card{listen, phase(), broken}}
	}
	l.Open, l.Attended = l.open, true
	return l
}

type team []rig.Radio

func (t team) Close() (err error) {
	for _, r := range t {
		err = errors.Join(err, r.Close())
	}
	return err
}

func (l *lab) open(ctx context.Context, taps []rig.Taps) ([]rig.Radio, io.Closer, error) {
	var radios team
	for i, u := range []*unit{l.alice, l.bob} {
		_ = u.do("hangup") // there may be no call, and the cards take longer to start than TFG5
		e, w := []*rig.Entry{l.Talker, l.Listener}[i], l.cards(u.microphone, u.speaker, &u.unplugged)
		w.Key = u
		r, err := rig.NewBlackBox(ctx, e, w, taps[i])
		if err != nil {
			return nil, nil, errors.Join(err, radios.Close())
		}
		if e.Kind == rig.Remote {
			r = remote{r, u}
			u.watch(taps[i].Event)
		}
		radios = append(radios, r)
	}
	return radios, radios, nil
}

// calibrate joins the cards by a cable, as an operator would.
func (l *lab) calibrate(t *testing.T) {
	entry, err := l.Loop()
	must(t, err)
	l.Talker.RoundTrip, err = Calibrate(t.Context(), l.Speech, func(ctx context.Context, taps rig.Taps) (*rig.Cards, error) {
		loop := &cable{epoch: time.Now()}
		return rig.NewCards(ctx, entry, l.cards(loop, loop, new(atomic.Bool)), taps)
	})
	must(t, err)
}

func (l *lab) measure(ctx context.Context, only ...string) (*report.Run, map[string]report.Measurement) {
	run, byName := &report.Run{}, map[string]report.Measurement{}
	l.Only = only
	Run(ctx, l.Bench, l.Options, run)
	for _, m := range run.Measurements {
		byName[m.Name] = m
	}
	return run, byName
}

// byEvents gives the access time and the mouth-to-ear delay of each press, as the gateways' own events have them.
func (l *lab) byEvents() (access, mouthToEar []time.Duration) {
	l.alice.mu.Lock()
	talker := l.alice.events.events
	l.alice.mu.Unlock()
	l.bob.mu.Lock()
	listener := l.bob.events.events
	l.bob.mu.Unlock()
	for _, e := range talker {
		if e.Kind == event.FloorGranted {
			access = append(access, e.Delay)
		}
		i := slices.IndexFunc(listener, func(h timedEvent) bool { return h.Kind == event.ListenStarted && !h.at.Before(e.at) })
		if e.Kind == event.TalkStarted && i >= 0 {
			mouthToEar = append(mouthToEar, listener[i].at.Sub(e.at)+e.Delay)
		}
	}
	return access, mouthToEar
}

package gateway

import (
	"context"
	crand "crypto/rand"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/wakeup"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// ErrStopped refuses a command to a radio that is not running.
var ErrStopped = errors.New("the radio is not running")

// Devices is what a live radio is wired to. The functions are called on the
// speech path: they must not block, and may be nil.
type Devices struct {
	Bearer    radio.Bearer
	Recording []int16
	Speaker   func(*media.Frame)
	// SoundCard and Clocked are those of Env.
	SoundCard, Clocked bool
	// Clip and Camera are those of Env.
	Clip   *h264.Clip
	Camera func(on bool)
	// Audio reads the sound card's meters.
	Audio func() *audio.Status
	// Sent and Received see each datagram as it is on the air.
	Sent, Received func(time.Time, radio.Datagram)
	// Inputs reads the board's input lines for Status.
	Inputs func() []InputStatus
}

// Radio runs a Core in real time. It is safe for concurrent use.
type Radio struct {
	Events event.Bus

	settings *config.Settings
	devices  Devices
	faults   chan fault
	linked   chan radio.LinkState

	// Inputs take the lock and run the core on their own goroutine, which
	// spares every packet a hand-over.
	mu       sync.Mutex
	core     *Core
	running  bool
	speakers taps[*media.Frame]
	screens  taps[*Picture]
	// Monotonic time counts from epoch, or stands at stepped while the bearer moves it.
	epoch    time.Time
	stepping bool
	stepped  time.Duration
	timer    wakeup.Timer
	armed    time.Duration
	ledger   *security.Ledger
	done     sync.WaitGroup
	stop     context.CancelFunc
}

type fault struct {
	topic string
	err   error
}

// NewRadio makes a radio that does nothing until Start.
func NewRadio(settings *config.Settings, devices Devices) *Radio {
	r := &Radio{settings: settings, devices: devices, faults: make(chan fault, 8), linked: make(chan radio.LinkState, 1), armed: ptt.Never}
	if devices.Speaker != nil {
		r.Listen(devices.Speaker)
	}
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // documented never to fail
	r.core = NewCore(settings, Env{
		Network:   bearerSide{r},
		Emit:      r.Events.Publish,
		Speaker:   r.speakers.call,
		Screen:    r.screens.call,
		Clip:      devices.Clip,
		Camera:    devices.Camera,
		Recording: devices.Recording,
		SoundCard: devices.SoundCard,
		Clocked:   devices.Clocked,
		Rand:      rand.New(rand.NewChaCha8(seed)),
		NewStream: r.newStream,
		Work:      r.work,
		Secrets:   crand.Reader,
	})
	return r
}

// sidelink finds the sidelink, also inside a bearer that wraps it.
func (r *Radio) sidelink() (*sidelink.Bearer, bool) {
	bearer := r.devices.Bearer
	if wrapper, ok := bearer.(interface{ Unwrap() radio.Bearer }); ok {
		bearer = wrapper.Unwrap()
	}
	found, ok := bearer.(*sidelink.Bearer)
	return found, ok
}

func (r *Radio) newStream() security.Stream {
	if r.ledger == nil {
		return security.RandomStream()
	}
	return r.ledger.Next()
}

func (r *Radio) work(job Job) {
	r.done.Go(func() {
		outcome := job()
		r.input(func(now Time) { r.core.Complete(now, outcome) })
	})
}

// Start puts the radio on the air. Whatever it returns, call Stop.
func (r *Radio) Start() error {
	if r.core.protected() || r.settings.Network.Protected() {
		r.ledger = security.OpenLedger(r.settings.StateDir, func(err error) { r.Warn("state", err) })
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.epoch = time.Now()
	// The bearer's first calls wait for the lock, and so for the core's start.
	if err := r.devices.Bearer.Start(bearerSide{r}); err != nil {
		return err
	}
	if _, slow := r.sidelink(); slow {
		r.core.link = radio.LinkState{} // until the modem is ready
	}
	if err := r.core.Start(r.now()); err != nil {
		return err
	}
	r.running, r.timer = true, wakeup.New(r.advance)
	r.rearm()
	var ctx context.Context
	ctx, r.stop = context.WithCancel(context.Background())
	r.done.Go(func() { r.reportFaults(ctx) })
	return nil
}

// Stop releases the floor, closes the bearer and ends the event stream.
func (r *Radio) Stop() error {
	r.input(func(now Time) {
		r.core.Stop(now)
		r.running = false
		r.timer.Close()
		r.stop()
	})
	r.done.Wait()
	err := r.devices.Bearer.Close()
	if r.ledger != nil {
		r.ledger.Close()
	}
	r.Events.Close()
	return err
}

// FirstLink waits, once after Start, for the bearer to say whether it is up.
func (r *Radio) FirstLink() radio.LinkState { return <-r.linked }

// Do carries out a user's command.
func (r *Radio) Do(cmd Command) error {
	err := ErrStopped
	r.input(func(now Time) { err = r.core.Do(now, cmd) })
	return err
}

// ReloadKeys takes the keys of settings that were read again. After any fault,
// such as the one in reading them, it keeps the old keys and warns.
func (r *Radio) ReloadKeys(fresh *config.Settings, fault error) {
	if fault == nil {
		var running *mikey.Keyring
		r.input(func(Time) { running = r.core.keyring })
		fault = errors.Join(checkReload(r.settings, fresh), checkKeyring(running, fresh.Security.Keyring, time.Now()))
	}
	r.input(func(now Time) {
		if fault == nil {
			r.core.SetKeys(now, fresh)
			return
		}
		r.core.begin(now)
		r.core.emit(&event.Event{Kind: event.Warning, Cause: "keys not reloaded", Detail: strings.ReplaceAll(fault.Error(), "\n", "; ")})
	})
}

// Capture is Core.Capture. It does not keep the frame.
func (r *Radio) Capture(source Source, frame *media.Frame) {
	r.input(func(now Time) { r.core.Capture(now, source, frame) })
}

// CaptureCard is Core.CaptureCard. It does not keep the frame.
func (r *Radio) CaptureCard(frame *media.Frame, age time.Duration) {
	r.input(func(now Time) { r.core.CaptureCard(now, frame, age) })
}

// WantsCard reports whether a press is taking the frames of the radio's own card.
func (r *Radio) WantsCard() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.core.services, func(c *Core) bool { return c.mic.takes(OwnSource) })
}

// CaptureVideo is Core.CaptureVideo.
func (r *Radio) CaptureVideo(f *h264.Frame) { r.input(func(now Time) { r.core.CaptureVideo(now, f) }) }

// CameraFault is Core.CameraFault.
func (r *Radio) CameraFault(err error) { r.input(func(now Time) { r.core.CameraFault(now, err) }) }

// SetMicrophone is Core.SetMicrophone.
func (r *Radio) SetMicrophone(fault error) {
	r.input(func(now Time) { r.core.SetMicrophone(now, fault) })
}

// Status reports the radio's state.
func (r *Radio) Status() (status Status, err error) {
	err = ErrStopped
	r.input(func(now Time) { status, err = r.core.Status(now), nil })
	if bearer, ok := r.sidelink(); ok && err == nil {
		status.setSidelink(bearer.Status())
	}
	if r.devices.Audio != nil && err == nil {
		status.Audio = r.devices.Audio()
	}
	if r.devices.Inputs != nil && err == nil {
		status.Inputs = r.devices.Inputs()
	}
	return status, err
}

// Warn puts a fault of some device on the event stream. It never waits.
func (r *Radio) Warn(topic string, err error) {
	select {
	case r.faults <- fault{topic, err}:
	default:
	}
}

func (r *Radio) reportFaults(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case f := <-r.faults:
			r.input(func(now Time) { r.core.Warn(now, f.topic, f.err) })
		}
	}
}

func (r *Radio) advance() {
	r.input(func(now Time) {
		r.armed = ptt.Never
		r.core.Advance(now)
	})
}

func (r *Radio) now() Time {
	now := time.Now()
	if r.stepping {
		return Time{Mono: r.stepped, Wall: now}
	}
	return Time{Mono: now.Sub(r.epoch), Wall: now}
}

func (r *Radio) input(run func(Time)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.running {
		run(r.now())
		r.rearm()
	}
}

// rearm only ever brings the timer forward: an early wake-up is harmless, and
// rarer than the packets that each push a deadline back.
func (r *Radio) rearm() {
	if deadline := r.core.Deadline(); r.running && !r.stepping && deadline < r.armed {
		r.armed = deadline
		r.timer.Reset(deadline - time.Since(r.epoch))
	}
}

// bearerSide stands between the core and the bearer, in both directions.
type bearerSide struct{ r *Radio }

func (b bearerSide) Listen(port netip.AddrPort) error { return b.r.devices.Bearer.Listen(port) }
func (b bearerSide) Ignore(port netip.AddrPort)       { b.r.devices.Bearer.Ignore(port) }

func (b bearerSide) Queued(class radio.Class) int {
	if bearer, ok := b.r.sidelink(); ok {
		return bearer.Queued(class)
	}
	return 0
}

func (b bearerSide) Send(d radio.Datagram) error {
	devices := &b.r.devices
	err := devices.Bearer.Send(d)
	if err == nil && devices.Sent != nil {
		d.Src = netip.AddrPortFrom(b.r.settings.Radio.Address, d.Dst.Port())
		devices.Sent(b.r.core.now.Wall, d)
	}
	return err
}

func (b bearerSide) Datagram(d radio.Datagram) {
	b.r.input(func(now Time) {
		if tap := b.r.devices.Received; tap != nil {
			tap(now.Wall, d)
		}
		b.r.core.Receive(now, d)
	})
}

func (b bearerSide) Link(state radio.LinkState) {
	b.r.input(func(now Time) { b.r.core.SetLink(now, state) })
	select {
	case b.r.linked <- state:
	default:
	}
}

// Step and RealTime make timers and speech follow a modem that is slower than real time.
func (b bearerSide) Step(d time.Duration) {
	b.r.input(func(now Time) {
		b.r.stepping, b.r.stepped, b.r.core.clock.paced = true, now.Mono+d, true
		b.r.core.Advance(b.r.now())
	})
}

func (b bearerSide) RealTime() {
	b.r.input(func(now Time) {
		b.r.core.Advance(now)
		b.r.core.clock.paced = false
		b.r.stepping, b.r.epoch, b.r.armed = false, time.Now().Add(-now.Mono), ptt.Never
	})
}

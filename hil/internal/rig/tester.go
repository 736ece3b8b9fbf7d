package rig

import (
	"bytes"
	"cmp"
	"context"
	crand "crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// maxDelayed bounds the datagrams that a scenario's link holds back; more are lost.
const maxDelayed = 4096

// liveTester runs a tester.Tester in real time on a bearer.
type liveTester struct {
	bearer  radio.Bearer
	address netip.Addr
	capture record.Capture
	epoch   time.Time

	mu     sync.Mutex
	logic  *tester.Tester // nil once closed
	timer  *time.Timer
	state  radio.LinkState
	linked chan struct{} // closed when the link is first up
	// faults, if not nil, stand between the tester and the only other station.
	faults  *link.Model
	outward link.Path
	delayed []delayed // the earliest first
}

type delayed struct {
	due     time.Duration
	inbound bool
	radio.Datagram
}

// loadSecrets reads the files that config.Load would, without its look at the environment.
func loadSecrets(s *config.Settings) (err error) {
	protected := s.Security.Media != config.MediaNone
	for i := range s.Groups {
		g := &s.Groups[i]
		if protected {
			if g.Keys, err = keystore.LoadGroup(g.KeyFile); err != nil {
				return err
			}
		}
		if g.PGKFile != "" {
			pgk, err := keystore.LoadPGK(g.PGKFile)
			if g.PGK = &pgk; err != nil {
				return err
			}
		}
	}
	if modem := &s.Radio.PC5.Modem; modem.SecretFile != "" {
		const longest = 4096
		secret, err := textfile.Read(modem.SecretFile, longest)
		if modem.Secret = bytes.TrimSpace(secret); err != nil {
			return err
		}
	}
	if protected && s.Security.KeyFile != "" {
		keys, err := keystore.LoadUser(s.Security.KeyFile)
		if err != nil {
			return err
		}
		s.Security.Keyring, err = keys.Keyring()
		return err
	}
	return nil
}

func startTester(s *config.Settings, taps Taps) (*liveTester, error) {
	if err := loadSecrets(s); err != nil {
		return nil, err
	}
	bearer, err := station.NewBearer(s, nil, taps.Fault)
	if err != nil {
		return nil, err
	}
	t := &liveTester{bearer: bearer, address: s.Radio.Address, capture: record.NewCapture(s.Capture, func(error) {}), epoch: time.Now(), linked: make(chan struct{})}
	t.capture.Open(false)
	t.mu.Lock()
	t.timer = time.AfterFunc(ptt.Never, func() { t.input(func(gateway.Time) {}) })
	t.logic = tester.New(s, gateway.Env{
		Network: t, Recording: taps.Speech, NewStream: security.RandomStream, Secrets: crand.Reader,
		Emit:    func(e *event.Event) { taps.Event(e.Wall, e) },
		Speaker: func(f *media.Frame) { taps.Heard(time.Now(), f) },
	})
	if err = bearer.Start(t); err == nil {
		err = t.logic.Start(t.now())
	}
	if t.mu.Unlock(); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *liveTester) awaitLink(ctx context.Context, limit time.Duration) error {
	select {
	case <-t.linked:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(limit):
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return fmt.Errorf("after %v its link is down: %s", limit, t.state.Detail)
}

func (t *liveTester) now() gateway.Time {
	now := time.Now()
	return gateway.Time{Mono: now.Sub(t.epoch), Wall: now}
}

// input does what is due, then run, and sets the timer for what comes next.
func (t *liveTester) input(run func(gateway.Time)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.logic == nil {
		return
	}
	now := t.now()
	for len(t.delayed) > 0 && t.delayed[0].due <= now.Mono {
		d := t.delayed[0]
		if t.delayed = t.delayed[1:]; d.inbound {
			t.receive(now, d.Datagram)
		} else {
			_ = t.send(d.Datagram) // lost, as on the air
		}
	}
	t.logic.Advance(now)
	run(now)
	next := t.logic.Deadline()
	if len(t.delayed) > 0 {
		next = min(next, t.delayed[0].due)
	}
	t.timer.Reset(next - time.Since(t.epoch))
}

func (t *liveTester) order(o tester.Order) (err error) {
	t.input(func(now gateway.Time) { err = t.logic.Do(now, o) })
	return err
}

// holdBack gives a datagram to the scenario's link, and reports whether that took it.
func (t *liveTester) holdBack(d radio.Datagram, inbound bool) bool {
	if t.faults == nil || t.faults.Perfect() && t.faults.Delay <= plainDelay {
		return false
	}
	path := t.outward
	if d.Payload = slices.Clone(d.Payload); inbound {
		path = link.Path{From: path.To, To: path.From}
	}
	t.faults.Carry(path, &d, func(delay time.Duration) {
		due := time.Since(t.epoch) + delay
		i, _ := slices.BinarySearchFunc(t.delayed, due+1, func(d delayed, due time.Duration) int { return cmp.Compare(d.due, due) })
		if len(t.delayed) < maxDelayed {
			t.delayed = slices.Insert(t.delayed, i, delayed{due, inbound, d})
		}
	})
	return true
}

func (t *liveTester) receive(now gateway.Time, d radio.Datagram) {
	t.capture.Add(now.Wall, d)
	t.logic.Receive(now, d)
}

func (t *liveTester) send(d radio.Datagram) error {
	err := t.bearer.Send(d)
	d.Src = netip.AddrPortFrom(t.address, d.Dst.Port())
	t.capture.Add(time.Now(), d)
	return err
}

// The tester is the network of its logic, and the handler of its bearer.

func (t *liveTester) Listen(port netip.AddrPort) error { return t.bearer.Listen(port) }
func (t *liveTester) Ignore(port netip.AddrPort)       { t.bearer.Ignore(port) }

func (t *liveTester) Send(d radio.Datagram) error {
	if t.holdBack(d, false) {
		return nil
	}
	return t.send(d)
}

func (t *liveTester) Datagram(d radio.Datagram) {
	t.input(func(now gateway.Time) {
		if !t.holdBack(d, true) {
			t.receive(now, d)
		}
	})
}

func (t *liveTester) Link(state radio.LinkState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case <-t.linked:
	default:
		if t.state = state; state.Up {
			close(t.linked)
		}
	}
}

func (t *liveTester) Close() error {
	t.mu.Lock()
	t.logic.Stop(t.now())
	t.logic = nil
	t.timer.Stop()
	t.mu.Unlock()
	return errors.Join(t.bearer.Close(), t.capture.Close())
}

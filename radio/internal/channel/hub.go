package channel

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const (
	// MaxNodes is how many modems a hub takes.
	MaxNodes = 32
	// maxQueue frames wait for a node. Beyond that it loses samples, as with a real device.
	maxQueue = 256
	// patience is how long a paced hub holds the time back for a node that the scheduler has left waiting.
	patience = 50 * time.Millisecond
	// catchUp is a subframe's length while the hub is behind the clock: gateways must still answer in time.
	catchUp = 750 * time.Microsecond
	// maxDebt is the most time that a hub makes up for.
	maxDebt = 4 * patience
)

// Config is what all nodes of a channel share.
type Config struct {
	PRBs int
	// SNR is in dB on one subcarrier of a signal that fills the carrier. A narrower one has more.
	SNR float64
	// Lockstep makes the time wait for every node, and not for the clock.
	Lockstep bool
	Seed     uint64
}

// Validate names what is out of range.
func (c Config) Validate() error {
	if err := lte.DefaultCarrier(c.PRBs).Validate(); err != nil {
		return err
	}
	if !(c.SNR >= -40 && c.SNR <= 100) {
		return fmt.Errorf("the SNR must be from -40 to 100 dB, not %g", c.SNR)
	}
	return nil
}

type hub struct {
	Config
	subframe int64
	wake     chan struct{}

	mu      sync.Mutex
	rand    *rand.Rand
	members []*member
	now     int64 // the samples before it are released
}

type member struct {
	need  int64
	queue chan []byte
}

func (m *member) offer(frame []byte) {
	select {
	case m.queue <- frame:
	default:
	}
}

// Serve runs a hub until ctx ends, and closes l.
func Serve(ctx context.Context, l net.Listener, c Config) error {
	defer l.Close()
	if err := c.Validate(); err != nil {
		return err
	}
	h := &hub{Config: c, subframe: int64(phy.SubframeSamples(c.PRBs)), wake: make(chan struct{}, 1), rand: rand.New(rand.NewPCG(c.Seed, 0))}
	var running sync.WaitGroup
	defer running.Wait()
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(inner, func() { _ = l.Close() })
	running.Go(func() { h.keepTime(inner) })
	seats := make(chan struct{}, MaxNodes)
	for {
		conn, err := l.Accept()
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			return err
		}
		select {
		case seats <- struct{}{}:
			running.Go(func() {
				h.serve(inner, conn)
				<-seats
			})
		default:
			_ = conn.Close()
		}
	}
}

func (h *hub) keepTime(ctx context.Context) {
	due := time.Now()
	earliest, limit := due, time.NewTimer(time.Hour)
	limit.Stop()
	for ctx.Err() == nil {
		if !h.Lockstep {
			now := time.Now()
			due = latest(due.Add(time.Millisecond), now.Add(-maxDebt))
			earliest = latest(earliest.Add(catchUp), now.Add(-catchUp))
			time.Sleep(latest(due, earliest).Sub(now))
		}
		for force := false; !h.release(force); {
			if !h.Lockstep {
				limit.Reset(time.Until(due.Add(patience)))
			}
			select {
			case <-h.wake:
			case <-limit.C:
				force = true
			case <-ctx.Done():
				return
			}
			limit.Stop()
		}
	}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// release moves the time on by a subframe, if every node waits for it.
func (h *hub) release(force bool) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !force && !h.allWait() {
		return false
	}
	h.now += h.subframe
	frame := header{kind: kindClock, time: h.now}.append(make([]byte, 0, headerSize))
	for _, m := range h.members {
		m.offer(frame)
	}
	return true
}

func (h *hub) allWait() bool {
	if len(h.members) == 0 {
		return !h.Lockstep
	}
	return !slices.ContainsFunc(h.members, func(m *member) bool { return m.need <= h.now })
}

// change alters the members, and wakes keepTime if it may now go on.
func (h *hub) change(do func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if do(); h.allWait() {
		select {
		case h.wake <- struct{}{}:
		default:
		}
	}
}

func (h *hub) serve(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	// A subcarrier has 1/(12 PRBs) of the signal, and 1/(FFT size) of the noise.
	offer := header{kind: kindOffer, time: h.subframe, x: phy.SendPower * float64(h.subframe/15) / float64(12*h.PRBs) / math.Pow(10, h.SNR/10)}
	if h.Lockstep {
		offer.y = 1
	}
	var raw [headerSize]byte
	from := bufio.NewReader(conn)
	_ = conn.SetDeadline(time.Now().Add(handshakeLimit))
	_, _ = conn.Write(offer.append(nil)) // a failure shows in the read
	if join, err := readHeader(from, &raw); err != nil || join.kind != kindJoin {
		return
	}
	_ = conn.SetDeadline(time.Time{})

	m, written := &member{queue: make(chan []byte, maxQueue)}, make(chan struct{})
	go func() {
		defer close(written)
		for frame := range m.queue {
			_, _ = conn.Write(frame) // likewise
		}
	}()
	h.change(func() {
		m.offer(header{kind: kindStart, time: h.now + h.rand.Int64N(h.subframe), x: float64(h.rand.Uint32())}.append(nil))
		h.members = append(h.members, m)
	})
	defer func() {
		h.change(func() { h.members = slices.DeleteFunc(h.members, func(o *member) bool { return o == m }) })
		close(m.queue)
		_ = conn.Close()
		<-written
	}()
	for {
		f, err := readHeader(from, &raw)
		switch {
		case err == nil && f.kind == kindNeed:
			h.change(func() { m.need = f.time })
		case err == nil && f.kind == kindBurst:
			frame := make([]byte, headerSize+f.samples*sampleSize)
			if _, err := io.ReadFull(from, frame[copy(frame, raw[:]):]); err != nil {
				return
			}
			h.relay(m, f.time, frame)
		default:
			return
		}
	}
}

func (h *hub) relay(sender *member, at int64, frame []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if at < h.now || at > h.now+horizon*h.subframe {
		sender.offer(header{kind: kindLate}.append(nil))
		return
	}
	for _, m := range h.members {
		if m != sender {
			m.offer(frame)
		}
	}
}

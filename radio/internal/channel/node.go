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
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
)

const (
	handshakeLimit = 2 * time.Second
	// Each read takes its noise from a random place in a table of this many samples.
	noiseSamples = 1 << 17
	// maxPending bursts wait for their time at a node; more are not heard.
	maxPending = 8 * MaxNodes
)

// Node is a modem's end of the channel.
type Node struct {
	conn    net.Conn
	from    *bufio.Reader
	unwatch func() bool
	raw     [headerSize]byte
	frame   []byte

	options         Options
	lockstep        bool
	subframe, delay int64
	gain            float64

	start    int64 // the hub's time of our sample 0
	position int64 // our time of the next sample
	released int64
	faults   device.Faults

	rand       *rand.Rand
	noise      []complex64
	oscillator device.Oscillator
	pending    []burst
	spare      [][]complex64
}

// burst has the time at which it passes the hub.
type burst struct {
	at       int64
	iq       []complex64
	hz, gain float64
	own      bool
}

func connect(ctx context.Context, socket string) (*Node, header, error) {
	conn, err := (&net.Dialer{Timeout: handshakeLimit}).DialContext(ctx, "unix", socket)
	if err != nil {
		return nil, header{}, fmt.Errorf("no IQ channel: start sidelink-modem channel --listen %s (%w)", socket, err)
	}
	n := &Node{conn: conn, from: bufio.NewReader(conn), unwatch: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	_ = conn.SetDeadline(time.Now().Add(handshakeLimit))
	offer, err := n.expect(kindOffer)
	return n, offer, err
}

// expect closes the node if the next frame is of another kind.
func (n *Node) expect(kind int) (header, error) {
	h, err := readHeader(n.from, &n.raw)
	if err == nil && h.kind != kind {
		err = errProtocol
	}
	if err != nil {
		n.Close()
		return h, fmt.Errorf("the IQ channel did not take this modem; it takes %d (%w)", MaxNodes, err)
	}
	return h, nil
}

// InLockstep asks a hub without joining it. It is false if there is none.
func InLockstep(ctx context.Context, socket string) bool {
	n, offer, err := connect(ctx, socket)
	if err != nil {
		return false
	}
	n.Close()
	return offer.y != 0
}

// Dial joins a hub whose subframes have the given number of samples. The node fails when ctx ends.
func Dial(ctx context.Context, o Options, subframe int) (*Node, error) {
	n, offer, err := connect(ctx, o.Socket)
	if err != nil {
		return nil, err
	}
	if offer.time != int64(subframe) {
		n.Close()
		return nil, fmt.Errorf("the IQ channel has %d samples in a subframe and this carrier %d: give the channel the same --prbs", offer.time, subframe)
	}
	n.options, n.lockstep, n.subframe = o, offer.y != 0, offer.time
	n.delay, n.gain = device.Samples(int64(o.DelayNs), 1000*subframe), math.Pow(10, o.GainDB/20)
	// The table is the same for all, and is made before the hub starts to wait for us.
	n.rand, n.noise = rand.New(rand.NewPCG(0, 0)), make([]complex64, noiseSamples)
	deviation := math.Sqrt(math.Abs(offer.x) / 2)
	for i := range n.noise {
		n.noise[i] = complex(float32(deviation*n.rand.NormFloat64()), float32(deviation*n.rand.NormFloat64()))
	}
	_ = n.write(header{kind: kindJoin}, nil) // a failure shows in the read
	start, err := n.expect(kindStart)
	if err != nil {
		return nil, err
	}
	_ = n.conn.SetDeadline(time.Time{})
	n.start, n.released, n.rand = start.time, start.time-start.time%n.subframe, rand.New(rand.NewPCG(uint64(start.x), 1))
	return n, nil
}

func (n *Node) write(h header, iq []complex64) error {
	n.frame = append(h.append(n.frame[:0]), octets(iq)...)
	if _, err := n.conn.Write(n.frame); err != nil {
		return gone(err)
	}
	return nil
}

func gone(err error) error { return fmt.Errorf("the IQ channel has gone: %w", err) }

// hubTime follows a drifting clock in whole samples.
func (n *Node) hubTime(ours int64) int64 {
	return n.start + ours - int64(math.Round(float64(ours)*n.options.DriftPPM/1e6))
}

// Receive is that of device.Device.
func (n *Node) Receive(iq []complex64) (int64, error) {
	for asked := int64(-1); ; {
		need := n.hubTime(n.position) + int64(len(iq))
		if need <= n.released {
			break
		}
		if need != asked {
			if err := n.write(header{kind: kindNeed, time: need}, nil); err != nil {
				return 0, err
			}
			asked = need
		}
		if err := n.read(); err != nil {
			return 0, gone(err)
		}
	}
	for rest := iq; len(rest) > 0; {
		rest = rest[copy(rest, n.noise[n.rand.IntN(noiseSamples):]):]
	}
	n.mix(iq, n.hubTime(n.position)-n.delay)
	n.position += int64(len(iq))
	return n.position - int64(len(iq)), nil
}

func (n *Node) read() error {
	h, err := readHeader(n.from, &n.raw)
	if err != nil {
		return err
	}
	switch h.kind {
	case kindClock:
		if lost := h.time - n.released - n.subframe; lost > 0 {
			n.position += lost
			n.faults.Overflows++
		}
		n.released = h.time
	case kindLate:
		n.faults.Late++
	case kindBurst:
		iq := n.buffer(h.samples)
		_, err = io.ReadFull(n.from, octets(iq))
		n.keep(burst{at: h.time, iq: iq, hz: h.x, gain: h.y})
	default:
		return errProtocol
	}
	return err
}

func (n *Node) buffer(samples int) []complex64 {
	var iq []complex64
	if last := len(n.spare) - 1; last >= 0 {
		iq, n.spare = n.spare[last], n.spare[:last]
	}
	return slices.Grow(iq[:0], samples)[:samples]
}

func (n *Node) keep(b burst) {
	if len(n.pending) < maxPending {
		n.pending = append(n.pending, b)
	}
}

// mix adds the bursts to samples that passed the hub at from, and forgets those that are over.
func (n *Node) mix(iq []complex64, from int64) {
	to := from + int64(len(iq))
	for _, b := range n.pending {
		if first, last := max(b.at, from), min(b.at+int64(len(b.iq)), to); first < last && (!b.own || n.options.Loopback) {
			n.oscillator.Tune((b.hz - n.options.OffsetHz) / float64(1000*n.subframe))
			n.oscillator.Add(iq[first-from:], b.iq[first-b.at:last-b.at], first, b.gain*n.gain)
		}
	}
	n.pending = slices.DeleteFunc(n.pending, func(b burst) bool {
		// Half duplex: we are deaf while a burst leaves us, which is a round trip before its echo.
		if at := b.at - 2*n.delay; b.own && !n.options.Loopback && at < to && at+int64(len(b.iq)) > from {
			clear(iq[max(at, from)-from : min(at+int64(len(b.iq)), to)-from])
		}
		over := b.at+int64(len(b.iq)) <= to
		if over {
			n.spare = append(n.spare, b.iq)
		}
		return over
	})
}

// Send is that of device.Device.
func (n *Node) Send(iq []complex64, at int64) error {
	if len(iq) == 0 || len(iq) > maxBurst {
		return fmt.Errorf("a burst has 1 to %d samples, not %d", maxBurst, len(iq))
	}
	own := burst{at: n.hubTime(at) + n.delay, iq: n.buffer(len(iq)), hz: n.options.OffsetHz, gain: n.gain, own: true}
	copy(own.iq, iq)
	n.keep(own)
	return n.write(header{kindBurst, len(iq), own.at, own.hz, own.gain}, iq)
}

// Traits allows for the hub being up to a subframe ahead of what we have read.
func (n *Node) Traits() device.Traits {
	return device.Traits{CanSend: true, Stepped: n.lockstep, Ahead: 3}
}

// Faults is that of device.Device.
func (n *Node) Faults() device.Faults { return n.faults }

// Close leaves the channel.
func (n *Node) Close() {
	n.unwatch()
	_ = n.conn.Close()
}

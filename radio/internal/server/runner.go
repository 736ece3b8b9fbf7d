package server

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/loop"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const (
	// A device that fails is tried again after a wait that doubles.
	firstRetry, lastRetry = 250 * time.Millisecond, 4 * time.Second
	// ackLimit is how long a gateway may hold a stepped device up, and with it the device's peers.
	ackLimit = 10 * time.Second
	// deafAfter so many subframes without an Ack, a gateway has hung, and nothing more is sent for it.
	deafAfter = 2000
	// maxDebt is how much lost time a stepped device makes up for: a sleep is often longer than a subframe.
	maxDebt = 5 * time.Millisecond
)

// runner is the one goroutine that touches the device, the physical layer and the loop.
type runner struct {
	*server
	// One layer for each bandwidth, kept to the end: planning its FFTs is slow.
	layers   map[int]phy.Layer
	count    int64
	counters modemlink.Counters
}

func (r *runner) run(ctx context.Context) {
	defer func() {
		for _, layer := range r.layers {
			layer.Close()
		}
	}()
	var again <-chan time.Time
	for retry := firstRetry; ctx.Err() == nil; {
		select {
		case <-r.arrived:
		case <-again:
		case <-ctx.Done():
			return
		}
		inner, cancel := context.WithCancel(ctx)
		r.mu.Lock()
		w, absent := r.wish, r.session.ended()
		r.stopRun = cancel
		r.mu.Unlock()
		if again = nil; absent {
			cancel()
			continue
		}
		before := r.count
		err := r.operate(inner, w)
		r.enter(waiting)
		if r.count-before > 1000 {
			retry = firstRetry
		}
		select {
		case <-r.arrived: // it was served by this run, or has ended it
		default:
		}
		if inner.Err() != nil {
			wake(r.arrived) // for another wish
		} else if r.noDevice(w, err.Error()); !errors.Is(err, device.ErrEnded) {
			again, retry = time.After(retry), min(2*retry, lastRetry)
		}
		cancel()
	}
}

func (r *runner) noDevice(w wish, detail string) {
	r.publish(w, modemlink.Report{State: modemlink.NoDevice, Detail: detail, Counters: r.counters})
}

// operate opens the device and runs the loop, until ctx ends or either fails.
func (r *runner) operate(ctx context.Context, w wish) error {
	pool, err := lte.NewPool(w.carrier)
	if err != nil {
		return err
	}
	layer := r.layers[pool.PRBs]
	if layer == nil {
		r.noDevice(w, "planning the FFTs, which can take a minute the first time")
		if layer, err = r.hardware.NewLayer(pool.PRBs); err != nil {
			return err
		}
		r.layers[pool.PRBs] = layer
		r.noDevice(w, "opening the device")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	d, err := r.hardware.Open(ctx, w.device, pool.PRBs)
	if err != nil {
		return err
	}
	c := &cycle{runner: r, wish: w, stepped: d.Traits().Stepped, due: time.Now(), loop: loop.New(loop.Config{
		Pool: pool, Layer: layer, Device: d, FrequencyHz: w.device.FrequencyHz,
		Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())), Count: r.count, Counters: r.counters,
	})}
	for err == nil {
		err = c.step(ctx)
	}
	r.count, r.counters = c.loop.Count(), c.report().Counters
	r.enter(inDevice)
	d.Close()
	return err
}

// cycle drives a loop for as long as its device is open.
type cycle struct {
	*runner
	wish    wish
	loop    *loop.Loop
	stepped bool
	due     time.Time

	gateway *session
	filter  *modemlink.Filter
	ticks   [2]int64 // the Counts of the last two Ticks that it was sent, the older first; 0 for none
	warned  bool
	dropped uint64
}

func (c *cycle) step(ctx context.Context) error {
	c.enter(inDevice)
	if err := c.loop.Receive(); err != nil {
		return err
	}
	if c.stepped {
		c.enter(waiting)
		c.pace()
		c.awaitAck(ctx)
		c.enter(inDevice)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c.takeInput()
	if err := c.loop.Transmit(); err != nil {
		return err
	}
	c.enter(working)
	// The gateway knows the state before it has the Tick.
	c.publish(c.wish, c.report())
	c.loop.Process()
	c.ticks = [2]int64{c.ticks[1], c.loop.Count()}
	return nil
}

func (c *cycle) report() modemlink.Report {
	r := c.loop.Report()
	r.Late += c.dropped
	return r
}

// pace keeps a stepped device from running faster than real time.
func (c *cycle) pace() {
	now := time.Now()
	if c.due = c.due.Add(time.Millisecond); c.due.Before(now.Add(-maxDebt)) {
		c.due = now.Add(-maxDebt)
	}
	time.Sleep(c.due.Sub(now))
}

// awaitAck waits for the gateway to have acted on the Tick before last, whose grants may now be due.
func (c *cycle) awaitAck(ctx context.Context) {
	g := c.gateway
	if g == nil || g.ack.Load() >= c.ticks[0] {
		return
	}
	limit := time.NewTimer(ackLimit)
	defer limit.Stop()
	for g.ack.Load() < c.ticks[0] {
		select {
		case <-g.acked:
		case <-limit.C:
			c.log.Warn("the gateway has stopped answering", "name", g.name)
			g.end()
		case <-g.gone:
			return
		case <-ctx.Done():
			return
		}
	}
}

// takeInput gives the loop its gateway, and what that has sent.
func (c *cycle) takeInput() {
	c.mu.Lock()
	g := c.session
	c.mu.Unlock()
	if g.wish == c.wish && g.stepped != c.stepped && !g.ended() {
		// The channel came up after Hello, and a gateway's clock cannot change while it is connected.
		c.log.Info("the device keeps time otherwise than the gateway was told; it must connect again")
		g.end()
	}
	if ack := g.ack.Load(); g == c.gateway && ack > 0 && c.loop.Count()-ack > deafAfter && !g.ended() {
		c.log.Warn("the gateway has stopped answering", "name", g.name)
		g.end()
	}
	if g.wish != c.wish || g.ended() {
		g = nil
	}
	if g != c.gateway {
		c.gateway, c.filter, c.ticks, c.warned = g, nil, [2]int64{}, false
		if c.loop.Attach(nil); g != nil {
			c.loop.Attach(g.conn)
		}
	}
	if g == nil {
		return
	}
	if filter := g.filter.Load(); filter != c.filter {
		c.filter = filter
		c.loop.Filter(*filter)
	}
	c.dropped += g.dropped.Swap(0)
	for range len(g.inbox) {
		var err error
		if m := <-g.inbox; m.Kind == modemlink.KindGrant {
			err = c.loop.Grant(m.Grant)
		} else {
			err = c.loop.Block(m.Block)
		}
		if err != nil && !c.warned {
			c.warned = true
			c.log.Warn("the gateway asks for what cannot be sent; more of this is not logged", "error", err)
		}
	}
}

package video

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

const (
	// After a failure the pause doubles from firstPause to lastPause.
	firstPause = time.Second
	lastPause  = 30 * time.Second
	// A camera that gives no frame for this long has hung.
	stallLimit = 10 * time.Second
	// A command that prints faster than this is held back by its pipe.
	maxFPS = 120
)

// Camera runs a command that prints H.264, while its frames are wanted.
type Camera struct {
	args    []string
	capture func(*h264.Frame)
	fault   func(error)
	epoch   time.Time

	firstPause, stallLimit time.Duration

	mu     sync.Mutex
	cancel context.CancelFunc // of the present use; nil while off
	next   context.Context    // a use that the worker has yet to take up
	busy   bool
	closed bool
	worker sync.WaitGroup

	failed time.Time // the worker's own
}

// NewCamera starts nothing yet. A frame's Time is when it was read, on a clock
// that runs on through restarts. Each start begins with a keyframe.
func NewCamera(args []string, capture func(*h264.Frame), fault func(error)) *Camera {
	return &Camera{args: args, capture: capture, fault: fault, epoch: time.Now(), firstPause: firstPause, stallLimit: stallLimit}
}

// Want turns the camera on or off. It does not block.
func (c *Camera) Want(on bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case !on && c.cancel != nil:
		c.cancel()
		c.cancel, c.next = nil, nil
	case on && c.cancel == nil && !c.closed:
		c.next, c.cancel = context.WithCancel(context.Background())
		if !c.busy {
			c.busy = true
			c.worker.Go(c.work)
		}
	}
}

// Close ends the command and waits for it.
func (c *Camera) Close() error {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	c.Want(false)
	c.worker.Wait()
	return nil
}

// work takes the uses in turn, since two commands cannot share a device.
func (c *Camera) work() {
	for {
		c.mu.Lock()
		use := c.next
		c.next, c.busy = nil, use != nil
		c.mu.Unlock()
		if use == nil {
			return
		}
		c.supervise(use)
	}
}

func (c *Camera) supervise(ctx context.Context) {
	for pause := c.firstPause; sleepUntil(ctx, c.failed.Add(pause)); {
		began, again := time.Now(), time.Since(c.failed) < pause+lastPause
		err := c.run(ctx)
		if ctx.Err() != nil {
			return
		}
		if c.failed = time.Now(); again && c.failed.Sub(began) < lastPause {
			pause = min(2*pause, lastPause)
		} else {
			pause = c.firstPause
		}
		c.fault(fmt.Errorf("%s %w; it is tried again in %v. Check the camera, and video.camera", c.args[0], err, pause))
	}
}

func sleepUntil(ctx context.Context, t time.Time) bool {
	if d := time.Until(t); d > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	return ctx.Err() == nil
}

// run returns why the command is of no more use.
func (c *Camera) run(ctx context.Context) error {
	p, err := startProcess(c.args, fromChild)
	if err != nil {
		return err
	}
	defer p.stop(0)
	defer context.AfterFunc(ctx, func() { _ = p.pipe.Close() })()
	frames := h264.NewReader(cameraOutput{p})
	for turn := time.Now(); sleepUntil(ctx, turn.Add(-time.Second)); turn = turn.Add(time.Second / maxFPS) {
		_ = p.pipe.SetReadDeadline(time.Now().Add(c.stallLimit))
		frame, err := frames.Next()
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, errDied):
			return p.ending()
		case errors.Is(err, os.ErrDeadlineExceeded):
			return fmt.Errorf("gave no picture for %v", c.stallLimit)
		case err != nil:
			return fmt.Errorf("gave unusable output (%w)", err)
		}
		now := time.Now()
		if now.After(turn) {
			turn = now
		}
		frame.Time = now.Sub(c.epoch)
		c.capture(frame)
	}
	return ctx.Err()
}

var errDied = errors.New("died")

// cameraOutput ends with io.EOF only if the command succeeded. Otherwise its
// last frame may be cut short, and must not be sent.
type cameraOutput struct{ *process }

func (o cameraOutput) Read(p []byte) (int, error) {
	n, err := o.pipe.Read(p)
	switch {
	case !errors.Is(err, io.EOF):
	case !o.exitsWithin(grace):
		err = errors.New("it closed its standard output")
	case !o.cmd.ProcessState.Success():
		err = errDied
	}
	return n, err
}

package audio

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// Defaults of Options.
const (
	DefaultRate   = 48000
	DefaultBuffer = 60 * time.Millisecond
)

const (
	// A card that moves no sample for stallLimit has failed. Its first may take startLimit.
	stallLimit = 2 * time.Second
	startLimit = 10 * time.Second
	// exitLimit bounds the wait for a child that is stuck in a driver.
	exitLimit = time.Second
)

// Options say how one direction of a card is used. The zero value is the default.
type Options struct {
	Rate int     // on the card, in Hz
	Gain float64 // dB
	// Buffer is the size of the card's playback buffer.
	Buffer time.Duration
	// Latency is the capture delay that no pipe shows, such as that of a wireless headset.
	Latency time.Duration
}

func (o Options) rate() int             { return cmp.Or(o.Rate, DefaultRate) }
func (o Options) buffer() time.Duration { return cmp.Or(o.Buffer, DefaultBuffer) }

// child is a running arecord or aplay, and our end of its pipe.
type child struct {
	program, pcm string
	cmd          *exec.Cmd
	pipe         *os.File
	said         complaints
	exited       chan struct{}
	moving       bool // samples have passed
}

func startChild(program, name string, rate int, buffer time.Duration) (*child, error) {
	pcm, err := Resolve(name)
	if err != nil {
		return nil, err
	}
	c := &child{program: program, pcm: pcm, exited: make(chan struct{})}
	c.cmd = exec.Command(program, "--quiet", "--device="+pcm, "--file-type=raw", "--format=S16_LE", "--channels=1", "--rate="+strconv.Itoa(rate),
		fmt.Sprint("--period-time=", media.FrameDuration.Microseconds()), fmt.Sprint("--buffer-time=", buffer.Microseconds()))
	c.cmd.Env = append(os.Environ(), "LC_ALL=C")
	c.cmd.Stderr, c.cmd.SysProcAttr, c.cmd.WaitDelay = &c.said, childAttributes(), exitLimit
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	if program == "aplay" {
		c.pipe, c.cmd.Stdin = w, r
		defer r.Close()
		shrinkPipe(w)
	} else {
		c.pipe, c.cmd.Stdout = r, w
		defer w.Close()
	}
	if err := c.cmd.Start(); err != nil {
		_ = c.pipe.Close()
		if errors.Is(err, exec.ErrNotFound) {
			err = fmt.Errorf("%s is not installed: sound cards need Linux and the package alsa-utils", program)
		}
		return nil, err
	}
	go func() {
		_ = c.cmd.Wait() // explain reads the outcome
		close(c.exited)
	}()
	return c, nil
}

// allow sets the deadline of the next transfer. It fails only on a closed pipe, as the transfer then will.
func (c *child) allow() {
	limit := startLimit
	if c.moving {
		limit = stallLimit
	}
	_ = c.pipe.SetDeadline(time.Now().Add(limit))
}

func (c *child) await(limit time.Duration) bool {
	select {
	case <-c.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

func (c *child) kill() {
	_ = c.pipe.Close()
	_ = c.cmd.Process.Kill() // it may have gone already
	c.await(exitLimit)
}

// explain turns a failed transfer into what the child said about it.
func (c *child) explain(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("%s on %s moves no sound: check the card's cable and clock", c.program, c.pcm)
	}
	cause := err.Error()
	if c.await(exitLimit) {
		cause = cmp.Or(c.said.last(), c.cmd.ProcessState.String())
	}
	var remedy string
	switch {
	case strings.Contains(cause, "busy"):
		remedy = "stop the program that is using it"
	case strings.Contains(cause, "Permission denied"):
		remedy = "add this user to the group audio"
	case strings.Contains(cause, "non available"):
		remedy = "name it as alsa:NAME or plughw:, which convert the format"
	default:
		cards, _ := Cards() // only a hint
		remedy = describe(cards)
	}
	return fmt.Errorf("%s on %s: %s; %s", c.program, c.pcm, cause, remedy)
}

// complaints keeps the end of a child's standard error.
type complaints struct {
	mu   sync.Mutex
	text []byte
}

func (c *complaints) Write(p []byte) (int, error) {
	const kept = 512
	c.mu.Lock()
	defer c.mu.Unlock()
	c.text = append(c.text, p...)
	c.text = c.text[:copy(c.text, c.text[max(0, len(c.text)-kept):])]
	return len(p), nil
}

// last returns the last error, which the programs start with their name.
func (c *complaints) last() (cause string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for line := range strings.Lines(string(c.text)) {
		// As in "arecord: pcm_read:2221: read error: No such device".
		if parts := strings.SplitN(strings.TrimSpace(line), ": ", 3); len(parts) == 3 && (parts[0] == "arecord" || parts[0] == "aplay") {
			cause = parts[2]
		}
	}
	return cause
}

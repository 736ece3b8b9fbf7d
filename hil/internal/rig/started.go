package rig

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

const startLimit = time.Minute

// started is a gateway in a process of the rig's.
type started struct {
	program, settingsFile string
	taps                  Taps
	log                   io.Writer

	// These are nil while the power is off.
	api     *api
	process *os.Process
	speaker *os.File

	exited  chan struct{}
	readers sync.WaitGroup
}

var errOff = &scenario.Refusal{Reason: "the radio is switched off"}

// startGateway keeps the gateway's files in dir, and writes what it prints to log.
func startGateway(ctx context.Context, program, dir string, s config.Settings, log io.Writer, taps Taps) (*started, error) {
	// The speaker is a pipe, so that each frame reaches the rig when it is played.
	s.API.Listen, s.Audio.Output = "127.0.0.1:0", "/dev/fd/3"
	if taps.Speech != nil {
		s.Audio.Input = filepath.Join(dir, "speech.wav")
		w, err := wav.Create(s.Audio.Input)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(w.Write(taps.Speech), w.Close()); err != nil {
			return nil, err
		}
	}
	g := &started{program: program, settingsFile: filepath.Join(dir, config.FileName), taps: taps, log: log}
	var text bytes.Buffer
	if err := errors.Join(s.WriteYAML(&text), os.WriteFile(g.settingsFile, text.Bytes(), 0o600)); err != nil {
		return nil, err
	}
	return g, g.powerOn(ctx)
}

func (g *started) powerOn(ctx context.Context) error {
	if g.process != nil {
		return nil
	}
	speaker, speakerEnd, err := os.Pipe()
	if err != nil {
		return err
	}
	defer speakerEnd.Close()
	output := &startLog{log: g.log, address: make(chan string, 1)}
	cmd := exec.Command(g.program, "run", "--config", g.settingsFile)
	cmd.Stderr, cmd.ExtraFiles, cmd.SysProcAttr, cmd.WaitDelay = output, []*os.File{speakerEnd}, childAttributes(), time.Second
	// The environment would override the scenario's settings.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "SIDELINK_") })
	if err := cmd.Start(); err != nil {
		return errors.Join(err, speaker.Close())
	}
	exited := make(chan struct{})
	g.process, g.speaker, g.exited = cmd.Process, speaker, exited
	g.readers.Go(func() { g.listen(speaker) })
	g.readers.Go(func() {
		_ = cmd.Wait() // ProcessState tells
		close(exited)
	})
	select {
	case address := <-output.address:
		g.api, err = connect(ctx, address, console.NewClient(address), true, g.taps)
	case <-exited:
		err = fmt.Errorf("it did not start (%v): %s", cmd.ProcessState, bytes.TrimSpace(output.head))
	case <-ctx.Done():
		err = ctx.Err()
	case <-time.After(startLimit):
		err = fmt.Errorf("it did not open its API within %v", startLimit)
	}
	if err != nil {
		g.stop(os.Kill)
	}
	return err
}

// startLog passes a gateway's standard error on, and finds the API's address near its start.
type startLog struct {
	log     io.Writer
	head    []byte
	address chan string
	found   bool
}

func (c *startLog) Write(b []byte) (int, error) {
	const longest = 16 << 10
	if !c.found && len(c.head) < longest {
		c.head = append(c.head, b...)
		_, rest, _ := strings.Cut(string(c.head), "\nAPI at ")
		if address, _, whole := strings.Cut(rest, "\n"); whole {
			c.address <- address
			c.found = true
		}
	}
	_, _ = c.log.Write(b) // a full disk must not block the gateway
	return len(b), nil
}

func (g *started) listen(speaker io.Reader) {
	const wavHeader = 44
	in, frame := bufio.NewReader(speaker), new(media.Frame)
	_, err := in.Discard(wavHeader)
	for err == nil {
		if err = binary.Read(in, binary.LittleEndian, frame[:]); err == nil && g.taps.Heard != nil {
			g.taps.Heard(time.Now(), frame)
		}
	}
}

// stop ends the process. On SIGTERM a gateway releases the floor; os.Kill is a power cut.
func (g *started) stop(signal os.Signal) {
	if g.process == nil {
		return
	}
	if g.api != nil {
		g.api.disconnect()
	}
	_ = g.process.Signal(signal) // it may have ended already
	select {
	case <-g.exited:
	case <-time.After(patience):
		_ = g.process.Kill()
	}
	_ = g.speaker.Close()
	g.readers.Wait()
	g.api, g.process, g.speaker = nil, nil, nil
}

func (g *started) Press(ctx context.Context) (Press, error) {
	if g.api == nil {
		return Press{}, errOff
	}
	at, err := g.api.press(ctx)
	return Press{at, at}, err
}

func (g *started) Release(ctx context.Context) error {
	return g.Do(ctx, gateway.Command{Action: "release"})
}

func (g *started) Do(ctx context.Context, cmd gateway.Command) error {
	if g.api == nil {
		return errOff
	}
	return g.api.do(ctx, cmd)
}

func (g *started) Close() error {
	g.stop(syscall.SIGTERM)
	return nil
}

package sidelink

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

const (
	firstRetry, slowestRetry = 100 * time.Millisecond, 5 * time.Second
	// startLimit is how long a modem may take to open its socket.
	startLimit = 20 * time.Second
)

func (b *Bearer) supervise(ctx context.Context) {
	for retry := firstRetry; ; retry = min(2*retry, slowestRetry) {
		began := time.Now()
		err := b.attempt(ctx)
		if ctx.Err() != nil {
			return
		}
		b.mu.Lock()
		b.health = health{fault: err.Error(), connections: b.health.connections}
		b.mu.Unlock()
		b.tellLink()
		if time.Since(began) > slowestRetry {
			retry = firstRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(retry):
		}
	}
}

// attempt lasts as long as one modem works.
func (b *Bearer) attempt(ctx context.Context) error {
	if b.config.Address == "" {
		return b.runModem(ctx)
	}
	conn, err := modemlink.Dial(ctx, b.config.Address, b.config.Secret)
	if refused, ok := errors.AsType[*net.OpError](err); err != nil && (!ok || refused.Op != "dial") {
		return fmt.Errorf("%s: %w", b.config.Address, err)
	}
	if err != nil {
		return fmt.Errorf("%w; start `sidelink-modem serve` or `sidelink-gw air` there", err)
	}
	return fmt.Errorf("%s: %w", b.config.Address, b.serve(ctx, conn))
}

func (b *Bearer) runModem(ctx context.Context) error {
	program, err := FindModem(b.config.Command)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "sidelink-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	socket, log := filepath.Join(dir, "modem"), new(lastLine)
	cmd := exec.Command(program, "serve", "--listen", socket, "--until-eof")
	// In a group of its own, Ctrl-C does not end it before our Floor Release is out.
	cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = log, &syscall.SysProcAttr{Setpgid: true}, time.Second
	// The pipe closes however we end, and the modem then does too.
	lifeline, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	running, ended := context.WithCancel(ctx)
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // cmd.ProcessState tells
		ended()
		close(exited)
	}()
	conn, err := awaitSocket(running, socket)
	if err == nil {
		err = b.serve(running, conn)
	}
	_ = lifeline.Close()
	grace := time.Second // to close its device
	if errors.Is(err, errStalled) {
		grace = 0
	}
	kill := time.AfterFunc(grace, func() { _ = cmd.Process.Kill() })
	<-exited
	if kill.Stop() && grace > 0 && !cmd.ProcessState.Success() {
		err = fmt.Errorf("it ended with %v%s", cmd.ProcessState, log)
	} else if errors.Is(err, context.Canceled) {
		err = errGone
	}
	return fmt.Errorf("%s: %w", filepath.Base(program), err)
}

// FindModem resolves a command as a Bearer does: a bare name is looked for beside this program, then on the PATH.
func FindModem(command string) (string, error) {
	if self, err := os.Executable(); err == nil && !strings.Contains(command, "/") {
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), command)); err == nil {
			return beside, nil
		}
	}
	program, err := exec.LookPath(command)
	if err != nil {
		return "", fmt.Errorf("%w; build it with `make modem` and install it beside sidelink-gw", err)
	}
	return program, nil
}

func awaitSocket(ctx context.Context, socket string) (*modemlink.Conn, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, startLimit, errStalled)
	defer cancel()
	for {
		if conn, err := modemlink.Dial(ctx, socket, nil); err == nil {
			return conn, nil
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// lastLine keeps the end of a program's log.
type lastLine struct {
	mu   sync.Mutex
	tail []byte
}

func (l *lastLine) Write(b []byte) (int, error) {
	const kept = 200
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tail = append(l.tail, b[max(len(b)-kept, 0):]...)
	l.tail = l.tail[max(len(l.tail)-kept, 0):]
	return len(b), nil
}

func (l *lastLine) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	text := strings.TrimSpace(string(l.tail))
	if text == "" {
		return ""
	}
	return ": " + text[strings.LastIndexByte(text, '\n')+1:]
}

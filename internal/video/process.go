package video

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// grace is how long a program may take to end before it is made to.
const grace = time.Second

// process is a camera or a player, with any children of its own.
type process struct {
	pipe   *os.File // our end of its output, or of its input
	cmd    *exec.Cmd
	log    tail
	exited chan struct{}
}

type direction bool

const (
	fromChild direction = false
	toChild   direction = true
)

func startProcess(args []string, way direction) (*process, error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	p := &process{cmd: exec.Command(args[0], args[1:]...), exited: make(chan struct{})}
	if way == toChild {
		ours, theirs = theirs, ours
		p.cmd.Stdin = theirs
	} else {
		p.cmd.Stdout = theirs
	}
	defer theirs.Close()
	p.pipe, p.cmd.Stderr, p.cmd.SysProcAttr, p.cmd.WaitDelay = ours, &p.log, childAttributes(), grace/4
	started := make(chan error)
	go func() {
		runtime.LockOSThread() // see childAttributes
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		if started <- err; err != nil {
			return
		}
		_ = p.cmd.Wait() // ProcessState has the outcome
		p.signal(syscall.SIGKILL)
		close(p.exited)
	}()
	if err := <-started; err != nil {
		_ = ours.Close()
		return nil, fmt.Errorf("cannot be started: %w", err)
	}
	return p, nil
}

func (p *process) signal(s syscall.Signal) { _ = syscall.Kill(-p.cmd.Process.Pid, s) }

func (p *process) exitsWithin(d time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(d):
		return false
	}
}

// stop closes the pipe and gives the program some time to end by itself.
func (p *process) stop(patience time.Duration) {
	_ = p.pipe.Close()
	for _, s := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		if p.exitsWithin(patience) {
			return
		}
		p.signal(s)
		patience = grace
	}
	p.exitsWithin(grace) // one that is stuck in a driver is left behind
}

// ending words how the program ended, once exited is closed.
func (p *process) ending() error {
	if said := p.log.lastLine(); said != "" {
		return fmt.Errorf("ended with %v, saying %q", p.cmd.ProcessState, said)
	}
	return fmt.Errorf("ended with %v", p.cmd.ProcessState)
}

// tail keeps the last octets written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const size = 256
	*t = append(*t, p[max(len(p)-size, 0):]...)
	*t = (*t)[max(len(*t)-size, 0):]
	return len(p), nil
}

func (t *tail) lastLine() string {
	text := strings.TrimSpace(string(*t))
	return text[strings.LastIndexAny(text, "\r\n")+1:]
}

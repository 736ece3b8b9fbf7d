package audio

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// childAttributes make a child die with us, and keep a terminal's Ctrl-C from reaching it first.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

// shrinkPipe leaves a pipe one page, so that it polls as writable only when empty.
func shrinkPipe(pipe *os.File) {
	if raw, err := pipe.SyscallConn(); err == nil {
		// If this fails the writes are still paced, by our clock alone.
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1) })
	}
}

// awaitEmpty waits until the reader has taken all that was written, or has gone.
func awaitEmpty(pipe *os.File) error {
	raw, err := pipe.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Write(func(fd uintptr) bool {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, 0)
		return n > 0 || err != nil
	})
}

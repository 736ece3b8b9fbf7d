package wakeup

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// fine is a timerfd, read through the runtime's poller. Reset and Close must
// not race, and Reset must not follow Close.
type fine struct {
	fd   int
	file *os.File
}

func newFine(expire func()) Timer {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil
	}
	t := fine{fd, os.NewFile(uintptr(fd), "timerfd")}
	go func() {
		var count [8]byte
		for {
			if _, err := t.file.Read(count[:]); err != nil {
				return
			}
			expire()
		}
	}()
	return t
}

func (t fine) Reset(d time.Duration) {
	// Zero would disarm it. With a valid descriptor and time the call cannot fail.
	_ = unix.TimerfdSettime(t.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))}, nil)
}

func (t fine) Close() { _ = t.file.Close() }

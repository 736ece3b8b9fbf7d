//go:build unix

package terminal

import (
	"os"

	"golang.org/x/sys/unix"
)

func foreground(tty *os.File) bool {
	owner, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	if err != nil {
		return false
	}
	ours, err := unix.Getpgid(0)
	return err == nil && owner == ours
}

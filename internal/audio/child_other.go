//go:build !linux

package audio

import (
	"os"
	"syscall"
)

// ALSA is Linux's: elsewhere no child is found to start.

func childAttributes() *syscall.SysProcAttr { return nil }
func shrinkPipe(*os.File)                   {}
func awaitEmpty(*os.File) error             { return nil }

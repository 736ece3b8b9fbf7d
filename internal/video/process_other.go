//go:build !linux

package video

import "syscall"

// childAttributes cannot tie the child to us here; it ends when its pipe breaks.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

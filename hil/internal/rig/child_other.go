//go:build !linux

package rig

import "syscall"

// childAttributes leave a gateway in the rig's process group, so that a terminal's signals end both.
func childAttributes() *syscall.SysProcAttr { return nil }

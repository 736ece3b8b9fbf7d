//go:build !linux

package wakeup

func newFine(func()) Timer { return nil }

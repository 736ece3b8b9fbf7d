//go:build !linux

package board

func newPin(periph pin, _ string, _ int) pin { return periph }

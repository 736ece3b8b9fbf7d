//go:build !linux

package doctor

func clockSynchronised() (yes, known bool) { return false, false }

package doctor

import "golang.org/x/sys/unix"

func clockSynchronised() (yes, known bool) {
	state, err := unix.Adjtimex(&unix.Timex{}) // with no modes set, it only reads
	return state != unix.TIME_ERROR, err == nil
}

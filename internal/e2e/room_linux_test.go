package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// room is what a stand-in card of testdata/card.c hears and has played. Times
// are nanoseconds of CLOCK_MONOTONIC.
type room struct {
	first, every, length, beeps atomic.Int64
	xruns, heard                atomic.Int64
	sounds                      [16]struct{ from, to atomic.Int64 }
}

// newRooms gives the programs that b starts an ALSA device of each name, and no other.
func newRooms(b *testing.B, names ...string) map[string]*room {
	dir := b.TempDir()
	plugin := filepath.Join(dir, "card.so")
	if out, err := exec.Command(testenv.Tool(b, "gcc"), "-O2", "-shared", "-fPIC", "-DPIC", "-o", plugin, "testdata/card.c", "-lasound").CombinedOutput(); err != nil {
		testenv.Skip(b, fmt.Sprintf("the stand-in card needs libasound2-dev: %v\n%s", err, out))
	}
	config, rooms := fmt.Appendf(nil, "pcm_type.standin.lib %q\n", plugin), map[string]*room{}
	for _, name := range names {
		const size = int(unsafe.Sizeof(room{}))
		file, err := os.Create(filepath.Join(dir, name))
		must(b, err)
		must(b, file.Truncate(int64(size)))
		shared, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
		must(b, err)
		must(b, file.Close())
		b.Cleanup(func() { _ = unix.Munmap(shared) })
		rooms[name] = (*room)(unsafe.Pointer(&shared[0]))
		config = fmt.Appendf(config, "pcm.%s { type standin room %q }\n", name, file.Name())
	}
	path := filepath.Join(dir, "alsa.conf")
	must(b, os.WriteFile(path, config, 0o600))
	b.Setenv("ALSA_CONFIG_PATH", path)
	return rooms
}

func readClock(t testing.TB, clock int32) time.Duration {
	var now unix.Timespec
	must(t, unix.ClockGettime(clock, &now))
	return time.Duration(now.Nano())
}

// cpuTime reads the CPU clock of a process, as clock_getcpuclockid(3) makes it.
func cpuTime(t testing.TB, pid int) time.Duration { return readClock(t, int32(^pid<<3|2)) }

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/audio/audiotest"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

func init() { audiotest.Main() }

// runWithCard returns once the stand-in microphone moves the meter.
func runWithCard(t testing.TB) *process {
	p := newTrial(t, 1).run("alice", "audio.input=default", "audio.output=default")
	for began := time.Now(); time.Since(began) < patience; {
		var status gateway.Status
		must(t, json.Unmarshal([]byte(p.ctl("status", "--json")), &status))
		if status.Audio.Input.Peak > -40 {
			return p
		}
	}
	t.Fatal(p.ctl("status"))
	return nil
}

// childrenOf gives the process IDs whose parent is pid.
func childrenOf(t testing.TB, pid int) (children []int) {
	files, err := filepath.Glob("/proc/[0-9]*/status")
	must(t, err)
	for _, file := range files {
		if status, _ := os.ReadFile(file); strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", pid)) {
			child, err := strconv.Atoi(filepath.Base(filepath.Dir(file)))
			must(t, err)
			children = append(children, child)
		}
	}
	return children
}

func TestCardIsMeteredAndFreedByAKill(t *testing.T) {
	needAMRWB(t)
	audiotest.New(t).BlockPlayback() // so that aplay cannot notice its pipe close
	p := runWithCard(t)
	if status := p.ctl("status"); !strings.Contains(status, "microphone default [######") {
		t.Errorf("no meter in:\n%s", status)
	}
	var exits []int
	for _, child := range childrenOf(t, p.cmd.Process.Pid) {
		fd, err := unix.PidfdOpen(child, 0)
		must(t, err)
		defer func() { _ = unix.Close(fd) }()
		exits = append(exits, fd)
	}
	if len(exits) != 2 {
		t.Fatalf("the radio has %d children", len(exits))
	}
	must(t, p.cmd.Process.Kill())
	for _, fd := range exits {
		n, err := -1, error(unix.EINTR)
		for err == unix.EINTR { //nolint:errorlint // a bare errno
			n, err = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(patience.Milliseconds()))
		}
		if n != 1 {
			t.Errorf("a child outlives the radio: %v", err)
		}
	}
}

// BenchmarkIdle measures a `run` process in no call, a second at a time. The
// card is a stand-in at 48 kHz, whose own time is not counted.
func BenchmarkIdle(b *testing.B) {
	needAMRWB(b)
	measure := func(b *testing.B, p *process) {
		time.Sleep(2 * time.Second) // the start and its probing are not idle
		before := cpuTime(b, p.cmd.Process.Pid)
		for b.Loop() {
			time.Sleep(time.Second)
		}
		b.ReportMetric(100*float64(cpuTime(b, p.cmd.Process.Pid)-before)/float64(b.Elapsed()), "%core")
	}
	b.Run("NoCard", func(b *testing.B) { measure(b, newTrial(b, 1).run("alice")) })
	b.Run("Capturing", func(b *testing.B) {
		audiotest.New(b)
		measure(b, runWithCard(b))
	})
}

//go:build system && srsran

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

var buildModem = sync.OnceValue(func() error {
	if out, err := exec.Command("go", "build", "-tags", "srsran", "-o", binDir+"/", "../../cmd/sidelink-modem").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

func TestSystemCallThroughModems(t *testing.T) {
	needAMRWB(t)
	must(t, buildModem())
	for _, device := range []string{"channel", "zmq"} {
		t.Run(device, func(t *testing.T) {
			dir := t.TempDir()
			out, err := exec.Command(program(t), "demo", "--radio", "pc5", "--modem", device, "--out", dir).CombinedOutput()
			if err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			for name, seconds := range map[string]int{"bob": 5, "alice": 1} {
				if heard := sound(readWAV(t, filepath.Join(dir, name+".wav"))); len(heard) < seconds*media.SampleRate {
					t.Errorf("%s heard %d samples", name, len(heard))
				}
			}
			wantCleanFrames(t, dir)
		})
	}
}

func TestSystemVideoThroughModems(t *testing.T) {
	needAMRWB(t)
	must(t, buildModem())
	dir := t.TempDir()
	if out, err := exec.Command(program(t), "demo", "--radio", "pc5", "--modem", "channel", "--video", "--out", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if sent, seen := pictureSums(t, "../video/demo.h264"), pictureSums(t, filepath.Join(dir, "bob.h264")); sent != seen {
		t.Errorf("bob's pictures differ:\n%s", seen)
	}
}

// modem is the process ID of the radio's one child.
func (p *process) modem() int {
	p.t.Helper()
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p.cmd.Process.Pid))
	must(p.t, err)
	for _, thread := range threads {
		text, _ := os.ReadFile(thread) // the thread may have ended
		if id, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			return id
		}
	}
	p.t.Fatal("the radio has no modem")
	return 0
}

func TestSystemCallResumesAfterTheModemCrashesOrStalls(t *testing.T) {
	needAMRWB(t)
	must(t, buildModem())
	tr, socket := newTrial(t, 2), filepath.Join(binDir, "iq")
	channel := exec.Command(filepath.Join(binDir, "sidelink-modem"), "channel", "--listen", socket, "--lockstep", "--until-eof")
	lifeline, err := channel.StdinPipe()
	must(t, err)
	must(t, channel.Start())
	t.Cleanup(func() {
		_ = lifeline.Close()
		_ = channel.Wait()
	})
	start := func(name string) *process {
		return tr.run(name, "peers=", "radio.type=pc5", "pc5.device.driver=channel", "pc5.device.args=socket="+socket, "timers.t206=10m")
	}
	alice, bob := start("alice"), start("bob")
	alice.await("link up")
	bob.await("link up")
	alice.ctl("press")
	bob.await("hearing alice")
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		must(t, syscall.Kill(alice.modem(), signal))
		alice.await("link down: no modem")
		alice.await("link up")
		// The same press goes on. Its recording has run out, but every frame is still played.
		awaitSamples(t, tr.path("bob", "heard.wav"), 2*media.SampleRate)
		if s := alice.status(); !s.Talking || s.Sidelink.Restarts != i+1 {
			t.Errorf("after %v alice has %+v", signal, s)
		}
	}
	if s := bob.status().Sidelink; s.State != sidelink.Healthy || len(s.Peers) != 1 || s.Peers[0].SNR < 5 {
		t.Errorf("bob's sidelink is %+v", s)
	}
	modem := alice.modem()
	alice.stop()
	bob.await("floor idle")
	if syscall.Kill(modem, 0) == nil {
		t.Error("the modem outlived its gateway")
	}
	bob.stop()
}

// awaitSamples waits until a radio has played n more.
func awaitSamples(t *testing.T, path string, n int) {
	t.Helper()
	before := len(readWAV(t, path))
	awaitRecording(t, path, func(samples []int16) bool { return len(samples) >= before+n })
}

//go:build system

package e2e

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// awaitEntry waits for the journal in dir to have a fitting entry.
func awaitEntry(t *testing.T, dir, what string, fits func(*journal.Entry) bool) {
	t.Helper()
	poll := time.NewTicker(100 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); <-poll.C {
		runs, _, _ := journal.FindRuns(dir) // it may not exist yet
		for _, run := range runs {
			r := run.Open()
			for e := r.Next(); e != nil; e = r.Next() {
				if fits(e) {
					r.Close()
					return
				}
			}
		}
	}
	t.Fatalf("the journal in %s lacks %s", dir, what)
}

// fakeGPS runs gpsd on a port, fed with ten minutes at 48.2085 N 16.3731 E, 170 m
// above a sea that is 45 m above the ellipsoid.
func fakeGPS(t *testing.T, port string) (stop func()) {
	var log strings.Builder
	for second := range 600 {
		clock := fmt.Sprintf("10%02d%02d.00", second/60, second%60)
		for _, sentence := range []string{
			"GPGGA," + clock + ",4812.5100,N,01622.3860,E,1,08,0.9,170.0,M,45.0,M,,",
			"GPRMC," + clock + ",A,4812.5100,N,01622.3860,E,0.0,0.0,010526,,,A",
		} {
			var sum byte
			for _, c := range []byte(sentence) {
				sum ^= c
			}
			fmt.Fprintf(&log, "$%s*%02X\r\n", sentence, sum)
		}
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "fixes.nmea"), []byte(log.String()), 0o600))
	cmd := exec.Command(testenv.Tool(t, "gpsfake"), "--quiet", "--tcp", "--nowait", "--cycle", "0.1", "--port", port, filepath.Join(dir, "fixes.nmea"))
	cmd.Env, cmd.Stderr = append(os.Environ(), "TMPDIR="+dir), os.Stderr
	// gpsd offers its time in shared memory, where this machine's NTP daemon must not find it.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Cloneflags: syscall.CLONE_NEWIPC}
	must(t, cmd.Start())
	stop = func() {
		if cmd.ProcessState == nil {
			_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) // gpsd too
			_ = cmd.Wait()
		}
	}
	t.Cleanup(stop)
	return stop
}

func TestSystemPositionFromGPSDArrivesInAnAlert(t *testing.T) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := free.Addr().String()
	must(t, free.Close())
	_, port, _ := strings.Cut(address, ":")
	const fix = "48.2085,16.3731,215"

	tr := newTrial(t, 2)
	dir := tr.path("alice", "journal")
	bob := tr.run("bob", l16)
	alice := tr.run("alice", l16, "gpsd.address="+address, "gpsd.max_age=2s", "position=1,2", "timers.tfe2=1s", "journal.dir="+dir)
	alice.await("no GPS fix, so using the fixed position")
	stop := fakeGPS(t, port)
	alice.await("GPS fix at 48.2085,16.3731")
	alice.ctl("alert")
	bob.await("at " + fix)
	if s := alice.status(); s.PositionSource != geo.FromGPSD || s.GPS.State != geo.HasFix {
		t.Errorf("the position is from %q, and gpsd %+v", s.PositionSource, s.GPS)
	}
	if at := bob.status().Alerts[0].Location; at.Time < 1777629600 || at.Time > 1777630200 {
		t.Errorf("the fix is dated %d", at.Time)
	}

	stop()
	bob.await("alice is in emergency at 1,2")
	if status := alice.ctl("status"); !strings.Contains(status, "position 1,2 (fixed)") || !strings.Contains(status, "no GPS fix") {
		t.Errorf("without gpsd the status is\n%s", status)
	}
	fakeGPS(t, port)
	bob.await("alice is in emergency at " + fix)
	awaitEntry(t, dir, "the fix", func(e *journal.Entry) bool {
		return e.Kind == event.Located && e.Cause == geo.FromGPSD && e.Location.Latitude == 48.2085
	})
}

func TestSystemFullDiskStopsRecordingNotSpeech(t *testing.T) {
	disk := t.TempDir()
	must(t, syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=1m"))
	t.Cleanup(func() { must(t, syscall.Unmount(disk, syscall.MNT_DETACH)) })
	dir, filler := filepath.Join(disk, "journal"), filepath.Join(disk, "filler")

	tr, speech := newTrial(t, 2), noise(1, time.Second)
	writeWAV(t, tr.path("alice", "speech.wav"), speech)
	alice := tr.run("alice", l16)
	bob := tr.run("bob", l16, "journal.dir="+dir, "journal.capture=on", "journal.speech=on", "capture="+filepath.Join(disk, "air.pcapng"))
	var said []int16
	say := func() {
		said = append(said, speech...)
		alice.ctl("press")
		bob.await("hearing alice")
		awaitRecording(t, tr.path("bob", "heard.wav"), func(heard []int16) bool { return len(withoutZeros(heard)) >= len(said) })
		alice.ctl("release")
		bob.await("frames from alice")
	}
	files := func(ext string) []string {
		paths, err := filepath.Glob(filepath.Join(dir, "*"+ext))
		must(t, err)
		return paths
	}

	say()
	if err := os.WriteFile(filler, make([]byte, 1<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk gave %v", err)
	}
	began := time.Now()
	for range 6 { // enough to fill the last block of the events too
		say()
	}
	if n := len(files("")); n != 3 {
		t.Errorf("the full disk has %d files of the journal", n)
	}
	must(t, os.Remove(filler))
	awaitEntry(t, dir, "a note of the loss", func(e *journal.Entry) bool { return e.Kind == journal.Lost && e.Cause == journal.LostToDisk })
	for tries := 0; len(files(".wav")) < 2 || len(files(".pcapng")) < 2; tries++ {
		if say(); tries == 10 {
			t.Fatalf("recording has not resumed: %v", files(""))
		}
	}
	// The plain capture is a single file: it cannot resume, and the exit says so.
	must(t, bob.cmd.Process.Signal(syscall.SIGTERM))
	bob.await(" stopped")
	log := strings.Join(bob.seen, "\n")
	bob.await("air.pcapng: no space left")
	if err := bob.cmd.Wait(); bob.cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("bob ended with %v", err)
	}

	if heard := withoutZeros(readWAV(t, tr.path("bob", "heard.wav"))); !slices.Equal(heard, said) {
		t.Errorf("bob's %d samples are not the %d that were said", len(heard), len(said))
	}
	// The journal and the plain capture may each warn every 30 s.
	if n, most := strings.Count(log, "no space left"), 2*int(1+time.Since(began)/(30*time.Second)); n > most || !strings.Contains(log, "recording has stopped") {
		t.Errorf("%d warnings:\n%s", n, log)
	}
	for _, path := range files(".wav") {
		if len(readWAV(t, path)) == 0 {
			t.Errorf("%s is empty", path)
		}
	}
}

func TestSystemJournalOfTheSidelinkOutlastsAKill(t *testing.T) {
	tr := newTrial(t, 2)
	socket, dir := tr.path("", "air"), tr.path("bob", "journal")
	air := exec.Command(program(t), "air", "--listen", socket)
	must(t, air.Start())
	t.Cleanup(func() {
		_ = air.Process.Kill()
		_ = air.Wait()
	})
	settings := []string{"radio.type=pc5", "pc5.modem.address=" + socket}
	start := func() *process { return tr.run("bob", append(settings, "journal.dir="+dir)...) }
	alice, bob := tr.run("alice", settings...), start()
	alice.ctl("press")
	bob.await("hearing")
	id := bob.status().Sidelink.Peers[0].ID
	awaitEntry(t, dir, "alice's level", func(e *journal.Entry) bool {
		return e.Kind == journal.Sidelink && slices.ContainsFunc(e.Link.Peers, func(p journal.Peer) bool { return p.L2ID == id && p.Blocks > 0 && p.SNR > 0 })
	})
	must(t, bob.cmd.Process.Kill())
	_ = bob.cmd.Wait()
	start().stop()

	runs, notes, err := journal.FindRuns(dir)
	if err != nil || len(runs) != 2 || len(notes) > 0 {
		t.Fatalf("runs %v, notes %v, %v", runs, notes, err)
	}
	for i, run := range runs {
		r := run.Open()
		for r.Next() != nil {
		}
		if h := run.Header; r.Stopped() != (i == 1) || len(r.Notes()) > 0 || h.L2ID == 0 || h.Timer("T201") == 0 {
			t.Errorf("run %d: stopped %t, notes %v, header %+v", i, r.Stopped(), r.Notes(), h)
		}
	}
}

func withoutZeros(samples []int16) []int16 {
	return slices.DeleteFunc(samples, func(s int16) bool { return s == 0 })
}

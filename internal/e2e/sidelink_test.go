package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// wantCleanFrames has tshark read the MAC frames that a demo wrote.
func wantCleanFrames(t *testing.T, dir string) {
	t.Helper()
	count := func(filter string) int {
		out, err := exec.Command(testenv.Tool(t, "tshark"), "-nr", filepath.Join(dir, "pc5.pcapng"), "--enable-heuristic", "mac_lte_udp", "-Y", filter).Output()
		must(t, err)
		return strings.Count(string(out), "\n")
	}
	blocks, mibs, bad := count("mac-lte.slsch.sdu"), count("lte-rrc.directFrameNumber_r12"), count("_ws.malformed || _ws.expert.severity >= warning")
	if blocks < 200 || mibs < 50 || bad > 0 {
		t.Errorf("tshark found %d blocks, %d MIBs and %d warnings", blocks, mibs, bad)
	}
}

func TestDemoOnTheSimulatedAir(t *testing.T) {
	needAMRWB(t)
	dir := t.TempDir()
	succeed(t, "demo", "--radio", "pc5", "--out", dir)
	if heard := sound(readWAV(t, filepath.Join(dir, "bob.wav"))); len(heard) < 5*media.SampleRate {
		t.Errorf("bob heard %d samples", len(heard))
	}
	wantCleanFrames(t, dir)
}

func TestDemoRefusesAModemWithoutTheSidelink(t *testing.T) {
	if out, code := try(t, "demo", "--modem", "zmq"); code != 2 || !strings.Contains(out, "pc5") {
		t.Errorf("exit status %d: %s", code, out)
	}
}

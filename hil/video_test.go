package hil

import (
	"bytes"
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestSimulateAsMCVideo(t *testing.T) {
	var printed bytes.Buffer
	err := Simulate(t.Context(), []string{"private-manual", "private-upgrade"}, SimOptions{Seed: 1, Service: "mcvideo", Ladder: true}, &printed)
	for _, want := range []string{"PRIVATE CALL RINGING  MCVideo", "no emergency private call", "1 of 2 passed with seed 1, and 1 skipped"} {
		if err != nil || !strings.Contains(printed.String(), want) {
			t.Fatalf("%v: no %q in\n%s", err, want, &printed)
		}
	}
	if err := Simulate(t.Context(), nil, SimOptions{Service: "mcdata"}, nil); !errors.Is(err, ErrOptions) {
		t.Errorf("an unknown service: %v", err)
	}
}

func TestFFmpegDecodesTheVideoOfASimulation(t *testing.T) {
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		t.Skip("ffmpeg is not installed")
	}
	dir := t.TempDir()
	if err := Simulate(t.Context(), []string{"video-late-join"}, SimOptions{Seed: 1, Out: dir}, new(bytes.Buffer)); err != nil {
		t.Fatal(err)
	}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "ffmpeg", "-v", "error", "-i", filepath.Join(dir, "video-late-join", "bob-from-alice.h264"), "-f", "framecrc", "-")
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if pictures := strings.Count(string(out), "\n0,"); err != nil || complaints.Len() > 0 || pictures < 30 {
		t.Errorf("%v: %d pictures, and %s", err, pictures, &complaints)
	}
}

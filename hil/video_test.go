package hil

import (
	"bytes"
	"encoding/json"
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

func TestScenariosPassAsMCVideoAndSendAllItsMessages(t *testing.T) {
	scenarios, err := findScenarios(nil)
	if err != nil {
		t.Fatal(err)
	}
	sent, reruns := map[monp.Type]bool{}, 0
	for _, original := range scenarios {
		s := original.AsVideo()
		radios := map[string]bool{}
		for _, st := range s.Stations {
			radios[st.Settings.User] = !st.Tester
		}
		result, err := sim.Run(t.Context(), s, sim.Options{Seed: 1, Sidelink: s.NeedsSidelink, Watch: func(e *event.Event) {
			// The octets decide, not what the event calls them.
			if m, err := monp.Parse(e.Octets); err == nil && e.Kind == event.Sent && m.Service == monp.MCVideo && radios[e.Radio] {
				sent[m.Type] = true
			}
		}})
		switch {
		case err != nil || !result.Passed && result.Outcome != scenario.Skipped:
			t.Errorf("%s does not pass (%v): run `sidelink-gw sim --service mcvideo %[1]s`", s.Name, err)
		case strings.HasPrefix(s.Name, "floor-") && result.Outcome != scenario.Skipped:
			t.Errorf("%s is not skipped", s.Name)
		case result.Passed && !original.Video:
			reruns++
		}
	}
	if len(sent) != 22 || reruns < 140 {
		t.Errorf("radios sent %d of the 22 messages, and %d scenarios were rerun: %v", len(sent), reruns, sent)
	}
}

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

func TestSpeechKeepsItsDelayBesideVideo(t *testing.T) {
	var printed bytes.Buffer
	var m besideVideo
	if err := errors.Join(SimulateBesideVideo(t.Context(), 12, 0, SimOptions{Seed: 1, JSON: true}, &printed), json.Unmarshal(printed.Bytes(), &m)); err != nil {
		t.Fatalf("%v\n%s", err, &printed)
	}
	t.Log(&printed)
	// 3 s of speech, and of 20 pictures a second, for each of two listeners.
	if m.Listeners.Speech.Sent < 12*2*149 || m.Listeners.Pictures.Sent != 12*2*60 || m.MouthToEar.Count < m.Listeners.Speech.Sent {
		t.Error("too little was measured")
	}
	// Subframes drawn without regard to the talker lose a fifth of the speech, and half of the pictures.
	if lost(m.VideoSender.Speech) > 0.03 || lost(m.Talker.Pictures) > 0.1 || lost(m.Listeners.Speech) > 0.01 || lost(m.Listeners.Pictures) > 0.03 {
		t.Error("too much is lost")
	}
	if err := SimulateBesideVideo(t.Context(), 2, 0.3, SimOptions{Seed: 1}, &printed); err == nil || !strings.Contains(err.Error(), "targets missed") {
		t.Errorf("with 30%% of the blocks lost: %v", err)
	}
}

package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func TestKeysAreReloadedInMidBurst(t *testing.T) {
	tr := newTrial(t, 2)
	said := noise(1, patience-5*time.Second)
	writeWAV(t, tr.path("alice", "speech.wav"), said)
	air, heard := tr.path("bob", "air.pcapng"), tr.path("bob", "heard.wav")
	alice, bob := tr.run("alice", l16), tr.run("bob", l16, "capture="+air)
	files := []string{tr.path("bob", "fire.key"), tr.path("alice", "fire.key")}
	goOn := func() {
		t.Helper()
		awaitSound(t, heard, len(sound(readWAV(t, heard)))+media.SampleRate/2)
	}
	hangUp := func(answer string) (lines []string) {
		t.Helper()
		for _, p := range []*process{bob, alice} { // the listener needs the key first
			must(t, p.cmd.Process.Signal(syscall.SIGHUP))
			lines = append(lines, p.await(answer))
			goOn()
		}
		return lines
	}
	alice.ctl("press")
	awaitSound(t, heard, 1)

	succeed(t, append([]string{"keys", "rotate", "--activate", "now"}, files...)...)
	hangUp("keys reloaded")
	keys, err := security.LoadGroupKeys(files[0])
	must(t, err)
	kept := tr.path("bob", "kept.key")
	must(t, security.SaveGroupKeys(kept, keys))

	for _, file := range files {
		info, err := os.Stat(file)
		must(t, err)
		must(t, os.Truncate(file, info.Size()-20))
	}
	for i, line := range hangUp("keys not reloaded") {
		if !strings.Contains(line, "warning") || !strings.Contains(line, "fire.key") {
			t.Errorf("the warning does not name %s: %s", files[i], line)
		}
	}

	alice.ctl("release")
	var frames int
	_, sent, _ := strings.Cut(alice.await(" frames, "), "sent ")
	_, err = fmt.Sscanf(sent, "%d frames, 0 lost", &frames)
	must(t, err)
	if line := bob.await("frames from"); !strings.HasSuffix(line, fmt.Sprintf("heard %d frames from alice, 0 lost", frames)) {
		t.Errorf("alice sent %d frames, but: %s", frames, line)
	}
	alice.stop()
	bob.stop()
	if got := readWAV(t, heard); len(got) != frames*media.FrameSamples || !slices.Equal(sound(got), said[:len(sound(got))]) {
		t.Errorf("bob's %d samples are not the %d frames that alice said", len(got), frames)
	}

	var used []string
	for _, d := range decode(t, "--key", kept, air) {
		if d.isMedia() && !d.Decrypted {
			t.Fatalf("%+v", d)
		}
		if d.Protocol == "rtp" {
			used = append(used, d.MKI[:8])
		}
	}
	want := []string{fmt.Sprintf("%08x", keys[1].ID), fmt.Sprintf("%08x", keys[0].ID)}
	if packets := len(used); packets != frames || !slices.Equal(slices.Compact(used), want) {
		t.Errorf("%d packets for %d frames, under the GMK-IDs %v and not %v", packets, frames, used[:min(packets, 4)], want)
	}
}

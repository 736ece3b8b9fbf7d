package video

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

var alice, bob = Source{Group: "fire", SSRC: 1}, Source{Group: "fire", SSRC: 2}

func send(s *Sink, from Source, frames []h264.Frame) {
	for i := range frames {
		s.Add(from, &frames[i])
	}
}

func holds(t *testing.T, path string, frames ...[]h264.Frame) {
	t.Helper()
	got, err := os.ReadFile(path)
	if want := join(slices.Concat(frames...)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s has %d octets, want %d; %v", path, len(got), len(want), err)
	}
}

func TestSendersAtOnceGetFilesOfTheirOwn(t *testing.T) {
	f, path := demoFrames(t), save(t, "seen.h264", []byte("old"))
	s := NewFiles(path, 1e6, func(err error) { t.Error(err) })
	must(t, s.Start())
	for i := range 15 {
		s.Add(alice, &f[i])
		s.Add(bob, &f[27+i])
	}
	s.Add(alice, nil)
	send(s, bob, f[42:45])
	s.Add(bob, nil)
	send(s, bob, f[55:70])
	must(t, s.Close())
	holds(t, path, f[:15], f[60:70])
	holds(t, filepath.Join(filepath.Dir(path), "seen-2.h264"), f[30:45])
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 2 {
		t.Errorf("%v", files)
	}
}

func TestRecordingStopsAtItsLimit(t *testing.T) {
	f, path := demoFrames(t), save(t, "seen.h264", nil)
	warn, warnings := collect[error]()
	s := NewFiles(path, int64(len(join(f[:11]))-1), warn)
	must(t, s.Start())
	send(s, alice, f[:40])
	must(t, s.Close())
	holds(t, path, f[:10])
	if len(warnings) != 1 || !strings.Contains((<-warnings).Error(), "video.max_size") {
		t.Error("not one warning of the limit")
	}
}

func TestSlowReaderResumesAtAKeyframe(t *testing.T) {
	f, q, done := slices.Repeat(demoFrames(t), 2), newQueue(), make(chan struct{})
	close(done)
	var got []h264.Frame
	warned := false
	for i := range f[:160] {
		q.add(&f[i])
		for i >= 133 {
			frame, dropped, ok := q.take(done)
			if !ok {
				break
			}
			got, warned = append(got, *frame), warned || dropped
		}
	}
	if !warned || !bytes.Equal(join(got), join(slices.Concat(f[:maxQueued], f[140:160]))) {
		t.Errorf("%d frames; warned: %v", len(got), warned)
	}
}

func TestPlayerGetsTheStream(t *testing.T) {
	f, path := demoFrames(t), save(t, "played", nil)
	p := &player{args: []string{"sh", "-c", `cat >> "$0"; echo ended >> "$0"`, path}}
	for range 2 {
		for i := range f[:12] {
			must(t, p.write(&f[i]))
		}
		p.endStream()
	}
	end := []h264.Frame{{Data: []byte("ended\n")}}
	holds(t, path, f[:12], end, f[:12], end)
}

func TestBadPlayersHoldNothingUp(t *testing.T) {
	for script, want := range map[string]string{"echo no display >&2; exit 1": `saying "no display"`, "exec sleep 600": "too slow"} {
		warn, warnings := collect[error]()
		s := NewPlayers([]string{"sh", "-c", script}, warn)
		send(s, alice, slices.Repeat(demoFrames(t), 5))
		must(t, s.Start())
		for !strings.Contains(await(t, warnings).Error(), want) {
		}
		must(t, s.Close())
	}
}

func TestFFplayPresetPlaysToTheEnd(t *testing.T) {
	testenv.Tool(t, "ffplay")
	t.Setenv("SDL_VIDEODRIVER", "dummy")
	t.Setenv("SDL_AUDIODRIVER", "dummy")
	args, err := PlayerCommand("ffplay")
	must(t, err)
	p, err := startProcess(args, toChild)
	must(t, err)
	defer p.stop(0)
	_, err = p.pipe.Write(join(demoFrames(t)[:20]))
	must(t, err)
	must(t, p.pipe.Close())
	if await(t, p.exited); !p.cmd.ProcessState.Success() || len(p.log) > 0 {
		t.Error(p.ending())
	}
}

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// eventually polls for what gives no event.
func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	poll := time.NewTicker(media.FrameDuration)
	defer poll.Stop()
	for deadline := time.Now().Add(patience); !done(); <-poll.C {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func awaitFrames(t testing.TB, path string, n int) {
	t.Helper()
	eventually(t, fmt.Sprintf("%d frames in %s", n, path), func() bool {
		clip, err := h264.ReadFile(path, 25)
		return err == nil && len(clip.Frames) >= n
	})
}

func (p *process) getVideo(ctx context.Context, query string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+p.api+"/api/v1/video"+query, nil)
	if err != nil {
		return nil, err
	}
	return http.DefaultClient.Do(req)
}

func TestClipCrossesAnEncryptedCall(t *testing.T) {
	needAMRWB(t)
	for name, options := range map[string]string{"clip.h264": "-profile:v baseline", "clip.mp4": "-bf 2"} {
		t.Run(name, func(t *testing.T) {
			source := testenv.Encode(t, name, "-t 2 -g 10 -b:v 500k "+options)
			want := testenv.Pictures(t, source)
			tr := newTrial(t, 2)
			seen, played, air := tr.path("bob", "seen.h264"), tr.path("bob", "played.h264"), tr.path("bob", "air.pcapng")
			alice := tr.run("alice", "video.input="+source)
			bob := tr.run("bob", "video.output="+seen, "video.player=dd status=none bs=64k of="+played, "capture="+air)
			alice.ctl("call", "--video")
			bob.await("joined")
			alice.ctl("press", "--video")
			bob.await("seeing alice")
			awaitFrames(t, seen, len(want))
			awaitSound(t, tr.path("bob", "heard.wav"), 4000)
			alice.ctl("release", "--video")
			bob.await("saw 50 pictures from alice, 0 withheld")
			bob.stop()

			for _, path := range []string{seen, played} {
				if !slices.Equal(testenv.Pictures(t, path), want) {
					t.Errorf("%s has other pictures", path)
				}
			}
			clip, err := h264.ReadFile(source, 25)
			must(t, err)
			packets, err := os.ReadFile(air)
			must(t, err)
			if data := clip.Frames[0].Data; len(packets) < clip.Bitrate()*2/8 || bytes.Contains(packets, data[len(data)-16:]) || bytes.Contains(packets, data[4:20]) {
				t.Errorf("the capture of %d octets lacks the video, or has it in the clear", len(packets))
			}
		})
	}
}

func TestLateJoinerWatchesOnTheAPI(t *testing.T) {
	source := testenv.Encode(t, "clip.h264", "-t 2 -g 10 -profile:v baseline")
	tr := newTrial(t, 2)
	alice := tr.run("alice", l16, "video.input="+source, "video.loop=on")
	alice.ctl("press", "--video")
	alice.await("granted")
	bob := tr.run("bob", l16, "video.enabled=on")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	url := "http://" + bob.api + "/api/v1/video?group=fire"
	if got := testenv.FFmpeg(t, "-probesize", "32", "-i", url, "-frames:v", "5", "-f", "rawvideo", "-"); len(got) != 5*320*240*3/2 {
		t.Errorf("ffmpeg got %d octets of pictures", len(got))
	}
	reply, err := bob.getVideo(ctx, "")
	must(t, err)
	defer reply.Body.Close()
	if got := reply.Header.Get("Content-Type"); got != `video/mp4; codecs="avc1.42c00d"` {
		t.Error(got)
	}
	var mp4 bytes.Buffer
	_, err = io.CopyN(&mp4, reply.Body, 40_000)
	must(t, err)
	alice.ctl("release", "--video")
	_, err = io.Copy(&mp4, reply.Body) // it ends with the transmission
	must(t, err)
	must(t, os.WriteFile(tr.path("bob", "seen.mp4"), mp4.Bytes(), 0o600))
	sent, got := slices.Repeat(testenv.Pictures(t, source), 30), testenv.Pictures(t, tr.path("bob", "seen.mp4"))
	if first := slices.Index(sent, got[0]); first%10 != 0 || !slices.Equal(got, sent[first:first+len(got)]) {
		t.Errorf("%d other pictures, from number %d", len(got), first)
	}
}

func TestViewersAreBounded(t *testing.T) {
	tr := newTrial(t, 2)
	reply, err := tr.run("alice", l16).getVideo(t.Context(), "")
	must(t, err)
	if must(t, reply.Body.Close()); reply.StatusCode != http.StatusConflict {
		t.Errorf("with video off: %s", reply.Status)
	}
	bob, answers := tr.run("bob", l16, "video.enabled=on"), make(chan int, 17)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for range cap(answers) {
		go func() {
			code := 0
			if reply, err := bob.getVideo(ctx, ""); err == nil {
				code, _ = reply.StatusCode, reply.Body.Close()
			}
			answers <- code
		}()
	}
	if code := <-answers; code != http.StatusServiceUnavailable {
		t.Errorf("the 17th viewer: %d", code)
	}
	bob.stop() // the others do not hold it up
}

func TestCallOutlivesItsCamera(t *testing.T) {
	source := testenv.Encode(t, "clip.h264", "-t 30 -g 10 -profile:v baseline -preset ultrafast -b:v 300k")
	tr := newTrial(t, 2)
	speech, seen, pidFile := noise(1, 40*time.Second), tr.path("bob", "seen.h264"), tr.path("alice", "pid")
	writeWAV(t, tr.path("alice", "speech.wav"), speech)
	alice := tr.run("alice", l16, fmt.Sprintf("video.camera=sh -c 'echo $$ > %s; exec ffmpeg -v error -re -i %s -c copy -flush_packets 1 -f h264 -'", pidFile, source))
	bob := tr.run("bob", l16, "video.output="+seen)
	camera := func() (pid int) {
		text, _ := os.ReadFile(pidFile)
		_, _ = fmt.Sscan(string(text), &pid)
		return pid
	}
	alice.ctl("call", "--video")
	bob.await("joined")
	if camera() != 0 {
		t.Fatal("the camera runs before it is wanted")
	}
	alice.ctl("press", "--video")
	awaitFrames(t, seen, 12)
	first, err := os.FindProcess(camera())
	must(t, err)
	must(t, first.Kill())
	alice.await("sh ended with signal: killed")
	eventually(t, "a second camera", func() bool { return camera() != 0 && camera() != first.Pid })
	before, err := h264.ReadFile(seen, 25)
	must(t, err)
	awaitFrames(t, seen, len(before.Frames)+12)

	must(t, alice.cmd.Process.Kill())
	eventually(t, "the camera to die with the radio", func() bool {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", camera()))
		return err != nil || strings.Contains(string(stat), ") Z ")
	})
	bob.stop()
	sent, got := testenv.Pictures(t, source), testenv.Pictures(t, seen)
	if again := slices.Index(got[1:], sent[0]) + 1; again < 12 || !slices.Equal(got, slices.Concat(sent[:again], sent[:len(got)-again])) {
		t.Errorf("%d pictures are not those of two cameras, the second from %d", len(got), again)
	}
	if heard := sound(readWAV(t, tr.path("bob", "heard.wav"))); len(heard) < media.SampleRate*3/2 || !slices.Equal(heard[:media.SampleRate*3/2], speech[:media.SampleRate*3/2]) {
		t.Errorf("the speech of %d samples did not go on unharmed", len(heard))
	}
}

// BenchmarkVideoLoad is the share of one core that each whole process takes in
// an encrypted call with 2 Mbit/s of video, which the receiver records. Each
// operation is one second of it.
func BenchmarkVideoLoad(b *testing.B) {
	needAMRWB(b)
	source := testenv.Encode(b, "clip.h264", "-t 4 -s 1280x720 -preset ultrafast -g 12 -b:v 2M -maxrate 2M -bufsize 500k")
	for name, loudness := range map[string]float64{"silent": 0, "with-speech": 8000} {
		b.Run(name, func(b *testing.B) {
			tr := newTrial(b, 2)
			tone := make([]int16, 120*media.SampleRate)
			for i := range tone {
				tone[i] = int16(loudness * math.Sin(float64(i)/5))
			}
			writeWAV(b, tr.path("alice", "speech.wav"), tone)
			seen := tr.path("bob", "seen.h264")
			alice, bob := tr.run("alice", "video.input="+source, "video.loop=on"), tr.run("bob", "video.output="+seen)
			alice.ctl("press", "--video")
			bob.await("seeing")
			read := func() [3]float64 {
				info, err := os.Stat(seen)
				must(b, err)
				return [3]float64{100 * cpuSeconds(b, alice), 100 * cpuSeconds(b, bob), float64(info.Size()) * 8e-6}
			}
			before := read()
			for b.Loop() {
				time.Sleep(time.Second)
			}
			for i, after := range read() {
				b.ReportMetric((after-before[i])/b.Elapsed().Seconds(), []string{"send-%core", "receive-%core", "Mbit/s"}[i])
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// cpuSeconds is user and system time, which Linux gives in hundredths.
func cpuSeconds(b *testing.B, p *process) float64 {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	must(b, err)
	var user, system float64
	_, err = fmt.Sscan(strings.Join(strings.Fields(string(stat))[13:15], " "), &user, &system)
	must(b, err)
	return (user + system) / 100
}

//go:build system

package e2e

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// likeness is the best correlation between the loudness of 2 s of what was heard and any place in the speech.
func likeness(heard, speech []int16) (best float64) {
	const window = 2 * media.SampleRate
	loop := slices.Concat(speech, speech[:window])
	for from := 0; from+window <= len(heard); from += media.SampleRate / 2 {
		got := loudness(heard[from : from+window])
		for at := 0; at < len(speech); at += 80 {
			if c := correlation(got, loudness(loop[at:at+window])); c > best {
				best = c
			}
		}
	}
	return best
}

func TestSystemConsoleInABrowser(t *testing.T) {
	needAMRWB(t)
	speeches := slices.DeleteFunc(recordings(t), func(path string) bool { return len(readWAV(t, path)) < 3*media.SampleRate })
	clip := testenv.Encode(t, "clip.h264", "-t 2 -g 10 -profile:v baseline")
	tr := newTrial(t, 2)
	// With the default timers, a busy machine that stalls for 120 ms ends a private call.
	slow := []string{"timers.tfp1=2s", "timers.tfp4=2s", "timers.tfp6=2s"}
	alice := tr.run("alice", append(slow, "audio.input=", "video.input="+clip, "video.loop=on", "position=48.2085,16.3731")...)
	bob := tr.run("bob", append(slow, "video.enabled=on")...)
	phone := browse(t, "http://"+alice.api, speeches[0], 390, 844)
	laptop := browse(t, "http://"+bob.api, speeches[0], 1280, 800)
	laptop.click("#speaker")

	release := phone.hold("#talk")
	laptop.await(`$('#floor').textContent == 'alice is talking'`)
	phone.await(`$('#talk').textContent.includes('Speak now')`)
	awaitSound(t, tr.path("bob", "heard.wav"), 5*media.SampleRate)
	phone.picture("phone-talking")
	release()
	laptop.await(`$('#floor').textContent == 'Nobody is talking'`)
	heard := sound(readWAV(t, tr.path("bob", "heard.wav")))
	same, other := likeness(heard, readWAV(t, speeches[0])), likeness(heard, readWAV(t, speeches[1]))
	t.Logf("likeness to the microphone's speech %.2f, to other speech %.2f", same, other)
	if same < 0.85 || other >= same {
		t.Error("bob did not hear the browser's microphone")
	}

	phone.click("#emergency") // a slip
	release = phone.hold("#talk")
	laptop.await(`$('#floor').textContent == 'alice is talking' && !$('#alerts').textContent`)
	release()
	release = phone.hold("#emergency")
	laptop.await(`/EMERGENCY: alice.*48\.208\d+, 16\.373/.test($('#alerts').textContent)`)
	release()
	laptop.picture("laptop-alert")
	phone.picture("phone-alert")
	phone.click("#cancel-alert")
	laptop.await(`!$('#alerts').textContent`)

	phone.click("#camera")
	laptop.await(`$('#screens video')?.getVideoPlaybackQuality().totalVideoFrames > 50 && $('#screens video').videoWidth == 320`)
	laptop.picture("laptop-video")
	phone.click("#camera")
	laptop.await(`!$('#screens video')`)

	phone.click("#people button:last-child")
	laptop.await(`$('#incoming').textContent.includes('alice is calling')`)
	laptop.picture("laptop-ringing")
	laptop.click("#incoming .go")
	phone.await(`/private call/.test($('#people').textContent)`)
	phone.click("#people button:last-child")
	laptop.await(`!/call/.test($('#people small')?.textContent)`)

	phone.holdSpace()
	laptop.await(`$('#floor').textContent == 'alice is talking'`)
	phone.close()
	laptop.await(`$('#floor').textContent == 'Nobody is talking'`)
	if status := alice.ctl("status", "--json"); strings.Contains(strings.ReplaceAll(status, " ", ""), `"pressed":true`) {
		t.Errorf("the press outlived its tab:\n%s", status)
	}
}

func TestSystemDemoPage(t *testing.T) {
	needAMRWB(t)
	demo := &process{t: t, cmd: exec.Command(program(t), "demo", "--serve", "--listen", "127.0.0.1:0", "--out", t.TempDir()), lines: make(chan string, 4096)}
	log, w, err := os.Pipe()
	must(t, err)
	demo.cmd.Stdout, demo.cmd.Stderr = w, w
	must(t, errors.Join(demo.cmd.Start(), w.Close()))
	t.Cleanup(func() { _ = demo.cmd.Process.Kill() })
	go demo.follow(log)
	page := browse(t, strings.Fields(demo.await("in a browser"))[1], "", 1280, 900)

	page.await(`$('#loss').value && [0, 1, 2].every(n => $('#talk', n)?.offsetParent)`)
	page.click("[name=partition]")
	page.click("[name=latch]")
	page.await(`$('#floor', 1).textContent == 'alice is talking' && $('#floor', 2).textContent == 'Nobody is talking'`)
	page.click("[name=partition]")
	page.await(`$('#floor', 2).textContent == 'alice is talking'`)
	page.click("[title=bob]") // gives it the keyboard
	page.await(`$('#talk', 1).focus() ?? true`)
	page.holdSpace()
	page.await(`$('#talk', 1).textContent.includes('Queued') && $('#floor', 0).textContent.includes('waiting: bob')`)
	page.picture("demo")
	demo.stop()
}

package e2e

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// remote drives a radio through its API, which is quicker than starting ctl.
type remote struct {
	b      *testing.B
	client *console.Client
	events *console.Stream
}

func connect(b *testing.B, p *process, details bool) remote {
	client := console.NewClient(p.api)
	events, err := client.Events(b.Context(), details)
	must(b, err)
	b.Cleanup(func() { _ = events.Close() })
	return remote{b, client, events}
}

func (r remote) do(action string) {
	_, err := r.client.Do(r.b.Context(), gateway.Command{Action: action})
	must(r.b, err)
}

func (r remote) await(match func(*event.Event) bool) *event.Event {
	for {
		e, err := r.events.Next()
		must(r.b, err)
		if match(e) {
			return e
		}
	}
}

func kind(k event.Kind) func(*event.Event) bool {
	return func(e *event.Event) bool { return e.Kind == k }
}

func reportPercentiles(b *testing.B, prefix string, delays []time.Duration) {
	slices.Sort(delays)
	for _, p := range []int{50, 95} {
		b.ReportMetric(delays[(len(delays)*p+99)/100-1].Seconds()*1000, fmt.Sprintf("%sp%d-ms", prefix, p))
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkAccessTime is timed by the client, from before its request for the
// press until it has read the grant, so it includes the API both ways. The
// radio- figures are the radio's own, from taking the press to the grant.
func BenchmarkAccessTime(b *testing.B) {
	needAMRWB(b)
	for _, name := range []string{"idle-floor", "new-call"} {
		b.Run(name, func(b *testing.B) {
			tr := newTrial(b, 2)
			alice := connect(b, tr.run("alice", "timers.tfg5=50ms"), true)
			if name == "idle-floor" {
				tr.run("bob")
				alice.do("call")
				alice.await(kind(event.CallStarted))
			}
			var delays, own []time.Duration
			for b.Loop() {
				start := time.Now()
				alice.do("press")
				granted := alice.await(kind(event.FloorGranted))
				delays, own = append(delays, time.Since(start)), append(own, granted.Delay)
				alice.do("release")
				alice.await(kind(event.TalkEnded))
				if name == "new-call" {
					alice.do("hangup")
					alice.await(func(e *event.Event) bool { return e.From == "S6" && e.To == "S1" })
				}
			}
			reportPercentiles(b, "", delays)
			reportPercentiles(b, "radio-", own)
		})
	}
}

// toneLink is alice, whose tone begins at the grant, and bob, who writes what he hears to a pipe.
type toneLink struct {
	talker, listener *process
	alice, bob       remote
	onsets           chan time.Time
}

// grantWait is that of an idle floor with the default timers.
const grantWait = 120 * time.Millisecond

func newToneLink(b *testing.B, tr *trial) *toneLink {
	needAMRWB(b)
	tone := make([]int16, 5*media.SampleRate)
	for i := int(grantWait * media.SampleRate / time.Second); i < len(tone); i++ {
		tone[i] = int16(12000 * math.Sin(2*math.Pi*500*float64(i)/media.SampleRate))
	}
	writeWAV(b, tr.path("alice", "speech.wav"), tone)
	pipe := tr.path("bob", "heard.wav")
	must(b, syscall.Mkfifo(pipe, 0o600))
	heard, err := os.OpenFile(pipe, os.O_RDWR, 0)
	must(b, err)
	b.Cleanup(func() { _ = heard.Close() })
	l := &toneLink{talker: tr.run("alice"), listener: tr.run("bob"), onsets: make(chan time.Time, 1)}
	l.alice, l.bob = connect(b, l.talker, false), connect(b, l.listener, false)
	go findOnset(heard, l.onsets)
	l.alice.do("call")
	l.bob.await(kind(event.CallJoined))
	return l
}

// talk has alice talk until during returns. It gives the mouth-to-ear delay, and the burst as sent and as heard.
func (l *toneLink) talk(during func()) (delay time.Duration, sent, heard *event.Burst) {
	for len(l.onsets) > 0 { // of a gap in the burst before
		<-l.onsets
	}
	l.alice.do("press")
	spoken := l.alice.await(kind(event.Pressed)).Wall.Add(grantWait)
	select {
	case onset := <-l.onsets:
		delay = onset.Sub(spoken)
	case <-time.After(patience):
		l.alice.b.Fatalf("bob does not hear alice:\n%s\n%s", l.talker.ctl("status"), l.listener.ctl("status"))
	}
	during()
	l.alice.do("release")
	sent = l.alice.await(kind(event.TalkEnded)).Burst
	heard = l.bob.await(func(e *event.Event) bool { return e.Kind == event.ListenEnded && e.Burst.SSRC == sent.SSRC }).Burst
	return delay, sent, heard
}

// BenchmarkMouthToEar also reports the talker's peak resident memory.
func BenchmarkMouthToEar(b *testing.B) {
	link := newToneLink(b, newTrial(b, 2))
	var delays []time.Duration
	for b.Loop() {
		delay, _, _ := link.talk(func() {})
		delays = append(delays, delay)
	}
	reportPercentiles(b, "", delays)
	b.ReportMetric(peakResident(b, link.talker.cmd.Process.Pid), "talker-MB")
}

// findOnset reports when each burst's first loud sample would leave a sound
// card that starts to play a frame as it is written.
func findOnset(heard io.Reader, onsets chan<- time.Time) {
	const header, threshold, pause = 44, 3000, 200 * time.Millisecond
	if _, err := io.CopyN(io.Discard, heard, header); err != nil {
		return
	}
	var frame media.Frame
	var lastLoud time.Time
	for binary.Read(heard, binary.LittleEndian, &frame) == nil {
		now := time.Now()
		if i := slices.IndexFunc(frame[:], func(s int16) bool { return s > threshold || s < -threshold }); i >= 0 {
			if now.Sub(lastLoud) > pause {
				select {
				case onsets <- now.Add(time.Duration(i) * time.Second / media.SampleRate):
				default:
				}
			}
			lastLoud = now
		}
	}
}

func peakResident(b *testing.B, pid int) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	must(b, err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kB float64
	_, err = fmt.Sscan(line, &kB)
	must(b, err)
	return kB * 1024 / 1e6
}

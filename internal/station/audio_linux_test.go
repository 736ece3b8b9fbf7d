package station

import (
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio/audiotest"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
)

func init() { audiotest.Main() }

// cardRadio is a station on a link in memory, with L16 and a card at 16 kHz, so that samples compare.
type cardRadio struct {
	*Station
	t      *testing.T
	events *event.Subscription
	stop   func() error
}

func startCardRadio(t *testing.T, link *memory.Link, host byte, input, output string) *cardRadio {
	settings, group := config.Default(), config.DefaultGroup()
	group.ID, group.Address = "sip:fire@x.org", netip.MustParseAddr("239.255.0.1")
	settings.User, settings.Radio.Address = "sip:"+string('a'+rune(host))+"@x.org", netip.AddrFrom4([4]byte{127, 0, 0, 11 + host})
	settings.Groups, settings.Security.Media, settings.StateDir = []config.Group{group}, config.MediaNone, t.TempDir()
	settings.Audio.Codec, settings.Audio.Input, settings.Audio.Output, settings.Card.Rate = media.L16, input, output, media.SampleRate
	r := &cardRadio{t: t}
	var err error
	r.Station, err = New(&settings, gateway.Devices{Bearer: link.Attach(settings.Radio.Address)})
	r.must(err)
	r.events, err = r.Events.Subscribe(false)
	r.must(err)
	r.stop = sync.OnceValue(r.Stop)
	t.Cleanup(func() { r.must(r.stop()) })
	r.must(r.Start())
	return r
}

func (r *cardRadio) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *cardRadio) do(action string) { r.t.Helper(); r.must(r.Do(gateway.Command{Action: action})) }

func (r *cardRadio) await(kind event.Kind, cause string) *event.Event {
	r.t.Helper()
	for timeout := time.After(time.Minute); ; {
		select {
		case e := <-r.events.C:
			if e.Kind == kind && (cause == "" || e.Cause == cause) {
				return e
			}
		case <-timeout:
			r.t.Fatalf("no %s %s", kind, cause)
		}
	}
}

// until polls for what no event tells.
func (r *cardRadio) until(what string, done func() bool) {
	r.t.Helper()
	tick := time.NewTicker(5 * time.Millisecond)
	defer tick.Stop()
	for began := time.Now(); !done(); <-tick.C {
		if time.Since(began) > time.Minute {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

func (r *cardRadio) awaitMicrophone() {
	r.until("the level meter to move", func() bool {
		status, err := r.Status()
		r.must(err)
		return status.Audio.Input.Peak > -40
	})
}

func TestCardThatVanishesInMidBurstFreesTheFloorAndIsFoundAgain(t *testing.T) {
	bench, link := audiotest.New(t), memory.NewLink()
	bench.Plug(1)
	alice := startCardRadio(t, link, 0, audiotest.Name, audiotest.Name)
	bob := startCardRadio(t, link, 1, "", filepath.Join(t.TempDir(), "heard.wav"))
	alice.do("press")
	bob.await(event.ListenStarted, "")
	bench.Unplug()
	restore := time.After(10 * time.Second)
	alice.await(event.FloorLost, "no microphone")
	bob.await(event.FloorIdle, "")
	if e := alice.await(event.Warning, "audio.input"); !strings.Contains(e.Detail, "No such device") || !strings.Contains(e.Detail, "alsa:vc4hdmi") {
		t.Errorf("the warning names neither cause nor cards: %s", e.Detail)
	}
	alice.do("release")
	if alice.Do(gateway.Command{Action: "press"}) == nil {
		t.Error("a press without a microphone was taken")
	}
	<-restore
	bench.Plug(2)
	alice.await(event.Warning, "audio.input restored")
	alice.until("the speaker", func() bool { return alice.audio.Status().Output.Fault == "" })
	before := len(bench.Played())
	alice.do("press")
	bob.await(event.ListenStarted, "")
	alice.until("the granted cue", func() bool { return slices.Max(bench.Played()[before-1:]) > 3000 })
}

func TestReleaseGoesOutWhilePlaybackBlocksOrIsMissing(t *testing.T) {
	for _, output := range []string{audiotest.Name, "alsa:Absent"} {
		t.Run(output, func(t *testing.T) {
			bench, link := audiotest.New(t), memory.NewLink()
			bench.Plug(1)
			bench.BlockPlayback()
			alice := startCardRadio(t, link, 0, audiotest.Name, output)
			bob := startCardRadio(t, link, 1, "", filepath.Join(t.TempDir(), "heard.wav"))
			alice.do("press")
			bob.await(event.ListenStarted, "")
			alice.do("release")
			bob.await(event.FloorIdle, "")
			// Had the release waited for the blocked aplay, that would have been given up by now.
			if fault := alice.audio.Status().Output.Fault; (fault == "") != (output == audiotest.Name) {
				t.Errorf("the speaker's fault is %q", fault)
			}
		})
	}
}

func TestSpeechFromPressToReleaseSurvivesCardBuffering(t *testing.T) {
	bench, link, file := audiotest.New(t), memory.NewLink(), filepath.Join(t.TempDir(), "heard.wav")
	bench.Plug(1)
	bench.BufferCapture(200 * time.Millisecond)
	alice, bob := startCardRadio(t, link, 0, audiotest.Name, ""), startCardRadio(t, link, 1, "", file)
	alice.awaitMicrophone()
	alice.do("press")
	pressed := alice.await(event.Pressed, "").Wall
	bob.await(event.ListenStarted, "")
	alice.do("release")
	released := alice.await(event.Released, "").Wall
	bob.await(event.ListenEnded, "")
	bob.must(bob.stop())
	heard, err := wav.ReadFile(file)
	bob.must(err)
	// How little comes before the press is pinned in virtual time, by the gateway's tests.
	first, last := audiotest.SpokenAfter(heard[0], pressed), audiotest.SpokenAfter(heard[len(heard)-1], released)
	if first > 0 || last < 0 {
		t.Errorf("speech starts %v after the press and ends %v after the release", first, last)
	}
	for i, sample := range heard {
		if off := audiotest.SpokenAfter(sample, pressed) - first - time.Duration(i)*time.Second/media.SampleRate; off.Abs() > 2*time.Millisecond {
			t.Fatalf("sample %d is %v out of place", i, off)
		}
	}
}

func TestRecordingIsPlayedOnAnotherRadiosCard(t *testing.T) {
	bench, link := audiotest.New(t), memory.NewLink()
	bench.Plug(1)
	raw, file := slices.Repeat([]byte{0x39, 0x30}, media.SampleRate), filepath.Join(t.TempDir(), "speech.wav")
	const header = "RIFF\x24\x7d\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x80\x3e\x00\x00\x00\x7d\x00\x00\x02\x00\x10\x00data\x00\x7d\x00\x00"
	if err := os.WriteFile(file, append([]byte(header), raw...), 0o600); err != nil {
		t.Fatal(err)
	}
	alice, bob := startCardRadio(t, link, 0, file, ""), startCardRadio(t, link, 1, "", audiotest.Name)
	alice.do("press")
	bob.until("playback", bob.audio.Playing)
	bob.until("the speech", func() bool { return slices.Contains(bench.Played(), 0x3039) })
	alice.do("release")
	bob.until("the end of playback", func() bool { return !bob.audio.Playing() })
}

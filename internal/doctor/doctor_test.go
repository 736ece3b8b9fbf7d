package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/trial"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newRadio writes a trial, makes its radio's folder the current one, and returns a function that loads it.
func newRadio(t *testing.T) func(overrides ...string) *exam {
	plan, err := trial.NewPlan(1, []string{"fire"}, trial.Loopback)
	must(t, err)
	dir := t.TempDir()
	must(t, plan.Write(dir, time.Now()))
	t.Chdir(dir + "/alice")
	t.Setenv("SIDELINK_API_LISTEN", "off")
	t.Setenv("SIDELINK_RADIO_ADDRESS", "127.15.2.1")
	t.Setenv("SIDELINK_AUDIO_CODEC", "l16")
	return func(overrides ...string) *exam {
		e := &exam{machine: thisMachine}
		e.synchronised = func() (bool, bool) { return true, true }
		e.chips = func() (board.Chips, error) { return nil, nil }
		e.Settings, e.Warnings, e.Fault = config.Load(config.FileName, overrides)
		return e
	}
}

// expect runs the service check and then another, whose findings must hold the texts in order, one each.
func expect(t *testing.T, e *exam, check func(*exam, context.Context), wants ...string) {
	t.Helper()
	if e.report = func(Finding) {}; e.Settings != nil {
		e.service(t.Context())
	}
	var got []string
	e.report = func(f Finding) {
		if (f.Remedy != "") != (f.Verdict == Warn || f.Verdict == Fail) {
			t.Errorf("a remedy belongs to warnings and failures: %+v", f)
		}
		got = append(got, fmt.Sprintf("%s: %s => %s", f.Verdict, f.Detail, f.Remedy))
	}
	check(e, t.Context())
	ok := len(got) == len(wants)
	for i := 0; ok && i < len(wants); i++ {
		verdict, text, _ := strings.Cut(wants[i], " ")
		ok = strings.HasPrefix(got[i], verdict+":") && strings.Contains(got[i], text)
	}
	if !ok {
		t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(wants, "\n  "))
	}
}

// runningAs plays the API of a radio with this status, and returns the setting that names it.
func runningAs(t *testing.T, fields string) string {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			t.Errorf("the radio was sent %s %s", r.Method, r.URL)
		}
		fmt.Fprintf(w, `{"user": "sip:alice@example.org", %s}`, fields)
	}))
	t.Cleanup(api.Close)
	return "api.listen=" + api.Listener.Addr().String()
}

func TestSettingsAndKeys(t *testing.T) {
	load := newRadio(t)
	expect(t, load(), (*exam).keys, "ok fire.key: fingerprint", "ok valid key sets")
	expect(t, load("timers.t201=40"), (*exam).settings, "fail needs a unit")
	expect(t, load("security.media=none"), (*exam).settings, "ok sip:alice", "warn not encrypted")
	expect(t, load("groups.0.key_file=lost.key"), (*exam).keys, "fail lost.key")
	expect(t, load(runningAs(t, `"user": "sip:bob@example.org"`)), (*exam).service, "fail sip:bob")
	late := load()
	late.now = func() time.Time { return time.Now().Add(800 * keystore.Day) }
	must(t, os.Chmod("fire.key", 0o644))
	expect(t, late, (*exam).keys, "fail => run chmod 600", "fail => add key sets")
}

func TestClock(t *testing.T) {
	load := newRadio(t)
	e := load()
	expect(t, e, (*exam).clock, "ok reads")
	e.synchronised = func() (bool, bool) { return false, true }
	expect(t, e, (*exam).clock, "warn nothing keeps it right")
	e.now = func() time.Time { return time.Unix(60, 0) }
	expect(t, e, (*exam).clock, "fail 1970")
	expect(t, load(runningAs(t, `"clock": {"detail": "it stepped"}`)), (*exam).clock, "warn it stepped")
}

func TestStorage(t *testing.T) {
	e := newRadio(t)()
	expect(t, e, (*exam).storage, "ok state_dir", "ok heard.wav")
	e.Packaged, e.Settings.StateDir = true, filepath.Join(e.Settings.Audio.Input, "state")
	expect(t, e, (*exam).storage, "fail => set it to a path in /var/lib/sidelink-gw", "warn ReadWritePaths")
}

type fakeInput struct {
	reading board.Reading
	closed  bool
}

func (f *fakeInput) Read() board.Reading { return f.reading }
func (f *fakeInput) Close()              { f.closed = true }

func (e *exam) wire(inputs map[string]*fakeInput) *exam {
	e.checkLines = func(*config.Settings) error { return nil }
	e.openInput = func(l config.Line) (input, error) {
		if in := inputs[l.Name]; in != nil {
			return in, nil
		}
		return nil, errors.New("it is held; stop that program")
	}
	return e
}

func TestLines(t *testing.T) {
	load := newRadio(t)
	wiring := []string{"board.ptt.line=A", "board.emergency.line=B", "board.selector.lines=C", "board.fault_led.line=D"}
	a, b := &fakeInput{reading: board.Reading{High: true}}, &fakeInput{reading: board.Reading{Active: true}}
	e := load(wiring...).wire(map[string]*fakeInput{"A": a, "B": b})
	expect(t, e, (*exam).lines, "ok not driven", "ok A is high (idle)", "warn board.emergency.active", "fail => stop that program")
	if !a.closed || !b.closed {
		t.Error("a line was kept")
	}
	e.checkLines = func(*config.Settings) error { return errors.New("no A; use X\nno B; use Y") }
	expect(t, e, (*exam).lines, "fail no A => use X", "fail no B => use Y")
	running := runningAs(t, `"inputs": [{"name": "board.ptt", "line": "A", "high": true}]`)
	expect(t, load("board.ptt.line=A", running).wire(nil), (*exam).lines, "ok A is high")
}

// fakeCard puts scripts in the place of ALSA's programs.
func fakeCard(t *testing.T, arecord, aplay string) {
	dir := t.TempDir()
	for name, text := range map[string]string{"arecord": "#!/bin/sh\n" + arecord, "aplay": "#!/bin/sh\n" + aplay, "cards": " 1 [Headset ]: USB-Audio - USB Headset\n"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	list := audio.CardList
	t.Cleanup(func() { audio.CardList = list })
	audio.CardList = dir + "/cards"
}

const (
	// The inputs keep a card's pace. Each sample of this one is 0x1010, which is -18 dBFS.
	steadyInput = `while head -c 9600 /dev/zero | tr '\0' '\20'; do sleep 0.1; done`
	silentInput = "while head -c 9600 /dev/zero; do sleep 0.1; done"
	sink        = "exec cat >/dev/null"
)

func TestSound(t *testing.T) {
	load := newRadio(t)
	card := []string{"audio.input=alsa:Headset", "audio.output=alsa:Headset"}
	fakeCard(t, steadyInput, sink)
	expect(t, load(), (*exam).sound, "skip alsa:Headset (USB Headset)")
	expect(t, load(card...), (*exam).sound, "ok peak -18 dBFS", "ok plays")
	expect(t, load("audio.input=alsa:Headset", "audio.input_gain=30"), (*exam).sound, "warn clips")
	expect(t, load("audio.input=alsa:HAT"), (*exam).sound, "fail has alsa:Headset (USB Headset) => plug")
	fakeCard(t, silentInput, "echo 'aplay: main:831: audio open error: Permission denied' >&2; exit 1")
	expect(t, load(card...), (*exam).sound, "warn no signal", "fail => add this user to the group audio")
	running := runningAs(t, `"audio": {"input": {"card": "alsa:Headset", "peak_dbfs": -30}, "output": {"card": "alsa:Headset"}}`)
	expect(t, load(append(card, running)...), (*exam).sound, "ok peak -30 dBFS", "ok plays")
}

func TestWatch(t *testing.T) {
	load := newRadio(t)
	fakeCard(t, steadyInput, sink)
	watchUntil := func(e *exam, steps ...func(view string) bool) {
		t.Helper()
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		defer stop()
		var view string
		must(t, e.watch(ctx, e.Settings, func(l Levels) error {
			if view = strings.Join(l.Lines(), "\n"); steps[0](view) {
				if steps = steps[1:]; len(steps) == 0 {
					stop()
				}
			}
			return nil
		}))
		if len(steps) > 0 {
			t.Errorf("the view stayed at\n%s", view)
		}
	}
	shows := func(text string) func(string) bool {
		return func(view string) bool { return strings.Contains(view, text) }
	}
	button := &fakeInput{reading: board.Reading{High: true}}
	press := func(string) bool { button.reading = board.Reading{Active: true}; return true }
	watchUntil(load("board.ptt.line=A", "audio.input=alsa:Headset").wire(map[string]*fakeInput{"A": button}),
		shows("high (idle)"), press, shows("low (ACTIVE)"), shows("[#####################         ] peak -18 dBFS"))
	if !button.closed {
		t.Error("the line was kept")
	}
	running := runningAs(t, `"inputs": [{"name": "board.ptt", "line": "A", "active": true}], "audio": {"input": {"fault": "unplugged"}}`)
	watchUntil(load("board.ptt.line=A", running).wire(nil), shows("low (ACTIVE)"), shows("unplugged"))
}

func TestTimesAreHeldAgainstTheTimersInForce(t *testing.T) {
	for took, want := range map[time.Duration]string{time.Second: "ok enough", 2 * time.Second: "warn little to spare", 4 * time.Second: "fail too slow"} {
		expect(t, &exam{}, func(e *exam, _ context.Context) { e.judgeTime("it", took, 3*time.Second, "the", "wait") }, want)
	}
	e := newRadio(t)("timers.xtfp1=7s")
	var allowed []time.Duration
	e.report = func(f Finding) {
		if allowed = append(allowed, f.Allowed); f.Measured <= 0 {
			t.Errorf("nothing was measured: %+v", f)
		}
	}
	if e.speed(t.Context()); fmt.Sprint(allowed) != "[20ms 7s 7s]" {
		t.Errorf("held against %v", allowed)
	}
}

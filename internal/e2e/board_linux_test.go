//go:build system

package e2e

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// Offsets on the emulated controller, whose inputs idle low and which has no bias.
const (
	transmitLED = 0
	keyLine     = 1
	pttButton   = 3
	squelchLine = 4
)

var guestLines = []string{"GPIO22", "GPIO12", "GPIO23", "GPIO17", "GPIO13"}

var guestWiring = map[string]string{
	"alice": `
board:
  ptt: {line: GPIO17, active: high}
  transmit_led: {line: GPIO22}
  debounce: 1s # the host may pause anywhere in a bounce
timers: {t206: 10m}
`,
	"bob": `
legacy:
  key: {line: "9030000.pl061:1"}
  squelch: {line: GPIO13, active: high}
  key_limit: 10m
`,
}

const (
	microphone = "--input alsa:Loopback,1,0 --set audio.card_rate=16000"
	legacyPort = "--config bob/legacy.yaml --output alsa:Loopback,0,1 --set audio.card_rate=16000"
)

func (g *guest) start(name, flags string) {
	g.t.Helper()
	g.do(fmt.Sprintf(": >/tmp/%[1]s.log; sidelink-gw run --config %[1]s/radio.yaml %[2]s 2>/tmp/%[1]s.log & %[1]s=$!", name, flags))
	g.awaitLog(name, "API at", 1)
}

func (g *guest) count(name, text string) int {
	out, _ := g.try(fmt.Sprintf("grep -c '%s' /tmp/%s.log", text, name))
	n, _ := strconv.Atoi(out)
	return n
}

func (g *guest) awaitLog(name, text string, n int) {
	g.t.Helper()
	g.await(fmt.Sprintf("%q in %s's log", text, name), func() bool { return g.count(name, text) >= n })
}

func (g *guest) terminate(name string) { g.do(fmt.Sprintf("kill -TERM $%[1]s && wait $%[1]s", name)) }
func (g *guest) kill(name string) {
	g.do(fmt.Sprintf("kill -KILL $%[1]s; wait $%[1]s; [ $? = 137 ]", name))
}

func (g *guest) bounce(level int) {
	for i := range 11 {
		g.setInput(pttButton, (level+i)%2)
		time.Sleep(5 * time.Millisecond) // the shape of the bounce; nothing waits on it
	}
}

// TestSystemBoardUnderQEMU runs the arm64 program on real GPIO and ALSA drivers. Its steps share one boot.
func TestSystemBoardUnderQEMU(t *testing.T) {
	tr := newTrial(t, 2)
	for name, file := range map[string]string{"alice": "radio.yaml", "bob": "legacy.yaml"} {
		text, err := os.ReadFile(tr.path(name, "radio.yaml"))
		must(t, err)
		must(t, os.WriteFile(tr.path(name, file), append(text, guestWiring[name]...), 0o600))
	}
	speech := readWAV(t, tr.path("alice", "speech.wav"))
	speech = speech[:min(len(speech), 3*media.SampleRate/2)]
	writeWAV(t, tr.path("", "spoken.wav"), speech)
	g := bootGuest(t, tr, guestLines...)
	g.do(fmt.Sprint("date -s @", time.Now().Unix()+1))
	for _, step := range []struct {
		name string
		run  func(*guest)
	}{
		{"missing line", missingLineIsNamed},
		{"any sysfs and chip number", linesIgnoreNumbering},
		{"bouncing press carries speech", func(g *guest) { pressCarriesSpeech(g, speech) }},
		{"talker stopped in mid-burst", talkerStops},
		{"legacy port stopped in mid-burst", legacyPortStops},
	} {
		if !t.Run(step.name, func(t *testing.T) { g.t = t; step.run(g) }) {
			return
		}
	}
}

func missingLineIsNamed(g *guest) {
	g.leaveHigh(transmitLED)
	out, ok := g.try("sidelink-gw run --config alice/radio.yaml --set board.ptt.line=GPIO71")
	if ok || !strings.Contains(out, `board.ptt.line: there is no GPIO line "GPIO71"; use one of `+strings.Join(guestLines, ", ")) {
		g.fail("it said: %s", out)
	}
	g.wantOutput(transmitLED, 0, "after a start that failed")
}

func linesIgnoreNumbering(g *guest) {
	for _, change := range []string{
		"[ ! -e /sys/class ]",
		"mkdir -p /sys/class/gpio/gpiochip0 && echo 0 >/sys/class/gpio/gpiochip0/base",
		"mount -t sysfs sys /sys && grep -x 512 /sys/class/gpio/gpiochip512/base",
		"mv /dev/gpiochip0 /dev/gpiochip4",
		"mv /dev/gpiochip4 /dev/gpiochip0 && ln -s gpiochip0 /dev/gpiochip4", // as on Raspberry Pi OS
	} {
		g.do(change)
		g.leaveHigh(transmitLED)
		g.leaveHigh(keyLine)
		g.do("sidelink-gw idle-outputs --config alice/radio.yaml --set legacy.key.line=9030000.pl061:1")
		g.wantOutput(transmitLED, 0, "after "+change)
		g.wantOutput(keyLine, 0, "after "+change)
	}
}

func pressCarriesSpeech(g *guest, speech []int16) {
	g.leaveHigh(transmitLED)
	g.start("bob", "")
	g.start("alice", microphone+" --set "+l16)
	g.wantOutput(transmitLED, 0, "after the start")
	g.do("readlink /proc/$alice/fd/0 | grep -x /dev/null") // periph closes it when a chip has two names
	if out, ok := g.try("sidelink-gw idle-outputs --config alice/radio.yaml"); ok || !strings.Contains(out, `held by "sidelink-gw@`) {
		g.fail("beside a running radio, idle-outputs said: %s", out)
	}
	const status = "sidelink-gw ctl status | grep 'board.ptt on GPIO17: %s'"
	g.do(fmt.Sprintf(status, "low, idle"))
	g.bounce(1)
	g.awaitOutput(transmitLED, 1)
	g.do(fmt.Sprintf(status, "high, ACTIVE"))
	// A busy host makes the emulated card lose samples, so the clip may be played again.
	g.await("the speech to reach bob", func() bool {
		g.do("aplay -q -D plughw:Loopback,0,0 spoken.wav")
		found, all := piecesFound(g.t, speech, g.fetch("tail -c 200000 bob/heard.wav"))
		g.t.Logf("%d of %d pieces of speech arrived bit for bit", found, all)
		return found > all*3/4
	})
	g.wantOutput(transmitLED, 1, "while the button is held")
	g.bounce(0)
	g.awaitOutput(transmitLED, 0)
	g.awaitLog("bob", "floor idle", 1)
	if presses, releases := g.count("alice", "PTT pressed"), g.count("alice", "PTT released"); presses != 1 || releases != 1 {
		g.fail("%d presses and %d releases", presses, releases)
	}
}

// piecesFound looks for each 10 ms of the speech that is not a pause.
func piecesFound(t *testing.T, speech []int16, heard []byte) (found, all int) {
	for piece := range slices.Chunk(speech, media.FrameSamples/2) {
		if slices.Max(piece) > 500 {
			octets, err := binary.Append(nil, binary.LittleEndian, piece)
			must(t, err)
			if all++; bytes.Contains(heard, octets) {
				found++
			}
		}
	}
	return found, all
}

func talkerStops(g *guest) {
	talk := func(burst int) {
		g.setInput(pttButton, 1)
		g.awaitOutput(transmitLED, 1)
		g.awaitLog("bob", "hearing", burst)
	}
	idles, bursts := g.count("bob", "floor idle"), g.count("bob", "hearing")
	talk(bursts + 1)
	g.terminate("alice")
	g.wantOutput(transmitLED, 0, "after SIGTERM")
	g.awaitLog("bob", "floor idle", idles+1)

	g.start("alice", "") // with the button still down
	g.awaitLog("alice", "GPIO17 is active at the start", 1)
	g.setInput(pttButton, 0)
	g.await("the button to count again", func() bool { return !strings.Contains(g.do("sidelink-gw ctl status --json"), "ignored") })
	if g.count("alice", "PTT pressed") > 0 {
		g.fail("a button held at the start keyed the radio")
	}
	talk(bursts + 2)
	g.kill("alice")
	g.wantOutput(transmitLED, 1, "after SIGKILL")
	g.do("sidelink-gw idle-outputs --config alice/radio.yaml")
	g.wantOutput(transmitLED, 0, "after idle-outputs")
	g.awaitLog("bob", "floor idle", idles+2)
	g.terminate("bob")
}

func legacyPortStops(g *guest) {
	g.setInput(pttButton, 0)
	g.start("alice", "")
	g.start("bob", legacyPort)
	g.setInput(squelchLine, 1)
	g.awaitLog("alice", "hearing", 1)
	g.wantOutput(keyLine, 0, "while the legacy radio receives")
	g.setInput(squelchLine, 0)
	g.awaitLog("alice", "floor idle", 1)

	g.setInput(pttButton, 1)
	g.awaitOutput(keyLine, 1)
	g.terminate("bob")
	g.wantOutput(keyLine, 0, "after SIGTERM")

	g.start("bob", legacyPort)
	g.awaitOutput(keyLine, 1)
	g.kill("bob")
	g.wantOutput(keyLine, 1, "after SIGKILL")
	g.do("rm bob/*.key && echo 'not: [YAML' >>bob/legacy.yaml; sidelink-gw idle-outputs --config bob/legacy.yaml; [ $? = 2 ]")
	g.wantOutput(keyLine, 0, "after idle-outputs with broken settings")
}

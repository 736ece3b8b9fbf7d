package e2e

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// A turn is one press or call, with beeps whose spacing is no multiple of a frame.
const (
	beeps      = 6
	beepEvery  = 303 * time.Millisecond
	beepLength = 100 * time.Millisecond
	// beepsOver is when the last beep has come out of any listener.
	beepsOver = (beeps-1)*beepEvery + beepLength + 300*time.Millisecond
)

// contender is a talker and a listener of one program.
type contender struct {
	name             string
	talker, listener *process
	// open returns when the talker may speak.
	open, shut func()
	mouth, ear *room

	delays        []time.Duration
	broken, xruns int64
	cpu           [2]time.Duration
}

// BenchmarkAgainstBaresip runs two radios and two baresips at the same time, on
// stand-in sound cards. All code AMR-WB at 23.85 kbit/s, octet-aligned, which is
// all that baresip sends; only the radios encrypt. A radio's CPU time and memory
// include its arecord and aplay.
//
// Each has a microphone and a speaker, and baresip sends both ways. With "default"
// each program has its default buffers and rate. With "least" each has the
// smallest buffers that it accepts, and a card at 16 kHz.
func BenchmarkAgainstBaresip(b *testing.B) {
	needAMRWB(b)
	for _, tool := range []string{"baresip", "arecord", "unshare", "nsenter", "ip"} {
		testenv.Tool(b, tool)
	}
	if out, err := exec.Command("unshare", "-Urn", "true").CombinedOutput(); err != nil {
		b.Skipf("baresip listens on every interface, so it runs only in a network namespace, which this user may not make: run as root: %v: %s", err, out)
	}
	for _, setup := range []string{"default", "least"} {
		b.Run(setup, func(b *testing.B) {
			rooms := newRooms(b, "ours_mouth", "ours_ear", "baresip_mouth", "baresip_ear", "quiet", "unheard")
			both := []*contender{startRadios(b, setup == "least"), startBaresips(b, setup == "least")}
			for _, c := range both {
				c.mouth, c.ear = rooms[c.name+"_mouth"], rooms[c.name+"_ear"]
			}
			var talked time.Duration
			for range turns {
				talked += takeTurn(b, both)
			}
			for _, c := range both {
				c.report(b, talked)
			}
		})
	}
}

// turns is fixed, because baresip's delay differs from call to call.
const turns = 10

func takeTurn(b *testing.B, both []*contender) time.Duration {
	time.Sleep(rand.N(media.FrameDuration)) // any phase of the cards' periods
	for _, c := range both {
		c.open()
	}
	began := readClock(b, unix.CLOCK_MONOTONIC)
	for _, c := range both {
		c.ear.heard.Store(0)
		c.mouth.first.Store(int64(began))
		c.mouth.every.Store(int64(beepEvery))
		c.mouth.length.Store(int64(beepLength))
		c.mouth.beeps.Store(beeps)
	}
	// CPU time and xruns count from when the first beep has started the speakers.
	time.Sleep(beepEvery)
	tally := func(sign int64) time.Duration {
		for _, c := range both {
			for i, p := range []*process{c.talker, c.listener} {
				for _, pid := range p.family() {
					c.cpu[i] += time.Duration(sign) * cpuTime(b, pid)
				}
			}
			c.xruns += sign * (c.mouth.xruns.Load() + c.ear.xruns.Load())
		}
		return readClock(b, unix.CLOCK_MONOTONIC)
	}
	from := tally(-1)
	time.Sleep(began + beepsOver - from)
	to := tally(1)
	for _, c := range both {
		c.match(began)
		c.shut()
	}
	return to - from
}

// match times the beeps that came out whole, and counts the others.
func (c *contender) match(began time.Duration) {
	c.broken += beeps
	for i := range c.ear.heard.Load() {
		from, to := time.Duration(c.ear.sounds[i].from.Load()), time.Duration(c.ear.sounds[i].to.Load())
		if (to - from - beepLength).Abs() < media.FrameDuration*3/4 {
			c.delays = append(c.delays, (from-began)%beepEvery)
			c.broken--
		}
	}
}

func (c *contender) report(b *testing.B, talked time.Duration) {
	if c.broken > turns*beeps/2 {
		b.Fatalf("%s: only %d of %d beeps came out whole, with %d xruns: is the machine idle?", c.name, len(c.delays), turns*beeps, c.xruns)
	}
	reportPercentiles(b, c.name+"-", c.delays)
	b.ReportMetric(float64(c.broken), c.name+"-broken-beeps")
	b.ReportMetric(float64(c.xruns), c.name+"-xruns")
	for i, p := range []*process{c.talker, c.listener} {
		var resident float64
		for _, pid := range p.family() {
			resident += peakResident(b, pid)
		}
		role := c.name + [...]string{"-talker", "-listener"}[i]
		b.ReportMetric(100*float64(c.cpu[i])/float64(talked), role+"-%core")
		b.ReportMetric(resident, role+"-MB")
	}
}

func (p *process) family() []int {
	return append(childrenOf(p.t, p.cmd.Process.Pid), p.cmd.Process.Pid)
}

func startRadios(b *testing.B, least bool) *contender {
	tr := newTrial(b, 2)
	run := func(name, input, output string) *process {
		settings := []string{"audio.bitrate=23.85", "audio.octet_align=true", "audio.input=" + input, "audio.output=" + output}
		if least {
			settings = append(settings, "audio.card_rate=16000", "audio.jitter_min=1ms", "audio.output_buffer=40ms")
		}
		return tr.run(name, settings...)
	}
	c := &contender{name: "ours", talker: run("alice", "alsa:pcm:ours_mouth", "alsa:pcm:unheard"), listener: run("bob", "alsa:pcm:quiet", "alsa:pcm:ours_ear")}
	alice, bob := connect(b, c.talker, false), connect(b, c.listener, false)
	alice.do("call")
	bob.await(kind(event.CallJoined))
	c.open = func() { alice.do("press"); alice.await(kind(event.FloorGranted)) }
	c.shut = func() { alice.do("release"); bob.await(kind(event.FloorIdle)) }
	return c
}

// startBaresips puts both in a network namespace that has only loopback.
func startBaresips(b *testing.B, least bool) *contender {
	run := func(port int, source, player string, enter ...string) (*process, io.Writer) {
		dir := b.TempDir()
		config := fmt.Sprintf("sip_listen 127.0.0.1:%d\nnet_interface 127.0.0.1\naudio_source %s\naudio_player %s\naudio_alert none,none\n"+
			"module_path /usr/lib/baresip/modules\nmodule stdio.so\nmodule amr.so\nmodule alsa.so\nmodule_tmp account.so\nmodule_app menu.so\nstatmode_default off\n",
			port, source, player)
		if least {
			config += "jitter_buffer_delay 0-0\n"
		}
		account := fmt.Sprintf("<sip:user@127.0.0.1:%d>;regint=0;answermode=auto;audio_codecs=AMR-WB/16000/1\n", port)
		must(b, errors.Join(os.WriteFile(filepath.Join(dir, "config"), []byte(config), 0o600), os.WriteFile(filepath.Join(dir, "accounts"), []byte(account), 0o600)))
		p := &process{t: b, cmd: exec.Command(enter[0], append(enter[1:], "baresip", "-4", "-f", dir)...), lines: make(chan string, 4096)}
		log, w, err := os.Pipe()
		must(b, err)
		keys, err := p.cmd.StdinPipe()
		must(b, err)
		p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = w, w, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		must(b, errors.Join(p.cmd.Start(), w.Close()))
		b.Cleanup(func() {
			_ = p.cmd.Process.Kill()
			_ = p.cmd.Wait()
		})
		go p.follow(log)
		p.await("baresip is ready")
		return p, keys
	}
	listener, _ := run(5070, "alsa,quiet", "alsa,baresip_ear", "unshare", "-Urn", "sh", "-c", `ip link set lo up && exec "$@"`, "sh")
	talker, keys := run(5060, "alsa,baresip_mouth", "alsa,unheard", "nsenter", "-U", "-n", "--preserve-credentials", "-t", strconv.Itoa(listener.cmd.Process.Pid))
	command := func(line, outcome string) {
		_, err := fmt.Fprintln(keys, line)
		must(b, err)
		talker.await(outcome)
		listener.await(outcome)
	}
	return &contender{
		name: "baresip", talker: talker, listener: listener,
		open: func() { command("/dial sip:user@127.0.0.1:5070", "Call established") },
		shut: func() { command("/hangup", "terminated") },
	}
}

//go:build system

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

const labServerFile = `version: 1
servers: [{name: lab, listen: "%s"}]
timers: {t2: 10m}
users: [{id: "sip:gw@example.org", password: sesame}, {id: "sip:dora@example.org", password: sesame}]
groups: [{id: "sip:dispatch@example.org", members: ["sip:gw@example.org", "sip:dora@example.org"], key_file: dispatch.key}]
`

func (p *process) bridgeStatus() (status gateway.Status) {
	p.t.Helper()
	must(p.t, json.Unmarshal([]byte(p.ctl("status", "--json")), &status))
	return status
}

func awaitThat(t *testing.T, what string, done func() bool) {
	t.Helper()
	poll := time.NewTicker(100 * time.Millisecond)
	defer poll.Stop()
	began := time.Now()
	for ; !done(); <-poll.C {
		if time.Since(began) > patience {
			t.Fatalf("waited in vain for %s", what)
		}
	}
	t.Logf("%.1f s for %s", time.Since(began).Seconds(), what)
}

// ear follows a radio's output.
type ear struct {
	path string
	from int
}

func (e *ear) samples() []int16 {
	samples, _ := wav.ReadFile(e.path) // it may not exist yet
	return samples[min(e.from, len(samples)):]
}

func (e *ear) forget() { e.from += len(e.samples()) }

// pitch is a talker's voice: a tone of so many Hz, with a little noise so that no two frames are alike.
type pitch int

func (p pitch) speech(d time.Duration) []int16 {
	samples := noise(uint64(p), d)
	for i, n := range samples {
		samples[i] = int16(8000*math.Sin(2*math.Pi*float64(p)*float64(i)/media.SampleRate)) + (n-11000)/50
	}
	return samples
}

// hears reports whether every 100 ms of the latest output, for so long, is in that voice.
func (e *ear) hears(voice pitch, d time.Duration) func() bool {
	return func() bool {
		n, heard := int(d*media.SampleRate/time.Second), e.samples()
		if len(heard) < n {
			return false
		}
		for window := range slices.Chunk(heard[len(heard)-n:], media.SampleRate/10) {
			periods := 0
			for i := 1; i < len(window); i++ {
				if window[i-1] < 2000 && window[i] >= 2000 {
					periods++
				}
			}
			if math.Abs(float64(periods*10)/float64(voice)-1) > 0.2 {
				return false
			}
		}
		return true
	}
}

// Host 0 has the server and dora, a radio that is alone in its off-network group
// and so is a dispatcher. Host 1 has the bridge, and hosts 2 and 3 alice and bob.
func TestSystemBridgeAcrossNamespaces(t *testing.T) {
	t.Parallel()
	needAMRWB(t)
	const outage = 30 * time.Second
	tr, network := newTrial(t, 4), testenv.NewNetwork(t, 4)
	server := network.IPv4(0).String() + ":5060"
	write := func(name, text string) string {
		must(t, os.WriteFile(filepath.Join(tr.dir, name), []byte(text), 0o600))
		return filepath.Join(tr.dir, name)
	}
	key := write("dispatch.key", "gmk: 000102030405060708090a0b0c0d0e0f\ngmk_id: 0a0b0c0d\nrand: 101112131415161718191a1b1c1d1e1f\n")
	lab := network.Command(0, program(t), "hil", "server", "--config", write("lab.yaml", fmt.Sprintf(labServerFile, server)))
	must(t, lab.Start())
	t.Cleanup(func() { _ = lab.Wait() }) // the end of the test kills it

	const fromAlice, fromDora pitch = 400, 1100
	start := func(host int, folder string, speech []int16, settings ...string) (*process, *ear) {
		heard := &ear{path: tr.path(folder, "bridged.wav")}
		return tr.runOn(func(name string, args ...string) *exec.Cmd { return network.Command(host, name, args...) }, folder, append(settings,
			"timers.t206=5m", "audio.jitter_min=400ms", "audio.output="+heard.path, "audio.input="+writeWAV(t, tr.path(folder, "said.wav"), speech))...), heard
	}
	on := func(host int) string { return "radio.address=" + network.IPv4(host).String() }
	bridged := func(address, user string) []string {
		return []string{address, "network.server=" + server, "network.user=sip:" + user + "@example.org", "network.password_file=" + write("password", "sesame\n"),
			"groups.0.network_group=sip:dispatch@example.org", "groups.0.network_key_file=" + key}
	}
	dora, dorasEar := start(0, "dave", fromDora.speech(time.Minute), bridged("radio.address=127.0.0.11", "dora")...)
	gw, _ := start(1, "carol", fromDora.speech(time.Second), bridged(on(1), "gw")...)
	alice, alicesEar := start(2, "alice", fromAlice.speech(2*time.Minute), on(2))
	bob, bobsEar := start(3, "bob", fromDora.speech(time.Second), on(3))
	awaitThat(t, "registration", func() bool { return gw.bridgeStatus().Network.Registered && dora.bridgeStatus().Network.Registered })
	hush := func() {
		alice.ctl("release")
		dora.ctl("release")
		awaitThat(t, "silence", func() bool {
			return !slices.ContainsFunc([]*process{alice, dora, gw, bob}, func(p *process) bool {
				return slices.ContainsFunc(p.bridgeStatus().Calls, func(c gateway.CallStatus) bool { return c.Talker != "" })
			})
		})
	}

	alice.ctl("press")
	awaitThat(t, "alice at dora", dorasEar.hears(fromAlice, time.Second/2))
	hush()
	dora.ctl("press")
	awaitThat(t, "dora at bob", bobsEar.hears(fromDora, time.Second/2))
	hush()

	alicesEar.forget()
	dorasEar.forget()
	press := func(p *process) *exec.Cmd { return p.launch(program(t), "ctl", "--api", p.api, "press") }
	one, other := press(alice), press(dora)
	must(t, errors.Join(one.Start(), other.Start()))
	if errOne, errOther := one.Wait(), other.Wait(); errOne != nil && errOther != nil { // the later may be refused outright
		t.Fatal(errOne, errOther)
	}
	awaitThat(t, "one talker, whom all hear", func() bool {
		talks, speech, listener := alice.bridgeStatus().Talking, fromDora, alicesEar
		if talks {
			speech, listener = fromAlice, dorasEar
		}
		return talks != dora.bridgeStatus().Talking && listener.hears(speech, time.Second)() && bobsEar.hears(speech, time.Second)()
	})
	hush()

	dorasEar.forget()
	alice.ctl("press")
	awaitThat(t, "alice at dora", dorasEar.hears(fromAlice, time.Second/2))
	network.IP(0, "link", "set", testenv.NetworkInterface, "down")
	cut := time.Now()
	awaitThat(t, "the bridge to notice", func() bool { return !gw.bridgeStatus().Network.Registered })
	<-time.After(time.Until(cut.Add(outage)))
	dorasEar.forget()
	network.IP(0, "link", "set", testenv.NetworkInterface, "up")
	returned := time.Now()
	awaitThat(t, "the network call", func() bool { return gw.bridgeStatus().Network.Pairs[0].Call == "established" })
	inCall := time.Since(returned)
	awaitThat(t, "alice at dora again", func() bool { return len(sound(dorasEar.samples())) > 0 })
	t.Logf("after the backhaul's return: in the call in %.1f s, heard in %.1f s (the target is 5 s)", inCall.Seconds(), time.Since(returned).Seconds())
	awaitThat(t, "her very words", dorasEar.hears(fromAlice, time.Second/2))
	// One unbroken stretch, from before the cut until now.
	awaitThat(t, "all of it at bob", bobsEar.hears(fromAlice, outage+time.Second))
}

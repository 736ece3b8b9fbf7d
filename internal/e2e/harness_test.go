package e2e

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// patience ends a wait for something that will never come. It measures nothing.
const patience = time.Minute

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "sidelink-e2e-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValue(func() error {
	cmd := exec.Command("go", "build", "-o", binDir+"/", "../../cmd/sidelink-gw")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

func program(t testing.TB) string {
	t.Helper()
	must(t, build())
	return filepath.Join(binDir, "sidelink-gw")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// try runs the program to its end, and returns all its output and its exit status.
func try(t testing.TB, args ...string) (string, int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, program(t), args...)
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(t, err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func succeed(t testing.TB, args ...string) string {
	t.Helper()
	out, code := try(t, args...)
	if code != 0 {
		t.Fatalf("%v: exit status %d\n%s", args, code, out)
	}
	return out
}

func needAMRWB(t testing.TB) {
	t.Helper()
	if err := media.AMRWB.Available(); err != nil {
		testenv.Skip(t, err.Error())
	}
}

func writeWAV(t testing.TB, path string, samples []int16) string {
	t.Helper()
	w, err := wav.Create(path)
	must(t, err)
	must(t, errors.Join(w.Write(samples), w.Close()))
	return path
}

func readWAV(t testing.TB, path string) []int16 {
	t.Helper()
	samples, err := wav.ReadFile(path)
	must(t, err)
	return samples
}

// noise is loud throughout, and different for each seed.
func noise(seed uint64, d time.Duration) []int16 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]int16, d*media.SampleRate/time.Second)
	for i := range samples {
		samples[i] = int16(1000 + random.IntN(20000))
	}
	return samples
}

// sound cuts a recording down to what lies between its first and last sound.
func sound(samples []int16) []int16 {
	const audible = 32 // -60 dBFS
	quiet := func(s int16) bool { return s >= -audible && s <= audible }
	for len(samples) > 0 && quiet(samples[0]) {
		samples = samples[1:]
	}
	for len(samples) > 0 && quiet(samples[len(samples)-1]) {
		samples = samples[:len(samples)-1]
	}
	return samples
}

// trial is a folder made by init, with addresses that no other test uses.
type trial struct {
	t     testing.TB
	dir   string
	net   [2]int
	count int
}

func newTrial(t testing.TB, radios int) *trial {
	tr := &trial{t: t, dir: filepath.Join(t.TempDir(), "trial"), net: [2]int{16 + rand.N(200), 1 + rand.N(250)}}
	succeed(t, "init", tr.dir, "--radios", fmt.Sprint(radios))
	files, err := filepath.Glob(filepath.Join(tr.dir, "*", "radio.yaml"))
	must(t, err)
	// Peers get the addresses that run gives when the radios start in init's order.
	moves := []string{"239.255.0.1", fmt.Sprintf("239.254.%d.%d", tr.net[0], tr.net[1])}
	for i := range radios {
		moves = append(moves, fmt.Sprintf(": 127.0.0.%d\n", 11+i), ": "+tr.nthAddress(1+i)+"\n")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		must(t, err)
		moved := strings.NewReplacer(moves...).Replace(string(text))
		if left := sharedAddress.FindString(moved); left != "" {
			t.Fatalf("%s still names %s, which this test does not own", file, left)
		}
		must(t, os.WriteFile(file, []byte(moved), 0o600))
	}
	return tr
}

// sharedAddress matches the addresses that init gives to every trial's radios.
var sharedAddress = regexp.MustCompile(`127\.0\.0\.\d\d+`)

// nthAddress is that of the n-th radio to be run, from 1.
func (tr *trial) nthAddress(n int) string {
	return fmt.Sprintf("127.%d.%d.%d", tr.net[0], tr.net[1], 100+n%100)
}

func (tr *trial) path(radio, file string) string { return filepath.Join(tr.dir, radio, file) }

// launcher makes a command on some host: this one, or a network namespace.
type launcher func(name string, args ...string) *exec.Cmd

// process is one `run`, whose log the test follows.
type process struct {
	t      testing.TB
	launch launcher
	cmd    *exec.Cmd
	api    string
	lines  chan string
	seen   []string
}

// run starts a radio on loopback.
func (tr *trial) run(name string, settings ...string) *process {
	tr.count++
	address := "radio.address=" + tr.nthAddress(tr.count)
	return tr.runOn(exec.Command, name, append([]string{address}, settings...)...)
}

func (tr *trial) runOn(launch launcher, name string, settings ...string) *process {
	t := tr.t
	t.Helper()
	args := []string{"run", "--config", tr.path(name, "radio.yaml"), "--set", "api.listen=127.0.0.1:0"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	p := &process{t: t, launch: launch, cmd: launch(program(t), args...), lines: make(chan string, 4096)}
	log, w, err := os.Pipe()
	must(t, err)
	p.cmd.Stderr = w
	must(t, errors.Join(p.cmd.Start(), w.Close()))
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		_ = p.cmd.Wait()
	})
	go p.follow(log)
	_, p.api, _ = strings.Cut(p.await("API at "), "API at ")
	return p
}

func (p *process) follow(log io.ReadCloser) {
	defer log.Close()
	defer close(p.lines)
	for lines := bufio.NewScanner(log); lines.Scan(); {
		p.lines <- lines.Text()
	}
}

// await returns the next line of the log that holds the text.
func (p *process) await(text string) string {
	p.t.Helper()
	timeout := time.After(patience)
	for {
		select {
		case line, ok := <-p.lines:
			if p.seen = append(p.seen, line); ok && strings.Contains(line, text) {
				return line
			} else if ok {
				continue
			}
		case <-timeout:
		}
		p.t.Fatalf("no %q in the log:\n%s", text, strings.Join(p.seen, "\n"))
	}
}

func (p *process) ctl(args ...string) string {
	p.t.Helper()
	out, err := p.launch(program(p.t), append([]string{"ctl", "--api", p.api}, args...)...).CombinedOutput()
	if err != nil {
		p.t.Fatalf("ctl %v: %v\n%s", args, err, out)
	}
	return string(out)
}

// stop ends the radio as a service manager does.
func (p *process) stop() {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	must(p.t, p.cmd.Wait())
}

// awaitSound waits until a radio's output holds at least n samples of sound.
func awaitSound(t testing.TB, path string, n int) {
	t.Helper()
	awaitRecording(t, path, func(samples []int16) bool { return len(sound(samples)) >= n })
}

func awaitRecording(t testing.TB, path string, enough func([]int16) bool) {
	t.Helper()
	poll := time.NewTicker(media.FrameDuration)
	defer poll.Stop()
	for deadline := time.Now().Add(patience); ; <-poll.C {
		samples, _ := wav.ReadFile(path) // it may not exist yet
		if enough(samples) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s has only %d samples, %d of them sound", path, len(samples), len(sound(samples)))
		}
	}
}

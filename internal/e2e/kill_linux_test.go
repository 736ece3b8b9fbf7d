//go:build system

package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// killer kills one trial's processes, and checks its keys after each kill.
type killer struct {
	*trial
	radios []string        // folders
	keys   map[string]bool // every key that a file has held, with the file's name
	// ledgerWrites, groupWrites and userWrites count the kills that left a temporary file.
	kills, ledgerWrites, groupWrites, userWrites int
	issued                                       int
}

func TestSystemKillsRepeatNoNonceAndLoseNoKey(t *testing.T) {
	const rounds, inWrites, spareTries = 50, 5, 200
	k := &killer{trial: newTrial(t, 6)}
	files, err := filepath.Glob(k.path("*", "radio.yaml"))
	must(t, err)
	for _, file := range files {
		k.radios = append(k.radios, filepath.Dir(file))
	}
	writeWAV(t, k.path("alice", "speech.wav"), noise(1, time.Second))
	must(t, os.MkdirAll(k.path("alice", "state"), 0o700))
	k.checkKeys()
	air := k.path("bob", "air.pcapng")
	// Bob's address is outside those that the restarts go through.
	bob := k.runOn(exec.Command, "bob", l16, "capture="+air, "radio.address="+k.address(10))
	go func() {
		for range bob.lines {
		}
	}()

	// A process may end before its kill, and a kill may miss the write.
	for round := 0; k.kills < 4*rounds || round < rounds || min(k.ledgerWrites, k.groupWrites, k.userWrites) < inWrites; round++ {
		if round == rounds+spareTries {
			t.Fatalf("too few kills landed in writes: %v", k)
		}
		if round < rounds {
			k.killTalking()
		}
		k.killStarting(round%2 == 0)
		k.killRotating()
		k.killIssuing()
	}
	// What the kills left behind must not stop the commands.
	succeed(t, k.rotate()...)
	succeed(t, k.issue()...)
	k.checkKeys()
	if left := k.temporaries(k.radios...); len(left) > 0 {
		t.Errorf("secrets are left in %v", left)
	}
	bob.stop()
	t.Log(k)
	expectNoNonceTwice(t, decode(t, "--key", k.path("bob", "fire.key"), air), bob.address(), rounds/2)
}

func (k *killer) String() string {
	return fmt.Sprintf("%d kills; within a write of the SSRC ledger %d, of a group key file %d, of a user key file %d",
		k.kills, k.ledgerWrites, k.groupWrites, k.userWrites)
}

func (k *killer) address(host int) string {
	return fmt.Sprintf("127.%d.%d.%d", k.net[0], k.net[1], host)
}

// kill reports whether the process was still there to be killed.
func (k *killer) kill(cmd *exec.Cmd) bool {
	k.t.Helper()
	must(k.t, cmd.Process.Kill())
	err := cmd.Wait()
	killed := cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() == syscall.SIGKILL
	if killed {
		k.kills++
	} else if err != nil {
		k.t.Fatalf("%v: %v\n%s", cmd.Args, err, cmd.Stderr)
	}
	k.checkKeys()
	return killed
}

func (k *killer) killTalking() {
	alice := k.run("alice", l16)
	alice.ctl("press")
	alice.await("sending speech")
	time.Sleep(rand.N(100 * time.Millisecond)) // picks the moment; nothing is waited for
	if !k.kill(alice.cmd) {
		k.t.Fatal("the radio ended by itself")
	}
	// Without its ledger a radio goes on with random SSRCs, and only a warning tells.
	for line := range alice.lines {
		alice.seen = append(alice.seen, line)
	}
	if log := strings.Join(alice.seen, "\n"); strings.Contains(log, "cannot record used SSRCs") {
		k.t.Fatalf("after a kill:\n%s", log)
	}
}

func (k *killer) killStarting(inWrite bool) {
	args := []string{"run", "--config", k.path("alice", "radio.yaml"), "--api", "off", "--address", k.address(11), "--set", l16}
	if inWrite {
		k.ledgerWrites += k.killWriting(k.path("alice", "state"), args)
		return
	}
	cmd := k.start(args)
	time.Sleep(rand.N(30 * time.Millisecond))
	k.kill(cmd)
}

func (k *killer) each(file string) (paths []string) {
	for _, dir := range k.radios {
		paths = append(paths, filepath.Join(dir, file))
	}
	return paths
}

// rotate leaves the new key for an hour hence, so that every run of the radio
// sends under one key and a nonce could repeat.
func (k *killer) rotate() []string {
	return append([]string{"keys", "rotate", "--activate", "1h"}, k.each("fire.key")...)
}

func (k *killer) issue() []string {
	k.issued++
	from := fmt.Sprintf("%dd", 400+30*k.issued)
	return append([]string{"keys", "issue", "--kms", k.path("kms", "kms.key"), "--from", from, "--until", "1h"}, k.each("user.key")...)
}

func (k *killer) killRotating() {
	k.groupWrites += k.killWriting(k.radios[rand.N(len(k.radios))], k.rotate())
}

func (k *killer) killIssuing() { k.userWrites += k.killWriting(k.radios[rand.N(2)], k.issue()) }

func (k *killer) start(args []string) *exec.Cmd {
	cmd := exec.CommandContext(k.t.Context(), program(k.t), args...)
	cmd.Stderr = new(bytes.Buffer)
	must(k.t, cmd.Start())
	return cmd
}

// killWriting kills a command at a random moment after it has begun to write in
// dir. It returns 1 if that was between the start of a write and its rename.
func (k *killer) killWriting(dir string, args []string) int {
	t := k.t
	t.Helper()
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC)
	must(t, err)
	defer func() { _ = unix.Close(fd) }()
	_, err = unix.InotifyAddWatch(fd, dir, unix.IN_CREATE)
	must(t, err)
	dirs := append([]string{dir}, k.radios...)
	before := k.temporaries(dirs...)
	cmd := k.start(args)
	for events := make([]byte, 4096); ; {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(patience.Milliseconds()))
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if must(t, err); ready == 0 {
			k.kill(cmd)
			t.Fatalf("%v wrote nothing in %s", args, dir)
		}
		n, err := unix.Read(fd, events)
		if must(t, err); bytes.Contains(events[:n], []byte(".tmp")) {
			break
		}
	}
	// A write takes from microseconds to milliseconds, as the disk has it; a sleep is too coarse.
	for until := time.Now().Add(rand.N(time.Microsecond << rand.N(13))); time.Now().Before(until); {
	}
	if k.kill(cmd) && slices.ContainsFunc(k.temporaries(dirs...), func(name string) bool { return !slices.Contains(before, name) }) {
		return 1
	}
	return 0
}

func (k *killer) temporaries(dirs ...string) (all []string) {
	for _, dir := range dirs {
		names, err := filepath.Glob(filepath.Join(dir, ".*.tmp*"))
		must(k.t, err)
		all = append(all, names...)
	}
	return all
}

// checkKeys loads every key file, and fails if one lacks a key that it had.
func (k *killer) checkKeys() {
	t := k.t
	t.Helper()
	now := map[string]bool{}
	for _, path := range k.each("fire.key") {
		keys, err := security.LoadGroupKeys(path)
		must(t, err)
		for _, key := range keys {
			now[fmt.Sprintf("%s: %v %x %x", path, key, key.GMK, key.RAND)] = true
		}
	}
	for _, path := range k.each("user.key") {
		user, err := keystore.LoadUser(path)
		must(t, err)
		for _, set := range user.Sets {
			now[fmt.Sprintf("%s: %v %x %x %x", path, set, set.RSK, set.SSK, set.PVT)] = true
		}
	}
	kms, err := keystore.LoadKMS(k.path("kms", "kms.key"))
	must(t, err)
	z, ksak := kms.Secrets()
	now[fmt.Sprintf("KMS %x %x", z, ksak)] = true
	for key := range k.keys {
		if !now[key] {
			t.Fatalf("kill %d lost %s", k.kills, key)
		}
	}
	k.keys = now
}

func expectNoNonceTwice(t *testing.T, captured []decoded, listener netip.Addr, leastRuns int) {
	t.Helper()
	type nonce struct {
		protocol, mki string
		ssrc          uint32
		index         uint64
	}
	seen, mkis := map[nonce]bool{}, map[string]bool{}
	runs := map[string]map[uint32]netip.Addr{"rtp": {}, "rtcp": {}}
	for _, d := range captured {
		if !d.isMedia() || d.Source.Addr() == listener {
			continue
		}
		n := nonce{"rtcp", d.MKI, d.SSRC, uint64(d.SRTCPIndex)}
		if d.Protocol == "rtp" {
			n.protocol, n.index = "rtp", uint64(d.ROC)<<16|uint64(d.Sequence)
		}
		if seen[n] || !d.Decrypted {
			t.Fatalf("a nonce repeats, or a packet is not sound: %+v", d)
		}
		// The counters start at random, which would hide a ledger that went back.
		// Each run has an address of its own.
		if first, ok := runs[n.protocol][d.SSRC]; ok && first != d.Source.Addr() {
			t.Fatalf("the runs at %v and %v share SSRC %d", first, d.Source.Addr(), d.SSRC)
		}
		seen[n], mkis[d.MKI], runs[n.protocol][d.SSRC] = true, true, d.Source.Addr()
	}
	t.Logf("%d nonces under %d key; SRTP from %d runs, SRTCP from %d", len(seen), len(mkis), len(runs["rtp"]), len(runs["rtcp"]))
	if len(mkis) != 1 || min(len(runs["rtp"]), len(runs["rtcp"])) < leastRuns {
		t.Error("the capture is too thin to show a repeat")
	}
}

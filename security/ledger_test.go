package security

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

func recorded(st Stream) bool { return st.ROC < rocSpan && st.RTCPIndex < rtcpIndexSpan }

func TestLedgerFormatV1(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, ledgerName), must(os.ReadFile("testdata/ssrc-ledger-v1")), 0o600))
	l := OpenLedger(dir, func(err error) { t.Error(err) })
	defer l.Close()
	// Computed in Python from the description in docs/security.md.
	if st := l.Next(); st.SSRC != 0x6b5a5cb3 {
		t.Errorf("SSRC %08x", st.SSRC)
	}
}

func TestPermutationHasNoCollision(t *testing.T) {
	seen := map[uint32]bool{}
	for n := range uint32(200_000) { // random values would collide about five times
		seen[permute([16]byte{1}, n)] = true
	}
	if len(seen) != 200_000 {
		t.Errorf("%d distinct SSRCs", len(seen))
	}
}

// A failed write leaves the old file or the new one; both must be safe.
func TestLedgerSurvivesAFailureOfEachWrite(t *testing.T) {
	dir, seen := filepath.Join(t.TempDir(), "new", "state"), map[uint32]bool{}
	for run := range 6 {
		failFrom, reachesDisk := run/2, run%2 == 1
		var writes, warnings, issued int
		l := openLedger(dir, func(err error) {
			if warnings++; !errors.Is(err, syscall.ENOSPC) {
				t.Error(err)
			}
		}, func(path string, data []byte, mode os.FileMode) error {
			if writes++; writes <= failFrom {
				return textfile.WriteAtomic(path, data, mode)
			}
			if reachesDisk && writes == failFrom+1 {
				return errors.Join(textfile.WriteAtomic(path, data, mode), syscall.ENOSPC)
			}
			return syscall.ENOSPC
		})
		for range 3 * ledgerBlock {
			if st := l.Next(); recorded(st) {
				if seen[st.SSRC] {
					t.Fatalf("SSRC %08x issued twice", st.SSRC)
				}
				seen[st.SSRC] = true
				issued++
			}
			l.writing.Wait()
		}
		l.Close()
		if warnings != 1 || issued != failFrom*ledgerBlock {
			t.Errorf("run %d: %d warnings, %d recorded streams", run, warnings, issued)
		}
	}
}

func TestLedgerNeverWaitsAndRecovers(t *testing.T) {
	results := make(chan error, 1)
	results <- syscall.EROFS
	l := openLedger(t.TempDir(), nil, func(string, []byte, os.FileMode) error { return <-results })
	defer l.Close()
	for range 10 {
		if recorded(l.Next()) {
			t.Error("issued an SSRC before it was on the disk")
		}
	}
	close(results)
	l.writing.Wait()
	if !recorded(l.Next()) {
		t.Error("still random after the disk recovered")
	}
}

func TestUnusableLedgerWarnsOnceAndIsKept(t *testing.T) {
	good := string(must(os.ReadFile("testdata/ssrc-ledger-v1")))
	unusable := func(dir, want string) {
		t.Helper()
		var warnings []string
		l := OpenLedger(dir, func(err error) { warnings = append(warnings, err.Error()) })
		a, b := l.Next(), l.Next()
		l.Close()
		if len(warnings) != 1 || !strings.Contains(warnings[0], want) || recorded(a) || a == b {
			t.Errorf("want %q, got %q and streams %v, %v", want, warnings, a, b)
		}
	}
	dir := t.TempDir()
	path := filepath.Join(dir, ledgerName)
	for text, want := range map[string]string{
		"":                                       "damaged",
		good[:len(good)-4]:                       "damaged",
		strings.Repeat("\x00", 80):               "damaged",
		strings.Replace(good, "2048", "1048", 1): "damaged",
		"version: 2\n":                           "later release",
		string(ledgerState{reserved: ssrcCount}.marshal()): "every SSRC",
	} {
		check(t, os.WriteFile(path, []byte(text), 0o600))
		unusable(dir, want)
		if string(must(os.ReadFile(path))) != text {
			t.Errorf("%q was overwritten", text)
		}
	}
	unusable(filepath.Join(path, "below a file"), "writable disk")
	dir = t.TempDir()
	defer OpenLedger(dir, nil).Close()
	unusable(dir, "another process")
}

func TestLedgerSurvivesKill(t *testing.T) {
	const env = "SIDELINK_TEST_LEDGER"
	if dir := os.Getenv(env); dir != "" {
		for l := OpenLedger(dir, nil); ; {
			if st := l.Next(); recorded(st) {
				fmt.Println(st.SSRC)
			}
		}
	}
	dir, seen := t.TempDir(), map[string]bool{}
	for run := range 6 {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestLedgerSurvivesKill$", "-test.timeout=1m")
		cmd.Env = append(os.Environ(), env+"="+dir)
		lines := bufio.NewScanner(must(cmd.StdoutPipe()))
		check(t, cmd.Start())
		n, killAt := 0, 1+run*ledgerBlock/4
		for lines.Scan() {
			if seen[lines.Text()] {
				t.Fatalf("SSRC %s issued twice", lines.Text())
			}
			seen[lines.Text()] = true
			if n++; n == killAt {
				check(t, cmd.Process.Kill())
			}
		}
		if err := cmd.Wait(); n < killAt {
			t.Fatalf("ended after %d streams: %v", n, err)
		}
	}
	OpenLedger(dir, func(err error) { t.Error(err) }).Close()
	if files := must(os.ReadDir(dir)); len(files) != 2 {
		t.Errorf("want the ledger and its lock, got %v", files)
	}
}

func FuzzLedgerFile(f *testing.F) {
	f.Add(must(os.ReadFile("testdata/ssrc-ledger-v1")))
	f.Fuzz(func(t *testing.T, b []byte) {
		if s, err := parseLedger(b); err == nil && (s.reserved > ssrcCount || !bytes.Equal(s.marshal(), b)) {
			t.Fatalf("accepted %q", b)
		}
	})
}

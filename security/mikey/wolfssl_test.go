//go:build linux

package mikey

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

// wolfSSL is a running testdata/wolfssl_peer.c.
type wolfSSL struct {
	t        testing.TB
	requests io.Writer
	answers  *bufio.Reader
	cpu      time.Duration // of the last request
}

func startWolfSSL(t testing.TB) *wolfSSL {
	gcc, program := testenv.Tool(t, "gcc"), filepath.Join(t.TempDir(), "wolfssl_peer")
	if exec.Command(gcc, "-E", "-include", "wolfssl/options.h", "-x", "c", os.DevNull).Run() != nil {
		testenv.Skip(t, "libwolfssl-dev is not installed")
	}
	if out, err := exec.Command(gcc, "-O2", "-Wall", "-o", program, "testdata/wolfssl_peer.c", "-lwolfssl").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	cmd := exec.Command(program)
	cmd.Stderr = os.Stderr
	in, out := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = in.Close()
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	})
	return &wolfSSL{t: t, requests: in, answers: bufio.NewReader(out)}
}

func (w *wolfSSL) try(verb string, args ...[]byte) (result []byte, status int) {
	for _, arg := range args {
		verb += fmt.Sprintf(" %x", arg)
	}
	fmt.Fprintln(w.requests, verb)
	line, err := w.answers.ReadString('\n')
	if err != nil {
		w.t.Fatalf("wolfSSL did not answer %s: %v", verb, err)
	}
	fields := strings.Split(strings.TrimSuffix(line, "\n"), " ")
	w.cpu = time.Duration(must(strconv.ParseInt(fields[1], 10, 64)))
	return unhex(fields[2]), must(strconv.Atoi(fields[0]))
}

func (w *wolfSSL) do(verb string, args ...[]byte) []byte {
	w.t.Helper()
	result, status := w.try(verb, args...)
	if status != 0 {
		w.t.Fatalf("wolfSSL gave status %d for %s %x", status, verb, args)
	}
	return result
}

// become has wolfSSL validate and adopt a key set, and prepare to send to peer.
func (w *wolfSSL) become(c Certificate, s KeySet, peer string) {
	own, theirs := c.UID(s.User, s.Period), c.UID(peer, s.Period)
	w.do("kms", c.PubEnc, c.PubAuth)
	w.do("user", own[:], s.RSK, s.SSK, s.PVT)
	w.do("peer", theirs[:])
}

// processCPU includes the garbage collector's threads.
func processCPU() time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t); err != nil {
		panic(err)
	}
	return time.Duration(t.Nano())
}

// BenchmarkAgainstWolfSSL gives both libraries the same inputs in turn, and
// reports the medians of their CPU times. Both keep one peer throughout and are
// warmed up first; wolfSSL has no tables from its caller. A ratio below 1 means
// that ours is faster.
func BenchmarkAgainstWolfSSL(b *testing.B) {
	w, set := startWolfSSL(b), issue(home(), bob, noon)
	kms := must(newAuthority(home().Certificate()))
	w.become(kms.Certificate, set, bob)
	uid := kms.UID(bob, set.Period)
	recipient := must(sakke.NewRecipient(kms.enc, uid[:]))
	receiver, signer := must(set.receiverKey(kms)), must(set.signingKey(kms))
	message := must(aliceRing().Seal(bob, newKey(PCK), noon, rand.Reader))
	message = message[:len(message)-eccsi.SignatureSize]

	// A round draws its input, then returns our work and wolfSSL's arguments.
	type round func() (ours func() []byte, args [][]byte)
	for _, c := range []struct {
		verb  string
		round round
	}{
		{"encapsulate", func() (func() []byte, [][]byte) {
			secret := newKey(PCK).Secret
			return func() []byte { return recipient.Encapsulate(secret) }, [][]byte{secret[:]}
		}},
		{"decapsulate", func() (func() []byte, [][]byte) {
			data := recipient.Encapsulate(newKey(PCK).Secret)
			return func() []byte { return new(must(receiver.Decapsulate(data)))[:] }, [][]byte{data}
		}},
		{"sign", func() (func() []byte, [][]byte) {
			return func() []byte { return must(signer.Sign(message, rand.Reader)) }, [][]byte{message}
		}},
		{"verify", func() (func() []byte, [][]byte) {
			signature := must(signer.Sign(message, rand.Reader))
			return func() []byte { return must([]byte{}, kms.auth.Verify(uid[:], message, signature)) }, [][]byte{uid[:], message, signature}
		}},
	} {
		b.Run(c.verb, func(b *testing.B) {
			w.t = b
			var ours, theirs []time.Duration
			once := func() {
				work, args := c.round()
				start := processCPU()
				got := work()
				ours = append(ours, processCPU()-start)
				if want := w.do(c.verb, args...); c.verb != "sign" && !bytes.Equal(got, want) {
					b.Fatalf("ours %x, wolfSSL's %x", got, want)
				}
				theirs = append(theirs, w.cpu)
			}
			for range 3 {
				once()
			}
			ours, theirs = nil, nil
			for b.Loop() {
				once()
			}
			b.ReportMetric(0, "ns/op") // it would be the sum of both
			b.ReportMetric(medianMillis(ours), "ours-ms")
			b.ReportMetric(medianMillis(theirs), "wolfSSL-ms")
			b.ReportMetric(medianMillis(ours)/medianMillis(theirs), "ratio")
		})
	}
}

func medianMillis(all []time.Duration) float64 {
	slices.Sort(all)
	return all[len(all)/2].Seconds() * 1000
}

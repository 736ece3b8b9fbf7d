package channel

import (
	"bytes"
	"math"
	"math/cmplx"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

const subframe = 1920

func startHub(t *testing.T, c Config) (socket string) {
	dir, err := os.MkdirTemp("", "iq")
	if err != nil {
		t.Fatal(err)
	}
	socket, c.PRBs = filepath.Join(dir, "socket"), 6
	l, err := net.Listen("unix", socket)
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- Serve(t.Context(), l, c) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
		_ = os.RemoveAll(dir)
	})
	return socket
}

func join(t *testing.T, socket, args string) *Node {
	t.Helper()
	o, err := ParseOptions("socket=" + socket + "," + args)
	if err != nil {
		t.Fatal(err)
	}
	n, err := Dial(t.Context(), o, subframe)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// record has each node receive some subframes and leave.
func record(t *testing.T, subframes int, nodes ...*Node) [][]complex64 {
	heard := make([][]complex64, len(nodes))
	var all sync.WaitGroup
	for i, n := range nodes {
		heard[i] = make([]complex64, subframes*subframe)
		all.Go(func() {
			defer n.Close()
			for part := range slices.Chunk(heard[i], subframe-7) {
				if _, err := n.Receive(part); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	all.Wait()
	return heard
}

func send(t *testing.T, n *Node, samples int, at int64) {
	if err := n.Send(slices.Repeat([]complex64{1}, samples), at); err != nil {
		t.Fatal(err)
	}
}

func TestDelayGainOffsetSumAndHalfDuplex(t *testing.T) {
	socket := startHub(t, Config{SNR: 100, Lockstep: true, Seed: 1})
	a := join(t, socket, "offset_hz=3000,delay_ns=12500,gain_db=-6")
	b := join(t, socket, "offset_hz=-1000,delay_ns=25000")
	c := join(t, socket, "gain_db=-14")
	if a.start == b.start || b.start == c.start || !InLockstep(t.Context(), socket) || !a.Traits().Stepped {
		t.Fatal("starts", a.start, b.start, c.start)
	}
	// They overlap for 1000 samples.
	send(t, a, 3000, 6000-a.start)
	send(t, b, 3000, 8000-b.start)
	heard := record(t, 8, a, b, c)
	tone := func(now, from int64, hz, dB float64) complex128 {
		if now < from || now >= from+3000 {
			return 0
		}
		return cmplx.Rect(math.Pow(10, dB/20), 2*math.Pi*hz*float64(now)/1.92e6)
	}
	for i := range int64(8 * subframe) {
		want := [3]complex128{
			tone(i+a.start-24, 8048, -4000, -6),
			tone(i+b.start-48, 6024, 4000, -6),
			tone(i+c.start, 6024, 3000, -20) + tone(i+c.start, 8048, -1000, -14),
		}
		if i+a.start < 9000 {
			want[0] = 0
		}
		if i+b.start >= 8000 {
			want[1] = 0
		}
		for node := range want {
			if got := heard[node][i]; cmplx.Abs(complex128(got)-want[node]) > 1e-4 {
				t.Fatalf("sample %d of node %d is %v, want %v", i, node, got, want[node])
			}
		}
	}
}

func TestNoise(t *testing.T) {
	socket := startHub(t, Config{SNR: 10, Lockstep: true})
	heard := record(t, 100, join(t, socket, ""), join(t, socket, ""))
	var power float64
	var shared complex128
	for i, x := range heard[0] {
		power += math.Pow(cmplx.Abs(complex128(x)), 2)
		shared += complex128(x) * cmplx.Conj(complex128(heard[1][i]))
	}
	// The signal has 72 of the 128 subcarriers that the noise covers.
	if snr := 10 * math.Log10(phy.SendPower/72/(power/100/subframe/128)); math.Abs(snr-10) > 0.1 || cmplx.Abs(shared) > power/50 {
		t.Errorf("the SNR is %.2f dB, and two nodes share %.3f of their noise", snr, cmplx.Abs(shared)/power)
	}
}

func TestDriftAndLateBursts(t *testing.T) {
	socket := startHub(t, Config{SNR: 100, Lockstep: true})
	a, b := join(t, socket, ""), join(t, socket, "drift_ppm=100")
	send(t, a, 10, -2*subframe)
	send(t, a, 10, 2*horizon*subframe)
	send(t, a, 10, 70_000+b.start-a.start)
	heard := record(t, 100, a, b)
	if at := slices.IndexFunc(heard[1], func(x complex64) bool { return real(x) > 0.5 }); at != 70_007 || a.Faults().Late != 2 {
		t.Errorf("heard at %d; %+v", at, a.Faults())
	}
}

func TestAPacedChannelLeavesAStalledNodeBehind(t *testing.T) {
	start := time.Now()
	socket := startHub(t, Config{})
	stalled, running := join(t, socket, ""), join(t, socket, "")
	// Longer than the hub's queue and the socket's buffer last.
	const subframes = 1000
	record(t, subframes, running)
	if time.Since(start) < subframes*time.Millisecond || stalled.Traits().Stepped || InLockstep(t.Context(), socket) {
		t.Error("it does not keep real time:", time.Since(start))
	}
	for read := int64(0); stalled.Faults().Overflows == 0; read += subframe {
		at, err := stalled.Receive(make([]complex64, subframe))
		if err != nil || read > 2*subframes*subframe || (at > read) != (stalled.Faults().Overflows > 0) {
			t.Fatal(at, read, err, stalled.Faults())
		}
	}
}

func TestRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"": "needs socket", "socket=a,offset=3": "not offset", "socket=a,offset_hz=NaN": "must be from",
		"socket=a,delay_ns=-1": "must be from", "socket=a,loopback=maybe": "true or false", "socket": "key=value",
	} {
		if _, err := ParseOptions(args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
	socket := startHub(t, Config{Lockstep: true})
	if _, err := Dial(t.Context(), Options{Socket: socket + "x"}, subframe); err == nil || !strings.Contains(err.Error(), "start sidelink-modem channel") {
		t.Error(err)
	}
	// A node that sends nonsense is dropped, and holds nobody up.
	bad, good := join(t, socket, ""), join(t, socket, "")
	if _, err := bad.conn.Write(bytes.Repeat([]byte{0xff}, headerSize)); err != nil {
		t.Fatal(err)
	}
	record(t, 10, good)
	if _, err := bad.Receive(make([]complex64, 20*subframe)); err == nil {
		t.Error("it is still served")
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(header{kindBurst, 10, 5, 3000, 1}.append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		h, err := readHeader(bytes.NewReader(b), new([headerSize]byte))
		if err == nil && (h.samples < 0 || h.samples > maxBurst || math.IsNaN(h.x+h.y) || !bytes.HasPrefix(b, h.append(nil))) {
			t.Errorf("%x gave %+v", b, h)
		}
	})
}

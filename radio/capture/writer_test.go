package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/contract"
)

var (
	must, at = contract.Must, netip.MustParseAddrPort
	epoch    = time.Unix(1700000000, 123456000).UTC()

	src4, group4 = at("192.0.2.1:20000"), at("239.255.0.1:20002")
	src6, group6 = at("[2001:db8::1]:20000"), at("[ff15::1]:20002")

	samples = []radio.Datagram{
		{Src: src4, Dst: group4, Payload: []byte("odd")},
		{Src: src4, Dst: group4, Class: radio.Speech, Payload: []byte{}},
		{Src: src6, Dst: group6, Class: radio.Video, Payload: []byte("even")},
		{Src: src6, Dst: group6, Class: radio.Speech, Payload: []byte("seven..")},
	}
)

// write returns a capture of datagrams a second apart, and where its header and
// each record end.
func write(t testing.TB, ds []radio.Datagram) (file []byte, ends []int) {
	t.Helper()
	var buf bytes.Buffer
	w, err := NewWriter(&buf)
	must(t, err)
	ends = []int{buf.Len()}
	for i, d := range ds {
		must(t, errors.Join(w.Write(epoch.Add(time.Duration(i)*time.Second), d), w.Flush()))
		ends = append(ends, buf.Len())
	}
	return buf.Bytes(), ends
}

type result struct {
	datagrams  []radio.Datagram
	times      []time.Time
	incomplete int
	err        error
}

func read(file []byte) (got result) {
	r, err := NewReader(bytes.NewReader(file))
	for err == nil {
		var when time.Time
		var d radio.Datagram
		if when, d, err = r.Next(); err == nil {
			got.datagrams, got.times = append(got.datagrams, d), append(got.times, when)
		}
		got.incomplete = r.Incomplete()
	}
	got.err = err
	return got
}

func (got result) want(t *testing.T, ds []radio.Datagram, incomplete int, end error) {
	t.Helper()
	if len(ds)+len(got.datagrams) > 0 && !reflect.DeepEqual(got.datagrams, ds) || got.incomplete != incomplete || !errors.Is(got.err, end) {
		t.Fatalf("read %.400s, %d incomplete, %v\nwant %.400s, %d incomplete, %v", fmt.Sprint(got.datagrams), got.incomplete, got.err, fmt.Sprint(ds), incomplete, end)
	}
}

// tool runs a program on a capture, whose path takes the place of "IN".
func tool(t *testing.T, file []byte, command string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "in")
	must(t, os.WriteFile(path, file, 0o600))
	args := strings.Fields(command)
	for i := range args {
		if args[i] == "IN" {
			args[i] = path
		}
	}
	var stderr bytes.Buffer
	cmd := exec.Command(testenv.Tool(t, args[0]), args[1:]...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(file), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", command, err, &stderr)
	}
	return out
}

func TestTsharkReadsWhatWeWrite(t *testing.T) {
	// A payload that repeats the checksum makes the sum zero, which must be sent as ffff.
	zero := radio.Datagram{Src: src6, Dst: group6, Payload: []byte{0, 0}}
	one, _ := write(t, []radio.Datagram{zero})
	sum := bytes.Index(one, group6.Addr().AsSlice()) + 16 + 6
	zero.Payload = one[sum : sum+2]
	ds := append([]radio.Datagram{zero, {Src: src4, Dst: group4, Payload: bytes.Repeat([]byte{0xff}, radio.MaxPayload)}}, samples...)
	file, _ := write(t, ds)
	read(file).want(t, ds, 0, io.EOF)

	out := tool(t, file, "tshark -n -r IN -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -d udp.port==20002,data -T fields"+
		" -e frame.time_epoch -e ip.src -e ipv6.src -e ip.dst -e ipv6.dst -e udp.srcport -e udp.dstport -e ip.ttl -e ipv6.hlim"+
		" -e ip.dsfield.dscp -e ipv6.tclass.dscp -e udp.checksum.status -e ip.checksum.status -e udp.payload -e _ws.expert.message")
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	if len(lines) != len(ds) {
		t.Fatalf("tshark read %d packets, want %d", len(lines), len(ds))
	}
	for i, d := range ds {
		good := "1 1"
		if d.Src.Addr().Is6() {
			good = "1" // no header checksum
		}
		want := fmt.Sprintf("%d.123456000 %v %v 20000 20002 255 %d %s %x", 1700000000+i, d.Src.Addr(), d.Dst.Addr(), []int{40, 46, 34}[d.Class], good, d.Payload)
		if got := strings.Fields(lines[i]); !reflect.DeepEqual(got, strings.Fields(want)) {
			t.Errorf("tshark read %.200s\nwant %.200s", strings.Join(got, " "), want)
		}
	}
}

func TestStoredSample(t *testing.T) {
	file, err := os.ReadFile("testdata/written.pcapng")
	must(t, err)
	read(file).want(t, samples, 0, io.EOF)
}

func TestWriterRefusesAndGoesOn(t *testing.T) {
	var buf bytes.Buffer
	w, err := NewWriter(&buf)
	must(t, err)
	for _, d := range []radio.Datagram{{}, {Src: src4}, {Src: src4, Dst: group6}, {Src: src4, Dst: group4, Payload: make([]byte, radio.MaxPayload+1)}} {
		if err := w.Write(epoch, d); err == nil {
			t.Errorf("wrote %d octets from %v to %v", len(d.Payload), d.Src, d.Dst)
		}
	}
	must(t, errors.Join(w.Write(epoch, samples[0]), w.Flush()))
	read(buf.Bytes()).want(t, samples[:1], 0, io.EOF)
}

func TestWriterReportsAFailedFile(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "capture"))
	must(t, err)
	w, err := NewWriter(f)
	must(t, errors.Join(err, f.Close()))
	if err := errors.Join(w.Write(epoch, samples[0]), w.Flush()); !errors.Is(err, os.ErrClosed) {
		t.Errorf("writing: %v", err)
	}
	if _, err := NewWriter(f); !errors.Is(err, os.ErrClosed) {
		t.Errorf("starting: %v", err)
	}
}

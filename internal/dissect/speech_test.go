package dissect

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// twice doubles every packet, as a capture on all interfaces does.
func (a *air) twice() {
	var all []sent
	for _, p := range a.packets {
		all = append(all, p, p)
	}
	a.packets = all
}

func TestOneFileForEachCallAndTalker(t *testing.T) {
	for name, spoil := range map[string]func(*air){
		"as sent":            func(*air) {},
		"every packet twice": (*air).twice,
		"without times": func(a *air) {
			for i := range a.packets {
				a.packets[i].at = time.Unix(0, 0)
			}
		},
		"out of order": func(a *air) {
			slices.Reverse(a.packets[:5]) // speech before the announcement
			slices.Reverse(a.packets[20:60])
			slices.Reverse(a.packets[400:403]) // speech after Floor Release
		},
	} {
		t.Run(name, func(t *testing.T) {
			var a air
			first, other := newTalker(alice, 1, groupPort, l16), newTalker(bob, 2, groupPort, l16)
			rejoined, later := newTalker(alice, 3, groupPort, l16), newTalker(alice, 4, groupPort, l16)
			a.announce("sip:fire@x", 7, l16)
			a.burst(first, 400)
			a.burst(other, 30)
			a.burst(first, 30)
			a.burst(rejoined, 30)
			a.announce("sip:../\x1b@x", 8, l16)
			a.burst(later, 30)
			spoil(&a)
			a.decode(t, nil).expectSpeech(t, map[string][]int16{
				"0001-fire-call7-alice.wav": slices.Concat(first.said, rejoined.said),
				"0002-fire-call7-bob.wav":   other.said,
				"0003-____-call8-alice.wav": later.said,
			})
		})
	}
}

func TestLostPacketsKeepTheirPlace(t *testing.T) {
	var a air
	k := newTalker(alice, 1, groupPort, l16)
	a.speak(k, 50)
	a.packets = slices.Delete(a.packets, 10, 13)
	r := a.decode(t, nil)
	const name, tail = "0001-unknown-ssrc1.wav", 20 * media.FrameSamples
	if f := r.files[name]; f.Duration != time.Second || f.MadeUp != 60*time.Millisecond || !slices.Equal(r.samples[name][tail:], k.said[tail:]) {
		t.Errorf("%+v", r.files)
	}
}

func TestCaptureFromMidCallFindsTheCodec(t *testing.T) {
	formats := []media.Format{l16}
	for mode := range 9 {
		formats = append(formats, media.Format{PayloadType: 97, Mode: mode}, media.Format{PayloadType: 97, Mode: mode, OctetAlign: true})
	}
	for _, f := range formats {
		if err := f.Codec.Available(); err != nil {
			testenv.Skip(t, err.Error())
		}
		var a air
		k := newTalker(alice, 1, groupPort, f)
		a.announce("sip:fire@x", 7, f)
		a.burst(k, 25)
		k.coder.Close()
		described := a.decode(t, nil)
		heard := described.samples["0001-fire-call7-alice.wav"]
		if len(heard) != len(k.said) || described.files["0001-fire-call7-alice.wav"].Guessed || math.Abs(level(heard)-level(k.said)) > 4 {
			t.Fatalf("%+v: %+v at %.1f dB, not %.1f", f, described.files, level(heard), level(k.said))
		}
		a.packets = a.packets[2:]
		guessed := a.decode(t, nil)
		guessed.expectSpeech(t, map[string][]int16{"0001-unknown-alice.wav": heard})
		if !guessed.files["0001-unknown-alice.wav"].Guessed {
			t.Errorf("%+v", guessed.files)
		}
	}
}

func level(samples []int16) float64 {
	var sum float64
	for _, s := range samples {
		sum += float64(s) * float64(s)
	}
	return 10 * math.Log10(sum/float64(len(samples)))
}

func TestOtherPayloadsAreCountedNotWritten(t *testing.T) {
	var a air
	a.send(alice, groupPort, append(octets("80000001 00000140 00000007"), make([]byte, 320)...)) // G.711
	r := a.decode(t, nil)
	r.expectSpeech(t, nil)
	if got := r.Speech.Skipped(); !slices.Equal(got, []Count{{errNoFormat.Error(), 1}}) {
		t.Errorf("%v", got)
	}
}

func TestWriteFailureIsReported(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "gone")
	d := Dissector{Speech: need(NewSpeech(dir, func(f File) { t.Errorf("%v is reported as written", f) }))}
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	var a air
	a.burst(newTalker(alice, 1, groupPort, l16), 200)
	for _, p := range a.packets {
		d.Captured(p.at, p.Datagram)
	}
	if err := d.Speech.Err(); err == nil || !strings.Contains(err.Error(), dir) || d.Speech.Close() == nil {
		t.Errorf("got %v", err)
	}
}

// Every call has its own ports, talker, SSRC and key ID, so whatever is kept
// for one of them without a bound shows.
func TestMemoryAndOpenFilesAreBounded(t *testing.T) {
	key, files := security.NewGroupKey(), 0
	d := Dissector{Keys: groupKeys(key), Speech: need(NewSpeech(t.TempDir(), func(File) { files++ }))}
	heapAfter := func(from, to uint32) int64 {
		for n := from; n < to; n++ {
			var a air
			k := newTalker(strings.Repeat("u", 200)+time.Duration(n).String(), n, netip.AddrPortFrom(groupPort.Addr(), uint16(10000+n)), l16)
			a.announce("sip:fire@x", uint16(n), l16)
			a.packets[0].Dst = netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 1, byte(n >> 8), byte(n)}), a.packets[0].Dst.Port())
			a.burst(k.underGroupKey(key), 1)
			a.burst(k.underGroupKey(security.NewGroupKey()), 1)
			for _, p := range a.packets {
				d.Captured(p.at, p.Datagram)
			}
			if len(d.Speech.open) > maxOpenFiles {
				t.Fatalf("%d files are open", len(d.Speech.open))
			}
		}
		return liveHeap()
	}
	const round = 3 * maxUsers // fills every table, and passes maxFiles
	if before, after := heapAfter(0, round), heapAfter(round, 2*round); after-before > 256<<10 {
		t.Errorf("the heap grew from %d to %d", before, after)
	}
	if err := d.Speech.Close(); err != nil || files != maxFiles || d.Speech.Skipped()[0] != (Count{errTooManyFiles.Error(), 2*round - maxFiles}) {
		t.Errorf("%d files, %v, %v", files, d.Speech.Skipped(), err)
	}
}

// BenchmarkGigabyte decrypts 1 GiB of L16 from 100 talkers in turn and writes it
// out. The time includes making the packets.
func BenchmarkGigabyte(b *testing.B) {
	const talkers, frames, bursts = 100, 250, 1 << 30 / (250 * 680)
	key := security.NewGroupKey()
	for b.Loop() {
		d := Dissector{Keys: groupKeys(key), Speech: need(NewSpeech(b.TempDir(), func(File) {}))}
		var a air
		var line []byte
		var file bytes.Buffer
		var spent time.Duration
		w := need(capture.NewWriter(&file))
		in := need(capture.NewReader(&file))
		for n := range uint32(bursts) {
			a.packets = a.packets[:0]
			a.announce("sip:fire@x", uint16(n/1000), l16)
			a.burst(newTalker(fmt.Sprint("sip:user", n%talkers, "@x"), n, groupPort, l16).underGroupKey(key), frames)
			for _, p := range a.packets {
				p.Src = netip.MustParseAddrPort("192.0.2.1:8809")
				if err := errors.Join(w.Write(p.at, p.Datagram), w.Flush()); err != nil {
					b.Fatal(err)
				}
			}
			began := time.Now()
			for range a.packets {
				at, datagram, err := in.Next()
				if err != nil {
					b.Fatal(err)
				}
				for _, r := range d.Captured(at, datagram) {
					line = r.AppendLine(line[:0])
				}
			}
			if spent += time.Since(began); n == bursts/10 {
				b.ReportMetric(spent.Seconds(), "s-for-a-tenth")
				b.ReportMetric(float64(liveHeap())/(1<<20), "MiB-after-a-tenth")
			}
		}
		b.ReportMetric(spent.Seconds(), "s-for-all")
		b.ReportMetric(float64(liveHeap())/(1<<20), "MiB-at-the-end")
		if err := d.Speech.Close(); err != nil || len(d.Keys.Closed())+len(d.Speech.Skipped()) > 0 {
			b.Fatal(err, d.Keys.Closed(), d.Speech.Skipped())
		}
	}
}

func liveHeap() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

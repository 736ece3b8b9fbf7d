package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

// words lays out big-endian 32-bit fields; the tools here all write little-endian.
func words(w ...uint32) (b []byte) {
	for _, v := range w {
		b = binary.BigEndian.AppendUint32(b, v)
	}
	return b
}

func pcap(link uint32, frames ...[]byte) []byte {
	b := words(0xa1b2c3d4, 2<<16|4, 0, 0, 65535, link)
	for _, f := range frames {
		b = slices.Concat(b, words(1700000000, 0, uint32(len(f)), uint32(len(f))), f)
	}
	return b
}

func block(kind uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	body = append(body, make([]byte, -len(body)&3)...)
	return slices.Concat(words(kind, uint32(12+len(body))), body, words(uint32(12+len(body))))
}

func pcapng(options []byte, blocks ...[]byte) []byte {
	return slices.Concat(block(0x0a0d0d0a, words(0x1a2b3c4d, 1<<16, 0, 0)), block(1, words(101<<16, 0), options), slices.Concat(blocks...))
}

func resolution(r uint32) []byte { return words(9<<16|1, r<<24) }

// packet returns d as an IP packet.
func packet(t testing.TB, d radio.Datagram) []byte {
	w, err := NewWriter(io.Discard)
	must(t, err)
	must(t, w.Write(epoch, d))
	return w.packet
}

func enhanced(stamp uint64, p []byte) []byte {
	return block(6, words(0, uint32(stamp>>32), uint32(stamp), uint32(len(p)), uint32(len(p))), p)
}

func TestReadsWhatToolsRewrite(t *testing.T) {
	file, _ := write(t, samples)
	for _, command := range []string{"tshark -n -r IN -F pcapng -w -", "editcap -F pcap IN -", "editcap -F nsecpcap IN -", "editcap -a 2:comment IN -"} {
		t.Run(command, func(t *testing.T) {
			got := read(tool(t, file, command))
			got.want(t, samples, 0, io.EOF)
			if want := epoch.Add(3 * time.Second); !got.times[3].Equal(want) {
				t.Errorf("time %v, want %v", got.times[3], want)
			}
		})
	}
	t.Run("snapshot length", func(t *testing.T) { read(tool(t, file, "editcap -s 50 IN -")).want(t, samples[:2], 2, io.EOF) })
}

// live is what the stored and the system captures hold. On a link with an MTU
// of 1500 it makes eight packets.
func live() []radio.Datagram {
	long := bytes.Repeat([]byte("fragment."), 400)
	return []radio.Datagram{
		{Src: src4, Dst: group4, Class: radio.Speech, Payload: []byte("short")},
		{Src: src4, Dst: group4, Class: radio.Video, Payload: long},
		{Src: src6, Dst: group6, Class: radio.Speech, Payload: []byte("short")},
		{Src: src6, Dst: group6, Payload: long},
	}
}

func storedCaptures(t testing.TB) (files [][]byte) {
	names, _ := filepath.Glob("testdata/tcpdump-*")
	if len(names) == 0 {
		t.Fatal("the stored captures are missing")
	}
	for _, name := range names {
		file, err := os.ReadFile(name)
		must(t, err)
		files = append(files, file)
	}
	return files
}

func TestReadsStoredTcpdumpCaptures(t *testing.T) {
	for _, file := range storedCaptures(t) {
		read(file).want(t, live(), 0, io.EOF)
	}
}

func TestLinkTypes(t *testing.T) {
	p, macs := packet(t, samples[0]), make([]byte, 12)
	arp := slices.Concat(macs, []byte{8, 6}, p)
	for name, file := range map[string][]byte{
		"padded Ethernet": pcap(1, arp, slices.Concat(macs, []byte{8, 0}, p, make([]byte, 15))),
		"two VLAN tags":   pcap(1, slices.Concat(macs, words(0x88a80001, 0x81000002), []byte{8, 0}, p)),
		"BSD loopback":    pcap(0, nil, slices.Concat(words(2), p)),
		"simple block":    pcapng(nil, block(0xbad, words(1)), block(3, words(uint32(len(p))), p)),
		"second section":  slices.Concat(func() []byte { b, _ := write(t, nil); return b }(), pcapng(nil, enhanced(0, p))),
	} {
		t.Run(name, func(t *testing.T) { read(file).want(t, samples[:1], 0, io.EOF) })
	}
}

func TestTimeResolutions(t *testing.T) {
	for r, perSecond := range map[uint32]uint64{0: 1, 3: 1e3, 9: 1e9, 12: 1e12, 0x80: 1, 0x80 + 20: 1 << 20, 0x80 + 32: 1 << 32} {
		offset := words(14<<16|8, 0, 100)
		got := read(pcapng(append(resolution(r), offset...), enhanced(1000*perSecond+perSecond/2, packet(t, samples[0]))))
		got.want(t, samples[:1], 0, io.EOF)
		if want := time.Unix(1100, int64(min(perSecond-1, 1))*5e8); !got.times[0].Equal(want) {
			t.Errorf("resolution %#x: %v, want %v", r, got.times[0], want.UTC())
		}
	}
}

func TestCutFileIsReadAsFarAsItIsWhole(t *testing.T) {
	check := func(file []byte, ends []int) {
		for n := 4; n <= len(file); n++ {
			i, clean := slices.BinarySearch(ends, n)
			got := read(file[:n])
			switch {
			case clean:
				got.want(t, samples[:i], 0, io.EOF)
			case i == 0 && n == int(binary.LittleEndian.Uint32(file[4:])): // a pcapng section header alone
				got.want(t, nil, 0, io.EOF)
			default:
				got.want(t, samples[:max(i-1, 0)], 0, ErrTruncated)
			}
		}
	}
	check(write(t, samples))
	var frames [][]byte
	ends := []int{24}
	for _, d := range samples {
		frames = append(frames, packet(t, d))
		ends = append(ends, len(pcap(101, frames...)))
	}
	check(pcap(101, frames...), ends)
}

func TestGzip(t *testing.T) {
	file, ends := write(t, samples)
	var buf bytes.Buffer
	z := gzip.NewWriter(&buf)
	_, err := z.Write(file[:ends[2]])
	must(t, errors.Join(err, z.Flush()))
	read(buf.Bytes()).want(t, samples[:2], 0, ErrTruncated)
	_, err = z.Write(file[ends[2]:])
	must(t, errors.Join(err, z.Close()))
	read(buf.Bytes()).want(t, samples, 0, io.EOF)
}

type badFile struct {
	cause string
	file  []byte
}

func badFiles() []badFile {
	const huge = 0x7ffffff0
	return []badFile{
		{"holds only 0 octets", nil},
		{"not a pcap or pcapng", []byte("RIFF....WAVE")},
		{"link type 105", pcap(105, []byte("802.11"))},
		{"exceeds snap length", append(pcap(1), words(0, 0, huge, huge)...)},
		{"impossible length", words(0x0a0d0d0a, huge, 0x1a2b3c4d)},
		{"impossible length", pcapng(nil, words(6, huge, 0))},
		{"impossible length", pcapng(nil, words(6, maxBlock+4, 0))},
		{"impossible length", pcapng(nil, words(0xbad, 0, 0))},
		{"cut short", pcapng(nil, words(0xbad, huge, 0))},
		{"room for 0", pcapng(nil, block(6, words(0, 0, 0, huge, huge)))},
		{"room for 0", pcapng(nil, block(3, words(huge)))},
		{"interface 7", pcapng(nil, block(6, words(7, 0, 0, 0, 0)))},
		{"interface 7", pcapng(nil, block(2, words(7<<16, 0, 0, 0, 0)))},
		{"lengths of a block differ", pcapng(nil, words(3, 16, 0, 20))},
		{"time resolution", pcapng(resolution(64))},
		{"longer than its block", pcapng(words(2<<16 | 100))},
		{"more than 4096 interfaces", pcapng(nil, bytes.Repeat(block(1, words(1<<16, 0)), maxInterfaces))},
	}
}

func TestBadFilesAreRefusedInLittleMemory(t *testing.T) {
	for _, c := range badFiles() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := read(c.file).err
		runtime.ReadMemStats(&after)
		if !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want an error with %q", err, c.cause)
		}
		if n := after.TotalAlloc - before.TotalAlloc; n > 16<<20 {
			t.Errorf("%s: allocated %d octets", c.cause, n)
		}
	}
}

// fragment returns octets from to end of the IPv4 packet p's payload.
func fragment(p []byte, id uint16, from, end int) []byte {
	f := slices.Concat(p[:20], p[20+from:20+end])
	flags := uint32(from / 8)
	if 20+end < len(p) {
		flags |= 0x2000
	}
	binary.BigEndian.PutUint16(f[2:], uint16(len(f)))
	copy(f[4:], words(uint32(id)<<16|flags))
	return f
}

func TestFragments(t *testing.T) {
	d := radio.Datagram{Src: src4, Dst: group4, Payload: []byte("twenty-one octets....")}
	p, whole := packet(t, d), []radio.Datagram{d}
	a, b, c := fragment(p, 1, 0, 8), fragment(p, 1, 8, 16), fragment(p, 1, 16, 29)
	other := slices.Clone(b)
	other[20]++
	crowd := [][]byte{a, b}
	for id := range uint16(maxPending) {
		crowd = append(crowd, fragment(p, 2+id, 0, 8))
	}
	for name, c := range map[string]struct {
		file       []byte
		want       []radio.Datagram
		incomplete int
	}{
		"backwards":   {pcap(101, c, b, a), whole, 0},
		"repeated":    {pcap(101, a, a, fragment(p, 1, 0, 16), c), whole, 0},
		"interleaved": {pcap(101, a, fragment(p, 2, 8, 29), b, fragment(p, 2, 0, 8), c), []radio.Datagram{d, d}, 0},
		"one missing": {pcap(101, a, c), nil, 1},
		"at odds":     {pcap(101, a, b, other, c), nil, 1},
		"too late":    {pcapng(nil, enhanced(0, a), enhanced(0, b), enhanced(61e6, c)), nil, 2},
		"crowded out": {pcap(101, append(crowd, c)...), nil, maxPending + 2},
	} {
		t.Run(name, func(t *testing.T) { read(c.file).want(t, c.want, c.incomplete, io.EOF) })
	}
}

func FuzzReader(f *testing.F) {
	file, _ := write(f, samples)
	f.Add(file)
	p := packet(f, samples[0])
	f.Add(pcapng(resolution(0x90), enhanced(1, fragment(p, 1, 0, 8)), enhanced(2, fragment(p, 1, 8, 11))))
	for _, file := range storedCaptures(f) {
		f.Add(file)
	}
	for _, c := range badFiles() {
		f.Add(c.file[:min(len(c.file), 200)])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		for _, d := range read(file).datagrams {
			if !d.Src.IsValid() || d.Src.Addr().BitLen() != d.Dst.Addr().BitLen() || len(d.Payload) > 0xffff-udpip.UDPHeader {
				t.Fatalf("read %d octets from %v to %v", len(d.Payload), d.Src, d.Dst)
			}
		}
	})
}

package journal

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

const alice, fire = "sip:alice@example.org", "sip:fire@example.org"

var (
	epoch      = time.Date(2026, 5, 1, 10, 0, 0, 0, time.UTC)
	testHeader = Header{
		Format: 1, Program: "v1.0.0", User: alice, Run: "0123456789abcdef", Part: 1, Wall: epoch, Bearer: "pc5", L2ID: 11,
		Address: netip.MustParseAddr("10.0.0.11"), Groups: []string{fire}, Timers: []Timer{{"T201", 40 * time.Millisecond}}, Counters: []Counter{{"C201", 3}},
	}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sample(t testing.TB) string {
	text, err := os.ReadFile("testdata/format-1.jsonl")
	must(t, err)
	return string(text)
}

func at(mono time.Duration, e event.Event) *event.Event {
	e.Mono, e.Wall, e.Radio = mono, epoch.Add(mono), alice
	return &e
}

func readAll(r *Reader) (entries []Entry) {
	for e := r.Next(); e != nil; e = r.Next() {
		entries = append(entries, *e)
	}
	return entries
}

func TestFirstFormat(t *testing.T) {
	const s = time.Second
	var out bytes.Buffer
	w := NewStream(testHeader, &out)
	w.Event(at(0, event.Event{Kind: event.Started}))
	w.Event(at(1*s, event.Event{Kind: event.Located, Cause: "gpsd", Location: &geo.Position{Latitude: 48.2085, Longitude: -16.3731, Altitude: new(215.5), Accuracy: 4.8, Time: 1777629601}}))
	w.Event(at(2*s, event.Event{Kind: event.Sent, Message: "Floor Request", Address: "239.255.0.1:49154", Octets: []byte("\x80\xcc\x00\x02\x00\x00\x00\x07MCPT")}))
	w.Event(at(2*s, event.Event{Kind: event.Transition}))
	w.Event(at(3*s, event.Event{Kind: event.FloorGranted, Group: fire, Delay: 120 * time.Millisecond}))
	w.Event(at(4*s, event.Event{Kind: event.ListenEnded, Group: fire, User: "sip:bob@example.org", Burst: &event.Burst{SSRC: 9, Packets: 48, Frames: 48, Lost: 2, Jitter: 1e6, Buffer: 20e6}}))
	for range 2 {
		w.Sidelink(5*s, epoch.Add(5*s), "healthy", pc5.Stats{BlocksSent: 3, BlocksReceived: 40, BlocksFailed: 1}, []pc5.Peer{{ID: 12, Power: -71.26, SNR: 14, Blocks: 40, Missed: 2}})
	}
	w.Event(at(6*s, event.Event{Kind: event.Dropped, Cause: event.SlowReader, Count: 17}))
	w.Event(at(7*s, event.Event{Kind: event.Stopped}))
	must(t, w.Close())
	if out.String() != sample(t) {
		t.Errorf("wrote\n%s", &out)
	}

	r := NewReader("sample", strings.NewReader(sample(t)))
	entries, lines := readAll(r), strings.Split(strings.TrimSpace(sample(t)), "\n")[1:]
	if len(entries) != len(lines) || len(r.Notes()) > 0 || !r.Stopped() || !reflect.DeepEqual(*r.Header(), testHeader) {
		t.Fatalf("%d entries, notes %v, header %+v", len(entries), r.Notes(), r.Header())
	}
	for i, line := range lines {
		want := Entry{Event: event.Event{Radio: alice}}
		if must(t, json.Unmarshal([]byte(line), &want)); !reflect.DeepEqual(entries[i], want) {
			t.Errorf("read %+v from %s", entries[i], line)
		}
		if want.Kind != Lost && !new(scanner).entry([]byte(line), new(Entry)) {
			t.Errorf("%s takes the slow path", line)
		}
	}
}

func TestEveryCutIsReadAsFarAsItIsWhole(t *testing.T) {
	text := sample(t)
	for n := range len(text) {
		r := NewReader("cut", strings.NewReader(text[:n]))
		got, want := len(readAll(r)), max(strings.Count(text[:n+1], "\n")-1, 0)
		torn := n > 0 && text[n-1] != '\n' && text[n] != '\n'
		if got != want || torn != (len(r.Notes()) == 1) || r.Stopped() != (n == len(text)-1) {
			t.Fatalf("cut at %d: %d entries, want %d; notes %v", n, got, want, r.Notes())
		}
	}
}

func TestReaderSaysWhatItSkips(t *testing.T) {
	header, body, _ := strings.Cut(sample(t), "\n")
	header += "\n"
	for _, c := range []struct {
		text, note       string
		entries, skipped int
	}{
		{header + "{\"ev\x00\x00\x00" + body, "f:2: zeros", 8, 1},
		{header + strings.Repeat("x", 3*maxLine) + "\n" + body, "f:2: the line is too long", 8, 1},
		{header + `{"event":"talk_ended"}` + "\n" + body, "f:2: the line is damaged", 8, 1},
		{header + strings.Repeat("?\n", 500), "f:101: the line is damaged]", 0, 500},
		{header + `{"event":"new_kind", "new_field":[1]}` + "\r\n", "[]", 1, 0},
		{body, "f:1: no journal header", 0, 8},
		{strings.Replace(header, `":1,`, `":2,`, 1) + body + header + body, "use a newer sidelink-gw", 8, 9},
		{strings.Replace(header, `"part":1`, `"part":4`, 1) + body, "3 file(s) before this one are missing", 8, 0},
	} {
		r := NewReader("f", strings.NewReader(c.text))
		if n := len(readAll(r)); n != c.entries || r.Skipped() != c.skipped || !strings.Contains(fmt.Sprint(r.Notes()), c.note) {
			t.Errorf("want %q: %d entries, %d skipped, notes %v", c.note, n, r.Skipped(), r.Notes())
		}
	}
}

func TestRunsAreOrderedWithoutTheClock(t *testing.T) {
	dir := t.TempDir()
	write := func(name, run string, part int, clock time.Duration) string {
		h := testHeader
		h.Run, h.Part, h.Wall = run, part, epoch.Add(clock)
		line, _ := json.Marshal(h)
		must(t, os.WriteFile(filepath.Join(dir, name), fmt.Appendf(line, "\n"+`{"event":"pressed","detail":%q}`+"\n{", name), 0o600))
		return filepath.Join(dir, name)
	}
	first := write("01.jsonl", "z", 1, 0)
	write("02.jsonl", "z", 2, -time.Hour)
	write("03.jsonl", "a", 1, -24*time.Hour)
	must(t, os.WriteFile(filepath.Join(dir, "04.jsonl"), nil, 0o600))
	runs, notes, err := FindRuns(dir, first)
	must(t, err)
	var got []string
	for _, run := range runs {
		r := run.Open()
		for _, e := range readAll(r) {
			got = append(got, run.Header.Run+e.Detail)
		}
		notes = append(notes, r.Notes()...)
	}
	// The notes are of an empty file, a copy and three torn lines.
	if fmt.Sprint(got) != "[z01.jsonl z02.jsonl a03.jsonl]" || len(runs) != 2 || len(notes) != 5 {
		t.Errorf("read %v, notes %v", got, notes)
	}
}

func FuzzScanner(f *testing.F) {
	for line := range strings.Lines(sample(f)) {
		f.Add([]byte(strings.TrimSpace(line)))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		var fast, slow Entry
		if new(scanner).entry(line, &fast) {
			if err := json.Unmarshal(line, &slow); err != nil || !reflect.DeepEqual(fast, slow) {
				t.Fatalf("the scanner read %+v, and encoding/json %+v, %v", fast, slow, err)
			}
		}
	})
}

func FuzzReader(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, file string) {
		for _, e := range readAll(NewReader("f", strings.NewReader(file))) {
			if e.Radio == "" || e.String() == "" {
				t.Errorf("read %+v", e)
			}
		}
	})
}

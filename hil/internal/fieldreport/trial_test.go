package fieldreport

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
)

func noted(t *testing.T, trial *Trial, texts ...string) {
	t.Helper()
	var page bytes.Buffer
	must(t, trial.writeHTML(&page))
	for _, text := range texts {
		if !strings.Contains(strings.Join(trial.Notes, "\n"), text) || !strings.Contains(page.String(), text) {
			t.Errorf("the notes or the page do not say %q: %q", text, trial.Notes)
		}
	}
}

func TestJournalsAreMergedWhateverTheirClocks(t *testing.T) {
	tm := newTeam(6, time.Hour)
	m := tm.members
	m[1].unset, m[2].ahead, m[2].step = true, -3*time.Hour, 3*time.Hour+40*time.Second
	m[3].drift = 200e-6
	m[4].drift, m[4].unset, m[4].off, m[4].on = -150e-6, true, 20*time.Minute, 21*time.Minute
	// The last radio hears only the one before it, and the one that drifts is away for a third of the time.
	tm.apart = func(a, b int, at time.Duration) bool {
		return max(a, b) == 5 && min(a, b) != 4 || (a == 3 || b == 3) && at > 15*time.Minute && at < 35*time.Minute
	}
	trial := build(t, tm.write(t))
	tm.checkLinks(t, trial)
	noted(t, trial, "radio5 was restarted")
	// Each burst began 370 ms into its turn. The trial's clock runs at the reference's rate.
	rate := 0.0
	for i, r := range trial.Radios {
		if slices.ContainsFunc(r.Runs, func(r *run) bool { return r.Clock.Placed == AsReference }) {
			rate = m[i].drift
		}
	}
	first := trial.Bursts[0].Time
	if off := first.Sub(epoch.Add(370 * ms)); off.Abs() > time.Second {
		t.Errorf("the time of day is off by %v", off)
	}
	for _, b := range trial.Bursts {
		since := time.Duration(float64(b.Time.Sub(first)) / (1 + rate))
		if n := int(since.Round(turn) / turn); (since-since.Round(turn)).Abs() > 50*ms || b.Talker != m[n%len(m)].user {
			t.Fatalf("a burst of %s is put at %v", b.Talker, since)
		}
	}
	for i, r := range trial.Radios {
		c := r.Runs[0].Clock
		if math.Abs(float64(c.Drift)-(m[i].drift-rate)*1e6) > 20 || c.Unset != m[i].unset || (c.Steps == 1) != (m[i].step != 0) || !c.Unset && (c.Error-m[i].ahead).Abs() > time.Second {
			t.Errorf("%s: %+v, but it was %+v", r.User, c, m[i])
		}
	}
}

func TestARadioThatHeardNobody(t *testing.T) {
	for _, unset := range []bool{false, true} {
		tm := newTeam(3, 2*time.Minute)
		tm.members[2].unset, tm.apart = unset, func(a, b int, _ time.Duration) bool { return a == 2 || b == 2 }
		trial := build(t, tm.write(t))
		if !unset {
			tm.checkLinks(t, trial)
			noted(t, trial, "placed by its own clock")
			continue
		}
		noted(t, trial, "nothing ties it to the time of day")
		if l := trial.link(trial.Radios[0], trial.Radios[2]); l.Sent != 0 || trial.End.Sub(trial.Start) > 3*time.Minute {
			t.Errorf("a guess went into the figures: %+v, from %v to %v", l, trial.Start, trial.End)
		}
	}
}

func TestATornJournalIsReadAsFarAsItIsWhole(t *testing.T) {
	tm := newTeam(3, 3*time.Minute)
	dir := tm.write(t)
	path := filepath.Join(dir, "01-000000.jsonl")
	whole, err := os.ReadFile(path)
	must(t, err)
	// In the middle of the end of the tenth burst that it heard, which is turn 14.
	cut := 0
	for range 10 {
		cut += bytes.Index(whole[cut:], []byte("listen_ended")) + 20
	}
	must(t, os.WriteFile(path, whole[:cut], 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "other.jsonl"), []byte("no journal\n"), 0o600))
	trial := build(t, dir)
	noted(t, trial, "01-000000.jsonl:", "has no end", "other.jsonl", "whose sending is in no journal: 7")
	tm.length = 14 * turn
	for _, from := range []int{0, 2} {
		l := trial.link(trial.Radios[from], trial.Radios[1])
		if sent, delivered := tm.truth(from, 1); l.Sent != sent || l.Delivered != delivered {
			t.Errorf("%+v, want %d of %d", l, delivered, sent)
		}
	}
}

func TestNoJournal(t *testing.T) {
	if _, err := Build(t.Context(), []string{t.TempDir()}, ms); err == nil || !strings.Contains(err.Error(), "journal.dir") {
		t.Errorf("an empty folder: %v", err)
	}
}

// script writes a journal whose clocks are right.
func script(t testing.TB, dir string, i int, user string, events ...event.Event) {
	var out bytes.Buffer
	w := journal.NewStream(header(i, user, fmt.Sprint(i)), &out)
	for _, e := range slices.Concat([]event.Event{{Kind: event.Started}}, events, []event.Event{{Kind: event.Stopped, Mono: time.Minute}}) {
		e.Wall = epoch.Add(e.Mono)
		w.Event(&e)
	}
	must(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(i, ".jsonl")), out.Bytes(), 0o600))
}

func TestAListenerThatMissedTheEndOfABurst(t *testing.T) {
	dir, s := t.TempDir(), time.Second
	end := func(kind event.Kind, at time.Duration, packets int) event.Event {
		return event.Event{Kind: kind, Mono: at, Group: fire, Burst: &event.Burst{SSRC: 7, Packets: packets, Frames: packets}}
	}
	script(t, dir, 0, "alice", event.Event{Kind: event.TalkStarted, Mono: s, Group: fire}, end(event.TalkEnded, 2*s, 50),
		event.Event{Kind: event.TalkStarted, Mono: 3 * s, Group: fire}, end(event.TalkEnded, 4*s, 50),
		event.Event{Kind: event.TalkStarted, Mono: 20 * s, Group: fire}, end(event.TalkEnded, 21*s, 50))
	script(t, dir, 1, "bob", event.Event{Kind: event.ListenStarted, Mono: s + 80*ms, Group: fire}, end(event.ListenEnded, 4300*ms, 90))
	script(t, dir, 2, "carol", event.Event{Kind: journal.Lost, Mono: 10 * s, Count: 9})
	trial := build(t, dir)
	if bob, carol := trial.Links[0], trial.Links[1]; bob.Delivered != 90 || bob.Sent != 150 || bob.Heard != 2 || carol.Sent != 50 {
		t.Errorf("bob: %+v; carol, whose journal has a gap: %+v", bob, carol)
	}
}

var hostile = []string{`<script>alert(1)</script>`, `"><img src=x onerror=alert(1)>`, `=HYPERLINK("x")`, `+1`, ` -2`, `@SUM(A1)`, "\t=1", "a;=1", "a\r\n=1", "\x1b[2J</title></svg>"}

func hostileTrial(t testing.TB) string {
	dir, here := t.TempDir(), &geo.Position{Latitude: -33.9, Longitude: 151.2}
	for i, name := range hostile {
		other := hostile[(i+1)%len(hostile)]
		script(t, dir, i, name,
			event.Event{Kind: event.Located, Cause: geo.FromSetting, Location: here},
			event.Event{Kind: event.AlertRaised, Mono: time.Second, User: other + "2", Group: name, Location: here},
			event.Event{Kind: event.Pressed, Mono: 2 * time.Second, Peer: other},
			event.Event{Kind: event.Received, Mono: 3 * time.Second, Message: name, Address: address((i+1)%len(hostile)).String() + ":1", Octets: []byte{1}},
			event.Event{Kind: event.FloorDenied, Mono: 3 * time.Second, Peer: other, Cause: name},
			event.Event{Kind: event.TalkEnded, Mono: 5 * time.Second, Group: fire, Burst: &event.Burst{SSRC: 99, Packets: 5}},
			event.Event{Kind: event.ListenEnded, Mono: 9 * time.Second, User: name + "3", Group: other, Service: name, Burst: &event.Burst{SSRC: uint32(i), Packets: 5}})
	}
	return dir
}

func TestNamesFromTheAirStayText(t *testing.T) {
	trial, out := build(t, hostileTrial(t)), t.TempDir()
	must(t, trial.Write(out))
	page, err := os.ReadFile(filepath.Join(out, HTMLFile))
	must(t, err)
	for _, markup := range []string{"<script", "<img", "[2J</title>", "ZgotmplZ"} {
		if bytes.Contains(page, []byte(markup)) {
			t.Errorf("the page has %s", markup)
		}
	}
	if !bytes.Contains(page, []byte("&lt;script&gt;alert(1)&lt;/script&gt;")) {
		t.Error("the page does not show the name")
	}
	var printed bytes.Buffer
	trial.Notes = hostile
	if trial.Print(&printed); bytes.ContainsRune(printed.Bytes(), 0x1b) {
		t.Error("an escape reached the terminal")
	}
	for _, f := range trial.tables() {
		data, err := os.ReadFile(filepath.Join(out, f.Name))
		must(t, err)
		rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		must(t, err)
		if f.Name != "signal.csv" && !bytes.Contains(data, []byte("'=HYPERLINK")) {
			t.Errorf("%s does not show the name", f.Name)
		}
		for _, cell := range slices.Concat(rows...) {
			for _, part := range strings.FieldsFunc(cell, func(c rune) bool { return c == ';' || c == '\n' || c == '\t' }) {
				if part = strings.TrimSpace(part); part != "" && part != "-33.9" && strings.Contains("=+-@", part[:1]) {
					t.Errorf("%s has the formula %q", f.Name, cell)
				}
			}
		}
	}
}

// The sample keeps the stored formats from changing unnoticed.
func TestFormats(t *testing.T) {
	dir, s := t.TempDir(), time.Second
	at := func(mono time.Duration, latitude float64) event.Event {
		return event.Event{Kind: event.Located, Mono: mono, Cause: geo.FromSetting, Location: &geo.Position{Latitude: latitude, Longitude: 16}}
	}
	message := func(kind event.Kind, mono time.Duration, name string, sender int) event.Event {
		return event.Event{Kind: kind, Mono: mono, Message: name, Octets: []byte(name), Address: address(sender).String() + ":1"}
	}
	burst := func(packets int) *event.Burst { return &event.Burst{SSRC: 7, Packets: packets, Frames: packets} }
	script(t, dir, 0, "alice", at(0, 48), event.Event{Kind: event.Pressed, Mono: s, Group: fire},
		message(event.Sent, s, "Floor Request", 0), message(event.Sent, s+90*ms, "Floor Request", 0), message(event.Received, s+400*ms, "Floor Granted", 1),
		event.Event{Kind: event.FloorGranted, Mono: s + 400*ms, Group: fire}, event.Event{Kind: event.TalkStarted, Mono: 2 * s, Group: fire},
		event.Event{Kind: event.TalkEnded, Mono: 3 * s, Group: fire, Burst: burst(50)}, message(event.Sent, 3*s, "Floor Release", 0), at(9*s, 48.001),
		event.Event{Kind: event.AlertRaised, Mono: 10 * s, User: "alice", Group: fire, Location: at(0, 48.001).Location},
		event.Event{Kind: event.AlertAcknowledged, Mono: 10*s + 80*ms, User: "bob", Group: fire}, event.Event{Kind: event.AlertCancelled, Mono: 20 * s, User: "alice", Group: fire})
	script(t, dir, 1, "bob", at(0, 48.00003), message(event.Received, s+130*ms, "Floor Request", 0), message(event.Sent, s+360*ms, "Floor Granted", 1),
		event.Event{Kind: event.ListenStarted, Mono: 2*s + 80*ms, Group: fire}, message(event.Received, 3*s+40*ms, "Floor Release", 0),
		event.Event{Kind: event.ListenEnded, Mono: 3300 * ms, Group: fire, Burst: burst(45)}, event.Event{Kind: event.AlertRaised, Mono: 10*s + 40*ms, User: "alice", Group: fire})
	want, _ := os.ReadFile("testdata/format-1.txt")
	t.Chdir(dir)
	var got bytes.Buffer
	for _, f := range build(t, ".").dataFiles() {
		fmt.Fprintln(&got, "#", f.Name)
		from := got.Len()
		if must(t, f.write(&got)); strings.HasSuffix(f.Name, "json") && !json.Valid(got.Bytes()[from:]) {
			t.Errorf("%s is not JSON", f.Name)
		}
	}
	if got.String() != string(want) {
		t.Errorf("the files differ from testdata/format-1.txt:\n%s", &got)
	}
}

func FuzzReport(f *testing.F) {
	dir := newTeam(2, 3*turn).write(f)
	path := filepath.Join(dir, "01-000000.jsonl")
	for _, seed := range []string{path, filepath.Join(hostileTrial(f), "0.jsonl"), "../../../internal/journal/testdata/format-1.jsonl"} {
		data, err := os.ReadFile(seed)
		must(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		must(t, os.WriteFile(path, data, 0o600))
		trial := build(t, dir)
		for _, file := range append(trial.dataFiles(), file{HTMLFile, trial.writeHTML}) {
			must(t, file.write(io.Discard))
		}
		if sent, delivered := trial.Delivery(); delivered > sent {
			t.Errorf("%d of %d delivered", delivered, sent)
		}
	})
}

// BenchmarkReport reads, merges and writes trials of 20 radios, each of which
// moves every second and has 19 peers in every sample. The memory is the most
// that the process has had from the system, so the lengths rise.
func BenchmarkReport(b *testing.B) {
	for _, hours := range []int{1, 2, 4, 8} {
		b.Run(fmt.Sprint(hours, "h"), func(b *testing.B) {
			tm := newTeam(20, time.Duration(hours)*time.Hour)
			for i := range tm.members {
				tm.members[i].drift, tm.members[i].unset = float64(i-10)*10e-6, i%4 == 3
			}
			dir, out := tm.write(b), b.TempDir()
			var trial *Trial
			for b.Loop() {
				trial = build(b, dir)
				must(b, trial.Write(out))
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			megabytes := func(pattern string) (sum float64) {
				paths, _ := filepath.Glob(pattern)
				for _, path := range paths {
					info, err := os.Stat(path)
					must(b, err)
					sum += float64(info.Size()) / 1e6
				}
				return sum
			}
			b.ReportMetric(float64(memory.Sys)/1e6, "memory-MB")
			b.ReportMetric(megabytes(filepath.Join(dir, "*")), "input-MB")
			b.ReportMetric(megabytes(filepath.Join(out, HTMLFile)), "page-MB")
			tm.checkLinks(b, trial)
		})
	}
}

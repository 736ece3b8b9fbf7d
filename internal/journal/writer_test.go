package journal

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

func only(kind event.Kind, entries []Entry) []Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.Kind != kind })
}

// disk holds files in memory. While full, it tears the line that it is given.
type disk struct {
	files []*bytes.Buffer
	full  bool
}

func (d *disk) create(header []byte) (io.WriteCloser, error) {
	if d.full {
		return nil, syscall.ENOSPC
	}
	d.files = append(d.files, bytes.NewBuffer(header))
	return unclosed{d}, nil
}

func (d *disk) Write(b []byte) (int, error) {
	file := d.files[len(d.files)-1]
	if d.full {
		n, _ := file.Write(b[:len(b)/2])
		return n, syscall.ENOSPC
	}
	return file.Write(b)
}

func (d *disk) read(file int) []Entry {
	return readAll(NewReader("f", bytes.NewReader(d.files[file].Bytes())))
}

func TestFullDiskStopsTheJournalAndNotSpeech(t *testing.T) {
	tm, d := newTeam(t, 3), &disk{}
	talker, bob, carol := tm.members[0], tm.members[1], tm.members[2]
	header, offered := NewHeader(&bob.settings, "test", NewRun()), 0
	bob.journal = NewWriter(header, Options{Create: func(line []byte) (io.WriteCloser, error) {
		offered++
		return d.create(line)
	}, Warn: func(err error) { bob.fault = err }})
	tm.start()
	talker.turn()
	d.full = true
	filled, before := tm.now, len(carol.entries())
	for range time.Hour / (5 * time.Second) {
		talker.turn()
	}
	if bob.frames < 25*721 || bob.frames != carol.frames {
		t.Errorf("bob heard %d frames, and carol, whose disk has room, %d", bob.frames, carol.frames)
	}
	if bob.warnings < 60 || bob.warnings > 121 || offered > 722 {
		t.Errorf("%d warnings and %d tries in an hour", bob.warnings, offered)
	}

	d.full = false
	missed := len(carol.entries()) - before
	talker.turn()
	talker.turn()
	resumed := d.read(1)
	// Bob's and carol's events differ only in his warnings and in who announces the call.
	kept, all := len(d.read(0))+len(resumed)-1, len(carol.entries())+bob.warnings
	if lost := resumed[0]; lost.Kind != Lost || lost.Cause != LostToDisk || lost.Since != filled || int(lost.Count) < missed || int(lost.Count) != all-kept {
		t.Errorf("resumed with %+v, having kept %d of %d", lost, kept, all)
	}
	if len(only(event.ListenEnded, resumed)) == 0 {
		t.Error("no burst was kept once there was room")
	}
}

func TestTwoJournalsMatch(t *testing.T) {
	tm := newTeam(t, 2)
	talker, listener := tm.members[0], tm.members[1]
	tm.start()
	talker.turn()
	talker.turn()
	sent, received := only(event.Sent, talker.entries()), only(event.Received, listener.entries())
	if len(sent) < 5 || len(sent) != len(received) {
		t.Fatalf("%d messages sent and %d received", len(sent), len(received))
	}
	spoken, heard := only(event.TalkEnded, talker.entries())[1].Burst, only(event.ListenEnded, listener.entries())[1].Burst
	if spoken.SSRC != heard.SSRC || spoken.Packets != heard.Packets {
		t.Errorf("sent %+v, heard %+v", spoken, heard)
	}
	for i, s := range sent {
		r := received[i]
		if s.Digest == 0 || s.Digest != r.Digest || r.Wall.Sub(s.Wall) != listener.clock || strings.HasPrefix(s.Message, "Floor") != (r.SSRC == spoken.SSRC) {
			t.Errorf("sent %+v, received %+v", s, r)
		}
	}
}

func TestNothingInAMessageIsKept(t *testing.T) {
	var out bytes.Buffer
	const key = "a=key-mgmt:mikey AQAFgM0X"
	NewStream(testHeader, &out).Event(at(0, event.Event{Kind: event.Received, Octets: []byte(key), User: strings.Repeat("\x01", 65000)}))
	if text := out.String(); strings.Contains(text, "octets") || strings.Contains(text, fmt.Sprintf("%x", key[:8])) || len(text) > 4000 {
		t.Errorf("wrote %d octets: %.600s", len(text), text)
	}
}

func TestPositionIsKeptAsItChangesAndInEveryFile(t *testing.T) {
	d := &disk{}
	w := NewWriter(testHeader, Options{Create: d.create, FileSize: 3000})
	for i := range 1000 { // ten fixes a second: 5 s at 10 m/s, then standing
		north := float64(min(i, 50)) / 111195
		w.Event(at(time.Duration(i)*100*time.Millisecond, event.Event{Kind: event.Located, Cause: geo.FromGPSD, Location: &geo.Position{Latitude: north}}))
	}
	track := d.read(0)
	if len(track) != 7 || geo.Distance(track[0].Location, track[6].Location) < 49.9 {
		t.Fatalf("kept %+v", track)
	}
	for range 100 {
		w.Event(at(time.Hour, event.Event{Kind: event.Pressed}))
	}
	if first := d.read(2)[0]; first.Kind != event.Located || *first.Location != *track[6].Location {
		t.Errorf("the third file begins with %+v", first)
	}
}

func TestFloodIsCountedAndSparesOtherEvents(t *testing.T) {
	var out bytes.Buffer
	w := NewStream(testHeader, &out)
	const flood = 60_000
	for i := range flood {
		if w.Event(at(time.Duration(i)*time.Millisecond, event.Event{Kind: event.Received})); i%1000 == 0 {
			w.Event(at(time.Duration(i)*time.Millisecond, event.Event{Kind: event.Pressed}))
		}
	}
	must(t, w.Close())
	entries, lost := readAll(NewReader("f", &out)), 0
	for _, e := range only(Lost, entries) {
		lost += int(e.Count)
	}
	if kept := len(only(event.Received, entries)); len(entries) > 5100 || kept+lost != flood || len(only(event.Pressed, entries)) != 60 {
		t.Errorf("%d entries: %d messages kept and %d lost", len(entries), kept, lost)
	}
}

// busyHour is the journal of one of 20 radios that take a turn every 5 s. It
// never stands still, and each sample has news of five peers.
func busyHour(t testing.TB) []byte {
	tm := newTeam(t, 20)
	tm.start()
	m, peers := tm.members[0], make([]pc5.Peer, 5)
	for turn := range uint64(720) {
		for i := range 5 {
			now := m.time()
			fix := &geo.Position{Latitude: float64(482085123+5000*turn+1000*uint64(i)) / 1e7, Longitude: 16.3731234, Altitude: new(215.5), Accuracy: 4.8, Time: now.Wall.Unix()}
			m.journal.Event(&event.Event{Kind: event.Located, Mono: now.Mono + time.Duration(i)*time.Second, Wall: now.Wall.Add(time.Duration(i)*time.Second + 123456789), Cause: geo.FromGPSD, Location: fix})
		}
		tm.members[turn%20].turn()
		for i := range peers {
			peers[i] = pc5.Peer{ID: 0xa00001 + uint32(i), Power: -71.3, SNR: 14.2, Blocks: 100 * turn, Missed: turn}
		}
		m.journal.Sidelink(tm.now, m.time().Wall, "healthy", pc5.Stats{BlocksSent: 10 * turn, BlocksReceived: 200 * turn, BlocksFailed: turn}, peers)
	}
	return m.out.Bytes()
}

func BenchmarkReadBusyHour(b *testing.B) {
	file := busyHour(b)
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		r := NewReader("f", bytes.NewReader(file))
		for r.Next() != nil {
		}
		if len(r.Notes()) > 0 {
			b.Fatal(r.Notes())
		}
	}
	b.ReportMetric(8*float64(len(file))/1e6, "MB/8h")
}

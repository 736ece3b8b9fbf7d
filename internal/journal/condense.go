package journal

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// SampleEvery is how often the sidelink should be sampled.
const SampleEvery = 5 * time.Second

const (
	maxText = 512
	// A fix is kept if it is this far from the last one kept, in both place and time.
	minMove     = 2.0 // metres
	minMoveTime = 900 * time.Millisecond
	// A flood from the air must not push the day's record out of the folder.
	floodBurst    = 2000
	floodInterval = 20 * time.Millisecond
)

// allowance is a token bucket, kept as the time at which it is full again.
type allowance struct{ fullAt time.Duration }

func (a *allowance) take(now time.Duration) bool {
	if a.fullAt-now >= floodBurst*floodInterval {
		return false
	}
	a.fullAt = max(a.fullAt, now) + floodInterval
	return true
}

// Event takes any event of the radio, and keeps what a report needs of it.
func (w *Writer) Event(e *event.Event) {
	if e.Kind == event.Dropped && e.Cause == event.SlowReader {
		w.slow.add(e.Count, w.mono)
		w.Tick(e.Mono, e.Wall)
		return
	}
	w.Tick(e.Mono, e.Wall)
	if e.Kind == event.Transition && !w.options.Transitions || e.Kind == event.Located && !w.moved(e) {
		return
	}
	entry := condense(e)
	if e.Kind == event.Located {
		w.position = entry
	}
	allowance := &w.other
	if e.Kind == event.Received || e.Kind == event.Transition {
		allowance = &w.detail
	}
	if allowance.take(e.Mono) {
		w.keep(entry)
	} else {
		w.flood.add(1, e.Mono)
	}
}

func (w *Writer) moved(e *event.Event) bool {
	last := w.position
	if last == nil || last.Cause != geo.FromGPSD || e.Cause != geo.FromGPSD {
		return true
	}
	return e.Mono-last.Mono >= minMoveTime && geo.Distance(last.Location, e.Location) >= minMove
}

// condense replaces a message by its digest, so that nothing a message holds,
// such as a wrapped key, can reach the journal.
func condense(e *event.Event) *Entry {
	entry := &Entry{Event: *e}
	entry.Wall, entry.Octets = stamp(e.Wall), nil
	if b := e.Octets; len(b) > 0 {
		sum := sha256.Sum256(b)
		entry.Digest = Digest(binary.BigEndian.Uint64(sum[:]))
		if len(b) >= 8 && b[0]>>6 == 2 && b[1] == 204 { // RTCP APP, RFC 3550 6.7
			entry.SSRC = binary.BigEndian.Uint32(b[4:])
		}
	}
	for _, text := range []*string{&entry.Group, &entry.Peer, &entry.User, &entry.Cause, &entry.Detail} {
		if len(*text) > maxText {
			*text = strings.ToValidUTF8((*text)[:maxText], "") + "..."
		}
	}
	return entry
}

// Sidelink takes a sample every SampleEvery, and keeps it if anything has changed.
func (w *Writer) Sidelink(mono time.Duration, wall time.Time, state string, stats pc5.Stats, peers []pc5.Peer) {
	w.Tick(mono, wall)
	link := Link{State: state, Sent: stats.BlocksSent, Received: stats.BlocksReceived, Failed: stats.BlocksFailed}
	current := make(map[uint32]Peer, len(peers))
	for _, p := range peers {
		peer := Peer{p.ID, tenths(p.Power), tenths(p.SNR), p.Blocks, p.Missed}
		if current[p.ID] = peer; peer != w.peers[p.ID] {
			link.Peers = append(link.Peers, peer)
		}
	}
	was := w.link
	if link.Peers == nil && link.State == was.State && link.Sent == was.Sent && link.Received == was.Received && link.Failed == was.Failed {
		return
	}
	if w.keep(&Entry{Event: event.Event{Kind: Sidelink, Mono: w.mono, Wall: w.wall}, Link: &link}) {
		w.link, w.peers = link, current
	}
}

// tenths rounds a level, and makes it one that JSON can hold.
func tenths(db float32) float64 {
	if math.IsNaN(float64(db)) {
		return 0
	}
	return math.Round(float64(min(max(db, -999), 999))*10) / 10
}

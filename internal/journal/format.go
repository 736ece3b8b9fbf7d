// Package journal writes a radio's events as JSON Lines and reads them back.
// docs/journal.md describes the format. The package has no clock or goroutine,
// so a simulator writes the same journal in virtual time.
package journal

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strconv"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// Format changes only if an older reader would misread a file. New fields and
// new kinds of entry do not change it.
const Format = 1

// maxLine is far above the longest line that a Writer makes.
const maxLine = 256 << 10

// The kinds of entry that are not events of the radio.
const (
	Sidelink event.Kind = "sidelink" // Link
	Lost     event.Kind = "lost"     // Count entries are missing between Since and now, for Cause
)

// The causes of Lost.
const (
	LostToDisk     = "disk"
	LostToSlowDisk = "slow_disk"
	LostToFlood    = "flood"
)

// Header is the first line of every file.
type Header struct {
	Format  int    `json:"sidelink_gw_journal"`
	Program string `json:"program"`
	User    string `json:"user"`
	// Run is new at each start, when monotonic time begins again at 0.
	Run string `json:"run"`
	// Part counts the files of the run, from 1.
	Part int           `json:"part"`
	Mono time.Duration `json:"mono_ns"`
	Wall time.Time     `json:"time"`

	Bearer   string     `json:"bearer"`
	Address  netip.Addr `json:"address,omitzero"`
	L2ID     uint32     `json:"l2_id,omitempty"`
	Groups   []string   `json:"groups"`
	Timers   []Timer    `json:"timers"`
	Counters []Counter  `json:"counters"`
}

// Timer is a timer in force, named as in ptt.TimerTable.
type Timer struct {
	Name  string        `json:"name"`
	Value time.Duration `json:"ns"`
}

// Counter is a counter's limit, named as in ptt.CounterTable.
type Counter struct {
	Name  string `json:"name"`
	Limit int    `json:"limit"`
}

// NewRun draws the ID of a run.
func NewRun() string {
	var id [8]byte
	_, _ = rand.Read(id[:]) // documented never to fail
	return hex.EncodeToString(id[:])
}

// NewHeader describes a radio. The Writer fills in Part, Mono and Wall.
func NewHeader(s *config.Settings, program, run string) Header {
	h := Header{Format: Format, Program: program, User: s.User, Run: run, Bearer: s.Radio.Type, Address: s.Radio.Address}
	if s.Radio.Type == config.RadioPC5 {
		h.L2ID = s.PC5Config().IDs[s.Radio.Address]
	}
	for _, g := range s.Groups {
		h.Groups = append(h.Groups, g.ID)
	}
	for _, t := range ptt.TimerTable() {
		h.Timers = append(h.Timers, Timer{t.Name, s.Timers.Get(t.Timer)})
	}
	for _, c := range ptt.CounterTable() {
		h.Counters = append(h.Counters, Counter{c.Name, s.Timers.Limit(c.Counter)})
	}
	return h
}

// Timer returns 0 for a name that the header lacks.
func (h *Header) Timer(name string) time.Duration {
	for _, t := range h.Timers {
		if t.Name == name {
			return t.Value
		}
	}
	return 0
}

// Entry is one line: an event without its Octets, or a Sidelink or Lost entry.
type Entry struct {
	event.Event
	// Digest is the same at a message's sender and receivers, and in its repeats.
	Digest Digest `json:"digest,omitempty"`
	// SSRC is that of a floor message's sender, as in the Burst of its speech.
	SSRC  uint32        `json:"ssrc,omitempty"`
	Link  *Link         `json:"link,omitempty"`
	Since time.Duration `json:"since_ns,omitempty"`
}

// Link is the sidelink's condition. Its counts are totals, not increments.
type Link struct {
	State    string `json:"state"`
	Sent     uint64 `json:"sent"`
	Received uint64 `json:"received"`
	Failed   uint64 `json:"failed"`
	// Peers are those that have changed since the last entry.
	Peers []Peer `json:"peers,omitempty"`
}

// Peer is how another radio is heard. Its counts begin again if layer 2 forgets it.
type Peer struct {
	L2ID   uint32  `json:"l2_id"`
	Power  float64 `json:"power_db"`
	SNR    float64 `json:"snr_db"`
	Blocks uint64  `json:"blocks"`
	Missed uint64  `json:"missed"`
}

// Digest is the first 8 octets of the SHA-256 of a message before encryption.
type Digest uint64

// MarshalText implements encoding.TextMarshaler.
func (d Digest) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%016x", uint64(d)), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Digest) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	*d = Digest(n)
	return err
}

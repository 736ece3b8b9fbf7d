package sidelink

import (
	"cmp"
	"math/bits"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// State is the first thing that stands between a radio and its peers.
type State string

// The states.
const (
	NoModem     State = "no_modem"
	NoDevice    State = "no_device"
	NoSync      State = "no_sync"      // searching, or no other radio is heard
	DataFailing State = "data_failing" // SCIs decode, and three in four of their blocks do not
	OneWay      State = "one_way"      // we hear others and they cannot hear us
	Healthy     State = "healthy"
)

// ModemCounters count from the modem's start: SCIs heard and Unfollowed, what
// was Late, the device's Underflows and Overflows, and Resyncs.
type ModemCounters = modemlink.Counters

// Status is a sidelink's condition at one moment.
type Status struct {
	State  State  `json:"state"`
	Detail string `json:"detail,omitempty"`
	// Modem is the physical layer's name for itself.
	Modem    string `json:"modem,omitempty"`
	Stepped  bool   `json:"stepped"` // it does not keep real time
	Restarts int    `json:"restarts"`
	SLSSID   int    `json:"slss_id"`
	// OffsetHz is that of the timing reference from our oscillator.
	OffsetHz float64       `json:"offset_hz"`
	Physical ModemCounters `json:"physical"`
	Layer2   pc5.Stats     `json:"layer2"`
	Peers    []Peer        `json:"peers"`
}

// Peer is a radio that has been heard.
type Peer struct {
	pc5.Peer
	Silence time.Duration `json:"silence_ns"` // since its last block
}

// health is what one connection has shown.
type health struct {
	fault       string // why there is no connection
	program     string
	stepped     bool
	connections int
	report      *modemlink.Report
	count       int64
	// failed has a bit for each of the last 16 blocks, of which there have been seen.
	failed uint16
	seen   int
}

func (h *health) note(r *lte.Reception) {
	h.failed, h.seen = h.failed<<1, min(h.seen+1, 16)
	if r.Data == nil {
		h.failed |= 1
	}
}

func (h *health) state() (State, string) {
	r := h.report
	switch {
	case h.fault != "":
		return NoModem, h.fault
	case r == nil:
		return NoDevice, "the modem is opening its device"
	case r.State == modemlink.NoDevice:
		return NoDevice, r.Detail
	case r.State == modemlink.Alone:
		return NoSync, cmp.Or(r.Detail, "no other radio is heard") + "; sending on our own timing"
	case r.State != modemlink.Synced:
		return NoSync, cmp.Or(r.Detail, "searching for other radios")
	case h.seen >= 3 && 4*bits.OnesCount16(h.failed) >= 3*h.seen:
		return DataFailing, "control is decoded but data is not: check gains and distance, and that all radios have the same pools"
	case !r.CanSend:
		return OneWay, cannotSend
	}
	return Healthy, ""
}

const cannotSend = "the device is set to receive only"

func (h *health) linkState() radio.LinkState {
	state, detail := h.state()
	switch r := h.report; {
	case state == NoModem, state == NoDevice, r.State != modemlink.Alone && r.State != modemlink.Synced:
		return radio.LinkState{Detail: strings.ReplaceAll(string(state), "_", " ") + ": " + detail}
	case !r.CanSend:
		return radio.LinkState{Detail: cannotSend}
	}
	return radio.LinkState{Up: true, Detail: "sidelink through " + h.program}
}

func (b *Bearer) tellLink() {
	b.mu.Lock()
	was, now := b.link, b.health.linkState()
	if b.link = now; !now.Up {
		b.endFlush()
	}
	tell := now != was && !b.closing
	b.mu.Unlock()
	if tell {
		b.handler.Link(now)
	}
}

// Status reports the sidelink's condition. Layer 2 has no feedback, so it is
// OneWay only for a device that does not transmit.
func (b *Bearer) Status() Status {
	b.mu.Lock()
	defer b.mu.Unlock()
	h := &b.health
	s := Status{Modem: h.program, Stepped: h.stepped, Restarts: max(h.connections-1, 0), Layer2: b.stack.Stats(), Peers: []Peer{}}
	s.State, s.Detail = h.state()
	if r := h.report; r != nil {
		s.SLSSID, s.OffsetHz, s.Physical = r.SLSSID, r.OffsetHz, r.Counters
	}
	for _, p := range b.stack.Peers() {
		s.Peers = append(s.Peers, Peer{p, time.Duration(max(h.count-p.Heard, 0)) * time.Millisecond})
	}
	return s
}

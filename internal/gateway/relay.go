package gateway

import (
	"errors"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Relay takes part in some of a radio's groups for talkers who are elsewhere.
// The core calls it as part of its own inputs, so it needs no clock or lock.
type Relay interface {
	// Settle runs after every input. Only here may the relay use its ports.
	Settle(now time.Duration)
	// Deadline is when Settle must run even without an input, or ptt.Never.
	Deadline() time.Duration
	Status() *NetworkStatus
}

// Speech is one RTP packet of coded speech.
type Speech struct {
	Format    media.Format
	SSRC      uint32
	Seq       uint16
	Timestamp uint32
	Marker    bool
	Payload   []byte
}

// Hold is how far a relay's own request for a floor has come.
type Hold uint8

// Refused lasts from a denial or revocation until the next press or release.
const (
	Idle Hold = iota
	Asking
	Granted
	Refused
)

// View is one side of a relay at one moment.
type View struct {
	// Type is that of the group call: basic, imminent peril or emergency; 0 without one.
	Type monp.CallType
	// Broadcast is set while another user broadcasts.
	Broadcast bool
	// Turn numbers the talker's turn at the floor; 0 while nobody but the relay has it.
	Turn     uint64
	Talker   string
	Priority uint8
	Hold     Hold
}

// NetworkStatus is the on-network side of a bridge.
type NetworkStatus struct {
	Server     string `json:"server"`
	User       string `json:"user"`
	Registered bool   `json:"registered"`
	// PreEstablished is set while the pre-established session is up.
	PreEstablished bool `json:"pre_established,omitempty"`
	// Detail is what has failed of the two, with the SIP status and warning text of a refusal.
	Detail   string       `json:"detail,omitempty"`
	Security string       `json:"security"`
	Pairs    []PairStatus `json:"pairs"`
}

// PairStatus is one off-network group and the on-network group that it is bridged to.
type PairStatus struct {
	Group        string `json:"group"`
	NetworkGroup string `json:"network_group"`
	// Call is "none", "calling" or "established".
	Call   string `json:"call"`
	Type   string `json:"call_type,omitempty"`
	Talker string `json:"talker,omitempty"` // on the network
	// Relaying is "to network", "from network", or "standby" while another bridge relays.
	Relaying string `json:"relaying,omitempty"`
	// Refusal is why the last call, or change of its type, failed.
	Refusal string `json:"refusal,omitempty"`
	// These count packets. Lost are those that waited too long, lost the floor or could not be read.
	ToNetwork   uint64 `json:"packets_to_network"`
	FromNetwork uint64 `json:"packets_from_network"`
	Lost        uint64 `json:"packets_lost"`
}

// Attach gives the core its one relay, before Start. build opens the ports.
func (c *Core) Attach(build func(*Core) Relay) { c.relay = build(c) }

// Input runs f as an input of the core, for a relay's news from elsewhere.
func (c *Core) Input(now Time, f func(now time.Duration)) {
	c.begin(now)
	f(c.timerNow)
	c.finish()
}

// Emit publishes an event of the relay's. It is called within an input.
func (c *Core) Emit(e *event.Event) {
	if c.env.Emit != nil {
		e.Mono, e.Wall, e.Radio = c.now.Mono, c.now.Wall, c.settings.User
		c.env.Emit(e)
	}
}

// Attach is Core.Attach.
func (r *Radio) Attach(build func(*Core) Relay) { r.core.Attach(build) }

// Input is Core.Input. It does nothing unless the radio is running.
func (r *Radio) Input(f func(now time.Duration)) { r.input(func(now Time) { r.core.Input(now, f) }) }

// NewStream starts a stream of the relay's own, which repeats none of the radio's. It is called after Start.
func (r *Radio) NewStream() security.Stream { return r.newStream() }

// ErrOvertaken refuses a packet that came after a later one.
var ErrOvertaken = errors.New("a later packet has already been sent")

// Renumbering makes one RTP stream of the packets of successive talkers. Within
// a talker's it keeps the gaps, so that listeners can tell loss from a pause.
type Renumbering struct {
	// Seq is the next sequence number, and Timestamp the last one given.
	Seq       uint16
	Timestamp uint32

	begun  bool
	source Speech // the last packet, without its payload
	at     time.Duration
}

// Begin makes the next packet the first of a talk burst.
func (r *Renumbering) Begin() { r.begun = false }

// Next renumbers a packet. It refuses one that a later one has overtaken, since
// an SRTP sender must never go back.
func (r *Renumbering) Next(now time.Duration, s *Speech) bool {
	const maxGap = 100 // packets; beyond it the source has restarted (RFC 3550 A.1)
	was, gap := r.source, int16(s.Seq-r.source.Seq)
	continues := r.begun && s.SSRC == was.SSRC && gap >= -maxGap && gap <= maxGap
	if continues && gap <= 0 {
		return false
	}
	r.source, r.source.Payload = *s, nil
	if continues {
		r.Seq += uint16(gap - 1)
		r.Timestamp += s.Timestamp - was.Timestamp
	} else {
		r.Timestamp += uint32(max(1, (now-r.at)/media.FrameDuration)) * media.FrameSamples
		s.Marker = true
	}
	s.Seq, s.Timestamp = r.Seq, r.Timestamp
	r.Seq, r.begun, r.at = r.Seq+1, true, now
	return true
}

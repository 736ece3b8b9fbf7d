// Package modemlink is the protocol between a gateway and its physical layer:
// sidelink-modem, or the simulated air. docs/modem.md describes the octets.
package modemlink

import "github.com/sidelink-gw/sidelink-gw/radio/internal/lte"

// Version changes only when a peer of the last one would be misled. New JSON
// members, new frame types and longer binary frames are skipped by older peers.
const Version = 1

// Kind is a frame's type. The numbers are on the wire.
type Kind uint8

// The frames. The gateway begins with Setup, and is answered with Hello or Refusal.
const (
	KindSetup Kind = iota + 1
	KindHello
	KindRefusal
	KindReport
	KindFilter
	KindTick
	KindAck
	KindGrant
	KindBlock
	KindReception
	KindSync
)

// Message is one frame. Its Kind names the one field in use.
type Message struct {
	Kind Kind

	// From the gateway.
	Setup  *Setup
	Filter Filter
	Ack    int64 // the Count of a Tick that has been acted on: each if Hello.Stepped, else ten a second
	Grant  lte.Grant
	Block  lte.Block

	// From the physical layer.
	Hello     *Hello
	Refusal   string // why it will not serve this Setup; the connection then ends
	Report    *Report
	Tick      lte.Tick
	Reception lte.Reception
	Sync      lte.Sync
}

// Setup tells the physical layer what to be.
type Setup struct {
	Version int         `json:"version"`
	Name    string      `json:"name"` // for logs
	Carrier lte.Carrier `json:"carrier"`
	Device  Device      `json:"device"`
	// Position is in metres east and north, for the simulated air.
	Position [2]float64 `json:"position"`
}

// Device is the modem's radio front end. The simulated air ignores it.
// Package sidelink exports it by alias, so its fields are fixed.
type Device struct {
	Driver string `json:"driver"` // uhd, zmq, file or channel
	Args   string `json:"args"`
	// Transmit must be set for a uhd device to send anything, SLSS included.
	Transmit    bool    `json:"transmit"`
	FrequencyHz float64 `json:"frequency_hz"`
	TxGain      float64 `json:"tx_gain_db"`
	RxGain      float64 `json:"rx_gain_db"`
	ClockSource string  `json:"clock_source"`
	TimeSource  string  `json:"time_source"`
	// SendDelayNs is how long the device takes from a sample's time stamp to the antenna and back.
	SendDelayNs int64 `json:"send_delay_ns"`
}

// Hello accepts a Setup.
type Hello struct {
	Version int    `json:"version"`
	Program string `json:"program"`
	// Stepped says that subframes do not keep real time. The gateway's clock
	// must then follow Tick.Count, and it must answer each Tick with an Ack.
	Stepped bool `json:"stepped"`
}

// State is how far the physical layer has come.
type State string

// The states. Ticks flow in the last three; Grants are sent in the last two.
const (
	NoDevice  State = "no_device"
	Searching State = "searching" // listening before it takes its own timing
	Alone     State = "alone"     // on its own timing, and no other radio is heard
	Synced    State = "synced"    // shares its timing with another radio
)

// Report is sent after Hello, at each change of State, and at least twice a
// second of real time, also while there is no device. Silence means a stall.
type Report struct {
	State  State  `json:"state"`
	Detail string `json:"detail,omitempty"`
	// CanSend is false for a device that only receives.
	CanSend  bool    `json:"can_send"`
	SLSSID   int     `json:"slss_id"`
	OffsetHz float64 `json:"offset_hz"` // of the reference from our oscillator
	Counters
}

// Counters count from the physical layer's start.
// Package sidelink exports them by alias, so the fields are fixed.
type Counters struct {
	SCIs       uint64 `json:"scis"`       // heard, for any destination
	Late       uint64 `json:"late"`       // grants, blocks and bursts that missed their time
	Underflows uint64 `json:"underflows"` // of the device
	Overflows  uint64 `json:"overflows"`  // of the device
	Resyncs    uint64 `json:"resyncs"`    // changes of timing
	Unfollowed uint64 `json:"unfollowed"` // SCIs beyond the number that can be followed at once
}

// Filter has a bit for each SCI destination whose blocks are wanted. It starts empty.
type Filter [32]byte

// Add sets a destination's bit.
func (f *Filter) Add(destination uint8) { f[destination/8] |= 1 << (destination % 8) }

// Has reports whether a destination is wanted.
func (f *Filter) Has(destination uint8) bool { return f[destination/8]>>(destination%8)&1 != 0 }

// Package radio defines the link over which a radio sends and hears UDP
// datagrams. Its subpackages provide the links: multicast for IP networks,
// sidelink for LTE sidelink, and memory for use within one process. Beneath
// sidelink lie pc5, its layer 2, and a physical layer: modem, or the simulated
// air. Package capture stores what went over a link.
package radio

import (
	"errors"
	"net/netip"
)

// MaxListens is how many different addresses one Bearer listens to at once.
const MaxListens = 512

// MaxPayload is the largest payload a Bearer carries: what fits in a UDP
// datagram over IPv4.
const MaxPayload = 65507

// ErrClosed is returned by a Bearer after Close.
var ErrClosed = errors.New("the radio link is closed")

// ErrDown is returned by Send while the link is down or not yet started.
var ErrDown = errors.New("the radio link is down")

// Class is the kind of traffic a datagram belongs to. A Bearer maps it to
// whatever quality of service its link offers.
type Class uint8

// The traffic classes.
const (
	Signalling Class = iota // call control and floor control
	Speech
	Video
)

// Datagram is one UDP datagram.
type Datagram struct {
	// Src and Dst carry no IPv6 zone: a Bearer is one link.
	Src, Dst netip.AddrPort
	// Class is for sending; a received datagram need not tell it.
	Class Class
	// PPPP is the ProSe per-packet priority, from 1 (most urgent) to 8.
	// Links without such a priority ignore it.
	PPPP    uint8
	Payload []byte
}

// LinkState tells whether a link can carry datagrams.
type LinkState struct {
	Up bool
	// Detail is for people: which link is in use, or why there is none.
	Detail string
}

// Handler is told what happens on a Bearer. Its methods may be called from any
// goroutine, several at once. They may call Listen, Ignore and Send, but not
// Close.
type Handler interface {
	// Datagram is called for each datagram heard. The payload is valid only
	// during the call.
	Datagram(Datagram)
	// Link is called with the state at the start and then with each change,
	// in order.
	Link(LinkState)
}

// Bearer carries datagrams between radios, without any promise of delivery. A
// radio never hears its own.
//
// The methods are safe for concurrent use. None calls the Handler itself and
// only Close waits for it, so the others may be called under a lock that the
// Handler takes.
type Bearer interface {
	// Start begins delivery to the Handler; it may be called once. A link
	// that is down is no error: the Handler is told, and told again when it
	// is up.
	Start(Handler) error
	// Listen asks for the datagrams sent to a group or to the radio's own
	// address. It may be called before Start and while the link is down.
	// Calls are counted: each that succeeds is undone by one Ignore.
	Listen(netip.AddrPort) error
	// Ignore undoes one Listen. A datagram on its way to the Handler may
	// still arrive.
	Ignore(netip.AddrPort)
	// Send sends without blocking and does not keep the payload. The source
	// is the radio's address, with the port of Src or else that of Dst.
	Send(Datagram) error
	// Close frees the link. Once it has returned, the Handler is not called.
	Close() error
}

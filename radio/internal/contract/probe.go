package contract

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Patience is how long a test waits for an event before it fails.
const Patience = 15 * time.Second

// Probe is a started bearer whose handler keeps what it is told.
type Probe struct {
	radio.Bearer
	t     testing.TB
	heard chan radio.Datagram
	links chan radio.LinkState
}

// Start starts b, and closes it when the test ends.
func Start(t testing.TB, b radio.Bearer) *Probe {
	t.Helper()
	p := &Probe{Bearer: b, t: t, heard: make(chan radio.Datagram, 1024), links: make(chan radio.LinkState, 1024)}
	Must(t, b.Start(p))
	t.Cleanup(func() { Must(t, b.Close()) })
	return p
}

// Datagram implements [radio.Handler].
func (p *Probe) Datagram(d radio.Datagram) {
	d.Payload = bytes.Clone(d.Payload)
	p.heard <- d
}

// Link implements [radio.Handler].
func (p *Probe) Link(s radio.LinkState) { p.links <- s }

// AwaitLink passes over link states until one is up, or down.
func (p *Probe) AwaitLink(up bool) radio.LinkState {
	p.t.Helper()
	for {
		if s := Await(p.t, p.links); s.Up == up {
			return s
		}
	}
}

// Say sends text.
func (p *Probe) Say(to netip.AddrPort, text string) {
	p.t.Helper()
	Must(p.t, p.Send(radio.Datagram{Dst: to, Payload: []byte(text)}))
}

// Expect fails unless the very next datagram holds text. To show that something
// is not heard, a test sends it first and then expects a later datagram.
func (p *Probe) Expect(text string) radio.Datagram {
	p.t.Helper()
	d := Await(p.t, p.heard)
	if string(d.Payload) != text {
		p.t.Fatalf("heard %.40q (%d octets) from %v to %v, want %.40q (%d octets)", d.Payload, len(d.Payload), d.Src, d.Dst, text, len(text))
	}
	return d
}

// Await returns the next value from c.
func Await[T any](t testing.TB, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(Patience):
		t.Fatalf("no %T came", v)
	}
	return v
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Handler is a [radio.Handler] that ignores the link's state.
type Handler func(radio.Datagram)

// Datagram implements [radio.Handler].
func (h Handler) Datagram(d radio.Datagram) { h(d) }

// Link implements [radio.Handler].
func (Handler) Link(radio.LinkState) {}

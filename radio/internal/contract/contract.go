// Package contract is the test that every kind of [radio.Bearer] must pass.
package contract

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Link describes the link under test.
type Link struct {
	// New returns a bearer that is not yet started.
	New func(*testing.T, netip.Addr) radio.Bearer
	// Radio and Group are the first of three consecutive addresses each.
	Radio, Group netip.Addr
}

const port = 18809

type bench struct {
	*testing.T
	Link
	group netip.AddrPort
}

// Run checks the promises of [radio.Bearer].
func Run(t *testing.T, l Link) {
	for _, c := range []struct {
		name string
		run  func(bench)
	}{
		{"group reaches all but the sender", bench.groupDelivery},
		{"unicast reaches one", bench.unicast},
		{"groups and ports are apart", bench.apart},
		{"listens are counted", bench.counted},
		{"listens are limited", bench.limited},
		{"payloads are whole and in order", bench.payloads},
		{"bad addresses are refused", bench.refusals},
		{"life cycle", bench.lifeCycle},
		{"handler may call back", bench.callBack},
		{"stuck handler blocks only Close", bench.stuck},
		{"concurrent use", bench.concurrent},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(bench{t, l, netip.AddrPortFrom(l.Group, port)}) })
	}
}

func (b bench) at(i int) netip.AddrPort {
	a := b.Radio
	for range i {
		a = a.Next()
	}
	return netip.AddrPortFrom(a, port)
}

func (b bench) start(i int, listens ...netip.AddrPort) *Probe {
	b.Helper()
	p := Start(b, b.New(b.T, b.at(i).Addr()))
	if s := Await(b, p.links); !s.Up || s.Detail == "" {
		b.Fatalf("first link state: %+v", s)
	}
	for _, a := range listens {
		Must(b, p.Listen(a))
	}
	return p
}

func (b bench) is(err, want error) {
	b.Helper()
	if !errors.Is(err, want) {
		b.Errorf("got %v, want %v", err, want)
	}
}

func (b bench) refused(err error, cause string) {
	b.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		b.Errorf("got %v, want an error with %q", err, cause)
	}
}

func (b bench) groupDelivery() {
	alice, bob, carol := b.start(0, b.group), b.start(1, b.group), b.start(2, b.group)
	alice.Say(b.group, "from alice")
	for _, p := range []*Probe{bob, carol} {
		if d := p.Expect("from alice"); d.Src != b.at(0) || d.Dst != b.group {
			b.Errorf("heard from %v to %v", d.Src, d.Dst)
		}
	}
	bob.Say(b.group, "from bob")
	alice.Expect("from bob")
}

func (b bench) unicast() {
	alice, bob, carol := b.start(0), b.start(1, b.at(1)), b.start(2, b.at(2))
	// Only the port of Src counts: a radio cannot speak as another.
	Must(b, alice.Send(radio.Datagram{Src: netip.AddrPortFrom(b.at(2).Addr(), port+1), Dst: b.at(1), Payload: []byte("bob")}))
	if d := bob.Expect("bob"); d.Src != netip.AddrPortFrom(b.Radio, port+1) || d.Dst != b.at(1) {
		b.Errorf("heard from %v to %v", d.Src, d.Dst)
	}
	carol.Say(b.at(2), "myself")
	alice.Say(b.at(2), "carol")
	carol.Expect("carol")
}

func (b bench) apart() {
	others := []netip.AddrPort{netip.AddrPortFrom(b.Group.Next(), port), netip.AddrPortFrom(b.Group, port+1)}
	alice, bob, carol := b.start(0), b.start(1, b.group), b.start(2, others...)
	bob.Say(b.group, "opens bob's own port")
	alice.Say(b.at(1), "unicast")
	for _, a := range others {
		alice.Say(a, "other")
		carol.Expect("other")
	}
	alice.Say(b.group, "ours")
	bob.Expect("ours")
}

func (b bench) counted() {
	alice, bob := b.start(0), b.start(1, b.group, b.group, b.at(1))
	bob.Ignore(b.group)
	alice.Say(b.group, "one left")
	bob.Expect("one left")
	bob.Ignore(b.group)
	bob.Ignore(b.group) // one too many leaves no debt
	alice.Say(b.group, "ignored")
	alice.Say(b.at(1), "later")
	bob.Expect("later")
	Must(b, bob.Listen(b.group))
	alice.Say(b.group, "again")
	bob.Expect("again")
}

func (b bench) limited() {
	alice, bob := b.start(0), b.start(1)
	nth := func(i int) netip.AddrPort { return netip.AddrPortFrom(b.Group, uint16(port+i)) }
	for i := range radio.MaxListens {
		Must(b, bob.Listen(nth(i)))
	}
	extra := nth(radio.MaxListens)
	b.refused(bob.Listen(extra), "limit")
	Must(b, bob.Listen(nth(0)))
	bob.Ignore(nth(1))
	Must(b, bob.Listen(extra))
	alice.Say(extra, "last")
	bob.Expect("last")
}

func (b bench) payloads() {
	alice, bob := b.start(0), b.start(1, b.group)
	for _, n := range []int{0, 1, 1500, radio.MaxPayload} {
		text := strings.Repeat("0123456", n)[:n]
		alice.Say(b.group, text)
		bob.Expect(text)
	}
	buf := []byte{0}
	for i := range 50 {
		buf[0] = byte(i)
		Must(b, alice.Send(radio.Datagram{Dst: b.group, Class: radio.Class(i % 3), Payload: buf}))
	}
	for i := range 50 {
		bob.Expect(string([]byte{byte(i)}))
	}
	b.refused(alice.Send(radio.Datagram{Dst: b.group, Payload: make([]byte, radio.MaxPayload+1)}), strconv.Itoa(radio.MaxPayload))
}

func (b bench) refusals() {
	alice := b.start(0)
	for _, a := range []netip.AddrPort{{}, netip.AddrPortFrom(b.Group, 0)} {
		b.refused(alice.Listen(a), "an address and a port are needed")
		b.refused(alice.Send(radio.Datagram{Dst: a}), "an address and a port are needed")
	}
	b.refused(alice.Listen(b.at(1)), "neither a multicast group nor")
	other := "[ff15::1]:18809"
	if b.Radio.Is6() {
		other = "239.255.0.1:18809"
	}
	b.refused(alice.Listen(netip.MustParseAddrPort(other)), "other IP version")
}

func (b bench) lifeCycle() {
	d := radio.Datagram{Dst: b.group}
	early := b.New(b.T, b.at(1).Addr())
	b.is(early.Send(d), radio.ErrDown)
	Must(b, early.Listen(b.group))
	bob, alice := Start(b, early), b.start(0)
	b.refused(bob.Start(bob), "already started")
	alice.Say(b.group, "listened before the start")
	bob.Expect("listened before the start")

	twin := b.New(b.T, b.at(1).Addr())
	b.refused(twin.Start(bob), "already uses")
	Must(b, bob.Close())
	b.is(bob.Send(d), radio.ErrClosed)
	b.is(bob.Listen(b.group), radio.ErrClosed)
	b.is(bob.Start(bob), radio.ErrClosed)
	bob.Ignore(b.group)

	heir := Start(b, twin)
	Must(b, bob.Close()) // must not take the address from the heir
	Must(b, heir.Listen(b.group))
	alice.Say(b.group, "heir")
	heir.Expect("heir")
	Must(b, b.New(b.T, b.at(2).Addr()).Close())
}

func (b bench) callBack() {
	alice, bob := b.start(0, b.at(0)), b.New(b.T, b.at(1).Addr())
	Must(b, bob.Listen(b.group))
	Must(b, bob.Start(Handler(func(d radio.Datagram) {
		bob.Ignore(d.Dst)
		if err := errors.Join(bob.Listen(b.at(1)), bob.Send(radio.Datagram{Dst: d.Src, Payload: d.Payload})); err != nil {
			b.Error(err)
		}
	})))
	defer bob.Close()
	for _, to := range []netip.AddrPort{b.group, b.at(1)} {
		alice.Say(to, "echo")
		alice.Expect("echo")
	}
}

func (b bench) stuck() {
	alice, bob := b.start(0, b.at(0)), b.New(b.T, b.at(1).Addr())
	entered, gate := make(chan bool, 1), make(chan bool)
	release := sync.OnceFunc(func() { close(gate) })
	defer release()
	var calls, returns atomic.Int32
	Must(b, bob.Listen(b.group))
	Must(b, bob.Start(Handler(func(radio.Datagram) {
		if calls.Add(1) == 1 {
			entered <- true
		}
		<-gate
		returns.Add(1)
	})))
	for range 2000 {
		alice.Say(b.group, "flood")
	}
	Await(b, entered)
	Must(b, bob.Send(radio.Datagram{Dst: b.at(0), Payload: []byte("still sending")}))
	alice.Expect("still sending")

	closed := make(chan int32, 1)
	go func() {
		_ = bob.Close()
		closed <- returns.Load()
	}()
	for bob.Listen(b.group) == nil { // until Close has begun
		bob.Ignore(b.group)
	}
	release()
	if n := Await(b, closed); n != 1 {
		b.Errorf("%d calls of the handler had ended when Close returned, want the one under way", n)
	}
}

func (b bench) concurrent() {
	alice, bob := b.start(0), b.start(1)
	var wg sync.WaitGroup
	for i := range 4 {
		wg.Go(func() {
			for j := range 50 {
				d := radio.Datagram{Dst: b.group}
				for _, err := range []error{bob.Listen(b.group), alice.Send(d), bob.Send(d)} {
					if err != nil && !errors.Is(err, radio.ErrClosed) {
						b.Error(err)
					}
				}
				bob.Ignore(b.group)
				if i == 0 && j == 40 {
					_ = bob.Close()
				}
			}
		})
	}
	wg.Wait()
}

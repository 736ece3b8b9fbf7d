package radio_test

import (
	"errors"
	"fmt"
	"log"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
)

// inbox is a radio.Handler. It copies the payload, which is only lent to it.
type inbox chan string

func (in inbox) Datagram(d radio.Datagram) { in <- fmt.Sprintf("%v: %s", d.Src, d.Payload) }
func (inbox) Link(radio.LinkState)         {}

// A private call needs no group: the callee listens to its own address.
func ExampleBearer() {
	link, callee := memory.NewLink(), netip.MustParseAddrPort("192.0.2.2:8809")
	alice, bob := link.Attach(netip.MustParseAddr("192.0.2.1")), link.Attach(callee.Addr())
	defer alice.Close()
	defer bob.Close()
	d := radio.Datagram{Dst: callee, Class: radio.Signalling, Payload: []byte("hello")}
	fmt.Println(alice.Send(d))

	heard := make(inbox, 1)
	if err := errors.Join(alice.Start(heard), bob.Start(heard), bob.Listen(callee), alice.Send(d)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(<-heard)
	// Output:
	// the radio link is down
	// 192.0.2.1:8809: hello
}

package memory_test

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

func Example() {
	link, group := memory.NewLink(), netip.MustParseAddrPort("239.255.0.1:8809")
	alice, bob := link.Attach(netip.MustParseAddr("192.0.2.1")), link.Attach(netip.MustParseAddr("192.0.2.2"))
	heard := make(inbox, 1)
	for _, b := range []radio.Bearer{alice, bob} {
		defer b.Close()
		if err := errors.Join(b.Listen(group), b.Start(heard)); err != nil {
			log.Fatal(err)
		}
	}
	if err := alice.Send(radio.Datagram{Dst: group, Payload: []byte("hello")}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(<-heard)
	// Output: 192.0.2.1:8809: hello
}

package multicast_test

import (
	"errors"
	"fmt"
	"log"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
)

// inbox is a radio.Handler. It copies the payload, which is only lent to it.
type inbox chan string

func (in inbox) Datagram(d radio.Datagram) { in <- fmt.Sprintf("%v: %s", d.Src, d.Payload) }
func (inbox) Link(radio.LinkState)         {}

// Two radios on one machine. With loopback addresses nothing leaves it.
func Example() {
	group, heard := netip.MustParseAddrPort("239.255.77.1:18809"), make(inbox, 1)
	start := func(address string) radio.Bearer {
		b, err := multicast.New(multicast.Config{Address: netip.MustParseAddr(address)})
		if err == nil {
			err = errors.Join(b.Listen(group), b.Start(heard))
		}
		if err != nil {
			log.Fatal(err)
		}
		return b
	}
	alice, bob := start("127.0.77.1"), start("127.0.77.2")
	defer alice.Close()
	defer bob.Close()
	if err := alice.Send(radio.Datagram{Dst: group, Class: radio.Speech, Payload: []byte("hello")}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(<-heard)
	// Output: 127.0.77.1:18809: hello
}

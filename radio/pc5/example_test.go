package pc5_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// cable is a physical layer that hands every block to one other radio.
type cable struct{ to *pc5.Stack }

func (cable) Grant(pc5.Grant) {}

func (c cable) Block(b pc5.Block) {
	c.to.Receive(&pc5.Reception{Grant: b.Grant, Number: b.Number, Data: b.Data}, func(d radio.Datagram) {
		fmt.Printf("%v: %s\n", d.Src, d.Payload)
	})
}

func Example() {
	alice, err := pc5.New(pc5.DefaultConfig(netip.MustParseAddr("192.0.2.1")))
	if err != nil {
		log.Fatal(err)
	}
	bob, err := pc5.New(pc5.DefaultConfig(netip.MustParseAddr("192.0.2.2")))
	if err != nil {
		log.Fatal(err)
	}
	group := netip.MustParseAddrPort("239.255.0.1:8809")
	if err := bob.Listen(group); err != nil {
		log.Fatal(err)
	}
	if err := alice.Send(radio.Datagram{Dst: group, Payload: []byte("hello")}); err != nil {
		log.Fatal(err)
	}
	for subframe := range 200 {
		alice.Tick(pc5.Tick{Count: int64(subframe), Index: subframe, Lead: 4}, cable{bob})
	}
	// Output: 192.0.2.1:8809: hello
}

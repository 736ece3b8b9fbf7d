package air_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// handset is an air.Receiver: layer 2, and what is done with its datagrams.
type handset struct {
	*pc5.Stack
	phy    *air.Radio
	metres float64
}

func (h *handset) Receive(r *pc5.Reception) {
	h.Stack.Receive(r, func(d radio.Datagram) { fmt.Printf("at %g m: %s\n", h.metres, d.Payload) })
}

// Of two listeners, the one 5 km away hears nothing.
func Example() {
	town, err := air.New(pc5.DefaultCarrier(25), air.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	group := netip.MustParseAddrPort("239.255.0.1:8809")
	handsets := []*handset{{metres: 0}, {metres: 200}, {metres: 5000}}
	for i, h := range handsets {
		if h.Stack, err = pc5.New(pc5.DefaultConfig(netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + i)}))); err != nil {
			log.Fatal(err)
		}
		if h.phy, err = town.Join([2]float64{h.metres, 0}, h); err != nil {
			log.Fatal(err)
		}
		if err := h.Listen(group); err != nil {
			log.Fatal(err)
		}
	}
	if err := handsets[0].Send(radio.Datagram{Dst: group, Payload: []byte("hello")}); err != nil {
		log.Fatal(err)
	}
	for subframe := range int64(200) {
		tick := town.Step(subframe)
		for _, h := range handsets {
			h.Tick(tick, h.phy)
		}
	}
	// Output: at 200 m: hello
}

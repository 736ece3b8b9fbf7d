package sidelink_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// inbox is a radio.Handler that drops what it has no room for.
type inbox chan string

func (inbox) Link(radio.LinkState) {}

func (in inbox) Datagram(d radio.Datagram) {
	select {
	case in <- fmt.Sprintf("%v: %s", d.Src, d.Payload):
	default:
	}
}

// Two radios on the simulated air. With real ones, each Address is that of a modem.
func Example() {
	dir, err := os.MkdirTemp("", "air")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	socket, ready := filepath.Join(dir, "air.sock"), make(chan struct{})
	go func() {
		if err := air.Serve(ctx, socket, nil, air.DefaultConfig(), func() { close(ready) }); err != nil {
			log.Fatal(err)
		}
	}()
	<-ready

	group, heard := netip.MustParseAddrPort("239.255.0.1:8809"), make(inbox, 1)
	join := func(address string) *sidelink.Bearer {
		b, err := sidelink.New(sidelink.Config{PC5: pc5.DefaultConfig(netip.MustParseAddr(address)), Address: socket})
		if err == nil {
			err = errors.Join(b.Listen(group), b.Start(heard))
		}
		if err != nil {
			log.Fatal(err)
		}
		return b
	}
	alice, bob := join("192.0.2.1"), join("192.0.2.2")
	defer alice.Close()
	defer bob.Close()

	// The link takes a moment to come up and promises no delivery, so alice repeats herself.
	for range 100 {
		if err := alice.Send(radio.Datagram{Dst: group, Payload: []byte("hello")}); err != nil && !errors.Is(err, radio.ErrDown) {
			log.Fatal(err)
		}
		select {
		case text := <-heard:
			fmt.Println(text)
			return
		case <-time.After(100 * time.Millisecond):
		}
	}
	// Output: 192.0.2.1:8809: hello
}

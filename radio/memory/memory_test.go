package memory_test

import (
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/contract"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
)

func TestContract(t *testing.T) {
	for own, group := range map[string]string{"192.0.2.1": "239.255.0.1", "2001:db8::1": "ff15::1"} {
		t.Run(own, func(t *testing.T) {
			link := memory.NewLink()
			contract.Run(t, contract.Link{
				New:   func(_ *testing.T, a netip.Addr) radio.Bearer { return link.Attach(a) },
				Radio: netip.MustParseAddr(own), Group: netip.MustParseAddr(group),
			})
		})
	}
}

func TestRadioNeedsUnicastAddress(t *testing.T) {
	for _, a := range []netip.Addr{{}, netip.IPv4Unspecified(), netip.MustParseAddr("239.255.0.1")} {
		if err := memory.NewLink().Attach(a).Start(contract.Handler(nil)); err == nil || !strings.Contains(err.Error(), "unicast") {
			t.Errorf("%v: %v", a, err)
		}
	}
}

func TestSlowRadioLosesTheNewest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		link, group := memory.NewLink(), netip.MustParseAddrPort("239.255.0.1:8809")
		alice, bob := contract.Start(t, link.Attach(netip.MustParseAddr("192.0.2.1"))), link.Attach(netip.MustParseAddr("192.0.2.2"))
		gate, heard := make(chan bool), 0
		contract.Must(t, bob.Listen(group))
		contract.Must(t, bob.Start(contract.Handler(func(d radio.Datagram) {
			<-gate
			if len(d.Payload) != heard {
				t.Errorf("datagram %d came in place of %d", len(d.Payload), heard)
			}
			heard++
		})))
		defer bob.Close()
		for i := range 300 {
			alice.Say(group, strings.Repeat("x", i))
			synctest.Wait()
		}
		close(gate)
		synctest.Wait()
		if heard != 1+256 {
			t.Errorf("heard %d, want the one in hand and 256 queued", heard)
		}
	})
}

package udpip

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// The tests of capture and pc5 have tshark check the layout.
var samples = []radio.Datagram{
	{Src: netip.MustParseAddrPort("192.0.2.1:8809"), Dst: netip.MustParseAddrPort("239.255.0.1:16384"), Payload: []byte("odd")},
	{Src: netip.MustParseAddrPort("[2001:db8::1]:8809"), Dst: netip.MustParseAddrPort("[ff15::1]:16384"), Payload: []byte("even")},
}

func same(a, b radio.Datagram) bool {
	return a.Src == b.Src && a.Dst == b.Dst && bytes.Equal(a.Payload, b.Payload)
}

func TestACutOrChangedPacketIsNeverAnotherDatagram(t *testing.T) {
	for _, d := range samples {
		packet := Append([]byte("before"), &d)[len("before"):]
		if got, ok := Parse(packet); !ok || !same(got, d) {
			t.Fatalf("%+v came back as %+v, %v", d, got, ok)
		}
		for i := range packet {
			if _, ok := Parse(packet[:i]); ok {
				t.Errorf("%v: read when cut to %d octets", d.Src, i)
			}
			changed := slices.Clone(packet)
			changed[i] ^= 0x10
			if got, ok := Parse(changed); ok && !same(got, d) {
				t.Errorf("%v: a change of octet %d gave %+v", d.Src, i, got)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, d := range samples {
		f.Add(Append(nil, &d))
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		if d, ok := Parse(packet); ok {
			if again, ok := Parse(Append(nil, &d)); !ok || !same(again, d) {
				t.Fatalf("%+v came back as %+v, %v", d, again, ok)
			}
		}
	})
}

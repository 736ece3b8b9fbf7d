package pc5

import (
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Wireshark's RNTI types for the sidelink's transport channels.
const slBCH, slSCH = 7, 8

var capturePort = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 9999)

// CaptureBlock wraps a transport block, of the subframe with some Tick.Index, for
// a capture file. Wireshark reads it with --enable-heuristic mac_lte_udp.
func CaptureBlock(index int, block []byte) radio.Datagram { return macLTE(slSCH, index, block) }

// CaptureMIB is CaptureBlock for a MIB-SL.
func CaptureMIB(index int, mib [5]byte) radio.Datagram { return macLTE(slBCH, index, mib[:]) }

func macLTE(channel byte, index int, pdu []byte) radio.Datagram {
	const fdd, uplink, frameTag, payloadTag = 1, 0, 4, 1
	when := index/10<<4 | index%10
	header := append([]byte("mac-lte"), fdd, uplink, channel, frameTag, byte(when>>8), byte(when), payloadTag)
	return radio.Datagram{Src: capturePort, Dst: capturePort, Payload: append(header, pdu...)}
}

package dissect

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Captured dissects a datagram from a link that other programs use too. It
// returns nothing for their traffic, and a [Malformed] record for a faulty
// datagram that was evidently meant for a radio.
func (d *Dissector) Captured(at time.Time, g radio.Datagram) []Record {
	toMONP := g.Dst.Port() == monp.Port
	if !toMONP && (otherService(g.Src.Port()) || otherService(g.Dst.Port())) {
		return nil
	}
	d.port, _ = d.ports.get(g.Dst)
	messages, err := d.datagram(at, g.Payload, g.Dst.Port())
	if d.content.session != nil {
		d.describeVideo(g)
	}
	if d.Speech != nil {
		d.Speech.take(at, g, &d.content)
	}
	if err != nil && (toMONP || isSIP(g.Payload) || hasRTPVersion(g.Payload) && likelyMedia(g.Payload)) {
		messages = append(messages, Malformed(g.Payload, err))
	}
	var records []Record
	for _, m := range messages {
		records = append(records, Record{at, g.Src, g.Dst, m})
	}
	return records
}

// otherService is true of the system ports, mDNS and LLMNR. A DNS message opens
// with a random ID, so one in four would pass for RTP.
func otherService(port uint16) bool { return 0 < port && port < 1024 || port == 5353 || port == 5355 }

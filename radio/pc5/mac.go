package pc5

import "errors"

// The SL-SCH MAC PDU (TS 36.321 6.1.6).
const (
	slschHeader                  = 6
	versionGroup, versionUnicast = 1, 2
	lastTrafficLCID              = 10
	paddingLCID                  = 31
	extension                    = 0x20
	// maxSDUs is more than there are logical channels.
	maxSDUs = 16
)

var errMAC = errors.New("malformed SL-SCH MAC PDU")

type macSDU struct {
	lcid uint8
	data []byte
}

type macPDU struct {
	version     uint8
	source      uint32
	destination uint16 // the high bits; the low 8 travel in the SCI
	sdus        []macSDU
}

func lengthSize(n int) int {
	if n < 128 {
		return 1
	}
	return 2
}

// room is the longest SDU that can still join a block of some size.
func (p *macPDU) room(size int) int {
	size -= slschHeader + 1
	for _, s := range p.sdus {
		size -= 1 + lengthSize(len(s.data)) + len(s.data)
	}
	return size
}

// append writes the PDU, which has at least one SDU, padded to size.
func (p *macPDU) append(b []byte, size int) []byte {
	end := len(b) + size
	b = append(b, p.version<<4, byte(p.source>>16), byte(p.source>>8), byte(p.source), byte(p.destination>>8), byte(p.destination))
	last := len(p.sdus) - 1
	spare := p.room(size) + 1 + lengthSize(len(p.sdus[last].data))
	trailing := spare > 2
	if !trailing {
		for range spare {
			b = append(b, extension|paddingLCID)
		}
	}
	for i, s := range p.sdus {
		switch n := len(s.data); {
		case i == last && !trailing:
			b = append(b, s.lcid)
		case n < 128:
			b = append(b, extension|s.lcid, byte(n))
		default:
			b = append(b, extension|s.lcid, 0x80|byte(n>>8), byte(n))
		}
	}
	if trailing {
		b = append(b, paddingLCID)
	}
	for _, s := range p.sdus {
		b = append(b, s.data...)
	}
	return append(b, make([]byte, end-len(b))...)
}

// parse leaves the SDUs pointing into b.
func (p *macPDU) parse(b []byte) error {
	if len(b) <= slschHeader {
		return errMAC
	}
	*p = macPDU{b[0] >> 4, uint32(b[1])<<16 | uint32(b[2])<<8 | uint32(b[3]), uint16(b[4])<<8 | uint16(b[5]), p.sdus[:0]}
	if p.version != versionGroup && p.version != versionUnicast {
		return errMAC
	}
	var lengths [maxSDUs]int
	b = b[slschHeader:]
	for more := true; more; {
		if len(b) == 0 || len(p.sdus) == maxSDUs {
			return errMAC
		}
		lcid, length := b[0]&0x1f, -1 // the last takes the rest
		more, b = b[0]&extension != 0, b[1:]
		switch {
		case lcid == paddingLCID:
			continue
		case !more:
		case len(b) >= 1 && b[0] < 0x80:
			length, b = int(b[0]), b[1:]
		case len(b) >= 2:
			length, b = int(b[0]&0x7f)<<8|int(b[1]), b[2:]
		default:
			return errMAC
		}
		lengths[len(p.sdus)] = length
		p.sdus = append(p.sdus, macSDU{lcid: lcid})
	}
	for i := range p.sdus {
		n := lengths[i]
		if n < 0 {
			n = len(b)
		}
		if n > len(b) {
			return errMAC
		}
		p.sdus[i].data, b = b[:n], b[n:]
	}
	return nil
}
